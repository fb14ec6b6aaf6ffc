"""The probability of each candidate, given readings that are linear in the faults' sizes and have Gaussian noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from gaspath.analysis.diagnosis.library import Candidate, Fault

_SMALLEST = 0.15  # of its typical size: anything less is not called a fault
_SHARED = 0.5  # the share of the model's error variance that the sets of one case have in common
_SHIFT_ERROR = 0.02  # of the observed shift: no signature is right to better than this
_WANDER = 0.2  # of a sensor's noise: the slow part, which more sets do not average out
_TWIN_DISTANCE = 2.0  # standard deviations of the readings
_SCALES = 2.0 ** np.arange(-5, 2.5, 0.5)
_CASES_FOR_SCALE = 24
_ODD_CASES = 0.05  # the share of cases whose noise is not that of the others


@dataclass(frozen=True)
class Evidence:
    """One case: sets that share a health state. Shifts are logarithms of measured over expected, NaN if not read."""

    shifts: np.ndarray  # [set, measurement]
    effects: np.ndarray  # [set, measurement, fault]: the shift per unit of size
    noise: np.ndarray  # [set, measurement, measurement]: covariance from the sensors
    model_error: np.ndarray  # the same, from the healthy model
    signature_error: np.ndarray  # and from the effects of the likely fault, common to all sets
    growth: np.ndarray  # [set, measurement, index]: one standard deviation of wear that grows within the case

    def mean_shifts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each measurement's mean shift and its standard deviation, NaN where it was never read."""
        read = np.isfinite(self.shifts)
        count = np.where(read.any(axis=0), read.sum(axis=0), np.nan)
        noise, model = (np.einsum("nii->ni", part).mean(axis=0) for part in (self.noise, self.model_error))
        return np.nansum(self.shifts, axis=0) / count, np.sqrt(
            (noise + (1 - _SHARED) * model) / count + _SHARED * model
        )


@dataclass(frozen=True)
class Ranking:
    """Per candidate: its probability, and the size of each of its members with the standard deviation."""

    probability: np.ndarray
    sizes: np.ndarray
    sizes_sd: np.ndarray
    misfit: np.ndarray  # chi-squared per reading
    information: np.ndarray  # [fault, fault]: the inner product of effects, in units of the noise


