"""Brings results up to date: at once for a few sets, and as a job with progress for many."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from gaspath.jobs.follow import request_follow_up
from gaspath.jobs.queue import Runtime, enqueue, task
from gaspath.jobs.registry import Parameters, job_kind
from gaspath.jobs.runner import ACTIVE, Run, is_outage, submit
from gaspath.jobs.stages import Work
from gaspath.store import stale
from gaspath.store.db import transaction
from gaspath.store.locks import Purpose, lock_unit
from gaspath.store.packed import Span
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.jobs import JobRow, StaleRow
from gaspath.store.tables.units import UnitRow

log = logging.getLogger(__name__)

# In a large fleet a unit's trends, roll-ups and hooks rest between rounds, which bounds their share of the processor.
# A new set still gets its result at once.
REST_PER_UNIT = timedelta(seconds=0.3)
SHORTEST_REST, LONGEST_REST = timedelta(seconds=15), timedelta(minutes=5)
_FLEET_SIZE = select(func.count(UnitRow.id))


@dataclass(frozen=True)
class Step:
    """A stage, the gap across which its spans are joined, the sets it may take on outside a job, its share of one."""

    stage: stale.Stage
    run: Callable[[Work, Span], Span | None]
    gap: timedelta
    most_sets: int
    share: float
    doing: str


STEPS = EXAMINE, TREND, ROLL_UP = (
    Step("examine", Work.examine, timedelta(hours=1), 3_000, 0.6, "Examining the readings"),
    Step("trend", Work.trend, timedelta(days=30), 60_000, 0.1, "Drawing the trends"),
    Step("roll_up", Work.roll_up, timedelta(hours=2), 60_000, 0.3, "Judging the sets"),
)


class RecomputeParameters(Parameters):
    everything: bool = Field(True, description="False leaves alone the results that are up to date.")


def request_recompute(db: Session, unit: UnitRow, author: str) -> JobRow:
    """The job that will do the unit's bulk work: one that is waiting already, or a new one."""
    waiting = select(JobRow).filter_by(unit_id=unit.id, kind="recompute", state="queued").limit(1)
    job = db.scalar(waiting.with_for_update(read=True, skip_locked=True))
    return job or submit(db, "recompute", unit, RecomputeParameters(everything=False), author)


@dataclass(frozen=True)
class Backlog:
    """`abandoned` says that results are out of date and no job is going to mend them."""

    pending: bool
    progress: float | None
    abandoned: bool


def backlog(db: Session, unit: UnitRow) -> Backlog:
    owed = select(StaleRow.id).where(StaleRow.unit_id == unit.id)
    live, bulk = owed.where(~StaleRow.bulk, StaleRow.stage != "roll_up"), owed.where(StaleRow.bulk)
    job = select(func.min(JobRow.progress)).filter_by(unit_id=unit.id, kind="recompute").where(JobRow.state.in_(ACTIVE))
    has_live, has_bulk, progress = db.execute(select(live.exists(), bulk.exists(), job.scalar_subquery())).one()
    return Backlog(has_live or progress is not None, progress, has_bulk and progress is None)


def _begin(db: Session, unit_id: int, bulk: bool) -> Work | None:
    lock_unit(db, unit_id, Purpose.RESULTS)
    found = db.execute(select(UnitRow, StateRow).join(StateRow).where(UnitRow.id == unit_id)).first()
    return Work(db, found[0], found[1], bulk) if found else None


def _take(work: Work, step: Step) -> list[Span]:
    spans = stale.take(work.db, work.unit.id, step.stage, work.bulk, step.gap)
    if spans:
        work.db.refresh(work.unit)  # its settings may have changed since it was loaded
    return spans


def _catch_up(work: Work, step: Step) -> bool:
    """Do all of a stage that is due, but leave long spans to a job. Says whether anything was due."""
    spans = _take(work, step)
    for span in spans:
        if span.first < span.last and work.readings.extent(span, step.most_sets)[1] == step.most_sets:
            stale.mark(work.db, work.unit.id, step.stage, [span], bulk=True)
            request_recompute(work.db, work.unit, "gaspath")
            continue
        rest: Span | None = span
        while rest:
            rest = step.run(work, rest)
    return bool(spans)


