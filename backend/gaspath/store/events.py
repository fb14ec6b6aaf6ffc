"""The maintenance log, and overruled verdicts."""

from datetime import datetime

import pandas as pd
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.store.packed import Span
from gaspath.store.tables.events import EventRow, OverruleRow
from gaspath.store.tables.units import UnitRow

_TIME = {"time": "datetime64[us, UTC]"}


def event_rows(db: Session, unit: UnitRow, span: Span) -> list[EventRow]:
    query = select(EventRow).where(EventRow.unit_id == unit.id, EventRow.time.between(*span))
    return list(db.scalars(query.order_by(EventRow.time, EventRow.id)))


def load_events(db: Session, unit: UnitRow) -> pd.DataFrame:
    """`time`, `kind` and `note`, in order of time."""
    rows = [(event.time, event.kind, event.note) for event in event_rows(db, unit, Span.of())]
    return pd.DataFrame(rows, columns=["time", "kind", "note"]).astype(_TIME)


def store_events(db: Session, unit: UnitRow, events: list[tuple[datetime, str, str]], author: str) -> list[datetime]:
    """Add events, and return the times of those that were new. One of the same kind at the same time is not."""
    if not events:
        return []
    rows = [{"unit_id": unit.id, "time": t, "kind": kind, "note": note, "author": author} for t, kind, note in events]
    return list(db.scalars(insert(EventRow).on_conflict_do_nothing().returning(EventRow.time), rows))


def overrule_rows(db: Session, unit: UnitRow, span: Span) -> list[OverruleRow]:
    query = select(OverruleRow).where(OverruleRow.unit_id == unit.id, OverruleRow.time.between(*span))
    return list(db.scalars(query.order_by(OverruleRow.time)))


def load_overrules(db: Session, unit: UnitRow, span: Span) -> pd.DataFrame | None:
    rows = [(row.time, row.verdict, row.reason) for row in overrule_rows(db, unit, span)]
    return pd.DataFrame(rows, columns=["time", "verdict", "reason"]).astype(_TIME) if rows else None
