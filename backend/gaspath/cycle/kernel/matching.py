"""Newton's method on the errors of matching, and the derivatives of a matched point, for arrays of points.

A point starts from a state and an inverse Jacobian that the caller gives: those of the design point, or its own from
an earlier call. Broyden's update then costs one pass per step. Where that does not converge, damped Newton steps
with a fresh Jacobian each take over. No point depends on its neighbours, and every loop is bounded.
"""

import math
from typing import NamedTuple

import numpy as np

from gaspath.cycle.kernel.engine import HELD_TEMPERATURE, LOAD, UNKNOWNS, evaluate
from gaspath.cycle.kernel.jit import compiled, jitable
from gaspath.cycle.kernel.records import Record

DIFFERENCE = 1e-6
LONGEST_STEP = 0.25


class Problem(NamedTuple):
    """Which equations are solved, and working memory."""

    active: np.ndarray  # The unknowns of this layout.
    given: int  # The place in a result of the quantity that sets the load,
    given_shift: float  # and what is added to it before it is compared in ratio, since power may be zero.
    held: int  # The place of the temperature that unlogged vanes hold, or -1.
    trial: np.ndarray  # One result record,
    trial_values: np.ndarray  # and the same memory as floats.
    errors: np.ndarray
    trial_errors: np.ndarray
    step: np.ndarray
    spare: np.ndarray
    start: np.ndarray


@jitable
def _errors(engine: Record, point: Record, x: np.ndarray, problem: Problem, errors: np.ndarray) -> float:
    """Fill the trial result and the errors. Returns the sum of their squares: NaN at an impossible state."""
    evaluate(engine, point, x, problem.trial[0], errors)
    shift = problem.given_shift
    errors[LOAD] = math.log((problem.trial_values[problem.given] + shift) / (point.setpoint + shift))
    if problem.held >= 0:
        errors[HELD_TEMPERATURE] = math.log(problem.trial_values[problem.held] / point.held)
    total = 0.0
    for i in range(UNKNOWNS):
        total += errors[i] * errors[i]
    return total


@jitable
def _invert(matrix: np.ndarray, pivots: np.ndarray) -> float:
    """Gauss-Jordan in place, with partial pivoting. Returns the determinant."""
    determinant = 1.0
    for k in range(UNKNOWNS):
        pivot = k
        for i in range(k + 1, UNKNOWNS):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        pivots[k] = pivot
        for j in range(UNKNOWNS):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        determinant *= matrix[k, k] if pivot == k else -matrix[k, k]
        scale = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(UNKNOWNS):
            matrix[k, j] *= scale
        for i in range(UNKNOWNS):
            factor = matrix[i, k]
            if i != k and factor != 0:
                matrix[i, k] = 0.0
                for j in range(UNKNOWNS):
                    matrix[i, j] -= factor * matrix[k, j]
    for k in range(UNKNOWNS - 1, -1, -1):
        pivot = int(pivots[k])
        for i in range(UNKNOWNS):
            matrix[i, k], matrix[i, pivot] = matrix[i, pivot], matrix[i, k]
    return determinant


@jitable
def _jacobian(
    engine: Record, point: Record, x: np.ndarray, problem: Problem, inverse: np.ndarray, moved: np.ndarray
) -> float:
    """Invert the Jacobian at x, whose errors are known. `moved` takes the result after each unknown's nudge."""
    for i in range(UNKNOWNS):
        for j in range(UNKNOWNS):
            inverse[i, j] = 1.0 if i == j else 0.0
    for j in problem.active:
        kept = x[j]
        x[j] += DIFFERENCE
        _errors(engine, point, x, problem, problem.trial_errors)
        x[j] = kept
        for i in range(UNKNOWNS):
            inverse[i, j] = (problem.trial_errors[i] - problem.errors[i]) / DIFFERENCE
        for q in range(len(problem.trial_values)):
            moved[j, q] = problem.trial_values[q]
    return _invert(inverse, problem.spare)


@jitable
def _advance(
    engine: Record, point: Record, x: np.ndarray, problem: Problem, inverse: np.ndarray, ceiling: float
) -> float:
    """Take a Newton step, halved until the squared error is under the ceiling. Returns that error, or NaN."""
    longest = LONGEST_STEP
    for i in range(UNKNOWNS):
        total = 0.0
        for j in range(UNKNOWNS):
            total -= inverse[i, j] * problem.errors[j]
        problem.step[i] = total
        longest = max(longest, abs(total))
    for i in range(UNKNOWNS):
        problem.step[i] *= LONGEST_STEP / longest
        x[i] += problem.step[i]
    for _ in range(8):
        error = _errors(engine, point, x, problem, problem.trial_errors)
        if error < ceiling:
            return error
        for i in range(UNKNOWNS):
            problem.step[i] /= 2
            x[i] -= problem.step[i]
    return math.nan


@jitable
def _update(inverse: np.ndarray, problem: Problem) -> None:
    """Broyden's update of the inverse Jacobian by the last step, whose errors then become the current ones."""
    product = 0.0
    for i in range(UNKNOWNS):
        total = 0.0
        for j in range(UNKNOWNS):
            total += inverse[i, j] * (problem.trial_errors[j] - problem.errors[j])
        product += problem.step[i] * total
        problem.spare[i] = problem.step[i] - total
    for j in range(UNKNOWNS):
        total = 0.0
        for i in range(UNKNOWNS):
            total += problem.step[i] * inverse[i, j]
        total /= product
        for i in range(UNKNOWNS):
            inverse[i, j] += problem.spare[i] * total
        problem.errors[j] = problem.trial_errors[j]


