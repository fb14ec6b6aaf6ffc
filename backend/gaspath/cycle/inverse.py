"""The inverse calculation: health indices from readings, set by set or for groups of sets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.cycle.direct import REASON_TYPE, labels_of
from gaspath.cycle.estimator import Estimate, Estimator
from gaspath.cycle.linear import Comparison, assign_roles
from gaspath.cycle.points import Columns, check_indices, columns_of, measurable, reference_in, take
from gaspath.cycle.reasons import NO_EQUATION, UNEXPLAINED, missing
from gaspath.cycle.solver import in_chunks
from gaspath.cycle.study import choose_indices
from gaspath.cycle.uncertainty import unit_sensors
from gaspath.cycle.unit import Sensors, Unit
from gaspath.errors import InputError, unknown

_CHUNK = 1024
_LARGE = 0.06
_QUIETEST_GROUP = 0.01


@dataclass(frozen=True)
class _Request:
    unit: Unit
    indices: tuple[str, ...] | None
    sensors: Sensors
    weights: Mapping[str, float]

    @property
    def states(self) -> tuple[str, ...]:
        """What is reported of the engine in the health that was found."""
        return ("T4", "M1", *([self.unit.vanes] if self.unit.vane_rule else []))

    def chosen(self, names: Sequence[str]) -> tuple[str, ...]:
        counted = [name for name in names if self.weights.get(name, 1) > 0 or name == reference_in(self.unit, names)]
        return self.indices or choose_indices(self.unit, counted)

    def estimate(
        self, columns: Columns, starts: np.ndarray | None = None, start: np.ndarray | None = None, noise: float = 1.0
    ) -> tuple[Comparison, Estimate]:
        roles = assign_roles(self.unit, columns)
        case = Comparison(self.unit, columns, roles, self.chosen(list(columns)), self.sensors)
        weights = np.array([self.weights.get(name, 1.0) for name in roles.measurements])
        return case, Estimator(case, starts, weights, noise).run(start)


class _Table:
    """The result's columns, filled in parts."""

    def __init__(self, request: _Request, indices: Sequence[str], count: int) -> None:
        names = [column for name in indices for column in (name, f"{name}_sd")] + [*request.states, "misfit"]
        self.request, self.values = request, dict(zip(names, np.full((len(names), count), np.nan), strict=True))
        self.codes, self.outside = np.zeros(count, np.int16), np.zeros(count, bool)

    def fill(self, rows: np.ndarray, case: Comparison, found: Estimate, starts: np.ndarray | None = None) -> None:
        solved, states, outside = found.codes == 0, case.batch.results(self.request.states), case.distance > 0
        if starts is not None:
            counts = np.maximum(np.add.reduceat(np.isfinite(states).astype(int), starts), 1)
            states, outside = (
                np.add.reduceat(np.nan_to_num(states), starts) / counts,
                np.logical_or.reduceat(outside, starts),
            )
        names = (*case.indices, *(f"{name}_sd" for name in case.indices), *self.request.states, "misfit")
        values = np.where(solved, np.vstack([found.indices.T, found.sd.T, states.T, found.misfit]), np.nan)
        for name, column in zip(names, values, strict=True):
            self.values[name][rows] = column
        self.codes[rows], self.outside[rows] = found.codes, outside & solved

    def frame(self, labels: Mapping[str, object]) -> pd.DataFrame:
        reason = pd.Categorical.from_codes(self.codes, dtype=REASON_TYPE, validate=False)
        return pd.DataFrame({**labels, **self.values, "reason": reason, "extrapolated": self.outside}, copy=False)


