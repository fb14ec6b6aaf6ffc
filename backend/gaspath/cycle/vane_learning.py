"""Whether readings show vanes that nobody logged, and the rule that those follow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gaspath.cycle.fitting import Fit
from gaspath.cycle.points import Columns, make_points, present
from gaspath.cycle.solver import Batch
from gaspath.cycle.unit import Unit
from gaspath.cycle.vanes import VaneRule, learn_rule

_FEWEST_SETS = 8
_FLOWS = ("M1", "M_exhaust")


def with_vane_rule(unit: Unit, columns: Columns) -> Unit:
    """The unit with the rule that these healthy sets show, if they show one.

    Where T6 is not read, as on a maker's curves of a recuperated engine, a flow places the vanes during the fit.
    """
    names, control = present(columns), unit.control
    held = next((name for name in ("T6", *_FLOWS) if name in names), None)
    power = next((name for name in ("P", "Pe") if name in names), None)
    if control.unlogged_vanes is False or control.reference in ("T4", "T6") or unit.vanes in names:
        return unit
    if held is None or power is None:
        return unit
    pressure = np.nan_to_num(columns.get("pa", columns["T1"] * np.nan), nan=unit.design["pa"])
    sets = np.array([columns[held], columns[power], columns["T1"], pressure])
    sets = sets[:, np.isfinite(sets).all(axis=0)]
    if sets.shape[1] < _FEWEST_SETS or np.ptp(np.quantile(np.log(sets[1]), [0.1, 0.9])) < 0.1:
        return unit
    if not (control.unlogged_vanes or unit.vane_rule or _vanes_move(unit, columns, power)):
        return unit
    return replace(unit, trial_rule=learn_rule(held, sets))


def _vanes_move(unit: Unit, columns: Columns, power: str) -> bool:
    """With fixed geometry the exhaust cools as the load falls, and one shaft at a given speed swallows the same air."""
    batch = Batch(unit, make_points(unit, columns, power, None), power).solve()
    if not unit.two_shaft and np.ptp(np.quantile(batch.points["NGG"], [0.05, 0.95])) > 0.03 * unit.engine[0]["NGG"]:
        return False
    if not unit.two_shaft and any(_slope(batch, columns[name]) > 0.15 for name in _FLOWS if name in columns):
        return True
    cooling = _slope(batch, batch["T6"])
    share = 0.15 if unit.two_shaft else 0.45
    return "T6" in columns and cooling > 0.05 and _slope(batch, columns["T6"]) < share * cooling


def _slope(batch: Batch, values: np.ndarray) -> float:
    """d ln(values) / d ln(power) at a given ambient, without the worst tenth of the sets. NaN at a single load."""
    rows = (values > 0) & (batch["P"] > 0)
    matrix = np.column_stack([np.log(batch["P"][rows]), batch.points["T1"][rows], np.ones(rows.sum())])
    logs, kept = np.log(values[rows]), np.ones(rows.sum(), bool)
    if len(logs) < _FEWEST_SETS:
        return np.nan
    if np.std(matrix[:, 0] - matrix[:, 1:] @ np.linalg.lstsq(matrix[:, 1:], matrix[:, 0])[0]) < 0.03:
        return np.nan
    for _ in range(3):
        fit = np.linalg.lstsq(matrix[kept], logs[kept])[0]
        kept = np.abs(logs - matrix @ fit) <= np.quantile(np.abs(logs - matrix @ fit), 0.9)
    return float(fit[0])


def _reconciled(fit: Fit) -> np.ndarray:
    """T6 with the vanes placed by all the readings alike, where a flow is among them, and not by one alone."""
    batch, names = fit.batch, list(fit.targets.names[: len(fit.targets.names) - fit.targets.assumed])
    if not set(names) & set(_FLOWS):
        return batch["T6"]
    slopes = batch.derivatives([*names, "T6"], ["held"])[:, 0] * batch.points["held"][:, None]
    residual = fit.residual[:, : len(names)]
    seen = np.where(np.isfinite(residual), slopes[:, :-1], 0)
    shift = np.nansum(seen * residual, axis=1) / (1 + np.sum(seen**2, axis=1))
    return batch["T6"] * np.exp(slopes[:, -1] * shift)


def final_rule(fit: Fit, folds: np.ndarray) -> tuple[VaneRule, pd.DataFrame]:
    """The rule for T6 from the fitted sets, and how well it predicts T6, as a row of the tuning's errors."""
    batch, kept, unit, first = fit.batch, fit.kept, fit.batch.unit, fit.batch.unit.vane_rule
    assert first is not None
    if unit.trial_rule is None:
        return first, pd.DataFrame()
    sets, folds = np.array([_reconciled(fit), batch["P"], batch.points["T1"], batch.points["pa"]])[:, kept], folds[kept]
    rule = learn_rule("T6", sets, first.full_power if batch.given == "P" else None)
    moved = batch[unit.vanes][kept] - unit.engine[0][unit.vanes]
    travel = min(float(moved.min()) - 0.05, -0.1), max(float(np.quantile(moved, 0.95)), 0.0) + 0.01
    rule = replace(rule, travel=travel, limit=unit.control.held_temperature or rule.limit)
    fitted, held_out = np.log(sets[0] / rule.temperature(*sets[1:])), np.empty(len(folds))
    for fold in np.unique(folds):
        without = learn_rule("T6", sets[:, folds != fold], rule.full_power)
        held_out[folds == fold] = np.log(sets[0] / without.temperature(*sets[1:]))[folds == fold]
    row = {"quantity": "T6", "sets": len(folds), "fitted_rms": np.sqrt(np.mean(fitted**2))}
    row |= {"held_out_rms": np.sqrt(np.mean(held_out**2)), "held_out_worst": np.abs(held_out).max()}
    return rule, pd.DataFrame([row])
