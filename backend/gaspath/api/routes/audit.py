"""The audit trail."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query

from gaspath.api.access import Admin
from gaspath.api.deps import Db, PagingDep, RangeDep
from gaspath.api.schemas import Outgoing, Page
from gaspath.store import audit

router = APIRouter(tags=["access"])


class AuditEntry(Outgoing):
    id: int
    time: datetime
    actor: str
    action: str
    target: str
    detail: dict[str, Any]


@router.get("/audit")
def audit_trail(
    _: Admin,
    db: Db,
    span: RangeDep,
    paging: PagingDep,
    q: Annotated[str, Query(max_length=200, description="Words in the actor, action or target.")] = "",
) -> Page[AuditEntry]:
    """Who changed what, newest first."""
    rows, total = paging.of(db, audit.matching(q.replace("\0", " "), span.start, span.end))
    return Page[AuditEntry](items=[AuditEntry.model_validate(entry) for (entry,) in rows], total=total)
