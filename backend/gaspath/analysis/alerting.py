"""What is worth an alert on a unit, grouped so that one cause makes one alert."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from gaspath.quantities import CATALOGUE, INDICES

Severity = Literal["warning", "critical"]

RECENT = timedelta(days=3)  # what is older when we learn of it is history, and raises nothing
CHANGE_LASTS = timedelta(days=14)

_PARTS = {
    "compressor": "Compressor",
    "turbine": "Turbine",
    "power_turbine": "Power turbine",
    "recuperator": "Recuperator",
    "combustor": "Combustor",
    "leakage": "Air leak",
    "shaft": "Shaft",
    "dp_in": "Inlet filter",
}
_UNPLACED = "engine"


class Rules(BaseModel):
    """When the plant wants to be told."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    delay_hours: float = Field(
        default=8, ge=0, le=240, title="Delay, hours", description="How long a finding must last."
    )
    dead_band: float = Field(
        default=20,
        ge=0,
        le=90,
        title="Dead band, %",
        description="How far back from its threshold a finding must go to clear.",
    )
    forecast_days: float = Field(
        default=30, ge=0, le=365, title="Forecast notice, days", description="Alert when a limit is expected this soon."
    )
    diagnosis_size: float = Field(
        default=2,
        gt=0,
        le=50,
        title="Smallest fault, %",
        description="Alert on a diagnosed fault of at least this size.",
    )
    diagnosis_probability: float = Field(
        default=90, ge=50, le=100, title="Least probability, %", description="Alert on a diagnosis at least this sure."
    )
    silent_minutes: float = Field(
        default=15, ge=1, le=10_080, title="Silent source, minutes", description="Alert on a live source this silent."
    )


@dataclass(frozen=True)
class Finding:
    """Something wrong. One that is not `firm` lies in the dead band: it keeps an alert up, but raises none."""

    cause: str
    kind: str
    text: str
    page: str
    severity: Severity = "warning"
    firm: bool = True
    since: datetime | None = None  # None where only the present is known


def cause_title(cause: str) -> str:
    if cause.startswith("sensor_"):
        return f"Check the sensor: {CATALOGUE[cause.removeprefix('sensor_')].label.lower()}"
    return f"{_PARTS.get(cause, 'Engine')} needs attention"


def _part(name: str) -> str:
    """The part of the engine, or the sensor, that an index, a quantity or a fault belongs to."""
    if name.startswith("sensor_"):
        return name.removesuffix("_drift")
    return next((part for part in _PARTS if name.startswith(part)), _UNPLACED)


def unit_findings(
    trends: pd.DataFrame, forecasts: Sequence[Mapping[str, Any]], diagnosis: Mapping[str, Any] | None, rules: Rules
) -> list[Finding]:
    """The findings at the time of the last trend row. Forecasts and diagnosis are in clean units."""
    now = trends["time"].iloc[-1].to_pydatetime()
    diagnosed = list(_diagnosed(diagnosis, rules)) if diagnosis and not diagnosis.get("doubt") else []
    symptoms = [*_past_limits(trends, forecasts, rules), *_forecast(forecasts, now, rules), *_changes(trends, now)]
    return [*diagnosed, *_attributed(symptoms, [finding.cause for finding in diagnosed])]


def _attributed(symptoms: Iterable[Finding], causes: Collection[str]) -> Iterator[Finding]:
    """A fault leaks into the indices of other parts, so a sure diagnosis claims the symptoms that it explains."""
    symptoms = list(symptoms)
    placed = [finding.cause for finding in symptoms if finding.cause not in (_UNPLACED, "dp_in")]
    for finding in symptoms:
        if finding.cause == "dp_in" or finding.cause in causes:
            yield finding
        elif causes or finding.cause == _UNPLACED:
            # Fouling is nearly always there, so another diagnosed cause is the likelier source of a stray symptom.
            likeliest = sorted(causes or placed or [_UNPLACED], key=lambda cause: cause == "compressor")[0]
            yield replace(finding, cause=likeliest)
        else:
            yield finding


def _diagnosed(diagnosis: Mapping[str, Any], rules: Rules) -> Iterator[Finding]:
    slack = 1 - rules.dead_band / 100
    for part in diagnosis["parts"]:
        large = abs(part["size"]) / rules.diagnosis_size
        sure = 100 * max(diagnosis["confidence"], part["probability"]) / rules.diagnosis_probability
        if min(sure, large) >= slack:
            cause = _part(part["index"] or part["fault"])
            text = f"Diagnosis: {part['label'].lower()}, {part['size']:+.1f} %."
            yield Finding(cause, "diagnosis", text, "/diagnosis", firm=min(sure, large) >= 1)


def _past_limits(trends: pd.DataFrame, forecasts: Sequence[Mapping[str, Any]], rules: Rules) -> Iterator[Finding]:
    for forecast in forecasts:
        index, limit = forecast["quantity"], forecast["limit"]
        if index not in INDICES or not limit or f"{index}_trend" not in trends:
            continue
        known = trends.dropna(subset=f"{index}_trend")
        used = 100 * known[f"{index}_trend"].to_numpy() / limit
        if len(used) and used[-1] >= 1 - rules.dead_band / 100:
            inside = np.flatnonzero(used < 1)
            onset = min(inside[-1] + 1 if len(inside) else 0, len(used) - 1)
            text = f"{CATALOGUE[index].label} is at {used[-1] * limit:+.1f} %; its limit is {limit:+g} %."
            since = known["time"].iloc[onset].to_pydatetime()
            yield Finding(_part(index), "index", text, "/health", "critical", bool(used[-1] >= 1), since)


def _forecast(forecasts: Sequence[Mapping[str, Any]], now: datetime, rules: Rules) -> Iterator[Finding]:
    for forecast in forecasts:
        quantity = forecast["quantity"]
        if forecast["status"] == "expected":
            days = (datetime.fromisoformat(forecast["date"]) - now) / timedelta(days=1)
            if days <= rules.forecast_days * (1 + rules.dead_band / 100):
                firm = days <= rules.forecast_days
                yield Finding(_part(quantity), "forecast", forecast["sentence"], "/health", firm=firm)
        elif forecast["status"] == "reached" and quantity not in INDICES:
            yield Finding(_part(quantity), "limit", forecast["sentence"], "/health", "critical")


def _changes(trends: pd.DataFrame, now: datetime) -> Iterator[Finding]:
    """Steps that no event explains. One that looks like unlogged maintenance is good news, and is offered instead."""
    stepped = (trends["change"].fillna("") != "") & (trends["suggested_event"].fillna("") == "")
    recent = trends[stepped & (trends["time"] > now - CHANGE_LASTS)]
    for time, change in zip(recent["time"], recent["change"], strict=True):
        names = change.split("+")
        what = " and ".join(CATALOGUE[name].label.lower() for name in names if name in CATALOGUE)
        text = f"A step in {what} on {time:%Y-%m-%d} that no logged event explains."
        yield Finding(_part(names[0]), "change", text, "/trends", since=time.to_pydatetime())
