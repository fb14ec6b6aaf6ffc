"""When a wearing quantity will meet its limit, with an interval.

The history is a curve, from one that levels off through a straight line to one that speeds up, plus a random walk,
plus noise. Curves and walks are weighed by how well each explains the history, and futures are drawn from all of them.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.linalg import solve_triangular

Status = Literal["reached", "expected", "distant", "no_trend", "too_few"]

LEAST_POINTS = 8
MOST_POINTS = 100
# A history says little about times much longer than itself.
HORIZON_IN_HISTORIES = 6.0
# The natural logarithm of the rate at the history's end over that at its start, and its prior standard deviation.
_BENDS = np.linspace(-4, 4, 33)
_BEND_PRIOR = 1.0
# The variance that the walk gains over the whole history, over that of the noise.
_WALKS = np.array([0.0, 0.3, 1.5, 7.0, 30.0, 150.0, 1000.0])
_WALK_PRIOR = np.array([6.0, 1, 1, 1, 1, 1, 1])
# Wear can change pace in ways that no history shows: the standard deviation of the logarithm of that change.
_PACE_CHANGE = 0.25
# Few laws keep bending as they have, so futures carry only a share of the history's bend: the larger one where wear
# speeds up, since a limit met too soon does the harm.
_EASING_KEPT, _QUICKENING_KEPT = 0.5, 0.8
# No date is given unless this share of the futures worsens.
_SURE_OF_A_TREND = 0.95
_FUTURES = 1000
_AHEAD = np.linspace(0, np.sqrt(HORIZON_IN_HISTORIES), 97) ** 2
_QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Forecast:
    """Times count from the history's end, and are infinite beyond `horizon`. `low` to `high` is a 90 % interval.

    `fan` has the rows time, 5 %, 50 % and 95 % of the value.
    """

    status: Status
    level: float = np.nan
    remaining: float = np.inf
    low: float = np.inf
    high: float = np.inf
    horizon: float = 0.0
    fan: np.ndarray = field(default_factory=lambda: np.empty((4, 0)))


def forecast(age: np.ndarray, values: np.ndarray, limit: float, falling: bool = True) -> Forecast:
    """The time until `values`, known at rising `age`s, fall (or rise) to the limit. The same input gives one answer."""
    known = np.isfinite(age) & np.isfinite(values)
    age, values = _thinned(age[known]), _thinned(values[known])
    if len(age) < LEAST_POINTS or age[-1] <= age[0]:
        return Forecast("too_few", float(np.median(values[-3:])) if len(values) else np.nan)
    span, sign = age[-1] - age[0], 1.0 if falling else -1.0
    room = _futures((age - age[0]) / span, sign * (values - limit))
    low, remaining, high = span * np.quantile(_first_passage(room), _QUANTILES, method="nearest")
    fan = np.quantile(limit + sign * room, _QUANTILES, axis=0)
    worsening = np.mean(room[:, np.searchsorted(_AHEAD, 0.5)] < room[:, 0])
    status: Status = "expected"
    if remaining == 0:
        status = "reached"
    elif worsening < _SURE_OF_A_TREND:
        status, remaining, high = "no_trend", np.inf, np.inf
    elif np.isinf(remaining):
        status = "distant"
    horizon = span * HORIZON_IN_HISTORIES
    return Forecast(status, fan[1, 0], remaining, low, high, horizon, np.vstack([span * _AHEAD, fan]))


def _thinned(values: np.ndarray) -> np.ndarray:
    """Means of equally long runs of neighbours, at most `MOST_POINTS` of them, the last ending with the last value."""
    run = -(-len(values) // MOST_POINTS) or 1
    return values[len(values) % run :].reshape(-1, run).mean(axis=1)


def _curve(bend: np.ndarray, time: np.ndarray) -> np.ndarray:
    """A curve through zero with unit slope at time zero, for each bend (rows) at each time (columns)."""
    bend = np.where(bend == 0, 1e-9, bend)[:, None]
    return np.expm1(np.minimum(bend * time, 30)) / bend


def _futures(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Draws (rows) of the noise-free value at the times `_AHEAD`, for a history whose time runs from 0 to 1."""
    random = np.random.default_rng(0)
    fits = [_fit(time, values, walk) for walk in _WALKS]
    evidence, level, slope, slope_sd, level_sd, coupling, squares = (
        np.concatenate(part) for part in zip(*fits, strict=True)
    )
    walks, bends = np.repeat(_WALKS, len(_BENDS)), np.tile(_BENDS, len(_WALKS))
    evidence = evidence + np.log(np.repeat(_WALK_PRIOR, len(_BENDS))) - 0.5 * (bends / _BEND_PRIOR) ** 2
    weight = np.exp(evidence - evidence.max())
    pick = random.choice(len(weight), _FUTURES, p=weight / weight.sum())

    noise = np.sqrt(squares[pick] / random.chisquare(len(time) - 2, _FUTURES))
    slope_error = noise * slope_sd[pick] * random.standard_normal(_FUTURES)
    start = level[pick] + coupling[pick] * slope_error + noise * level_sd[pick] * random.standard_normal(_FUTURES)
    pace = (slope[pick] + slope_error) * np.exp(_PACE_CHANGE * random.standard_normal(_FUTURES))
    steps = random.standard_normal((_FUTURES, len(_AHEAD))) * np.sqrt(np.diff(_AHEAD, prepend=0))
    wander = (noise * np.sqrt(walks[pick]))[:, None] * steps.cumsum(axis=1)
    bend = bends[pick] * np.where(bends[pick] > 0, _QUICKENING_KEPT, _EASING_KEPT)
    return start[:, None] + pace[:, None] * _curve(bend, _AHEAD) + wander


