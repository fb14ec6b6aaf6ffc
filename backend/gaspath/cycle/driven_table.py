"""The `[driven_compressor]` table of a unit file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaspath.cycle.driven_curves import Curves
from gaspath.cycle.real_gas import RealGas
from gaspath.errors import InputError, unknown
from gaspath.quantities import CATALOGUE, GAS_COMPONENTS, measures
from gaspath.quantities.units import parse_value

# A composition may miss 100 mol % by this share, and is then scaled to it.
COMPOSITION_TOLERANCE = 0.02
MAX_CURVE_POINTS = 2000
MAX_SPEED_LINES = 30


@dataclass(frozen=True)
class DrivenCompressor:
    """`gas` holds mole shares in the order of `GAS_COMPONENTS`. `head` is over the square of the speed."""

    gas: tuple[float, ...] | None = None
    mechanical_efficiency: float = 0.99
    head: Curves | None = None
    efficiency: Curves | None = None


def parse_driven(table: object, where: str = "unit file") -> DrivenCompressor:
    """The compressor that a `[driven_compressor]` table describes."""
    place = f"{where}, [driven_compressor]"
    keys = _table(table, ("gas", "mechanical_efficiency", "curves"), place)
    gas = _gas(keys["gas"], f"{place} gas") if "gas" in keys else None
    efficiency = parse_value(
        keys.get("mechanical_efficiency", "99 %"), measures.PERCENT, f"{place} mechanical_efficiency"
    )
    if not 0.5 <= efficiency <= 1:
        raise InputError(f'{place} mechanical_efficiency: it must lie between 50 and 100 %, such as "99 %".')
    curves = _curves(keys["curves"], gas, f"{where}, [driven_compressor.curves]") if "curves" in keys else (None, None)
    return DrivenCompressor(gas, efficiency, *curves)


def _table(table: object, known: Iterable[str], place: str, kind: str = "key") -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{place}: this must be a table of names and values.")
    for key in table:
        if key not in known:
            raise unknown(kind, key, known, place)
    return table


def _gas(table: object, place: str) -> tuple[float, ...]:
    stated = _table(table, GAS_COMPONENTS, place, "gas component")
    for name, share in stated.items():
        if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 102:
            raise InputError(f"{place}: {name} must be a number from 0 to 100, in mol %.")
    total = sum(stated.values())
    if abs(total / 100 - 1) > COMPOSITION_TOLERANCE:
        raise InputError(f"{place}: the components add up to {total:g}. Give them in mol %, adding up to 100.")
    return tuple(stated.get(name, 0) / total for name in GAS_COMPONENTS)


def _curves(table: object, gas: tuple[float, ...] | None, place: str) -> tuple[Curves | None, Curves | None]:
    keys = _table(table, ("pc1", "Tc1", "gas", "flow_unit", "head_unit", "head", "efficiency"), place)
    gas = _gas(keys["gas"], f"{place} gas") if "gas" in keys else gas
    if gas is None or not {"pc1", "Tc1", "flow_unit"} <= keys.keys():
        raise InputError(f"{place}: give the gas, pc1 and Tc1 for which the curves hold, and their flow_unit.")
    suction = RealGas(gas).at(*(_suction_value(keys[name], name, place) for name in ("pc1", "Tc1")))
    if not suction.sound_speed > 0:
        raise InputError(f"{place}: this gas has no single-phase state at that pc1 and Tc1. Check all three.")
    flow_scale = _volume_flow_scale(keys["flow_unit"], suction.density, f"{place} flow_unit")
    head = efficiency = None
    if "head" in keys:
        speed, flow, value = _points(keys["head"], f"{place} head")
        scale = parse_value(f"1 {keys.get('head_unit', 'kJ/kg')}", measures.SPECIFIC_ENERGY, f"{place} head_unit")
        head = Curves.from_points(speed, flow * flow_scale, value * scale / speed**2, suction.sound_speed)
    if "efficiency" in keys:
        speed, flow, value = _points(keys["efficiency"], f"{place} efficiency")
        if not ((value > 1) & (value <= 100)).all():
            raise InputError(f"{place} efficiency: give each efficiency in percent, such as 78.5.")
        efficiency = Curves.from_points(speed, flow * flow_scale, value / 100, suction.sound_speed)
    return head, efficiency


def _suction_value(text: Any, name: str, place: str) -> float:
    quantity = CATALOGUE[name]
    value = parse_value(text, quantity.measure, f"{place} {name}")
    if not quantity.low <= value <= quantity.high:
        raise InputError(f"{place} {name}: {text} is not possible. Check the value and its unit.")
    return value


def _volume_flow_scale(unit: object, density: float, place: str) -> float:
    """Actual m3/s per unit of the curves' flow, which may be one of mass or of volume."""
    for measure, divisor in ((measures.MASS_FLOW, density), (measures.VOLUME_FLOW, 1.0)):
        try:
            return parse_value(f"1 {unit}", measure, place) / divisor
        except InputError:
            continue
    raise InputError(f'{place}: give a unit of mass flow or of actual volume flow, such as "kg/h" or "m3/h".')


def _points(rows: Any, place: str) -> np.ndarray:
    """The columns speed, flow and value of a list of points."""
    try:
        points = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 3 or not (np.isfinite(points) & (points > 0)).all():
        raise InputError(f"{place}: give a list of points, each [speed in rpm, flow, value], all above zero.")
    speeds = np.unique(points[:, 0])
    if len(points) > MAX_CURVE_POINTS or len(speeds) > MAX_SPEED_LINES:
        raise InputError(f"{place}: give at most {MAX_CURVE_POINTS} points on {MAX_SPEED_LINES} speed lines.")
    for speed in speeds:
        if len(np.unique(points[points[:, 0] == speed, 1])) < 2:
            raise InputError(f"{place}: the line at {speed:g} rpm has only one flow. Give at least two points on it.")
    return points.T
