"""The indices that best explain each group of sets, with their standard deviations. A lone set is a group of one."""

from dataclasses import dataclass

import numpy as np

from gaspath.cycle.kernel.matching import solve_symmetric
from gaspath.cycle.linear import Comparison
from gaspath.cycle.reasons import NO_EQUATION, UNEXPLAINED
from gaspath.cycle.study import EXPECTED_CHANGE
from gaspath.cycle.uncertainty import diagonal, outer_sum

_SETTLED = 1e-4  # Of an index's expected change.
_LONGEST_STEP = 6.0
_LARGEST = 20.0
_WEAK_PRIOR = 0.01


@dataclass
class Estimate:
    """Per group."""

    indices: np.ndarray
    sd: np.ndarray
    misfit: np.ndarray  # The RMS residual over its standard deviation, per spare equation.
    spare: np.ndarray  # The equations beyond those that the indices used up.
    settled: np.ndarray
    codes: np.ndarray


class Estimator:
    """Gauss-Newton with a fixed gain, in units of each index's expected change.

    A direction that the readings fix with information a, in those units, is estimated at a^2 / (1 + a^2) of its
    size. Unlike a Gaussian prior's a / (1 + a), that leaves what is well measured unbiased, and it still holds what is
    not measured at zero. The part left out counts in the standard deviation.
    """

    def __init__(self, case: Comparison, starts: np.ndarray | None, weights: np.ndarray, noise_scale: float) -> None:
        """`starts` holds the first row of each group."""
        self.case, self.starts, self.weights, self.noise_scale = case, starts, np.sqrt(weights), noise_scale
        self.scale = np.array([EXPECTED_CHANGE[name] for name in case.indices])
        self.sizes = None if starts is None else np.diff(starts, append=len(case.codes))

    def run(self, start: np.ndarray | None = None) -> Estimate:
        case = self.case
        if start is not None:
            case.move_to(self._per_row(start))
        self._linearize()
        x = np.zeros(self.kept.shape[:2]) if start is None else start / self.scale
        settled, residual = np.zeros(len(x), bool), self._residual()
        for _ in range(10):
            step = (
                self._per_group(np.einsum("nkm,nm->nk", self.gain, residual))
                + np.einsum("gkj,gj->gk", self.kept, x)
                - x
            )
            longest = np.abs(step).max(axis=1, initial=0)
            settled |= longest < _SETTLED
            moving = ~settled & np.isfinite(longest)
            if not moving.any():
                break
            step *= (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP))[:, None]
            x[moving] = np.clip(x + step, -np.minimum(_LARGEST, 0.9 / self.scale), _LARGEST)[moving]
            case.move_to(self._per_row(x * self.scale), 1e-7)
            residual = self._residual()
        return self._conclude(x, residual, settled)

    def _linearize(self) -> None:
        case = self.case
        case.differentiate()
        self.used = np.isfinite(case.residual()) & (self.weights > 0) & np.isfinite(case.by_index).all(axis=1)
        self.jacobian = self._masked(case.by_index * self.scale[:, None])
        self.noise = case.noise * self.noise_scale**2
        self.covariance = self.noise + case.scatter + outer_sum(case.map_errors())
        if not self.used.all():
            both = self.used[:, :, None] & self.used[:, None, :]
            self.covariance, self.noise = np.where(both, self.covariance, 0), np.where(both, self.noise, 0)
            case.scatter = np.where(both, case.scatter, 0)
            diagonal(self.covariance)[~self.used] = 1
        weighted = _solved(self.covariance, (self.jacobian * self.weights).transpose(0, 2, 1)) * self.weights[:, None]
        information = self._per_group(self.jacobian @ weighted)
        squared = information @ information
        # A lone set with an equation for each index is left almost alone: a trend will average its noise away.
        determined = (self.used.sum(axis=1) >= len(self.scale)) & (self.starts is None)
        diagonal(squared)[:] += np.where(determined, _WEAK_PRIOR, 1)[: len(squared), None]
        filtered = _solved(squared, information)
        self.kept = filtered @ information
        self.gain = self._per_row(filtered) @ np.ascontiguousarray(weighted.transpose(0, 2, 1))

    def _conclude(self, x: np.ndarray, residual: np.ndarray, settled: np.ndarray) -> Estimate:
        """Noise and scatter are independent from set to set, while an error of the maps is common to a group."""
        case, gain = self.case, self.gain
        variance = self._per_group(np.sum(gain @ (self.noise + case.scatter) * gain, axis=2))
        by_maps = self._per_group(gain @ np.ascontiguousarray(self._masked(case.map_errors()).transpose(0, 2, 1)))
        variance += np.sum(by_maps**2, axis=2) + np.sum((self.kept - np.eye(x.shape[1])) ** 2, axis=2)
        squares = self._per_group(np.sum(residual * _solved(self.covariance, residual[:, :, None])[:, :, 0], axis=1))
        equations = self._per_group(self.used.sum(axis=1))
        spare = equations - diagonal(self.kept).sum(axis=1)
        first = case.codes if self.starts is None else np.minimum.reduceat(case.codes, self.starts)
        codes = np.where(first != 0, first, np.where(equations == 0, NO_EQUATION, np.where(settled, 0, UNEXPLAINED)))
        misfit = np.sqrt(np.abs(squares) / np.maximum(spare, 1))
        return Estimate(x * self.scale, np.sqrt(variance) * self.scale, misfit, spare, settled, codes)

    def _residual(self) -> np.ndarray:
        return np.where(self.used, self.case.residual(), 0)

    def _masked(self, slopes: np.ndarray) -> np.ndarray:
        return slopes if self.used.all() else np.where(self.used[:, None, :], slopes, 0)

    def _per_group(self, values: np.ndarray) -> np.ndarray:
        return values if self.starts is None else np.add.reduceat(values, self.starts)

    def _per_row(self, values: np.ndarray) -> np.ndarray:
        return values if self.sizes is None else np.repeat(values, self.sizes, axis=0)


def _solved(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    result = np.array(sides, order="C")
    solve_symmetric(np.array(matrices, order="C"), result)
    return result
