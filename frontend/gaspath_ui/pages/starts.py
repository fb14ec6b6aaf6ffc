"""Starts: each one against the unit's learned start, and their figures from start to start."""

from datetime import UTC, datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.charts import AMBER, BLUE, GREY, RED, TimeChart, chart_card
from gaspath_ui.charts.seconds import Course, over_seconds
from gaspath_ui.client import ApiError, FormError
from gaspath_ui.components.uploads import uploaded_bytes
from gaspath_ui.display import counted, number, parse_number, words
from gaspath_ui.period import Period, resolve
from gaspath_ui.routing import page
from gaspath_ui.view import View

Start = dict[str, Any]
_TRENDED = ("time_to_idle", "T6_peak", "deviation")
_PANELS = ("NGG", "T6", "pressure_ratio", "T2", "Mf")
_MOST_TRENDED, _MOST_LISTED = 2000, 50
_FINDINGS = {"hot": "Hot", "hung": "Hung", "slow": "Slow", "no_light": "Did not light"}
_OUTCOMES = {"idle": "Normal", "crank_only": "Cranked only", "incomplete": "Incomplete"}
# Each limit's label, and a column that has its unit.
_LIMITS = {
    "hot_margin": ("Hot: over the learned peak by", "T6_margin"),
    "slow_margin": ("Slow: longer than learned by", "deviation"),
    "exhaust_limit": ("Maker's exhaust limit, if any", "T6"),
    "rated_speed": ("Rated speed, if not design", "NGG"),
}


@page(
    "/starts",
    "Starts",
    group="Explore",
    icon="play",
    order=20,
    unit=True,
    period=True,
    about="Each start against the one learned from this unit's good starts.",
)
def layout(view: View) -> Any:
    return [starts(view), _upload_card(view) if view.can("operator") else None, _standard_card(view)]


def _listed(view: View, **span: Any) -> list[Start]:
    return view.api.get(f"{view.unit_path}/starts", limit=_MOST_TRENDED, **span)["items"]


def _period(view: View, every: list[Start]) -> Period:
    """The chosen period, reaching to uploaded starts that lie before or after the unit's readings."""
    ends = every[0]["time"], every[-1]["time"], view.unit["first_time"], view.unit["last_time"]
    times = [datetime.fromisoformat(time) for time in ends if time]
    return resolve(view.query, view.zone, min(times), max(times), datetime.now(UTC))


@ui.live()
def starts(view: View) -> Any:
    every = _listed(view)
    if not every:
        return ui.empty(
            "No starts yet",
            "Starts are cut from collected readings that come every 15 seconds or faster. Or upload a fast recording.",
        )
    view.period = _period(view, every)
    listed = _listed(view, **view.period.params)
    chosen = view.query.get("start", "")
    detail = view.api.find(f"{view.unit_path}/starts/{chosen}") if chosen.isdecimal() and len(chosen) < 10 else None
    detail = detail or view.api.get(f"{view.unit_path}/starts/{(listed or every)[0]['id']}")
    learned = view.api.get(f"{view.unit_path}/starts/standard")["learned"]
    if not listed:
        return [
            *_one_start(view, detail, learned),
            ui.notice("No start lies in the chosen period. Widen it to list more."),
        ]
    trend = chart_card("From start to start", _trend(view, listed, learned))
    return [*_one_start(view, detail, learned), trend, _table(view, listed, detail["id"])]


def _state(start: Start) -> Any:
    kinds = [finding["kind"] for finding in start["findings"]]
    if kinds:
        text = ", ".join(_FINDINGS[kind] for kind in kinds).capitalize()
        return ui.badge(text, "warning" if kinds == ["slow"] else "danger")
    return ui.badge(_OUTCOMES[start["outcome"]], "good" if start["outcome"] == "idle" else "neutral")


def _one_start(view: View, start: Start, learned: dict[str, Any] | None) -> list[Any]:
    show = view.show

    def figure(name: str) -> Any:
        usual = learned and f"Learned: {show.value(name, learned[name], decimals=0)}"
        return ui.stat(show.label(name), show.value(name, start[name], decimals=0), usual)

    deviation = ui.stat(
        ui.term(
            "Deviation", "The root mean square distance of speed, temperatures and pressure from the learned start."
        ),
        show.value("deviation", start["deviation"], decimals=1),
        "Beyond what was learned, so less certain" if start["extrapolated"] else None,
    )
    unlearned = "No start is learned yet: that takes three good ones. Until then, hot and slow ones cannot be told."
    summary = ui.card(
        f"Start of {show.time(start['time'])}",
        *(ui.notice(f["text"], "warning" if f["kind"] == "slow" else "danger") for f in start["findings"]),
        None if learned else ui.notice(unlearned),
        ui.stats(figure("time_to_idle"), figure("firing_time"), figure("T6_peak"), deviation),
        actions=[ui.simulated_mark() if start["source"] == "simulated" else None, _state(start)],
    )
    courses = [
        Course("Mean good start", start["typical"], GREY, "dot"),
        Course("Expected on this fuel", start["expected"], AMBER, "dash"),
        Course("This start", start["measured"], BLUE),
    ]
    phases = start["phases"]
    told = ", ".join(f"{p['name'].replace('_', '-')} from {number(p['begin'])} s" for p in phases)
    marks = [phase["begin"] for phase in phases[1:]]
    lines = over_seconds(view, _PANELS, [course for course in courses if course.columns], marks)
    lines["layout"]["uirevision"] = start["id"]
    return [
        summary,
        chart_card("Against the learned start", lines, about=f"Phases, between the upright lines: {told}."),
    ]


