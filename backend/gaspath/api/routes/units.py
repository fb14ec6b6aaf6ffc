"""Adding, changing and describing units."""

from datetime import UTC, datetime
from typing import Annotated, Any

import tomli_w
from fastapi import APIRouter, Body, HTTPException, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, StringConstraints
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.analysis.baselines import baseline_kind
from gaspath.analysis.unit_check import checked
from gaspath.api.access import Admin, Engineer, Viewer, audit
from gaspath.api.bodies import OR_FILE, TOML, also_gives, also_takes, prefers, require_media_type
from gaspath.api.deps import Db, PagingDep, Slug, UnitDep
from gaspath.api.schemas import Incoming, Outgoing, Page
from gaspath.api.sets import ReadingSet, Result, show_readings, show_results
from gaspath.api.unit_search import MatchingDep, UnitBrief
from gaspath.cycle import parse_unit
from gaspath.ingest import read_toml
from gaspath.jobs.intake import put_unit
from gaspath.jobs.refresh import backlog
from gaspath.jobs.tables import clean_values
from gaspath.quantities import CATALOGUE, INDICES, READINGS
from gaspath.store.instants import Instant
from gaspath.store.models import current_model, unit_file
from gaspath.store.packed import Series, Span
from gaspath.store.readings import reading_columns
from gaspath.store.results import ACCEPTED
from gaspath.store.state import revision_of
from gaspath.store.summaries import load_summaries
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.series import ExaminedRow
from gaspath.store.tables.units import ModelRow, UnitRow
from gaspath.store.units import find_unit, remove_unit, touch

router = APIRouter(tags=["units"])

TypeName = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
_EXAMPLE: dict[str, Any] = {
    "name": "Unit 1",
    "layout": "single-shaft",
    "design": {"P": "4600 kW", "p2": "1200 kPa", "T6": "510 degC"},
}


class UnitFile(BaseModel):
    """A unit file's tables, as JSON."""

    model_config = ConfigDict(extra="allow", json_schema_extra={"examples": [_EXAMPLE]})

    name: str


class UnitChange(Incoming):
    name: Annotated[TypeName, Field(min_length=1)] | None = None
    type: TypeName | None = Field(None, description="Units of one type form a fleet. Null or empty: none.")


class Revision(Outgoing):
    revision: int
    pending: bool = Field(description="Results are being computed.")
    progress: float | None = Field(description="Of the recompute job, if there is one.")


class Unit(UnitBrief):
    recuperated: bool
    has_cycle: bool
    tuned: bool
    baseline: str | None
    reference: str | None
    model_version: int
    settings_version: int
    revision: int
    first_time: datetime | None
    last_time: datetime | None
    sets: int
    stale: bool = Field(description="No reading has come for three of the usual intervals.")
    measured: list[str]
    result_columns: list[str]
    indices: list[str]
    possible_indices: list[str]
    normalized: list[str]
    pending: bool
    problem: str | None = Field(description="Why results are missing or out of date.")


class DesignValue(Outgoing):
    value: float
    estimated: bool


class Design(Outgoing):
    values: dict[str, DesignValue]


class Latest(Outgoing):
    """`accepted` is the newest result whose verdict is `ok` or `suspect`."""

    reading: ReadingSet | None
    result: Result | None
    accepted: Result | None
    summaries: dict[str, dict[str, Any]]


def _show(db: Session, unit: UnitRow) -> Unit:
    model, state, owed = current_model(db, unit), db.get_one(StateRow, unit.id), backlog(db, unit)
    columns = state.result_columns
    abandoned = "Some results are out of date: their job failed or was cancelled. Recompute them."
    return Unit(
        **UnitBrief.model_validate(unit).model_dump(),
        recuperated=model.recuperated,
        has_cycle=model.has_cycle,
        tuned=model.tuned,
        baseline=baseline_kind(model),
        reference=model.reference if model.has_cycle else None,
        model_version=unit.model_version,
        settings_version=unit.settings_version,
        revision=unit.revision + state.revision,
        first_time=unit.first_time,
        last_time=unit.last_time,
        sets=unit.sets,
        stale=bool(unit.last_time and state.stale_after and datetime.now(UTC) - unit.last_time > state.stale_after),
        measured=[name for name in reading_columns(db, unit) if name in READINGS],
        result_columns=columns,
        indices=[name for name in INDICES if name in columns],
        possible_indices=list(model.indices),
        normalized=[name.removesuffix("_normalized") for name in columns if name.endswith("_normalized")],
        pending=owed.pending,
        problem=abandoned if owed.abandoned else state.problem,
    )


