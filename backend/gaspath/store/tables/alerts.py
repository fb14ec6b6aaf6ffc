"""Alerts, the channels that they go out through, and each sending."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now


class AlertRow(Base):
    """One cause's alert. It is `live` while its cause lasts, even if someone has cleared it."""

    __tablename__ = "alerts"
    __table_args__ = (
        Index(None, "unit_id", "cause", unique=True, postgresql_where=text("live"), postgresql_nulls_not_distinct=True),
        Index(None, "state", "unit_id"),
    )

    id: Mapped[Id]
    unit_id: Mapped[int | None] = mapped_column(ForeignKey("units.id", ondelete="CASCADE"))
    cause: Mapped[str]
    watcher: Mapped[str]  # who reports on the cause: "unit", "source", or "once" for a single happening
    live: Mapped[bool]
    state: Mapped[str]  # pending, active, acknowledged, shelved or cleared
    severity: Mapped[str]
    title: Mapped[str]
    findings: Mapped[list[Any]]  # as they are now
    history: Mapped[list[Any]]  # what was issued and done, never rewritten
    since: Mapped[datetime]
    raised_at: Mapped[datetime | None]
    shelved_until: Mapped[datetime | None]
    cleared_at: Mapped[datetime | None]


class AlertRulesRow(Base):
    __tablename__ = "alert_rules"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    content: Mapped[dict[str, Any]]


class ChannelRow(Base):
    __tablename__ = "alert_channels"

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    url: Mapped[str] = mapped_column(info={"secret": True})
    service: Mapped[str]
    least_severity: Mapped[str]
    created_at: Mapped[Now]


class DeliveryRow(Base):
    """A message for one channel. It waits while `next_try` is set."""

    __tablename__ = "alert_deliveries"

    id: Mapped[Id]
    channel_id: Mapped[int] = mapped_column(ForeignKey("alert_channels.id", ondelete="CASCADE"), index=True)
    title: Mapped[str]
    text: Mapped[str]
    severity: Mapped[str]
    attempts: Mapped[int] = mapped_column(default=0)
    next_try: Mapped[datetime | None]
    sent_at: Mapped[datetime | None]
    error: Mapped[str | None]
    created_at: Mapped[Now]
