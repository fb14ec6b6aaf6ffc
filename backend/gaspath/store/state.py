"""Keeping a unit's present state up to date, for the overview."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from sqlalchemy.orm import Session

from gaspath.quantities import INDICES, to_clean
from gaspath.store.block import TICK, Block, from_ticks
from gaspath.store.packed import Series, Span
from gaspath.store.readings import load_block
from gaspath.store.results import ACCEPTED, load_results
from gaspath.store.rollups import DAY, HOUR, whole
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.series import DayRow, ExaminedRow, HourRow
from gaspath.store.tables.units import UnitRow

SPARKLINE_DAYS = 60
_TRENDED = ("LPI", "capacity_loss", "filter_loss", "T6_margin", "efficiency", *INDICES)
_FIGURES = ("P", "P_net", "efficiency", "thermal_efficiency", "total_efficiency", *(f"{n}_trend" for n in _TRENDED))
# Data is stale after three of its usual intervals, which lets a daily log rest over a weekend.
MISSED_SETS, _LEAST_PATIENCE = 3.25, timedelta(minutes=15)


def note_columns(state: StateRow, names: Sequence[str], afresh: bool) -> None:
    """Add columns to those of the unit's results, each after the one that it follows here."""
    known = [] if afresh else list(state.result_columns)
    place = 0
    for name in names:
        if name not in known:
            known.insert(place, name)
        place = known.index(name) + 1
    state.result_columns = known


def _results(db: Session, unit: UnitRow, span: Span) -> Block:
    return Block.from_frame(load_results(db, unit, *span))


def _last_accepted(results: Block) -> Block:
    return results.rows(np.flatnonzero(np.isin(results.text("verdict"), ACCEPTED))[-1:])


def _search_accepted(db: Session, unit: UnitRow) -> Block:
    """The newest accepted result, found through the last day and the last hour that have one."""
    span = Span.of()
    for table, step in ((DayRow, DAY), (HourRow, HOUR)):
        series, used = Series(db, table, unit.id), np.empty(0, np.int64)
        while not len(used):
            piece = series.extent(span, SPARKLINE_DAYS, newest=True)[0]
            if piece is None:
                return Block.empty()
            rows = series.load(piece)
            used, span = rows.time[rows.column("accepted") > 0], Span(span.first, piece.first - TICK)
        span = whole(Span.over(used[-1:]), step)
    return _last_accepted(_results(db, unit, span))


def _sparkline(db: Session, unit: UnitRow, newest: Span) -> list[float | None]:
    """The lost production of each of the last days, in percent."""
    days = Series(db, DayRow, unit.id).load(Span(newest.last - SPARKLINE_DAYS * DAY + TICK, newest.last))
    if not len(days):
        return []
    every_day = np.arange(days.time[0], days.time[-1] + 1, DAY // TICK)
    percent = to_clean("LPI", days.columns(["LPI_trend"]).at(every_day).values[:, 0])
    return [] if np.isnan(percent).all() else [None if np.isnan(v) else round(v, 3) for v in percent.tolist()]


def _patience(db: Session, unit: UnitRow) -> timedelta:
    intervals = np.diff(load_block(db, unit, Span.of(), limit=20, newest=True).time)
    usual = float(np.median(intervals)) * TICK if len(intervals) else DAY
    return max(MISSED_SETS * usual, _LEAST_PATIENCE)


def note_latest(db: Session, unit: UnitRow, state: StateRow, at_hand: Block) -> None:
    """Renew the state. `at_hand` holds results that were just judged, which often are the newest."""
    newest = Series(db, ExaminedRow, unit.id).extent(Span.of(), 1, newest=True)[0]
    recent = accepted = Block.empty()
    if newest:
        recent = at_hand if len(at_hand.between(*newest)) else _results(db, unit, newest)
        accepted = _last_accepted(recent)
        accepted = accepted if len(accepted) else _search_accepted(db, unit)
    else:
        state.result_columns = []
    figures = accepted.columns(_FIGURES).filled()
    pairs = zip(figures.names, figures.values.ravel().tolist(), strict=True)
    state.figures = {name: to_clean(name, value) for name, value in pairs if np.isfinite(value)}
    state.lpi = state.figures.get("LPI_trend")
    state.result_time = newest.last if newest else None
    state.verdict = recent.text("verdict")[-1] if len(recent) else None
    state.accepted_time = from_ticks(accepted.time[0]) if len(accepted) else None
    state.sparkline = _sparkline(db, unit, newest) if newest else []
    state.stale_after = _patience(db, unit)


def revision_of(db: Session, unit: UnitRow) -> int:
    """A number that rises whenever the unit's readings, events, model, settings or results change."""
    return unit.revision + db.get_one(StateRow, unit.id).revision
