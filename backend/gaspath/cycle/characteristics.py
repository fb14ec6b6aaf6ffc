"""The compressor's map as lines to draw, and what a clean inlet filter would lose."""

import math

import numpy as np
import pandas as pd

from gaspath.cycle.kernel.gas import DRY_AIR
from gaspath.cycle.kernel.maps import compressor_at
from gaspath.cycle.unit import Unit

_SPEEDS = (0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1)
_STANDARD_FLOW = 101325 / math.sqrt(DRY_AIR.gas_constant * 288.15)


def compressor_lines(unit: Unit, speeds: tuple[float, ...] = _SPEEDS, closure: float = 0.0) -> pd.DataFrame:
    """Points along lines of corrected `speed` (over design), from choke to surge, with the guide vanes closed so far.

    Columns: `speed`, `flow` (kg/s at 15 degC and 101.325 kPa), `pressure_ratio`, `efficiency`, and `surge`, which
    marks the last point of each line: together they are the surge line.
    """
    compressor, rows = unit.engine[0].compressor, []
    for speed in speeds:
        surge = compressor_at(compressor, math.log(speed), 0.0, closure).surge_throttle
        for throttle in np.linspace(-0.5, surge, 16):
            point = compressor_at(compressor, math.log(speed), throttle, closure)
            flow = point.corrected_flow * _STANDARD_FLOW
            rows.append((speed, flow, point.pressure_ratio, point.efficiency, throttle == surge))
    return pd.DataFrame(rows, columns=["speed", "flow", "pressure_ratio", "efficiency", "surge"])


def clean_inlet_loss(unit: Unit, frame: pd.DataFrame) -> np.ndarray:
    """`dp_in` of a clean filter at the frame's `M1`, `T1` and `pa`: as tuning saw it, else as at design, else NaN."""
    design = unit.design
    factor = unit.model.clean_filter if unit.model else None
    if factor is None:
        factor = design["dp_in"] * design["pa"] / (design["M1"] ** 2 * design["T1"]) or math.nan
    pressure = frame["pa"].fillna(design["pa"]) if "pa" in frame.columns else design["pa"]
    return np.asarray(factor * frame["M1"] ** 2 * frame["T1"] / pressure)
