"""Tuning: the type from the maker's curves, and the unit from its own healthy readings."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gaspath.cycle.coverage import covered_range
from gaspath.cycle.fitting import Fit, Targets
from gaspath.cycle.linear import Comparison, Roles, assign_roles
from gaspath.cycle.noise import LONG_LOG, noise_scales
from gaspath.cycle.points import Columns, columns_of, make_points, measurable, present, take
from gaspath.cycle.priors import LEVELS, make_prior
from gaspath.cycle.reasons import REASON_TEXTS, screen
from gaspath.cycle.solver import Batch
from gaspath.cycle.uncertainty import FIELD_SENSORS, unit_sensors
from gaspath.cycle.unit import Tuned, Unit
from gaspath.cycle.vane_learning import rule_error, with_vane_rule
from gaspath.errors import InputError
from gaspath.quantities import CATALOGUE

MOST_SETS = 1200  # A longer log is thinned evenly to this many.
_FOLDS = 8
_KEPT = 0.3  # The least weight of a set that counts as fitted.


@dataclass(frozen=True)
class Tuning:
    """The tuned unit, and per quantity: `quantity`, `sets`, `fitted_rms`, `held_out_rms` and `held_out_worst`.

    Errors are fractions of the absolute value. `rejected` lists the rows that were left out as wrong or unsolvable,
    among those that were looked at.
    """

    unit: Unit
    errors: pd.DataFrame
    rejected: np.ndarray


def tune(unit: Unit, readings: pd.DataFrame, progress: Callable[[float], None] = lambda _: None) -> Tuning:
    """Fit the unit to readings that are taken as healthy. A tuned unit is the type, and keeps what they do not show."""
    columns = _plausible(unit, columns_of(unit, readings))
    rows = _running(unit, columns, len(readings))
    unit = with_vane_rule(unit, take(columns, rows[_thinned(len(rows), 20_000)]))
    sample = rows[_thinned(len(rows), MOST_SETS)]
    columns, timed = take(columns, sample), "time" in readings.columns
    roles = _roles(unit, columns)
    case = Comparison(unit, columns, roles, (), FIELD_SENSORS | dict(unit.sensors))
    if (case.codes != 0).mean() > 0.7:
        why = REASON_TEXTS[np.bincount(case.codes[case.codes != 0]).argmax()]
        raise InputError(f"Most of the readings do not fit this unit's design point: {why}. Check the units of both.")
    progress(0.1)
    fit = _fit(unit, case, progress)
    kept = fit.weights > _KEPT
    held_out = fit.held_out(_folds(len(sample)))
    held_out[~kept] = np.nan
    progress(0.9)
    errors = _errors(roles, np.where(kept[:, None], fit.residual, np.nan), held_out)
    if roles.held and roles.held in columns:
        errors = pd.concat([errors, rule_error(unit, take(columns, kept), _folds(kept.sum()))], ignore_index=True)
    tuned = _conclude(unit, case, fit, held_out, errors)
    tuned = _with_noise(tuned, fit, held_out, take(columns_of(unit, readings), rows), sample_timed=timed)
    _warn(errors, len(sample), int((~kept).sum()))
    return Tuning(tuned, errors, sample[~kept])


def _plausible(unit: Unit, columns: Columns) -> dict[str, np.ndarray]:
    """The columns, with measurements that no engine could give blanked."""
    checked = dict(columns)
    for name in set(columns) & set(measurable(unit)):
        quantity, values = CATALOGUE[name], columns[name]
        checked[name] = np.where((values >= quantity.low) & (values <= quantity.high), values, np.nan)
    return checked


def _roles(unit: Unit, columns: Columns) -> Roles:
    """A reference that most sets lack gives way to another."""
    counts = {name: np.isfinite(values).sum() for name, values in columns.items()}
    sparse = counts.get(unit.reference, 0) < max(counts.values(), default=0) / 3
    names = [name for name in present(columns) if not (sparse and name == unit.reference)]
    return assign_roles(unit, names)


def _running(unit: Unit, columns: Columns, count: int) -> np.ndarray:
    """The rows at which the unit runs under load, with a working point and a measurement."""
    if count == 0:
        raise InputError("There are no readings to tune on.")
    roles = _roles(unit, columns)
    if not roles.measurements:
        raise InputError(
            f"The readings hold only the working point ({', '.join(roles.working_point)}), so there is nothing to fit."
            " Add a measurement, such as p2, T6 or Mf."
        )
    good = np.isfinite([columns[name] for name in roles.measurements]).any(axis=0)
    if power := next((name for name in ("P", "Pe") if name in columns), None):
        good &= ~(columns[power] < 0.05 * unit.design["P"])
    for start in range(0, count, 50_000):
        piece = slice(start, start + 50_000)
        good[piece] &= screen(Batch(unit, make_points(unit, take(columns, piece), roles.given, None), roles.given)) == 0
    if not good.any():
        raise InputError(f"No set shows the unit running under load, with T1, {roles.given} and a measurement.")
    return np.flatnonzero(good)


def _thinned(count: int, most: int) -> np.ndarray:
    """Evenly spread, but with no fixed stride, which could keep to one hour of the day."""
    if count <= most:
        return np.arange(count)
    return np.unique(((np.arange(most) + np.arange(most) * 0.618034 % 1) * count / most).astype(int))


def _folds(count: int) -> np.ndarray:
    """A long log is left out in stretches, since neighbouring sets share their errors."""
    return np.arange(count) // max(count // (5 * _FOLDS), 1) % _FOLDS if count >= LONG_LOG else np.arange(count) % 12


def _fit(unit: Unit, case: Comparison, progress: Callable[[float], None]) -> Fit:
    """Levels and slopes alone show the wrong entries, and where on the maps the good ones lie. Then the curves bend."""
    case.differentiate()
    solved = (case.codes == 0) & np.isfinite(case.noise).all(axis=(1, 2))
    targets = Targets(case.roles.measurements, case.measured, np.median(case.noise[solved], axis=0))
    targets = _with_open_vanes(unit, case, targets)
    sizes = {"": 0.3 if unit.tuned else 1.0, LEVELS: 1.0}
    rough = Fit(case.batch, targets, make_prior(unit, case.batch, solved, bends=False), sizes)
    rough.run(6)
    progress(0.3)
    prior = make_prior(unit, case.batch, (rough.weights > 0.01) & np.isfinite(case.batch["P"]), bends=True)
    fit = Fit(case.batch, targets, prior, sizes)
    found = {(term.path, term.slope_of, term.group): [] for term in rough.prior.terms}  # type: ignore[var-annotated]
    for term, amount in zip(rough.prior.terms, rough.amounts, strict=True):
        found[term.path, term.slope_of, term.group].append(amount)
    fit.amounts = np.array([(found.get((t.path, t.slope_of, t.group)) or [0.0]).pop(0) for t in prior.terms])
    fit.weights, fit.noise, fit.residual = rough.weights, rough.noise, fit.residual_at(fit.amounts)
    fit.run(12)
    return fit


def _with_open_vanes(unit: Unit, case: Comparison, targets: Targets) -> Targets:
    """Unlogged vanes hide the compressor's flow, except at full load, where they stand at their design position."""
    rule, roles = unit.vane_rule, case.roles
    if not (rule and roles.held and roles.held in roles.working_point and len(rule.loads) > 2):
        return targets
    full = np.abs(rule.load(case.batch["P"], case.batch.points["T1"], case.batch.points["pa"]) - 1) < 0.015
    position = np.where(full, unit.engine[0][unit.vanes], np.nan)
    ordinary = np.pad(targets.ordinary, (0, 1))
    ordinary[-1, -1] = 0.02**2
    return Targets((*targets.names, unit.vanes), np.column_stack([targets.values, position]), ordinary)


