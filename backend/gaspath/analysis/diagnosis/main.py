"""A diagnosis per case, and the table of them that `gaspath diagnose` prints."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gaspath.analysis.diagnosis.evidence import Observations
from gaspath.analysis.diagnosis.library import Candidate, Fault, candidates
from gaspath.analysis.diagnosis.ranking import Evidence, Ranker, Ranking
from gaspath.analysis.diagnosis.signatures import Correlations, Signatures
from gaspath.analysis.usable import set_aside
from gaspath.cycle import Unit
from gaspath.cycle.driven import with_driven
from gaspath.cycle.unit import Sensors
from gaspath.errors import InputError, unknown

_LISTED = 5
_WEIGHED_AS_TWINS = 40
_POOR_FIT = 9.0  # chi-squared per reading


@dataclass(frozen=True)
class Part:
    """One fault of an explanation. Its size is that of its largest index, or a sensor's relative error."""

    fault: Fault
    size: float
    sd: float
    probability: float  # that its main index or its sensor is at fault, whatever else is


@dataclass(frozen=True)
class Explanation:
    name: str
    probability: float
    parts: list[Part]
    twins: list[str]
    confidence: float  # its probability with that of its twins, and of other ways to name the same indices
    expected: np.ndarray  # the mean shift of each measurement that it would give
    correlation: float
    regression_size: float

    @property
    def largest(self) -> Part | None:
        """The engine fault that is largest for its kind, or else the sensor."""
        return max(self.parts, key=lambda p: (not p.fault.sensor, abs(p.size) / p.fault.typical), default=None)


@dataclass(frozen=True)
class Diagnosis:
    """One case. With no explanations, `reason` says why; with some, it holds any doubt about them."""

    first_row: int
    reason: str
    sets: int = 0
    explanations: list[Explanation] = field(default_factory=list)
    observed: dict[str, tuple[float, float]] = field(default_factory=dict)  # mean shift and its standard deviation
    exchange_rates: dict[str, float] = field(default_factory=dict)
    by_signature: str = ""  # what the published layer names


def diagnose(unit: Unit, readings: pd.DataFrame, group: str | None = None) -> pd.DataFrame:
    """Per row, or per value of the column `group`, the likeliest explanations by rank."""
    rows: list[dict[str, object]] = []
    for case in _screened_diagnoses(unit, readings, group):
        common = {"row": case.first_row, "by_signature": case.by_signature, "reason": case.reason}
        rows += [common | _columns(rank, e) for rank, e in enumerate(case.explanations, 1)] or [common]
    names = ["rank", "fault", "size", "size_sd", "probability", "twins", "correlation", "regression_size"]
    table = pd.DataFrame(rows, columns=["row", *names, "by_signature", "reason"]).fillna({"fault": "", "twins": ""})
    labels = [name for name in dict.fromkeys([group, "case", "time"]) if name in readings]
    return readings[labels].iloc[table.pop("row")].reset_index(drop=True).join(table)


def _screened_diagnoses(unit: Unit, readings: pd.DataFrame, group: str | None) -> Iterator[Diagnosis]:
    usable, reasons = set_aside(unit, with_driven(unit, readings), group)
    if len(reasons) and (reasons != "").all():
        firsts = np.arange(len(reasons)) if group is None else np.flatnonzero(~readings[group].duplicated())
        yield from (Diagnosis(row, reasons[row]) for row in firsts.tolist())
        return
    for case in diagnoses(unit, usable, group):
        yield Diagnosis(case.first_row, reasons[case.first_row]) if reasons[case.first_row] else case


def _columns(rank: int, explanation: Explanation) -> dict[str, object]:
    largest = explanation.largest
    return {
        "rank": rank,
        "fault": explanation.name,
        "size": largest.size if largest else 0.0,
        "size_sd": largest.sd if largest else np.nan,
        "probability": explanation.probability,
        "twins": " ".join(explanation.twins),
        "correlation": explanation.correlation,
        "regression_size": explanation.regression_size,
    }


