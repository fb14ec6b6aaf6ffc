"""Whether readings show vanes that nobody logged, and the rule that those follow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gaspath.cycle.points import Columns, make_points, present
from gaspath.cycle.solver import Batch
from gaspath.cycle.unit import Unit
from gaspath.cycle.vanes import VaneRule, learn_rule

_FEWEST_SETS = 8


def with_vane_rule(unit: Unit, columns: Columns) -> Unit:
    """The unit with the rule that these healthy sets show, if they show one."""
    names = present(columns)
    held = next((name for name in ("T6", "T7")[: 1 + unit.recuperated] if name in names), None)
    power = next((name for name in ("P", "Pe") if name in names), None)
    control = unit.control
    if (
        control.unlogged_vanes is False
        or control.reference in ("T4", "T6")
        or unit.vanes in names
        or not (held and power)
    ):
        return unit
    sets = _sets(unit, columns, held)
    sets = sets[:, np.isfinite(sets).all(axis=0)]
    if sets.shape[1] < _FEWEST_SETS or np.ptp(np.quantile(np.log(sets[1]), [0.1, 0.9])) < 0.1:
        return unit
    if not (control.unlogged_vanes or unit.vane_rule or _vanes_move(unit, columns, held, power)):
        return unit
    rule = learn_rule(held, *sets)
    tuned = replace(unit)
    tuned.__dict__["vane_rule"] = replace(rule, limit=control.held_temperature or rule.limit)
    return tuned


def _sets(unit: Unit, columns: Columns, held: str) -> np.ndarray:
    """The arguments of `learn_rule`, as rows."""
    pressure = np.nan_to_num(columns.get("pa", columns["T1"] * np.nan), nan=unit.design["pa"])
    return np.array([columns[held], columns.get("P", columns.get("Pe")), columns["T1"], pressure])


def _vanes_move(unit: Unit, columns: Columns, held: str, power: str) -> bool:
    """With fixed geometry the exhaust cools as the load falls, and one shaft at a given speed swallows the same air."""
    batch = Batch(unit, make_points(unit, columns, power, None), power).solve()
    if not unit.two_shaft and np.ptp(np.quantile(batch.points["NGG"], [0.05, 0.95])) > 0.03 * unit.engine[0]["NGG"]:
        return False

    def slope(values: np.ndarray) -> float:
        """Against log power, at a given ambient, with the worst tenth of the sets left out."""
        rows = np.isfinite(values + batch["P"]) & (values > 0)
        matrix = np.column_stack([np.log(batch["P"][rows]), batch.points["T1"][rows], np.ones(rows.sum())])
        logs, kept = np.log(values[rows]), np.ones(rows.sum(), bool)
        if len(logs) < _FEWEST_SETS or np.linalg.lstsq(matrix[:, 1:], matrix[:, 0])[1].sum() < 0.03**2 * len(logs):
            return np.nan
        for _ in range(3):
            fit = np.linalg.lstsq(matrix[kept], logs[kept])[0]
            kept = np.abs(logs - matrix @ fit) <= np.quantile(np.abs(logs - matrix @ fit), 0.9)
        return float(fit[0])

    flows = [] if unit.two_shaft else [name for name in ("M1", "M_exhaust") if name in columns]
    cools = slope(batch[held])
    share = 0.15 if unit.two_shaft else 0.45
    return (cools > 0.05 and slope(columns[held]) < share * cools) or any(slope(columns[q]) > 0.15 for q in flows)


def rule_error(unit: Unit, columns: Columns, folds: np.ndarray) -> pd.DataFrame:
    """How well the rule predicts the held temperature, as a row of the tuning's errors."""
    rule: VaneRule = unit.vane_rule  # type: ignore[assignment]
    sets = (
        _sets(unit, columns, rule.quantity) if "P" in columns or "Pe" in columns else np.full((4, len(folds)), np.nan)
    )
    known = np.isfinite(sets).all(axis=0)
    sets, folds = sets[:, known], folds[known]
    if len(folds) < _FEWEST_SETS:
        return pd.DataFrame()
    fitted, held_out = np.log(sets[0] / rule.temperature(*sets[1:])), np.empty(len(folds))
    for fold in np.unique(folds):
        without = learn_rule(rule.quantity, *sets[:, folds != fold])
        held_out[folds == fold] = np.log(sets[0] / without.temperature(*sets[1:]))[folds == fold]
    row = {"quantity": rule.quantity, "sets": len(folds), "fitted_rms": np.sqrt(np.mean(fitted**2))}
    return pd.DataFrame(
        [row | {"held_out_rms": np.sqrt(np.mean(held_out**2)), "held_out_worst": np.abs(held_out).max()}]
    )
