"""Prices, each unit's ledger, and what was concluded from them."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now, UnitId


class PlantRow(Base):
    """The one row of the plant's name, currency, prices and report schedule."""

    __tablename__ = "plant"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    content: Mapped[dict[str, Any]]


class PolicyRow(Base):
    __tablename__ = "unit_policies"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]


class LedgerRow(Base):
    """A row of `analysis.decisions.ledger`, with its numbers by name."""

    __tablename__ = "ledger"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    start: Mapped[datetime] = mapped_column(primary_key=True)
    last: Mapped[datetime]
    time: Mapped[datetime | None]
    change: Mapped[str]
    numbers: Mapped[dict[str, Any]]


class LedgerSourceRow(Base):
    """A fingerprint of one UTC day's results as the ledger last read them, by which a stale day is found."""

    __tablename__ = "ledger_sources"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    day: Mapped[datetime] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]


class OutlookRow(Base):
    __tablename__ = "outlooks"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]


class AdviceRow(Base):
    """Advice as it was issued. A row is never changed."""

    __tablename__ = "advice"
    __table_args__ = (Index(None, "unit_id", "id"),)

    id: Mapped[Id]
    unit_id: Mapped[UnitId]
    content: Mapped[dict[str, Any]]
    issued_at: Mapped[Now]