@router.get("/units")
def list_units(_: Viewer, matching: MatchingDep, paging: PagingDep, db: Db) -> Page[UnitBrief]:
    rows, total = paging.of(db, select(UnitRow).where(matching).order_by(UnitRow.name, UnitRow.slug))
    return Page(items=[UnitBrief.model_validate(unit) for (unit,) in rows], total=total)


@router.put("/units/{slug}", openapi_extra=also_takes(TOML), responses={201: {"model": Unit}})
def save_unit(
    who: Engineer,
    slug: Slug,
    body: Annotated[UnitFile, OR_FILE, Body()],
    db: Db,
    request: Request,
    response: Response,
    type: TypeName | None = None,
    simulated: bool | None = None,
    valid_from: Annotated[Instant | None, Query(description="Earlier results keep their model.")] = None,
) -> Unit:
    """Add or change a unit. A changed file is a new model version, and the results are computed again."""
    if isinstance(body, bytes):
        require_media_type(request, TOML)
    where = "The unit file"
    model = checked(parse_unit(read_toml(body, where) if isinstance(body, bytes) else body.model_dump(), where))
    is_new = find_unit(db, slug) is None
    unit = put_unit(db, slug, model, who.name, type, simulated, valid_from)
    audit(db, who, "unit.create" if is_new else "unit.update", slug, model_version=unit.model_version)
    response.status_code = 201 if is_new else 200
    return _show(db, unit)


@router.get("/units/{slug}")
def get_unit(_: Viewer, unit: UnitDep, db: Db) -> Unit:
    return _show(db, unit)


@router.patch("/units/{slug}")
def change_unit(who: Engineer, unit: UnitDep, change: UnitChange, db: Db) -> Unit:
    """Change a unit's name or type."""
    touch(db, unit)
    unit.name = change.name or unit.name
    if "type" in change.model_fields_set:
        unit.type = change.type or None
    audit(db, who, "unit.update", unit.slug, **change.model_dump(exclude_unset=True))
    return _show(db, unit)


@router.delete("/units/{slug}", status_code=204)
def delete_unit(who: Admin, unit: UnitDep, db: Db) -> None:
    """Remove a unit with all its readings and results."""
    audit(db, who, "unit.delete", unit.slug, name=unit.name, sets=unit.sets)
    remove_unit(db, unit)


@router.get("/units/{slug}/revision")
def get_revision(_: Viewer, unit: UnitDep, db: Db) -> Revision:
    """Cheap to poll. `revision` rises whenever the unit's readings, events, model, settings or results change."""
    owed = backlog(db, unit)
    return Revision(revision=revision_of(db, unit), pending=owed.pending, progress=owed.progress)


@router.get("/units/{slug}/file", response_model=UnitFile, responses=also_gives(TOML))
def get_unit_file(
    _: Viewer, unit: UnitDep, db: Db, request: Request, version: Annotated[int | None, Query(ge=1, lt=2**31)] = None
) -> dict[str, Any] | Response:
    """The unit file with its fitted model and settings, as JSON or TOML. The commands take it as it is."""
    model = db.get(ModelRow, (unit.id, version or unit.model_version))
    if model is None:
        raise HTTPException(404, f'Unit "{unit.slug}" has no model version {version}.')
    document = unit_file(db, unit, model)
    if not prefers(request, TOML):
        return document
    headers = {"Content-Disposition": f'attachment; filename="{unit.slug}.toml"'}
    return Response(tomli_w.dumps(document), media_type=TOML, headers=headers)


@router.get("/units/{slug}/design")
def get_design(_: Viewer, unit: UnitDep, db: Db) -> Design:
    """The design point: what the datasheet states, and the estimates of the rest."""
    model = current_model(db, unit)
    values = clean_values({name: model.design[name] for name in CATALOGUE if name in model.design})
    return Design(values={name: DesignValue(value=v, estimated=name not in model.stated) for name, v in values.items()})


@router.get("/units/{slug}/latest")
def get_latest(_: Viewer, unit: UnitDep, db: Db) -> Latest:
    """The newest reading set and result, and what each feature says of the unit."""
    readings = show_readings(db, unit, Span(unit.last_time, unit.last_time)) if unit.last_time else []
    newest = Series(db, ExaminedRow, unit.id).extent(Span.of(), 1, newest=True)[0]
    results = show_results(db, unit, newest) if newest else []
    accepted = [result for result in results if result.verdict in ACCEPTED]
    if not accepted and (time := db.get_one(StateRow, unit.id).accepted_time):
        accepted = show_results(db, unit, Span(time, time))
    return Latest(
        reading=next(iter(readings), None),
        result=next(iter(results), None),
        accepted=next(iter(accepted), None),
        summaries=load_summaries(db, [unit.id])[unit.id],
    )
