"""Maintenance: the log, what each event recovered, and before against after."""

from datetime import UTC, datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Input, dcc, html, set_props

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.charts import TimeChart, chart
from gaspath_ui.components.comparison import comparison
from gaspath_ui.components.uploads import uploaded_bytes
from gaspath_ui.display import counted, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

_KINDS = ("wash", "filter_change", "overhaul", "repair", "calibration", "inspection")
_IN_PERCENT = "LPI"  # a ratio to the healthy value is shown as this column is
# What tells most about each kind of event stands first.
_TELLING = {"filter_change": ("dp_in_normalized", "filter_loss")}
_USUAL = ("LPI", "compressor_flow", "compressor_efficiency")
_STEPS_SHOWN, _EVENTS_SHOWN = 3, 100
_UPLOAD = "maintenance-upload"


@page(
    "/maintenance",
    "Maintenance",
    group="Operate",
    icon="wrench",
    order=20,
    unit=True,
    period=True,
    about="What was done, and what it gave back.",
)
def layout(view: View) -> Any:
    stop, analysed = view.query.get("stop"), bool(view.unit["result_columns"])
    return [
        comparison(view, datetime.fromisoformat(view.parse_time(stop))) if stop and view.unit["indices"] else None,
        _entry(view) if view.can("operator") else None,
        log(view),
        effect(view, "The trend across each event") if analysed else None,
    ]


def _entry(view: View) -> Any:
    now = f"{view.show.local(datetime.now(UTC)):%Y-%m-%dT%H:%M}"
    kinds = ui.choices({kind: words(kind) for kind in _KINDS})
    inputs = ui.fields(
        dmc.Select(id=add_event.field("kind"), label="What was done", data=kinds, value="wash", allowDeselect=False),
        dmc.TextInput(
            id=add_event.field("time"), label=f"When, {view.zone}", value=now, inputProps={"type": "datetime-local"}
        ),
        dmc.TextInput(id=add_event.field("note"), label="Note"),
    )
    upload = dcc.Upload(html.Button("Import a log", className="gp-button"), id=_UPLOAD)
    about = "A log to import is a CSV file or a workbook with the columns time, kind and note."
    buttons = ui.row(add_event.button("Log event", primary=True, symbol="plus"), upload)
    return ui.card("Log an event", ui.form(inputs, buttons), about=about)


@ui.action(role="operator")
def add_event(view: View, kind: str, time: str, note: str | None = None) -> None:
    _store(view, json={"events": [{"time": view.parse_time(time), "kind": kind, "note": note or ""}]})


@ui.action(role="operator")
def accept_offer(view: View, kind: str, time: str) -> None:
    _store(view, json={"events": [{"time": time, "kind": kind, "note": "Found from the readings"}]})


@callback(Input(_UPLOAD, "contents"), role="operator")
def import_log(view: View, contents: str | None) -> None:
    if contents:
        set_props(_UPLOAD, {"contents": None})
        _store(view, content=uploaded_bytes(contents), headers={"Content-Type": "text/csv"})


def _store(view: View, **body: Any) -> None:
    outcome = view.api.request("POST", f"{view.unit_path}/events", **body).json()
    known = f" {outcome['unchanged']} already stood in the log." if outcome["unchanged"] else ""
    view.notify(f"{counted(outcome['stored'], 'event')} logged.{known}")
    view.refresh()


@ui.action(role="operator")
def remove_event(view: View, event: int) -> None:
    view.api.delete(f"{view.unit_path}/events/{event}")
    view.notify("The event is removed.")
    view.refresh()


