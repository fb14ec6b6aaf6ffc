"""Panels stacked on one time axis, so that they share a cursor and a zoom."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from gaspath_ui.charts.style import AMBER, BLUE, GREY, RED, escape, translucent
from gaspath_ui.display import ShownUnit, words
from gaspath_ui.view import View

Times = Sequence[str | datetime | None]
Values = Sequence[float | None]

_TOP_PX, _LEGEND_PX, _FLAGS_PX, _TITLE_PX, _BOTTOM_PX = 4, 70, 12, 38, 44
_MOST_EVENTS = 200
_PANELS_IN_SIGHT, _TOP_AXIS_PX = 2, 24  # a taller chart repeats its dates at the top


@dataclass
class Panel:
    """One vertical axis. Its methods take the API's UTC times and clean values; None leaves a gap."""

    chart: "TimeChart"
    name: str
    unit: ShownUnit
    axis: str
    height: int
    largest: float = 0.0
    span: tuple[float, float] | None = None
    limits: list[dict[str, Any]] = field(default_factory=list)

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.name, self.unit.symbol)))

    def line(
        self, times: Times, values: Values, name: str, *, colour: str = BLUE, dash: str = "solid", **trace: Any
    ) -> None:
        lone = sum(value is not None for value in values) == 1
        style = {"mode": "markers" if lone else "lines", "line": {"color": colour, "width": 2, "dash": dash}}
        self._add(times, values, name, style | trace)

    def points(
        self,
        times: Times,
        values: Values,
        name: str,
        *,
        colour: str = GREY,
        symbol: str = "circle",
        size: int = 4,
        notes: Sequence[str] | None = None,
        **trace: Any,
    ) -> None:
        """Markers; `notes` are shown beside their values under the cursor."""
        marker = {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5 if "open" in symbol else 0}}
        if notes:
            trace["text"] = [_wrapped(note) for note in notes]
        self._add(times, values, name, {"mode": "markers", "marker": marker} | trace)

    def band(
        self, times: Times, lows: Values, highs: Values, name: str, *, colour: str = BLUE, opacity: float = 0.16
    ) -> None:
        """A shaded strip. Each unbroken stretch is an outline of its own, since a fill would bridge a gap."""
        outline_x: list[Any] = []
        outline_y: list[float | None] = []
        for run in _unbroken(times, lows, highs):
            outline_x += [time for time, _, _ in run] + [time for time, _, _ in reversed(run)] + [None]
            outline_y += [low for _, low, _ in run] + [high for _, _, high in reversed(run)] + [None]
        fill = {"mode": "none", "fill": "toself", "fillcolor": translucent(colour, opacity), "hoverinfo": "skip"}
        self._add(outline_x, outline_y, name, fill | {"meta": {"band": escape(self._column(name))}})

    def series(self, series: dict[str, Any], column: str, name: str, *, joined: bool = False, **style: Any) -> None:
        """A column of `View.series`: its values, and where they are thinned the range that each stands for."""
        times, values = series["time"], series["columns"][column]
        if series["step_seconds"] and values["min"]:
            self.band(times, values["min"], values["max"], "Lowest to highest", colour=GREY, opacity=0.3)
        (self.line if joined else self.points)(times, values["value"], name, **style)

    def keep_to(self, low: float, high: float) -> None:
        """Fixes the axis. Points added later that lie beyond it are drawn at its edge, and still tell their value."""
        self.span = (self.unit.from_clean(low), self.unit.from_clean(high))

    def limit(self, value: float, label: str = "", *, colour: str = RED) -> None:
        """A dashed level across the panel."""
        level = self.unit.from_clean(value)
        text = {
            "text": escape(label),
            "textposition": "start",
            "xanchor": "left",
            "yanchor": "bottom",
            "font": {"size": 11},
        }
        place = {"xref": "paper", "x0": 0, "x1": 1, "yref": self.axis, "y0": level, "y1": level}
        self.limits.append(
            {"type": "line", "line": {"color": colour, "width": 1, "dash": "dash"}, "label": text} | place
        )

    def _column(self, name: str) -> str:
        return f"{self.title}: {name.lower()}"

    def _add(self, times: Times, values: Values, name: str, style: dict[str, Any]) -> None:
        shown = [None if value is None else float(f"{self.unit.from_clean(value):.7g}") for value in values]
        known = [abs(value) for value in shown if value is not None]
        if not known:
            return
        self.largest = max(self.largest, *known)
        trace = {
            "type": "scatter",
            "x": self.chart.local(times),
            "y": shown,
            "yaxis": self.axis,
            "name": escape(name),
            "legendgroup": name,
            "showlegend": all(other.get("legendgroup") != name for other in self.chart.traces),
            "meta": {"column": escape(self._column(name))},
        }
        value = "%{y}"
        if self.span and "marker" in style:
            low, high = self.span
            pinned = [None if y is None else min(max(y, low), high) for y in shown]
            if pinned != shown:
                trace |= {"y": pinned, "customdata": shown, "meta": {"column": escape(self._column(name)), "pinned": 1}}
                value = f"%{{customdata:.{self.unit.decimals_for(self.largest)}f}}"
        if style.get("hoverinfo") != "skip":
            note = "<br>%{text}" if "text" in style else ""
            trace["hovertemplate"] = f"{escape(self.name)}, {escape(name.lower())}: <b>{value}</b>{note}<extra></extra>"
        self.chart.traces.append(trace | style)


