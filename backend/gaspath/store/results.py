"""Loading results.

A result is an examined set judged against the trend. Both are stored and the judging is done on reading: a new set
moves the trend for weeks around it, and that is one row an hour to write again instead of one a set.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from gaspath.analysis.main import judge, reach
from gaspath.store.block import Block
from gaspath.store.models import Period, current_settings, load_model, periods
from gaspath.store.packed import Series, Span
from gaspath.store.readings import CHUNK_SETS
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.series import ExaminedRow, TrendRow
from gaspath.store.tables.units import UnitRow

VERSIONS = ("model_version", "settings_version")
ACCEPTED = ("ok", "suspect")
TREND_MARGIN = timedelta(days=1)  # how far from a set the trend rows lie that it is judged by
TREND_TEXTS = ("change", "suggested_event")


def examined_frame(block: Block) -> pd.DataFrame:
    """Stored sets, as `examine` gave them."""
    found = block.columns([name for name in block.names if name not in VERSIONS]).filled()
    return found.frame(texts=("verdict", "reason"), flags=("anchor", "extrapolated", "overruled"))


def _judged(db: Session, unit: UnitRow, period: Period, span: Span) -> pd.DataFrame | None:
    settings = current_settings(db, unit)
    margin = reach(settings).judge
    examined, trends = Series(db, ExaminedRow, unit.id), Series(db, TrendRow, unit.id)
    sets = examined.load(examined.widened(span, margin, margin).within(period.span))
    wanted = sets.between(*span)
    if not len(wanted):
        return None
    nearby = trends.load(Span.over(sets.time).padded(TREND_MARGIN).within(period.span))
    model = load_model(db, unit, period.version)
    results = judge(model, examined_frame(sets), nearby.filled().frame(texts=TREND_TEXTS), settings)
    first = int(np.searchsorted(sets.time, wanted.time[0]))
    versions = pd.DataFrame(wanted.matrix(VERSIONS).astype(np.int64), columns=VERSIONS)
    return pd.concat([results.iloc[first : first + len(wanted)].reset_index(drop=True), versions], axis=1)


def load_results(
    db: Session,
    unit: UnitRow,
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
    newest: bool = False,
) -> pd.DataFrame:
    """The columns of `analyse` and the versions that made each row: all, the first `limit`, or the last."""
    span: Span | None = Span.of(start, end)
    if span and limit:
        span = Series(db, ExaminedRow, unit.id).extent(span, limit, newest)[0]
    parts = [
        part
        for period in periods(db, unit)
        if span and not span.within(period.span).is_empty
        if (part := _judged(db, unit, period, span.within(period.span))) is not None
    ]
    if not parts:
        nothing = Block.empty().columns(VERSIONS)
        return nothing.frame(texts=("verdict", "reason", *TREND_TEXTS), flags=("extrapolated", "overruled"))
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)


def result_columns(db: Session, unit: UnitRow) -> list[str]:
    """The columns that `analyse` gives over the unit's whole history."""
    return db.get_one(StateRow, unit.id).result_columns


def result_chunks(
    db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None
) -> Iterator[pd.DataFrame]:
    """A range in frames with the same columns. There is always one, if only an empty one."""
    span, names = Span.of(start, end), result_columns(db, unit)
    for piece in list(Series(db, ExaminedRow, unit.id).pieces(span, CHUNK_SETS)) or [span]:
        results = load_results(db, unit, *piece)
        names = names or [name for name in results.columns if name not in VERSIONS]
        yield results.reindex(columns=[*names, *VERSIONS])


def load_trends(db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
    """The trends at each anchor set, with `change` and `suggested_event`."""
    return Series(db, TrendRow, unit.id).load(Span.of(start, end)).filled().frame(texts=TREND_TEXTS)


def load_changes(db: Session, unit: UnitRow, span: Span) -> Block:
    """The trend rows at which a step that no event explains was found."""
    return Series(db, TrendRow, unit.id, "labels IS NOT NULL").load(span)
