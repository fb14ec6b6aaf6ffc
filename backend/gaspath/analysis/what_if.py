"""A steady point with faults beside the healthy one, and the compressor map that both lie on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, direct
from gaspath.cycle.kernel.gas import DRY_AIR
from gaspath.cycle.kernel.maps import compressor_at
from gaspath.cycle.points import check_indices
from gaspath.errors import InputError

_ISO_TEMPERATURE, _ISO_PRESSURE = 288.15, 101325.0
_SPEEDS = (0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05)
_OPEN_THROTTLE = -0.7


@dataclass(frozen=True)
class SpeedLine:
    """From choke to surge, at a share of the design's corrected speed. Flows are corrected to 15 degC and 1013 mbar."""

    speed: float
    flow: list[float]
    pressure_ratio: list[float]


def speed_lines(unit: Unit, guide_vanes: float | None = None) -> list[SpeedLine]:
    """The healthy compressor's map, with its guide vanes at this position or at design."""
    engine, lines = unit.engine[0], []
    closure = 0.0 if guide_vanes is None else engine["IGV"] - guide_vanes
    to_standard = _ISO_PRESSURE / math.sqrt(DRY_AIR.gas_constant * _ISO_TEMPERATURE)
    for speed in _SPEEDS:
        surge = compressor_at(engine.compressor, math.log(speed), 0.0, closure).surge_throttle
        throttles = np.linspace(_OPEN_THROTTLE, surge, 15)
        points = [compressor_at(engine.compressor, math.log(speed), throttle, closure) for throttle in throttles]
        lines.append(
            SpeedLine(speed, [p.corrected_flow * to_standard for p in points], [p.pressure_ratio for p in points])
        )
    return lines


def corrected_flow(results: pd.DataFrame) -> pd.Series:
    """The air flow as the compressor map has it."""
    return (
        results["M1"] * np.sqrt(results["T1"] / _ISO_TEMPERATURE) * _ISO_PRESSURE / (results["pa"] - results["dp_in"])
    )


def with_and_without(
    unit: Unit, conditions: Mapping[str, float], load: float, health: Mapping[str, float], held: str = "P"
) -> pd.DataFrame:
    """Two rows of the direct calculation: healthy at this share of design power, then faulty with `held` unchanged."""
    check_indices(unit, health)
    _ = unit.engine
    point = pd.DataFrame([{"T1": unit.design["T1"], **conditions}])
    healthy = direct(unit, point.assign(P=load * unit.design["P"]), "P")
    if reason := healthy["reason"].iloc[0]:
        raise InputError(f"The healthy engine cannot run here: {reason}.")
    vanes = healthy.filter(["IGV", "VN"]) if held != "P" else {}
    faulty = direct(unit, point.assign(**{**vanes, **health, held: healthy[held]}), held)
    if reason := faulty["reason"].iloc[0]:
        raise InputError(f"With these faults the engine cannot run here: {reason}.")
    both = pd.concat([healthy, faulty[healthy.columns]], ignore_index=True)
    return both.assign(M1_iso=corrected_flow(both))