@jitable
def _match(
    engine: Record, point: Record, x: np.ndarray, problem: Problem, inverse: np.ndarray, moved: np.ndarray, limit: float
) -> bool:
    for i in range(UNKNOWNS):
        problem.start[i] = x[i]
    for attempt in range(2):
        careful = attempt == 1
        for i in range(UNKNOWNS):
            x[i] = problem.start[i]
        error = _errors(engine, point, x, problem, problem.errors)
        for _ in range(25):
            if error < limit:
                return True
            if math.isnan(error):
                break
            if careful:
                _jacobian(engine, point, x, problem, inverse, moved)
            error = _advance(engine, point, x, problem, inverse, error if careful else 10 * error)
            _update(inverse, problem)
    return False


@jitable
def _eliminate(
    problem: Problem, inverse: np.ndarray, moved: np.ndarray, result: np.ndarray, wanted: np.ndarray
) -> None:
    """Turn `moved` into the change of each wanted result per unit of each error, as matching removes it."""
    for q in wanted:
        for j in range(UNKNOWNS):
            problem.spare[j] = 0.0
        for i in problem.active:
            slope = (moved[i, q] - result[q]) / DIFFERENCE
            for j in range(UNKNOWNS):
                problem.spare[j] -= slope * inverse[i, j]
        for j in range(UNKNOWNS):
            moved[j, q] = problem.spare[j]


@jitable
def _difference(
    problem: Problem, moved: np.ndarray, result: np.ndarray, wanted: np.ndarray, step: float, out: np.ndarray
) -> None:
    """The derivative of each wanted result's logarithm, from a trial that was nudged by `step` and not matched."""
    for place in range(len(wanted)):
        q = wanted[place]
        change = problem.trial_values[q] - result[q]
        for j in range(UNKNOWNS):
            change += moved[j, q] * (problem.trial_errors[j] - problem.errors[j])
        out[place] = change / (step * result[q])


class Derivatives(NamedTuple):
    """What to differentiate, by what, and where to. With no room for determinants, nothing is."""

    wanted: np.ndarray  # Places in a result.
    fields: np.ndarray  # Places in a point. The engines after the first, each nudged one way, follow them.
    values: np.ndarray  # [point, field or engine, wanted]
    determinants: np.ndarray  # Their sign tells on which side of a turning point a solution lies.
    moved: np.ndarray  # Working memory, [unknown, result].


@compiled
def solve(
    engines: np.ndarray,
    points: np.ndarray,
    point_values: np.ndarray,
    problem: Problem,
    tolerance: float,
    states: np.ndarray,
    inverses: np.ndarray,
    results: np.ndarray,
    derivatives: Derivatives,
) -> None:
    """Match every point, updating its state and inverse Jacobian. The result of one that fails is NaN.

    Derivatives follow from the implicit function theorem, at one pass each.
    """
    engine, moved, wanted = engines[0], derivatives.moved, derivatives.wanted
    for row in range(len(points)):
        point, x, inverse, result = points[row], states[row], inverses[row], results[row]
        matched = _match(engine, point, x, problem, inverse, moved, tolerance * tolerance)
        for q in range(len(result)):
            result[q] = problem.trial_values[q] if matched else math.nan
        if not matched or len(derivatives.determinants) == 0:
            continue
        derivatives.determinants[row] = _jacobian(engine, point, x, problem, inverse, moved)
        _eliminate(problem, inverse, moved, result, wanted)
        place = 0
        for field in derivatives.fields:
            kept = point_values[row, field]
            step = DIFFERENCE if math.isnan(kept) else DIFFERENCE * max(abs(kept), 1.0)
            point_values[row, field] += step
            _errors(engine, point, x, problem, problem.trial_errors)
            point_values[row, field] = kept
            _difference(problem, moved, result, wanted, step, derivatives.values[row, place])
            place += 1
        for other in range(1, len(engines)):
            _errors(engines[other], point, x, problem, problem.trial_errors)
            _difference(problem, moved, result, wanted, DIFFERENCE, derivatives.values[row, place])
            place += 1


@compiled
def solve_symmetric(matrices: np.ndarray, sides: np.ndarray) -> None:
    """Overwrite each `sides[n]` with inv(matrices[n]) @ sides[n], for small positive definite matrices.

    LAPACK's overhead per matrix is several times the arithmetic at this size. The matrices are spoilt.
    """
    size, columns = sides.shape[1], sides.shape[2]
    for n in range(len(matrices)):
        for k in range(size):
            scale = 1 / matrices[n, k, k]
            for j in range(k + 1, size):
                matrices[n, k, j] *= scale
            for j in range(columns):
                sides[n, k, j] *= scale
            for i in range(size):
                if i != k:
                    factor = matrices[n, i, k]
                    for j in range(k + 1, size):
                        matrices[n, i, j] -= factor * matrices[n, k, j]
                    for j in range(columns):
                        sides[n, i, j] -= factor * sides[n, k, j]
