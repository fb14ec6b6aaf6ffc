"""A diagnosis as people are shown it: in clean units, with its finding in one sentence."""

import math
from collections.abc import Iterable
from datetime import datetime

from pydantic import BaseModel

from gaspath.analysis.diagnosis.main import Diagnosis, Explanation, Part
from gaspath.quantities import CATALOGUE

_SURE, _LIKELY = 0.9, 0.6


class FaultShown(BaseModel):
    fault: str
    label: str
    index: str | None
    sensor: str | None
    size: float
    sd: float
    probability: float


class CandidateShown(BaseModel):
    fault: str
    label: str
    probability: float
    confidence: float
    size: float
    parts: list[FaultShown]
    twins: list[str]
    twin_labels: list[str]
    correlation: float | None
    regression_size: float | None
    expected: dict[str, float | None]


class ShiftShown(BaseModel):
    quantity: str
    shift: float
    sd: float
    exchange_rate: float | None


class DiagnosisShown(BaseModel):
    """Sizes and shifts are in percent. `confidence` is a candidate's probability together with its twins'."""

    sentence: str
    doubt: str = ""
    start: datetime | None = None
    end: datetime | None = None
    sets: int = 0
    candidates: list[CandidateShown] = []
    observed: list[ShiftShown] = []
    by_signature: str | None = None


def label(name: str) -> str:
    """A candidate's name in words."""
    first, *others = map(_words, name.split("+"))
    return (f"{first} with {' and '.join(others)}" if others else first).capitalize()


def _words(fault: str) -> str:
    if fault.startswith("sensor_"):
        sensor = CATALOGUE[fault.removeprefix("sensor_").removesuffix("_drift")].label.lower()
        return f"a {'drifting' if fault.endswith('_drift') else 'biased'} {sensor} sensor"
    return (
        CATALOGUE[fault].label.lower()
        if fault in CATALOGUE
        else {"none": "no fault"}.get(fault, fault.replace("_", " "))
    )


def _percent(share: float) -> float | None:
    return 100 * float(share) if math.isfinite(share) else None


def shown(diagnosis: Diagnosis, start: datetime, end: datetime) -> DiagnosisShown:
    if not diagnosis.explanations:
        return DiagnosisShown(sentence=f"There is no diagnosis: {diagnosis.reason}.")
    return DiagnosisShown(
        sentence=sentence(diagnosis.explanations),
        doubt=diagnosis.reason,
        start=start,
        end=end,
        sets=diagnosis.sets,
        candidates=[_candidate(explanation, diagnosis.observed) for explanation in diagnosis.explanations],
        observed=[
            ShiftShown(
                quantity=name, shift=100 * shift, sd=100 * sd, exchange_rate=_percent(diagnosis.exchange_rates[name])
            )
            for name, (shift, sd) in diagnosis.observed.items()
            if math.isfinite(shift)
        ],
        by_signature=label(diagnosis.by_signature) if diagnosis.by_signature else None,
    )


def _candidate(explanation: Explanation, measurements: Iterable[str]) -> CandidateShown:
    parts = [
        FaultShown(
            fault=part.fault.name,
            label=label(part.fault.name),
            index=None if part.fault.sensor else part.fault.main,
            sensor=part.fault.sensor or None,
            size=100 * part.size,
            sd=100 * part.sd,
            probability=part.probability,
        )
        for part in explanation.parts
    ]
    return CandidateShown(
        fault=explanation.name,
        label=label(explanation.name),
        probability=explanation.probability,
        confidence=explanation.confidence,
        size=100 * explanation.largest.size if explanation.largest else 0.0,
        parts=parts,
        twins=explanation.twins,
        twin_labels=[label(twin) for twin in explanation.twins],
        correlation=explanation.correlation if math.isfinite(explanation.correlation) else None,
        regression_size=_percent(explanation.regression_size),
        expected=dict(zip(measurements, map(_percent, explanation.expected), strict=True)),
    )


def _clause(part: Part) -> str:
    name, size = _words(part.fault.name), f"{100 * abs(part.size):.1f} %"
    if part.fault.sensor:
        return f"{name}, reading {size} {'high' if part.size > 0 else 'low'}"
    return f"{name} {'up' if part.size > 0 else 'down'} {size}" if part.fault.name in CATALOGUE else f"{name} of {size}"


def _chance(probability: float) -> str:
    """No set of priors deserves certainty, so the figure stops at 99."""
    return f"{min(100 * probability, 99):.0f} %"


def sentence(explanations: list[Explanation]) -> str:
    """What was found, how sure that is, and what it could be instead."""
    best = explanations[0]
    chance = _chance(best.probability)
    if not best.parts and best.probability < _LIKELY:
        return f"No fault stands out ({chance} probable); next comes {label(explanations[1].name).lower()}."
    if not best.parts:
        return f"No fault shows in these readings ({chance} probable)."
    found = " and ".join(map(_clause, best.parts))
    sure = [part for part in best.parts if part.probability >= _SURE]
    if 0 < len(sure) < len(best.parts):
        known, perhaps = (
            " and ".join(f"{_clause(part)} ({_chance(part.probability)} probable)" for part in parts)
            for parts in (sure, [part for part in best.parts if part not in sure])
        )
        return f"The readings show {known}, and perhaps {perhaps}."
    if best.twins:
        return (
            f"The readings fit {found} ({chance} probable), but cannot tell that from {label(best.twins[0]).lower()}."
        )
    if best.probability >= _SURE:
        return f"The readings show {found} ({chance} probable)."
    lead = "The readings point to" if best.probability >= _LIKELY else "The readings are not clear, but lean to"
    return f"{lead} {found} ({chance} probable); next comes {label(explanations[1].name).lower()}."
