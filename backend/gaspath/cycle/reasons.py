"""Why a point has no result: what is wrong with its inputs, or which physical bound it passes."""

from functools import cache

import numpy as np

from gaspath.cycle.design import HOTTEST
from gaspath.cycle.kernel.maps import CompressorPoint, surge_margin
from gaspath.cycle.kernel.records import POINT_FIELD, flat
from gaspath.cycle.solver import Batch
from gaspath.quantities import CATALOGUE, INDICES, READINGS

SLOWEST = 0.3  # Of design speed.
_DEEPEST_SURGE = -0.15  # A generic surge line is a guess, so only a point well past it is refused.

REASONS = (
    "",
    *(f"{name} is missing" for name in READINGS),
    *(f"{name} is outside its possible range" for name in (*READINGS, *INDICES)),
    "the shaft turns too slowly for the maps: the unit is stopped or starting",
    "the load is more than the engine can give at this ambient and health",
    "the load is too low for the engine to keep itself running",
    "the turbine inlet would be hotter than 1927 degC",
    "the air has too little oxygen for this much fuel",
    "the compressor would surge",
    "a component's efficiency would be over 100 %",
    "the only match lies beyond a turning point, where this quantity no longer sets the load",
    "no reading is left to compare with the model",
    "no state of health explains these readings",
)
(STOPPED, TOO_HIGH, TOO_LOW, TOO_HOT, TOO_RICH, SURGE, TOO_EFFICIENT, FOLDED, NO_EQUATION, UNEXPLAINED) = range(
    len(REASONS) - 10, len(REASONS)
)
REASON_TEXTS = np.array(REASONS, dtype=object)


def missing(name: str) -> int:
    return REASONS.index(f"{name} is missing")


@cache
def _bounds(given: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each field's possible range, with some room for sensors that read a little past it, and its reason."""
    low, high = np.full(len(POINT_FIELD), -np.inf), np.full(len(POINT_FIELD), np.inf)
    codes = np.zeros(len(POINT_FIELD), np.int16)
    for field, i in POINT_FIELD.items():
        if quantity := CATALOGUE.get(given if field == "setpoint" else field):
            room = {"RH": 0.1, "VN": 1.0, "IGV": 1.0, "dp_in": 500.0, "dp_ex": 1000.0}.get(field, 0.0)
            low[i], high[i] = quantity.low - room, quantity.high + room
            codes[i] = REASONS.index(f"{quantity.name} is outside its possible range")
    return low, high, codes


def screen(batch: Batch) -> np.ndarray:
    """The reason code of each point whose inputs rule it out. Such a point is then passed over by the kernel."""
    points, engine = batch.points, batch.engine[0]
    low, high, by_field = _bounds(batch.given)
    codes = np.zeros(len(points), np.int16)
    slow = points["setpoint" if batch.given == "NGG" else "NGG"] < SLOWEST * engine["NGG"]
    if batch.unit.two_shaft:
        slow |= points["NPT"] < SLOWEST / 3 * engine["NPT"]
    codes[slow] = STOPPED
    outside = (flat(points) < low) | (flat(points) > high)
    if outside.any():
        rows = outside.any(axis=1)
        codes[rows] = by_field[outside[rows].argmax(axis=1)]
    codes[np.isnan(points["setpoint"])] = missing(batch.given)
    codes[np.isnan(points["T1"])] = missing("T1")
    points["setpoint"][codes != 0] = np.nan
    return codes


def margin_to_surge(batch: Batch) -> np.ndarray:
    return surge_margin(CompressorPoint(0, 0, batch["pressure_ratio"], batch["throttle"], batch["surge_throttle"]))  # type: ignore[arg-type, return-value]


def judge(batch: Batch, codes: np.ndarray) -> np.ndarray:
    """Add the reasons of points that did not match or match nothing physical, and blank their results."""
    unit, found = batch.unit, np.zeros_like(codes)
    found[_beyond_a_fold(batch)] = FOLDED
    found[batch["best_efficiency"] > 1] = TOO_EFFICIENT
    if unit.recuperated:
        found[batch["T3"] > np.maximum(batch["T6"], batch["T2"]) + 1e-3] = TOO_EFFICIENT
    found[margin_to_surge(batch) < _DEEPEST_SURGE] = SURGE
    found[batch["fuel_air_ratio"] > unit.fuel.stoichiometric_ratio] = TOO_RICH
    found[batch["T4"] > HOTTEST] = TOO_HOT
    found[(batch["P"] < -1e-6 * unit.design["P"]) | (batch["fuel_air_ratio"] <= 0)] = TOO_LOW
    failed = np.isnan(batch["P"])
    if failed.any():
        share = batch.points["setpoint"][failed] / batch.start().point[POINT_FIELD["setpoint"]]
        found[failed] = np.where(share > (0.5 if batch.given in ("P", "Pe", "Mf") else 0.97), TOO_HIGH, TOO_LOW)
    codes = np.where(codes != 0, codes, found)
    batch.values[codes != 0] = np.nan
    return codes


def _beyond_a_fold(batch: Batch) -> np.ndarray:
    """The rows whose Jacobian has the other sign than at design, even when approached from there.

    Power, fuel and speed rise steadily up to design temperature; a temperature has a minimum at low load.
    """
    steady = batch.given not in ("T4", "T6")
    rows = np.flatnonzero(batch["T4"] > (1.1 * batch.unit.design["T4"] if steady else 0))
    for retry in (True, False):
        if len(rows):
            part = batch.subset(rows)
            part.values[:], part.states[:] = batch.values[rows], batch.states[rows]
            part.derivatives((), ())
            rows = rows[part.determinants * batch.start().determinant < 0]
        if len(rows) and retry:
            batch.walk(rows)
    return rows
