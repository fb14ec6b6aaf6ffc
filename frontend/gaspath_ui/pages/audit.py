"""Who changed what, and when."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import counted
from gaspath_ui.routing import page
from gaspath_ui.view import View

PAGE_SIZE = 50
DETAIL_LENGTH = 200


@page("/audit", "Audit trail", group="Admin", icon="audit", order=40, role="admin", about="Who changed what, and when.")
def layout(view: View) -> Any:
    wanted = view.query.get("q", "")
    found = view.api.get("/audit", q=wanted, limit=PAGE_SIZE, offset=view.offset)
    box = dmc.TextInput(id=search.field("words"), label="Search", value=wanted, placeholder="A name, unit or action")
    finder = ui.card(None, ui.form(box, ui.row(search.button("Search", primary=True))))
    if not found["items"]:
        what_next = "Try fewer words." if wanted else "Logins and changes appear here as they happen."
        return [finder, ui.empty("No entries", what_next)]
    rows = [
        [_when(view, entry), entry["actor"], _action(entry["action"]), entry["target"], _details(entry)]
        for entry in found["items"]
    ]
    pager = ui.pager(lambda offset: view.href(offset=offset), view.offset, PAGE_SIZE, found["total"])
    table = ui.table([f"Time, {view.zone}", "Who", "Action", "On", "Details"], rows)
    return [finder, ui.card(counted(found["total"], "record"), table, pager, about="Newest first.")]


def _when(view: View, entry: dict[str, Any]) -> html.Time:
    return html.Time(view.show.time(entry["time"]), title=entry["time"], style={"whiteSpace": "nowrap"})


def _action(action: str) -> str:
    return action.replace(".", ": ").replace("_", " ").capitalize()


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        given = ((name, item) for name, item in value.items() if item not in (None, "", [], {}))
        return "; ".join(f"{name.replace('_', ' ')}: {_spelled(item)}" for name, item in given)
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _details(entry: dict[str, Any]) -> Any:
    text = _spelled(entry["detail"])
    return text if len(text) <= DETAIL_LENGTH else ui.details(f"{text[: DETAIL_LENGTH // 2]}…", text)


@ui.action(role="admin")
def search(view: View, words: str) -> None:
    view.go(view.href(q=words.strip() or None, offset=None))
