"""The indices that best explain each group of sets, with their standard deviations. A lone set is a group of one."""

from dataclasses import dataclass

import numpy as np

from gaspath.cycle.linear import Comparison
from gaspath.cycle.reasons import NO_EQUATION, UNEXPLAINED
from gaspath.cycle.shrinkage import Filter, Mixture, solved
from gaspath.cycle.uncertainty import diagonal, outer_sum

_PRIOR_SD = 0.02
_PRIOR_SD_OF_LOSS = 0.2
# In prior standard deviations:
_SETTLED = 2e-4
_LONGEST_STEP = 6.0
_LARGEST = 20.0


@dataclass
class Estimate:
    """Per group."""

    indices: np.ndarray
    sd: np.ndarray
    misfit: np.ndarray  # The RMS residual over its standard deviation, per spare equation.
    spare: np.ndarray  # The equations beyond those that the indices used up.
    codes: np.ndarray


class Estimator:
    """Gauss-Newton with the sensitivities of its starting point, and the full model for the residuals."""

    def __init__(self, case: Comparison, starts: np.ndarray | None, weights: np.ndarray, noise_scale: float) -> None:
        """`starts` holds the first row of each group."""
        self.case, self.starts, self.weights, self.noise_scale = case, starts, np.sqrt(weights), noise_scale
        self.scale = np.array([_PRIOR_SD_OF_LOSS if "pressure_loss" in name else _PRIOR_SD for name in case.indices])
        self.sizes = None if starts is None else np.diff(starts, append=len(case.codes))

    def run(self, start: np.ndarray | None = None) -> Estimate:
        case = self.case
        if start is not None:
            case.move_to(self._per_row(start))
        prior = self._linearize()
        x = np.zeros(prior.information.shape[:2]) if start is None else start / self.scale
        settled, residual = np.zeros(len(x), bool), self._residual()
        for _ in range(10):
            evidence = self._per_group(np.einsum("nmk,nm->nk", self.weighted, residual))
            step = prior.estimate(evidence + np.einsum("gkj,gj->gk", prior.information, x)) - x
            longest = np.abs(step).max(axis=1, initial=0)
            settled |= longest < _SETTLED
            moving = ~settled & np.isfinite(longest)
            if not moving.any():
                break
            step *= (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP))[:, None]
            x = np.where(moving[:, None], np.clip(x + step, -np.minimum(_LARGEST, 0.9 / self.scale), _LARGEST), x)
            case.move_to(self._per_row(x * self.scale), 1e-8)
            residual = self._residual()
        return self._conclude(prior, x, residual, settled)

    def _linearize(self) -> Filter | Mixture:
        case = self.case
        case.differentiate()
        self.used = np.isfinite(case.residual() + case.by_index.sum(axis=1)) & (self.weights > 0)
        jacobian = self._masked(case.by_index * self.scale[:, None])
        self.map_errors = self._masked(case.map_errors())
        self.covariance = case.noise * self.noise_scale**2 + case.scatter + outer_sum(self.map_errors)
        if not self.used.all():
            self.covariance = np.where(self.used[:, :, None] & self.used[:, None, :], self.covariance, 0)
            diagonal(self.covariance)[~self.used] = 1
        self.weighted = solved(self.covariance, (jacobian * self.weights).transpose(0, 2, 1)) * self.weights[:, None]
        information = self._per_group(jacobian @ self.weighted)
        if self.starts is None:
            return Filter(information, self.used.sum(axis=1) >= len(self.scale))
        return Mixture(information, case.indices, case.unit.basic_indices)

    def _evidence_covariance(self, information: np.ndarray) -> np.ndarray:
        """An error of the maps may differ from set to set or be common to a group, so both are counted."""
        if (self.weights != 1).any():
            information = self._per_group(self.weighted.transpose(0, 2, 1) @ self.covariance @ self.weighted)
        if self.starts is None:
            return information
        by_maps = self.map_errors @ self.weighted
        return information + outer_sum(self._per_group(by_maps)) - self._per_group(outer_sum(by_maps))

    def _conclude(self, prior: Filter | Mixture, x: np.ndarray, residual: np.ndarray, settled: np.ndarray) -> Estimate:
        sd = np.sqrt(prior.variance(self._evidence_covariance(prior.information)))
        squares = np.einsum("nm,nm->n", residual, solved(self.covariance, residual[:, :, None])[:, :, 0])
        equations = self._per_group(self.used.sum(axis=1))
        spare = equations - np.einsum("gkj,gjk->g", prior.gain, prior.information)
        own = self.case.codes if self.starts is None else np.minimum.reduceat(self.case.codes, self.starts)
        codes = np.where(own != 0, own, np.where(equations == 0, NO_EQUATION, np.where(settled, 0, UNEXPLAINED)))
        misfit = np.sqrt(np.abs(self._per_group(squares)) / np.maximum(spare, 1))
        return Estimate(x * self.scale, sd * self.scale, misfit, spare, codes)

    def _residual(self) -> np.ndarray:
        return np.where(self.used, self.case.residual(), 0)

    def _masked(self, slopes: np.ndarray) -> np.ndarray:
        return slopes if self.used.all() else np.where(self.used[:, None, :], slopes, 0)

    def _per_group(self, values: np.ndarray) -> np.ndarray:
        return values if self.starts is None else np.add.reduceat(values, self.starts)

    def _per_row(self, values: np.ndarray) -> np.ndarray:
        return values if self.sizes is None else np.repeat(values, self.sizes, axis=0)
