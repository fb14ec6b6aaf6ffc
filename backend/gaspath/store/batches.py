"""Storing a delivery of readings, and undoing one. A value is never overwritten: a change is a new revision."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.errors import InputError
from gaspath.store.block import Block, Floats, Ticks, as_times, from_ticks
from gaspath.store.conflict import ConflictError
from gaspath.store.db import driver
from gaspath.store.packed import Series, Span
from gaspath.store.tables.series import BatchRow, PastReadingRow, ReadingRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import hold

STATUSES = ("stored", "extended", "corrected", "unchanged", "conflict")
WITHDRAWN = -np.inf  # in place of a value: take the stored one away
Progress = Callable[[float], None]

_STORED, _EXTENDED, _CORRECTED, _UNCHANGED, _CONFLICT = range(len(STATUSES))
# Clean CSV has nine digits or more, so an export that is sent back counts as the same.
_SAME_WITHIN = 1e-8
_CHUNK_SETS = 50_000
_CONFLICT_COLUMNS = ["time", "quantity", "stored", "given"]


@dataclass
class Stored:
    """What became of each set. `batch` is None when nothing changed. Conflicts are in inner units."""

    ticks: Ticks
    codes: NDArray[np.int8]
    batch: int | None = None
    clashes: list[pd.DataFrame] = field(default_factory=list)

    @property
    def time(self) -> pd.DatetimeIndex:
        return as_times(self.ticks)

    @property
    def status(self) -> NDArray[np.object_]:
        return np.array(STATUSES, dtype=object)[self.codes]

    @property
    def changed(self) -> Ticks:
        return self.ticks[self.codes < _UNCHANGED]

    @property
    def conflicts(self) -> pd.DataFrame:
        return pd.concat(self.clashes, ignore_index=True) if self.clashes else pd.DataFrame(columns=_CONFLICT_COLUMNS)

    def counts(self) -> dict[str, int]:
        return dict(zip(STATUSES, np.bincount(self.codes, minlength=len(STATUSES)).tolist(), strict=True))


class ReadingConflictError(ConflictError):
    def __init__(self, conflicts: pd.DataFrame) -> None:
        first = conflicts.iloc[0]
        more = f" (and {len(conflicts) - 1} more)" if len(conflicts) > 1 else ""
        super().__init__(
            f"{first['time']:%Y-%m-%dT%H:%M:%SZ}: another value of {first['quantity']} is stored already{more}. "
            "Nothing was stored. To correct it, give a reason."
        )
        self.conflicts = conflicts


def _same(a: Floats, b: Floats) -> NDArray[np.bool_]:
    return np.isclose(a, b, rtol=_SAME_WITHIN, atol=0, equal_nan=True)


def _stored_at(readings: Series, ticks: Ticks) -> Block:
    """The stored sets at these times, and perhaps some between them."""
    span = Span.over(ticks)
    _, count = readings.extent(span, 3 * len(ticks))
    if count == 0:
        return Block.empty()
    if count < 3 * len(ticks):
        return readings.load(span)
    return readings.select("time = ANY(%s)", [from_ticks(tick) for tick in ticks])


def _revise(db: Session, unit: UnitRow, batch: BatchRow, new: Block, existed: NDArray[np.bool_]) -> None:
    """Make these rows the present revisions. One with no value left ends its set."""
    if existed.any():
        driver(db).execute(
            "WITH old AS (DELETE FROM readings WHERE unit_id = %s AND time = ANY(%s) RETURNING *) "
            "INSERT INTO past_readings (unit_id, time, batch_id, numbers) "
            "SELECT unit_id, time, batch_id, numbers FROM old",
            (unit.id, [from_ticks(tick) for tick in new.time[existed]]),
        )
    ended = np.isnan(new.values).all(axis=1)
    Series(db, ReadingRow, unit.id).add(new.rows(~ended), batch_id=batch.id)
    Series(db, PastReadingRow, unit.id).add(new.rows(ended), batch_id=batch.id)
    unit.sets += int((~existed).sum() - ended.sum())


def _open_batch(db: Session, unit: UnitRow, span: Span, author: str, reason: str | None) -> BatchRow:
    batch = BatchRow(unit_id=unit.id, author=author, reason=reason, first_time=span.first, last_time=span.last)
    db.add(batch)
    db.flush()
    return batch


def _note_change(db: Session, unit: UnitRow) -> None:
    ends = "SELECT min(time), max(time) FROM readings WHERE unit_id = %s"
    unit.first_time, unit.last_time = driver(db).execute(ends, (unit.id,), prepare=False).fetchall()[0]
    unit.revision += 1


def _merge(stored: Block, given: Block, correcting: bool) -> tuple[Block, NDArray[np.int8], pd.DataFrame | None]:
    """The sets as they would be afterwards, the status of each, and the values that conflict."""
    names = list(dict.fromkeys([*stored.names, *given.names]))
    old, offered = stored.at(given.time).matrix(names), given.matrix(names)
    had = ~np.isnan(old)
    clash = had & ~np.isnan(offered) & ~_same(old, offered)
    added = ~had & np.isfinite(offered)
    new = np.where(added | clash, np.where(offered == WITHDRAWN, np.nan, offered), old)
    codes = np.select(
        [clash.any(axis=1), ~added.any(axis=1), had.any(axis=1)],
        [_CORRECTED if correcting else _CONFLICT, _UNCHANGED, _EXTENDED],
        _STORED,
    )
    conflicts = None
    if clash.any() and not correcting:
        rows, columns = np.nonzero(clash)
        found = (as_times(given.time[rows]), np.array(names, dtype=object)[columns], old[clash], offered[clash])
        conflicts = pd.DataFrame(dict(zip(_CONFLICT_COLUMNS, found, strict=True)))
    return Block.of(given.time, names, new), codes.astype(np.int8), conflicts


def store_sets(
    db: Session,
    unit: UnitRow,
    sets: Block,
    author: str,
    reason: str | None = None,
    skip_conflicts: bool = False,
    progress: Progress | None = None,
) -> Stored:
    """Add sets with distinct, rising times. Changing a stored value takes a reason; without one it is a conflict.

    A conflict raises, and the caller must roll back, unless `skip_conflicts` leaves such sets out.
    """
    hold(db, unit)
    outcome, batch = Stored(sets.time, np.empty(len(sets), np.int8)), None
    for start in range(0, len(sets), _CHUNK_SETS):
        rows = slice(start, start + _CHUNK_SETS)
        given = sets.rows(rows)
        beyond = unit.last_time is None or from_ticks(given.time[0]) > unit.last_time
        stored = Block.empty() if beyond else _stored_at(Series(db, ReadingRow, unit.id), given.time)
        new, codes, conflicts = _merge(stored, given, correcting=bool(reason))
        outcome.codes[rows] = codes
        if conflicts is not None:
            outcome.clashes.append(conflicts)
        changed = codes < _UNCHANGED
        if changed.any() and (skip_conflicts or not outcome.clashes):
            batch = batch or _open_batch(db, unit, Span.over(sets.time), author, reason)
            _revise(db, unit, batch, new.rows(changed).filled(), codes[changed] != _STORED)
        if progress:
            progress((start + len(given)) / len(sets))
    if outcome.clashes and not skip_conflicts:
        raise ReadingConflictError(outcome.conflicts)
    if batch:
        outcome.batch = batch.id
        _note_change(db, unit)
    return outcome


def _without_batch(db: Session, unit: UnitRow, batch_id: int, span: Span) -> Block:
    """The sets that change when a batch's values go back to what they replaced. Later corrections stay."""
    readings, past = Series(db, ReadingRow, unit.id), Series(db, PastReadingRow, unit.id)
    names, now = readings.names(), readings.load(span)
    its = "time BETWEEN %s AND %s AND batch_id = %s"
    superseded, present = (
        series.select(its, *span, batch_id).at(now.time).matrix(names) for series in (past, readings)
    )
    after = np.where(np.isnan(superseded), present, superseded)
    just_before = (
        "time BETWEEN %s AND %s AND batch_id = (SELECT max(batch_id) FROM past_readings AS same "
        "WHERE same.unit_id = past_readings.unit_id AND same.time = past_readings.time AND same.batch_id < %s)"
    )
    before = past.select(just_before, *span, batch_id).at(now.time).matrix(names)
    current = now.matrix(names)
    reverts = ~_same(before, after) & _same(current, after) & ~np.isnan(after).all(axis=1, keepdims=True)
    return Block.of(now.time, names, np.where(reverts, before, current)).rows(reverts.any(axis=1))


