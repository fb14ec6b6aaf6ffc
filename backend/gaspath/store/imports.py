"""Uploaded files and saved profiles."""

import io
from typing import IO, Any

from sqlalchemy import delete, func, insert, select
from sqlalchemy.dialects import postgresql
from sqlalchemy.orm import Session

from gaspath.store.tables.imports import ImportPartRow, ImportRow, ProfileRow
from gaspath.store.tables.units import UnitRow

_PART_BYTES = 4 * 2**20


def add_upload(db: Session, unit: UnitRow, name: str, content: IO[bytes], author: str) -> ImportRow:
    upload = ImportRow(unit_id=unit.id, name=name, size=0, author=author, profile={})
    db.add(upload)
    db.flush()
    for number, part in enumerate(iter(lambda: content.read(_PART_BYTES), b"")):
        db.execute(insert(ImportPartRow).values(import_id=upload.id, number=number, content=part))
        upload.size += len(part)
    db.flush()
    return upload


def load_upload(db: Session, upload: ImportRow) -> bytes:
    content = io.BytesIO()
    for number in range(-(-upload.size // _PART_BYTES)):
        content.write(db.scalar(select(ImportPartRow.content).filter_by(import_id=upload.id, number=number)) or b"")
    return content.getvalue()


def forget_upload(db: Session, upload: ImportRow) -> None:
    db.execute(delete(ImportPartRow).filter_by(import_id=upload.id))


def list_profiles(db: Session, unit: UnitRow) -> list[ProfileRow]:
    """Newest first."""
    query = select(ProfileRow).filter_by(unit_id=unit.id)
    return list(db.scalars(query.order_by(ProfileRow.saved_at.desc(), ProfileRow.id.desc())))


def save_profile(db: Session, unit: UnitRow, name: str, document: dict[str, Any], author: str) -> ProfileRow:
    """Add a profile, or replace the unit's one of that name."""
    values = {"document": document, "author": author, "saved_at": func.now()}
    statement = postgresql.insert(ProfileRow).values(unit_id=unit.id, name=name, **values)
    saving = statement.on_conflict_do_update(index_elements=["unit_id", "name"], set_=values).returning(ProfileRow)
    return db.scalars(saving, execution_options={"populate_existing": True}).one()
