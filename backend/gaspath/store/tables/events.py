"""What people tell the analysis besides readings: maintenance events, and verdicts that they overrule."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now, UnitId


class EventRow(Base):
    __tablename__ = "events"
    __table_args__ = (UniqueConstraint("unit_id", "time", "kind"),)

    id: Mapped[Id]
    unit_id: Mapped[UnitId]
    time: Mapped[datetime]
    kind: Mapped[str]
    note: Mapped[str]
    author: Mapped[str]


class OverruleRow(Base):
    __tablename__ = "overrules"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    time: Mapped[datetime] = mapped_column(primary_key=True)
    verdict: Mapped[str]
    reason: Mapped[str]
    author: Mapped[str]
    created_at: Mapped[Now]
