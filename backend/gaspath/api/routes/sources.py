"""Live sources. A password is sealed to its collector as it arrives, so that nothing here can give it out."""

from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import Field, SecretStr
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.api.access import Admin, Viewer, audit
from gaspath.api.deps import Db, RowId, require_unit
from gaspath.api.routes.collectors import require_collector
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.errors import InputError
from gaspath.ingest.live.identity import seal
from gaspath.ingest.live.protocol import Outcome, TagState
from gaspath.ingest.live.settings import parse_source
from gaspath.store.conflict import ConflictError
from gaspath.store.sources import SourceState, source_states
from gaspath.store.tables.sources import SourceRow

router = APIRouter(tags=["live sources"])


class SourceChange(Incoming):
    collector: int = Field(ge=1, lt=2**31)
    settings: dict[str, Any] = Field(description="As an entry of `[[sources]]` in a collector's file.")
    password: SecretStr | None = Field(None, max_length=4000, description="Absent: keep it. Empty: remove it.")
    enabled: bool = True


class SourceBrief(Outgoing):
    id: int
    name: str
    kind: str
    unit: str | None
    unit_name: str | None
    state: Literal["connecting", "ok", "degraded", "down", "paused", "silent"]
    last_good: datetime | None
    spooled: int
    refused: int


class Source(SourceBrief):
    """One from a collector's own file has no `settings`."""

    collector: int
    collector_name: str
    address: str
    message: str
    tags: list[TagState]
    settings: dict[str, Any] | None
    has_password: bool
    enabled: bool
    testing: bool
    test: Outcome | None


def _show(found: SourceState) -> Source:
    row = found.source
    copied = ("id", "name", "kind", "address", "settings", "enabled", "last_good", "spooled", "refused")
    return Source.model_validate(
        {name: getattr(row, name) for name in copied}
        | {
            "unit": found.unit and found.unit.slug,
            "unit_name": found.unit and found.unit.name,
            "state": found.state,
            "message": found.message,
            "tags": (row.outcome or {}).get("tags", []) if found.state in ("ok", "degraded") else [],
            "collector": found.collector.id,
            "collector_name": found.collector.name,
            "has_password": row.sealed_password is not None,
            "testing": row.test_waiting,
            "test": row.test_outcome,
        }
    )


def _require(db: Session, source_id: int) -> SourceState:
    for found in source_states(db, source_id):
        return found
    raise HTTPException(404, f"There is no source {source_id}.")


def _changeable(db: Session, source_id: int) -> SourceRow:
    source = _require(db, source_id).source
    db.refresh(source, with_for_update=True)
    if source.settings is None:
        raise ConflictError(f'"{source.name}" is set up in its collector\'s file. Change and test it there.')
    return source


def _apply(db: Session, row: SourceRow, change: SourceChange) -> Source:
    source, collector = parse_source(change.settings, "The source"), require_collector(db, change.collector)
    unit = require_unit(db, source.unit)
    if db.scalar(select(SourceRow.id).filter_by(collector_id=collector.id, name=source.name)) not in (None, row.id):
        raise ConflictError(f'The collector has a source "{source.name}" already. Choose another name.')
    if change.password is not None:
        password = change.password.get_secret_value()
        row.sealed_password = seal(password, collector.certificate) if password else None
    elif row.sealed_password and (row.collector_id, row.address) != (collector.id, source.address):
        raise InputError("A saved password is not sent to another address or collector. Enter it again.")
    row.collector_id, row.unit_id, row.enabled = collector.id, unit.id, change.enabled
    row.name, row.kind, row.address = source.name, source.kind, source.address
    row.settings = source.model_dump(mode="json", exclude_unset=True)
    row.outcome, row.test_outcome, row.test_waiting = None, None, False
    db.add(row)
    db.flush()
    return _show(_require(db, row.id))


@router.get("/sources")
def list_sources(_: Admin, db: Db) -> Items[Source]:
    return Items(items=[_show(found) for found in source_states(db)])


@router.get("/source-states")
def list_source_states(_: Viewer, db: Db) -> Items[SourceBrief]:
    """How each source is doing, without its address or settings."""
    return Items(items=[SourceBrief.model_validate(_show(found).model_dump()) for found in source_states(db)])


@router.post("/sources", status_code=201)
def add_source(who: Admin, db: Db, body: SourceChange) -> Source:
    source = _apply(db, SourceRow(), body)
    audit(db, who, "source.create", source.name, kind=source.kind, address=source.address, unit=source.unit)
    return source


@router.get("/sources/{source_id}")
def get_source(_: Admin, db: Db, source_id: RowId) -> Source:
    return _show(_require(db, source_id))


@router.put("/sources/{source_id}")
def change_source(who: Admin, db: Db, source_id: RowId, body: SourceChange) -> Source:
    source = _apply(db, _changeable(db, source_id), body)
    audit(db, who, "source.update", source.name, address=source.address, unit=source.unit, enabled=source.enabled)
    return source


@router.post("/sources/{source_id}/test", status_code=202)
def request_source_test(who: Admin, db: Db, source_id: RowId) -> Source:
    """Have the collector try the source, storing nothing. The source's `test` holds the outcome once it has."""
    source = _changeable(db, source_id)
    source.test_number, source.test_waiting, source.test_outcome = source.test_number + 1, True, None
    audit(db, who, "source.test", source.name)
    return _show(_require(db, source_id))


@router.delete("/sources/{source_id}", status_code=204)
def remove_source(who: Admin, db: Db, source_id: RowId) -> None:
    """The readings that it gave stay."""
    source = _changeable(db, source_id)
    audit(db, who, "source.delete", source.name)
    db.delete(source)
