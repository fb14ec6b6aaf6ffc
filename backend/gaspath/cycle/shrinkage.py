"""The weak priors of the inverse calculation: what to make of directions that the readings hardly see.

Indices are in units of their prior standard deviation. `information` is J' W J for each group, and `evidence` J' W y.
"""

import itertools
from collections.abc import Collection, Sequence

import numpy as np

from gaspath.cycle.kernel.matching import solve_symmetric
from gaspath.cycle.uncertainty import diagonal

_WEAK = 0.01
_QUIET, _STRUCK = 0.05, 1.1
# Where both move: fouling lowers a compressor's flow with its efficiency, and erosion opens a turbine as it spoils it.
_TOGETHER = {
    ("compressor_efficiency", "compressor_flow"): 0.72,
    ("turbine_efficiency", "turbine_flow"): -0.72,
    ("power_turbine_efficiency", "power_turbine_flow"): -0.72,
}


def solved(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    result = np.array(sides, order="C")
    solve_symmetric(np.array(matrices, order="C"), result)
    return result


class Filter:
    """For a lone set. A direction with information a is estimated at a^2 / (c + a^2) of its size.

    Unlike a Gaussian prior's a / (1 + a), that leaves what is well measured unbiased, and still holds what is not
    measured at zero. With an equation for each index, c is small: a trend averages noise away, but not a bias.
    """

    def __init__(self, information: np.ndarray, determined: np.ndarray) -> None:
        squared = information @ information
        diagonal(squared)[:] += np.where(determined, _WEAK, 1)[:, None]
        self.information, self.gain = information, solved(squared, information)

    def estimate(self, evidence: np.ndarray) -> np.ndarray:
        return np.einsum("gkj,gj->gk", self.gain, evidence)

    def variance(self, noise: np.ndarray) -> np.ndarray:
        """From the covariance of the evidence, and from the part of each direction that is left out."""
        missed = self.gain @ self.information - np.eye(noise.shape[1])
        return np.einsum("gkj,gkj->gk", self.gain @ noise, self.gain) + np.einsum("gkj,gkj->gk", missed, missed)


class Mixture:
    """For a group, which may ask for more indices than it has sensors.

    A fault seldom strikes every component, so each basic index is as likely to be nearly unchanged as to have moved.
    The estimate is the posterior mean over all such combinations, and its variance counts their disagreement.
    """

    def __init__(self, information: np.ndarray, indices: Sequence[str], basic: Collection[str]) -> None:
        widths = np.array(
            list(itertools.product(*[(_QUIET, _STRUCK) if name in basic else (1.0,) for name in indices]))
        )
        priors = np.eye(len(indices)) * widths[:, None] ** 2
        for pair, correlation in _TOGETHER.items():
            if set(pair) <= set(indices):
                i, j = map(indices.index, pair)
                priors[:, i, j] = priors[:, j, i] = (
                    correlation * _STRUCK**2 * (widths[:, [i, j]].min(axis=1) == _STRUCK)
                )
        precisions = information[:, None] + np.linalg.inv(priors)
        self.information, self.covariances = information, np.linalg.inv(precisions)
        self.log_prior = -(np.linalg.slogdet(precisions)[1] + np.linalg.slogdet(priors)[1]) / 2

    def estimate(self, evidence: np.ndarray) -> np.ndarray:
        means = np.einsum("gckj,gj->gck", self.covariances, evidence)
        log_odds = self.log_prior + np.einsum("gck,gk->gc", means, evidence) / 2
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        odds /= odds.sum(axis=1, keepdims=True)
        mean = np.einsum("gc,gck->gk", odds, means)
        apart = means - mean[:, None]
        self.gain = np.einsum("gc,gckj->gkj", odds, self.covariances) + np.einsum("gc,gck,gcj->gkj", odds, apart, apart)
        return mean

    def variance(self, noise: np.ndarray) -> np.ndarray:
        """The posterior's, and what the evidence's covariance adds beyond the weights' assumption."""
        return diagonal(self.gain) + np.maximum(diagonal(self.gain @ (noise - self.information) @ self.gain), 0)