def diagnoses(
    unit: Unit, readings: pd.DataFrame, group: str | None = None, sensors: Sensors | None = None
) -> Iterator[Diagnosis]:
    """The diagnosis of each row, or of each group in the order of its first row."""
    if group is not None and group not in readings:
        raise unknown("column", group, readings.columns)
    if readings.empty:
        raise InputError("There are no readings to diagnose.")
    numbers = np.arange(len(readings)) if group is None else pd.factorize(readings[group], use_na_sentinel=False)[0]
    readings = with_driven(unit, readings).dropna(axis="columns", how="all")
    cases = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])

    seen = Observations(unit, readings, cases, sensors)
    options = candidates(seen.faults)
    ranker = Ranker(seen.faults, options)
    solved = [case for case, rows in enumerate(seen.cases) if len(rows)]
    health = np.zeros((len(cases), len(unit.indices)))
    for case in solved:
        health[case] = ranker.mean_sizes(ranker.rank(seen.evidence(case), {1.0: 0.0})) @ seen.moves
    seen.follow(health[numbers])
    stated = bool(unit.sensors or sensors)
    scales = ranker.noise_scales([seen.evidence(case) for case in solved], at_least=float(stated)) if solved else {}

    signatures = Signatures(unit, seen.healthy, seen.moves, options, sensors)
    indices = signatures.basic_indices(readings.assign(case=numbers), "case" if group else None)
    rates = signatures.exchange_rates(indices)
    for case, rows in enumerate(cases):
        if not len(seen.cases[case]):
            yield Diagnosis(rows[0], seen.healthy.reason[rows[0]] or "nothing was read beyond the working point")
            continue
        evidence = seen.evidence(case)
        ranking, published = ranker.rank(evidence, scales), signatures.correlate(rates[case], indices[case])
        explanations = list(_explain(ranker, ranking, published, evidence, options, seen.faults))
        yield Diagnosis(
            rows[0],
            _doubt(unit, ranking, bool(seen.healthy.extrapolated[rows].mean() > 0.5)),
            len(seen.cases[case]),
            explanations,
            dict(zip(seen.healthy.measurements, zip(*evidence.mean_shifts(), strict=True), strict=True)),
            dict(zip(seen.healthy.measurements, rates[case], strict=True)),
            options[published.best].name if published.best is not None and explanations[0].parts else "",
        )


def _explain(
    ranker: Ranker,
    ranking: Ranking,
    published: Correlations,
    evidence: Evidence,
    options: list[Candidate],
    faults: list[Fault],
) -> Iterator[Explanation]:
    order = list(np.argsort(-ranking.probability, kind="stable")[:_WEIGHED_AS_TWINS])
    for i in order[:_LISTED]:
        candidate, members = options[i], list(options[i].members)
        sizes, twins = ranking.sizes[i, : len(members)], ranker.twins(ranking, i, order)
        parts = [
            Part(faults[m], size, sd, float(ranking.probability[[faults[m].main in o.touches for o in options]].sum()))
            for m, size, sd in zip(members, sizes, ranking.sizes_sd[i], strict=False)
        ]
        if parts and parts[-1].fault.drift:  # a drift's size is the error that it has reached
            parts[-2:] = [replace(parts[-2], fault=parts[-1].fault)]
        alike = {options[j].touches for j in (i, *twins)}
        regression = published.sizes[i][np.isfinite(published.sizes[i])]
        yield Explanation(
            candidate.name,
            float(ranking.probability[i]),
            parts,
            [options[j].name for j in twins[:_LISTED]],
            float(sum(ranking.probability[j] for j in order if options[j].touches in alike)),
            (evidence.effects[:, :, members] @ sizes).mean(axis=0),
            float(published.correlation[i]),
            float(max(regression, key=abs, default=np.nan)),
        )


def _doubt(unit: Unit, ranking: Ranking, extrapolated: bool) -> str:
    if not unit.tuned:
        return "the model is not tuned, and its own error is as large as a fault"
    if ranking.misfit[ranking.probability.argmax()] > _POOR_FIT:
        return "no known fault explains these readings well"
    return "outside the range that tuning covered" if extrapolated else ""
