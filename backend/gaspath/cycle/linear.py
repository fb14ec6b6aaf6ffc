"""Readings against the model, to first order: residuals, their sensitivities and their covariances."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from gaspath.cycle import uncertainty
from gaspath.cycle.coverage import distance_outside
from gaspath.cycle.points import (
    Columns,
    check_indices,
    columns_of,
    held_in,
    load_quantities,
    make_points,
    measurements,
    present,
    reference_in,
    take,
    working_point,
)
from gaspath.cycle.reasons import REASON_TEXTS, judge, screen
from gaspath.cycle.solver import Batch, in_chunks
from gaspath.cycle.unit import Sensors, Unit
from gaspath.errors import InputError


@dataclass(frozen=True)
class Linearization:
    """For n sets, m measurements, k indices and w readings of the working point. A row that did not solve is NaN."""

    measurements: tuple[str, ...]
    indices: tuple[str, ...]
    working_point: tuple[str, ...]
    expected: np.ndarray  # [n, m]
    residual: np.ndarray  # [n, m]: ln(measured / expected), NaN also where there is no reading.
    jacobian: np.ndarray  # [n, m, k]: d ln(measurement) / d index.
    working_point_slopes: np.ndarray  # [n, m, w]: d ln(expected) / d reading, per inner unit.
    noise: np.ndarray  # [n, m, m]: the residual's covariance from sensors, those of the working point included,
    model: np.ndarray  # [n, m, m]: and from the model's own error.
    reason: np.ndarray  # [n]: text, empty where the row solved.
    extrapolated: np.ndarray  # [n]


@dataclass(frozen=True)
class Roles:
    """What each column of a log does."""

    given: str
    held: str | None
    working_point: tuple[str, ...]
    measurements: tuple[str, ...]

    @property
    def fields(self) -> tuple[str, ...]:
        """The working point, as fields of the kernel's points."""
        return tuple({self.given: "setpoint", self.held: "held"}.get(name, name) for name in self.working_point)

    def equations(self) -> tuple[str, ...]:
        """The measurements, of which there must be one."""
        if not self.measurements:
            raise InputError(
                f"The readings hold only the working point ({', '.join(self.working_point)}), so there is nothing to"
                " compare with the model. Add a measurement, such as p2, T2 or Mf."
            )
        return self.measurements


def assign_roles(unit: Unit, names: Iterable[str]) -> Roles:
    key = "roles", frozenset(names)
    if key not in unit.cache:
        unit.cache[key] = _roles(unit, key[1])
    return unit.cache[key]


def _roles(unit: Unit, names: frozenset[str]) -> Roles:
    _ = unit.engine
    given = reference_in(unit, names)
    if "T1" not in names:
        raise InputError("The readings have no T1, the inlet air temperature, without which nothing can be computed.")
    if given is None:
        raise InputError(
            f"The readings have nothing that sets the load. Add one of {', '.join(load_quantities(unit))}."
        )
    return Roles(given, held_in(unit, names, given), working_point(unit, names), measurements(unit, names))


def read_names(unit: Unit, columns: Columns) -> list[str]:
    """The columns that count. One of vanes that is there but empty is not logged."""
    return [name for name in columns if name != unit.vanes or present({name: columns[name]})]


