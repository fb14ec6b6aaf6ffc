"""Reports: order one, fetch those issued, and set the schedule."""

from datetime import UTC, datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.routing import page
from gaspath_ui.view import View

_MONTHS_OFFERED, _LISTED = 36, 50
_SCHEDULES = {"never": "Never", "weekly": "Every week", "monthly": "Every month"}
_UNIT_JOB, _PLANT_JOB = "reports-unit-job", "reports-plant-job"


@page(
    "/reports",
    "Reports",
    group="Plant",
    icon="report",
    order=50,
    unit=True,
    period=True,
    about="As PDF and workbook. The first page serves a manager.",
)
def layout(view: View) -> Any:
    return [ui.grid(_unit_card(view), _plant_card(view)), issued(view), _schedule_card(view)]


def _unit_card(view: View) -> Any:
    about = f"On {view.unit['name']}, over the time range above: advice, losses, health, forecasts and the log."
    order = ui.row(order_unit.button("Make the unit's report", primary=True, symbol="report"))
    return ui.card("Maintenance report", ui.stack(order, html.Div(id=_UNIT_JOB)), about=about)


def _plant_card(view: View) -> Any:
    day, months = view.show.local(datetime.now(UTC)), {}
    last = view.show.local(view.unit["last_time"] or day)
    for start in sorted({day, last}, reverse=True):
        month = start
        for _ in range(_MONTHS_OFFERED):
            months[f"{month:%Y-%m}"] = f"{month:%B %Y}"
            month = month.replace(day=1) - timedelta(days=1)
    choice = dmc.Select(
        id=order_plant.field("month"),
        label="Month",
        data=ui.choices(months),
        value=f"{last:%Y-%m}",
        allowDeselect=False,
    )
    form = ui.form(
        choice, ui.row(order_plant.button("Make the plant's report", symbol="report")), html.Div(id=_PLANT_JOB)
    )
    return ui.card("Monthly report", form, about="On all units: which lost most, and what to do.")


@ui.action(role="viewer")
def order_unit(view: View) -> None:
    view.put(_UNIT_JOB, ready(view, view.api.post(f"{view.unit_path}/jobs", {"kind": "report", **view.period.params})))


@ui.action(role="viewer")
def order_plant(view: View, month: str) -> None:
    view.put(_PLANT_JOB, ready(view, view.api.post("/reports", {"month": month})))


@ui.job_result
def ready(view: View, job: dict[str, Any]) -> Any:
    view.refresh()
    return ui.notice("The report is ready.", "good", _downloads(view, job["result"]["report"]))


def _downloads(view: View, report: int) -> Any:
    forms = {"pdf": "PDF", "xlsx": "Workbook"}
    return ui.row(
        *(
            ui.link_button(name, view.api_href(f"/reports/{report}/{form}"), symbol="download")
            for form, name in forms.items()
        )
    )


@ui.live()
def issued(view: View) -> Any:
    show, found = view.show, view.api.get("/reports", limit=_LISTED)
    if not found["items"]:
        return ui.empty("No reports yet", "Make one above. Each is kept as it was issued.")
    rows = [
        [
            report["title"],
            f"{show.date(report['first_time'])} to {show.date(report['last_time'])}",
            show.time(report["created_at"]),
            report["author"],
            _downloads(view, report["id"]),
        ]
        for report in found["items"]
    ]
    about = f"The last {len(rows)} of {found['total']}." if found["total"] > len(rows) else None
    return ui.card("Issued", ui.table(["Report", "Covers", "Issued", "By", ""], rows), about=about)


def _schedule_card(view: View) -> Any:
    plant, locked = view.api.get("/plant"), not view.can("engineer")
    selects = {
        "monthly": ("The plant's report", ("never", "monthly"), "monthly" if plant["monthly_report"] else "never"),
        "units": ("Each unit's report", tuple(_SCHEDULES), plant["unit_reports"]),
    }
    inputs = [
        dmc.Select(
            id=save_schedule.field(name),
            label=label,
            data=ui.choices({key: _SCHEDULES[key] for key in keys}),
            value=value,
            allowDeselect=False,
            readOnly=locked,
        )
        for name, (label, keys, value) in selects.items()
    ]
    save = None if locked else ui.row(save_schedule.button("Save schedule", primary=True))
    about = "Each is made a day and a half after its period has ended."
    return ui.card("Schedule", ui.form(ui.fields(*inputs), save), about=about)


@ui.action(role="engineer")
def save_schedule(view: View, monthly: str, units: str) -> None:
    view.api.put("/plant", view.api.get("/plant") | {"monthly_report": monthly == "monthly", "unit_reports": units})
    view.notify("The schedule is saved.")
