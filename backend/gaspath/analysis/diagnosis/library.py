"""The signature library: the faults that a diagnosis considers, and the candidates made of them."""

import itertools
import tomllib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

import numpy as np

from gaspath.errors import InputError, unknown
from gaspath.quantities import CATALOGUE, INDICES

MAX_PATTERNS = 20
_MOST_FAULTS = 3

# Prior odds against `none`, per unit of a fault's weight. They are judgement, not statistics of a fleet.
_FIRST_FAULT = 0.1
_FURTHER_FAULT = 0.04
_MEASUREMENT_SENSOR = 0.2
_WORKING_POINT_SENSOR = 0.03
_DRIFT = 0.5


@dataclass(frozen=True)
class Fault:
    """One cause with one size: health indices that move together, or a sensor's bias or drift."""

    name: str
    indices: Mapping[str, float] = field(default_factory=dict)  # per unit of size; the largest is +1
    sensor: str = ""
    drift: bool = False
    weight: float = 1.0
    rising: float = 0.5  # the chance that its size is positive
    typical: float = 0.02

    @property
    def main(self) -> str:
        """Its largest index, or its sensor."""
        return max(self.indices, key=self.indices.__getitem__, default=self.sensor)

    @property
    def touches(self) -> frozenset[str]:
        return frozenset(self.indices or [self.sensor])


@dataclass(frozen=True)
class Candidate:
    """An explanation: none, one or several faults, as positions in the list of faults."""

    name: str
    members: tuple[int, ...]
    odds: float
    touches: frozenset[str]


def default_patterns() -> list[dict[str, Any]]:
    """The library as shipped, in the form of a unit file's `[[patterns]]`."""
    return tomllib.loads(resources.files(__package__).joinpath("library.toml").read_text("utf-8"))["patterns"]


def engine_faults(indices: Collection[str], own_patterns: object = None, where: str = "[[patterns]]") -> list[Fault]:
    """The library's faults that an engine with these indices can have, a unit's own patterns included."""
    own = [] if own_patterns is None else own_patterns
    if not isinstance(own, list) or len(own) > MAX_PATTERNS or not all(isinstance(entry, dict) for entry in own):
        raise InputError(f"{where}: give at most {MAX_PATTERNS} tables, each with a name and its indices.")
    faults = {fault.name: fault for fault in (_parse(entry, where) for entry in [*default_patterns(), *own])}
    for entry in own:
        if absent := faults[entry["name"]].touches - set(indices):
            raise InputError(f'{where} "{entry["name"]}": this layout has no {min(absent)}.')
    return [fault for fault in faults.values() if fault.weight > 0 and fault.touches <= set(indices)]


def _parse(entry: Mapping[str, Any], where: str) -> Fault:
    name = entry.get("name")
    if not (isinstance(name, str) and name.isidentifier() and len(name) <= 60) or name.startswith(("sensor_", "none")):
        raise InputError(f'{where}: a name is one word such as "nozzle_deposits", not starting with sensor_ or none.')
    where = f'{where} "{name}"'
    keys = ("name", "indices", "weight", "reverse", "typical")
    if stray := [key for key in entry if key not in keys]:
        raise unknown("key", stray[0], keys, where)
    moves = entry.get("indices")
    if not isinstance(moves, dict) or not any(moves.values()):
        raise InputError(f"{where}: say how its indices move, as in indices = {{ turbine_flow = -2 }}.")
    if stray := [index for index in moves if index not in INDICES]:
        raise unknown("index", stray[0], INDICES, where)

    def number(table: Mapping[str, Any], key: str, default: float, low: float, high: float) -> float:
        value = table.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
            raise InputError(f"{where}: {key} must be a number from {low:g} to {high:g}.")
        return float(value)

    largest = max((number(moves, index, 0, -100, 100) for index in moves), key=abs)
    reverse = number(entry, "reverse", 0.02, 0.001, 0.999)
    return Fault(
        name,
        {index: move / largest for index, move in moves.items() if move},
        weight=number(entry, "weight", 1, 0, 100),
        rising=1 - reverse if largest > 0 else reverse,
        typical=number(entry, "typical", 2, 0.1, 100) / 100,
    )


def sensor_faults(measured: Iterable[str], working_point: Iterable[str], drifts: bool) -> list[Fault]:
    """A bias of each sensor, as a share of its absolute reading, and where time passes also a drift."""
    weights = dict.fromkeys(working_point, _WORKING_POINT_SENSOR) | dict.fromkeys(measured, _MEASUREMENT_SENSOR)
    return [
        Fault(f"sensor_{q}{'_drift' * drift}", sensor=q, drift=drift, weight=weight, typical=_typical_bias(q))
        for q, weight in weights.items()
        for drift in ((False, True) if drifts else (False,))
    ]


def _typical_bias(quantity: str) -> float:
    return {"K": 0.02, "rpm": 0.01}.get(CATALOGUE[quantity].measure.si, 0.03)


def candidates(faults: Sequence[Fault]) -> list[Candidate]:
    """`none`, up to three engine faults on different indices, and a bad sensor with up to two of them."""
    engine = [i for i, fault in enumerate(faults) if fault.indices]
    bias = {fault.sensor: i for i, fault in enumerate(faults) if fault.sensor and not fault.drift}
    mixes = [
        mix
        for count in range(1, _MOST_FAULTS + 1)
        for mix in itertools.combinations(engine, count)
        if len(_touched(faults, mix)) == sum(len(faults[i].indices) for i in mix)
    ]
    found = [Candidate("none", (), 1.0, frozenset()), *(_candidate(faults, mix, mix) for mix in mixes)]
    for i, fault in enumerate(faults):
        if fault.sensor:
            # A drift is a bias at the end of the period together with a slope that leads up to it.
            members = (bias[fault.sensor], i) if fault.drift else (i,)
            others = [mix for mix in [(), *mixes] if len(mix) + len(members) <= _MOST_FAULTS]
            found += [_candidate(faults, (*mix, i), (*mix, *members)) for mix in others]
    return found


def _touched(faults: Sequence[Fault], members: Iterable[int]) -> frozenset[str]:
    return frozenset().union(*(faults[i].touches for i in members))


def _candidate(faults: Sequence[Fault], named: tuple[int, ...], members: tuple[int, ...]) -> Candidate:
    odds = _FIRST_FAULT * _FURTHER_FAULT ** (len(named) - 1)
    for i in named:
        odds *= faults[i].weight * (_DRIFT if faults[i].drift else 1)
    return Candidate("+".join(faults[i].name for i in named), members, odds, _touched(faults, members))


def index_moves(faults: Sequence[Fault], indices: Sequence[str]) -> np.ndarray:
    """How far each index moves per unit of each fault's size: [fault, index]."""
    return np.array([[fault.indices.get(index, 0.0) for index in indices] for fault in faults])
