"""Recorded starts, and what each unit's are judged by."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, UnitId


class StartRow(Base):
    """One start: its recording as lists by column, and its latest score, all in inner units."""

    __tablename__ = "starts"
    __table_args__ = (UniqueConstraint("unit_id", "time"),)

    id: Mapped[Id]
    unit_id: Mapped[UnitId]
    time: Mapped[datetime]
    source: Mapped[str]
    author: Mapped[str]
    recording: Mapped[dict[str, Any]] = mapped_column(JSON, deferred=True)
    reference: Mapped[bool] = mapped_column(default=False)
    outcome: Mapped[str]
    findings: Mapped[list[Any]]
    time_to_idle: Mapped[float | None]
    firing_time: Mapped[float | None]
    peak_temperature: Mapped[float]
    deviation: Mapped[float | None]
    extrapolated: Mapped[bool]


class StartStandardRow(Base):
    """A unit's limits and learned start. `searched_batch` is the last delivery of readings searched for starts."""

    __tablename__ = "start_standards"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    limits: Mapped[dict[str, Any]]
    learned: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    learned_at: Mapped[datetime | None]
    searched_batch: Mapped[int] = mapped_column(BigInteger)
