"""Loading reading sets and their revisions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from gaspath.quantities import READINGS
from gaspath.store.block import Block
from gaspath.store.packed import Series, Span
from gaspath.store.tables.series import BatchRow, PastReadingRow, ReadingRow
from gaspath.store.tables.units import UnitRow

# A set may carry the scatter of the samples behind each value.
STORABLE = (*READINGS, *(f"{name}_sd" for name in READINGS))
CHUNK_SETS = 20_000


def in_order(names: Sequence[str]) -> list[str]:
    """The storable ones among these names, in the order of a log sheet."""
    present = set(names)
    return [name for name in STORABLE if name in present]


def reading_columns(db: Session, unit: UnitRow) -> list[str]:
    return in_order(Series(db, ReadingRow, unit.id).names())


def as_frame(block: Block) -> pd.DataFrame:
    return block.columns(in_order(block.names)).frame()


def load_block(db: Session, unit: UnitRow, span: Span, limit: int | None = None, newest: bool = False) -> Block:
    series = Series(db, ReadingRow, unit.id)
    wanted = series.extent(span, limit, newest)[0] if limit else span
    return series.load(wanted) if wanted else Block.empty()


def load_readings(
    db: Session,
    unit: UnitRow,
    start: datetime | None = None,
    end: datetime | None = None,
    limit: int | None = None,
    newest: bool = False,
) -> pd.DataFrame:
    """The sets of a range in order of time: all, the first `limit`, or with `newest` the last."""
    return as_frame(load_block(db, unit, Span.of(start, end), limit, newest).filled())


def reading_chunks(
    db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None
) -> Iterator[pd.DataFrame]:
    """A range in frames with the same columns. There is always one, if only an empty one."""
    series, names = Series(db, ReadingRow, unit.id), reading_columns(db, unit)
    span = Span.of(start, end)
    for piece in list(series.pieces(span, CHUNK_SETS)) or [span]:
        yield series.load(piece).columns(names).frame()


def authorship(db: Session, unit: UnitRow, span: Span) -> dict[datetime, tuple[int, str]]:
    """By time, the number of each set's present revision, and who made it."""
    same_set = (PastReadingRow.unit_id == unit.id) & (PastReadingRow.time == ReadingRow.time)
    earlier = select(func.count()).where(same_set).scalar_subquery()
    author = select(BatchRow.author).where(BatchRow.id == ReadingRow.batch_id).scalar_subquery()
    query = select(ReadingRow.time, earlier, author).where(
        ReadingRow.unit_id == unit.id, ReadingRow.time.between(*span)
    )
    return {time: (count + 1, name) for time, count, name in db.execute(query)}


@dataclass(frozen=True)
class Revision:
    values: dict[str, float]
    batch: BatchRow


def revisions(db: Session, unit: UnitRow, time: datetime) -> list[Revision]:
    """Every revision of the set at one instant, oldest first."""
    found = []
    for table in (PastReadingRow, ReadingRow):
        query = select(BatchRow).join(table, table.batch_id == BatchRow.id)
        for batch in db.scalars(query.where(table.unit_id == unit.id, table.time == time).order_by(BatchRow.id)):
            block = Series(db, table, unit.id).select("time = %s AND batch_id = %s", time, batch.id)
            pairs = zip(block.names, block.values.ravel().tolist(), strict=True)
            found.append(Revision({name: value for name, value in pairs if not np.isnan(value)}, batch))
    return found
