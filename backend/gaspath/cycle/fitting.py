"""Robust Bayesian least squares of an engine on healthy sets.

The noise's covariance, each set's weight and the size of each group of terms are all learned as the fit goes, the last
by MacKay's evidence updates: a group grows only as far as the data bear it out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gaspath.cycle.kernel.matching import DIFFERENCE
from gaspath.cycle.kernel.records import flat
from gaspath.cycle.priors import LEVELS, SLOPES, Prior
from gaspath.cycle.solver import Batch
from gaspath.cycle.uncertainty import diagonal

_INDEPENDENT_SETS = 250  # A longer log repeats itself: its errors are slow, so it counts as this many sets.
_NOISE_FLOOR = 1e-4
_DATASHEET_SD = 3e-4
_NUDGE = 30  # A nudge of the engine, in prior standard deviations over the kernel's difference.
_KEPT = 0.3
_PRIOR_SETS = 3.0
_PRIOR_TERMS = 2.0


@dataclass(frozen=True)
class Targets:
    """What is fitted: readings [set, quantity] with NaN for none, and their covariance with ordinary sensors."""

    names: Sequence[str]
    values: np.ndarray
    ordinary: np.ndarray
    anchor: "Anchor"
    assumed: int = 0  # So many of the last quantities are assumptions, whose variance is not learned.


class Anchor:
    """The datasheet's figures that no sensor reads, such as the air flow, which the readings fix only weakly.

    They are trusted as far as the tuned engine agrees with the figures that sensors do read.
    """

    def __init__(self, batch: Batch, measured: Sequence[str], stated: Mapping[str, float]) -> None:
        """`batch` is the design point."""
        self.batch, self.names, self.values = batch, list(stated), np.array(list(stated.values()))
        self.unread = np.array([name not in measured for name in stated], bool)
        self.sd = 0.02

    def residual(self, engine: np.ndarray) -> np.ndarray:
        self.batch.engine = engine
        self.all = np.nan_to_num(np.log(self.values / self.batch.solve().results(self.names)[0]))
        return self.all[self.unread]

    def slopes(self, nudged: np.ndarray) -> np.ndarray:
        read = self.all[~self.unread]
        self.sd = float(np.hypot(_DATASHEET_SD, np.sqrt(np.mean(read**2)) if len(read) else 0.01))
        return np.nan_to_num(self.batch.derivatives(self.names, (), nudged)[0]).T[self.unread]


class Fit:
    """The state of a fit. `amounts` are in prior standard deviations."""

    def __init__(self, batch: Batch, targets: Targets, prior: Prior, sizes: Mapping[str, float]) -> None:
        """`sizes` scales the prior of the named groups, and "" that of all others."""
        self.batch, self.targets, self.prior = batch, targets, prior
        self.groups = np.array([term.group for term in prior.terms])
        self.expected_sizes = np.array([sizes.get(group, sizes[""]) for group in self.groups])
        self.sizes = self.expected_sizes.copy()
        self.amounts = np.zeros(len(prior.terms))
        self.weights = np.ones(len(targets.values))
        self.tempering = min(1.0, _INDEPENDENT_SETS / len(self.weights))
        self.noise = targets.ordinary * 25
        self.residual = self.residual_at(self.amounts)

    @property
    def kept(self) -> np.ndarray:
        """The sets that count as fitted."""
        return (self.weights > _KEPT) & np.isfinite(self.residual).any(axis=1)

    def continue_from(self, rough: "Fit") -> None:
        """Start where a fit with fewer terms ended."""
        found = {term.key: amount for term, amount in zip(rough.prior.terms, rough.amounts, strict=True)}
        self.amounts = np.array([found.get(term.key, 0.0) for term in self.prior.terms])
        self.weights, self.noise, self.residual = rough.weights, rough.noise, self.residual_at(self.amounts)

    def residual_at(self, amounts: np.ndarray) -> np.ndarray:
        self.batch.engine = self.prior.engine_at(amounts)
        self.anchor_residual = self.targets.anchor.residual(self.batch.engine)
        ratio = self.targets.values / self.batch.solve().results(self.targets.names)
        return np.log(np.where(ratio > 0, ratio, np.nan))

    def slopes(self, names: Sequence[str]) -> np.ndarray:
        """d ln(quantity) / d amount at the engine last solved: [set, quantity, term]."""
        return np.nan_to_num(self.batch.derivatives(names, (), self._nudged())).transpose(0, 2, 1) / _NUDGE

    def _nudged(self) -> np.ndarray:
        return flat(self.batch.engine) + DIFFERENCE * _NUDGE * self.prior.directions

    def _differentiate(self) -> None:
        self.jacobian = self.slopes(self.targets.names) * np.isfinite(self.residual)[:, :, None]
        self.anchor_jacobian = self.targets.anchor.slopes(self._nudged()) / _NUDGE

    def run(self, rounds: int) -> None:
        for round_ in range(rounds):
            self._differentiate()
            for _ in range(1 if round_ == 0 else 3):
                self._learn(*self._linear_step(self.weights))
            if self._advance(self._linear_step(self.weights)[0]) < 0.1 and round_ >= 3:
                break
        self._differentiate()
        self.covariance = self._linear_step(self.weights)[1]

    def held_out(self, folds: np.ndarray) -> np.ndarray:
        """The residual of each set under a fit from which its fold was left out."""
        residual = np.full_like(self.residual, np.nan)
        for fold in np.unique(folds):
            step, _ = self._linear_step(self.weights * (folds != fold))
            residual[folds == fold] = self.residual_at(self.amounts + step)[folds == fold]
            self.residual_at(self.amounts)
        return residual

    def _whitening(self, noise: np.ndarray) -> np.ndarray:
        """Per set, the matrix that makes its residuals independent and of unit variance, and missing ones zero."""
        patterns, which = np.unique(np.isfinite(self.residual), axis=0, return_inverse=True)
        covariances = noise * (patterns[:, :, None] & patterns[:, None, :])
        diagonal(covariances)[~patterns] = 1
        return (np.linalg.inv(np.linalg.cholesky(covariances)) * patterns[:, None, :])[which.ravel()]

    def _linear_step(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Gauss-Newton step, and the covariance of the amounts."""
        whitening = self._whitening(self.noise) * np.sqrt(weights * self.tempering)[:, None, None]
        jacobian = (whitening @ self.jacobian).reshape(-1, len(self.amounts))
        residual = (whitening @ np.nan_to_num(self.residual)[:, :, None]).ravel()
        jacobian = np.vstack([jacobian, self.anchor_jacobian / self.targets.anchor.sd])
        residual = np.append(residual, self.anchor_residual / self.targets.anchor.sd)
        covariance = np.linalg.inv(jacobian.T @ jacobian + np.diag(self.sizes**-2.0))
        return covariance @ (jacobian.T @ residual - self.amounts / self.sizes**2), covariance

    def _learn(self, step: np.ndarray, covariance: np.ndarray) -> None:
        left = np.nan_to_num(self.residual) - self.jacobian @ step
        spread = (self.jacobian.reshape(-1, len(step)) @ covariance).reshape(self.jacobian.shape)
        spread = spread @ self.jacobian.transpose(0, 2, 1)
        self._learn_weights(left, spread)
        self._learn_noise(left, spread * self.tempering)
        amounts, determined = self.amounts + step, 1 - np.diag(covariance) / self.sizes**2
        for group in set(self.groups) - {LEVELS}:
            terms = self.groups == group
            squares = np.sum(amounts[terms] ** 2) + _PRIOR_TERMS * self.expected_sizes[terms][0] ** 2
            self.sizes[terms] = min(
                np.sqrt(squares / (determined[terms].sum() + _PRIOR_TERMS)), 1.5 if group == SLOPES else 4.0
            )

    def _learn_weights(self, left: np.ndarray, spread: np.ndarray) -> None:
        """Weigh down a set that the others predict far worse than is usual, and worse than sensors would explain."""
        whitening, count = self._whitening(self.noise), np.isfinite(self.residual).sum(axis=1)
        own = whitening @ spread @ whitening.transpose(0, 2, 1)
        without = np.linalg.inv(np.eye(left.shape[1]) - own * (self.weights * self.tempering * 0.999)[:, None, None])
        predicted = without @ whitening @ left[:, :, None]
        distance = np.sum(predicted * np.linalg.solve(np.eye(left.shape[1]) + own @ without, predicted), axis=(1, 2))
        usual = np.median(distance[count > 0] / (count[count > 0] - 0.6))
        bound = count + 8 * np.sqrt(count) + 8
        by_sensors = np.sum((self._whitening(self.targets.ordinary) @ left[:, :, None]) ** 2, axis=(1, 2))
        excess = np.minimum(distance / max(usual, 1e-12), 2 * by_sensors) / bound
        self.weights = (count > 0) / np.maximum(excess, 1) ** 3

    def _learn_noise(self, left: np.ndarray, spread: np.ndarray) -> None:
        seen, ordinary = np.isfinite(self.residual) * 1.0, self.targets.ordinary
        sums = np.einsum("n,nij->ij", self.weights, left[:, :, None] * left[:, None, :] + spread)
        counts = np.sqrt(np.outer(*[self.weights @ seen] * 2))
        level = np.trace(np.linalg.solve(ordinary, sums / np.maximum(counts, 1))) / len(ordinary)
        shrunk = (sums + _PRIOR_SETS * level * ordinary) / (counts + _PRIOR_SETS)
        read = len(ordinary) - self.targets.assumed
        self.noise = ordinary.copy()
        self.noise[:read, :read] = shrunk[:read, :read] + np.eye(read) * _NOISE_FLOOR**2

    def _advance(self, step: np.ndarray) -> float:
        """Take as much of the step as lowers the cost. Returns by how much it fell."""
        whitening, solved = self._whitening(self.noise), np.isfinite(self.residual).any(axis=1)

        def cost(amounts: np.ndarray, residual: np.ndarray) -> float:
            squares = np.sum((whitening @ np.nan_to_num(residual)[:, :, None]) ** 2, axis=(1, 2))
            squares[solved & ~np.isfinite(residual).any(axis=1)] = np.inf
            priors = np.append(amounts / self.sizes, self.anchor_residual / self.targets.anchor.sd)
            return float(np.minimum(squares, 1e9) @ self.weights * self.tempering + priors @ priors)

        before = cost(self.amounts, self.residual)
        for share in 0.5 ** np.arange(8):
            amounts = self.amounts + share * step
            residual = self.residual_at(amounts)
            if (after := cost(amounts, residual)) < before:
                self.amounts, self.residual = amounts, residual
                return before - after
        self.residual_at(self.amounts)
        return 0.0
