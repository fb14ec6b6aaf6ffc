"""The health indices of each set, chosen for the sensors that the set has, and the engine's state under them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gaspath.analysis.baselines.cycle import CycleBaseline
from gaspath.analysis.patterns import by_readings_held, scatter_into
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import Floats, column, texts
from gaspath.cycle import direct, inverse, measurements, working_point


@dataclass(frozen=True)
class Health:
    """`figures` are the indices with their `_sd`, and `misfit`. `state` is the direct calculation under them."""

    figures: dict[str, Floats]
    state: dict[str, Floats]
    reason: NDArray[np.object_]


def estimate_health(cycle: CycleBaseline, readings: pd.DataFrame, settings: Settings) -> Health:
    unit, size = cycle.unit, len(readings)
    health = Health({}, {}, np.full(size, "", dtype=object))
    for rows, sets in by_readings_held(readings, cycle.columns):
        reference = cycle.reference_for(sets)
        if reference is None or "T1" not in sets or not measurements(unit, sets):
            continue
        weights = {name: weight for name, weight in settings.weights.items() if name in measurements(unit, sets)}
        found = inverse(unit, sets, settings.indices, weights=weights)
        indices = [name for name in unit.indices if name in found]
        names = [*(name + end for name in indices for end in ("", "_sd")), "misfit"]
        scatter_into(health.figures, size, rows, {name: column(found, name) for name in names})
        health.reason[rows] = texts(found, "reason")
        solved = health.reason[rows] == ""
        points = sets[list(working_point(unit, sets))].assign(**{name: column(found, name) for name in indices})
        if solved.any():
            state = direct(unit, points[solved], reference).select_dtypes("float")
            scatter_into(health.state, size, rows[solved], {name: column(state, name) for name in state})
    return health