def _trend(view: View, listed: list[Start], learned: dict[str, Any] | None) -> TimeChart:
    figure = TimeChart(view)
    kinds = (("Normal", False, BLUE, "circle"), ("Abnormal", True, RED, "diamond"))
    for name in _TRENDED:
        panel = figure.panel(name, height=110)
        for label, abnormal, colour, symbol in kinds:
            these = [start for start in listed if bool(start["findings"]) == abnormal]
            times, values = [start["time"] for start in these], [start[name] for start in these]
            panel.points(times, values, label, colour=colour, symbol=symbol, size=9 if abnormal else 7)
        if learned and name in learned:
            panel.limit(learned[name], "Learned", colour=GREY)
    return figure


def _table(view: View, listed: list[Start], shown: int) -> Any:
    show, engineer = view.show, view.can("engineer")

    def row(start: Start) -> list[Any]:
        when = show.time(start["time"])
        return [
            html.Strong(when) if start["id"] == shown else ui.link(when, view.href(start=start["id"])),
            _state(start),
            *(show.number(name, start[name], decimals=int(name == "deviation")) for name in _TRENDED),
            words(start["source"]) + ("; taught the learned start" if start["reference"] else ""),
            delete.button("Delete", confirm=f"Delete the start of {when}?", start=start["id"]) if engineer else "",
        ]

    head = ["Time", "State", *(show.heading(name) for name in _TRENDED), "Source", ""]
    more = f" The newest {_MOST_LISTED} are listed; narrow the period for others." if len(listed) > _MOST_LISTED else ""
    table = ui.table(head, map(row, listed[:_MOST_LISTED]), numeric=[2, 3, 4])
    return ui.card("All starts", table, about=f"{counted(len(listed), 'start')} in this period.{more}")


@ui.action(role="engineer")
def delete(view: View, start: int) -> None:
    view.api.delete(f"{view.unit_path}/starts/{start}")
    view.notify("The start is deleted.")
    view.refresh()


def _upload_card(view: View) -> Any:
    began = dmc.TextInput(
        id="starts-began",
        label="When it began",
        description="Only for a file with seconds in place of times",
        inputProps={"type": "datetime-local"},
    )
    button = html.Button([ui.icon("upload"), "Choose a recording"], className="gp-button", type="button")
    about = (
        "A CSV file or workbook with time (or t [s]), NGG and T6, and if possible Mf, T1, pa, p2, T2 and IGV, "
        "each with its unit in brackets. It may hold several starts."
    )
    return ui.card("Upload a recording", ui.fields(began), ui.row(dcc.Upload(button, id="starts-file")), about=about)


@callback(
    Output("starts-file", "contents"),
    Input("starts-file", "contents"),
    State("starts-file", "filename"),
    State("starts-began", "value"),
    role="operator",
)
def upload(view: View, contents: str | None, name: str, began: str | None) -> None:
    """Clears the upload, so that the same file can be chosen again."""
    if not contents:
        return
    try:
        params = {"name": name[:200], "time": view.parse_time(began) if began else None}
        path, csv = f"{view.unit_path}/starts", {"Content-Type": "text/csv"}
        stored = view.api.request("POST", path, params=params, headers=csv, content=uploaded_bytes(contents)).json()
    except (ApiError, FormError) as error:
        view.notify(str(error), error=True)
        return
    view.notify(f"{counted(len(stored['items']), 'start')} stored.")
    view.go(view.href(start=stored["items"][-1]["id"]))


def _standard_card(view: View) -> Any:
    if not view.can("engineer"):
        return None
    show, limits = view.show, view.api.get(f"{view.unit_path}/starts/standard")["limits"]
    good = [start for start in _listed(view) if start["firing_time"] is not None]
    choose = dmc.MultiSelect(
        id=learn.field("chosen"),
        label="Good starts to learn from",
        description="Two to twelve, from cold days and warm. Choose anew after an overhaul.",
        data=ui.choices({str(start["id"]): show.time(start["time"]) for start in good}),
        value=[str(start["id"]) for start in good if start["reference"]],
    )

    def field(name: str, label: str, column: str) -> dmc.TextInput:
        unit, value = show.unit(column), limits[name]
        typed = "" if value is None else f"{unit.from_clean(value):.6g}"
        return dmc.TextInput(id=save_limits.field(name), label=f"{label}, {unit.symbol}", value=typed)

    inputs = ui.fields(*(field(name, *told) for name, told in _LIMITS.items()))
    settings = ui.details(
        "Change the learned start or the limits",
        ui.form(choose, ui.row(learn.button("Learn from these", primary=True))),
        ui.form(inputs, ui.row(save_limits.button("Save the limits", primary=True))),
        html.Div(id="starts-job"),
    )
    return ui.card("What starts are judged by", settings)


@ui.job_result
def scored(view: View, job: dict[str, Any]) -> Any:
    view.refresh()
    return ui.notice(f"{counted(job['result']['scored'], 'start')} scored again.", "good")


@ui.action(role="engineer")
def learn(view: View, chosen: list[str] | None) -> None:
    if len(chosen or ()) < 2:
        raise FormError("Choose at least two good starts to learn from.")
    view.put(
        "starts-job", scored(view, view.api.post(f"{view.unit_path}/jobs", {"kind": "learn_start", "starts": chosen}))
    )


@ui.action(role="engineer")
def save_limits(view: View, **typed: str | None) -> None:
    values = {name: parse_number(typed[name], label) for name, (label, _) in _LIMITS.items()}
    limits = {
        name: view.show.unit(_LIMITS[name][1]).to_clean(value) for name, value in values.items() if value is not None
    }
    view.put("starts-job", scored(view, view.api.put(f"{view.unit_path}/starts/limits", limits)))
