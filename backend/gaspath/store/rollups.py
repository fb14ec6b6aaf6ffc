"""Hourly and daily roll-ups, from which long ranges are read.

A row has the counts `sets`, `running`, `accepted` and `flagged`; the mean of every result and reading over the accepted
sets, under its own name; and the mean of every reading over all sets, as `logged.<name>`. What can spike also has
`<name>.min` and `<name>.max`.
"""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from gaspath.store.block import TICK, Block, Floats, Ticks, from_ticks, to_ticks
from gaspath.store.packed import Series, Span
from gaspath.store.results import ACCEPTED, VERSIONS
from gaspath.store.tables.series import DayRow, FlaggedRow, HourRow
from gaspath.store.tables.units import UnitRow

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
COUNTS = ("sets", "running", "accepted", "flagged")
FLAGGED = ("suspect", "outlier", "unsteady", "unsolved")
LOGGED = "logged."
_LINES = ("_trend", "_trend_sd", "_inner", "_below", "_above", "_low", "_high")
_FLAGGED_PER_HOUR = 3  # of each verdict: enough for a chart that is too long to show each set


def is_line(name: str) -> bool:
    """Whether a column is a trend or a band, which runs on through rejected sets."""
    return name.endswith(_LINES)


def whole(span: Span, step: timedelta) -> Span:
    """A span grown to whole hours or days."""
    size = to_ticks(step)
    first, last = (to_ticks(end) // size * size for end in span)
    return Span(from_ticks(first), from_ticks(last) + step - TICK)


def as_rollup(readings: Block, results: Block) -> Block:
    """Each set as a roll-up of itself, without the columns for extremes."""
    results = results.at(readings.time)
    verdict = results.text("verdict")
    accepted = np.isin(verdict, ACCEPTED)
    counts = [np.ones(len(readings)), (verdict != "stopped") & (verdict != ""), accepted, np.isin(verdict, FLAGGED)]
    names = [name for name in dict.fromkeys([*results.names, *readings.names]) if name not in VERSIONS]
    found, logged = results.matrix(names), readings.matrix(names)
    kept = accepted[:, None] | np.array([is_line(name) for name in names], dtype=bool)
    values = np.where(kept, np.where(np.isnan(found), logged, found), np.nan)
    every_name = [*COUNTS, *names, *(LOGGED + name for name in readings.names)]
    return Block.of(readings.time, every_name, np.column_stack([*counts, values, readings.values]))


def _mean(values: Floats, weights: Floats, starts: NDArray[np.intp]) -> Floats:
    weights = np.where(np.isfinite(values), weights, 0)
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(weights > 0, values, 0) * weights, starts) / np.add.reduceat(weights, starts)


def coarsen(rows: Block, step: timedelta) -> Block:
    """Roll-ups joined into longer ones, each at the start of its step."""
    if not len(rows):
        return rows
    bucket: Ticks = rows.time // to_ticks(step) * to_ticks(step)
    starts = np.flatnonzero(np.diff(bucket, prepend=bucket[0] - 1))
    names = [name for name in rows.names if name not in COUNTS and not name.endswith((".min", ".max"))]
    over_all = np.array([name.startswith(LOGGED) or is_line(name) for name in names], dtype=bool)
    weights = np.where(over_all, rows.matrix(["sets"]), rows.matrix(["accepted"]))
    parts = [np.add.reduceat(rows.matrix(COUNTS), starts), _mean(rows.matrix(names), weights, starts)]
    spiky = [name for name in names if not is_line(name) and not name.endswith("_sd")]
    for end, pick in ((".min", np.fmin), (".max", np.fmax)):
        parts.append(pick.reduceat(rows.matrix([n + end if n + end in rows.names else n for n in spiky]), starts))
    every_name = [*COUNTS, *names, *(f"{name}.min" for name in spiky), *(f"{name}.max" for name in spiky)]
    return Block.of(bucket[starts], every_name, np.column_stack(parts))


def flagged_sets(readings: Block, results: Block) -> Block:
    """The sets that were not found in order, with their readings and results."""
    flagged = results.rows(np.isin(results.text("verdict"), FLAGGED))
    names = [name for name in flagged.names if not is_line(name)]
    values = np.column_stack([flagged.matrix(names), readings.at(flagged.time).values])
    return Block(flagged.time, (*names, *(LOGGED + name for name in readings.names)), values, flagged.labels)


def _first_of_each_hour(flagged: Block) -> Block:
    groups = pd.DataFrame({"hour": flagged.time // to_ticks(HOUR), "verdict": flagged.text("verdict")})
    return flagged.rows(groups.groupby(["hour", "verdict"]).cumcount().to_numpy() < _FLAGGED_PER_HOUR)


def roll_up(db: Session, unit: UnitRow, hours: Span, readings: Block, results: Block) -> None:
    """Replace the roll-ups of some whole hours, given all their sets, and those of their days."""
    hourly, days = Series(db, HourRow, unit.id), whole(hours, DAY)
    hourly.replace(hours, coarsen(as_rollup(readings, results), HOUR).filled())
    Series(db, DayRow, unit.id).replace(days, coarsen(hourly.load(days), DAY).filled())
    flagged = flagged_sets(readings, results)
    Series(db, FlaggedRow, unit.id).replace(hours, _first_of_each_hour(flagged).filled() if len(flagged) else flagged)


def _means(rows: Block) -> pd.DataFrame:
    names = [name for name in rows.filled().names if "." not in name and name not in COUNTS]
    return rows.columns([*COUNTS, *names]).frame()


def load_hourly(db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
    """The counts, and the means over the accepted sets, of each hour that has readings."""
    return _means(Series(db, HourRow, unit.id).load(whole(Span.of(start, end), HOUR)))


def load_daily(db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
    """The counts, and the means over the accepted sets, of each UTC day that has readings."""
    return _means(Series(db, DayRow, unit.id).load(whole(Span.of(start, end), DAY)))
