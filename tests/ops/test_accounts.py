"""Users, tokens and the audit trail, by HTTP and by command."""

import io

import pytest
from sqlalchemy import text

from support.server import PASSWORD


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def trail(api, words=""):
    entries = api.get("/audit", params={"q": words}).json()["items"]
    return [(entry["action"], entry["target"]) for entry in reversed(entries)]


def test_a_new_role_holds_for_a_running_session(api, logged_in):
    client = logged_in("viewer")
    assert client.get("/users").status_code == 403
    api.patch("/users/viewer", json={"role": "admin"})
    assert client.get("/users").status_code == 200


@pytest.mark.parametrize(
    ("method", "path", "body", "may_return"),
    [
        ("PATCH", "/users/viewer", {"disabled": True}, False),
        ("PATCH", "/users/viewer", {"password": "set by the admin"}, False),
        ("DELETE", "/users/viewer", None, False),
        ("DELETE", "/users/viewer/sessions", None, True),
    ],
)
def test_an_admin_can_put_a_user_out_at_once(api, logged_in, method, path, body, may_return):
    client = logged_in("viewer")
    assert api.request(method, path, json=body).is_success
    assert client.get("/me").status_code == 401
    assert client.post("/auth/login", json={"name": "viewer", "password": PASSWORD}).is_success == may_return


def test_the_last_admin_cannot_be_demoted_disabled_or_deleted(api):
    api.post("/users", json={"name": "first", "role": "admin", "password": PASSWORD})
    for method, body in (("PATCH", {"role": "viewer"}), ("PATCH", {"disabled": True}), ("DELETE", None)):
        assert "only admin" in api.request(method, "/users/first", json=body).json()["detail"]
    api.post("/users", json={"name": "second", "role": "admin", "password": PASSWORD})
    assert api.delete("/users/first").status_code == 204


@pytest.mark.parametrize("name", ["", "SHIFT LEAD", "token:collector", "<b>", "=1+1", "a/b", "..", "x" * 101, "a\nb"])
def test_a_taken_or_unfit_name_is_refused(api, name):
    assert api.post("/users", json={"name": "Shift lead", "role": "viewer", "password": PASSWORD}).status_code == 201
    assert api.post("/users", json={"name": name, "role": "viewer", "password": PASSWORD}).status_code == 422
    assert [user["name"] for user in api.get("/users").json()["items"]] == ["Shift lead"]


def test_a_token_is_shown_once_and_works_until_revoked(api):
    made = api.post("/tokens", json={"name": "collector", "role": "operator"}).json()
    assert api.get("/me", headers=bearer(made["secret"])).json()["role"] == "operator"
    listed = api.get("/tokens")
    assert made["secret"] not in listed.text
    assert listed.json()["items"][0]["last_used_at"]
    api.delete(f"/tokens/{made['id']}")
    assert api.get("/me", headers=bearer(made["secret"])).status_code == 401
    assert api.get("/tokens").json()["items"][0]["state"] == "revoked"


def test_a_token_expires(service, api):
    made = api.post("/tokens", json={"name": "brief", "role": "viewer", "days": 2}).json()
    statuses = []
    for _ in range(2):
        with service.transaction() as db:
            db.execute(text("UPDATE tokens SET expires_at = expires_at - interval '25 hours' WHERE name = 'brief'"))
        statuses.append(api.get("/me", headers=bearer(made["secret"])).status_code)
    assert statuses == [200, 401]


def test_the_audit_trail_has_what_happened_and_not_what_was_refused(api, logged_in):
    client = logged_in("operator")
    client.post("/auth/login", json={"name": "operator", "password": "wrong"})
    api.patch("/users/operator", json={"role": "viewer", "password": "short"})
    api.patch("/users/operator", json={"role": "engineer"})
    api.post("/tokens", json={"name": "collector", "role": "viewer"})
    assert [action for action, _ in trail(api, "operator")] == ["user.create", "login", "login.failed", "user.update"]
    assert trail(api, "TOKEN.create collector") == [("token.create", "collector")]
    assert trail(api, "%") == []
    assert api.get("/audit", params={"to": "2001-01-01T00:00:00Z"}).json()["total"] == 0


@pytest.fixture
def administer(service, cli, monkeypatch):
    monkeypatch.setenv("GASPATH_DATABASE_URL", service.url)

    def run(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return cli(*arguments)

    return run


def test_the_user_command_manages_an_account_through_its_life(administer, visitor, api):
    def login(password):
        return visitor().post("/auth/login", json={"name": "shift", "password": password})

    assert administer("user", "create", "shift", "--role", "viewer", typed=f"{PASSWORD}\r\n").code == 0
    assert administer("user", "role", "shift", "operator").code == 0
    assert login(PASSWORD).json()["role"] == "operator"
    administer("user", "password", "shift", typed="another password\n")
    administer("user", "disable", "shift")
    assert administer("user", "list").out == "name,role,state\nshift,operator,disabled\n"
    assert login("another password").status_code == 401
    administer("user", "enable", "shift")
    assert login("another password").status_code == 200
    mistyped = administer("user", "remove", "shfit")
    assert (mistyped.code, '"shift"' in mistyped.err) == (2, True)
    administer("user", "remove", "shift")
    assert trail(api, "command line")[-1] == ("user.delete", "shift")


def test_the_token_command_revokes_by_name_only_when_that_is_plain(administer, api):
    first, second = (administer("token", "create", "twin", "--role", "viewer").out.strip() for _ in range(2))
    assert administer("token", "revoke", "twin").code == 2
    newest = administer("token", "list").out.splitlines()[1].split(",")[0]
    assert administer("token", "revoke", newest).code == 0
    assert [api.get("/me", headers=bearer(secret)).status_code for secret in (first, second)] == [200, 401]
    assert administer("token", "revoke", "twin").code == 0
    assert api.get("/me", headers=bearer(first)).status_code == 401


def test_a_mistyped_data_folder_is_reported_and_not_created(cli, tmp_path):
    outcome = cli("user", "list", "--data-dir", tmp_path / "dta")
    assert (outcome.code, "no database here" in outcome.err) == (2, True)
    assert list(tmp_path.iterdir()) == []
