"""Sending, correcting and fetching reading sets."""

from datetime import datetime
from typing import Annotated, Any

import numpy as np
import pandas as pd
from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from gaspath.api.access import Operator, Viewer, audit
from gaspath.api.bodies import CSV, OR_FILE, WantsCsv, also_gives, also_takes, require_media_type, stream_csv
from gaspath.api.cursor import CursorDep, TimePage
from gaspath.api.deps import ConfigDep, Db, RangeDep, UnitDep
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.api.sets import ReadingSet, Reason, SetIn, show_readings
from gaspath.errors import InputError, TooLargeError
from gaspath.ingest.findings import Findings
from gaspath.ingest.outcome import SHOWN, left_out_summary
from gaspath.ingest.reading import read_clean
from gaspath.jobs.intake import accept_readings, accept_sets
from gaspath.jobs.tables import clean_values
from gaspath.quantities import from_clean
from gaspath.store.batches import WITHDRAWN, ReadingConflictError
from gaspath.store.block import Block, to_ticks
from gaspath.store.conflict import ConflictError
from gaspath.store.instants import Instant
from gaspath.store.packed import Series
from gaspath.store.readings import in_order, reading_chunks, revisions
from gaspath.store.tables.series import ReadingRow

router = APIRouter(tags=["readings"])

_CONFLICTS_SHOWN = 100


class Delivery(Incoming):
    sets: list[SetIn] = Field(min_length=1)
    reason: Reason | None = Field(None, description="Makes this a correction, in which null withdraws a value.")


class Receipt(Outgoing):
    """Counts of sets. `batch` is null when nothing changed."""

    batch: int | None
    stored: int
    extended: int
    corrected: int
    unchanged: int
    left_out: list[dict[str, Any]] = Field([], description="A CSV's rows and cells that gave no value, by reason.")
    remarks: list[str] = Field([], description="On a CSV, such as the columns that were not stored.")


class ReadingRevision(Outgoing):
    revision: int
    values: dict[str, float]
    author: str
    reason: str | None
    stored_at: datetime


def _as_block(sets: list[SetIn], correcting: bool) -> Block:
    """Sets in inner units, with those of one instant joined."""
    joined: dict[int, dict[str, float]] = {}
    for one in sets:
        values = joined.setdefault(to_ticks(one.time), {})
        for name, value in one.values.items():
            if value is None and not correcting:
                continue
            inner = WITHDRAWN if value is None else from_clean(name, value)
            if values.setdefault(name, inner) != inner:
                raise InputError(f"{one.time:%Y-%m-%dT%H:%M:%SZ}: the request has two values of {name}. Send one.")
    times, names = sorted(joined), in_order([name for values in joined.values() for name in values])
    if not names:
        raise InputError("sets: there is no value in them. Give at least one.")
    matrix = np.array([[joined[time].get(name, np.nan) for name in names] for time in times])
    return Block.of(np.array(times, dtype=np.int64), names, matrix)


def _show_conflicts(conflicts: pd.DataFrame) -> list[dict[str, object]]:
    return [
        {"time": time.to_pydatetime(), "quantity": name}
        | {side: clean_values({name: value}).get(name) for side, value in (("stored", stored), ("given", given))}
        for time, name, stored, given in conflicts.head(_CONFLICTS_SHOWN).itertuples(index=False)
    ]


@router.post("/units/{slug}/readings", openapi_extra=also_takes(CSV), response_model_exclude_defaults=True)
def post_readings(
    who: Operator,
    unit: UnitDep,
    body: Annotated[Delivery, OR_FILE, Body()],
    db: Db,
    config: ConfigDep,
    request: Request,
    reason: Annotated[Reason | None, Query(description="Makes a CSV body a correction.")] = None,
) -> Receipt:
    """Store sets and queue their analysis, all or nothing.

    The same sets again change nothing, and new quantities join a stored instant. A different value for a stored one
    is a 409 that lists the `conflicts`, unless there is a `reason`.
    """
    sets: Block | pd.DataFrame
    findings = Findings("The CSV")
    if isinstance(body, bytes):
        require_media_type(request, CSV)
        sets = read_clean(body, unit.timezone, findings)
    else:
        reason = body.reason or reason
        sets = _as_block(body.sets, correcting=bool(reason))
    if len(sets) > config.max_rows:
        raise TooLargeError(f"{len(sets)} sets are more than the limit of {config.max_rows}. Send them in parts.")
    try:
        outcome = (accept_sets if isinstance(sets, Block) else accept_readings)(db, unit, sets, who.name, reason)
    except ReadingConflictError as error:
        shown = _show_conflicts(error.conflicts)
        raise ConflictError(str(error), conflicts=shown, conflict_count=len(error.conflicts)) from None
    counts: dict[str, Any] = {"batch": outcome.batch, **outcome.counts()}
    receipt = Receipt(**counts, left_out=left_out_summary(findings), remarks=findings.remarks[:SHOWN])
    if receipt.corrected:
        audit(db, who, "readings.correct", unit.slug, reason=reason, **counts)
    elif receipt.batch and who.kind == "user":
        audit(db, who, "readings.add", unit.slug, **counts)
    return receipt


@router.get("/units/{slug}/readings", response_model=TimePage[ReadingSet], responses=also_gives(CSV))
def list_readings(
    _: Viewer, unit: UnitDep, during: RangeDep, cursor: CursorDep, as_csv: WantsCsv, db: Db, request: Request
) -> TimePage[ReadingSet] | Response:
    """A page of sets, or the whole range as clean CSV."""
    if as_csv:
        return stream_csv(request, unit, during, reading_chunks, "readings")
    span, following = cursor.locate(Series(db, ReadingRow, unit.id))
    return cursor.page(show_readings(db, unit, span) if span else [], following)


@router.get("/units/{slug}/readings/history")
def list_reading_revisions(_: Viewer, unit: UnitDep, time: Instant, db: Db) -> Items[ReadingRevision]:
    """Every revision of the set at one instant, oldest first."""
    return Items(
        items=[
            ReadingRevision(
                revision=number,
                values=clean_values(found.values),
                author=found.batch.author,
                reason=found.batch.reason,
                stored_at=found.batch.created_at,
            )
            for number, found in enumerate(revisions(db, unit, time), 1)
        ]
    )
