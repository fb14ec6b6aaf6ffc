"""Production: what wear costs, and whether to wash now or later."""

from itertools import accumulate
from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.charts import AMBER, BLUE, GREY, TimeChart, chart, chart_card, escape
from gaspath_ui.charts.style import translucent
from gaspath_ui.components.condition import advice_badge, advice_tone
from gaspath_ui.components.prices import prices_card
from gaspath_ui.display import MISSING, ShownUnit, counted, money, number, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

_CAUSES = {
    "compressor": BLUE,
    "turbines": AMBER,
    "combustor": "#9068d0",
    "recuperator": "#1f9e8f",
    "filter": GREY,
    "other": "#b9c0ca",
}
_PARTS = {
    "washable": "A wash recovers",
    "not_washable": "A wash does not recover",
    "fuel_cost": "Extra fuel",
    "co2_cost": "Its CO₂",
    "output_cost": "Output lost at full load",
}
_TASKS = {"wash": "Wash now or later", "filter_change": "Change the filters now or later"}
_OVERALL = ("P_net", "efficiency", "heat_rate", "T4")
_DRIVEN = ("polytropic_head", "polytropic_efficiency", "head_deviation", "efficiency_deviation")
_ADVICE_LISTED, _DELIVERY_POINTS = 20, 80


@page(
    "/production",
    "Production",
    group="Plant",
    icon="money",
    order=20,
    unit=True,
    period=True,
    about="What wear costs, and what to do about it.",
)
def layout(view: View) -> Any:
    if waiting := ui.no_results(view):
        return waiting
    columns = view.unit["result_columns"]
    lost = ["The ", ui.term("LPI"), " is the output that a healthy engine, fired as hard, would add."]
    counted_when = "Extra fuel always counts. Lost output counts only while the unit runs at its limit."
    download = ui.link_button(
        "Day by day", view.api_href(f"{view.unit_path}/production", format="csv"), symbol="download"
    )
    return [
        headline(view),
        delivery(view, "Lost production", about=lost) if "LPI" in columns else _needs_model(view),
        losses(view, "What it costs", about=counted_when, actions=download),
        plans(view),
        accounts(view),
        driven(view, "Driven gas compressor", about="From its pressures and temperatures, with real-gas properties.")
        if "polytropic_head" in columns
        else None,
        prices_card(view),
    ]


def _needs_model(view: View) -> Any:
    setup = ui.link_button("Open its set-up", view.href("/setup")) if view.can("engineer") else None
    return ui.notice(
        "Lost production needs a tuned cycle model. This unit's baseline comes from its log.", "info", setup
    )


def _production(view: View) -> dict[str, Any]:
    return view.api.get(f"{view.unit_path}/production", **view.period.params)


@ui.live()
def headline(view: View) -> Any:
    counsel = view.api.get(f"{view.unit_path}/advice", limit=_ADVICE_LISTED)
    advice, per_day, currency = counsel["current"], counsel["per_day"], counsel["currency"]
    if not advice:
        return ui.notice("The losses and the advice are being worked out.", "neutral")
    totals = _production(view)["totals"]
    values = (view.api.get(f"{view.unit_path}/latest")["accepted"] or {}).get("values", {})
    unpriced = per_day["cost"] is None and per_day["extra_fuel_gj"] is not None
    washable = per_day["washable"] is not None and f"A wash recovers {money(per_day['washable'], currency)}"
    capacity = view.show.value("capacity_loss", values.get("capacity_loss_trend"), decimals=1)
    fuel = f"From {money(totals.get('extra_fuel_gj'), 'GJ')} of extra fuel"
    evidence = html.Ul([html.Li(line) for line in advice["evidence"]])
    return [
        ui.notice([html.Strong(advice["sentence"]), evidence], advice_tone(advice)),
        ui.stats(
            ui.stat(
                "Loss per day", money(per_day["cost"], currency), "Enter the prices below" if unpriced else washable
            ),
            ui.stat("Lost in this period", money(totals.get("cost"), currency)),
            ui.stat(
                ui.term("LPI"),
                view.show.value("LPI", values.get("LPI_trend"), decimals=1),
                [ui.term("Capacity loss"), f" {capacity}"],
            ),
            ui.stat("Extra CO₂ in this period", money(totals.get("co2_t"), "t"), fuel),
            ui.stat("Running hours", number(totals.get("running_hours")), counted(totals.get("starts") or 0, "start")),
        ),
        ui.details("Advice as it was issued", _history(view, counsel["history"])),
    ]


def _history(view: View, history: list[dict[str, Any]]) -> Any:
    rows = [
        [view.show.time(each["issued_at"]), view.show.date(each["as_of"]), advice_badge(each), each["sentence"]]
        for each in history
    ]
    return ui.table(["Issued", "Readings to", "Advice", "In full"], rows)


@chart()
def delivery(view: View) -> TimeChart:
    columns = view.unit["result_columns"]
    flow, title = ("Mc", "Gas delivered") if "Mc_clean" in columns else ("P", "Power delivered")
    series, figure = view.series("LPI", "LPI_trend", "filter_loss_trend"), TimeChart(view)
    times, column = series["time"], {name: values["value"] for name, values in series["columns"].items()}
    lost = figure.panel("LPI")
    lost.points(times, column["LPI"], "Average" if series["step_seconds"] else "Accepted set", size=3)
    lost.line(times, column["LPI_trend"], "Trend")
    lost.line(times, column["filter_loss_trend"], "Inlet filter, on top", colour=GREY, dash="dot")

    # Means over longer steps, or the swings of load would hide the gap between the two.
    means = view.series("LPI", f"{flow}_clean", points=_DELIVERY_POINTS)
    shares, possible = (means["columns"][name]["value"] for name in ("LPI", f"{flow}_clean"))
    # The logged flow's own mean would take in the stopped sets too.
    actual = [None if None in pair else pair[0] * (1 - pair[1] / 100) for pair in zip(possible, shares, strict=True)]
    given = figure.panel(flow, title=title)
    given.line(means["time"], possible, "Possible", colour=AMBER)
    given.line(means["time"], actual, "Actual", colour=_CAUSES["recuperator"])
    return figure


