"""The health indices of each set, chosen for the sensors that the set has, and the engine's state under them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaspath.analysis.baselines.cycle import CycleBaseline
from gaspath.analysis.sets import Sets, solve
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import texts
from gaspath.cycle import inverse, measurements, working_point
from gaspath.cycle.points import CONDITIONS

_STATE = (*CONDITIONS, "P", "Pe", "Q", "M1", "Mf", "T4", "T6")


@dataclass(frozen=True)
class Health:
    """`figures` are the indices with their `_sd`, and `misfit`. `state` is the direct calculation under them."""

    figures: Sets
    state: Sets
    reason: NDArray[np.object_]


def estimate_health(cycle: CycleBaseline, readings: Sets, settings: Settings) -> Health:
    unit, size = cycle.unit, readings.size
    health = Health(Sets(size), Sets(size), np.full(size, "", dtype=object))
    for rows, sets in readings.by_readings_held(cycle.columns):
        reference, measured = cycle.reference_for(sets), measurements(unit, sets)
        if reference is None or "T1" not in sets or not measured:
            continue
        weights = {name: weight for name, weight in settings.weights.items() if name in measured}
        frame, sensors = cycle.completed(sets)
        result = inverse(unit, frame, settings.indices, sensors=sensors, weights=weights)
        found = Sets.of(result)
        indices = found.only(unit.indices)
        health.figures.put(rows, found.only([*(name + end for name in indices for end in ("", "_sd")), "misfit"]))
        health.reason[rows] = texts(result, "reason")
        solved = health.reason[rows] == ""
        points = sets.only(working_point(unit, sets)).but(indices).take(solved)
        names = [name for name in _STATE if name != "Q" or name in unit.design]
        health.state.put(rows[solved], solve(unit, points, reference, names)[0] | indices.take(solved))
    return health
