"""From the clock on the wall to UTC, through the hours that daylight saving skips and repeats."""

import numpy as np
import pandas as pd

from gaspath.errors import InputError
from gaspath.ingest.decoding.times import HOUR, MISSING, WallTimes
from gaspath.ingest.findings import Findings, Question


def spell(tick: int) -> str:
    return str(pd.Timestamp(int(tick), unit="us"))


def as_column(ticks: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(ticks.view("datetime64[us]")).tz_localize("UTC")


def to_utc(
    times: WallTimes, zone: str | None, rows: np.ndarray, findings: Findings, series: np.ndarray | None = None
) -> np.ndarray:
    """Microseconds since 1970 in UTC. In a file with a row per tag and instant, `series` numbers each row's tag."""
    local = np.flatnonzero(~times.is_utc & (times.ticks != MISSING))
    if not len(local):
        return times.ticks
    wall, rows = times.ticks[local], rows[local]
    if zone is None:
        raise Question(
            f"{findings.name}, row {rows[0]}: the time {spell(wall[0])} has no offset from UTC. "
            'Give the time zone, such as timezone = "Europe/Rome" in the profile.',
            "timezone",
        )
    index = pd.DatetimeIndex(wall.view("datetime64[us]"))
    both = [index.tz_localize(zone, np.full(len(wall), summer), "NaT").asi8 for summer in (True, False)]
    early, late = np.minimum(*both), np.maximum(*both)
    if (early == MISSING).any():
        at = np.argmax(early == MISSING)
        raise Question(
            f"{findings.name}, row {rows[at]}: {spell(wall[at])} does not exist in {zone}, where the clocks went "
            'forward. If the logger ignores daylight saving, set a fixed timezone: "Etc/GMT-1" is UTC+1.',
            "timezone",
        )
    twice = early != late
    if twice.any():
        for members in _sequences(wall, twice, None if series is None else series[local]):
            second = members[_second_pass(wall[members], twice[members], rows[members], findings)]
            early[second] = late[second]
    ticks = times.ticks.copy()
    ticks[local] = early
    return ticks


def _sequences(wall: np.ndarray, twice: np.ndarray, series: np.ndarray | None) -> list[np.ndarray]:
    """The rows whose order counts together, oldest first: all of them, or each tag's where tags follow one another."""
    groups = [np.arange(len(wall))]
    if series is not None:
        steps, within = np.diff(wall), twice[1:] & twice[:-1]
        in_order = any(np.all(sign * steps[~within] >= 0) and np.sum(sign * steps[within] < 0) == 1 for sign in (1, -1))
        if not in_order or np.all(np.diff(series) >= 0):
            groups = [np.flatnonzero(series == number) for number in np.unique(series[twice])]
    return [group[::-1] if np.sign(np.diff(wall[group])).sum() < 0 else group for group in groups]


def _second_pass(wall: np.ndarray, twice: np.ndarray, rows: np.ndarray, findings: Findings) -> np.ndarray:
    """Which rows lie after the clocks went back."""
    second = np.zeros(len(wall), bool)
    places = np.flatnonzero(twice)
    for night in np.split(places, np.flatnonzero(np.abs(np.diff(wall[places])) > 3 * HOUR) + 1):
        steps = np.diff(wall[night])
        back = np.flatnonzero(steps < 0)
        if len(back) > 1:
            raise InputError(
                f"{findings.name}, row {rows[night[0]]}: {spell(wall[night[0]])} came twice as the clocks went back, "
                "and the rows are in no order that tells which is meant. Export in UTC or with offsets."
            )
        if len(back):
            second[night[back[0] + 1 :]] = True
        elif (steps == 0).any():
            second[night[1:][steps == 0]] = True
        elif night[0] == 0 and night[-1] < len(wall) - 1:
            second[night] = True
        elif night[-1] < len(wall) - 1 or night[0] == 0:
            findings.remark(f"{spell(wall[night[0]])} came twice as the clocks went back. It is taken as the first.")
    return second
