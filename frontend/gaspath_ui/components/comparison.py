"""Before against after a stop: multipoint analysis of reading sets that are picked on a chart."""

import math
from datetime import datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html, no_update

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.charts import AMBER, BLUE, GREY, chart_card, escape
from gaspath_ui.client import FormError
from gaspath_ui.view import View

_SIDES = ("before", "after")
_REACH = timedelta(days=14)
_OFFERED, _SUGGESTED, _MOST = 60, 5, 12
_ACCEPTED = ("ok", "suspect")
_GRAPH, _RESULT = "comparison-graph", "comparison-result"


def comparison(view: View, stop: datetime) -> Any:
    """The chart of the sets around a stop, with a spread of loads picked on each side, and the form."""
    load = next(
        (name for name in ("P", "Mf", "NGG") if name in view.unit["result_columns"] + view.unit["measured"]), "T6"
    )
    offered = _offered(view, stop, load)
    title = f"Before against after {view.show.time(stop)}"
    if not all(offered.values()):
        return ui.card(title, ui.muted(f"There are no accepted sets within {_REACH.days} days on one side of it."))
    picked = {side: _spread(sets, stop) for side, sets in offered.items()}
    inputs = [
        dmc.MultiSelect(
            id=compare.field(side),
            label=f"Sets {side}",
            data=ui.choices({time: view.show.time(time) for time in offered[side]}),
            value=picked[side],
            maxValues=_MOST,
        )
        for side in _SIDES
    ]
    indices = ui.choices({name: view.show.label(name) for name in view.unit["possible_indices"]})
    inputs.append(
        dmc.MultiSelect(id=compare.field("indices"), label="Indices", data=indices, value=view.unit["indices"])
    )
    about = [ui.term("Multipoint"), " analysis. Click a set to pick or drop it; sets at different loads tell most."]
    form = ui.form(ui.grid(*inputs, width=280), ui.row(compare.button("Compare", primary=True)), html.Div(id=_RESULT))
    return ui.stack(
        chart_card(title, _figure(view, offered, picked, load), about=about, id=_GRAPH), ui.card(None, form)
    )


def _offered(view: View, stop: datetime, load: str) -> dict[str, dict[str, float]]:
    """The load by time on each side, as far as the neighbouring events."""
    around = {"from": (stop - _REACH).isoformat(), "to": (stop + _REACH).isoformat()}
    others = [
        datetime.fromisoformat(event["time"]) for event in view.api.get(f"{view.unit_path}/events", **around)["items"]
    ]
    slack = timedelta(hours=12)
    first = max((time for time in others if time < stop - slack), default=stop - _REACH)
    last = min((time for time in others if time > stop + slack), default=stop + _REACH)
    offered = {}
    for side, (start, end) in zip(_SIDES, ((first, stop), (stop, last)), strict=True):
        span = {"from": start.isoformat(), "to": end.isoformat()}
        series = view.api.get(f"{view.unit_path}/series", columns=f"{load},misfit", points=_OFFERED, **span)
        loads, fits = (series["columns"][name]["value"] for name in (load, "misfit"))
        # A thinned point stands for a stretch, which must lie wholly on its side.
        stretch = timedelta(seconds=series["step_seconds"])
        offered[side] = {
            time: value
            for time, value, fit in zip(series["time"], loads, fits, strict=True)
            if None not in (value, fit) and start <= datetime.fromisoformat(time) < end - stretch
        }
    return offered


def _spread(sets: dict[str, float], stop: datetime) -> list[str]:
    """A few sets at loads far apart, from among those nearest to the stop, whose health is most nearly one."""
    nearest = sorted(sets, key=lambda time: abs(datetime.fromisoformat(time) - stop))[: 2 * _SUGGESTED]
    by_load = sorted(nearest, key=sets.__getitem__)
    return sorted({by_load[round(step * (len(by_load) - 1) / (_SUGGESTED - 1))] for step in range(_SUGGESTED)})


