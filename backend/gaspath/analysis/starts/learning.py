"""A unit's learned start: the network fitted to its good starts, their mean course, and their usual figures."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis import narx
from gaspath.analysis.narx.network import Structure
from gaspath.analysis.starts.phases import Course, settled_speed, trace_course
from gaspath.errors import InputError

INPUTS = ("T1", "inlet_pressure", "Mf", "IGV")
OUTPUTS = ("T2", "T6", "pressure_ratio", "NGG")
FEWEST_STARTS, MOST_STARTS = 2, 12
PERIOD = 5.0
STRUCTURES = (Structure(2, 1, 12), Structure(1, 0, 6), Structure(2, 0, 6))
_STANDARD_PRESSURE = 101_325.0
_FEWEST_STEPS = 40


class Usual(BaseModel):
    """A figure's mean and standard deviation over the good starts."""

    mean: float
    sd: float


class LearnedStart(BaseModel):
    """Plain data in inner units. `typical` is the mean start over `t`, the seconds from fuel on.

    There is no `network` where the fuel flow is not recorded.
    """

    version: int = 1
    idle_speed: float
    inlet_temperature: float | None
    time_to_idle: Usual
    firing_time: Usual
    peak_temperature: Usual
    typical: dict[str, list[float]]
    network: narx.Model | None


def with_derived(recording: pd.DataFrame) -> pd.DataFrame:
    """Adds the inlet pressure and the pressure ratio, as far as the recording allows."""
    inlet = recording.get("pa", _STANDARD_PRESSURE) - recording.get("dp_in", 0.0)
    derived = {"inlet_pressure": inlet} if "pa" in recording else {}
    if "p2" in recording:
        derived["pressure_ratio"] = recording["p2"] / inlet
    return recording.assign(**derived)


def as_run(
    recording: pd.DataFrame, end: float, period: float, inputs: Sequence[str], outputs: Sequence[str]
) -> narx.Run:
    """The start up to `end`, sampled every `period` seconds."""
    t = np.arange(0, end + period / 2, period)
    u, y = (np.column_stack([np.interp(t, recording["t"], recording[q]) for q in names]) for names in (inputs, outputs))
    return narx.Run("A start", t, u, y)


def _usual(values: Sequence[float | None]) -> Usual:
    known = np.array(values, dtype=float)
    return Usual(mean=known.mean(), sd=known.std(ddof=1))


def _typical(starts: list[tuple[pd.DataFrame, Course]], names: Sequence[str]) -> dict[str, list[float]]:
    fired = [course.fuel_on or 0.0 for _, course in starts]
    t = np.linspace(-max(fired), max(course.end - at for (_, course), at in zip(starts, fired, strict=True)), 300)

    def mean(name: str) -> list[float]:
        aligned = zip(starts, fired, strict=True)
        return np.mean([np.interp(np.minimum(t + at, c.end), r["t"], r[name]) for (r, c), at in aligned], 0).tolist()

    return {"t": t.tolist()} | {name: mean(name) for name in names}


def _network(
    starts: list[tuple[pd.DataFrame, Course]], shared: Sequence[str], progress: Callable[[float], None]
) -> narx.Model | None:
    moving = [name for name in shared if np.ptp(np.concatenate([recording[name] for recording, _ in starts]))]
    inputs, outputs = ([name for name in names if name in moving] for names in (INPUTS, OUTPUTS))
    if "Mf" not in inputs:
        return None
    period = float(f"{min(PERIOD, *(course.end / _FEWEST_STEPS for _, course in starts)):.2g}")
    runs = [as_run(recording, course.end, period, inputs, outputs) for recording, course in starts]
    with warnings.catch_warnings(action="ignore"):
        return narx.fit(runs, inputs, outputs, candidates=STRUCTURES, progress=progress)


def learn_start(
    recordings: Sequence[pd.DataFrame], rated_speed: float, progress: Callable[[float], None] = lambda share: None
) -> LearnedStart:
    """Learn from starts that are known to be good."""
    if not FEWEST_STARTS <= len(recordings) <= MOST_STARTS:
        raise InputError(f"Choose {FEWEST_STARTS} to {MOST_STARTS} good starts to learn from, not {len(recordings)}.")
    speeds = [settled_speed(recording, rated_speed) or 0.0 for recording in recordings]
    idle_speed = float(np.median(speeds))
    starts = [(with_derived(r), trace_course(r, rated_speed, idle_speed)) for r in recordings]
    if not all(speeds) or any(course.firing_time is None for _, course in starts):
        raise InputError(
            "One of these starts does not light and settle at idle. Learn from complete, good starts only."
        )
    shared = [name for name in (*INPUTS, *OUTPUTS) if all(name in recording for recording, _ in starts)]
    return LearnedStart(
        idle_speed=idle_speed,
        inlet_temperature=np.mean([r["T1"].median() for r, _ in starts]) if "T1" in shared else None,
        time_to_idle=_usual([course.time_to_idle for _, course in starts]),
        firing_time=_usual([course.firing_time for _, course in starts]),
        peak_temperature=_usual([course.peak_temperature for _, course in starts]),
        typical=_typical(starts, [name for name in shared if name in (*OUTPUTS, "Mf")]),
        network=_network(starts, shared, progress),
    )
