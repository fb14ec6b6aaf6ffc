"""The gas path from inlet to stack: each component's health, and the latest values at its exit."""

from dataclasses import dataclass
from typing import Any

from dash import html

from gaspath_ui.components.basics import Tone, badge, muted
from gaspath_ui.components.condition import index_state
from gaspath_ui.components.glossary import term
from gaspath_ui.view import View


@dataclass(frozen=True)
class Stage:
    """A component. `values` and `indices` give the short label of each of its quantities."""

    name: str
    shape: str
    values: dict[str, str]
    indices: dict[str, str]


def _stages(two_shaft: bool, recuperated: bool) -> list[Stage]:
    def machine(part: str) -> dict[str, str]:
        return {f"{part}_efficiency": "Efficiency", f"{part}_flow": "Flow"}

    inlet = {"T1": "Air", "pa": "Ambient", "RH": "Humidity", "dp_in": "Filter loss"}
    compressor = {"p2": "Exit", "T2": "Exit", "NGG": "Speed", "IGV": "Guide vanes", "M1": "Air flow"}
    combustor = {"combustor_efficiency": "Efficiency", "combustor_pressure_loss": "Pressure loss"}
    recuperator = {"recuperator_effectiveness": "Effectiveness", "recuperator_pressure_loss": "Pressure loss"}
    turbine_exit = {"p5": "Exit", "T5": "Exit"} if two_shaft else {"T6": "Exit"}
    power_turbine = {"T6": "Exit", "NPT": "Speed", "VN": "Nozzles"}
    stages = [
        Stage("Inlet filter", "filter", inlet, {}),
        Stage("Compressor", "compressor", compressor, machine("compressor") | {"leakage": "Leakage"}),
        Stage("Recuperator", "recuperator", {"T3": "Air exit", "T7": "Gas exit"}, recuperator) if recuperated else None,
        Stage("Combustor", "combustor", {"Mf": "Fuel", "T4": "Exit"}, combustor),
        Stage("Turbine", "turbine", turbine_exit, machine("turbine") | {"shaft_loss": "Shaft loss"}),
        Stage("Power turbine", "turbine", power_turbine, machine("power_turbine")) if two_shaft else None,
        Stage("Load", "load", {"P": "Shaft", "Pe": "Electrical", "Q": "Heat", "Mc": "Gas flow"}, {}),
    ]
    return [stage for stage in stages if stage]


def schematic(
    view: View, readings: dict[str, float], results: dict[str, float], forecasts: dict[str, dict[str, Any]]
) -> html.Div:
    """Values that were not read, but computed, are marked as such."""
    unit = view.unit
    two_shaft = unit["layout"] == "two-shaft" or "NPT" in unit["measured"]
    stages = _stages(two_shaft, unit["recuperated"] or bool({"T3", "T7"} & set(unit["measured"])))
    return html.Div([_stage(view, stage, readings, results, forecasts) for stage in stages], className="gp-path")


def _stage(
    view: View, stage: Stage, readings: dict[str, float], results: dict[str, float], forecasts: dict[str, Any]
) -> html.Div:
    lines: list[Any] = []
    tones: list[Tone] = []
    for index, label in stage.indices.items():
        if (value := results.get(f"{index}_trend")) is not None:
            state, tone = index_state(value, forecasts.get(index))
            text = view.show.value(index, value, decimals=1, signed=True)
            explained = term(label, f"{view.show.label(index)} against healthy. {state}. {view.show.help(index)}")
            lines.append(_line(explained, html.B(text) if tone == "neutral" else badge(text, tone)))
            tones.append(tone)
    health = html.Div(lines, className="gp-path-health") if lines else None
    shown = {name: f"≈ {view.show.estimate(name, results[name])}" for name in stage.values if name in results}
    shown |= {name: view.show.value(name, readings[name]) for name in stage.values if name in readings}
    values = [
        _line(html.Span(label, title=view.show.label(name)), shown[name])
        for name, label in stage.values.items()
        if name in shown
    ]
    worst = next((tone for tone in ("danger", "warning") if tone in tones), "neutral")
    shape = html.Div(html.Div(className=f"gp-shape gp-shape-{stage.shape}"), className="gp-path-duct")
    caption = html.Div([html.H3(stage.name), health, *values], className="gp-path-text")
    return html.Div([shape, caption], className=f"gp-path-stage gp-{worst}")


def _line(label: Any, value: Any) -> html.Div:
    return html.Div([muted(label), html.Span(value, className="gp-nowrap")], className="gp-path-line")
