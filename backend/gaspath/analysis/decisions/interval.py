"""The interval between two washes, or two filter changes, that costs least per running hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

LEAST_POINTS = 8
# The law is trusted up to this many times the longest cycle that was seen.
REACH_IN_CYCLES = 4.0
# Growth must stand this many standard errors above none.
_SIGNIFICANCE = 4.0
_BENDS = np.linspace(-12, 3, 61)
_POWERS = np.geomspace(0.3, 3, 31)
_AGES = np.linspace(0, 1, 2001)

Cycle = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Law:
    """What has built up, at each age since the last cleaning."""

    age: np.ndarray
    growth: np.ndarray


@dataclass(frozen=True, eq=False)
class Interval:
    """`best` is infinite where cleaning does not pay within the law's reach. `rate` is the cost per time there."""

    best: float
    rate: float
    age: np.ndarray
    accumulated: np.ndarray

    def loss_between(self, start: float, ends: np.ndarray) -> np.ndarray:
        """The recoverable loss from one age to others."""
        return np.interp(ends, self.age, self.accumulated) - np.interp(start, self.age, self.accumulated)

    def regret(self, now: float, ages: np.ndarray) -> np.ndarray:
        """What cleaning at each age costs more than at the best age still to be had.

        Running on loses output and fuel, and puts off all later cycles, which is worth `rate` per time.
        """
        options = np.append(ages, min(max(self.best, now), self.age[-1]))
        net = self.loss_between(now, options) - self.rate * (options - now)
        return np.maximum(net[:-1] - net[-1], 0)


def fit_law(cycles: Sequence[Cycle]) -> Law | None:
    """The growth common to cycles of (age, value), each from a level of its own. None where they show none.

    Laws tried: exponentials that level off or speed up, and powers of age. A straight line wins unless one of them
    is clearly better.
    """
    cycles = [(age, value) for age, value in cycles if len(age) > 1]
    if sum(len(age) - 1 for age, _ in cycles) < LEAST_POINTS:
        return None
    longest = max(age.max() for age, _ in cycles)
    if not longest > 0:
        return None
    shapes = np.hstack([_centred(_shapes(age / longest)) for age, _ in cycles])
    values = np.hstack([_centred(value) for _, value in cycles])
    spread = np.maximum((shapes**2).sum(axis=1), 1e-30)
    size = shapes @ values / spread
    squares = np.maximum(values @ values - size**2 * spread, 1e-30)
    freedom = len(values) - len(cycles) - 1
    best = int(squares.argmin())
    if freedom * np.log(squares[0] / squares[best]) < 4:
        best = 0
    if size[best] <= _SIGNIFICANCE * np.sqrt(squares[best] / freedom / spread[best]):
        return None
    ages = _AGES * REACH_IN_CYCLES
    return Law(ages * longest, size[best] * _shapes(ages)[best])


def best_interval(law: Law, price: float, cost: float) -> Interval:
    """The age that minimizes (cost + accumulated loss) / age, where the loss per time is price times growth."""
    accumulated = cumulative_trapezoid(price * law.growth, law.age, initial=0)
    average = (cost + accumulated[1:]) / law.age[1:]
    best = int(average.argmin())
    return Interval(law.age[best + 1] if best < len(average) - 1 else np.inf, average[best], law.age, accumulated)


def _shapes(age: np.ndarray) -> np.ndarray:
    """Each candidate law (rows, the straight line first) at each age (columns)."""
    bends = _BENDS[_BENDS != 0, None]
    return np.vstack([age, np.expm1(bends * age) / bends, age ** _POWERS[:, None]])


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean(axis=-1, keepdims=True)
