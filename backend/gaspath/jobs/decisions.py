"""Brings a unit's ledger up to date with its results, and draws the advice from it."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from gaspath.analysis.decisions.advice import likely_faults
from gaspath.analysis.decisions.ledger import ledger
from gaspath.analysis.decisions.operation import CONTEXT_SETS
from gaspath.analysis.decisions.outlook import LOOK_BACK, outlook
from gaspath.jobs.queue import Runtime, enqueue, task
from gaspath.jobs.registry import after_results
from gaspath.store import ledger as stored
from gaspath.store.db import transaction
from gaspath.store.decisions import issue, load_books, load_plant, load_policy, save_outlook
from gaspath.store.decisions import outlook as stored_outlook
from gaspath.store.events import load_events
from gaspath.store.locks import Purpose, lock_unit
from gaspath.store.models import current_model
from gaspath.store.summaries import load_summaries, set_summary
from gaspath.store.tables.units import UnitRow

_DAY, _BATCH = timedelta(days=1), timedelta(hours=1)
# Stale days are worked through in stretches of at most this length, which bounds the memory.
_STRETCH = timedelta(days=200)
_FLEET_URGENCY = (0, 30, 60, 100)


@after_results(order=50)
def advise(db: Session, unit: UnitRow) -> None:
    """A few more minutes of readings change no advice, so they wait to be taken in together."""
    if _only_minutes_are_new(db, unit):
        enqueue(db, "renew_advice", at=datetime.now(UTC) + _BATCH, unit_id=unit.id)
    else:
        _renew(db, unit)


@task("renew_advice")
def renew_advice(runtime: Runtime, unit_id: int) -> None:
    """Take in the last minutes of a log that may have fallen silent since."""
    with transaction(runtime.engine) as db:
        lock_unit(db, unit_id, Purpose.FOLLOW_UP)
        if unit := db.get(UnitRow, unit_id):
            _renew(db, unit)


def _only_minutes_are_new(db: Session, unit: UnitRow) -> bool:
    last = stored_outlook(db, unit.id)
    if not last or not unit.last_time or last["basis"] != _basis(db, unit):
        return False
    as_of = datetime.fromisoformat(last["as_of"])
    if not as_of < unit.last_time < as_of + _BATCH:
        return False
    now, before = _fingerprints(db, unit)
    return all(day > as_of - _DAY for day in now.keys() | before.keys() if now.get(day) != before.get(day))


def _basis(db: Session, unit: UnitRow) -> str:
    faults = [part["fault"] for part in likely_faults(_diagnosis(db, unit))]
    terms = (load_plant(db), load_policy(db, unit.id), len(load_events(db, unit)), faults)
    return hashlib.sha256(repr(terms).encode()).hexdigest()


def _diagnosis(db: Session, unit: UnitRow) -> dict[str, Any]:
    return load_summaries(db, [unit.id])[unit.id].get("diagnosis", {})


def _fingerprints(db: Session, unit: UnitRow) -> tuple[dict[datetime, str], dict[datetime, str]]:
    """Of each day as it is now, and as the ledger last read it."""
    breaks = [*load_events(db, unit)["time"], *stored.load_changes(db, unit.id)]
    return stored.day_fingerprints(db, unit, breaks), stored.read_fingerprints(db, unit.id)


def _renew(db: Session, unit: UnitRow) -> None:
    _update_ledger(db, unit)
    end = stored.ledger_end(db, unit.id)
    books = load_books(db, unit, end - LOOK_BACK) if end else None
    latest = outlook(books, _diagnosis(db, unit)) if books else None
    save_outlook(db, unit.id, latest, _basis(db, unit))
    if latest is None:
        set_summary(db, unit.id, "advice", None)
        return
    loss = {"loss_per_day": latest.per_day["cost"], "currency": latest.currency}
    content = latest.advice.model_dump() | loss | {"issued_at": issue(db, unit.id, latest).issued_at}
    urgency = _FLEET_URGENCY[latest.advice.urgency]
    set_summary(
        db, unit.id, "advice", content, urgency=urgency, loss_per_day=latest.per_day["cost"], currency=latest.currency
    )


def _update_ledger(db: Session, unit: UnitRow) -> None:
    """Work out again the days whose results, events or steps are not as the ledger last read them."""
    now, before = _fingerprints(db, unit)
    days = sorted(now.keys() | before.keys())
    stale = np.array([now.get(day) != before.get(day) for day in days])
    if not stale.any():
        return
    model, events, changes = current_model(db, unit), load_events(db, unit), stored.load_changes(db, unit.id)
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
