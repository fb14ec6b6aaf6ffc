"""The charts of the reports, as SVG."""

import io
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from gaspath.analysis.decisions.causes import CAUSES
from gaspath.analysis.decisions.limits import LimitForecast
from gaspath.quantities import describe, to_clean

_BLUE, _GREY, _RED = "#2563a8", "#8a929d", "#b3261e"
_CAUSE_COLOURS = dict(zip(CAUSES, (_BLUE, "#d08a1d", "#8a5fb0", "#3d9486", _GREY, "#c9ced6"), strict=True))
_WIDTH = 7.0


def accumulated_by_cause(days: pd.DataFrame, currency: str) -> bytes:
    """Losses piling up over `day`, a layer for each cause that has any."""
    figure = Figure(figsize=(_WIDTH, 2.3), layout="constrained")
    axes = figure.subplots()
    causes = [cause for cause in CAUSES if days[cause].sum() > days["cost"].sum() / 1000]
    layers = [days[cause].fillna(0).cumsum() for cause in causes]
    colours = [_CAUSE_COLOURS[cause] for cause in causes]
    axes.stackplot(pd.to_datetime(days["day"]), layers, labels=[cause.capitalize() for cause in causes], colors=colours)
    axes.legend(loc="upper left", frameon=False, fontsize=7.5, reverse=True)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace(",", " "))
    _finish(axes, f"Accumulated loss, {currency}")
    return _svg(figure)


def trends(
    ledger: pd.DataFrame, names: Sequence[str], events: pd.DataFrame, forecasts: Sequence[LimitForecast] = ()
) -> bytes:
    """A panel per quantity: daily means, the trend, events as lines, and any limit and forecast."""
    figure = Figure(figsize=(_WIDTH, 0.3 + min(1.5, 7.5 / len(names)) * len(names)), layout="constrained")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    ahead = {found.quantity: found for found in forecasts}
    first, last = ledger["start"].min(), ledger["last"].max()
    times = ledger["time"].fillna(ledger["last"])
    for axes, name in zip(panels, names, strict=True):
        axes.plot(times, to_clean(name, ledger[name]), ".", color=_GREY, markersize=2.5)
        if f"{name}_trend" in ledger:
            axes.plot(times, to_clean(name, ledger[f"{name}_trend"]), color=_BLUE, linewidth=1.3)
        for time in events["time"][events["time"].between(first, last)].tail(200):
            axes.axvline(time, color=_GREY, linewidth=0.7, linestyle=":")
        if found := ahead.get(name):
            _draw_forecast(axes, found, last + (last - first) / 3)
        quantity = describe(name)
        assert quantity
        _finish(axes, ", ".join(filter(None, (quantity.label, quantity.measure.clean.symbol))))
    return _svg(figure)


def _draw_forecast(axes: Axes, found: LimitForecast, until: pd.Timestamp) -> None:
    axes.axhline(found.limit, color=_RED, linewidth=0.8, linestyle="--")
    fan = pd.DataFrame(found.fan.model_dump())
    if len(fan):
        fan = fan[fan["time"] <= until]
        axes.fill_between(fan["time"], fan["low"], fan["high"], color=_BLUE, alpha=0.15, linewidth=0)
        axes.plot(fan["time"], fan["value"], color=_BLUE, linewidth=1, linestyle="--")


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=8, parse_math=False)
    locator = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    axes.margins(x=0.005)
    axes.tick_params(labelsize=7, color=_GREY)
    axes.grid(axis="y", color="#e4e7eb", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(_GREY)


def _svg(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata={"Date": None})
    return stream.getvalue()
