"""One start against the learned one: how far it deviates, and whether it was hot, hung or slow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from gaspath.analysis.starts.learning import LearnedStart, with_pressure_ratio
from gaspath.analysis.starts.network import OUTPUTS
from gaspath.analysis.starts.phases import Course, trace_course

# Near rest a speed's relative error means nothing, so it is taken against this share of idle speed at least.
_LEAST_SPEED = 0.2
_SPREADS = 3.0
_ZERO_CELSIUS = 273.15


class Limits(BaseModel):
    """What counts as abnormal, in clean units. The margins widen to three standard deviations of the good starts."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    hot_margin: float = Field(50, gt=0, le=500, description="K above the learned peak exhaust temperature")
    slow_margin: float = Field(25, gt=0, le=500, description="% above the learned time from fuel on to idle")
    exhaust_limit: float | None = Field(None, ge=100, le=1200, description="The maker's limit for a start, degC")
    rated_speed: float | None = Field(None, ge=100, le=600_000, description="rpm, in place of the design point's NGG")


@dataclass(frozen=True)
class Finding:
    kind: str
    text: str


@dataclass(frozen=True)
class Score:
    """`deviation` is the RMS relative distance from `expected`, over all outputs; `deviations` has it per output."""

    course: Course
    findings: list[Finding]
    expected: pd.DataFrame | None = None
    deviations: dict[str, float] | None = None
    by_network: bool = False
    extrapolated: bool = False

    @property
    def deviation(self) -> float | None:
        return float(np.sqrt(np.mean(np.square(list(self.deviations.values()))))) if self.deviations else None


def typical_course(learned: LearnedStart, fuel_on: float | None) -> pd.DataFrame:
    """The mean good start, moved in time so that its fuel comes on when this start's did."""
    typical = pd.DataFrame(learned.typical)
    return typical.assign(t=typical["t"] + (-typical["t"].iloc[0] if fuel_on is None else fuel_on))


def _deviations(recording: pd.DataFrame, expected: pd.DataFrame, idle_speed: float) -> dict[str, float]:
    deviations = {}
    for name in OUTPUTS:
        if name in expected and name in recording and len(expected):
            measured = np.interp(expected["t"], recording["t"], recording[name])
            size = np.maximum(expected[name], _LEAST_SPEED * idle_speed if name == "NGG" else 1)
            deviations[name] = float(np.sqrt(np.mean(((measured - expected[name]) / size) ** 2)))
    return deviations


def _hot(recording: pd.DataFrame, course: Course, learned: LearnedStart | None, limits: Limits) -> Finding | None:
    peak = course.peak_temperature
    if limits.exhaust_limit is not None and (over := peak - _ZERO_CELSIUS - limits.exhaust_limit) > 0:
        return Finding("hot", f"The exhaust peaked {over:.0f} K above its limit.")
    if learned is None:
        return None
    usual = learned.peak_temperature.mean
    if learned.inlet_temperature and "T1" in recording:
        # Temperatures scale with that of the inlet. A cold day does not tighten the limit: schedules may offset it.
        usual *= max(recording["T1"].median() / learned.inlet_temperature, 1)
    if peak - usual > max(limits.hot_margin, _SPREADS * learned.peak_temperature.sd):
        return Finding("hot", f"The exhaust peaked {peak - usual:.0f} K above the learned start.")
    return None


def _slow(course: Course, learned: LearnedStart | None, limits: Limits) -> Finding | None:
    if learned is None or course.firing_time is None:
        return None
    usual = learned.firing_time
    if course.firing_time - usual.mean > max(limits.slow_margin / 100 * usual.mean, _SPREADS * usual.sd):
        return Finding("slow", f"From fuel on to idle took {course.firing_time:.0f} s; {usual.mean:.0f} s is usual.")
    return None


def _failed(course: Course, learned: LearnedStart | None, rated_speed: float) -> Finding | None:
    if course.outcome == "hung":
        speed, name = (learned.idle_speed, "idle") if learned else (rated_speed, "rated")
        return Finding("hung", f"It lit, but the speed stopped rising at {course.top_speed / speed:.0%} of {name}.")
    if course.outcome == "no_light":
        return Finding("no_light", "Fuel flowed, but the exhaust did not warm.")
    return None


def score_start(recording: pd.DataFrame, rated_speed: float, learned: LearnedStart | None, limits: Limits) -> Score:
    """Judge a start. Until a start is learned, only a hang, a failure to light and the maker's limit can be seen."""
    recording = with_pressure_ratio(recording)
    course = trace_course(recording, rated_speed, learned.idle_speed if learned else None)
    found = (
        _hot(recording, course, learned, limits),
        _failed(course, learned, rated_speed),
        _slow(course, learned, limits),
    )
    findings = [finding for finding in found if finding]
    if learned is None or course.fuel_on is None:
        return Score(course, findings)
    if learned.network and learned.network.suits(recording):
        expected, extrapolated = learned.network.run_free(recording[recording["t"] <= course.end])
        return Score(
            course, findings, expected, _deviations(recording, expected, learned.idle_speed), True, extrapolated
        )
    typical = typical_course(learned, course.fuel_on)
    expected = typical[typical["t"].between(0, course.end)]
    return Score(course, findings, expected, _deviations(recording, expected, learned.idle_speed))
