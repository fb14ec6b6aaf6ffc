"""Brings a unit's ledger up to date with its results, and draws the advice from it."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy.orm import Session

from gaspath.analysis.decisions.ledger import ledger
from gaspath.analysis.decisions.operation import CONTEXT_SETS
from gaspath.analysis.decisions.outlook import LOOK_BACK, outlook
from gaspath.jobs.registry import after_results
from gaspath.store import ledger as stored
from gaspath.store.decisions import issue, load_books, save_outlook
from gaspath.store.events import load_events
from gaspath.store.models import current_model
from gaspath.store.summaries import load_summaries, set_summary
from gaspath.store.tables.units import UnitRow

_DAY = timedelta(days=1)
# Stale days are worked through in stretches of at most this length, which bounds the memory.
_STRETCH = timedelta(days=200)
_FLEET_URGENCY = (0, 30, 60, 100)


@after_results(order=50)
def advise(db: Session, unit: UnitRow) -> None:
    update_ledger(db, unit)
    end = stored.ledger_end(db, unit.id)
    books = load_books(db, unit, end - LOOK_BACK) if end else None
    latest = outlook(books, load_summaries(db, [unit.id])[unit.id].get("diagnosis")) if books else None
    save_outlook(db, unit.id, latest)
    if latest is None:
        set_summary(db, unit.id, "advice", None)
        return
    loss = {"loss_per_day": latest.per_day["cost"], "currency": latest.currency}
    content = latest.advice.model_dump() | loss | {"issued_at": issue(db, unit.id, latest).issued_at}
    urgency = _FLEET_URGENCY[latest.advice.urgency]
    set_summary(
        db, unit.id, "advice", content, urgency=urgency, loss_per_day=latest.per_day["cost"], currency=latest.currency
    )


def update_ledger(db: Session, unit: UnitRow) -> None:
    """Work out again the days whose results, events or steps are not as the ledger last read them."""
    events, changes = load_events(db, unit), stored.load_changes(db, unit.id)
    now = stored.day_fingerprints(db, unit, [*events["time"], *changes])
    before = stored.read_fingerprints(db, unit.id)
    days = sorted(now.keys() | before.keys())
    stale = np.array([now.get(day) != before.get(day) for day in days])
    if not stale.any():
        return
    model = current_model(db, unit)
    # A set's running time depends on the few sets before it, and each day holds at least one.
    affected = np.convolve(stale, np.ones(CONTEXT_SETS + 1))[: len(days)] > 0
    for first, last in _stretches([day for day, hit in zip(days, affected, strict=True) if hit]):
        # The plant's days straddle UTC ones, and each must be read whole.
        start, end = first - 2 * _DAY, last + _DAY
        hours = stored.load_operation(db, unit.id, start - _DAY, end + 2 * _DAY)
        sets = stored.load_hours_as_sets(db, unit, hours["time"], changes) if len(hours) else hours
        stored.replace_ledger(db, unit.id, start, end, ledger(model, sets, hours, events) if len(sets) else None)
    stored.note_fingerprints(db, unit.id, [day for day, hit in zip(days, stale, strict=True) if hit], now)


def _stretches(days: Sequence[datetime]) -> Iterator[tuple[datetime, datetime]]:
    first = last = days[0]
    for day in days:
        if day - first > _STRETCH:
            yield first, last
            first = day
        last = day
    yield first, last
