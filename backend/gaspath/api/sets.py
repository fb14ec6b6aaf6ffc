"""Reading sets and results, as routes take and give them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints
from sqlalchemy.orm import Session

from gaspath.api.schemas import Incoming, Outgoing
from gaspath.errors import unknown
from gaspath.jobs.intake import LARGEST_VALUE
from gaspath.jobs.tables import clean_rows
from gaspath.store.block import Block, from_ticks
from gaspath.store.instants import Instant
from gaspath.store.packed import Span
from gaspath.store.readings import STORABLE, authorship, in_order, load_block
from gaspath.store.results import VERSIONS, load_results
from gaspath.store.tables.units import UnitRow

Verdict = Literal["ok", "suspect", "outlier", "unsteady", "stopped", "unsolved"]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Value = Annotated[float, Field(strict=True, ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
_KNOWN = frozenset(STORABLE)
_FLAGS = ("extrapolated", "overruled")


def _known_readings(values: dict[str, float | None]) -> dict[str, float | None]:
    for name in values.keys() - _KNOWN:
        raise unknown("quantity", name, STORABLE)
    return values


class SetIn(Incoming):
    time: Instant
    values: Annotated[dict[str, Value | None], AfterValidator(_known_readings), Field(examples=[{"T1": 12.5}])]


class ReadingSet(Outgoing):
    time: datetime
    values: dict[str, float]
    revision: int
    author: str


class Result(Outgoing):
    time: datetime
    verdict: Verdict
    reason: str
    change: str
    suggested_event: str
    extrapolated: bool
    overruled: bool
    model_version: int
    settings_version: int
    values: dict[str, float]


def show_readings(db: Session, unit: UnitRow, span: Span) -> list[ReadingSet]:
    block, authors = load_block(db, unit, span), authorship(db, unit, span)
    rows = zip(map(from_ticks, block.time), clean_rows(block.columns(in_order(block.names))), strict=True)
    return [
        ReadingSet(time=time, values=values, revision=authors[time][0], author=authors[time][1])
        for time, values in rows
        if time in authors
    ]


def show_results(db: Session, unit: UnitRow, span: Span) -> list[Result]:
    block = Block.from_frame(load_results(db, unit, *span))
    facts = (*_FLAGS, *VERSIONS)
    values = clean_rows(block.columns([name for name in block.names if name not in facts]))
    blank = {"reason": "", "change": "", "suggested_event": ""}
    return [
        Result(time=from_ticks(time), values=row, **blank | labels, **dict(zip(facts, numbers, strict=True)))
        for time, row, labels, numbers in zip(
            block.time, values, block.labels, block.matrix(facts).tolist(), strict=True
        )
    ]
