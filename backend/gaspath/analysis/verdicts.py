"""Judges normalized values against their trend: the two bands, the statistical test, and lone wrong values."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gaspath.analysis.baselines.interface import INNER_SDS, Baseline, Response, gross_error
from gaspath.analysis.screening import Findings
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import Flags, Floats, Timeline, Window, column

STRIKING = 1.5  # inner bands; nearer than this, plain noise is a likelier cause than a wrong entry
NEIGHBOUR_DAYS = 10.0
TIE = 2.0  # in twice the log likelihood: readings that are this alike as culprits are all named


@dataclass(frozen=True)
class Evidence:
    """Per set and measurement, with NaN where there is none. Limits are those of the statistical test."""

    names: tuple[str, ...]
    ratio: Floats
    trend: Floats
    inner: Floats
    below: Floats
    above: Floats
    low_limit: Floats
    high_limit: Floats
    variant: Floats

    @property
    def deviation(self) -> Floats:
        return self.ratio - self.trend


def outer_band(baseline: Baseline, names: tuple[str, ...], inner: Floats, variant: Floats) -> tuple[Floats, Floats]:
    """The offsets below and above the trend: the inner band plus the largest shift of a sudden fault."""
    below, above = inner.copy(), inner.copy()
    at = [baseline.outputs.index(name) for name in names]
    for which in np.unique(variant):
        response = baseline.response(int(which))
        below[variant == which] += response.fault_below[at]
        above[variant == which] += response.fault_above[at]
    return below, above


def variants(sets: pd.DataFrame) -> Floats:
    return np.nan_to_num(column(sets, "variant"))


def assess(evidence: Evidence, line: Timeline, baseline: Baseline, settings: Settings) -> Findings:
    """`outlier` or `suspect`, with the reason, for the sets that are not plainly good."""
    findings = Findings.none(len(line.days))
    deviation = evidence.deviation
    if settings.bands:
        beyond = (deviation < -evidence.below) | (deviation > evidence.above)
        lone = _isolated(deviation / evidence.inner, line)
        culprit = np.full(len(lone), "", dtype=object)
        odd = lone | (beyond & (np.abs(deviation) > STRIKING * evidence.inner)).any(axis=1)
        for which in np.unique(evidence.variant[odd]):
            rows = np.flatnonzero(odd & (evidence.variant == which))
            culprit[rows] = _wrong_value(evidence, rows, baseline.response(int(which)))
        findings.add(beyond.any(axis=1), "outlier", _reasons(evidence, beyond, "beyond the fault band", culprit))
        striking = (lone & (culprit != ""))[:, None] & (np.abs(deviation) > evidence.inner)
        findings.add(striking.any(axis=1), "outlier", _reasons(evidence, striking, "in this set alone", culprit))
    failed = (evidence.ratio <= evidence.low_limit) | (evidence.ratio >= evidence.high_limit)
    findings.add(failed.any(axis=1), "outlier", _reasons(evidence, failed, f"rejected by the {settings.test} test"))
    if settings.bands:
        doubtful = np.abs(deviation) > evidence.inner
        findings.add(doubtful.any(axis=1), "suspect", _reasons(evidence, doubtful, "outside the accuracy band"))
    return findings


def _isolated(bands: Floats, line: Timeline) -> Flags:
    """Sets with a striking deviation that the set before and the set after do not share."""
    alone = np.abs(bands) > STRIKING
    near = line.around(1, NEIGHBOUR_DAYS)
    rows = np.arange(len(bands))
    for side in Window(near.start, rows), Window(rows + 1, near.stop):
        alone &= side.sum(bands) * np.sign(bands) < np.abs(bands) / 2
    return np.asarray(alone.any(axis=1))


def _wrong_value(evidence: Evidence, rows: NDArray[np.intp], response: Response) -> NDArray[np.object_]:
    """The reading whose being wrong explains each row better than any change of health does, or ""."""
    at = [response.names.index(name) for name in evidence.names]
    size = len(at)
    shifts = {name: gross_error(name) * alone for name, alone in zip(evidence.names, np.eye(size), strict=True)}
    shifts |= {name: shift[at] for name, shift in response.wrong_input.items()}
    causes = {"": response.fault_covariance[np.ix_(at, at)]} | {name: np.outer(v, v) for name, v in shifts.items()}
    deviation = evidence.deviation[rows]
    present = ~np.isnan(deviation)
    pairs = present[:, :, None] & present[:, None, :]
    deviation = np.where(present, deviation, 0)
    sd = evidence.inner[rows] / INNER_SDS
    # A linear model misses a large deviation by a share of its size.
    slack = (0.04 * np.abs(deviation).max(axis=1, initial=0))[:, None, None] ** 2 * np.eye(size)
    noise = sd[:, :, None] * sd[:, None, :] * response.correlation[np.ix_(at, at)] + slack
    costs = []
    for cause in causes.values():
        covariance = np.where(pairs, noise + cause, np.eye(size))
        distance = (deviation * np.linalg.solve(covariance, deviation[:, :, None])[:, :, 0]).sum(axis=1)
        # Student's tails: an entry can be wrong by a factor of ten.
        costs.append((size + 8) * np.log1p(distance / 8) + np.linalg.slogdet(covariance)[1])
    health, *wrong = costs
    names = np.array(list(causes))[1:]
    likely = (wrong < np.min(wrong, axis=0) + TIE) & (np.min(wrong, axis=0) < health)
    return np.array([_either(names[row], evidence.names) for row in likely.T], dtype=object)


def _either(names: NDArray[np.str_], measured: tuple[str, ...]) -> str:
    """The likely culprits in words. A list of half the log sheet would help nobody."""
    inputs = [name for name in names if name not in measured]
    return " or ".join(
        [name for name in names if name in measured] + (inputs if len(inputs) < 3 else ["the working point"])
    )


def _reasons(
    evidence: Evidence, flagged: Flags, what: str, culprit: NDArray[np.object_] | None = None
) -> NDArray[np.object_]:
    reasons = np.full(len(flagged), "", dtype=object)
    deviation = evidence.deviation
    for row in np.flatnonzero(flagged.any(axis=1)):
        parts = (describe_shift(evidence.names[i], deviation[row, i]) for i in np.flatnonzero(flagged[row]))
        reasons[row] = f"{' and '.join(parts)}, {what}"
        if culprit is not None and (name := culprit[row]):
            reasons[row] = f"{name} looks wrong: {re.sub(f'^{name} is ', 'it is ', reasons[row])}"
    return reasons


def describe_shift(name: str, deviation: float) -> str:
    return f"{name} is {100 * abs(deviation):.1f} % {'above' if deviation > 0 else 'below'} its trend"