@ui.live()
def log(view: View) -> Any:
    # An event just logged may lie after the last reading, where the period ends.
    span = view.period.params | ({} if view.period.preset == "custom" else {"to": None})
    span = span if view.unit["last_time"] else {}
    found = view.api.get(f"{view.unit_path}/events", **span)
    events = found["items"][::-1][:_EVENTS_SHOWN]
    offers = [_offer(view, change) for change in found["changes"][-5:] if change["offer"]]
    if not events:
        what_next = "Log each wash and filter change: trends restart there, and what it recovered is measured."
        return [*offers, ui.empty("No events in this period", what_next)]
    recoveries = view.api.get(f"{view.unit_path}/recoveries", **span | {"from": events[-1]["time"]})["items"]
    by_time = {datetime.fromisoformat(each["time"]): each for each in recoveries}
    rows = [_row(view, event, by_time.get(datetime.fromisoformat(event["time"]))) for event in events]
    about = [ui.term("Recovery"), " is the step across the event, with its ", ui.term("uncertainty"), "."]
    if len(found["items"]) > len(events):
        about.append(f" These are the last {len(events)} of {len(found['items'])}.")
    actions = [
        ui.link_button("CSV", view.api_href(f"{view.unit_path}/recoveries", format="csv"), symbol="download"),
        ui.link_button("Report", view.href("/reports"), symbol="report"),
    ]
    table = ui.table(["Event", "Recovery", ""], rows)
    return [*offers, ui.card("The log", table, about=about, actions=actions)]


def _offer(view: View, change: dict[str, Any]) -> Any:
    told = f"The readings of {view.show.date(change['time'])} look like an unlogged {words(change['offer']).lower()}."
    accept = accept_offer.button("Log it", kind=change["offer"], time=change["time"]) if view.can("operator") else None
    return ui.notice(told, "info", accept)


def _row(view: View, event: dict[str, Any], recovery: dict[str, Any] | None) -> list[Any]:
    comparable = bool(recovery and recovery["steps"] and view.unit["indices"])
    sure = f"Remove the {words(event['kind']).lower()} of {view.show.date(event['time'])} from the log?"
    buttons = ui.row(
        ui.link_button("Before and after", view.href(stop=event["time"])) if comparable else None,
        remove_event.button("Remove", confirm=sure, event=event["id"]) if view.can("operator") else None,
    )
    note = html.Div(event["note"], style={"whiteSpace": "pre-wrap", "overflowWrap": "anywhere", "minWidth": 120})
    what = [html.Strong(words(event["kind"])), ui.muted(view.show.time(event["time"])), note]
    return [what, html.Div(_recovered(view, event, recovery), style={"minWidth": 170}), buttons]


def _recovered(view: View, event: dict[str, Any], recovery: dict[str, Any] | None) -> Any:
    if not recovery or not recovery["steps"]:
        return ui.muted(recovery["reason"] if recovery else "There are no results around it.")
    steps = recovery["steps"]
    names = [name for name in dict.fromkeys((*_TELLING.get(event["kind"], _USUAL), *steps)) if name in steps]
    clear = [name for name in names if steps[name]["clear"]]

    def line(name: str) -> html.Div:
        step = steps[name]
        way, reading = "up" if step["step"] > 0 else "down", name.removesuffix("_normalized")
        if reading == name:
            size = view.show.uncertain(name, abs(step["step"]), step["sd"])
        else:
            size = f"{view.show.uncertain(_IN_PERCENT, 100 * abs(step['step']), 100 * step['sd'])} of healthy"
        return html.Div(f"{view.show.label(reading)} {way} {size}")

    shown = [line(name) for name in clear[:_STEPS_SHOWN]] or [html.Div("No clear step"), line(names[0])]
    return html.Div([*shown, ui.muted(recovery["reason"]) if recovery["reason"] else None])


@chart()
def effect(view: View) -> TimeChart:
    columns = view.unit["result_columns"]
    names = [name for name in (*_USUAL[:2], "dp_in_normalized") if f"{name}_trend" in columns]
    if "LPI" not in names:
        names = [f"{name}_normalized" for name in view.unit["normalized"]]
    series, figure = view.series(*names, *(f"{name}_trend" for name in names)), TimeChart(view)
    for name in names:
        panel, column = figure.panel(name, height=120), series["columns"]
        panel.points(
            series["time"], column[name]["value"], "Average" if series["step_seconds"] else "Accepted set", size=3
        )
        panel.line(series["time"], column[f"{name}_trend"]["value"], "Trend")
    return figure