def _errors(roles: Roles, fitted: np.ndarray, held_out: np.ndarray) -> pd.DataFrame:
    rows = []
    for name, inside, outside in zip(roles.measurements, fitted.T, held_out.T, strict=False):
        inside, outside = inside[np.isfinite(inside)], outside[np.isfinite(outside)]
        if len(outside):
            rows.append(
                (name, len(inside), np.sqrt(np.mean(inside**2)), np.sqrt(np.mean(outside**2)), np.abs(outside).max())
            )
    return pd.DataFrame(rows, columns=["quantity", "sets", "fitted_rms", "held_out_rms", "held_out_worst"])


def _conclude(unit: Unit, case: Comparison, fit: Fit, held_out: np.ndarray, errors: pd.DataFrame) -> Unit:
    """The tuned unit. So far its error is only that of its parameters."""
    batch, kept, old = fit.batch, fit.weights > _KEPT, unit.model
    names = measurable(unit)
    slopes = fit.slopes(names)[kept][_thinned(kept.sum(), 200)]
    covariance = np.mean(slopes @ fit.covariance @ slopes.transpose(0, 2, 1), axis=0)
    exact = [name in case.roles.working_point for name in names]
    covariance[exact, :] = covariance[:, exact] = 0
    covered = covered_range(batch, kept)
    rule = unit.vane_rule
    if rule and case.roles.held:
        rule = replace(rule, travel=(min(covered[unit.vanes][0] - unit.engine[0][unit.vanes] - 0.05, -0.1), 0.02))
    if old:
        covered = {n: (min(low, old.covered[n][0]), max(high, old.covered[n][1])) for n, (low, high) in covered.items()}
    model = Tuned(
        design=unit.parameters,
        corrections=dict(old.corrections if old else {}) | fit.prior.corrections(batch.engine),
        sets=int(kept.sum()),
        stage=old.stage + 1 if old else 1,
        covered=covered,
        errors=dict(zip(errors["quantity"], errors["held_out_rms"], strict=True)),
        quantities=names,
        covariance=covariance,
        slope_sd=_slope_sd(unit, fit),
        noise=old.noise if old else {},
        clean_filter=_clean_filter(batch, kept) if "dp_in" in case.roles.working_point else old and old.clean_filter,
        vane_rule=rule,
    )
    return replace(unit, model=model)