class Ranker:
    """Ranks one list of candidates, case by case."""

    def __init__(self, faults: Sequence[Fault], candidates: Sequence[Candidate]) -> None:
        self._candidates = candidates
        # Short candidates are padded with a fault that has no effect, so that all are solved in one batch.
        padding, width = len(faults), max(len(candidate.members) for candidate in candidates)
        self._members = np.array([[*c.members, *[padding] * (width - len(c.members))] for c in candidates])
        self._typical = np.array([*(fault.typical for fault in faults), 1.0])
        self._rising = np.array([*(fault.rising for fault in faults), 0.5])[self._members]
        self._log_odds = np.log([candidate.odds for candidate in candidates])

    def noise_scales(self, cases: Sequence[Evidence], at_least: float = 0.0) -> dict[float, float]:
        """How much noisier than assumed these readings are: likely factors, each with its log prior weight."""
        step = 1 + (len(cases) - 1) // _CASES_FOR_SCALE
        scales = _SCALES[at_least <= _SCALES]
        prior = np.log(np.exp(-0.5 * (np.log(scales) / 0.4) ** 2) + 0.05)
        each = np.array([[logsumexp(self._weigh(case, scale)[0]) for scale in scales] for case in cases[::step]])
        if len(cases) == 1:  # it brings its own evidence to `rank`, which must not be counted twice
            likely = prior + each[0] > (prior + each[0]).max() - 4
            return dict(zip(scales[likely], prior[likely], strict=True))
        # A few cases that no candidate fits must not make all the others look noisy, nor be judged as precise.
        odd = logsumexp(each + prior - logsumexp(prior), axis=1, keepdims=True) + np.log(_ODD_CASES)
        belief = prior + np.logaddexp(each, odd).sum(axis=0)
        belief -= logsumexp(belief)
        likely = dict(zip(scales[belief > -3], belief[belief > -3], strict=True))
        return likely if max(likely) >= 1 else likely | {1.0: np.log(_ODD_CASES)}

    def rank(self, case: Evidence, scales: dict[float, float]) -> Ranking:
        weighed = [self._weigh(case, scale) for scale in scales]
        joint = np.array([log_weight + prior for (log_weight, _), prior in zip(weighed, scales.values(), strict=True)])
        fit = weighed[int(logsumexp(joint, axis=1).argmax())][1]
        probability = np.exp(logsumexp(joint, axis=0) - logsumexp(joint))
        return Ranking(probability, fit.sizes, fit.sizes_sd, fit.misfit, fit.information)

    def mean_sizes(self, ranking: Ranking) -> np.ndarray:
        """Each fault's size, averaged over the candidates by their probability."""
        weighed = ranking.sizes * ranking.probability[:, None]
        return np.bincount(self._members.ravel(), weighed.ravel(), len(self._typical))[:-1]

    def twins(self, ranking: Ranking, of: int, among: Sequence[int]) -> list[int]:
        """The candidates that would give the same readings, within the noise, and are no part or extension of it."""
        own = self._candidates[of]
        if not own.members:
            return []
        sizes = np.zeros((len(among), len(self._typical)))
        np.put_along_axis(sizes, self._members[among], -ranking.sizes[among], axis=1)
        sizes[:, self._members[of]] += ranking.sizes[of]
        distances = np.einsum("cf,fg,cg->c", sizes, ranking.information, sizes)
        return [
            i
            for i, distance in zip(among, distances, strict=True)
            if distance < _TWIN_DISTANCE**2
            and (other := self._candidates[i]).name.count("+") <= own.name.count("+")
            and not (other.touches <= own.touches or own.touches <= other.touches)
        ]

    def _weigh(self, case: Evidence, scale: float) -> tuple[np.ndarray, Ranking]:
        """The log of prior odds times likelihood per candidate, its sizes integrated out, and their best values."""
        products, log_determinant = _inner_products(case, scale)
        information = np.pad(products[1:, 1:], (0, 1))
        pull = np.append(products[0, 1:], 0)[self._members]
        typical = self._typical[self._members]
        precision = information[self._members[:, :, None], self._members[:, None, :]]
        precision += np.eye(typical.shape[1]) / typical[:, :, None] ** 2
        covariance = np.linalg.inv(precision)
        sizes = np.einsum("cij,cj->ci", covariance, pull)
        sd = np.sqrt(np.einsum("cii->ci", covariance))
        chi_squared = products[0, 0] - (sizes * pull).sum(axis=1)
        occam = np.linalg.slogdet(precision)[1] + 2 * np.log(typical).sum(axis=1)

        # The prior of a size leaves out the stretch around zero, and favours the fault's usual direction.
        least = _SMALLEST * typical
        allowed = self._rising * ndtr((sizes - least) / sd) + (1 - self._rising) * ndtr((-sizes - least) / sd)
        direction = np.log(allowed / ndtr(-_SMALLEST) + 1e-300).sum(axis=1)
        log_weight = self._log_odds + direction - 0.5 * (chi_squared + occam + log_determinant)
        return log_weight, Ranking(np.empty(0), sizes, sd, chi_squared / np.isfinite(case.shifts).sum(), information)


def _inner_products(case: Evidence, scale: float) -> tuple[np.ndarray, float]:
    """Inner products, under the case's whole covariance, of the shifts (first) and the effects; and its log size."""
    read = np.isfinite(case.shifts)
    pairs = read[:, :, None] & read[:, None, :]
    identity = np.eye(read.shape[1])
    model = np.where(pairs, case.model_error, 0) + identity * _SHIFT_ERROR**2 * np.nanmean(case.shifts**2)
    own = np.where(pairs, scale**2 * case.noise + (1 - _SHARED) * model + 1e-12 * identity, identity)
    values, vectors = np.linalg.eigh(
        _SHARED * model + np.where(pairs, case.signature_error + (_WANDER * scale) ** 2 * case.noise, 0)
    )
    shared = (vectors * np.sqrt(values.clip(0))[:, None, :]) @ vectors.transpose(0, 2, 1)

    columns = np.concatenate([shared, case.growth, case.shifts[:, :, None], case.effects], axis=2)
    factor = np.linalg.cholesky(own)
    white = np.linalg.solve(factor, np.where(read[:, :, None], columns, 0)).reshape(-1, columns.shape[2])
    products, m = white.T @ white, shared.shape[2] + case.growth.shape[2]
    common = products[:m, :m] + np.eye(m)
    rest = products[m:, m:] - products[m:, :m] @ np.linalg.solve(common, products[:m, m:])
    return rest, float(2 * np.log(np.einsum("nii->ni", factor)).sum() + np.linalg.slogdet(common)[1])
