"""The audit trail."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from gaspath.api.deps import Db
from pydantic import AwareDatetime, BaseModel, ConfigDict

from gaspath.api.access import Admin
from gaspath.store import audit

router = APIRouter(tags=["access"])


class AuditEntry(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: int
    time: datetime
    actor: str
    action: str
    target: str
    detail: dict[str, Any]


class AuditPage(BaseModel):
    items: list[AuditEntry]
    total: int


@router.get("/audit")
def audit_trail(
    db: Db,
    _: Admin,
    q: Annotated[str, Query(max_length=200, description="Words in the actor, action or target.")] = "",
    start: Annotated[AwareDatetime | None, Query(alias="from")] = None,
    end: Annotated[AwareDatetime | None, Query(alias="to")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> AuditPage:
    """Who changed what, newest first."""
    entries, total = audit.search(db, q.replace("\0", " "), start, end, limit, offset)
    return AuditPage(items=[AuditEntry.model_validate(entry) for entry in entries], total=total)
