"""One's own preferences and password."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.client import FormError
from gaspath_ui.components.accounts import password_input
from gaspath_ui.routing import page
from gaspath_ui.view import View

UNIT_SYSTEMS = {"metric": "Metric", "us": "US customary"}
THEMES = {"auto": "As the device", "light": "Light", "dark": "Dark"}


@page("/account", "Your account", group=None, icon="user", about="These choices follow you to every device.")
def layout(view: View) -> Any:
    user = view.user

    def select(name: str, label: str, options: dict[str, str]) -> dmc.Select:
        data = ui.choices(options)
        return dmc.Select(id=save.field(name), label=label, data=data, value=user[name], allowDeselect=False)

    choices = ui.fields(select("unit_system", "Units", UNIT_SYSTEMS), select("theme", "Theme", THEMES))
    preferences = ui.form(choices, ui.row(save.button("Save", primary=True)))
    return [
        ui.card(
            "Preferences", preferences, about=f"You are logged in as {user['name']}, with the {user['role']} role."
        ),
        _password_card() if user["has_password"] else None,
    ]


def _password_card() -> Any:
    inputs = ui.fields(
        password_input(change_password.field("current"), "Current password", new=False),
        password_input(change_password.field("new"), "New password"),
        password_input(change_password.field("again"), "New password again"),
    )
    form = ui.form(inputs, ui.row(change_password.button("Change password", primary=True)))
    return ui.card("Password", form, about="Changing it logs you out on every other device.")


@ui.action(role="viewer")
def save(view: View, unit_system: str, theme: str) -> None:
    view.api.patch("/me", {"unit_system": unit_system, "theme": theme})
    view.notify("Saved.")
    view.reload()


@ui.action(role="viewer")
def change_password(view: View, current: str, new: str, again: str) -> None:
    if new != again:
        raise FormError("The two new passwords differ. Type them again.")
    view.api.put("/me/password", {"current": current, "new": new})
    view.notify("Your password is changed.")
    view.reload()
