"""What the pages about users and tokens share."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui

ROLE_RIGHTS = {
    "viewer": "reads and exports",
    "operator": "also enters and corrects readings, logs events and acknowledges alerts",
    "engineer": "also sets up units, imports, tunes and changes settings",
    "admin": "also manages users, tokens, live sources and alert channels",
}


def role_select(component_id: dict[str, str], role: str = "viewer") -> dmc.Select:
    roles = ui.choices({name: name.capitalize() for name in ROLE_RIGHTS})
    return dmc.Select(id=component_id, label="Role", data=roles, value=role, allowDeselect=False)


def role_guide() -> Any:
    rows = [[role.capitalize(), f"{rights.capitalize()}."] for role, rights in ROLE_RIGHTS.items()]
    return ui.details("What each role may do", ui.table(["Role", "Rights"], rows))


def password_input(component_id: dict[str, str], label: str, *, new: bool = True) -> dmc.PasswordInput:
    return dmc.PasswordInput(
        id=component_id,
        label=label,
        value="",
        placeholder="At least 10 characters" if new else None,
        autoComplete="new-password" if new else "current-password",
    )
