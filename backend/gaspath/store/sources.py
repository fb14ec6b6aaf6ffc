"""The state of live sources."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.store.tables.sources import CollectorRow, SourceRow
from gaspath.store.tables.units import UnitRow

SILENT_AFTER = timedelta(seconds=30)


@dataclass(frozen=True)
class SourceState:
    """`state` is connecting, ok, degraded, down, paused, or silent where the collector itself has stopped reporting."""

    source: SourceRow
    collector: CollectorRow
    unit: UnitRow | None

    @property
    def state(self) -> str:
        if not self.source.enabled:
            return "paused"
        return "silent" if is_silent(self.collector) else (self.source.outcome or {}).get("state", "connecting")

    @property
    def message(self) -> str:
        if self.state == "silent":
            return "Its collector has stopped reporting."
        return (self.source.outcome or {}).get("message", "") if self.source.enabled else ""


def is_silent(collector: CollectorRow) -> bool:
    return datetime.now(UTC) - collector.seen_at > SILENT_AFTER


def source_states(db: Session, source_id: int | None = None) -> list[SourceState]:
    """Every source by name, or the one with this id."""
    query = select(SourceRow, CollectorRow, UnitRow).select_from(SourceRow).join(CollectorRow).outerjoin(UnitRow)
    query = query.where(SourceRow.id == source_id) if source_id else query.order_by(SourceRow.name, SourceRow.id)
    return [SourceState(*row) for row in db.execute(query)]


def note_collector(db: Session, name: str, certificate: str) -> CollectorRow:
    values = {"certificate": certificate, "seen_at": func.now()}
    statement = insert(CollectorRow).values(name=name, **values)
    return db.scalars(
        statement.on_conflict_do_update(index_elements=["name"], set_=values).returning(CollectorRow)
    ).one()
