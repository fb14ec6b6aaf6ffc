"""Numbers over time: readings, and what is computed from them.

A row packs its values into `numbers`, as little-endian doubles in inner units, NaN for no value. Their names are in
the unit's `ColumnList` for that table, which only grows, so an older row may be shorter than the list. These tables
have no foreign keys, whose row-by-row check would take longer than a bulk load itself.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now, UnitId


class ColumnList(Base):
    __tablename__ = "column_lists"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    names: Mapped[list[str]]


class Packed(Base):
    __abstract__ = True

    unit_id: Mapped[int] = mapped_column(primary_key=True, sort_order=-2)
    time: Mapped[datetime] = mapped_column(primary_key=True, sort_order=-1)
    numbers: Mapped[bytes] = mapped_column(sort_order=1)


class BatchRow(Base):
    """One delivery of readings: a request, an import, or the undoing of one. A unit's ids rise in commit order."""

    __tablename__ = "batches"

    id: Mapped[Id]
    unit_id: Mapped[UnitId] = mapped_column(index=True)
    author: Mapped[str]
    reason: Mapped[str | None]
    first_time: Mapped[datetime]
    last_time: Mapped[datetime]
    undone: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[Now]


class ReadingRow(Packed):
    """The latest revision of a reading set."""

    __tablename__ = "readings"

    batch_id: Mapped[int] = mapped_column(BigInteger)


class PastReadingRow(Packed):
    """A revision that a later one replaced, or one that left no value. It shares the readings' column list."""

    __tablename__ = "past_readings"

    batch_id: Mapped[int] = mapped_column(BigInteger, primary_key=True)


class ExaminedRow(Packed):
    """What the analysis finds in one set before it is judged against the trend. `labels` has its text columns."""

    __tablename__ = "examined_sets"
    __table_args__ = (Index("ix_examined_sets_anchors", "unit_id", "time", postgresql_where=text("anchor")),)

    anchor: Mapped[bool]
    labels: Mapped[dict[str, Any] | None]


class TrendRow(Packed):
    """The trends at one anchor set. Only a change has `labels`."""

    __tablename__ = "trends"
    __table_args__ = (Index("ix_trends_changes", "unit_id", "time", postgresql_where=text("labels IS NOT NULL")),)

    labels: Mapped[dict[str, Any] | None]


class FlaggedRow(Packed):
    """The result of a set that was not found in order, for charts too long to judge every set again."""

    __tablename__ = "flagged_sets"

    labels: Mapped[dict[str, Any] | None]


class HourRow(Packed):
    __tablename__ = "hourly_rollups"


class DayRow(Packed):
    __tablename__ = "daily_rollups"
