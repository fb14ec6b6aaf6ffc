"""The stretches of a unit's history whose results are out of date. They are noted with the change that causes them."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Literal

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from gaspath.store.packed import Span
from gaspath.store.tables.jobs import StaleRow

Stage = Literal["examine", "trend", "roll_up"]
_UNTRACKED = {"synchronize_session": False}


def mark(db: Session, unit_id: int, stage: Stage, spans: Iterable[Span], bulk: bool) -> None:
    """`bulk` leaves the work to a recompute job; the rest is done as readings come in."""
    same = {"unit_id": unit_id, "stage": stage, "bulk": bulk}
    if rows := [same | {"first_time": span.first, "last_time": span.last} for span in spans]:
        db.execute(insert(StaleRow), rows)


def join(spans: Iterable[Span], gap: timedelta) -> list[Span]:
    """Spans in order, with those no further apart than `gap` made one."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.first - joined[-1].last <= gap:
            joined[-1] = Span(joined[-1].first, max(joined[-1].last, span.last))
        else:
            joined.append(span)
    return joined


def take(db: Session, unit_id: int, stage: Stage, bulk: bool, gap: timedelta) -> list[Span]:
    """Remove and return what is due. A transaction that fails gives it back."""
    removal = delete(StaleRow).filter_by(unit_id=unit_id, stage=stage, bulk=bulk)
    rows = db.execute(removal.returning(StaleRow.first_time, StaleRow.last_time), execution_options=_UNTRACKED)
    return join((Span(*row) for row in rows), gap)


def leave_to_job(db: Session, unit_id: int) -> None:
    db.execute(update(StaleRow).filter_by(unit_id=unit_id, bulk=False).values(bulk=True), execution_options=_UNTRACKED)


def due(db: Session, unit_id: int, bulk: bool) -> list[tuple[str, Span]]:
    query = select(StaleRow.stage, StaleRow.first_time, StaleRow.last_time).filter_by(unit_id=unit_id, bulk=bulk)
    return [(stage, Span(first, last)) for stage, first, last in db.execute(query)]
