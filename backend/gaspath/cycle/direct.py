"""The direct calculation: every quantity, from the working point and the health indices."""

import numpy as np
import pandas as pd

from gaspath.cycle.coverage import distance_outside
from gaspath.cycle.points import Columns, check_indices, columns_of, held_in, load_quantities, make_points, take
from gaspath.cycle.reasons import REASONS, TOO_LOW, judge, margin_to_surge, screen
from gaspath.cycle.solver import Batch, in_chunks
from gaspath.cycle.unit import Unit
from gaspath.errors import InputError
from gaspath.quantities import INDICES

REASON_TYPE = pd.CategoricalDtype(REASONS)
_FROM_POINTS = ("T1", "pa", "RH", "NPT")
_ORDER = (
    "T1", "pa", "RH", "dp_in", "dp_ex", "VN", "IGV", "NGG", "NPT", "P", "Pe", "Q", "M1", "p2", "T2", "T3", "dp_air",
    "T4", "p5", "T5", "T6", "T7", "dp_gas", "Mf", "M_exhaust", "T_exhaust", "pressure_ratio", "efficiency", "heat_rate",
)  # fmt: skip


def direct(unit: Unit, points: pd.DataFrame, given: str = "P") -> pd.DataFrame:
    """Every quantity at each point, with `reason` (empty where it solved) and `extrapolated`.

    `given` names the column that sets the load. Index columns are applied. T1 is needed; the rest of the working point
    defaults to design, and duct losses to their design values scaled with the flow. Where `[control]` states limits,
    `limit` names the first that a point passes.
    """
    columns = _checked_columns(unit, points, given)
    names = output_names(unit, columns)
    values = np.empty((len(names), len(points)))
    codes, outside = np.empty(len(points), np.int16), np.empty(len(points), bool)

    def work(rows: slice) -> None:
        batch, codes[rows] = solve_columns(unit, take(columns, rows), given)
        outside[rows] = (distance_outside(batch) > 0) & (codes[rows] == 0)
        for target, name in zip(values, names, strict=True):
            target[rows] = output(batch, name)

    in_chunks(work, len(points))
    notes = {"reason": pd.Categorical.from_codes(codes, dtype=REASON_TYPE, validate=False), "extrapolated": outside}
    outputs = dict(zip(names, values, strict=True))
    if unit.control.limits:
        notes["limit"] = _limit_passed(unit, outputs, len(points))
    return pd.DataFrame(labels_of(points) | outputs | notes, copy=False)


def available(unit: Unit, points: pd.DataFrame) -> pd.DataFrame:
    """The direct calculation at the most power that the control limits allow, with the binding one in `limit`.

    Design T4 is a limit unless `[control]` states one on T4, T5 or T6.
    """
    limits = dict(unit.control.limits)
    if not limits.keys() & {"T4", "T5", "T6"}:
        limits["T4"] = unit.design["T4"]
    limits = {name: limit for name, limit in limits.items() if name in (*load_quantities(unit), "T5", "p2")}
    columns = _checked_columns(unit, points.assign(P=np.nan), "P")
    powers, codes = np.empty((len(limits), len(points))), np.empty((len(limits), len(points)), np.int16)
    for row, (name, limit) in enumerate(limits.items()):
        at_limit = make_points(unit, columns | {name: np.full(len(points), limit)}, name, None, unit.indices)
        batch = Batch(unit, at_limit, name)
        screened = screen(batch)
        codes[row] = judge(batch.solve(), screened)
        powers[row] = np.where(codes[row] == 0, batch["P"], np.inf)
    # A limit that lies out of the engine's reach does not bind, but one that it cannot run under does.
    too_low = (codes == TOO_LOW).any(axis=0)
    failed = too_low | (codes != 0).all(axis=0)
    vanes = {} if unit.vanes in columns or not unit.vane_rule else {unit.vanes: float(unit.engine[0][unit.vanes])}
    result = direct(unit, points.assign(P=np.where(failed, np.nan, powers.min(axis=0)), **vanes), "P")
    reasons = np.where(too_low, TOO_LOW, np.where(failed, codes[0], result["reason"].cat.codes))
    binding = np.where(failed, "", np.array(list(limits))[powers.argmin(axis=0)])
    return result.assign(reason=pd.Categorical.from_codes(reasons, dtype=REASON_TYPE), limit=binding)