class Comparison:
    """Sets of readings beside the model, which starts healthy and can be moved to other indices."""

    def __init__(self, unit: Unit, columns: Columns, roles: Roles, indices: Sequence[str], sensors: Sensors) -> None:
        self.unit, self.roles, self.indices, self.sensors = unit, roles, tuple(indices), sensors
        self.batch = Batch(unit, make_points(unit, columns, roles.given, roles.held), roles.given, roles.held)
        self.codes = screen(self.batch)
        self.codes = judge(self.batch.solve(), self.codes)
        self.healthy = self.batch.values.copy()
        self.distance = distance_outside(self.batch)
        self.readings = _stacked(columns, roles.working_point, len(self.codes))
        measured = _stacked(columns, roles.measurements, len(self.codes))
        self.measured = np.where(measured > 0, measured, np.nan)
        self._channels = (*self.indices, *(name for name in unit.basic_indices if name not in self.indices))

    def move_to(self, indices: np.ndarray, tolerance: float = 1e-9) -> None:
        """Match again with these indices [row, index]."""
        for name, values in zip(self.indices, indices.T, strict=True):
            self.batch.points[name] = values
        self.batch.states[self.codes != 0] = np.nan
        self.batch.resume(tolerance)

    def expected(self) -> np.ndarray:
        expected = self.batch.results(self.roles.measurements)
        return np.where(expected > 0, expected, np.nan)

    def residual(self) -> np.ndarray:
        return np.log(self.measured / self.expected())

    def differentiate(self) -> None:
        """Set the sensitivities, as [row, cause, measurement], and the covariances that go with them."""
        roles, count = self.roles, len(self._channels)
        slopes = self.batch.derivatives(roles.measurements, (*self._channels, *roles.fields))
        self.by_index, self.by_reading = slopes[:, : len(self.indices)], slopes[:, count:]
        self.by_map = slopes[:, [self._channels.index(name) for name in self.unit.basic_indices]]
        self.noise = uncertainty.noise_covariance(
            self.sensors, roles.measurements, self.expected(), roles.working_point, self.readings, self.by_reading
        )
        given = [name for name in (roles.given, roles.held) if name in roles.working_point]
        places = [roles.working_point.index(name) for name in given]
        by_given = self.by_reading[:, places] * np.fmax(self.readings[:, places, None], 0)
        self.scatter = uncertainty.scatter_covariance(self.unit, roles.measurements, given, by_given)
        self.scatter *= (1 + 2 * self.distance)[:, None, None] ** 2

    def map_errors(self) -> np.ndarray:
        """The effect of one standard deviation of each map value that tuning could not see: [row, map, measurement]."""
        return self.by_map * uncertainty.map_sd(self.unit, self.distance, self.batch.values - self.healthy)[:, :, None]


def _stacked(columns: Columns, names: Sequence[str], count: int) -> np.ndarray:
    return np.array([columns[name] for name in names]).reshape(len(names), count).T


def linearize(
    unit: Unit,
    readings: pd.DataFrame,
    indices: Sequence[str],
    at: np.ndarray | None = None,
    sensors: Sensors | None = None,
) -> Linearization:
    """The readings against the model at the indices `at` ([k] or [n, k]; healthy by default).

    No row depends on another. The reference is chosen from the columns, so a row without it does not solve.
    """
    columns, indices = columns_of(unit, readings), check_indices(unit, indices)
    roles, sensors = assign_roles(unit, read_names(unit, columns)), uncertainty.unit_sensors(unit) | dict(sensors or {})
    health = None if at is None else np.broadcast_to(np.nan_to_num(at), (len(readings), len(indices)))

    def work(rows: slice) -> Linearization:
        case = Comparison(unit, take(columns, rows), roles, indices, sensors)
        if health is not None:
            case.move_to(health[rows])
            case.codes = judge(case.batch, case.codes)
        case.differentiate()
        return Linearization(
            roles.measurements,
            tuple(indices),
            roles.working_point,
            case.expected(),
            case.residual(),
            case.by_index.transpose(0, 2, 1),
            case.by_reading.transpose(0, 2, 1),
            case.noise,
            case.scatter + uncertainty.outer_sum(case.map_errors()),
            REASON_TEXTS[case.codes],
            (case.distance > 0) & (case.codes == 0),
        )

    parts = in_chunks(work, len(readings), 2048)
    arrays = [f.name for f in fields(Linearization) if isinstance(getattr(parts[0], f.name), np.ndarray)]
    return replace(parts[0], **{name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays})  # type: ignore[arg-type]
