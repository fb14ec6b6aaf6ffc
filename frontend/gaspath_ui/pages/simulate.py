"""Simulate: a steady point with faults on the compressor map, and transients of the healthy and the present engine."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.charts import AMBER, BLUE, GREY, RED, chart_card
from gaspath_ui.charts.seconds import Course, over_seconds
from gaspath_ui.client import ApiError, FormError
from gaspath_ui.display import number, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

_HELD = {"P": "Power", "T4": "Turbine inlet temperature", "T6": "Exhaust temperature", "Mf": "Fuel flow"}
_COMPARED = (
    "P", "Mf", "efficiency", "NGG", "M1", "p2", "T2", "T3", "T4", "p5", "T5", "T6", "T7", "surge_margin",
)  # fmt: skip
_SCENARIOS = {
    "steps": "Fixed: 50, 100, 20 % load",
    "step": "One load step",
    "rejection": "Load rejection",
    "ambient": "The air warms by 15 K",
    "shutdown": "Shutdown",
}
_WARMING = 15.0
_SURGE_NOTE = "Wear lowers a real surge line and not the model's, so a worn engine has less surge margin than shown."


@page(
    "/simulate",
    "Simulate",
    group="Explore",
    icon="flask",
    order=10,
    unit=True,
    about="What if? Nothing here is stored as a reading.",
)
def layout(view: View) -> Any:
    if not view.unit["has_cycle"]:
        setup = ui.link_button("Open its set-up", view.href("/setup"), primary=True) if view.can("engineer") else None
        return ui.empty("Simulation needs a cycle model", "Enter this unit's datasheet first.", setup)
    transient = view.query.get("tab") == "transient"
    links = {"Steady point": view.href(tab=None), "Transient": view.href(tab="transient")}
    design = {name: told["value"] for name, told in view.api.get(f"{view.unit_path}/design")["values"].items()}
    content = (_transient_tab if transient else _point_tab)(view, design)
    return [ui.tabs(links, "Transient" if transient else "Steady point"), *content]


def _present_health(view: View) -> dict[str, float]:
    accepted = view.api.get(f"{view.unit_path}/latest")["accepted"]
    values = accepted["values"] if accepted else {}
    trends = {index: values.get(f"{index}_trend") for index in view.unit["indices"]}
    return {index: round(trend, 2) for index, trend in trends.items() if trend is not None}


def _input(view: View, field: dict[str, str], column: str, value: float | None, label: str = "") -> dmc.TextInput:
    typed = "" if value is None else f"{view.show.unit(column).from_clean(value):.6g}"
    return dmc.TextInput(id=field, label=label or view.show.heading(column), value=typed)


def _required(view: View, column: str, typed: str | None) -> float:
    if (value := view.show.parse(column, typed)) is None:
        raise FormError(f"{view.show.label(column)}: give a value.")
    return value


def _point_tab(view: View, design: dict[str, float]) -> list[Any]:
    health = _present_health(view)
    conditions = [name for name in ("T1", "pa", "RH", "NPT", "VN", "IGV") if name in design]
    held = dmc.Select(
        id=solve.field("held"), label="With faults, keep", data=ui.choices(_HELD), value="P", allowDeselect=False
    )
    form = ui.form(
        ui.fields(
            _input(view, solve.field("load"), "load", 100, "Load, % of design power"),
            *(_input(view, solve.field(name), name, design[name]) for name in conditions),
            held,
        ),
        ui.muted(f"Faults, as a change from healthy.{' They begin at the present health.' if health else ''}"),
        ui.fields(*(_input(view, solve.field(name), name, health.get(name)) for name in view.unit["possible_indices"])),
        ui.row(solve.button("Calculate", primary=True, symbol="play")),
    )
    try:
        first = _point(view, {"health": health})
    except ApiError as error:
        first = ui.notice(str(error), "warning")
    return [ui.card("Working point and faults", form), html.Div(first, id="simulate-point")]


@ui.action(role="viewer")
def solve(view: View, load: str | None, held: str, **typed: str | None) -> None:
    given = {name: value for name, text in typed.items() if (value := view.show.parse(name, text)) is not None}
    health = {name: given.pop(name) for name in view.unit["possible_indices"] if name in given}
    asked = {"load": _required(view, "load", load), "held": held, "conditions": given, "health": health}
    view.put("simulate-point", _point(view, asked))


def _point(view: View, asked: dict[str, Any]) -> Any:
    show, found = view.show, view.api.post(f"{view.unit_path}/simulations/point", asked)
    healthy, faulty = found["healthy"], found["faulty"]

    def row(name: str) -> list[str]:
        unit = show.unit(name)
        decimals = unit.decimals_for(unit.from_clean(healthy[name]))
        change = number((faulty[name] - healthy[name]) * unit.scale, decimals, signed=True)
        return [show.heading(name), *(unit.number(p[name], decimals=decimals) for p in (healthy, faulty)), change]

    rows = [row(name) for name in _COMPARED if name in healthy and name in faulty]
    table = ui.table(["Quantity", "Healthy", "With faults", "Change"], rows, numeric=[1, 2, 3])
    doubt = ui.notice(
        "This point lies outside the range that the model was tuned on, so it is less certain.", "warning"
    )
    about = "Lines of corrected speed for the healthy compressor. Without the maker's map, the surge line is a guess."
    return ui.stack(
        doubt if found["extrapolated"] else None,
        ui.grid(
            ui.card("Healthy and with faults", table, ui.muted(_SURGE_NOTE)),
            chart_card("Compressor map", _map(view, found), about=about),
        ),
    )


def _map(view: View, found: dict[str, Any]) -> dict[str, Any]:
    unit, lines = view.show.unit("M1"), found["speed_lines"]

    def trace(name: str, flows: list[float], ratios: list[float], **look: Any) -> dict[str, Any]:
        return {"type": "scatter", "name": name, "x": [unit.from_clean(flow) for flow in flows], "y": ratios} | look

    thin = {"mode": "lines", "line": {"color": GREY, "width": 1}, "showlegend": False}
    traces = [trace(f"{line['speed']:.0%} speed", line["flow"], line["pressure_ratio"], **thin) for line in lines]
    beside = {"showarrow": False, "xanchor": "right", "yanchor": "bottom"}
    labels = [
        {"x": t["x"][-1], "y": t["y"][-1], "text": f"{line['speed']:.0%}", **beside}
        for t, line in zip(traces, lines, strict=True)
    ]
    surge = [line["flow"][-1] for line in lines], [line["pressure_ratio"][-1] for line in lines]
    traces.append(trace("Surge line", *surge, mode="lines", line={"color": RED, "width": 1.5, "dash": "dash"}))
    for name, key, colour, symbol in (
        ("Healthy", "healthy", BLUE, "circle"),
        ("With faults", "faulty", AMBER, "diamond"),
    ):
        marker = {"color": colour, "symbol": symbol, "size": 11 if key == "healthy" else 9}
        traces.append(
            trace(name, [found[key]["M1_iso"]], [found[key]["pressure_ratio"]], mode="markers", marker=marker)
        )
    axes = {
        "xaxis": {"title": {"text": f"Corrected air flow, {unit.symbol}"}},
        "yaxis": {"title": {"text": "Pressure ratio"}},
    }
    return {"data": traces, "layout": {"height": 400, "annotations": labels, **axes}}


def _transient_tab(view: View, design: dict[str, float]) -> list[Any]:
    choice = dmc.Select(
        id=run.field("kind"), label="Scenario", data=ui.choices(_SCENARIOS), value="steps", allowDeselect=False
    )
    inputs = ui.fields(
        choice,
        _input(view, run.field("inlet"), "T1", design["T1"]),
        _input(view, run.field("before"), "load", 80, "Load at first, %"),
        _input(view, run.field("after"), "load", 40, "Load after one step, %"),
    )
    told = "the healthy engine beside this one in its present health" if _present_health(view) else "the healthy engine"
    about = f"Runs {told}. Inertia and controls are typical values unless the unit file has a [transient] table."
    form = ui.form(inputs, ui.row(run.button("Run", primary=True, symbol="play")))
    return [ui.card("Scenario", form, about=about), html.Div(id="simulate-transient")]


def _scenario(kind: str, inlet: float, before: float, after: float) -> list[dict[str, float]]:
    first = {"t": 0, "load": before, "T1": inlet}
    scenarios: dict[str, list[dict[str, float]]] = {
        "steps": [first | {"load": 50}, {"t": 100, "load": 100}, {"t": 200, "load": 20}, {"t": 300}],
        "step": [first, {"t": 10, "load": after}, {"t": 100}],
        "rejection": [first, {"t": 10, "load": 0}, {"t": 150}],
        "ambient": [first, *({"t": 10 + 2 * k, "T1": inlet + _WARMING * (k + 1) / 30} for k in range(30)), {"t": 200}],
        "shutdown": [first, {"t": 10, "load": before / 2}, {"t": 30, "load": 0}, {"t": 60, "Mf": 0}, {"t": 400}],
    }
    if kind not in scenarios:
        raise FormError("Choose a scenario.")
    return scenarios[kind]


@ui.action(role="viewer")
def run(view: View, kind: str, inlet: str | None, before: str | None, after: str | None) -> None:
    scenario = _scenario(
        kind, _required(view, "T1", inlet), _required(view, "load", before), _required(view, "load", after)
    )
    job = view.api.post(
        f"{view.unit_path}/jobs", {"kind": "transient", "scenario": scenario, "health": _present_health(view)}
    )
    view.put("simulate-transient", response(view, job))


@ui.job_result
def response(view: View, job: dict[str, Any]) -> Any:
    looks = (("healthy", "Healthy", BLUE, "solid"), ("faulty", "Present health", AMBER, "dash"))
    runs = {name: job["result"][key] for key, name, *_ in looks if job["result"][key]}
    courses = [Course(name, runs[name]["columns"], colour, dash) for _, name, colour, dash in looks if name in runs]
    speeds = [name for name in ("NPT", "NGG") if f"{name}_nominal" in courses[0].columns]
    speeds = [name if name in courses[0].columns else f"{name}_nominal" for name in speeds]
    figure = over_seconds(view, ["P", *speeds, "Mf", "T4", "T6", "surge_margin"], courses)
    figure["layout"]["uirevision"] = job["id"]
    extremes = [(speeds[0], "lowest", min), (speeds[0], "highest", max), ("T4", "highest", max), ("T6", "highest", max)]
    rows = [
        [f"{view.show.label(column)}, {word}", *(view.show.value(column, pick(c.columns[column])) for c in courses)]
        for column, word, pick in [*extremes, ("surge_margin", "lowest", min)]
    ]
    turns = [
        [
            name,
            ", ".join(
                f"{words(turn['controller']).lower()} from {number(turn['from'], 1)} s"
                for turn in result["controllers"]
            ),
        ]
        for name, result in runs.items()
    ]
    return [
        *(ui.notice(f"{name}: {notice}", "warning") for name, result in runs.items() for notice in result["notices"]),
        chart_card("Response", figure),
        ui.grid(
            ui.card("Extremes", ui.table(["Quantity", *runs], rows, numeric=[1, 2]), ui.muted(_SURGE_NOTE)),
            ui.card("What sets the fuel", *(html.P([html.Strong(f"{name}: "), text]) for name, text in turns)),
        ),
    ]
