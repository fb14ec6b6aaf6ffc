"""Unit: the advice with its reasons, the gas path now, and the overall figures."""

from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.components.condition import advice_detail, advice_tone, evidence_page, forecasts, order_report
from gaspath_ui.components.schematic import schematic
from gaspath_ui.routing import page
from gaspath_ui.view import View

_HEADLINES = ("LPI", "capacity_loss", "filter_loss", "T6_margin")
_OVERALL = ("P_net", "efficiency", "thermal_efficiency", "total_efficiency", "heat_rate", "T4", "P_max")
_DRIVEN = ("Mc", "Mc_clean", "polytropic_head", "polytropic_efficiency", "head_deviation", "efficiency_deviation")


@page("/unit", "Unit", group="Condition", icon="turbine", order=10, unit=True, about="How it stands now, and why.")
def layout(view: View) -> Any:
    return [ui.no_results(view), overview(view)]


@ui.live()
def overview(view: View) -> Any:
    latest = view.api.get(f"{view.unit_path}/latest")
    if not (reading := latest["reading"]):
        return None
    accepted = latest["accepted"] or {"time": None, "values": {}}
    values = accepted["values"]
    # Health holds from the last accepted set, but a computed temperature or flow belongs to its own instant.
    current = values if accepted["time"] == reading["time"] else {k: v for k, v in values.items() if "_trend" in k}
    path = ui.card(
        "Gas path",
        schematic(view, reading["values"], current, forecasts(view)),
        about=f"Read {view.show.time(reading['time'])}, {view.show.ago(reading['time'])}. "
        + ("Percentages in bold are against the healthy unit; ≈ marks a computed value." if values else ""),
        actions=ui.verdict_badge(latest["result"]["verdict"]) if latest["result"] else None,
    )
    tables = [card for card in (_overall(view, accepted), _driven(view, values)) if card]
    return [_advice(view, latest["summaries"].get("advice")), _headlines(view, values), path, ui.grid(*tables)]


def _advice(view: View, advice: dict[str, Any] | None) -> Any:
    if not advice:
        return None
    text = [
        html.H2(advice["title"]),
        html.Div(advice_detail(advice)),
        html.Ul([html.Li(e) for e in advice["evidence"]]),
    ]
    evidence = ui.link_button("See the evidence", view.href(evidence_page(advice)))
    return ui.notice(
        text, advice_tone(advice), evidence, order_report.button("Report", symbol="report", slug=view.slug)
    )


def _headlines(view: View, values: dict[str, float]) -> Any:
    show = view.show
    figures = [
        ui.stat(ui.term(show.label(name), show.help(name)), show.estimate(name, value))
        for name in _HEADLINES
        if (value := values.get(f"{name}_trend")) is not None
    ]
    return ui.stats(*figures) if figures else None


def _overall(view: View, accepted: dict[str, Any]) -> Any:
    values = accepted["values"]
    rows = [
        [
            ui.term(view.show.label(name), view.show.help(name)),
            view.show.estimate(name, values[name]),
            view.show.estimate(name, values[f"{name}_iso"]) if f"{name}_iso" in values else "",
            f"{values[f'{name}_nominal']:.1%}".replace("%", "\u00a0%") if values.get(f"{name}_nominal") else "",
        ]
        for name in _OVERALL
        if values.get(name) is not None
    ]
    head = ["Figure", "As run", ["At ", ui.term("ISO conditions")], ["Of ", ui.term("design", "design point")]]
    about = f"From the last accepted set, {view.show.time(accepted['time'])}."
    return ui.card("Overall figures", ui.table(head, rows, numeric=[1, 2, 3]), about=about) if rows else None


def _driven(view: View, values: dict[str, float]) -> Any:
    rows = [
        [ui.term(view.show.label(name), view.show.help(name)), view.show.estimate(name, values[name])]
        for name in _DRIVEN
        if values.get(name) is not None
    ]
    return ui.card("Driven compressor", ui.table(["Figure", "As run"], rows, numeric=[1])) if rows else None
