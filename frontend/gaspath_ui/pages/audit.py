"""Who changed what, and when."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.display import counted
from gaspath_ui.routing import page
from gaspath_ui.view import View

PAGE_SIZE = 50
DETAIL_LENGTH = 200


@page("/audit", "Audit trail", group="Admin", icon="audit", order=40, role="admin", about="Who changed what, and when.")
def layout(view: View) -> Any:
    wanted, skipped = view.query.get("q", ""), view.query.get("skip", "")
    skip = int(skipped) if skipped.isdecimal() and len(skipped) < 10 else 0
    found = view.api.get("/audit", q=wanted, limit=PAGE_SIZE, offset=skip)
    box = dmc.TextInput(id=search.field("words"), label="Search", value=wanted, placeholder="A name, unit or action")
    finder = ui.card(None, ui.form(box, ui.row(search.button("Search", primary=True))))
    if not found["items"]:
        what_next = "Try fewer words." if wanted else "Logins and changes appear here as they happen."
        return [finder, ui.empty("No entries", what_next)]
    rows = [
        [view.show.time(entry["time"]), entry["actor"], _action(entry["action"]), entry["target"], _details(entry)]
        for entry in found["items"]
    ]
    turns = []
    if skip:
        turns.append(ui.link_button("Newer", view.href(skip=max(skip - PAGE_SIZE, 0) or None)))
    if skip + PAGE_SIZE < found["total"]:
        turns.append(ui.link_button("Older", view.href(skip=skip + PAGE_SIZE)))
    table = ui.table([f"Time, {view.zone}", "Who", "Action", "On", "Details"], rows)
    return [finder, ui.card(counted(found["total"], "record"), table, ui.row(*turns), about="Newest first.")]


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
    view.go(view.href(q=words.strip() or None, skip=None))