@chart()
def losses(view: View) -> TimeChart:
    production, figure = _production(view), TimeChart(view)
    amounts, times = production["amounts"], production["time"]
    priced = production["totals"].get("cost") is not None
    unit = ShownUnit(production["currency"] if priced else "GJ", decimals=0)
    layers = {name: colour for name, colour in _CAUSES.items() if production["totals"].get(name)}
    daily = figure.panel(title="Loss per day" if priced else "Extra fuel per day", unit=unit)
    piled = figure.panel(title="Accumulated", unit=unit)
    for name, colour in (layers if priced else {"extra_fuel_gj": BLUE}).items():
        lost, label = amounts.get(name, []), words(name) if priced else "Extra fuel"
        if all(value is None for value in lost):
            continue
        rates = [(value or 0) / days if days else 0 for value, days in zip(lost, amounts["days"], strict=True)]
        area: dict[str, Any] = {"fillcolor": translucent(colour, 0.55), "line": {"color": colour, "width": 0.5}}
        daily.line(times, rates, label, stackgroup="daily", **area)
        piled.line(times, list(accumulate(value or 0 for value in lost)), label, stackgroup="piled", **area)
    return figure


@ui.live()
def plans(view: View) -> Any:
    counsel = view.api.get(f"{view.unit_path}/advice", limit=1)
    return ui.grid(*(_plan(view, plan, counsel["currency"]) for plan in counsel["plans"]))


def _plan(view: View, plan: dict[str, Any], currency: str) -> Any:
    about = plan["sentence"]
    if plan["last_done"]:
        hours = number(plan["running_hours_since"])
        about += f" The last was on {view.show.date(plan['last_done'])}, {hours} running hours ago."
    if not plan["options"]:
        return ui.card(_TASKS[plan["task"]], ui.muted(about))
    about += f" The best interval is about {money(plan['best_interval_hours'])} running hours."
    options = plan["options"]
    best = next((option for option in options if option["time"] == plan["due"]), options[-1])

    def trace(chosen: list[dict[str, Any]], name: str, **style: Any) -> dict[str, Any]:
        days = [f"{view.show.local(option['time']):%Y-%m-%d}" for option in chosen]
        return {"x": days, "y": [round(option["extra_cost"]) for option in chosen], "name": name, **style}

    traces = [
        trace(options, "Cost over the best date", mode="lines", line={"color": BLUE}),
        trace([best], "Best date", mode="markers", marker={"color": AMBER, "size": 11, "symbol": "diamond"}),
    ]
    axes = {
        "xaxis": {"title": {"text": "Date of the work"}, "type": "date", "fixedrange": True},
        "yaxis": {"title": {"text": f"Extra cost, {escape(currency)}"}, "fixedrange": True},
    }
    figure = {"data": traces, "layout": axes | {"height": 260, "hovermode": "x unified"}}
    return chart_card(_TASKS[plan["task"]], figure, about=about)


@ui.live()
def accounts(view: View) -> Any:
    production = _production(view)
    cards = [_split(production), _overall(view, production["means"])]
    return ui.grid(*filter(None, cards))


def _split(production: dict[str, Any]) -> Any:
    totals = production["totals"]
    if not totals.get("cost"):
        return None

    def row(label: Any, name: str) -> list[Any]:
        return [label, number(totals[name]), number(100 * totals[name] / totals["cost"])]

    rows = [row(words(cause), cause) for cause in _CAUSES if totals[cause] >= 0.5]
    rows += [row(html.Strong("All causes"), "cost"), *(row(label, name) for name, label in _PARTS.items())]
    table = ui.table(["", f"Loss, {production['currency']}", "Share, %"], rows, numeric=[1, 2])
    return ui.card("Where the loss comes from", table, about="The period's loss by cause, by remedy and by kind.")


def _overall(view: View, means: dict[str, float]) -> Any:
    show = view.show
    rows = [
        [
            ui.term(show.heading(name), show.help(name)),
            show.number(name, means[name]),
            show.number(name, means.get(f"{name}_iso")),
            number(100 * means[f"{name}_nominal"], 1) if f"{name}_nominal" in means else MISSING,
        ]
        for name in _OVERALL
        if name in means
    ]
    head = ["", "As run", ui.term("At ISO conditions", "ISO conditions"), "Of nominal, %"]
    about = f"Means over the period. The unit ran at its limit {number(100 * means.get('at_limit', 0))} % of the time."
    return ui.card("Overall figures", ui.table(head, rows, numeric=[1, 2, 3]), about=about) if rows else None


@chart()
def driven(view: View) -> TimeChart:
    names = [name for name in _DRIVEN if name in view.unit["result_columns"]]
    series, figure = view.series(*names), TimeChart(view)
    for name in names:
        figure.panel(name, height=110).series(series, name, "Accepted set", size=3)
    return figure
