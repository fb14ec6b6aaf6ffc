"""Importing an uploaded file."""

from datetime import timedelta
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import delete, func
from sqlalchemy.orm import Session

from gaspath.errors import InputError, TooLargeError
from gaspath.ingest import outcome
from gaspath.ingest.findings import Findings
from gaspath.ingest.mapping import Mapped, map_sets
from gaspath.ingest.profile import parse_profile
from gaspath.ingest.reading import decode_with, storable, with_timezone
from gaspath.jobs.intake import accept_readings
from gaspath.jobs.registry import Parameters, job_kind, periodic
from gaspath.jobs.runner import Run
from gaspath.store.batches import STATUSES
from gaspath.store.imports import forget_upload, load_upload
from gaspath.store.tables.imports import ImportRow

UNUSED_KEPT_FOR = timedelta(days=7)
_READ, _MAPPED, _STORED = 0.1, 0.2, 0.9


class ImportParameters(Parameters):
    upload: int
    max_sets: int
    reason: str | None = None


@job_kind("import", ImportParameters, listed=False)
def import_file(run: Run, parameters: ImportParameters) -> dict[str, Any]:
    """Sets that conflict with stored ones are left out, unless a reason makes them corrections."""
    upload = run.db.get(ImportRow, parameters.upload, with_for_update={"key_share": True})
    if upload is None or upload.job_id != run.job.id or upload.outcome is not None:
        raise InputError("This upload has been removed or started again. See the Import page.")
    findings = Findings(upload.name, lenient=True)
    mapped = _read(run, upload, findings)
    pa.default_memory_pool().release_unused()
    if len(mapped.sets) > parameters.max_sets:
        raise TooLargeError(f"{upload.name} has more than the limit of {parameters.max_sets:,} sets. Split it.")

    def progress(share: float) -> None:
        done = f"Stored {share * len(mapped.sets):,.0f} of {len(mapped.sets):,} reading sets"
        run.progress(_MAPPED + share * (_STORED - _MAPPED), done)

    progress(0)
    stored = accept_readings(
        run.db, run.unit, mapped.sets, run.author, parameters.reason, skip_conflicts=True, progress=progress
    )
    results = pd.Categorical.from_codes(stored.codes, categories=pd.Index([*STATUSES, "empty"]))
    results[mapped.sets.isna().sum(axis=1).to_numpy() == mapped.sets.shape[1] - 1] = "empty"
    sets = pd.DataFrame({"row": mapped.rows, "time": mapped.sets["time"], "result": results})
    upload.batch_id = stored.batch
    upload.outcome = outcome.summary(sets, stored.conflicts, findings)
    upload.report = outcome.report(sets, stored.conflicts, findings)
    forget_upload(run.db, upload)
    return {"import": upload.id, **{entry["result"]: entry["count"] for entry in upload.outcome["results"]}}


def _read(run: Run, upload: ImportRow, findings: Findings) -> Mapped:
    run.progress(0.01, "Reading the file")
    profile = with_timezone(parse_profile(upload.profile), run.unit.timezone)
    table = decode_with(load_upload(run.db, upload), profile, findings)
    run.progress(_READ, f"Converting {len(table.rows):,} rows")
    mapped = map_sets(table, profile, findings)
    return Mapped(storable(mapped.sets, findings), mapped.rows, mapped.unmapped)


@periodic("forget_unused_uploads", "41 3 * * *")
def forget_unused_uploads(db: Session) -> None:
    old = ImportRow.created_at < func.now() - UNUSED_KEPT_FOR
    db.execute(delete(ImportRow).where(old, ImportRow.outcome.is_(None)))
