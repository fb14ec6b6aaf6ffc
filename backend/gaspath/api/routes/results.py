"""Results, chart series, and overruled verdicts."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, HTTPException, Query, Request, Response
from sqlalchemy.orm import Session

from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.bodies import CSV, WantsCsv, also_gives, stream_csv
from gaspath.api.cursor import CursorDep, TimePage
from gaspath.api.deps import Db, RangeDep, UnitDep
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.api.sets import Reason, Result, Verdict, show_results
from gaspath.errors import unknown
from gaspath.jobs.intake import changed
from gaspath.jobs.tables import clean_list, clean_rows
from gaspath.quantities import CATALOGUE, describe
from gaspath.store.block import Block, from_ticks
from gaspath.store.charts import load_chart
from gaspath.store.events import overrule_rows
from gaspath.store.instants import Instant
from gaspath.store.packed import Series, Span
from gaspath.store.results import VERSIONS, result_chunks
from gaspath.store.state import revision_of
from gaspath.store.tables.events import OverruleRow
from gaspath.store.tables.series import ExaminedRow, ReadingRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import touch

router = APIRouter(tags=["results"])


class ChartColumn(Outgoing):
    """When thinned, `value` is each step's mean, and what can spike also has its extremes."""

    value: list[float | None]
    min: list[float | None] | None
    max: list[float | None] | None


class FlaggedSet(Outgoing):
    time: datetime
    verdict: Verdict
    reason: str
    values: dict[str, float]


class ChartSeries(Outgoing):
    step_seconds: int
    time: list[datetime]
    columns: dict[str, ChartColumn]
    flagged: list[FlaggedSet]
    flagged_total: int
    revision: int


class OverruleIn(Incoming):
    time: Instant
    verdict: Literal["ok", "outlier"]
    reason: Reason


class Overrule(Outgoing):
    time: datetime
    verdict: Literal["ok", "outlier"]
    reason: str
    author: str
    created_at: datetime


def _as_analyse(db: Session, unit: UnitRow, start: datetime | None, end: datetime | None) -> Iterator[pd.DataFrame]:
    return (chunk.drop(columns=list(VERSIONS)) for chunk in result_chunks(db, unit, start, end))


@router.get("/units/{slug}/results", response_model=TimePage[Result], responses=also_gives(CSV))
def list_results(
    _: Viewer, unit: UnitDep, during: RangeDep, cursor: CursorDep, as_csv: WantsCsv, db: Db, request: Request
) -> TimePage[Result] | Response:
    """A page of results, or the whole range as the CSV that `gaspath analyse` prints."""
    if as_csv:
        return stream_csv(request, unit, during, _as_analyse, "results")
    span, following = cursor.locate(Series(db, ExaminedRow, unit.id))
    return cursor.page(show_results(db, unit, span) if span else [], following)


def _show_column(rows: Block, name: str) -> ChartColumn:
    low, high = (
        clean_list(name, rows.column(name + end)) if name + end in rows.names else None for end in (".min", ".max")
    )
    return ChartColumn(value=clean_list(name, rows.column(name)), min=low, max=high)


@router.get("/units/{slug}/series")
def get_series(
    _: Viewer,
    unit: UnitDep,
    during: RangeDep,
    db: Db,
    columns: Annotated[str, Query(max_length=4000, description="Names, with commas.", examples=["p2,p2_normalized"])],
    points: Annotated[int, Query(ge=10, le=5000, description="About the chart's width in pixels.")] = 800,
) -> ChartSeries:
    """Readings and results for a chart, thinned so that spikes survive. A gap is a row of nulls.

    Readings are those of all sets. Results are those of accepted sets; `flagged` has the sets that are not `ok`.
    """
    names = list(dict.fromkeys(filter(None, columns.split(","))))
    for name in names:
        if describe(name) is None and name != "misfit":
            raise unknown("column", name, CATALOGUE, "columns")
    revision = revision_of(db, unit)
    chart = load_chart(db, unit, Span.of(during.start, during.end), names, points)
    flagged = zip(chart.flagged.time, chart.flagged.labels, clean_rows(chart.flagged), strict=True)
    return ChartSeries(
        step_seconds=int(chart.step.total_seconds()),
        time=[from_ticks(time) for time in chart.rows.time],
        columns={name: _show_column(chart.rows, name) for name in names},
        flagged=[
            FlaggedSet(time=from_ticks(time), values=values, **{"reason": ""} | labels)
            for time, labels, values in flagged
        ],
        flagged_total=chart.flagged_total,
        revision=revision,
    )


@router.get("/units/{slug}/overrules")
def list_overrules(_: Viewer, unit: UnitDep, during: RangeDep, db: Db) -> Items[Overrule]:
    rows = overrule_rows(db, unit, Span.of(during.start, during.end))
    return Items(items=[Overrule.model_validate(row) for row in rows])


@router.put("/units/{slug}/overrules")
def put_overrule(who: Engineer, unit: UnitDep, body: OverruleIn, db: Db) -> Overrule:
    """Replace one set's verdict. The trends follow."""
    touch(db, unit)
    instant = Span(body.time, body.time)
    if not Series(db, ReadingRow, unit.id).extent(instant, 1)[1]:
        raise HTTPException(404, f"There is no reading set at {body.time:%Y-%m-%dT%H:%M:%SZ}.")
    row = db.merge(OverruleRow(unit_id=unit.id, author=who.name, created_at=datetime.now(UTC), **body.model_dump()))
    changed(db, unit, "examine", [instant])
    audit(db, who, "verdict.overrule", unit.slug, **body.model_dump(mode="json"))
    return Overrule.model_validate(row)


@router.delete("/units/{slug}/overrules", status_code=204)
def delete_overrule(who: Engineer, unit: UnitDep, time: Instant, db: Db) -> None:
    """Give a set its own verdict back."""
    touch(db, unit)
    row = db.get(OverruleRow, (unit.id, time))
    if row is None:
        raise HTTPException(404, f"No verdict is overruled at {time:%Y-%m-%dT%H:%M:%SZ}.")
    db.delete(row)
    changed(db, unit, "examine", [Span(time, time)])
    audit(db, who, "verdict.restore", unit.slug, time=time.isoformat())
