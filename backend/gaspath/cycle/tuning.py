"""Tuning: the type from the maker's curves, and the unit from its own healthy readings."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gaspath.cycle import tuning_errors
from gaspath.cycle.coverage import covered_range
from gaspath.cycle.fitting import Anchor, Fit, Targets
from gaspath.cycle.linear import Comparison, Roles, assign_roles
from gaspath.cycle.noise import LONG_LOG, noise_scales, successive_scales, thinned
from gaspath.cycle.points import Columns, columns_of, make_points, measurable, present, take
from gaspath.cycle.priors import LEVELS, make_prior
from gaspath.cycle.reasons import REASON_TEXTS, screen
from gaspath.cycle.solver import Batch
from gaspath.cycle.uncertainty import FIELD_SENSORS
from gaspath.cycle.unit import Tuned, Unit
from gaspath.cycle.vane_learning import final_rule, with_vane_rule
from gaspath.errors import InputError
from gaspath.quantities import CATALOGUE, to_clean

MOST_SETS = 1200  # A longer log is thinned evenly to this many.
_TYPE_TRUST = 0.3  # The share of the usual freedom that the shapes of a tuned type keep.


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
    log = _plausible(unit, columns_of(unit, readings))
    rows = _running(unit, log, len(readings))
    unit = with_vane_rule(unit, take(log, rows[thinned(len(rows), 20_000)]))
    sample = rows[thinned(len(rows), MOST_SETS)]
    case = _compare(unit, take(log, sample))
    progress(0.1)
    fit = _fit(unit, case, progress)
    folds = _folds(len(sample))
    held_out = np.where(fit.kept[:, None], fit.held_out(folds), np.nan)[:, : len(case.roles.measurements)]
    progress(0.9)
    errors, rule = tuning_errors.table(case.roles.measurements, fit, held_out), unit.vane_rule
    if case.roles.held:
        rule, rule_errors = final_rule(fit, folds)
        errors = pd.concat([errors[~errors["quantity"].isin(rule_errors.get("quantity", []))], rule_errors])
    model = replace(_model(case, fit, errors), vane_rule=rule)
    noise = {}
    if "time" in readings.columns:  # Without times they are a maker's curves, and all their scatter is the model's.
        tuned = replace(unit, model=model, trial_rule=None)
        noise = successive_scales(tuned, log, rows) if len(rows) >= LONG_LOG else noise_scales(case, held_out)
    model = replace(model, noise=noise or model.noise)
    covariance = tuning_errors.model_covariance(case, model, held_out, noisy=bool(noise))
    _warn(errors, fit.kept)
    tuned = replace(unit, model=replace(model, covariance=covariance), trial_rule=None)
    return Tuning(tuned, errors.reset_index(drop=True), sample[~fit.kept])


def _plausible(unit: Unit, columns: Columns) -> dict[str, np.ndarray]:
    """The columns, with measurements that no engine could give blanked."""
    checked = dict(columns)
    for name in (name for name in measurable(unit) if name in columns):
        quantity, values = CATALOGUE[name], columns[name]
        wrong = (values < quantity.low) | (values > quantity.high)
        checked[name] = np.where(wrong, np.nan, values)
        if wrong.any() and wrong.sum() > np.isfinite(checked[name]).sum():
            shown = f"{to_clean(name, values[wrong.argmax()]):.6g} {quantity.measure.clean.symbol}"
            warnings.warn(
                f"{wrong.sum()} values of {name}, such as {shown}, are impossible and were left out. Check its unit.",
                stacklevel=3,
            )
    return checked


def _roles(unit: Unit, columns: Columns) -> Roles:
    """A reference that most sets lack gives way to another."""
    counts = {name: np.isfinite(values).sum() for name, values in columns.items()}
    sparse = counts.get(unit.reference, 0) < max(counts.values(), default=0) / 3
    return assign_roles(unit, [name for name in present(columns) if not (sparse and name == unit.reference)])


def _running(unit: Unit, columns: Columns, count: int) -> np.ndarray:
    """The rows at which the unit runs under load, with a working point and a measurement."""
    if count == 0:
        raise InputError("There are no readings to tune on.")
    roles = _roles(unit, columns)
    good = np.isfinite([columns[name] for name in roles.equations()]).sum(axis=0) > 0
    if power := next((name for name in ("P", "Pe") if name in columns), None):
        good &= ~(columns[power] < 0.05 * unit.design["P"])
    for start in range(0, count, 50_000):
        piece = slice(start, start + 50_000)
        good[piece] &= screen(Batch(unit, make_points(unit, take(columns, piece), roles.given, None), roles.given)) == 0
    if not good.any():
        raise InputError(f"No set shows the unit running under load, with T1, {roles.given} and a measurement.")
    return np.flatnonzero(good)


def _compare(unit: Unit, columns: Columns) -> Comparison:
    roles = _roles(unit, columns)
    roles.equations()
    case = Comparison(unit, columns, roles, (), FIELD_SENSORS | dict(unit.sensors))
    advice = "Check the design point, and the units of the readings."
    if (case.codes != 0).mean() > 0.7:
        why = REASON_TEXTS[np.bincount(case.codes[case.codes != 0]).argmax()]
        raise InputError(f"Most of the readings do not fit this unit: {why}. {advice}")
    for name, residual in zip(roles.measurements, case.residual().T, strict=True):
        seen = residual[np.isfinite(residual)]
        if len(seen) and not name.startswith("dp_") and abs(np.median(seen)) > 0.5:
            raise InputError(f"{name} reads {np.exp(np.median(seen)):.2g} times what this unit would give. {advice}")
    case.differentiate()
    return case


def _folds(count: int) -> np.ndarray:
    """A long log is left out in stretches, since neighbouring sets share their errors."""
    return np.arange(count) // (count // 40) % 8 if count >= LONG_LOG else np.arange(count) % 20


def _fit(unit: Unit, case: Comparison, progress: Callable[[float], None]) -> Fit:
    """Levels and slopes alone show the wrong entries, and where on the maps the good ones lie. Then the curves bend."""
    solved = (case.codes == 0) & np.isfinite(case.noise).all(axis=(1, 2))
    ordinary = case.noise[solved][np.argsort(np.trace(case.noise[solved], axis1=1, axis2=2))[solved.sum() // 2]]
    targets = _with_open_vanes(
        case, Targets(case.roles.measurements, case.measured, ordinary, _anchor(unit, case.roles))
    )
    sizes = {"": _TYPE_TRUST if unit.tuned else 1.0, LEVELS: 1.0}
    rough = Fit(case.batch, targets, make_prior(case.batch, solved, bends=False), sizes)
    rough.run(6)
    progress(0.3)
    prior = make_prior(case.batch, (rough.weights > 0.01) & np.isfinite(case.batch["P"]), bends=True)
    fit = Fit(case.batch, targets, prior, sizes)
    fit.continue_from(rough)
    fit.run(12)
    return fit


def _anchor(unit: Unit, roles: Roles) -> Anchor:
    """One unit of a tuned type may differ from the datasheet, so nothing anchors it."""
    stated = {name: unit.stated[name] for name in measurable(unit) if name in unit.stated and name != roles.given}
    point = make_points(unit, {name: np.array([unit.design[name]]) for name in ("T1", roles.given)}, roles.given, None)
    read = [*roles.measurements, *roles.working_point]
    return Anchor(Batch(unit, point, roles.given), read, {} if unit.tuned else stated)


def _with_open_vanes(case: Comparison, targets: Targets) -> Targets:
    """Unlogged vanes hide the compressor's flow, except at full load, where they stand at their design position."""
    unit, batch = case.unit, case.batch
    if unit.trial_rule is None:
        return targets
    full = np.abs(unit.trial_rule.load(batch["P"], batch.points["T1"], batch.points["pa"]) - 1) < 0.015
    values = np.column_stack([targets.values, np.where(full, unit.engine[0][unit.vanes], np.nan)])
    ordinary = np.pad(targets.ordinary, (0, 1))
    ordinary[-1, -1] = 0.01**2
    return Targets((*targets.names, unit.vanes), values, ordinary, targets.anchor, assumed=1)


