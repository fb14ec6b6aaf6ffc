"""Runs the features' hooks once a unit's results have changed."""

import logging
from datetime import UTC, datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from gaspath.jobs.queue import Runtime, enqueue, task
from gaspath.jobs.registry import HOOKS, Hook, Parameters, job_kind
from gaspath.jobs.runner import Run, is_outage
from gaspath.store.db import transaction
from gaspath.store.locks import Purpose, lock_unit
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.units import UnitRow

log = logging.getLogger(__name__)


def request_follow_up(db: Session, unit_id: int) -> None:
    """Have the hooks run for a unit soon, as after a change of its results or of anything else that they read."""
    enqueue(db, "follow_up", unit_id=unit_id)


def _show_failure(db: Session, unit_id: int, hook: Hook, error: Exception) -> None:
    """List the error among the jobs, once however often it recurs."""
    message = f"{hook.__name__}: {type(error).__name__}: {str(error)[:500]}"
    same = {"unit_id": unit_id, "kind": "follow_up", "state": "failed", "message": hook.__name__}
    job = db.scalar(select(JobRow).filter_by(**same).limit(1))
    job = job or JobRow(**same, parameters={}, author="gaspath", attempts=1, attempts_left=0)
    job.error, job.finished_at = message, datetime.now(UTC)
    db.add(job)


@task("follow_up")
def follow_up(runtime: Runtime, unit_id: int) -> None:
    for _, hook in HOOKS:
        try:
            with transaction(runtime.engine) as db:
                lock_unit(db, unit_id, Purpose.FOLLOW_UP)
                if unit := db.get(UnitRow, unit_id):
                    hook(db, unit)
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("The hook %s failed for unit %s", hook.__name__, unit_id)
            with transaction(runtime.engine) as db:
                _show_failure(db, unit_id, hook, error)
    with transaction(runtime.engine) as db:
        done = update(StateRow).values(revision=StateRow.revision + 1)
        db.execute(done.where(StateRow.unit_id == unit_id))


@job_kind("follow_up", listed=False)
def follow_up_again(run: Run, _: Parameters) -> None:
    """What retrying a failed hook does."""
    request_follow_up(run.db, run.unit.id)
