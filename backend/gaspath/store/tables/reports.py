"""Reports, kept as they were issued."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now


class ReportRow(Base):
    """A unit's report, or with no unit the plant's."""

    __tablename__ = "reports"

    id: Mapped[Id]
    unit_id: Mapped[int | None] = mapped_column(ForeignKey("units.id", ondelete="CASCADE"), index=True)
    title: Mapped[str]
    file_name: Mapped[str]
    first_time: Mapped[datetime]
    last_time: Mapped[datetime]
    pdf: Mapped[bytes] = mapped_column(deferred=True)
    xlsx: Mapped[bytes] = mapped_column(deferred=True)
    author: Mapped[str]
    created_at: Mapped[Now]


class ReportSlotRow(Base):
    """A scheduled report that has been queued, so that none is made twice."""

    __tablename__ = "report_slots"

    slot: Mapped[str] = mapped_column(primary_key=True)
