"""A steady point with faults beside the healthy one, and the compressor map that both lie on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, compressor_lines, direct
from gaspath.cycle.points import check_indices
from gaspath.errors import InputError

_ISO_TEMPERATURE, _ISO_PRESSURE = 288.15, 101325.0


@dataclass(frozen=True)
class SpeedLine:
    """From choke to surge, at a share of the design's corrected speed. Flows are corrected to 15 degC and 1013 mbar."""

    speed: float
    flow: list[float]
    pressure_ratio: list[float]


def speed_lines(unit: Unit, guide_vanes: float | None = None) -> list[SpeedLine]:
    """The healthy compressor's map, with its guide vanes at this position or at design."""
    closure = 0.0 if guide_vanes is None else unit.engine[0]["IGV"] - guide_vanes
    lines = compressor_lines(unit, closure=closure).groupby("speed")
    return [SpeedLine(speed, line["flow"].tolist(), line["pressure_ratio"].tolist()) for speed, line in lines]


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
