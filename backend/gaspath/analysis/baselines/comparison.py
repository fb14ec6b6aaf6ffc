"""The three baselines side by side, on sets that none of them was fitted to."""

import warnings

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.choice import KINDS, expected_values, fit_baseline
from gaspath.analysis.baselines.fitting import folds, running_sets
from gaspath.analysis.baselines.interface import FILTER
from gaspath.analysis.windows import SD_PER_MEDIAN_DEVIATION, column
from gaspath.cycle import Unit
from gaspath.cycle.driven import with_driven
from gaspath.errors import InputError
from gaspath.quantities import READINGS


def compare_baselines(unit: Unit, readings: pd.DataFrame, held_out: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each baseline's RMS `error` and mean error (`bias`) per quantity, as shares of the reading.

    All are fitted to `readings` and tried on `held_out`; without it, a quarter of the readings is held out in blocks.
    """
    readings = running_sets(with_driven(unit, readings))
    if held_out is None:
        kept = folds(len(readings)) != 1
        readings, held_out = readings[kept].reset_index(drop=True), readings[~kept]
    held_out = running_sets(with_driven(unit, held_out))
    if held_out.empty and len(readings):
        raise InputError("No set with the unit running is held out to compare on. Give more readings.")
    expected, refusals = {}, []
    for kind in KINDS[0 if unit.has_cycle else 1 :]:
        try:
            expected[kind] = expected_values(fit_baseline(unit, readings, kind), held_out)
        except InputError as error:
            refusals.append(error)
    if not expected:
        raise refusals[0]
    for refusal in refusals:
        warnings.warn(str(refusal), stacklevel=2)
    return baseline_errors(expected, held_out)


def baseline_errors(expected: dict[str, pd.DataFrame], sets: pd.DataFrame) -> pd.DataFrame:
    """Errors on the sets that every baseline predicts, less the wrong entries: those that all of them miss by far."""
    rows = []
    for name in (name for name in READINGS if name in sets and name != FILTER):
        misses = {kind: column(sets, name) / column(values, name) - 1 for kind, values in expected.items()}
        misses = {kind: miss for kind, miss in misses.items() if np.isfinite(miss).any()}
        shared = np.isfinite(list(misses.values())).all(axis=0)
        if not misses or not shared.any():
            continue
        least = np.abs(list(misses.values())).min(axis=0)
        shared &= least <= max(8 * SD_PER_MEDIAN_DEVIATION * float(np.median(least[shared])), 0.04)
        for kind, miss in misses.items():
            rows.append((kind, name, float(np.sqrt(np.mean(miss[shared] ** 2))), miss[shared].mean(), shared.sum()))
    return pd.DataFrame(rows, columns=["baseline", "quantity", "error", "bias", "sets"])
