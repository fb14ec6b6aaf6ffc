"""The life of a job: submitted, run with progress, and then finished, failed, cancelled or tried again."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import psycopg
from pydantic import BaseModel
from pydantic_core import to_jsonable_python
from sqlalchemy import func, select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session, undefer

from gaspath.errors import GaspathError
from gaspath.jobs.queue import Runtime, discover, enqueue, task
from gaspath.jobs.registry import KINDS, Parameters
from gaspath.store.conflict import ConflictError
from gaspath.store.db import transaction
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.units import UnitRow

log = logging.getLogger(__name__)

ACTIVE = ("queued", "running")
ATTEMPTS = 5
RETRY_AFTER = timedelta(seconds=5)


class InterruptError(Exception):
    """The job was cancelled or handed to another worker, or this worker is shutting down."""


@dataclass(frozen=True)
class Run:
    """One attempt at a job. What it writes through `db` is committed together with its success."""

    runtime: Runtime
    db: Session
    job: JobRow

    @property
    def author(self) -> str:
        return self.job.author

    @property
    def unit(self) -> UnitRow:
        unit = self.db.get(UnitRow, self.job.unit_id) if self.job.unit_id else None
        if unit is None:
            raise GaspathError("The job's unit does not exist.")
        return unit

    def progress(self, share: float, message: str = "") -> None:
        """Report progress from 0 to 1. This is also where a cancelled job stops."""
        with transaction(self.runtime.engine) as db:
            ours = _record(db, self.job, progress=min(max(float(share), 0.0), 1.0), message=message)
        if not ours or self.runtime.stop.is_set():
            raise InterruptError


def submit(db: Session, kind: str, unit: UnitRow | None, parameters: BaseModel | None, author: str) -> JobRow:
    """Queue a job in the caller's transaction."""
    job = JobRow(
        unit_id=unit.id if unit else None,
        kind=kind,
        parameters=(parameters or Parameters()).model_dump(mode="json", by_alias=True, exclude={"kind"}),
        author=author,
        attempts_left=ATTEMPTS,
    )
    db.add(job)
    db.flush()
    enqueue(db, "job", job_id=job.id)
    return job


def cancel(db: Session, job: JobRow) -> None:
    db.refresh(job, with_for_update=True)
    if job.state not in (*ACTIVE, "cancelled"):
        raise ConflictError(f"Job {job.id} has {job.state} already.")
    job.state, job.finished_at = "cancelled", datetime.now(UTC)


def retry(db: Session, job: JobRow) -> None:
    db.refresh(job, with_for_update=True)
    if job.state not in ("failed", "cancelled"):
        raise ConflictError(f"Job {job.id} is {job.state}. Only a failed or cancelled job can be tried again.")
    job.state, job.attempts_left, job.progress, job.error, job.finished_at = "queued", ATTEMPTS, 0.0, None, None
    enqueue(db, "job", job_id=job.id)


def _record(db: Session, job: JobRow, **values: Any) -> bool:
    """Change the job, if this attempt is still the one that counts."""
    ours = (JobRow.id == job.id) & (JobRow.state == "running") & (JobRow.attempts == job.attempts)
    return db.scalar(update(JobRow).where(ours).values(values).returning(JobRow.id)) is not None


def _claim(db: Session, job_id: int) -> JobRow | None:
    """Start an attempt. A job that is still marked as running lost its worker."""
    waiting = select(JobRow).where(JobRow.id == job_id, JobRow.state.in_(ACTIVE)).options(undefer(JobRow.parameters))
    job = db.scalar(waiting.with_for_update(key_share=True))
    if job is None:
        return None
    if job.attempts_left == 0:
        job.state, job.finished_at = "failed", datetime.now(UTC)
        job.error = f"The job lost its worker or the database {ATTEMPTS} times. Check the machine's memory and log."
        return None
    job.state, job.started_at = "running", datetime.now(UTC)
    job.attempts += 1
    job.attempts_left -= 1
    return job


def _attempt(runtime: Runtime, job: JobRow) -> None:
    discover()
    kind = KINDS[job.kind]
    with transaction(runtime.engine) as db:
        result = kind.function(Run(runtime, db, job), kind.parameters.model_validate(job.parameters))
        result = to_jsonable_python(result, inf_nan_mode="null")
        done = {"state": "succeeded", "progress": 1.0, "message": "", "finished_at": func.clock_timestamp()}
        if not _record(db, job, result=result, error=None, **done):
            raise InterruptError


def _give_up_or_requeue(db: Session, job: JobRow, error: Exception) -> None:
    if isinstance(error, InterruptError):
        if _record(db, job, state="queued", attempts_left=job.attempts_left + 1):
            enqueue(db, "job", job_id=job.id)
    elif isinstance(error, GaspathError):
        _record(db, job, state="failed", error=str(error), finished_at=func.now())
    else:
        log.error("Job %s (%s) failed", job.id, job.kind, exc_info=error)
        message = f"{type(error).__name__}: {str(error)[:500]}"
        if job.attempts_left == 0:
            _record(db, job, state="failed", error=message, finished_at=func.now())
        elif _record(db, job, state="queued", error=message):
            enqueue(db, "job", at=datetime.now(UTC) + RETRY_AFTER, job_id=job.id)


def is_outage(error: Exception) -> bool:
    """Whether the database failed, and not the work: the queue then tries the task again."""
    return isinstance(error, OperationalError | psycopg.OperationalError)


@task("job", lane="long")
def run_job(runtime: Runtime, job_id: int) -> None:
    with transaction(runtime.engine) as db:
        job = _claim(db, job_id)
    if job is None:
        return
    try:
        _attempt(runtime, job)
    except Exception as error:
        with transaction(runtime.engine) as db:
            _give_up_or_requeue(db, job, error)