def _slope_sd(unit: Unit, fit: Fit) -> dict[str, float]:
    found = {}
    for term, variance in zip(fit.prior.terms, np.diag(fit.covariance), strict=True):
        if term.slope_of:
            record = fit.batch.engine[0]
            for name in term.path.split(".")[:-1]:
                record = record[name]
            size = term.change if np.ndim(term.change) == 0 else (term.change[1] - term.change[0]) * record["density"]
            size *= unit.engine[0]["compressor"]["flow_slope"] if term.slope_of == "compressor_flow:throttle" else 1
            found[term.slope_of] = float(size * np.sqrt(variance))
    earlier = unit.model.slope_sd if unit.model else {}
    return {name: max(sd, min(earlier.get(name, 0), sd / 0.3)) for name, sd in found.items()}


def _clean_filter(batch: Batch, rows: np.ndarray) -> float | None:
    points = batch.points[rows]
    factors = points["dp_in"] * points["pa"] / (batch["M1"][rows] ** 2 * points["T1"])
    return float(np.nanquantile(factors, 0.1)) if np.isfinite(factors).any() else None


def _with_noise(unit: Unit, fit: Fit, held_out: np.ndarray, columns: Columns, sample_timed: bool) -> Unit:
    """Split the held-out error into the sensors' noise and the model's own error."""
    assert unit.model is not None
    roles, count = _roles(unit, columns), len(columns["T1"])
    size, starts = len(roles.measurements), _thinned(max(count - 1, 1), MOST_SETS)
    case = Comparison(
        unit, take(columns, np.minimum(np.append(starts, starts + 1), count - 1)), roles, (), FIELD_SENSORS
    )
    case.differentiate()
    fitted = [fit.targets.names.index(name) if name in fit.targets.names else -1 for name in roles.measurements]
    errors = np.where(np.array(fitted) >= 0, held_out[:, fitted], np.nan)
    first, second = np.split(case.residual(), 2)
    samples = (second - first) / np.sqrt(2) if count >= LONG_LOG else errors
    noise = noise_scales(case, samples) if sample_timed else {}
    tuned = replace(unit, model=replace(unit.model, noise=noise or unit.model.noise))
    seen = np.isfinite(errors).sum(axis=0)
    scatter = np.nan_to_num(errors).T @ np.nan_to_num(errors) / np.sqrt(np.outer(*[np.maximum(seen, 1)] * 2))
    places = np.ix_(*[[unit.model.quantities.index(name) for name in roles.measurements]] * 2)
    covariance = unit.model.covariance.copy()
    if noise:
        case.sensors = unit_sensors(tuned)
        case.differentiate()
        scatter -= np.nanmedian(case.noise, axis=0)
    if not noise or count >= LONG_LOG:
        covariance[places] += _excess(
            scatter - covariance[places], np.sqrt(np.diag(fit.targets.ordinary)[fitted][:size])
        )
    return replace(tuned, model=replace(tuned.model, covariance=covariance))  # type: ignore[type-var]


def _excess(difference: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The positive semidefinite part of a difference of covariances."""
    values, vectors = np.linalg.eigh(difference / np.outer(scale, scale))
    return (vectors * np.maximum(values, 0)) @ vectors.T * np.outer(scale, scale)


def _warn(errors: pd.DataFrame, looked_at: int, rejected: int) -> None:
    if rejected:
        warnings.warn(f"{rejected} of {looked_at} sets did not fit with the others and were left out.", stacklevel=3)
    if len(poor := errors[errors["held_out_rms"] > 0.03]):
        warnings.warn(
            f"The tuned model misses {', '.join(poor['quantity'])} by more than 3 %. Check the layout, the design point,"
            " and that the readings are steady and healthy.",
            stacklevel=3,
        )