def _settle(work: Work) -> None:
    """Renew the trends and roll-ups, and run the hooks unless the only news is more sets in order within the hour."""
    before = work.state.verdict
    trends_moved = _catch_up(work, TREND)
    _catch_up(work, ROLL_UP)
    work.state.settled_at = datetime.now(UTC)
    if trends_moved or work.state.verdict != before or before not in ("ok", "stopped"):
        request_follow_up(work.db, work.unit.id)


def _examine_and_settle(work: Work) -> None:
    _catch_up(work, EXAMINE)
    rest = min(REST_PER_UNIT * (work.db.scalar(_FLEET_SIZE) or 0), LONGEST_REST)
    if rest < SHORTEST_REST:
        _settle(work)
    else:
        enqueue(work.db, "settle", at=work.state.settled_at and work.state.settled_at + rest, unit_id=work.unit.id)


def _do(runtime: Runtime, unit_id: int, part: Callable[[Work], None]) -> None:
    """Work in one transaction. What fails becomes a job, where it is retried and seen, and holds up no other unit."""
    try:
        with transaction(runtime.engine) as db:
            if work := _begin(db, unit_id, bulk=False):
                part(work)
                work.state.revision = StateRow.revision + 1
    except Exception as error:
        if is_outage(error):
            raise
        log.exception("The results of unit %s could not be brought up to date", unit_id)
        with transaction(runtime.engine) as db:
            if work := _begin(db, unit_id, bulk=True):
                stale.leave_to_job(db, unit_id)
                request_recompute(db, work.unit, "gaspath")


@task("refresh", lane="live")
def refresh(runtime: Runtime, unit_id: int) -> None:
    _do(runtime, unit_id, _examine_and_settle)


@task("settle")
def settle(runtime: Runtime, unit_id: int) -> None:
    _do(runtime, unit_id, _settle)


def _one_chunk(work: Work) -> Step | None:
    """Do a chunk of the earliest stage that is due, and say which that was."""
    for step in STEPS:
        if spans := _take(work, step):
            rest = step.run(work, spans[0])
            stale.mark(work.db, work.unit.id, step.stage, filter(None, [rest, *spans[1:]]), bulk=True)
            return step
    return None


def _work_left(db: Session, unit_id: int) -> float:
    """A measure for progress: the time not yet through each stage, by that stage's share of the work."""
    due, left = stale.due(db, unit_id, bulk=True), 0.0
    for place, step in enumerate(STEPS):
        ahead = {earlier.stage for earlier in STEPS[: place + 1]}
        spans = stale.join((span for stage, span in due if stage in ahead), timedelta())
        left += step.share * sum((span.last - span.first).total_seconds() for span in spans)
    return left


@job_kind("recompute", RecomputeParameters)
def recompute(run: Run, parameters: RecomputeParameters) -> dict[str, int]:
    """Each chunk is a transaction of its own, so that new readings get their turn and an interrupted job resumes."""
    unit = run.unit
    with transaction(run.runtime.engine) as db:
        if parameters.everything and unit.first_time and unit.last_time:
            stale.mark(db, unit.id, "examine", [Span(unit.first_time, unit.last_time)], bulk=True)
        total = _work_left(db, unit.id) or 1.0
    done = 0.0
    while True:
        with transaction(run.runtime.engine) as db:
            work = _begin(db, unit.id, bulk=True)
            step = _one_chunk(work) if work else None
            if work is None or step is None:
                break
            done = max(done, 1 - _work_left(db, unit.id) / total)
        run.progress(done, step.doing)
    if work := _begin(run.db, unit.id, bulk=True):
        work.state.revision = StateRow.revision + 1
        request_follow_up(run.db, unit.id)
    return {"sets": unit.sets}
