"""Fleet: the units by urgency, each with what it loses and what to do."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.charts import sparkline
from gaspath_ui.components.condition import advice_badge, advice_detail, advice_tone, order_report
from gaspath_ui.display import MISSING, counted, money, number
from gaspath_ui.routing import page
from gaspath_ui.view import View

_SIZE = 20
_STATES: dict[str, tuple[str, ui.Tone]] = {
    "running": ("Running", "neutral"),
    "stopped": ("Stopped", "neutral"),
    "stale": ("No recent readings", "warning"),
    "no_results": ("No results yet", "info"),
    "no_data": ("No readings yet", "info"),
}


@page("/", "Fleet", group="Plant", icon="fleet", order=10, about="The most urgent unit comes first.")
def layout(view: View) -> Any:
    wanted = view.query.get("q", "")
    search = dmc.TextInput(
        id=ui.option("q", wanted),
        value=wanted,
        debounce=True,
        placeholder="Find a unit by name or type",
        leftSection=ui.icon("diagnosis"),
        w=280,
        **ui.aria(label="Find a unit"),
    )
    count = view.api.get("/units", limit=1)["total"]
    add = ui.link_button("Add a unit", "/add-unit", symbol="plus") if count and view.can("engineer") else None
    return [search if count > _SIZE or wanted else None, units(view), add]


@ui.live()
def units(view: View) -> Any:
    fleet = view.api.get("/fleet", q=view.query.get("q"), limit=_SIZE, offset=view.offset)
    if not fleet["total"]:
        return ui.empty("No such unit", "Try a part of its name.") if view.query.get("q") else ui.no_units(view)
    pager = ui.pager(lambda offset: view.href(offset=offset), view.offset, _SIZE, fleet["total"])
    return [_totals(fleet["totals"]), *(_unit(view, unit) for unit in fleet["items"]), pager]


def _totals(totals: dict[str, Any]) -> html.Div:
    losses = " + ".join(money(amount, currency) for currency, amount in totals["loss_per_day"].items())
    states, alerts = totals["states"], totals["open_alerts"]
    stale = states.get("stale", 0)
    return ui.stats(
        ui.stat("Lost each day", losses or MISSING, "to wear and dirt" if losses else "needs results and prices"),
        ui.stat("Running", f"{number(states.get('running', 0))} of {number(totals['units'])}", "units"),
        ui.stat(
            "Open alerts", number(alerts), ui.link("See the alerts", "/alerts"), "warning" if alerts else "neutral"
        ),
        ui.stat("Gone quiet", number(stale), "with no recent readings", "warning" if stale else "neutral"),
    )


def _unit(view: View, unit: dict[str, Any]) -> html.Section:
    def href(path: str) -> str:
        return view.href(path, unit=unit["slug"])

    advice, lpi = unit["summaries"].get("advice"), unit["values"].get("LPI_trend")
    alerts, alarm = unit["summaries"].get("alerts") or {}, None
    if alerts.get("open"):
        count = ui.badge(counted(alerts["open"], "alert"), "danger" if alerts["severity"] == "critical" else "warning")
        alarm = html.A(count, href=href("/alerts"), title=alerts["title"])
    who = [
        html.H2(html.A(unit["name"], href=href("/unit"))),
        ui.row(ui.badge(*_STATES[unit["state"]]), alarm, ui.simulated_mark() if unit["simulated"] else None),
        ui.future_mark(view, unit["last_time"])
        or (ui.muted(f"Read {view.show.ago(unit['last_time'])}") if unit["last_time"] else None),
    ]
    lost = [
        _figure(ui.term("Lost production", "LPI"), view.show.value("LPI", lpi, decimals=1)),
        sparkline(unit["sparkline"], "Lost production, day by day"),
    ]
    parts = [html.Div(who, className="gp-fleet-who"), html.Div(lost, className="gp-fleet-lost")]
    if not advice:
        parts += [_figure("Loss per day", MISSING), _without_advice(view, unit)]
        return html.Section(parts, className="gp-fleet-unit gp-neutral")
    loss = advice["loss_per_day"]
    cost = ui.link("Enter prices", href("/production")) if loss is None else money(loss, advice["currency"])
    links = ui.row(
        ui.link_button("Why", href("/unit")), order_report.button("Report", symbol="report", slug=unit["slug"])
    )
    what = html.Div([advice_badge(advice), html.Div(advice_detail(advice))], className="gp-fleet-advice")
    parts += [_figure("Loss per day", cost), what, links]
    return html.Section(parts, className=f"gp-fleet-unit gp-{advice_tone(advice)}")


def _figure(label: Any, value: Any) -> html.Div:
    return html.Div([ui.muted(label), html.Div(value, className="gp-fleet-figure")])


def _without_advice(view: View, unit: dict[str, Any]) -> html.Div:
    unfinished = unit["state"] in ("no_data", "no_results")
    path, text = (
        ("/setup", "Finish its set-up") if unfinished and view.can("engineer") else ("/trends", "See its trends")
    )
    why = view.show.plain(unit["problem"]) or "No advice yet."
    return html.Div([ui.muted(why), ui.link(text, view.href(path, unit=unit["slug"]))], className="gp-fleet-advice")
