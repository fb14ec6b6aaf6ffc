"""The present state of each unit, kept ready so that an overview reads no history."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Now, UnitId


class StateRow(Base):
    """What the analysis last found. `figures` and `sparkline` are in clean units."""

    __tablename__ = "unit_states"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(BigInteger, default=0)
    problem: Mapped[str | None]
    result_columns: Mapped[list[str]] = mapped_column(default=list)
    result_time: Mapped[datetime | None]
    accepted_time: Mapped[datetime | None]
    stale_after: Mapped[timedelta | None]
    verdict: Mapped[str | None]
    lpi: Mapped[float | None]
    figures: Mapped[dict[str, Any]] = mapped_column(default=dict)
    sparkline: Mapped[list[Any]] = mapped_column(default=list)
    settled_at: Mapped[datetime | None]


class SummaryRow(Base):
    """One feature's word on a unit, such as advice or a diagnosis. The overview sorts and totals by the numbers."""

    __tablename__ = "unit_summaries"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    feature: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]
    urgency: Mapped[float]
    loss_per_day: Mapped[float | None]
    currency: Mapped[str | None]
    open_alerts: Mapped[int]
    updated_at: Mapped[Now]