def _model(case: Comparison, fit: Fit, errors: pd.DataFrame) -> Tuned:
    """What the fit found. So far its error is only that of its parameters."""
    unit, old, covered = case.unit, case.unit.model, covered_range(fit.batch, fit.kept)
    for name, (low, high) in old.covered.items() if old else ():
        covered[name] = min(low, covered[name][0]), max(high, covered[name][1])
    return Tuned(
        design=unit.parameters,
        corrections=dict(old.corrections if old else {}) | fit.prior.corrections(fit.batch.engine),
        sets=int(fit.kept.sum()),
        stage=old.stage + 1 if old else 1,
        covered=covered,
        errors=dict(zip(errors["quantity"], errors["held_out_rms"], strict=True)),
        quantities=measurable(unit),
        covariance=tuning_errors.parameter_covariance(case, fit),
        slope_sd=tuning_errors.slope_sd(fit),
        noise=old.noise if old else {},
        clean_filter=_clean_filter(fit.batch, fit.kept) or (old.clean_filter if old else None),
        vane_rule=None,
    )


def _clean_filter(batch: Batch, rows: np.ndarray) -> float | None:
    points = batch.points[rows]
    factors = points["dp_in"] * points["pa"] / (batch["M1"][rows] ** 2 * points["T1"])
    return float(np.nanquantile(factors, 0.1)) if np.isfinite(factors).any() else None


def _warn(errors: pd.DataFrame, kept: np.ndarray) -> None:
    if not kept.all():
        message = f"{(~kept).sum()} of {len(kept)} sets did not fit with the others and were left out."
        warnings.warn(message, stacklevel=3)
    if len(poor := errors[errors["held_out_rms"] > 0.03]):
        warnings.warn(
            f"The tuned model misses {', '.join(poor['quantity'])} by more than 3 %. Check the layout, the design"
            " point, and that the readings are steady and healthy.",
            stacklevel=3,
        )