def _figure(
    view: View, offered: dict[str, dict[str, float]], picked: dict[str, list[str]], load: str
) -> dict[str, Any]:
    unit = view.show.unit(load)
    traces = [
        {
            "x": [f"{view.show.local(time):%Y-%m-%d %H:%M}" for time in sets],
            "y": [round(unit.from_clean(value), unit.decimals_for(value)) for value in sets.values()],
            "customdata": list(sets),
            "name": side.capitalize(),
            "mode": "markers",
            "marker": {"color": colour, "size": 13, "symbol": "diamond" if side == "after" else "circle"},
            "unselected": {"marker": {"color": GREY, "size": 8, "opacity": 0.7}},
            "selectedpoints": _positions(list(sets), picked[side]),
        }
        for (side, sets), colour in zip(offered.items(), (AMBER, BLUE), strict=True)
    ]
    axes = {
        "xaxis": {"title": {"text": f"Time, {view.zone}"}, "type": "date"},
        "yaxis": {"title": {"text": escape(view.show.heading(load))}},
    }
    return {"data": traces, "layout": axes | {"height": 280, "hovermode": "closest", "clickmode": "event"}}


def _positions(times: list[str], picked: list[str] | None) -> list[int]:
    return [position for position, time in enumerate(times) if time in (picked or ())]


@ui.action(role="viewer")
def compare(view: View, before: list[str], after: list[str], indices: list[str]) -> None:
    if not (before and after and indices):
        raise FormError("Pick at least one set on each side, and one index.")
    sides = {"before": before[:_MOST], "after": after[:_MOST]}
    points = [_readings(view, time) | {"case": side} for side, times in sides.items() for time in times]
    job = view.api.post(f"{view.unit_path}/jobs", {"kind": "multipoint", "points": points, "indices": indices})
    view.put(_RESULT, compared(view, job))


def _readings(view: View, time: str) -> dict[str, float]:
    """Of the first accepted set at or after a time."""
    results = view.api.get(f"{view.unit_path}/results", limit=60, order="asc", **{"from": time})["items"]
    taken = next((result["time"] for result in results if result["verdict"] in _ACCEPTED), None)
    if taken is None:
        raise FormError(f"The set of {view.show.time(time)} is not accepted. Pick another.")
    return view.api.get(f"{view.unit_path}/readings", **{"from": taken, "to": taken})["items"][0]["values"]


@ui.job_result
def compared(view: View, job: dict[str, Any]) -> Any:
    show, states = view.show, {row["case"]: row for row in job["result"]["rows"]}
    before, after = states["before"], states["after"]
    rows = []
    for index in job["parameters"]["indices"]:
        if before.get(index) is None or after.get(index) is None:
            return ui.notice(show.plain(before.get("reason") or after.get("reason")), "warning")
        change, sd = after[index] - before[index], math.hypot(before[f"{index}_sd"], after[f"{index}_sd"])
        sides = (show.uncertain(index, state[index], state[f"{index}_sd"]) for state in (before, after))
        told = ui.badge("Changed", "info") if abs(change) > 2 * sd else ui.badge("Within the uncertainty")
        rows.append([show.label(index), *sides, show.uncertain(index, change, sd), told])
    return ui.table([ui.term("Health index"), "Before", "After", "Change", ""], rows, numeric=[1, 2, 3])


_PICKS = [compare.field(side) for side in _SIDES]


@callback(
    *(Output(field, "value") for field in _PICKS),
    Output(_GRAPH, "clickData"),
    Input(_GRAPH, "clickData"),
    *(State(field, "value") for field in _PICKS),
    role="viewer",
)
def pick_set(_view: View, click: dict[str, Any] | None, *picked: list[str]) -> Any:
    """The click is forgotten at once, so that a second one on the same set counts too."""
    if not click:
        return no_update
    point, sides = click["points"][0], [set(times or ()) for times in picked]
    sides[point["curveNumber"]] ^= {point["customdata"]}
    return *(sorted(times)[:_MOST] for times in sides), None


@callback(
    Output(_GRAPH, "figure"), *(Input(field, "value") for field in _PICKS), State(_GRAPH, "figure"), role="viewer"
)
def mark_picked(_view: View, before: list[str], after: list[str], figure: dict[str, Any]) -> dict[str, Any]:
    for trace, picked in zip(figure["data"], (before, after), strict=True):
        trace["selectedpoints"] = _positions(trace["customdata"], picked)
    return figure
