"""Periodic care of the queue."""

from datetime import timedelta

from sqlalchemy import delete, func, text
from sqlalchemy.orm import Session

from gaspath.jobs.queue import enqueue
from gaspath.jobs.registry import periodic
from gaspath.store.tables.jobs import JobRow

KEPT_FOR = timedelta(days=90)

_ORPHANED_JOBS = text(
    "SELECT id FROM jobs WHERE state IN ('queued', 'running') "
    "EXCEPT SELECT CAST(args ->> 'job_id' AS bigint) FROM procrastinate_jobs WHERE task_name = 'job'"
)
_ORPHANED_UNITS = text(
    "SELECT unit_id FROM stale_ranges WHERE NOT bulk "
    "EXCEPT SELECT CAST(args ->> 'unit_id' AS int) FROM procrastinate_jobs WHERE task_name IN ('refresh', 'settle')"
)


@periodic("resume_orphans", "* * * * *")
def resume_orphans(db: Session) -> None:
    """Queue the work that is owed and has no task, as after a disk that stayed full through every retry."""
    for job_id in db.scalars(_ORPHANED_JOBS).all():
        enqueue(db, "job", job_id=job_id)
    for unit_id in db.scalars(_ORPHANED_UNITS).all():
        enqueue(db, "refresh", unit_id=unit_id)


@periodic("forget_old_jobs", "17 3 * * *")
def forget_old_jobs(db: Session) -> None:
    db.execute(delete(JobRow).where(JobRow.finished_at < func.now() - KEPT_FOR))