def labels_of(frame: pd.DataFrame) -> dict[str, pd.api.extensions.ExtensionArray]:
    """The columns that a result carries through."""
    return {name: frame[name].array.copy() for name in ("case", "time") if name in frame.columns}


def solve_columns(unit: Unit, columns: Columns, given: str) -> tuple[Batch, np.ndarray]:
    """The matched points and their reason codes, with unlogged vanes following their rule."""
    held = held_in(unit, (), given)
    batch = Batch(unit, make_points(unit, columns, given, held, unit.indices), given)
    codes = screen(batch)
    batch.solve()
    if held:
        unlogged = np.isnan(columns[unit.vanes]) if unit.vanes in columns else np.ones(len(codes), bool)
        _follow_rule(batch, np.flatnonzero(unlogged & (codes == 0)), held, columns)
    return batch, judge(batch, codes)


def _follow_rule(batch: Batch, rows: np.ndarray, held: str, columns: Columns) -> None:
    """Move the vanes to hold the temperature: as read where it is, else by the rule and within their travel."""
    unit, rule = batch.unit, batch.unit.vane_rule
    assert rule is not None
    holding = Batch(unit, batch.points[rows], batch.given, held).solve()
    points = holding.points
    by_rule = np.isnan(columns[held][rows]) if held in columns else np.ones(len(rows), bool)
    for _ in range(0 if batch.given in ("P", "Pe") else 8):  # The rule goes by power, which is a result here.
        power = np.where(np.isnan(holding["P"]), batch["P"][rows], holding["P"])
        points["held"][by_rule] = rule.temperature(power, points["T1"], points["pa"])[by_rule]
        holding.solve()
    lowest, highest = (unit.engine[0][unit.vanes] + end for end in rule.travel)
    position = holding[unit.vanes]
    stuck = np.where(batch[held][rows] < points["held"], lowest, highest)
    position = np.where(by_rule, np.where(np.isnan(position), stuck, np.clip(position, lowest, highest)), position)
    batch.points[unit.vanes][rows] = position
    final = batch.subset(rows).solve()
    batch.put(rows, final)


def _checked_columns(unit: Unit, points: pd.DataFrame, given: str) -> dict[str, np.ndarray]:
    _ = unit.engine
    if given not in load_quantities(unit):
        raise InputError(
            f'"{given[:40]}" cannot set the load of this unit. Give one of {", ".join(load_quantities(unit))}.'
        )
    columns = columns_of(unit, points)
    twin = {"P": "Pe", "Pe": "P"}.get(given, "")
    if given not in columns and twin in columns and np.isclose(unit.design["P"], unit.design["Pe"], rtol=1e-5):
        columns[given] = columns[twin]
    for name in ("T1", given):
        if name not in columns:
            raise InputError(f"The points have no column {name}, and the direct calculation needs it.")
    check_indices(unit, (name for name in INDICES if name in columns and np.nan_to_num(columns[name]).any()))
    return columns


def output_names(unit: Unit, columns: Columns) -> list[str]:
    known = {*unit.design, *([unit.vanes] if unit.vane_rule else [])}
    known |= {name for name in ("IGV", "VN")[: 1 + unit.two_shaft] if name in columns}
    names = [name for name in _ORDER if name in known] + ["surge_margin"]
    names += ["thermal_efficiency", "total_efficiency"] * ("Q" in known)
    return names + [name for name in unit.indices if name in columns]


def output(batch: Batch, name: str) -> np.ndarray:
    if name in _FROM_POINTS or name in INDICES:
        return batch.points[name]
    if name == "surge_margin":
        return margin_to_surge(batch)
    if name not in ("efficiency", "heat_rate", "thermal_efficiency", "total_efficiency"):
        return batch[name]
    heat = batch["Mf"] * batch.unit.fuel.lhv
    if name == "heat_rate":
        return heat / np.where(batch["Pe"] > 1e-6 * heat, batch["Pe"], np.nan)
    return ((name != "thermal_efficiency") * batch["Pe"] + (name != "efficiency") * batch["Q"]) / heat


def _limit_passed(unit: Unit, outputs: Columns, count: int) -> pd.Categorical:
    codes, limits = np.zeros(count, np.int8), unit.control.limits
    for code, (name, limit) in reversed(list(enumerate(limits.items(), 1))):
        if name in outputs:
            codes[outputs[name] > limit * (1 + 1e-6)] = code
    return pd.Categorical.from_codes(codes, ["", *limits])
