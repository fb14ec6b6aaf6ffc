"""Queries on starts."""

from datetime import datetime, timedelta

import pandas as pd
from sqlalchemy import Select, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.store.tables.series import BatchRow
from gaspath.store.tables.starts import StartRow, StartStandardRow
from gaspath.store.tables.units import UnitRow

# Two recordings that begin this close together are of one start.
SAME_START = timedelta(seconds=60)


def hold_standard(db: Session, unit: UnitRow) -> StartStandardRow:
    """The unit's standard, locked: whoever changes its starts or their scores holds this until the commit."""
    db.execute(insert(StartStandardRow).values(unit_id=unit.id, limits={}, searched_batch=0).on_conflict_do_nothing())
    return db.get_one(StartStandardRow, unit.id, with_for_update=True, populate_existing=True)


def starts_between(unit: UnitRow, start: datetime | None = None, end: datetime | None = None) -> Select[StartRow]:
    query = select(StartRow).where(StartRow.unit_id == unit.id)
    query = query if start is None else query.where(StartRow.time >= start)
    return query if end is None else query.where(StartRow.time <= end)


def start_near(db: Session, unit: UnitRow, time: datetime) -> StartRow | None:
    return db.scalar(starts_between(unit, time - SAME_START, time + SAME_START).limit(1))


def pack(recording: pd.DataFrame) -> dict[str, list[float]]:
    return {str(name): [float(f"{value:.7g}") for value in recording[name]] for name in recording}


def delivered_since(db: Session, unit: UnitRow, batch: int) -> list[BatchRow]:
    """The later deliveries of readings, by their first time."""
    later = select(BatchRow).where(BatchRow.unit_id == unit.id, BatchRow.id > batch)
    return list(db.scalars(later.order_by(BatchRow.first_time)))
