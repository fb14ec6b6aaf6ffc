"""Normalized values around their trend, inside both acceptability bands."""

from typing import Any

from gaspath_ui.charts.style import AMBER, BLUE, GREY, RED
from gaspath_ui.charts.time_chart import Panel, TimeChart, Values, panel_height
from gaspath_ui.display import ShownUnit
from gaspath_ui.view import View

OF_HEALTHY = ShownUnit("% of healthy", scale=100, decimals=1)
_PARTS = ("", "_trend", "_inner", "_below", "_above")
# Rejected sets are hollow. Shape tells the verdicts apart as well as colour.
_FLAGS = {
    "suspect": ("Suspect", AMBER, "diamond", 6),
    "outlier": ("Outlier", RED, "circle-open", 8),
    "unsteady": ("Not steady", GREY, "square-open", 6),
    "unsolved": ("Not solved", GREY, "triangle-up-open", 7),
}


def normalized_chart(view: View, quantities: list[str], latest: dict[str, Any] | None) -> TimeChart:
    series = view.series(*(f"{quantity}_normalized{part}" for quantity in quantities for part in _PARTS))
    figure = TimeChart(view)
    for quantity in quantities:
        column = f"{quantity}_normalized"
        panel = figure.panel(title=view.show.label(quantity), unit=OF_HEALTHY, height=panel_height(len(quantities)))
        _bands(panel, series, column)
        panel.series(series, column, "Average" if series["step_seconds"] else "Accepted set")
        panel.line(series["time"], series["columns"][f"{column}_trend"]["value"], "Trend")
        _flag_sets(view, panel, series, column)
        if latest and view.period.start <= view.show.local(latest["time"]) <= view.period.end:
            rejected = "" if latest["verdict"] in ("ok", "suspect") else "-open"
            panel.points(
                [latest["time"]],
                [latest["values"].get(column)],
                "Latest",
                colour=BLUE,
                symbol=f"star{rejected}",
                size=11,
            )
    return figure


def _flag_sets(view: View, panel: Panel, series: dict[str, Any], column: str) -> None:
    """Marks the sets in doubt, and tells why under the cursor. A suspect set is marked only where it strays."""
    for verdict, (name, colour, symbol, size) in _FLAGS.items():
        sets = [flagged for flagged in series["flagged"] if flagged["verdict"] == verdict]
        if verdict == "suspect":
            sets = [flagged for flagged in sets if _strays(flagged["values"], column)]
        explains = verdict == "suspect" or panel.axis == "y"
        notes = [view.show.plain(flagged["reason"]) for flagged in sets] if explains else None
        times, values = [s["time"] for s in sets], [s["values"].get(column) for s in sets]
        panel.points(times, values, name, colour=colour, symbol=symbol, size=size, notes=notes)


def _strays(values: dict[str, float | None], column: str) -> bool:
    value, trend, inner = (values.get(column + part) for part in _PARTS[:3])
    return value is None or trend is None or inner is None or abs(value - trend) > inner


def _bands(panel: Panel, series: dict[str, Any], column: str) -> None:
    values, trend, inner, below, above = (series["columns"][column + part]["value"] for part in _PARTS)
    outer = shifted(trend, below, -1), shifted(trend, above, 1)
    panel.band(series["time"], *outer, "Fault band", colour=GREY, opacity=0.12)
    panel.band(series["time"], shifted(trend, inner, -1), shifted(trend, inner, 1), "Accuracy band")
    # One mistyped value must not flatten everything else.
    if known := [value for part in (*outer, values) for value in part if value is not None]:
        margin = (max(known) - min(known)) / 10 or 0.01
        panel.keep_to(min(known) - margin, max(known) + margin)


def shifted(values: Values, offsets: Values, factor: float) -> Values:
    """Each value plus `factor` times its offset."""
    return [None if v is None or o is None else v + factor * o for v, o in zip(values, offsets, strict=True)]
