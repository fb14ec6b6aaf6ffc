"""An admin's and a user's own pages, in a real browser."""

import pytest

from support.server import PASSWORD

pytestmark = pytest.mark.browser


def test_an_admin_adds_a_user_and_a_token_and_finds_both_in_the_audit_trail(server, visit):
    admin = visit(server.url).arrive_as(server, "admin", "/users")
    admin.page.get_by_label("Name", exact=True).fill("relief shift")
    admin.choose("Role", "Operator")
    admin.page.get_by_label("Password", exact=True).fill("short")
    admin.press("Add user")
    admin.sees("A password needs 10")
    admin.page.get_by_label("Password", exact=True).fill(PASSWORD)
    admin.press("Add user")
    admin.follow("relief shift")
    admin.press("Disable")
    admin.sees("relief shift can no longer log in.")
    users = server.client("admin").get("/api/v1/users").json()["items"]
    assert [(u["role"], u["disabled"]) for u in users if u["name"] == "relief shift"] == [("operator", True)]

    admin.follow("API tokens")
    admin.page.get_by_label("Name", exact=True).fill("relief collector")
    admin.press("Create token")
    token = {"Authorization": f"Bearer {admin.page.locator('#tokens-secret').inner_text()}"}
    assert server.client().get("/api/v1/me", headers=token).json()["role"] == "operator"
    admin.page.get_by_role("row", name="relief collector").get_by_role("button", name="Revoke").click()
    admin.sees("The token is revoked.")
    assert server.client().get("/api/v1/me", headers=token).status_code == 401

    admin.follow("Audit trail")
    admin.page.get_by_label("Search").fill("relief")
    admin.press("Search")
    admin.sees("4 records")
    actions = admin.page.locator("tbody td:nth-child(3)").all_inner_texts()
    assert actions == ["Token: revoke", "Token: create", "User: update", "User: create"]


def test_a_user_chooses_units_and_changes_their_password(server, visit):
    server.client("admin").post("/api/v1/users", json={"name": "day shift", "role": "viewer", "password": PASSWORD})
    user = visit(server.url, narrow=True)
    user.page.goto("/account")
    user.log_in("day shift", PASSWORD)
    for label, typed in (("Current password", PASSWORD), ("New password", "a better one"), ("New password again", "a")):
        user.page.get_by_label(label, exact=True).fill(typed)
    user.press("Change password")
    user.sees("The two new passwords differ")
    user.page.get_by_label("New password again", exact=True).fill("a better one")
    user.press("Change password")
    user.sees("Your password is changed.")
    user.open("/account")
    user.choose("Units", "US customary")
    user.press("Save")
    user.sees("Saved.")
    login = server.client().post("/api/v1/auth/login", json={"name": "day shift", "password": "a better one"})
    assert login.json()["unit_system"] == "us"