class TimeChart:
    """A figure over the view's period in plant time, with the unit's events marked.

    `until` carries the axis on past the period, for a forecast, unless the user has zoomed.
    """

    def __init__(self, view: View, *, events: bool = True, until: str | datetime | None = None) -> None:
        self.view = view
        self.traces: list[dict[str, Any]] = []
        self._panels: list[Panel] = []
        self._shapes: list[dict[str, Any]] = []
        self._marks: list[dict[str, Any]] = []
        self._local: dict[Any, str | None] = {None: None}
        period = view.period
        self.end = max(period.end, view.show.local(until)) if until and period.preset != "custom" else period.end
        if events:
            self._mark_events()

    def panel(
        self, column: str | None = None, *, title: str | None = None, unit: str | ShownUnit = "", height: int = 150
    ) -> Panel:
        """A panel under the others: for a catalogue column, or with a `title` and a `unit` of its own."""
        shown = self.view.show.unit(column) if column else ShownUnit(unit) if isinstance(unit, str) else unit
        axis = f"y{len(self._panels) + 1}" if self._panels else "y"
        self._panels.append(Panel(self, title or self.view.show.label(column or ""), shown, axis, height))
        return self._panels[-1]

    def mark(self, time: str | datetime, label: str, note: str = "", *, colour: str = GREY) -> None:
        """A line through all panels, with a flag that names it under the pointer."""
        (x,) = self.local([time])
        place = {"xref": "x", "yref": "paper"}
        line = {"color": colour, "width": 1, "dash": "dot"}
        self._shapes.append(
            {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": line, "layer": "below"} | place
        )
        told = f"<b>{escape(label)}</b>, {self.view.show.time(time)}<br>{_wrapped(note)}"
        flag = {"text": escape(label[:1]), "hovertext": told, "font": {"size": 9}, "bgcolor": translucent(colour, 0.25)}
        self._marks.append({"x": x, "y": 1, "yanchor": "top", "showarrow": False, "width": 10} | flag | place)

    def shade(self, start: str | datetime, end: str | datetime, label: str) -> None:
        """A stretch of time picked out in all panels."""
        x0, x1 = self.local([start, end])
        place = {"xref": "x", "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1}
        look = {"fillcolor": translucent(BLUE, 0.1), "line": {"width": 0}, "layer": "below"}
        self._shapes.append({"type": "rect", "name": escape(label), "showlegend": True} | place | look)

    def local(self, times: Times) -> list[str | None]:
        for time in times:
            if time is not None and time not in self._local:
                self._local[time] = f"{self.view.show.local(time):%Y-%m-%d %H:%M:%S}"
        return [self._local[time] for time in times]

    def to_dict(self) -> dict[str, Any]:
        plot_height = sum(panel.height + _TITLE_PX for panel in self._panels) + _FLAGS_PX
        layout: dict[str, Any] = {
            "height": plot_height + _TOP_PX + _BOTTOM_PX + _LEGEND_PX,
            "margin": {"l": 48, "r": 12, "t": _TOP_PX, "b": _BOTTOM_PX},
            "hovermode": "x unified",
            "hoversubplots": "axis",
            "hoverdistance": 6,
            "clickmode": "event",
            "xaxis": self._time_axis(),
            "shapes": self._shapes + [limit for panel in self._panels for limit in panel.limits],
            "annotations": list(self._marks),
            "showlegend": len({trace["legendgroup"] for trace in self.traces}) > 1,
            "legend": {"traceorder": "normal"},
            "grid": {"rows": max(len(self._panels), 1), "columns": 1, "pattern": "coupled"},
            "meta": {"timed": True},
        }
        top = plot_height - _FLAGS_PX
        for panel in self._panels:
            top -= _TITLE_PX
            domain = [(top - panel.height) / plot_height, top / plot_height]
            layout[panel.axis.replace("y", "yaxis")] = _value_axis(panel, domain)
            layout["annotations"].append(
                _text(f"<b>{escape(panel.title)}</b>", 0, domain[1], "left", xshift=-40, yshift=5)
            )
            if not any(trace["yaxis"] == panel.axis for trace in self.traces):
                layout["annotations"].append(_text("Nothing in this period", 0.5, sum(domain) / 2, "center"))
            top -= panel.height
        anchors = [{"x": [], "y": [], "yaxis": panel.axis, "showlegend": False} for panel in self._panels]
        if len(self._panels) > _PANELS_IN_SIGHT:
            layout["xaxis2"] = {"matches": "x", "overlaying": "x", "side": "top", "showgrid": False, "tickmode": "auto"}
            layout["xaxis2"] |= {"type": "date", "anchor": "free", "position": 1, "range": layout["xaxis"]["range"]}
            layout["legend"] |= {"y": 1 + _TOP_AXIS_PX / plot_height}
            anchors.append({"x": [], "y": [], "xaxis": "x2", "showlegend": False})
        return {"data": self.traces + anchors, "layout": layout}

    def _time_axis(self) -> dict[str, Any]:
        span = self.local([self.view.period.start, self.end])
        return {
            "type": "date",
            "range": span,
            "uirevision": str(span),  # the address holds the zoom, so a new range always wins
            "anchor": self._panels[-1].axis if self._panels else "y",
            "title": {"text": f"Time, {self.view.zone}", "font": {"size": 11}},
            "hoverformat": "%-d %b %Y %H:%M",
            "showspikes": True,
            "spikemode": "across",
            "spikesnap": "cursor",
            "spikedash": "solid",
            "spikethickness": -2,
        }

    def _mark_events(self) -> None:
        for event in self.view.events["items"][-_MOST_EVENTS:]:
            self.mark(event["time"], words(event["kind"]), event["note"] or "")
        for change in self.view.events["changes"][-_MOST_EVENTS:]:
            note = f"{self.view.show.label(change['quantity'])} stepped, and no logged event explains it."
            self.mark(change["time"], "Step", note, colour=AMBER)


def panel_height(count: int) -> int:
    """Taller panels where there are few."""
    return min(max(450 // max(count, 1), 140), 260)


def _value_axis(panel: Panel, domain: list[float]) -> dict[str, Any]:
    decimals = panel.unit.decimals_for(panel.largest)
    axis = {
        "domain": domain,
        "anchor": "x",
        "fixedrange": True,
        "hoverformat": f".{decimals}f",
        "nticks": panel.height // 30 + 1,
    }
    if panel.span:
        low, high = panel.span
        axis["range"] = [low - (high - low) / 20, high + (high - low) / 20]
    return axis


def _text(text: str, x: float, y: float, align: str, **more: Any) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": x, "y": y, "xanchor": align, "yanchor": "bottom"}
    return {"text": text, "showarrow": False} | place | more


def _wrapped(note: str) -> str:
    return "<br>".join(escape(line) for line in textwrap.wrap(note, 48, max_lines=5, placeholder="…"))


def _unbroken(times: Times, lows: Values, highs: Values) -> list[list[tuple[Any, float, float]]]:
    runs: list[list[tuple[Any, float, float]]] = [[]]
    for time, low, high in zip(times, lows, highs, strict=True):
        if time is None or low is None or high is None:
            runs.append([])
        else:
            runs[-1].append((time, low, high))
    return [run for run in runs if run]