def _fit(time: np.ndarray, values: np.ndarray, walk: float) -> tuple[np.ndarray, ...]:
    """Generalized least squares of the present level and slope, for each bend.

    Returns the log evidence, level, slope, the slope's and (given the slope) the level's standard deviation per unit
    of noise, the level's change per unit error of slope, and the sum of squares.
    """
    past = 1 - time
    root = np.linalg.cholesky(np.eye(len(time)) + walk * np.minimum.outer(past, past))
    curves = _curve(_BENDS, -past)
    whitened = solve_triangular(root, np.column_stack([np.ones_like(time), values, curves.T]), lower=True)
    constant, observed, shapes = whitened[:, 0], whitened[:, 1], whitened[:, 2:]
    count = constant @ constant
    shape_mean, observed_mean = constant @ shapes / count, constant @ observed / count
    shapes, observed = shapes - np.outer(constant, shape_mean), observed - constant * observed_mean
    spread = (shapes**2).sum(axis=0)
    slope = observed @ shapes / spread
    squares = np.maximum(((observed[:, None] - shapes * slope) ** 2).sum(axis=0), 1e-24)
    # The prior is flat in the whole change over the history, so that no bend is favoured by its scale.
    evidence = (
        -np.log(np.diag(root)).sum()
        - 0.5 * np.log(count * spread / curves[:, 0] ** 2)
        - 0.5 * (len(time) - 2) * np.log(squares)
    )
    level_sd = np.full_like(slope, count**-0.5)
    return evidence, observed_mean - slope * shape_mean, slope, spread**-0.5, level_sd, -shape_mean, squares


def _first_passage(room: np.ndarray) -> np.ndarray:
    """When each future first has no room left."""
    spent = room <= 0
    after = spent.argmax(axis=1)
    before, rows = np.maximum(after - 1, 0), np.arange(len(room))
    drop = room[rows, before] - room[rows, after]
    share = np.divide(room[rows, before], drop, out=np.zeros(len(room)), where=drop > 0)
    return np.where(spent.any(axis=1), _AHEAD[before] + share * (_AHEAD[after] - _AHEAD[before]), np.inf)
