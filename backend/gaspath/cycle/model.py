"""The kernel's record of an engine, built from its design point, its maps and the tuned corrections."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaspath.cycle.curves import grid, knot_places
from gaspath.cycle.design import Datasheet, design_cycle
from gaspath.cycle.kernel.records import ENGINE
from gaspath.cycle.map_files import MapFile, scale_compressor, scale_turbine

SURGE_MARGIN = 0.25  # Assumed at design, for a generic map.
_SMALLEST_AXIAL = 6.0  # kg/s

# `flow_slope` is -d ln(flow) / d ln(pressure ratio) along the design speed line.
_GENERIC = {
    "axial": {"flow_exponent": 1.7, "saturation": 0.6, "speed_droop": 1.0, "flow_slope": 0.12, "steepening": 4.0},
    "radial": {"flow_exponent": 1.35, "saturation": 0.3, "speed_droop": 0.4, "flow_slope": 0.5, "steepening": 3.0},
}


@dataclass(frozen=True)
class Maps:
    """The `[maps]` table: the name of a generic map or a user's own, per component. None chooses by size."""

    compressor: str | MapFile | None = None
    turbine: str | MapFile | None = None
    power_turbine: str | MapFile | None = None


def part(engine: np.ndarray, path: str) -> np.ndarray:
    """A writable view of a field by its dotted path, such as `compressor.flow_by_speed.knots`."""
    for name in path.split("."):
        engine = engine[name]
    return engine


def build_engine(sheet: Datasheet, design: Mapping[str, float], maps: Maps, tuned: Mapping[str, Any]) -> np.ndarray:
    """An array of one engine record. Speeds that the datasheet leaves out are relative to design."""
    cycle = design_cycle(sheet, design)
    fields = _whole_engine(sheet, design, cycle) | _compressor(design, cycle, maps.compressor)
    fields |= _turbine("turbine", design.get("NGG", 1.0), design, cycle, maps.turbine)
    if sheet.two_shaft:
        fields |= _turbine("power_turbine", design.get("NPT", 1.0), design, cycle, maps.power_turbine)
        fields["power_turbine.flow_change.nozzle"] = 0.4
        fields["power_turbine.efficiency_change.nozzle2"] = -0.1
    engine = np.zeros(1, ENGINE)
    for path, value in (fields | dict(tuned)).items():
        part(engine, path)[0] = value
    return engine


def _whole_engine(sheet: Datasheet, design: Mapping[str, float], cycle: Mapping[str, float]) -> dict[str, Any]:
    same_name = (
        "T1", "T4", "M1", "combustor_efficiency", "mechanical_efficiency", "cooling", "bleed",
        "generator_efficiency", "auxiliary_power", "water_temperature",
    )  # fmt: skip
    defaults = {"NGG": 1.0, "NPT": 1.0, "VN": 0.5, "IGV": 1.0, "recovery_effectiveness": 0.0}
    losses = {
        "inlet_loss": (design["dp_in"] / design["pa"], 2.0, 0.0),
        "exhaust_loss": (design["dp_ex"] / design["pa"], 2.0, 1.0),
        "combustor_loss": (design["combustor_pressure_loss"], 1.5, 0.5 * sheet.recuperated),
        "air_loss": (design.get("air_pressure_loss", 0.0), 1.8, 0.5),
        "gas_loss": (design.get("gas_pressure_loss", 0.0), 1.8, 1.0),
    }
    first, second = cycle["turbine.log_ratio"], cycle["power_turbine.log_ratio"]
    return {
        **{name: design[name] for name in same_name},
        **{name: design.get(name, default) for name, default in defaults.items()},
        **{name: cycle[name] for name in ("P", "fuel_air_ratio", "combustor_flow")},
        **losses,
        "two_shaft": sheet.two_shaft,
        "recuperated": sheet.recuperated,
        "expansion_share": first / (first + second),
        "lhv": sheet.fuel.lhv,
        "products": tuple(sheet.fuel.products),
        "effectiveness": design.get("recuperator_effectiveness", 0.0),
        "effectiveness_exponent": 0.3,
        "recovery_exponent": 0.3,
    }


def _compressor(
    design: Mapping[str, float], cycle: Mapping[str, float], source: str | MapFile | None
) -> dict[str, Any]:
    rise = design["pressure_rise"]
    kind = source if isinstance(source, str) else "axial" if design["M1"] > _SMALLEST_AXIAL else "radial"
    fields: dict[str, Any] = _GENERIC[kind] | {
        "speed": cycle["compressor.speed"] * design.get("NGG", 1.0),
        "flow": cycle["compressor.flow"],
        "rise": rise,
        "efficiency": design["compressor_efficiency"],
        "flow_slope": _GENERIC[kind]["flow_slope"] * rise / (1 + rise),
        "line_exponent": 1.2 + 1.5 / (1 + rise),
        "throttle_droop": 0.3,
        "surge_throttle": math.log(1 + SURGE_MARGIN * (1 + rise) / rise),
    }
    if isinstance(source, MapFile):
        fields |= scale_compressor(source)
    return {f"compressor.{name}": value for name, value in fields.items()}


def _turbine(
    name: str, speed: float, design: Mapping[str, float], cycle: Mapping[str, float], source: str | MapFile | None
) -> dict[str, Any]:
    log_ratio = cycle[f"{name}.log_ratio"]
    fields: dict[str, Any] = {
        "speed": cycle[f"{name}.speed"] * speed,
        "flow": cycle[f"{name}.flow"],
        "log_ratio": log_ratio,
        "efficiency": design[f"{name}_efficiency"],
        "ellipse": math.sqrt(1 - math.exp(-2 * log_ratio)),
        "droop": 0.8 if source == "radial" else 0.5,
        "analytic": source == "analytic",
    }
    if source == "radial":
        # Centrifugal force opposes the inward flow, so capacity falls with speed.
        fields["flow_change.by_speed"] = (*grid(-1, 1), -0.1 * knot_places(*grid(-1, 1)))
    if isinstance(source, MapFile):
        fields |= scale_turbine(source)
    return {f"{name}.{key}": value for key, value in fields.items()}
