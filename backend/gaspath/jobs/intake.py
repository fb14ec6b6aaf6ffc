"""Every change that results depend on. Each is stored in one transaction with the work that it calls for."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.analysis.main import Settings, unit_settings
from gaspath.cycle import Unit, unit_document
from gaspath.errors import InputError
from gaspath.jobs.queue import enqueue
from gaspath.jobs.refresh import request_recompute
from gaspath.store import stale
from gaspath.store.batches import Progress, Stored, store_sets, undo_batch
from gaspath.store.block import Block, to_ticks
from gaspath.store.events import store_events
from gaspath.store.instants import EARLIEST, LATEST
from gaspath.store.models import current_settings
from gaspath.store.packed import Span
from gaspath.store.readings import in_order
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.units import ModelRow, SettingsRow, UnitRow
from gaspath.store.units import find_unit, hold, touch

LARGEST_VALUE = 1e100
_FEW_SETS = 20
_EVENT_KIND_LENGTH, _EVENT_NOTE_LENGTH = 50, 2000


def changed(db: Session, unit: UnitRow, stage: stale.Stage, spans: list[Span]) -> None:
    """Have the results made again that depend on these stretches of time."""
    stale.mark(db, unit.id, stage, spans, bulk=False)
    enqueue(db, "refresh", unit_id=unit.id)


def _check_times(times: Span) -> None:
    for time in times:
        if not EARLIEST <= time <= LATEST:
            raise InputError(f"{time:%Y-%m-%d}: the year must lie between {EARLIEST.year} and {LATEST.year - 1}.")


def accept_sets(
    db: Session,
    unit: UnitRow,
    sets: Block,
    author: str,
    reason: str | None = None,
    skip_conflicts: bool = False,
    progress: Progress | None = None,
) -> Stored:
    """Store sets with distinct, rising times, and queue their analysis."""
    outcome = store_sets(db, unit, sets, author, reason, skip_conflicts, progress)
    times = outcome.changed
    if len(times):
        # A few sets far apart must not have all the history between them examined again.
        apart = np.flatnonzero(np.diff(times[: _FEW_SETS + 1]) > to_ticks(timedelta(days=30))) + 1
        changed(db, unit, "examine", [Span.over(run) for run in np.split(times, apart)])
    return outcome


def accept_readings(
    db: Session,
    unit: UnitRow,
    frame: pd.DataFrame,
    author: str,
    reason: str | None = None,
    skip_conflicts: bool = False,
    progress: Progress | None = None,
) -> Stored:
    """Store a frame of sets. Columns that are not readings are left out."""
    names = in_order(list(frame.columns))
    if not names or frame.empty:
        raise InputError("There are no readings here. Expected rows with a time and columns such as T1, p2 or T6.")
    if frame["time"].isna().any() or frame["time"].duplicated().any():
        raise InputError("Every reading set needs a time of its own.")
    sets = Block.from_frame(frame[["time", *names]])
    sets = sets if frame["time"].is_monotonic_increasing else sets.rows(np.argsort(sets.time))
    _check_times(Span.over(sets.time))
    for name, largest in zip(sets.names, np.fmax.reduce(np.abs(sets.values), axis=0), strict=True):
        if largest > LARGEST_VALUE:
            raise InputError(f"{name}: {largest:g} is too large to be a reading. Leave the cell empty.")
    return accept_sets(db, unit, sets, author, reason, skip_conflicts, progress)


def undo_readings(db: Session, unit: UnitRow, batch_id: int, author: str) -> int:
    """Take back what a batch brought, and return how many sets that changed."""
    span, count = undo_batch(db, unit, batch_id, author)
    changed(db, unit, "examine", [span])
    return count


def accept_events(db: Session, unit: UnitRow, frame: pd.DataFrame, author: str) -> int:
    """Store `time`, `kind` and `note`, and return how many events were new."""
    notes = frame["note"].fillna("") if "note" in frame else [""] * len(frame)
    events = [
        (t.to_pydatetime(), kind, note) for t, kind, note in zip(frame["time"], frame["kind"], notes, strict=True)
    ]
    for time, kind, note in events:
        _check_times(Span(time, time))
        if len(kind) > _EVENT_KIND_LENGTH or len(note) > _EVENT_NOTE_LENGTH:
            limits = f"{_EVENT_KIND_LENGTH} characters and a note {_EVENT_NOTE_LENGTH}"
            raise InputError(f"The event of {time:%Y-%m-%d}: a kind may have {limits}. Shorten it.")
    hold(db, unit)
    if times := store_events(db, unit, events, author):
        events_changed(db, unit, Span(min(times), max(times)))
    return len(times)


def events_changed(db: Session, unit: UnitRow, span: Span) -> None:
    touch(db, unit)
    changed(db, unit, "trend", [span])


def _recompute_from(db: Session, unit: UnitRow, start: datetime | None, author: str) -> JobRow | None:
    touch(db, unit)
    if unit.first_time is None or unit.last_time is None:
        return None
    first = max(start or unit.first_time, unit.first_time)
    stale.mark(db, unit.id, "examine", [Span(first, max(first, unit.last_time))], bulk=True)
    return request_recompute(db, unit, author)


def accept_settings(db: Session, unit: UnitRow, settings: Settings, author: str) -> JobRow | None:
    """Store new settings, and return the job that recomputes with them, if anything needs it."""
    hold(db, unit)
    if unit.settings_version and settings == current_settings(db, unit):
        return None
    unit.settings_version += 1
    content = settings.model_dump(mode="json")
    db.add(SettingsRow(unit_id=unit.id, version=unit.settings_version, content=content, author=author))
    return _recompute_from(db, unit, None, author)


def _document(model: Unit) -> dict[str, Any]:
    """The unit file less its settings, which have versions of their own."""
    return {key: value for key, value in unit_document(model).items() if key != "analysis"}


def accept_model(
    db: Session, unit: UnitRow, model: Unit, author: str, origin: str, valid_from: datetime | None = None, **about: Any
) -> ModelRow:
    """Store a model version. With `valid_from`, earlier results keep theirs. `about` fills the row's other columns."""
    hold(db, unit)
    unit.model_version += 1
    unit.timezone, unit.layout = str(model.timezone), model.layout if model.has_cycle else None
    row = ModelRow(unit_id=unit.id, version=unit.model_version, document=_document(model), origin=origin, **about)
    row.author, row.valid_from = author, valid_from if unit.model_version > 1 else None
    db.add(row)
    _recompute_from(db, unit, row.valid_from, author)
    return row


def put_unit(
    db: Session,
    slug: str,
    model: Unit,
    author: str,
    type: str | None = None,
    simulated: bool | None = None,
    valid_from: datetime | None = None,
) -> UnitRow:
    """Create or change a unit from its file. The same file again makes no new version."""
    settings = unit_settings(model)
    db.execute(insert(UnitRow).values(slug=slug, name=model.name).on_conflict_do_nothing())
    unit = find_unit(db, slug)
    assert unit is not None
    touch(db, unit)
    unit.name = model.name
    unit.type = unit.type if type is None else type or None
    unit.simulated = unit.simulated if simulated is None else simulated
    present = db.get(ModelRow, (unit.id, unit.model_version))
    if present is None:
        db.add(StateRow(unit_id=unit.id))
    if present is None or "analysis" in unit_document(model):
        accept_settings(db, unit, settings, author)
    if present is None or present.document | {"name": model.name} != _document(model):
        accept_model(db, unit, model, author, "file", valid_from)
    return unit
