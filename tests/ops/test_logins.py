"""The first admin, passwords, sessions, and requests that other sites make."""

import pytest
from sqlalchemy import text

from gaspath.api.identity import DemoEntry
from gaspath.store import access, logins
from support.server import PASSWORD


def sql(service, statement):
    with service.transaction() as db:
        result = db.execute(text(statement))
        return result.scalars().all() if result.returns_rows else None


def attempt(client, password, name="viewer"):
    return client.post("/auth/login", json={"name": name, "password": password})


def test_the_first_admin_needs_the_printed_code_and_can_be_made_once(service, visitor):
    with service.transaction() as db:
        code = logins.issue_setup_code(db)
    client, form = visitor(), {"name": "admin", "password": PASSWORD, "code": code}
    assert client.get("/auth/state").json()["needs_setup"]
    assert client.post("/auth/setup", json=form | {"code": "guess"}).status_code == 403
    assert "10 to" in client.post("/auth/setup", json=form | {"password": "short"}).json()["detail"]
    assert client.post("/auth/setup", json=form).status_code == 200
    assert client.get("/me").json()["role"] == "admin"
    assert not client.get("/auth/state").json()["needs_setup"]
    assert visitor().post("/auth/setup", json=form | {"name": "second"}).status_code == 409


def test_no_password_session_or_token_is_stored_as_it_is(service, api, logged_in):
    secrets = [PASSWORD, logged_in("viewer").cookies["gaspath_session"], api.headers["authorization"].split()[1]]
    tables = ("users", "logins", "tokens", "audit_trail", "login_attempts")
    stored = " ".join(row for table in tables for row in sql(service, f"SELECT t::text FROM {table} t"))
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in secrets)


def test_a_name_matches_in_any_case_and_a_wrong_name_looks_like_a_wrong_password(logged_in, visitor):
    logged_in("viewer")
    assert attempt(visitor(), PASSWORD, " Viewer ").json()["name"] == "viewer"
    wrong_name, wrong_password = attempt(visitor(), PASSWORD, "no\0body"), attempt(visitor(), "wrong")
    assert wrong_name.status_code == 401
    assert wrong_name.json() == wrong_password.json()


def test_the_cookie_is_hidden_from_scripts_and_secure_over_https(logged_in, visitor):
    logged_in("viewer")
    plain, secure = (attempt(visitor(origin=f"{scheme}://localhost"), PASSWORD) for scheme in ("http", "https"))
    assert {"HttpOnly", "SameSite=lax"} <= set(plain.headers["set-cookie"].split("; "))
    assert "Secure" not in plain.headers["set-cookie"]
    assert "Secure" in secure.headers["set-cookie"]
    assert "strict-transport-security" in secure.headers


def test_five_wrong_passwords_lock_that_address_out_for_a_while_but_no_other(service, logged_in, visitor):
    logged_in("viewer")
    client = visitor("127.0.0.2")
    assert [attempt(client, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    refused = attempt(client, PASSWORD)
    assert refused.status_code == 429
    assert 0 < int(refused.headers["retry-after"]) <= 900
    assert attempt(visitor("127.0.0.3"), PASSWORD).status_code == 200
    sql(service, "UPDATE login_attempts SET time = time - interval '16 minutes'")
    assert attempt(client, PASSWORD).status_code == 200


@pytest.mark.parametrize("varied", ["name", "address"])
def test_fifty_attempts_are_the_most_for_one_name_or_one_address(service, varied):
    with service.transaction() as db:
        tries = [{"name": "viewer", "address": "here"} | {varied: str(n)} for n in range(51)]
        assert [logins.admit_attempt(db, **one) is None for one in tries] == [True] * 50 + [False]


@pytest.mark.parametrize("change", ["last_used_at = now() - interval '13 hours'", "expires_at = now()"])
def test_a_session_ends_when_idle_or_old(service, logged_in, change):
    client = logged_in("viewer")
    sql(service, "UPDATE logins SET last_used_at = now() - interval '11 hours'")
    assert client.get("/me").status_code == 200
    assert sql(service, "SELECT last_used_at > now() - interval '1 hour' FROM logins") == [True]
    sql(service, f"UPDATE logins SET {change}")
    assert client.get("/me").status_code == 401


def test_logging_out_ends_the_session_on_the_server(logged_in, visitor):
    client, copy = logged_in("viewer"), visitor()
    copy.cookies.update(client.cookies)
    assert copy.get("/me").status_code == 200
    assert client.post("/auth/logout").status_code == 204
    assert copy.get("/me").status_code == 401


def test_changing_ones_password_needs_the_old_one_and_ends_other_sessions(logged_in, visitor):
    here, elsewhere = logged_in("viewer"), logged_in("viewer")
    assert here.put("/me/password", json={"current": "wrong", "new": "a new password"}).status_code == 422
    assert here.put("/me/password", json={"current": PASSWORD, "new": "a new password"}).status_code == 204
    assert (here.get("/me").status_code, elsewhere.get("/me").status_code) == (200, 401)
    assert attempt(visitor(), PASSWORD).status_code == 401
    assert attempt(visitor(), "a new password").status_code == 200


def test_preferences_follow_the_user(logged_in):
    logged_in("viewer").patch("/me", json={"unit_system": "us"})
    me = logged_in("viewer").patch("/me", json={"theme": "dark"}).json()
    assert (me["unit_system"], me["theme"]) == ("us", "dark")


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
    ],
)
def test_another_site_can_neither_change_anything_nor_log_a_browser_in(logged_in, headers):
    client = logged_in("viewer")
    assert client.patch("/me", json={"theme": "dark"}, headers=headers).status_code == 403
    assert client.post("/auth/login", json={"name": "viewer", "password": PASSWORD}, headers=headers).status_code == 403
    assert client.get("/me", headers=headers).json()["theme"] == "auto"


def test_a_change_by_cookie_needs_the_header_that_a_form_cannot_send(logged_in, configure):
    configure(public_url="http://plant.example")
    client = logged_in("viewer")
    for origin in ("http://localhost", "http://plant.example"):
        assert client.patch("/me", json={}, headers={"Origin": origin}).status_code == 200
    del client.headers["X-Requested-With"]
    assert client.patch("/me", json={}).status_code == 403


def test_answers_and_refusals_carry_the_security_headers(api, visitor):
    for response in (api.get("/me"), visitor().get("/me")):
        policy = response.headers["content-security-policy"]
        assert "default-src 'self'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy.split("script-src")[1].split(";")[0]
        assert (response.headers["x-content-type-options"], response.headers["cache-control"]) == (
            "nosniff",
            "no-store",
        )


def test_the_demos_link_works_only_in_the_demo_and_on_this_machine(service, visitor):
    with service.transaction() as db:
        access.create_user(db, "demo", "admin", None)
    link, client = "/auth/enter?key=right", visitor()
    assert client.get(link).status_code == 404
    assert attempt(client, "", "demo").status_code == 401
    service.app.state.demo_entry = DemoEntry("demo", "right")
    try:
        assert client.get("/auth/enter?key=wrong").status_code == 403
        assert visitor("192.0.2.1").get(link).status_code == 404
        assert visitor(origin="http://plant.example").get(link).status_code == 404
        assert client.get(link, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 404
        assert client.get(link).status_code == 303
        assert client.get("/me").json()["name"] == "demo"
    finally:
        service.app.state.demo_entry = None
    assert client.get("/me").status_code == 401
    assert client.get("/auth/state").json()["needs_setup"]
