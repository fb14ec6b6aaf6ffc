"""Series for charts. However long the range, the rows that are read and returned are bounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sqlalchemy.orm import Session

from gaspath.store.block import Block, to_ticks
from gaspath.store.packed import Series, Span
from gaspath.store.results import load_results
from gaspath.store.rollups import COUNTS, DAY, HOUR, LOGGED, as_rollup, coarsen, flagged_sets, whole
from gaspath.store.state import MISSED_SETS
from gaspath.store.tables.series import DayRow, FlaggedRow, HourRow, ReadingRow
from gaspath.store.tables.units import UnitRow

MOST_FLAGGED = 500
_MOST_JUDGED = 20_000
_SETS_PER_POINT = 2.5  # up to here every set is sent: thinning would give three numbers a point
_POINTS_PER_ROLLUP = 5  # the coarsest that a chart may be
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Chart:
    """`step` is zero where `rows` has every set."""

    step: timedelta
    rows: Block
    flagged: Block
    flagged_total: int


def _renamed(block: Block, sources: dict[str, str], ends: Sequence[str] = ("",)) -> Block:
    pairs = {
        name + end: source + end for name, source in sources.items() for end in ends if source + end in block.names
    }
    return Block(block.time, tuple(pairs), block.matrix(list(pairs.values())), block.labels)


def _with_gaps(rows: Block) -> Block:
    """An empty row in each interval that is long beside those on both sides of it."""
    intervals = np.diff(rows.time)
    if len(intervals) < 3:
        return rows
    usual = np.median(sliding_window_view(np.pad(intervals, _NEIGHBOURS, "reflect"), _NEIGHBOURS), axis=1)
    gaps = np.flatnonzero(intervals > MISSED_SETS * np.maximum(usual[: len(intervals)], usual[_NEIGHBOURS + 1 :]))
    return rows.at(np.insert(rows.time, gaps + 1, rows.time[gaps] + intervals[gaps] // 2))


def _some_flagged(db: Session, unit: UnitRow, span: Span) -> Block:
    """One flagged set from each of a bounded number of equal steps, a rejected one before a suspect."""
    chosen = (
        "time IN (SELECT (array_agg(time ORDER BY labels ->> 'verdict', time))[1] "
        "FROM {rows} AND time BETWEEN %s AND %s GROUP BY date_bin(%s, time, %s))"
    )
    flagged = Series(db, FlaggedRow, unit.id)
    if flagged.extent(span, MOST_FLAGGED)[1] < MOST_FLAGGED:
        return flagged.load(span)
    width = (span.last - span.first) / (MOST_FLAGGED - 1)
    return flagged.select(chosen, *span, width, span.first)


def load_chart(db: Session, unit: UnitRow, asked: Span, names: Sequence[str], points: int) -> Chart:
    readings = Series(db, ReadingRow, unit.id)
    (start, count), (end, _) = readings.extent(asked, _MOST_JUDGED), readings.extent(asked, 1, newest=True)
    if start is None or end is None:
        return Chart(timedelta(), Block.empty(), Block.empty(), 0)
    span, logged = Span(start.first, end.last), readings.names()
    sources = {name: LOGGED + name if name in logged else name for name in names}
    per_point = (span.last - span.first) / points
    few = count <= _SETS_PER_POINT * points
    if few or (count < _MOST_JUDGED and per_point * _POINTS_PER_ROLLUP < HOUR):
        sets, results = readings.load(span), Block.from_frame(load_results(db, unit, *span))
        rows, flagged, grain = as_rollup(sets, results), flagged_sets(sets, results), timedelta(seconds=1)
        flagged = flagged.rows(slice(None, None, math.ceil(len(flagged) / MOST_FLAGGED) or 1))
    else:
        table, grain = (DayRow, DAY) if per_point * _POINTS_PER_ROLLUP >= DAY else (HourRow, HOUR)
        rows, flagged = Series(db, table, unit.id).load(whole(span, grain)), _some_flagged(db, unit, span)
    total, step = int(np.nansum(rows.column("flagged"))), timedelta() if few else math.ceil(per_point / grain) * grain
    if step:
        wanted = {source + end for source in sources.values() for end in ("", ".min", ".max")}
        rows = coarsen(rows.columns([*COUNTS, *wanted.intersection(rows.names)]), step)
        middles = np.clip(rows.time + to_ticks(step) // 2, to_ticks(span.first), to_ticks(span.last))
        rows = Block.of(middles, rows.names, rows.values)
    return Chart(step, _with_gaps(_renamed(rows, sources, ("", ".min", ".max"))), _renamed(flagged, sources), total)
