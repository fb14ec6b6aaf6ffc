"""The keys that programs use in place of a login."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.components.accounts import role_guide, role_select
from gaspath_ui.routing import page
from gaspath_ui.view import View

LIFETIMES = {"30": "30 days", "90": "90 days", "365": "1 year", "1825": "5 years", "never": "Until it is revoked"}


@page(
    "/tokens",
    "API tokens",
    group="Admin",
    icon="key",
    order=20,
    role="admin",
    about="A token lets a program, such as a collector or a script, use the API without a login.",
)
def layout(view: View) -> Any:
    inputs = ui.fields(
        dmc.TextInput(id=create.field("name"), label="Name", value="", placeholder="What it is for"),
        role_select(create.field("role"), "operator"),
        dmc.Select(
            id=create.field("days"), label="Valid for", data=ui.choices(LIFETIMES), value="365", allowDeselect=False
        ),
    )
    form = ui.form(inputs, ui.row(create.button("Create token", primary=True)), html.Div(id="tokens-new"), role_guide())
    return [ui.card("Create a token", form), html.Div(_listing(view), id="tokens-list")]


def _listing(view: View) -> Any:
    rows = [_row(view, token) for token in view.api.get("/tokens")["items"]]
    if not rows:
        return ui.empty("No tokens yet", "Create one above. A program that sends readings needs the operator role.")
    return ui.card("Tokens", ui.table(["Name", "Role", "State", "Expires", "Last used", ""], rows))


def _row(view: View, token: dict[str, Any]) -> list[Any]:
    active = token["state"] == "active"
    question = f"Revoke {token['name']}? Programs that use it are shut out at once."
    return [
        token["name"],
        token["role"].capitalize(),
        ui.badge(token["state"].capitalize(), "good" if active else "neutral"),
        view.show.date(token["expires_at"]) if token["expires_at"] else "Never",
        view.show.ago(token["last_used_at"]) if token["last_used_at"] else "Never",
        revoke.button("Revoke", confirm=question, token_id=token["id"]) if active else "",
    ]


@ui.action(role="admin")
def create(view: View, name: str, role: str, days: str) -> None:
    token = view.api.post("/tokens", {"name": name, "role": role, "days": None if days == "never" else int(days)})
    secret = html.Code(token["secret"], id="tokens-secret", style={"userSelect": "all", "overflowWrap": "anywhere"})
    advice = f"Copy the token for {token['name']} now. It is not stored, and cannot be shown again."
    view.put("tokens-new", ui.notice(ui.stack(advice, secret), "good"))
    view.put("tokens-list", _listing(view))


@ui.action(role="admin")
def revoke(view: View, token_id: int) -> None:
    view.api.delete(f"/tokens/{int(token_id)}")
    view.notify("The token is revoked.")
    view.reload()