def inverse(
    unit: Unit,
    readings: pd.DataFrame,
    indices: Sequence[str] | None = None,
    group: str | None = None,
    sensors: Sensors | None = None,
    weights: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Each index with its `_sd`, `T4`, `M1`, `misfit`, `reason` and `extrapolated`, per row or per value of `group`.

    Without `indices`, each row gets those that its own readings support. `weights` multiply the weight that a
    measurement has by its uncertainty; 0 leaves it out. `misfit` is about 1 where noise explains what is left.
    Rows do not depend on each other. Groups share one thing: unless `sensors` are given or stated, their noise is
    scaled to the scatter inside them.
    """
    columns, weights = columns_of(unit, readings), dict(weights or {})
    for name, weight in weights.items():
        if name not in measurable(unit):
            raise unknown("measurement", name, measurable(unit), "weights")
        if not 0 <= weight < np.inf:
            raise InputError(f"weights: that of {name} must be a number, zero or more.")
    assign_roles(unit, columns).equations()
    request = _Request(
        unit, check_indices(unit, indices or ()) or None, unit_sensors(unit) | dict(sensors or {}), weights
    )
    if group is None:
        return _by_row(request, columns, len(readings)).frame(labels_of(readings))
    if group not in readings.columns:
        raise unknown("column", group, map(str, readings.columns), "group")
    numbers, _ = pd.factorize(readings[group], use_na_sentinel=False)
    firsts = readings.iloc[np.unique(numbers, return_index=True)[1]]
    table = _by_group(request, columns, numbers, adapt=sensors is None and not unit.sensors)
    return table.frame({group: firsts[group].array} | labels_of(firsts))


def _patterns(
    unit: Unit, columns: Columns, numbers: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, list[str]]]:
    """The rows, or groups, that have the same sensors, and the columns that those have."""
    optional = [name for name in (*measurable(unit), unit.vanes) if name in columns]
    bits = (1 << np.arange(len(optional))) @ ~np.isnan([columns[name] for name in optional])
    if numbers is not None:
        bits, by_row = np.zeros(numbers.max(initial=-1) + 1, int), bits
        np.bitwise_or.at(bits, numbers, by_row)
    for pattern in np.unique(bits):
        absent = {name for i, name in enumerate(optional) if not pattern >> i & 1}
        yield np.flatnonzero(bits == pattern), [name for name in columns if name not in absent]


def _prepare(
    request: _Request, columns: Columns, count: int, numbers: np.ndarray | None = None
) -> tuple[_Table, list[tuple[np.ndarray, dict[str, np.ndarray]]]]:
    """The table, with the reasons of rows that cannot be solved, and the rows and columns of those that can."""
    unit, codes, work, chosen = request.unit, np.zeros(count, np.int16), [], set(request.indices or ())
    for rows, names in _patterns(unit, columns, numbers):
        if reference_in(unit, names) is None:
            codes[rows] = missing(unit.reference)
        elif assign_roles(unit, names).measurements and request.chosen(names):
            chosen.update(request.chosen(names))
            work.append((rows, {name: columns[name] for name in names}))
        else:
            codes[rows] = NO_EQUATION
    order = request.indices or [name for name in unit.indices if name in chosen] or request.chosen(list(columns))
    table = _Table(request, order, count)
    table.codes = codes
    return table, work


def _by_row(request: _Request, columns: Columns, count: int) -> _Table:
    table, work = _prepare(request, columns, count)

    def solve_rows(rows: np.ndarray, known: Columns) -> None:
        """A large fault may need the sensitivities taken again where the first pass ended."""
        start = None
        for _ in range(4):
            case, found = request.estimate(take(known, rows), start=start)
            table.fill(rows, case, found)
            large = (found.codes == 0) & (np.abs(found.indices).max(axis=1) > _LARGE) & (start is None)
            again = (large | (found.codes == UNEXPLAINED)) & np.isfinite(found.misfit)
            rows, start = rows[again], found.indices[again]
            if not len(rows):
                break

    for rows, known in work:
        in_chunks(lambda piece, rows=rows, known=known: solve_rows(rows[piece], known), len(rows), _CHUNK)  # type: ignore[misc]
    return table


def _by_group(request: _Request, columns: Columns, numbers: np.ndarray, adapt: bool) -> _Table:
    """Small differences between the points carry the information, so the sensitivities are taken again each round."""
    table, work = _prepare(request, columns, numbers.max(initial=-1) + 1, numbers)
    order = np.argsort(numbers, kind="stable")
    for groups, known in work:
        for some in np.array_split(groups, 1 + np.isin(numbers, groups).sum() // 4000):
            rows = order[np.isin(numbers[order], some)]
            starts = np.flatnonzero(np.diff(numbers[rows], prepend=-1))
            start, noise = None, 1.0
            for remaining in range(8 if len(rows) else 0, 0, -1):
                case, found = request.estimate(take(known, rows), starts, start, noise)
                start, good = (
                    found.indices * np.isfinite(found.misfit)[:, None],
                    (found.codes == 0) & (found.spare >= 2),
                )
                if adapt and remaining > 2 and found.spare[good].sum() >= 8:
                    noise = max(noise * float(np.sqrt(np.median(found.misfit[good] ** 2))), _QUIETEST_GROUP)
                table.fill(some, case, found, starts)
    return table