def undo_batch(db: Session, unit: UnitRow, batch_id: int, author: str) -> tuple[Span, int]:
    """Take back what a batch brought. Returns the batch's span and the number of sets that changed."""
    hold(db, unit)
    batch = db.scalar(
        select(BatchRow).filter_by(id=batch_id, unit_id=unit.id).execution_options(populate_existing=True)
    )
    if batch is None:
        raise InputError(f'Unit "{unit.slug}" has no batch {batch_id}.')
    if batch.undone:
        raise ConflictError("These readings have been taken back already.")
    batch.undone, span = True, Span(batch.first_time, batch.last_time)
    removal = driver(db).execute(
        "DELETE FROM readings WHERE unit_id = %s AND time BETWEEN %s AND %s AND batch_id = %s AND NOT EXISTS "
        "(SELECT FROM past_readings AS past WHERE past.unit_id = readings.unit_id AND past.time = readings.time)",
        (unit.id, *span, batch_id),
    )
    count = removal.rowcount
    unit.sets -= count
    undoing = _open_batch(db, unit, span, author, f"Batch {batch_id} was undone.")
    for piece in Series(db, ReadingRow, unit.id).pieces(span, _CHUNK_SETS):
        reverted = _without_batch(db, unit, batch_id, piece)
        _revise(db, unit, undoing, reverted, np.ones(len(reverted), bool))
        count += len(reverted)
    _note_change(db, unit)
    return span, count
