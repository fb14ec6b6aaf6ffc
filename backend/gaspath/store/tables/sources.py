"""Collectors and their live sources."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now


class CollectorRow(Base):
    """A collector is known by the name of its token."""

    __tablename__ = "collectors"

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    certificate: Mapped[str]
    seen_at: Mapped[Now]


class SourceRow(Base):
    """A source from a collector's own file has no `settings` here, only its reported state."""

    __tablename__ = "sources"
    __table_args__ = (UniqueConstraint("collector_id", "name"),)

    id: Mapped[Id]
    collector_id: Mapped[int] = mapped_column(ForeignKey("collectors.id", ondelete="CASCADE"))
    unit_id: Mapped[int | None] = mapped_column(ForeignKey("units.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    kind: Mapped[str]
    address: Mapped[str]
    settings: Mapped[dict[str, Any] | None]
    sealed_password: Mapped[str | None] = mapped_column(info={"secret": True})
    enabled: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[Now]
    outcome: Mapped[dict[str, Any] | None]
    last_good: Mapped[datetime | None]
    spooled: Mapped[int] = mapped_column(default=0)
    refused: Mapped[int] = mapped_column(default=0)
    test_number: Mapped[int] = mapped_column(default=0)
    test_waiting: Mapped[bool] = mapped_column(default=False)
    test_outcome: Mapped[dict[str, Any] | None]
