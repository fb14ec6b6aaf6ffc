"""What a set of sensors can tell: the indices that it supports, those that it confuses, and what to add."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.cycle.linear import Comparison, assign_roles
from gaspath.cycle.points import measurable
from gaspath.cycle.uncertainty import unit_sensors
from gaspath.cycle.unit import Unit

# How far each index is expected to move in service, as a standard deviation. The compressor fouls first.
EXPECTED_CHANGE = {
    "compressor_efficiency": 0.02,
    "compressor_flow": 0.03,
    "turbine_efficiency": 0.02,
    "turbine_flow": 0.015,
    "power_turbine_efficiency": 0.015,
    "power_turbine_flow": 0.015,
    "recuperator_effectiveness": 0.02,
    "combustor_efficiency": 0.01,
    "combustor_pressure_loss": 0.2,
    "recuperator_pressure_loss": 0.2,
    "leakage": 0.015,
    "shaft_loss": 0.015,
}
_TWIN_LIKENESS = 0.95
_ADDABLE = ("NGG", "P", "M1", "p2", "T2", "T3", "p5", "T5", "T6", "T7", "Mf")


@dataclass(frozen=True)
class SensorStudy:
    """Errors are standard deviations of the indices, from one set of readings."""

    measurements: tuple[str, ...]
    chosen: tuple[str, ...]
    # Per basic index: `index`, `chosen`, `noise`, `leakage` (from the indices that stay fixed) and `error`. The error
    # of an index that is not chosen is its whole expected change.
    indices: pd.DataFrame
    # Indices whose effects on the readings are nearly the same: `first`, `second`, `likeness` (1 for the same).
    twins: pd.DataFrame
    # Per sensor that could be added, best first: `sensor`, the RMS `error` then, its `gain`, and the `indices` then.
    additions: pd.DataFrame
    error: float  # RMS over the basic indices.


def choose_indices(unit: Unit, measured: Iterable[str]) -> tuple[str, ...]:
    """The basic indices to estimate from these columns: those with the least expected error, noise and leakage."""
    names = _read(unit, measured)
    if ("choice", names) not in unit.cache:
        unit.cache["choice", names] = _best(unit, _signatures(unit, names))[0]
    return unit.cache["choice", names]


def sensor_study(unit: Unit, measured: Iterable[str]) -> SensorStudy:
    """Study these columns at a typical working point, with the unit's sensor uncertainties."""
    names = _read(unit, measured)
    signatures = _signatures(unit, names)
    chosen, error = _best(unit, signatures)
    noise, leakage = _errors(unit, signatures, chosen)
    table = {"index": unit.basic_indices, "chosen": [name in chosen for name in unit.basic_indices]}
    indices = pd.DataFrame(table | {"noise": noise, "leakage": leakage, "error": np.hypot(noise, leakage)})
    indices.loc[~indices["chosen"], ["noise", "leakage"]] = np.nan
    added = []
    for sensor in (name for name in _ADDABLE if name in measurable(unit) and name not in names):
        then, error_then = _best(unit, _signatures(unit, names | {sensor}, sensor))
        added.append((sensor, error_then, 1 - error_then / error, "+".join(then)))
    additions = pd.DataFrame(sorted(added, key=lambda row: row[1]), columns=["sensor", "error", "gain", "indices"])
    return SensorStudy(
        assign_roles(unit, names).measurements, chosen, indices, _twins(unit, signatures), additions, error
    )


def _read(unit: Unit, measured: Iterable[str]) -> frozenset[str]:
    """The columns that matter, and the ambient, which every log has."""
    relevant = {*measurable(unit), "NGG", "NPT", unit.vanes} & {*unit.design, unit.vanes}
    return frozenset(measured) & relevant | {"T1", "pa"}


def _signatures(unit: Unit, names: frozenset[str], added: str = "") -> np.ndarray:
    """The effect of each basic index on the measurements, in units of their noise: [measurement, index].

    The model would be tuned again on an `added` sensor, so its present error there does not count.
    """
    roles = assign_roles(unit, names)
    if not roles.measurements:
        return np.zeros((0, len(unit.basic_indices)))
    point = unit.design | {unit.vanes: unit.engine[0][unit.vanes]}
    case = Comparison(
        unit, {name: np.array([point[name]]) for name in names}, roles, unit.basic_indices, unit_sensors(unit)
    )
    case.differentiate()
    if case.codes[0]:
        return np.zeros((0, len(unit.basic_indices)))
    counted = np.array([name != added for name in roles.measurements]) & unit.tuned & (added != roles.given)
    scatter = case.scatter[0] / (1 + 2 * case.distance[0]) ** 2 * np.outer(counted, counted)
    return np.linalg.solve(np.linalg.cholesky(case.noise[0] + scatter), case.by_index[0].T)


def _errors(unit: Unit, signatures: np.ndarray, chosen: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each basic index's error from noise, and from the changes of the indices that are not estimated."""
    picked = np.array([name in chosen for name in unit.basic_indices])
    gain = np.zeros(signatures.shape[::-1])
    columns = signatures[:, picked]
    gain[picked] = np.linalg.solve(columns.T @ columns + np.eye(len(chosen)), columns.T)
    missed = (gain @ signatures - np.eye(len(picked))) * [EXPECTED_CHANGE[name] for name in unit.basic_indices]
    return np.linalg.norm(gain, axis=1), np.linalg.norm(missed, axis=1)


def _best(unit: Unit, signatures: np.ndarray) -> tuple[tuple[str, ...], float]:
    """The subset with the least RMS error. Where there is any measurement, at least one index answers it."""
    visible = [
        name for name, column in zip(unit.basic_indices, signatures.T, strict=True) if np.linalg.norm(column) > 1
    ]
    sizes = range(1, min(len(signatures), len(visible)) + 1)
    subsets = [subset for size in sizes for subset in itertools.combinations(visible, size)] or [()]
    errors = [float(np.sqrt(np.mean(np.hypot(*_errors(unit, signatures, subset)) ** 2))) for subset in subsets]
    return subsets[int(np.argmin(errors))], min(errors)


def _twins(unit: Unit, signatures: np.ndarray) -> pd.DataFrame:
    sizes = np.linalg.norm(signatures, axis=0)
    directions = signatures / np.where(sizes > 1, sizes, np.inf)
    pairs = [
        (unit.basic_indices[i], unit.basic_indices[j], likeness)
        for i, j in itertools.combinations(range(len(sizes)), 2)
        if (likeness := min(abs(float(directions[:, i] @ directions[:, j])), 1.0)) >= _TWIN_LIKENESS
    ]
    return pd.DataFrame(sorted(pairs, key=lambda pair: -pair[2]), columns=["first", "second", "likeness"])
