"""A unit's learned start: the network fitted to its good starts, their mean course, and their usual figures."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis.starts.network import OUTPUTS, STANDARD_PRESSURE, StartNetwork, fit_network
from gaspath.analysis.starts.phases import Course, settled_speed, trace_course
from gaspath.errors import InputError

FEWEST_STARTS, MOST_STARTS = 2, 12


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
    network: StartNetwork | None


def with_pressure_ratio(recording: pd.DataFrame) -> pd.DataFrame:
    if "p2" not in recording:
        return recording
    inlet = recording.get("pa", STANDARD_PRESSURE) - recording.get("dp_in", 0.0)
    return recording.assign(pressure_ratio=recording["p2"] / inlet)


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


def learn_start(
    recordings: Sequence[pd.DataFrame], rated_speed: float, progress: Callable[[float], None] = lambda share: None
) -> LearnedStart:
    """Learn from starts that are known to be good."""
    if not FEWEST_STARTS <= len(recordings) <= MOST_STARTS:
        raise InputError(f"Choose {FEWEST_STARTS} to {MOST_STARTS} good starts to learn from, not {len(recordings)}.")
    speeds = [settled_speed(recording, rated_speed) or 0.0 for recording in recordings]
    idle_speed = float(np.median(speeds))
    starts = [(with_pressure_ratio(r), trace_course(r, rated_speed, idle_speed)) for r in recordings]
    if not all(speeds) or any(course.firing_time is None for _, course in starts):
        raise InputError(
            "One of these starts does not light and settle at idle. Learn from complete, good starts only."
        )
    shared = [name for name in ("T1", "Mf", *OUTPUTS) if all(name in recording for recording, _ in starts)]
    return LearnedStart(
        idle_speed=idle_speed,
        inlet_temperature=np.mean([r["T1"].median() for r, _ in starts]) if "T1" in shared else None,
        time_to_idle=_usual([course.time_to_idle for _, course in starts]),
        firing_time=_usual([course.firing_time for _, course in starts]),
        peak_temperature=_usual([course.peak_temperature for _, course in starts]),
        typical=_typical(starts, [name for name in shared if name != "T1"]),
        network=fit_network([r[r["t"] <= course.end] for r, course in starts], progress),
    )
