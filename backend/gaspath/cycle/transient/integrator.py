"""Alexander's two-stage implicit Runge-Kutta method, with its step size under error control.

The combustor settles in milliseconds and a recuperator in minutes, and some unknowns store nothing: that takes an
L-stable, stiffly accurate method.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaspath.cycle.kernel.jit import compiled_with, jitable
from gaspath.cycle.transient.dynamics import Model, derive
from gaspath.cycle.transient.records import STATES

GAMMA = 1 - math.sqrt(0.5)
_NUDGE = 1e-7
_FIRST_STEP, _SHORTEST_STEP = 1e-3, 1e-10
_LONGEST_CORRECTION = 0.3
_MOST_STEPS_BETWEEN_OUTPUTS = 200_000


class Work(NamedTuple):
    """Working memory: one matrix, its row order, and vectors of the states' size."""

    matrix: np.ndarray
    order: np.ndarray
    trial: np.ndarray
    begun: np.ndarray
    base: np.ndarray
    first_rates: np.ndarray
    stored: np.ndarray
    rates: np.ndarray
    nudged_stored: np.ndarray
    nudged_rates: np.ndarray
    side: np.ndarray


def working_memory() -> Work:
    return Work(np.zeros((STATES, STATES)), np.zeros(STATES, np.int64), *np.zeros((len(Work._fields) - 2, STATES)))


@jitable
def _factor(matrix: np.ndarray, order: np.ndarray) -> None:
    """LU decomposition in place, with partial pivoting."""
    for k in range(STATES):
        order[k] = k
        for i in range(k + 1, STATES):
            if abs(matrix[i, k]) > abs(matrix[order[k], k]):
                order[k] = i
        for j in range(STATES):
            matrix[k, j], matrix[order[k], j] = matrix[order[k], j], matrix[k, j]
        for i in range(k + 1, STATES):
            matrix[i, k] /= matrix[k, k]
            for j in range(k + 1, STATES):
                matrix[i, j] -= matrix[i, k] * matrix[k, j]


@jitable
def _solve(work: Work) -> float:
    """Overwrite `side` with the solution for it. Returns that solution's length."""
    matrix, side, squares = work.matrix, work.side, 0.0
    for i in range(STATES):
        side[i], side[work.order[i]] = side[work.order[i]], side[i]
        for j in range(i):
            side[i] -= matrix[i, j] * side[j]
    for i in range(STATES - 1, -1, -1):
        for j in range(i + 1, STATES):
            side[i] -= matrix[i, j] * side[j]
        side[i] /= matrix[i, i]
        squares += side[i] * side[i]
    return math.sqrt(squares)


@jitable
def _linearize(model: Model, t: float, reach: float, work: Work) -> None:
    """Factor the derivative of stored - reach * rates at the trial state, which has just been derived."""
    for j in range(STATES):
        kept = work.trial[j]
        work.trial[j] += _NUDGE
        derive(model, t, work.trial, work.nudged_stored, work.nudged_rates)
        work.trial[j] = kept
        for i in range(STATES):
            change = work.nudged_stored[i] - work.stored[i] - reach * (work.nudged_rates[i] - work.rates[i])
            work.matrix[i, j] = change / _NUDGE
    _factor(work.matrix, work.order)


@jitable
def _stage(model: Model, t: float, reach: float, tolerance: float, fresh: bool, work: Work) -> bool:
    """Newton's method on stored(trial) = base + reach * rates(trial)."""
    for iteration in range(12):
        derive(model, t, work.trial, work.stored, work.rates)
        if iteration >= 3 or (fresh and iteration == 0):
            _linearize(model, t, reach, work)
        for i in range(STATES):
            work.side[i] = work.base[i] + reach * work.rates[i] - work.stored[i]
        length = _solve(work)
        if not math.isfinite(length):
            return False
        for i in range(STATES):
            work.trial[i] += work.side[i] / max(1.0, length / _LONGEST_CORRECTION)
        if length < tolerance / 100:
            derive(model, t, work.trial, work.stored, work.rates)
            return True
    return False


@jitable
def _try_step(model: Model, t: float, step: float, tolerance: float, z: np.ndarray, work: Work) -> float:
    """Leave the state after the step in `trial`. Returns its estimated error, or infinity."""
    reach = GAMMA * step
    for i in range(STATES):
        work.trial[i], work.base[i] = z[i], work.begun[i]
    if not _stage(model, t + reach, reach, tolerance, True, work):
        return math.inf
    for i in range(STATES):
        work.first_rates[i] = (work.stored[i] - work.begun[i]) / reach
        work.base[i] = work.begun[i] + (step - reach) * work.first_rates[i]
    if not _stage(model, t + step, reach, tolerance, False, work):
        return math.inf
    for i in range(STATES):
        work.side[i] = work.stored[i] - work.base[i] - reach * work.first_rates[i]
    return _solve(work)


@jitable
def _advance(model: Model, t: float, until: float, step: float, tolerance: float, z: np.ndarray, work: Work) -> float:
    """Carry z to `until`. Returns the step size to go on with, or NaN where the equations have no solution."""
    for _ in range(_MOST_STEPS_BETWEEN_OUTPUTS):
        if t >= until:
            return step
        last = until - t < 1.2 * step
        taken = until - t if last else step
        error = _try_step(model, t, taken, tolerance, z, work)
        proposed = taken * min(max(0.8 * math.sqrt(tolerance / error), 0.2), 4.0)
        if error <= tolerance:
            t, step = (until, max(step, proposed)) if last else (t + taken, proposed)
            for i in range(STATES):
                z[i], work.begun[i] = work.trial[i], work.stored[i]
        elif proposed > _SHORTEST_STEP:
            step = proposed
        else:
            break
    return math.nan


@compiled_with(*sorted(Path(__file__).parent.glob("*.py")))
def integrate(
    model: Model, points: np.ndarray, demands: np.ndarray, times: np.ndarray, tolerance: float, z: np.ndarray,
    work: Work, results: np.ndarray, extras: np.ndarray,
) -> int:  # fmt: skip
    """Fill a result and an extra for each of `times`, which include every demand's beginning.

    A row shows the engine as it arrives there, before a demand of that instant acts. Returns the rows filled.
    """
    row, step = 0, _FIRST_STEP
    model.point[0], model.demand[0] = points[0], demands[0]
    derive(model, times[0], z, work.begun, work.rates)
    for k in range(len(times)):
        results[k], extras[k] = model.result[0], model.extra[0]
        if row + 1 < len(demands) and times[k] >= demands[row + 1].begin:
            row += 1
            model.point[0], model.demand[0] = points[row], demands[row]
        if k + 1 < len(times):
            step = _advance(model, times[k], times[k + 1], step, tolerance, z, work)
            if math.isnan(step):
                return k + 1
    return len(times)
