"""Importing a plant's file: upload, preview and answer, start, and perhaps undo."""

import gzip
import io
import tempfile
import threading
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import IO, Annotated, Any

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.deps import ConfigDep, Db, PagingDep, RowId, UnitDep
from gaspath.api.import_schemas import Import, ImportPreview, show_preview
from gaspath.api.routes.profiles import ProfileName
from gaspath.api.schemas import Incoming, JobBrief, Page
from gaspath.api.sets import Reason
from gaspath.errors import InputError
from gaspath.ingest.decoding.source import MAX_FILE_BYTES, too_large
from gaspath.ingest.preview import Preview, preview
from gaspath.ingest.profile import parse_profile
from gaspath.jobs.imports import ImportParameters
from gaspath.jobs.intake import undo_readings
from gaspath.jobs.runner import ACTIVE, submit
from gaspath.store.conflict import ConflictError
from gaspath.store.imports import add_upload, list_profiles, load_upload, save_profile
from gaspath.store.tables.imports import ImportRow
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(tags=["imports"], prefix="/units/{slug}/imports")

_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
_LARGE = 8 * 2**20
# A large file takes several times its size in memory while it is read.
_one_large_preview = threading.Lock()


class ImportStart(Incoming):
    save_profile_as: ProfileName | None = None
    reason: Reason | None = None


async def _content(_: Engineer, request: Request) -> AsyncIterator[IO[bytes]]:
    """The body on disk, so that a slow upload holds neither memory nor a database connection."""
    with tempfile.SpooledTemporaryFile(_LARGE) as file:
        async for chunk in request.stream():
            file.write(chunk)
            if file.tell() > MAX_FILE_BYTES:
                raise too_large("The file", MAX_FILE_BYTES)
        if not file.tell():
            raise InputError("The file is empty. Export it again.")
        file.seek(0)
        yield file


def _show(db: Session, upload: ImportRow) -> Import:
    job = db.get(JobRow, upload.job_id) if upload.job_id else None
    if job and job.state == "succeeded" and upload.outcome is None:
        db.refresh(upload)
    state = "imported" if upload.outcome else "running" if job and job.state in ACTIVE else "draft"
    return Import.model_validate(upload).model_copy(
        update={
            "state": "undone" if upload.undone_at else state,
            "job": job and JobBrief.model_validate(job),
            "can_undo": upload.batch_id is not None and not upload.undone_at,
        }
    )


def _require(db: Session, unit: UnitRow, import_id: int) -> ImportRow:
    upload = db.get(ImportRow, import_id)
    if upload is None or upload.unit_id != unit.id:
        raise HTTPException(404, f"This unit has no import {import_id}.")
    return upload


def _draft(db: Session, unit: UnitRow, import_id: int, *, lock: bool = True) -> ImportRow:
    """A running job holds the row's lock, so the state is checked before waiting for it, too."""
    upload = _require(db, unit, import_id)
    if lock and _show(db, upload).state == "draft":
        db.refresh(upload, with_for_update=True)
    if _show(db, upload).state != "draft":
        raise ConflictError(f"{upload.name} is being imported, or has been. Upload it again to import it anew.")
    return upload


def _preview(db: Session, unit: UnitRow, upload: ImportRow) -> Preview:
    saved = {row.name: row.document for row in list_profiles(db, unit)[:5]}
    with _one_large_preview if upload.size > _LARGE else threading.Lock():
        return preview(load_upload(db, upload), upload.name, unit.timezone, upload.profile, saved)


@router.post("", status_code=201, openapi_extra={"requestBody": _FILE})
def upload_file(
    who: Engineer,
    content: Annotated[IO[bytes], Depends(_content)],
    unit: UnitDep,
    db: Db,
    name: Annotated[str, Query(min_length=1, max_length=255, pattern=r"^[^\x00-\x1f]*$")] = "The file",
) -> Import:
    """Keep a CSV, text or Excel file for import. No reading is stored yet."""
    return _show(db, add_upload(db, unit, name, content, who.name))


