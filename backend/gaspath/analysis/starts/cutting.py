"""Finds the starts in a fast log. A recording is a frame of readings over `t`, the seconds since the rotor moved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.errors import InputError

CHANNELS = ("NGG", "T6", "Mf", "T1", "pa", "dp_in", "IGV", "p2", "T2")
LONGEST_START = 45 * 60.0
SLOWEST_SAMPLING = 15.0
# Shares of rated speed. A rotor on its turning gear is at rest; one that passes the second is being started.
AT_REST, CRANKING = 0.07, 0.11
_MOVED = 0.004
_LONGEST_GAP = 60.0
_FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class Cut:
    """A start, and where it begins on the clock of the log that it came from."""

    begin: float
    recording: pd.DataFrame


def check_channels(log: pd.DataFrame, where: str) -> None:
    for name in ("NGG", "T6"):
        if name not in log or log[name].isna().all():
            raise InputError(
                f'{where}: there is no "{name}". A start needs the speed NGG and the exhaust temperature T6.'
            )


def _first_movement(t: np.ndarray, speed: np.ndarray, last_at_rest: int) -> int:
    """The last sample before the speed leaves its resting value."""
    first = int(np.searchsorted(t, t[last_at_rest] - 120))
    recent = speed[first : last_at_rest + 1]
    return first + int(np.flatnonzero(recent <= recent.min() + _MOVED)[-1])


def _recording(rows: pd.DataFrame) -> pd.DataFrame:
    """At most a sample a second, with the holes of each channel filled."""
    rows = rows.assign(t=rows["t"] - rows["t"].iloc[0]).dropna(axis="columns", how="all")
    if np.median(np.diff(rows["t"])) < 0.9:
        rows = rows.groupby(rows["t"].round()).mean().drop(columns="t").reset_index()
    return rows.set_index("t").interpolate("index", limit_direction="both").reset_index()


def cut_starts(log: pd.DataFrame, rated_speed: float) -> list[Cut]:
    """Every run-up from rest that is sampled fast enough. `log` has rising seconds in `t`, and `NGG`."""
    log = log.loc[log["NGG"].notna(), ["t", *(name for name in CHANNELS if name in log)]]
    t, speed = log["t"].to_numpy(), log["NGG"].to_numpy() / rated_speed
    decided = np.flatnonzero((speed < AT_REST) | (speed > CRANKING))
    turning = speed[decided] > CRANKING
    changes = np.flatnonzero(turning[1:] != turning[:-1])
    stops = decided[changes[turning[changes]] + 1]
    gaps = np.flatnonzero(np.diff(t) > _LONGEST_GAP) + 1
    ends = np.sort(np.concatenate([stops + 1, gaps, [len(t)]]))
    cuts = []
    for last_at_rest in decided[changes[~turning[changes]]]:
        first = _first_movement(t, speed, last_at_rest)
        end = min(ends[np.searchsorted(ends, last_at_rest + 2)], np.searchsorted(t, t[first] + LONGEST_START))
        steps = np.diff(t[first:end])
        if len(steps) >= _FEWEST_SAMPLES and np.median(steps) <= SLOWEST_SAMPLING and steps.max() <= _LONGEST_GAP:
            recording = _recording(log.iloc[first:end])
            if "T6" in recording:
                cuts.append(Cut(float(t[first]), recording))
    return cuts
