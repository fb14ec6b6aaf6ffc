"""The course of one start: its phases, how it ended, and the figures that are trended."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

Outcome = Literal["idle", "hung", "no_light", "crank_only", "incomplete"]

IDLE_REACHED = 0.95
_LIT_RISE = 30.0
# Speed is steady when it gains less than this share of rated speed in this many seconds.
_STEADY_GAIN, _STEADY_FOR = 0.01, 30.0
_HUNG_FOR = 60.0
_LOWEST_IDLE = 0.55
_IDLE_KEPT = 60.0


@dataclass(frozen=True)
class Phase:
    name: str
    begin: float
    end: float


@dataclass(frozen=True)
class Course:
    """Times are seconds since the rotor moved. The start is over at `end`: a minute into idle, or at run-down."""

    outcome: Outcome
    phases: list[Phase]
    fuel_on: float | None
    time_to_idle: float | None
    end: float
    peak_temperature: float
    top_speed: float

    @property
    def firing_time(self) -> float | None:
        """From fuel on to idle: the part that the purge timer has no say in."""
        return None if self.time_to_idle is None or self.fuel_on is None else self.time_to_idle - self.fuel_on


def _steadied(values: pd.Series) -> np.ndarray:
    """Without single spikes, which a running median of three removes and a ramp survives."""
    return values.rolling(3, center=True).median().fillna(values).to_numpy()


def _crossing(t: np.ndarray, values: np.ndarray, level: float) -> float | None:
    above = np.flatnonzero(values >= level)
    if not above.size:
        return None
    pair = slice(max(above[0] - 1, 0), above[0] + 1)
    return float(np.interp(level, values[pair], t[pair]))


def _light_off(recording: pd.DataFrame) -> tuple[float | None, float | None]:
    """When the fuel came on, and when the exhaust had warmed enough to prove a flame."""
    t, exhaust = recording["t"].to_numpy(), _steadied(recording["T6"])
    rise = exhaust - np.minimum.accumulate(exhaust)
    lit = _crossing(t, rise, _LIT_RISE)
    if "Mf" in recording:
        fuel = _steadied(recording["Mf"])
        fuel = fuel - np.median(fuel[:3])
        if fuel.max() > 10 * np.median(np.abs(np.diff(recording["Mf"]))):
            opened = float(t[max((fuel > 0.03 * fuel.max()).argmax() - 1, 0)])
            return (opened if lit is None else min(opened, lit)), lit
    if lit is None:
        return None, None
    return float(t[(t <= lit) & (rise < _LIT_RISE / 5)][-1]), lit


def settled_speed(recording: pd.DataFrame, rated_speed: float) -> float | None:
    """The first speed at which the fired engine holds steady, high enough to be its idle."""
    t, speed = recording["t"].to_numpy(), _steadied(recording["NGG"])
    later = np.interp(t + _STEADY_FOR, t, speed, right=np.nan)
    steady = (np.abs(later - speed) < _STEADY_GAIN * rated_speed) & (speed > _LOWEST_IDLE * rated_speed)
    return float(later[steady.argmax()]) if steady.any() else None


def _outcome(t: np.ndarray, speed: np.ndarray, rated_speed: float, fuel_on: float | None, lit: float | None) -> Outcome:
    """How a start ended that did not reach idle."""
    ran_down = speed[-1] < 0.8 * speed.max()
    if fuel_on is None:
        return "crank_only" if ran_down else "incomplete"
    if lit is None:
        return "no_light" if ran_down or t[-1] - fuel_on > _HUNG_FOR else "incomplete"
    gain = speed[-1] - np.interp(t[-1] - _HUNG_FOR, t, speed)
    stalled = t[-1] - lit > _HUNG_FOR and gain < _STEADY_GAIN * rated_speed
    return "hung" if ran_down or stalled else "incomplete"


def _phases(t: np.ndarray, speed: np.ndarray, marks: dict[str, float | None], end: float) -> list[Phase]:
    unfired = speed[t <= (marks["light_off"] if marks["light_off"] is not None else end)]
    begins = {"crank": 0.0, "purge": _crossing(t, speed, 0.95 * unfired.max()), **marks, "": end}
    known = [(name, min(begin, end)) for name, begin in begins.items() if begin is not None]
    return [Phase(name, begin, until) for (name, begin), (_, until) in pairwise(known) if until > begin]


def trace_course(recording: pd.DataFrame, rated_speed: float, idle_speed: float | None) -> Course:
    """Split a start into its phases. Without an `idle_speed`, the speed at which it settles is taken for it."""
    t, speed = recording["t"].to_numpy(), _steadied(recording["NGG"])
    fuel_on, lit = _light_off(recording)
    idle_speed = idle_speed or settled_speed(recording, rated_speed)
    at_idle = _crossing(t, speed, IDLE_REACHED * idle_speed) if idle_speed else None
    outcome: Outcome
    if at_idle is not None:
        outcome, end = "idle", min(at_idle + _IDLE_KEPT, t[-1])
    else:
        outcome, end = _outcome(t, speed, rated_speed, fuel_on, lit), t[speed >= 0.8 * speed.max()][-1]
    marks = {"light_off": fuel_on, "acceleration": lit, "idle": at_idle}
    # Load may be put on soon after idle, and its heat is not the start's.
    hottest = _steadied(recording["T6"])[t <= (end if at_idle is None else at_idle)].max()
    phases = _phases(t, speed, marks, float(end))
    return Course(outcome, phases, fuel_on, at_idle, float(end), float(hottest), float(speed[t <= end].max()))
