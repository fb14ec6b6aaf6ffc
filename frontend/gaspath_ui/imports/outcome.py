"""What an import stored, found already there, found in conflict and left out."""

from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import counted, number
from gaspath_ui.view import View

RESULTS = {
    "stored": "Stored",
    "extended": "Added to a stored set",
    "corrected": "Corrected",
    "unchanged": "Already there",
    "conflict": "In conflict, not stored",
    "empty": "Without a good value",
}
_RANGES_SHOWN = 12


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def left_out_details(groups: list[dict[str, Any]]) -> list[Any]:
    return [
        ui.details(
            f"{number(group['count'], 0)} left out as {group['reason']}",
            ui.table(
                ["Row", "Tag", "Text"],
                [[c["row"], html.Code(c["column"] or "all"), html.Code(c["text"])] for c in group["first"]],
            ),
        )
        for group in groups
    ]


def _rows(ranges: list[list[int]]) -> str:
    shown = [str(first) if first == last else f"{first}–{last}" for first, last in ranges[:_RANGES_SHOWN]]
    return ", ".join(shown) + (", …" if len(ranges) > _RANGES_SHOWN else "")


def _conflicts(view: View, conflicts: list[dict[str, Any]]) -> Any:
    rows = [
        [c["row"], view.show.time(c["time"]), view.show.label(c["quantity"])]
        + [view.show.value(c["quantity"], c[side]) for side in ("stored", "given")]
        for c in conflicts
    ]
    return ui.card(
        "Conflicts",
        ui.table(["Row", "Time", "Quantity", "Stored", "In the file"], rows, numeric=[3, 4]),
        about="The stored values were kept. To replace them, import the file again and give a reason.",
    )


def outcome_cards(view: View, upload: dict[str, Any]) -> list[Any]:
    outcome = upload["outcome"]
    results = [[RESULTS[r["result"]], number(r["count"], 0), _rows(r["rows"])] for r in outcome["results"]]
    total = counted(sum(result["count"] for result in outcome["results"]), "reading set")
    period = {"from": outcome["first_time"], "to": outcome["last_time"]}
    question = "Take back every value that this file brought?"
    return [
        ui.notice(f"Undone by {upload['undone_by']}, {view.show.time(upload['undone_at'])}.")
        if upload["undone_at"]
        else None,
        ui.card(
            upload["name"],
            ui.table(["Result", "Sets", "Rows of the file"], results, numeric=[1]),
            *(ui.notice(sentence(remark), "warning") for remark in outcome["remarks"]),
            *left_out_details(outcome["left_out"]),
            ui.row(
                ui.link_button("See the trends", view.href("/trends", **period), primary=True, symbol="trend"),
                ui.link_button("Import another file", view.href("/import")),
                ui.link_button(
                    "Every row as CSV",
                    view.api_href(f"{view.unit_path}/imports/{upload['id']}/rows"),
                    symbol="download",
                ),
                undo.button("Undo this import", confirm=question, upload=upload["id"]) if upload["can_undo"] else None,
            ),
            about=f"{total} from {view.show.time(period['from'])} to {view.show.time(period['to'])}.",
        ),
        _conflicts(view, outcome["conflicts"]) if outcome["conflicts"] else None,
    ]


@ui.action(role="engineer")
def undo(view: View, upload: int) -> None:
    view.api.post(f"{view.unit_path}/imports/{int(upload)}/undo")
    view.notify("The import is undone.")
    view.reload()
