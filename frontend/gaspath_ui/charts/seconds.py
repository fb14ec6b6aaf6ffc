"""Panels stacked over the seconds of one run, sharing a cursor and a zoom."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gaspath_ui.charts.style import GREY
from gaspath_ui.view import View

_PANEL_PX, _TITLE_PX, _AROUND_PX = 120, 34, 90


@dataclass(frozen=True)
class Course:
    """One run's columns in clean units, `t` among them, and how its lines look."""

    name: str
    columns: dict[str, list[Any]]
    colour: str
    dash: str = "solid"


def _trace(view: View, course: Course, column: str, axis: str) -> dict[str, Any]:
    unit = view.show.unit(column)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": course.columns["t"],
        "y": [None if value is None else float(f"{unit.from_clean(value):.6g}") for value in course.columns[column]],
        "yaxis": axis,
        "name": course.name,
        "legendgroup": course.name,
        "line": {"color": course.colour, "width": 2, "dash": course.dash},
        "meta": {"column": f"{view.show.heading(column)}: {course.name.lower()}"},
        "hovertemplate": f"{view.show.label(column)}, {course.name.lower()}: <b>%{{y:.5~r}}</b><extra></extra>",
    }


def _mark(t: float) -> dict[str, Any]:
    place = {"xref": "x", "x0": t, "x1": t, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": GREY, "width": 1, "dash": "dot"}, "layer": "below"} | place


def over_seconds(
    view: View, columns: Sequence[str], courses: Sequence[Course], marks: Sequence[float] = ()
) -> dict[str, Any]:
    """A panel for each column that any course has. `marks` are times at which a line crosses all panels."""
    columns = [column for column in columns if any(column in course.columns for course in courses)]
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "height": len(columns) * (_PANEL_PX + _TITLE_PX) + _AROUND_PX,
        "margin": {"l": 48, "r": 12, "t": 4, "b": 44},
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "grid": {"rows": len(columns), "columns": 1, "pattern": "coupled"},
        "legend": {"traceorder": "normal"},
        "shapes": [_mark(t) for t in marks],
        "annotations": [],
    }
    for place, column in enumerate(columns):
        axis, bottom = f"y{place + 1}" if place else "y", 1 - (place + 1) / len(columns)
        top = bottom + _PANEL_PX / (_PANEL_PX + _TITLE_PX) / len(columns)
        layout[axis.replace("y", "yaxis")] = {"domain": [max(bottom, 0), top], "fixedrange": True, "nticks": 5}
        layout["xaxis"] = {"title": {"text": "Time, s"}, "anchor": axis, "hoverformat": ".1f", "zeroline": False}
        title = {"text": f"<b>{view.show.heading(column)}</b>", "showarrow": False, "xref": "paper", "yref": "paper"}
        layout["annotations"].append(
            title | {"x": 0, "y": top, "xanchor": "left", "yanchor": "bottom", "xshift": -40, "yshift": 5}
        )
        for course in (course for course in courses if column in course.columns):
            first = all(trace["name"] != course.name for trace in traces)
            traces.append(_trace(view, course, column, axis) | {"showlegend": first})
    return {"data": traces, "layout": layout}
