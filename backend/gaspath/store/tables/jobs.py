"""Work that is owed. The queue itself is procrastinate's, in tables of its own."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now, UnitId


class JobRow(Base):
    """A job that people can follow, cancel and retry."""

    __tablename__ = "jobs"
    __table_args__ = (Index(None, "unit_id", "state"),)

    id: Mapped[Id]
    unit_id: Mapped[int | None] = mapped_column(ForeignKey("units.id", ondelete="CASCADE"))
    kind: Mapped[str]
    parameters: Mapped[dict[str, Any]] = mapped_column(JSON, deferred=True)
    state: Mapped[str] = mapped_column(default="queued")
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="")
    error: Mapped[str | None]
    result: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    attempts: Mapped[int] = mapped_column(default=0)
    attempts_left: Mapped[int]
    author: Mapped[str]
    created_at: Mapped[Now]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


class StaleRow(Base):
    """A stretch of a unit's history whose results are out of date, both ends included, and the stage that is due."""

    __tablename__ = "stale_ranges"

    id: Mapped[Id]
    unit_id: Mapped[UnitId] = mapped_column(index=True)
    stage: Mapped[str]
    bulk: Mapped[bool]
    first_time: Mapped[datetime]
    last_time: Mapped[datetime]
