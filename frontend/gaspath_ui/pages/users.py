"""Who may log in, and as what."""

from typing import Any
from urllib.parse import quote

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.components.accounts import password_input, role_guide, role_select
from gaspath_ui.routing import page
from gaspath_ui.view import View


@page("/users", "Users", group="Admin", icon="user", order=10, role="admin", about="Who may log in, and as what.")
def layout(view: View) -> Any:
    users = view.api.get("/users")["items"]
    if chosen := next((user for user in users if user["name"] == view.query.get("user")), None):
        return _one_user(view, chosen)
    rows = [
        [
            ui.link(user["name"], view.href(user=user["name"])),
            user["role"].capitalize(),
            _state(user),
            _way_in(user),
            view.show.ago(user["last_login_at"]) if user["last_login_at"] else "Never",
        ]
        for user in users
    ]
    inputs = ui.fields(
        dmc.TextInput(id=add.field("name"), label="Name", value="", autoComplete="off"),
        role_select(add.field("role")),
        password_input(add.field("password"), "Password"),
    )
    table = ui.table(["Name", "Role", "State", "Logs in with", "Last login"], rows)
    return [
        ui.card("Accounts", table, about="Choose a name to change that account."),
        ui.card("Add a user", ui.form(inputs, ui.row(add.button("Add user", primary=True)), role_guide())),
    ]


def _state(user: dict[str, Any]) -> Any:
    if not user["disabled"]:
        return ui.badge("Active", "good")
    is_newcomer = user["company_login"] and not user["last_login_at"]
    return ui.badge("Waits to be enabled", "warning") if is_newcomer else ui.badge("Disabled")


def _way_in(user: dict[str, Any]) -> str:
    if user["company_login"]:
        return "Company login"
    return "Password" if user["has_password"] else "The demo's link"


def _one_user(view: View, user: dict[str, Any]) -> list[Any]:
    name = user["name"]
    inputs = ui.fields(
        role_select(save.field("role"), user["role"]),
        password_input(save.field("password"), "New password, if it is to change"),
    )
    form = ui.form(inputs, ui.row(save.button("Save", primary=True, name=name)), role_guide())
    access = ui.row(
        set_disabled.button("Enable" if user["disabled"] else "Disable", name=name, disabled=not user["disabled"]),
        log_out.button("Log out everywhere", name=name),
        remove.button("Delete", symbol="trash", confirm=f"Delete the account of {name}?", name=name),
        ui.link_button("See what they changed", view.href("/audit", q=name), symbol="audit"),
    )
    return [
        ui.row(ui.link("All users", view.href("/users"))),
        ui.card(name, form, actions=_state(user)),
        ui.card("Access", access, about="Their name stays on what they entered, even if the account is deleted."),
    ]


def _path(name: str) -> str:
    return f"/users/{quote(name, safe='')}"


@ui.action(role="admin")
def add(view: View, name: str, role: str, password: str) -> None:
    user = view.api.post("/users", {"name": name, "role": role, "password": password})
    view.notify(f"{user['name']} can now log in.")
    view.reload()


@ui.action(role="admin")
def save(view: View, name: str, role: str, password: str) -> None:
    view.api.patch(_path(name), {"role": role, "password": password or None})
    view.notify(f"Saved the account of {name}.")
    view.go(view.href("/users"))


@ui.action(role="admin")
def set_disabled(view: View, name: str, disabled: bool) -> None:
    view.api.patch(_path(name), {"disabled": disabled})
    view.notify(f"{name} can {'no longer' if disabled else 'now'} log in.")
    view.reload()


@ui.action(role="admin")
def log_out(view: View, name: str) -> None:
    view.api.delete(f"{_path(name)}/sessions")
    view.notify(f"{name} is logged out everywhere.")


@ui.action(role="admin")
def remove(view: View, name: str) -> None:
    view.api.delete(_path(name))
    view.notify(f"Deleted the account of {name}.")
    view.go(view.href("/users"))
