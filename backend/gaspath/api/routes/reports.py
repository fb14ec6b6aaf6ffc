"""The reports that were issued. A unit's is ordered as a job of the kind `report`, and the plant's here."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.api.access import Admin, Viewer, audit
from gaspath.api.deps import Db, PagingDep, RowId
from gaspath.api.schemas import Job, Outgoing, Page, show_job
from gaspath.jobs.reports import PlantReport
from gaspath.jobs.runner import submit
from gaspath.store.tables.reports import ReportRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(prefix="/reports", tags=["reports"])

_MEDIA_TYPES = {"pdf": "application/pdf", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


class Report(Outgoing):
    id: int
    unit: str | None = None
    title: str
    first_time: datetime
    last_time: datetime
    author: str
    created_at: datetime


def _require(db: Session, report_id: int) -> ReportRow:
    row = db.get(ReportRow, report_id)
    if row is None:
        raise HTTPException(404, f"There is no report {report_id}.")
    return row


@router.get("")
def list_reports(_: Viewer, db: Db, paging: PagingDep) -> Page[Report]:
    """The newest first."""
    rows, total = paging.of(db, select(ReportRow, UnitRow.slug).outerjoin(UnitRow).order_by(ReportRow.id.desc()))
    return Page(items=[Report.model_validate(row).model_copy(update={"unit": slug}) for row, slug in rows], total=total)


@router.post("", status_code=202)
def order_plant_report(who: Viewer, db: Db, asked: PlantReport) -> Job:
    """Start the plant's report on a month. The job's result links to its files."""
    job = submit(db, "plant_report", None, asked, who.name)
    audit(db, who, "report.order", asked.month or "latest month", job=job.id)
    return show_job(job, None)


@router.get(
    "/{report_id}/{form}",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
def download_report(_: Viewer, db: Db, report_id: RowId, form: Literal["pdf", "xlsx"]) -> Response:
    row = _require(db, report_id)
    headers = {"Content-Disposition": f'attachment; filename="{row.file_name}.{form}"'}
    return Response(getattr(row, form), media_type=_MEDIA_TYPES[form], headers=headers)


@router.delete("/{report_id}", status_code=204)
def delete_report(who: Admin, db: Db, report_id: RowId) -> None:
    row = _require(db, report_id)
    audit(db, who, "report.delete", row.title, id=row.id)
    db.delete(row)
