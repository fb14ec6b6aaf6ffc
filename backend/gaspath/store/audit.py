"""The trail of who changed what. Entries are only ever added."""

from datetime import datetime
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session

from gaspath.store.tables.access import AuditEntry


def record(db: Session, actor: str, action: str, target: object = "", /, **detail: Any) -> None:
    """Add an entry to the caller's transaction, so that a change and its trace stand or fall together."""
    plain = to_jsonable_python(detail, inf_nan_mode="strings", fallback=str)
    db.add(AuditEntry(actor=actor, action=action, target=str(target), detail=plain))


def matching(words: str, start: datetime | None, end: datetime | None) -> Select[AuditEntry]:
    """The entries whose actor, action or target hold each of the words, newest first."""
    columns = (AuditEntry.actor, AuditEntry.action, AuditEntry.target)
    wanted = [or_(*(column.icontains(word, autoescape=True) for column in columns)) for word in words.split()]
    if start:
        wanted.append(AuditEntry.time >= start)
    if end:
        wanted.append(AuditEntry.time <= end)
    return select(AuditEntry).where(*wanted).order_by(AuditEntry.id.desc())
