"""How a unit's advice and health are put into words, the same on every page."""

from typing import Any
from urllib.parse import quote

from gaspath_ui.components.actions import action
from gaspath_ui.components.basics import Tone, badge, link_button, row
from gaspath_ui.components.jobs import Job, job_result
from gaspath_ui.view import View

_URGENCY_TONES: tuple[Tone, ...] = ("neutral", "info", "warning", "danger")
_EVIDENCE_PAGES = {"wash": "/production", "change_filters": "/production", "carry_on": "/health"}
_WATCH_SHARE = 0.5  # of the way to a limit


def advice_tone(advice: dict[str, Any]) -> Tone:
    return _URGENCY_TONES[advice["urgency"]]


def advice_badge(advice: dict[str, Any]) -> Any:
    return badge(advice["title"], advice_tone(advice))


def advice_detail(advice: dict[str, Any]) -> str:
    """The sentence of advice, to stand under its title."""
    detail = advice["sentence"].removeprefix(f"{advice['title']}: ")
    return detail[:1].upper() + detail[1:]


@action(role="viewer")
def order_report(view: View, slug: str) -> None:
    job = view.api.post(f"/units/{quote(slug, safe='')}/jobs", {"kind": "report"})
    view.open_dialog("Maintenance report", report_ready(view, job))


@job_result
def report_ready(view: View, job: Job) -> Any:
    route = f"/reports/{job['result']['report']}"
    pdf = link_button("PDF", view.api_href(f"{route}/pdf"), primary=True, symbol="download")
    return row(pdf, link_button("Workbook", view.api_href(f"{route}/xlsx"), symbol="download"))


def evidence_page(advice: dict[str, Any]) -> str:
    """The page that shows most of what the advice rests on."""
    return _EVIDENCE_PAGES.get(advice["action"], "/diagnosis")


def forecasts(view: View) -> dict[str, dict[str, Any]]:
    """The unit's forecasts by quantity. Each also holds that quantity's limit."""
    found = view.api.find(f"{view.unit_path}/forecasts") or {}
    return {forecast["quantity"]: forecast for forecast in found.get("items", [])}


def index_state(value: float | None, forecast: dict[str, Any] | None) -> tuple[str, Tone]:
    """How a health index stands against its limit."""
    if value is None or not forecast or not forecast["limit"]:
        return "No limit set", "neutral"
    used = value / forecast["limit"]
    if used >= 1:
        return "Past its limit", "danger"
    return ("Nearing its limit", "warning") if used >= _WATCH_SHARE else ("Within its limit", "neutral")
