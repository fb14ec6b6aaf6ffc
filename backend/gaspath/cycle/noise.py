"""How noisy a unit's sensors are, from the scatter of its own readings about the model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaspath.cycle.linear import Comparison, assign_roles
from gaspath.cycle.points import Columns, columns_of, present, take
from gaspath.cycle.uncertainty import FIELD_SENSORS, unit_sensors
from gaspath.cycle.unit import Uncertainty, Unit

LONG_LOG = 100  # From so many sets on, noise is told from slow changes by successive differences.
_FEWEST_SETS = 8
_MOST_PAIRS = 1500
_CLEAN = 0.12  # Scatter below this share of a field sensor's comes from a computation, and not from instruments.
_QUIETEST, _NOISIEST = 0.15, 10.0
_PRIOR_SETS = 4.0


def sensor_uncertainty(unit: Unit, readings: pd.DataFrame | None = None) -> dict[str, Uncertainty]:
    """Each sensor's standard uncertainty: as stated, else a field instrument's, scaled to the scatter of readings.

    Those are the `readings`, in time order, if they are enough and not clean, and otherwise the ones of tuning.
    """
    sensors = unit_sensors(unit)
    if readings is None or not unit.has_cycle or len(readings) < 30:
        return sensors
    scales = successive_scales(unit, columns_of(unit, readings), np.arange(len(readings)))
    return sensors | {name: FIELD_SENSORS[name].times(by) for name, by in scales.items() if name not in unit.sensors}


def thinned(count: int, most: int) -> np.ndarray:
    """At most so many rows, evenly spread but with no fixed stride, which could keep to one hour of the day."""
    if count <= most:
        return np.arange(count)
    return np.unique(((np.arange(most) + np.arange(most) * 0.618034 % 1) * count / most).astype(int))


def successive_scales(unit: Unit, columns: Columns, rows: np.ndarray) -> dict[str, float]:
    """`noise_scales` from the differences between successive ones of these rows, which slow changes do not enter."""
    starts = thinned(len(rows) - 1, _MOST_PAIRS)
    columns = take(columns, rows[np.append(starts, starts + 1)])
    case = Comparison(unit, columns, assign_roles(unit, present(columns)), (), FIELD_SENSORS)
    case.differentiate()
    first, second = np.split(case.residual(), 2)
    return noise_scales(case, (second - first) / np.sqrt(2))


def noise_scales(case: Comparison, samples: np.ndarray) -> dict[str, float]:
    """Each sensor's scatter over a field instrument's, from samples of the residuals' noise. Empty if they are clean.

    A sensor that the samples cannot tell from the others takes their common scale.
    """
    kept = np.isfinite(samples).mean(axis=0) > 0.5 * np.isfinite(samples).any(axis=1).mean()
    samples = samples[:, kept][np.isfinite(samples[:, kept]).all(axis=1)]
    if len(samples) < _FEWEST_SETS or not kept.any():
        return {}
    names, effects = _effects(case, kept)
    distances = np.sum(samples @ np.linalg.inv(effects.T @ effects) * samples, axis=1)
    samples = samples[distances <= np.median(distances) * (2 + 18 / kept.sum())]
    scatter = samples.T @ samples / len(samples)
    ratios = np.linalg.eigvals(np.linalg.solve(effects.T @ effects, scatter)).real
    if ratios.mean() < _CLEAN**2 or (len(samples) > 4 * kept.sum() and ratios.min() < (_CLEAN / 2) ** 2):
        return {}
    scales = np.sqrt(_variance_components(effects, scatter, len(samples), ratios.mean()))
    return dict(zip(names, np.clip(scales, _QUIETEST, _NOISIEST).round(3).tolist(), strict=True))


def _effects(case: Comparison, kept: np.ndarray) -> tuple[Sequence[str], np.ndarray]:
    """The sensors, and the typical effect of one default uncertainty of each on the residuals: [sensor, residual]."""
    solved, roles = case.codes == 0, case.roles
    names = [name for name, keep in zip(roles.measurements, kept, strict=True) if keep]
    typical = np.nanmedian(case.expected()[solved][:, kept], axis=0)
    effects = list(np.diag([FIELD_SENSORS[name].at(value) / value for name, value in zip(names, typical, strict=True)]))
    for column, name in enumerate(roles.working_point):
        values = case.readings[solved, column]
        values = values[np.isfinite(values)]
        if len(values):
            slopes = np.nanmedian(case.by_reading[solved, column][:, kept], axis=0)
            names.append(name)
            effects.append(slopes * FIELD_SENSORS[name].at(np.median(values)) * (np.ptp(values) > 0))
    return names, np.array(effects)


def _variance_components(effects: np.ndarray, scatter: np.ndarray, count: int, common: float) -> np.ndarray:
    """Maximum likelihood by multiplicative updates, each variance drawn a little towards the common one."""
    variances, count = np.full(len(effects), common), min(count, 300)
    for _ in range(60):
        weighted = effects @ np.linalg.inv(effects.T * variances @ effects)
        seen = count * variances * np.sum(weighted @ scatter * weighted, axis=1)
        expected = count * variances * np.sum(weighted * effects, axis=1)
        variances *= np.sqrt((seen + _PRIOR_SETS * np.sqrt(common / variances)) / (expected + _PRIOR_SETS))
    return np.where(effects.any(axis=1), variances, _QUIETEST**2)
