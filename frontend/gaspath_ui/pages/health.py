"""Health: each component's indices, how sure they are, and when they will meet their limits."""

from typing import Any

from gaspath_ui import components as ui
from gaspath_ui.charts import AMBER, TimeChart, chart
from gaspath_ui.charts.normalized import shifted
from gaspath_ui.charts.time_chart import Panel, panel_height
from gaspath_ui.components.condition import forecasts, index_state
from gaspath_ui.routing import page
from gaspath_ui.view import View

_MARGIN = "T6_margin"
_NO_DATE = {
    "reached": "It has met its limit",
    "distant": "Too far off to date",
    "no_trend": "No clear trend towards its limit",
    "too_few": "Too few sets to tell",
}
_FORECAST_SHARE = 1 / 3  # of the period shown


@page(
    "/health",
    "Health",
    group="Condition",
    icon="health",
    order=30,
    unit=True,
    period=True,
    about="How far each component is from its healthy state.",
)
def layout(view: View) -> Any:
    if waiting := ui.no_results(view):
        return waiting
    if not view.unit["indices"]:
        return _needs_model(view)
    key = [
        "The band is the ",
        ui.term("uncertainty"),
        " of the ",
        ui.term("trend"),
        ", the model's own error included.",
    ]
    return [present(view), indices(view, "Health indices", about=key), _not_estimated(view)]


def _needs_model(view: View) -> Any:
    return ui.empty(
        "Health indices need a tuned cycle model",
        "This unit's baseline comes from its log alone, which gives trends and bands. "
        "Enter its datasheet and tune it, and each component gets its own figure.",
        ui.link_button("Open its set-up", view.href("/setup"), primary=True) if view.can("engineer") else None,
        ui.link_button("See the trends", view.href("/trends")),
    )


def _not_estimated(view: View) -> Any:
    fixed = [
        view.show.label(name).lower() for name in view.unit["possible_indices"] if name not in view.unit["indices"]
    ]
    text = f"Held at healthy, so that a real change in them shows in the others: {', '.join(fixed)}. "
    study = ui.link("Which sensor would help?", view.href("/setup", tab="sensors")) if view.can("engineer") else None
    return ui.muted([text, study]) if fixed else None


@ui.live()
def present(view: View) -> Any:
    accepted = view.api.get(f"{view.unit_path}/latest")["accepted"]
    if not accepted:
        return None
    show, values, outlook = view.show, accepted["values"], forecasts(view)
    rows = []
    for index in view.unit["indices"]:
        value, forecast = values.get(f"{index}_trend"), outlook.get(index)
        rows.append(
            [
                ui.term(show.label(index), show.help(index)),
                show.uncertain(index, value, _uncertainty(values.get(f"{index}_sd"), values.get(f"{index}_trend_sd"))),
                show.value(index, forecast["limit"] if forecast else None, decimals=1, signed=True),
                ui.badge(*index_state(value, forecast)),
                _when(view, forecast) if forecast else "",
            ]
        )
    if margin := outlook.get(_MARGIN):
        level, limit = (show.value(_MARGIN, margin[key], decimals=0) for key in ("level", "limit"))
        state = ui.badge("Past its limit", "danger") if margin["status"] == "reached" else ui.badge("Within its limit")
        rows.append([ui.term(show.label(_MARGIN), show.help(_MARGIN)), level, limit, state, _when(view, margin)])
    head = [ui.term("Health index"), "Now", "Limit", "State", "Forecast"]
    about = f"At the last accepted set, {show.time(accepted['time'])}."
    return ui.card("Now and ahead", ui.table(head, rows, numeric=[1, 2]), about=about)


def _when(view: View, forecast: dict[str, Any]) -> Any:
    if forecast["status"] != "expected":
        return _NO_DATE[forecast["status"]]
    earliest, latest = view.show.date(forecast["earliest"]), forecast["latest"]
    interval = f"between {earliest} and {view.show.date(latest)}" if latest else f"not before {earliest}"
    return [f"At its limit around {view.show.date(forecast['date'])}", ui.muted(f"90 % sure: {interval}")]


def _uncertainty(of_set: float | None, of_trend: float | None) -> float | None:
    """Averaging shrinks the sensors' noise but not the model's error, which only the single set's figure holds."""
    return max(filter(None, (of_set, of_trend)), default=None)


@chart()
def indices(view: View) -> TimeChart:
    names, outlook, period = view.unit["indices"], forecasts(view), view.period
    margin = [f"{_MARGIN}{part}" for part in ("", "_trend") if f"{_MARGIN}_trend" in view.unit["result_columns"]]
    series = view.series(*(name + part for name in names for part in ("", "_sd", "_trend", "_trend_sd")), *margin)
    ahead = any(forecast["fan"]["time"] for forecast in outlook.values())
    figure = TimeChart(view, until=period.end + (period.end - period.start) * _FORECAST_SHARE if ahead else None)
    times, column = series["time"], {name: values["value"] for name, values in series["columns"].items()}
    for name in [*names, *margin[:1]]:
        panel, trend = figure.panel(name, height=panel_height(len(names) + bool(margin))), column[f"{name}_trend"]
        if name in names:
            spread = list(map(_uncertainty, column[f"{name}_sd"], column[f"{name}_trend_sd"]))
            panel.band(times, shifted(trend, spread, -2), shifted(trend, spread, 2), "Uncertainty")
        panel.points(times, column[name], "Average" if series["step_seconds"] else "Accepted set", size=3)
        panel.line(times, trend, "Trend")
        if name in outlook:
            _draw_forecast(figure, panel, outlook[name], [*column[name], *trend])
    return figure


def _draw_forecast(figure: TimeChart, panel: Panel, forecast: dict[str, Any], past: list[float | None]) -> None:
    fan = forecast["fan"]
    if fan["time"] and figure.view.show.local(fan["time"][0]) < figure.end:
        # The fan widens without end, and must not flatten the history.
        known = [value for value in (*past, forecast["limit"], fan["value"][0]) if value is not None]
        margin = (max(known) - min(known)) / 6
        panel.keep_to(min(known) - margin, max(known) + margin)
        panel.band(fan["time"], fan["low"], fan["high"], "90 % range", colour=AMBER)
        panel.line(fan["time"], fan["value"], "Forecast", colour=AMBER, dash="dash")
    if forecast["limit"] is not None:
        panel.limit(forecast["limit"], "Limit")
