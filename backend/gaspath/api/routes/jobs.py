"""Starting, following, cancelling and retrying jobs."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Response
from pydantic import BaseModel, create_model
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.api.access import Principal, Viewer, audit
from gaspath.api.deps import Db, PagingDep, RowId, UnitDep
from gaspath.api.schemas import Job, JobBrief, JobState, Page, show_job
from gaspath.jobs import runner
from gaspath.jobs.queue import discover
from gaspath.jobs.registry import KINDS, Kind
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(tags=["jobs"])


def _request_model(name: str, kind: Kind) -> type[BaseModel]:
    tag: Any = Literal[name]
    return create_model(f"{name.title().replace('_', '')}Job", __base__=kind.parameters, kind=(tag, ...))


discover()
_REQUESTS = [_request_model(name, kind) for name, kind in sorted(KINDS.items()) if kind.listed]
if TYPE_CHECKING:
    JobRequest = Any
else:
    JobRequest = Annotated[reduce(operator.or_, _REQUESTS), Body(discriminator="kind")]
_WITH_SLUG = select(JobRow, UnitRow.slug, UnitRow.name).outerjoin(UnitRow)


def _require_role(who: Principal, kind: str) -> None:
    role = KINDS[kind].role if kind in KINDS else "admin"
    if not who.can(role):
        raise HTTPException(403, f'A "{kind}" job needs the {role} role.')


def _find(db: Session, job_id: int) -> tuple[JobRow, str | None]:
    found = db.execute(_WITH_SLUG.where(JobRow.id == job_id)).first()
    if found is None:
        raise HTTPException(404, f"There is no job {job_id}.")
    return found[0], found[1]


def _find_to_change(db: Session, job_id: int, who: Principal) -> tuple[JobRow, str | None]:
    job, slug = _find(db, job_id)
    _require_role(who, job.kind)
    if job.author != who.name and not who.can("engineer"):
        raise HTTPException(403, "Changing someone else's job needs the engineer role.")
    return job, slug


@router.post("/units/{slug}/jobs", status_code=202)
def start_job(who: Viewer, unit: UnitDep, request: JobRequest, db: Db, response: Response) -> Job:
    """Queue a job. One that only calculates is open to viewers; one that changes the unit needs an engineer."""
    _require_role(who, request.kind)
    job = runner.submit(db, request.kind, unit, request, who.name)
    audit(db, who, "job.start", unit.slug, kind=job.kind, job=job.id)
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return show_job(job, unit.slug)


@router.get("/jobs")
def list_jobs(
    _: Viewer,
    db: Db,
    paging: PagingDep,
    unit: str | None = None,
    state: JobState | None = None,
    kind: str | None = None,
) -> Page[JobBrief]:
    """Jobs, newest first."""
    wanted = ((UnitRow.slug, unit), (JobRow.state, state), (JobRow.kind, kind))
    query = _WITH_SLUG.where(*(column == value for column, value in wanted if value)).order_by(JobRow.id.desc())
    rows, total = paging.of(db, query)
    return Page(
        items=[
            JobBrief.model_validate(job).model_copy(update={"unit": slug, "unit_name": name})
            for job, slug, name in rows
        ],
        total=total,
    )


@router.get("/jobs/{id}")
def get_job(_: Viewer, id: RowId, db: Db) -> Job:
    """A job with its progress, and its result or error."""
    return show_job(*_find(db, id))


@router.post("/jobs/{id}/cancel")
def cancel_job(who: Viewer, id: RowId, db: Db) -> Job:
    """Stop a queued or running job. It takes the role that starting it does."""
    job, slug = _find_to_change(db, id, who)
    runner.cancel(db, job)
    audit(db, who, "job.cancel", slug or "", kind=job.kind, job=job.id)
    return show_job(job, slug)


@router.post("/jobs/{id}/retry", status_code=202)
def retry_job(who: Viewer, id: RowId, db: Db) -> Job:
    """Queue a failed or cancelled job again. It takes the role that starting it does."""
    job, slug = _find_to_change(db, id, who)
    runner.retry(db, job)
    audit(db, who, "job.retry", slug or "", kind=job.kind, job=job.id)
    return show_job(job, slug)
