"""The maintenance log, and the changes that it does not explain."""

from datetime import datetime
from typing import Annotated

import pandas as pd
from fastapi import APIRouter, Body, HTTPException, Request
from pydantic import Field, StringConstraints

from gaspath.api.access import Operator, Viewer, audit
from gaspath.api.bodies import CSV, OR_FILE, also_takes, require_media_type
from gaspath.api.deps import Db, RangeDep, RowId, UnitDep
from gaspath.api.schemas import Incoming, Outgoing
from gaspath.errors import TooLargeError
from gaspath.ingest.reading import event_kind, read_events
from gaspath.jobs.intake import accept_events, events_changed
from gaspath.store.block import from_ticks
from gaspath.store.events import event_rows
from gaspath.store.instants import Instant
from gaspath.store.packed import Span
from gaspath.store.results import load_changes
from gaspath.store.tables.events import EventRow

router = APIRouter(tags=["events"])

MOST_EVENTS = 10_000


class EventIn(Incoming):
    time: Instant
    kind: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] = Field(examples=["wash"])
    note: str | None = None


class EventsIn(Incoming):
    events: list[EventIn] = Field(min_length=1)


class EventsReceipt(Outgoing):
    stored: int
    unchanged: int


class Event(Outgoing):
    id: int
    time: datetime
    kind: str
    note: str
    author: str


class Change(Outgoing):
    """A step that no event explains. `offer` is the kind of event that it looks like; logging that accepts it."""

    time: datetime
    quantity: str
    offer: str | None


class EventLog(Outgoing):
    items: list[Event]
    changes: list[Change]


@router.get("/units/{slug}/events")
def list_events(_: Viewer, unit: UnitDep, during: RangeDep, db: Db) -> EventLog:
    span = Span.of(during.start, during.end)
    found = load_changes(db, unit, span)
    changes = zip(found.time, found.text("change"), found.text("suggested_event"), strict=True)
    return EventLog(
        items=[Event.model_validate(row) for row in event_rows(db, unit, span)],
        changes=[Change(time=from_ticks(time), quantity=name, offer=offer or None) for time, name, offer in changes],
    )


@router.post("/units/{slug}/events", openapi_extra=also_takes(CSV))
def post_events(
    who: Operator, unit: UnitDep, body: Annotated[EventsIn, OR_FILE, Body()], db: Db, request: Request
) -> EventsReceipt:
    """Log events. One of the same kind at the same time as a stored one changes nothing."""
    if isinstance(body, bytes):
        require_media_type(request, CSV)
        events = read_events(body, name="The CSV", timezone=unit.timezone)
    else:
        rows = [(event.time, event_kind(event.kind) or event.kind, event.note or "") for event in body.events]
        events = pd.DataFrame(rows, columns=["time", "kind", "note"])
    if len(events) > MOST_EVENTS:
        raise TooLargeError(f"{len(events)} events are more than the limit of {MOST_EVENTS}. Send them in parts.")
    if stored := accept_events(db, unit, events, who.name):
        audit(db, who, "events.add", unit.slug, stored=stored, kinds=sorted(set(events["kind"]))[:10])
    return EventsReceipt(stored=stored, unchanged=len(events) - stored)


@router.delete("/units/{slug}/events/{id}", status_code=204)
def delete_event(who: Operator, unit: UnitDep, id: RowId, db: Db) -> None:
    event = db.get(EventRow, id)
    if event is None or event.unit_id != unit.id:
        raise HTTPException(404, f'Unit "{unit.slug}" has no event {id}.')
    events_changed(db, unit, Span(event.time, event.time))
    audit(db, who, "events.remove", unit.slug, time=event.time.isoformat(), kind=event.kind, note=event.note)
    db.delete(event)
