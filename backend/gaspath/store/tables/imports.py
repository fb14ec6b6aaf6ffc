"""Uploaded files, what became of them, and the profiles that are kept for the next one."""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Id, Now, UnitId


class ImportRow(Base):
    """`outcome` is the summary of a finished import, and `report` its row-by-row CSV, gzipped."""

    __tablename__ = "imports"
    __table_args__ = (Index(None, "unit_id", "id"),)

    id: Mapped[Id]
    unit_id: Mapped[UnitId]
    name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    author: Mapped[str]
    created_at: Mapped[Now]
    profile: Mapped[dict[str, Any]]
    profile_name: Mapped[str | None]
    job_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id", ondelete="SET NULL"), index=True)
    batch_id: Mapped[int | None] = mapped_column(BigInteger)
    outcome: Mapped[dict[str, Any] | None]
    report: Mapped[bytes | None] = mapped_column(deferred=True)
    undone_at: Mapped[datetime | None]
    undone_by: Mapped[str | None]


class ImportPartRow(Base):
    """A piece of an uploaded file, kept until the file is imported."""

    __tablename__ = "import_parts"

    import_id: Mapped[int] = mapped_column(ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class ProfileRow(Base):
    __tablename__ = "import_profiles"
    __table_args__ = (UniqueConstraint("unit_id", "name"),)

    id: Mapped[Id]
    unit_id: Mapped[UnitId]
    name: Mapped[str]
    document: Mapped[dict[str, Any]]
    author: Mapped[str]
    saved_at: Mapped[Now]
