"""Keeps stopped and impossible sets out of the inverse calculation and the diagnosis, which would explain them."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gaspath.analysis.screening import stopped_or_impossible
from gaspath.analysis.sets import Sets
from gaspath.cycle import Unit, inverse
from gaspath.cycle.points import measurable
from gaspath.errors import InputError


def set_aside(unit: Unit, readings: pd.DataFrame, group: str | None) -> tuple[pd.DataFrame, NDArray[np.object_]]:
    """The readings with no measurement in such sets, and per row why its whole case is set aside, or ""."""
    if group is not None and group not in readings:
        raise InputError(
            f'There is no column "{group[:40]}" to group by. Head the column that names the groups "case".'
        )
    _ = unit.engine
    names = [name for name in measurable(unit) if name in readings]
    findings = stopped_or_impossible(Sets.of(readings.filter({*names, "NGG"})), names, unit.design)
    aside, reasons = ~findings.open, findings.reason
    if not aside.any():
        return readings, reasons
    if group is not None:
        numbers = pd.factorize(readings[group], use_na_sentinel=False)[0]
        if (partly := aside & np.isin(numbers, numbers[~aside])).any():
            first = f"in data row {partly.argmax() + 1}, {reasons[partly.argmax()]}"
            warnings.warn(f"{partly.sum()} of {len(aside)} sets are left out of their groups: {first}.", stacklevel=3)
            reasons[partly] = ""
    return readings.assign(**{name: readings[name].mask(aside) for name in names if name != group}), reasons


def screened_inverse(
    unit: Unit, readings: pd.DataFrame, indices: Sequence[str] | None, group: str | None
) -> pd.DataFrame:
    """The inverse calculation on readings that no verdict has sifted."""
    usable, reasons = set_aside(unit, readings, group)
    result = inverse(unit, usable, indices, group)
    if group is not None:
        reasons = reasons[~readings[group].duplicated().to_numpy()]
    if (reasons != "").any():
        result["reason"] = pd.Categorical(np.where(reasons != "", reasons, result["reason"]))
    return result