@router.get("")
def list_imports(_: Viewer, unit: UnitDep, paging: PagingDep, db: Db) -> Page[Import]:
    rows, total = paging.of(db, select(ImportRow).filter_by(unit_id=unit.id).order_by(ImportRow.id.desc()))
    return Page(items=[_show(db, upload) for (upload,) in rows], total=total)


@router.get("/{import_id}")
def get_import(_: Viewer, unit: UnitDep, import_id: RowId, db: Db) -> Import:
    return _show(db, _require(db, unit, import_id))


@router.get("/{import_id}/preview")
def preview_import(_: Engineer, unit: UnitDep, import_id: RowId, db: Db) -> ImportPreview:
    """What the file would give. Until its profile has `tags`, a saved one that suits it is used, or one is proposed."""
    upload = _draft(db, unit, import_id, lock=False)
    found = _preview(db, unit, upload)
    return show_preview(found, found.saved_as or upload.profile_name)


@router.put("/{import_id}/profile", status_code=204)
def set_import_profile(
    _: Engineer,
    unit: UnitDep,
    import_id: RowId,
    db: Db,
    document: Annotated[dict[str, Any], Body()],
    name: Annotated[ProfileName | None, Query(description="The saved profile that this one stems from.")] = None,
) -> None:
    """Give the profile in its JSON form. This is how a preview's questions are answered."""
    parse_profile(document, "The profile")
    upload = _draft(db, unit, import_id)
    upload.profile, upload.profile_name = document, name


@router.post("/{import_id}/start", status_code=202)
def start_import(
    who: Engineer, unit: UnitDep, import_id: RowId, body: ImportStart, db: Db, config: ConfigDep
) -> Import:
    """Store the file's sets in a job. With a `reason`, its values replace stored ones that differ.

    A proposed mapping is never imported unseen: it counts only once it has been put as the profile.
    """
    upload = _draft(db, unit, import_id)
    if body.save_profile_as:
        save_profile(db, unit, body.save_profile_as, upload.profile, who.name)
    parameters = ImportParameters(upload=upload.id, max_sets=config.max_rows, reason=body.reason)
    upload.job_id = submit(db, "import", unit, parameters, who.name).id
    audit(db, who, "import.start", unit.slug, file=upload.name, reason=body.reason)
    return _show(db, upload)


@router.get("/{import_id}/rows", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def get_import_rows(_: Viewer, unit: UnitDep, import_id: RowId, db: Db) -> Response:
    """What became of each row, as CSV."""
    packed = _require(db, unit, import_id).report
    if packed is None:
        raise HTTPException(404, "This file has not been imported yet.")
    stream = gzip.GzipFile(fileobj=io.BytesIO(packed))
    download = {"Content-Disposition": f'attachment; filename="import-{import_id}-rows.csv"'}
    return StreamingResponse(iter(lambda: stream.read(2**20), b""), media_type="text/csv", headers=download)


@router.post("/{import_id}/undo")
def undo_import(who: Engineer, unit: UnitDep, import_id: RowId, db: Db) -> Import:
    """Take back the values that the import brought. Corrections made since then stay."""
    upload = _require(db, unit, import_id)
    if upload.batch_id is None:
        raise ConflictError(f"{upload.name} has stored nothing, so there is nothing to undo.")
    sets = undo_readings(db, unit, upload.batch_id, who.name)
    upload.undone_at, upload.undone_by = datetime.now(UTC), who.name
    audit(db, who, "import.undo", unit.slug, file=upload.name, sets=sets)
    return _show(db, upload)


@router.delete("/{import_id}", status_code=204)
def discard_upload(_: Engineer, unit: UnitDep, import_id: RowId, db: Db) -> None:
    """Remove a file that has not been imported."""
    db.delete(_draft(db, unit, import_id))
