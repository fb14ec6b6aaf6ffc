"""What pages say about a unit's state, and what they show while there is nothing else to."""

from datetime import UTC, datetime, timedelta

from dash import html

from gaspath_ui.components.basics import Tone, badge, empty, link_button
from gaspath_ui.components.glossary import term
from gaspath_ui.components.icons import icon
from gaspath_ui.components.live import live
from gaspath_ui.view import View

_CLOCK_ERROR = timedelta(minutes=30)
VERDICTS: dict[str, tuple[str, Tone]] = {
    "ok": ("Accepted", "good"),
    "suspect": ("Suspect", "warning"),
    "outlier": ("Outlier", "danger"),
    "unsteady": ("Not steady", "neutral"),
    "stopped": ("Stopped", "neutral"),
    "unsolved": ("Not solved", "warning"),
}


def verdict_badge(verdict: str | None) -> html.Span:
    return badge(*VERDICTS.get(verdict or "", ("No verdict yet", "neutral")))


def simulated_mark() -> html.Span:
    return html.Span([icon("flask"), term("Simulated")], className="gp-badge gp-simulated")


def future_mark(view: View, last_time: str | None) -> html.Span | None:
    """A set with a wrong year stands as the unit's latest state until it is withdrawn."""
    if last_time and datetime.fromisoformat(last_time) > datetime.now(UTC) + _CLOCK_ERROR:
        return badge(f"Newest set is dated {view.show.ago(last_time)}", "warning")
    return None


def no_units(view: View) -> html.Div:
    if view.can("engineer"):
        add = link_button("Add a unit", "/add-unit", primary=True, symbol="plus")
        return empty("No units yet", "Start with a gas turbine's datasheet, or with nothing but its log.", add)
    return empty("No units yet", "Ask an engineer to add the first one.")


def no_results(view: View) -> html.Div | None:
    """Why the unit has no results and what to do, or None if it has some. The page redraws itself when they come."""
    return None if view.unit["result_columns"] else _next_step(view, had_readings=bool(view.unit["last_time"]))


@live()
def _next_step(view: View, had_readings: bool) -> html.Div:
    unit, engineer = view.unit, view.can("engineer")
    if unit["result_columns"] or bool(unit["last_time"]) != had_readings:
        view.reload()
    if not unit["last_time"]:
        return empty(
            "No readings yet",
            "Import an export from the plant, or type in a log sheet.",
            link_button("Import a file", view.href("/import"), primary=True, symbol="upload") if engineer else None,
            link_button("Enter readings", view.href("/enter"), symbol="edit") if view.can("operator") else None,
        )
    if unit["pending"]:
        return empty("The readings are being analysed", "The results will appear here by themselves.")
    return empty(
        "No results yet",
        view.show.plain(unit["problem"]) or "The unit needs a baseline: a period when it was healthy.",
        link_button("Pick a baseline", view.href("/setup", tab="baseline"), primary=True) if engineer else None,
    )
