"""From a frame of readings to the kernel's points: which columns are the working point, and which are equations."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from gaspath.cycle.kernel.records import POINT, POINT_FIELD, RESULT_FIELD
from gaspath.cycle.unit import Unit
from gaspath.errors import InputError, unknown
from gaspath.quantities import INDICES

Columns = Mapping[str, np.ndarray]

CONDITIONS = ("T1", "pa", "RH", "dp_in", "dp_ex", "VN", "IGV", "NGG", "NPT")
_MEASURABLE = (
    "NGG", "P", "Pe", "Q", "M1", "p2", "T2", "T3", "dp_air", "T4", "p5", "T5", "T6", "T7", "dp_gas", "Mf",
    "M_exhaust", "pressure_ratio",
)  # fmt: skip
_FEW_ROWS = 8
_READ = frozenset({*POINT_FIELD, *RESULT_FIELD, "efficiency", "heat_rate"})


def columns_of(unit: Unit, frame: pd.DataFrame) -> dict[str, np.ndarray]:
    """The frame's columns that the cycle knows. A maker's stack temperature and efficiency become readings."""
    places = {name: place for place, name in enumerate(frame.columns.tolist()) if name in _READ}
    if len(frame) <= _FEW_ROWS:  # Taking columns one by one would cost more than solving the rows.
        cells = frame.to_numpy()[:, list(places.values())].T
        columns = dict(zip(places, np.where(pd.isna(cells), np.nan, cells).astype(float), strict=True))
    else:
        columns = {name: frame[name].to_numpy(float, na_value=np.nan) for name in places}
    if "T_exhaust" in columns:
        columns.setdefault("T7" if unit.recuperated else "T6", columns.pop("T_exhaust"))
    power = columns.get("Pe", columns.get("P"))
    if "Mf" not in columns and power is not None:
        if "efficiency" in columns:
            columns["Mf"] = power / np.where(columns["efficiency"] > 0, columns["efficiency"], np.nan) / unit.fuel.lhv
        elif "heat_rate" in columns:
            columns["Mf"] = power * columns["heat_rate"] / unit.fuel.lhv
    for speed in ("NGG", "NPT")[: 1 + unit.two_shaft]:
        if speed in columns and speed not in unit.stated and unit.has_cycle and not np.isnan(columns[speed]).all():
            raise InputError(f'There is a column {speed}, but the [design] of "{unit.name}" has no {speed}. Add it.')
    return columns


def take(columns: Columns, rows: np.ndarray | slice) -> dict[str, np.ndarray]:
    return {name: values[rows] for name, values in columns.items()}


def present(columns: Columns) -> list[str]:
    """The columns that hold at least one value."""
    return [name for name, values in columns.items() if not np.isnan(values).all()]


def measurable(unit: Unit) -> tuple[str, ...]:
    """What the cycle computes and a sensor could read, on this layout."""
    if "measurable" not in unit.cache:
        absent = () if unit.two_shaft and "NGG" in unit.stated else ("NGG",)
        unit.cache["measurable"] = tuple(name for name in _MEASURABLE if name in unit.design and name not in absent)
    return unit.cache["measurable"]


def load_quantities(unit: Unit) -> tuple[str, ...]:
    """The quantities that can set the load, in the order in which they stand in for a missing reference."""
    return tuple(name for name in ("P", "Pe", "NGG", "Mf", "T6", "T4") if name in measurable(unit))


def reference_in(unit: Unit, columns: Collection[str]) -> str | None:
    """The unit's reference or, where that is not read, the best quantity that is."""
    return next((name for name in (unit.reference, *load_quantities(unit)) if name in columns), None)


def held_in(unit: Unit, columns: Collection[str], given: str | None) -> str | None:
    """The temperature that unlogged vanes hold. A load given by a temperature leaves them at their design position."""
    rule = unit.vane_rule
    return rule.quantity if rule and unit.vanes not in columns and given not in ("T4", "T6") else None


def working_point(unit: Unit, columns: Iterable[str]) -> tuple[str, ...]:
    """Those of the columns that say where the unit runs. A temperature held by unlogged vanes is one of them."""
    names = set(columns)
    reference = reference_in(unit, names) if unit.has_cycle else unit.reference
    absent = ("NGG",) if unit.two_shaft else ("VN", "NPT")
    wanted = [*(name for name in CONDITIONS if name not in absent), held_in(unit, names, reference), reference]
    return tuple(name for name in wanted if name is not None and name in names)


def measurements(unit: Unit, columns: Iterable[str]) -> tuple[str, ...]:
    """Those of the columns that the working point leaves to be predicted: the inverse calculation's equations."""
    names = set(columns)
    names -= set(working_point(unit, names))
    return tuple(name for name in (measurable(unit) if unit.has_cycle else _MEASURABLE) if name in names)


def check_indices(unit: Unit, indices: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(indices))
    for name in names:
        if name not in INDICES:
            raise unknown("health index", name, INDICES)
        if name not in unit.indices:
            raise InputError(f'The unit "{unit.name}" has no {name}. Its indices are {", ".join(unit.indices)}.')
    return names


def default_point(unit: Unit) -> np.ndarray:
    """The design point, healthy, with duct losses that follow the flow."""
    if "default point" not in unit.cache:
        engine, point = unit.engine[0], np.zeros(len(POINT_FIELD))
        values = {name: engine[name] for name in ("VN", "IGV", "NGG", "NPT")} | {"dp_in": math.nan, "dp_ex": math.nan}
        for name, value in (values | {name: unit.design[name] for name in ("T1", "pa", "RH")}).items():
            point[POINT_FIELD[name]] = value
        unit.cache["default point"] = point
    return unit.cache["default point"]


def make_points(unit: Unit, columns: Columns, given: str, held: str | None, indices: Iterable[str] = ()) -> np.ndarray:
    """Point records. An empty cell takes the design value, but for T1 and the load, without which there is no point."""
    defaults = default_point(unit)
    values = np.empty((len(columns[given]), len(defaults)))
    values[:] = defaults
    for name in (*CONDITIONS, *indices):
        if name in columns:
            column, field = columns[name], POINT_FIELD[name]
            np.copyto(values[:, field], column, where=True if name == "T1" else column == column)
    values[:, POINT_FIELD["setpoint"]] = columns[given]
    points = values.view(POINT)[:, 0]
    if held and unit.vane_rule:
        power = columns[given] if given in ("P", "Pe") else columns.get("P", np.full(len(values), unit.design["P"]))
        by_rule = unit.vane_rule.temperature(power, points["T1"], points["pa"])
        points["held"] = np.where(np.isnan(columns[held]), by_rule, columns[held]) if held in columns else by_rule
    return points
