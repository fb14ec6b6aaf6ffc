"""A unit's starts."""

from datetime import datetime
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from fastapi import APIRouter, Body, HTTPException, Query
from sqlalchemy.orm import Session

from gaspath.analysis.starts.learning import with_pressure_ratio
from gaspath.analysis.starts.network import OUTPUTS
from gaspath.analysis.starts.phases import Outcome, Phase
from gaspath.analysis.starts.scoring import Finding, Limits, typical_course
from gaspath.api.access import Engineer, Operator, Viewer, audit
from gaspath.api.deps import ConfigDep, Db, PagingDep, RangeDep, RowId, UnitDep
from gaspath.api.schemas import Items, Job, Outgoing, Page, show_job
from gaspath.errors import InputError, TooLargeError
from gaspath.ingest import read_sets
from gaspath.jobs.runner import submit
from gaspath.jobs.starts import accept_starts, load_judge
from gaspath.quantities import to_clean
from gaspath.store.instants import Instant
from gaspath.store.starts import hold_standard, starts_between
from gaspath.store.tables.starts import StartRow, StartStandardRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import touch

router = APIRouter(prefix="/units/{slug}/starts", tags=["starts"])
Columns = dict[str, list[float]]
_LONGEST_FILE = 366 * 86400.0
_SHOWN_AROUND = 30.0


class Start(Outgoing):
    """`reference` marks the starts that were learned from. `deviation` is null until a start has been learned."""

    id: int
    time: datetime
    source: Literal["upload", "readings", "simulated"]
    reference: bool
    outcome: Outcome
    findings: list[Finding]
    time_to_idle: float | None
    firing_time: float | None
    T6_peak: float
    deviation: float | None
    extrapolated: bool


class StartDetail(Start):
    """Columns over `t`, the seconds since the rotor moved.

    `expected` is the learned network's free run on this start's fuel and ambient, and `typical` the mean good start.
    """

    phases: list[Phase]
    measured: Columns
    expected: Columns | None
    typical: Columns | None
    deviations: dict[str, float]


class Learned(Outgoing):
    at: datetime
    idle_speed: float
    time_to_idle: float
    firing_time: float
    T6_peak: float
    structure: str | None


class Standard(Outgoing):
    limits: Limits
    rated_speed: float | None
    learned: Learned | None


def _brief(start: StartRow) -> Start:
    figures = {
        "T6_peak": to_clean("T6_peak", start.peak_temperature),
        "deviation": None if start.deviation is None else to_clean("deviation", start.deviation),
    }
    return Start(**{name: getattr(start, name) for name in Start.model_fields if name not in figures}, **figures)


def _columns(frame: pd.DataFrame, until: float) -> Columns:
    shown = frame[frame["t"].between(0, until)]
    return {q: np.round(to_clean(q, shown[q]), 7).tolist() for q in ("t", *OUTPUTS, "Mf") if q in shown}


def _require_start(db: Session, unit: UnitRow, start_id: int) -> StartRow:
    start = db.scalar(starts_between(unit).where(StartRow.id == start_id))
    if start is None:
        raise HTTPException(404, f"This unit has no start {start_id}.")
    return start


def _timed(log: pd.DataFrame, time: datetime | None, where: str) -> pd.DataFrame:
    if "time" in log and log["time"].notna().any():
        return log
    if "t" not in log or time is None:
        raise InputError(f'{where}: give a "time" column, or a "t [s]" column and the time at which t is 0.')
    if not log["t"].abs().max() < _LONGEST_FILE:
        raise InputError(f'{where}: "t" should be the seconds since the recording began.')
    return log.assign(time=pd.Timestamp(time) + pd.to_timedelta(log["t"].round(6), unit="s").dt.as_unit("us"))


@router.get("")
def list_starts(_: Viewer, db: Db, unit: UnitDep, span: RangeDep, paging: PagingDep) -> Page[Start]:
    """The starts with their scores, newest first."""
    rows, total = paging.of(db, starts_between(unit, span.start, span.end).order_by(StartRow.time.desc()))
    return Page(items=[_brief(start) for (start,) in rows], total=total)


@router.post("")
def upload_starts(
    who: Operator,
    db: Db,
    unit: UnitDep,
    config: ConfigDep,
    content: Annotated[bytes, Body(media_type="text/csv")],
    time: Annotated[Instant | None, Query(description='When "t" is 0, for a file with no "time".')] = None,
    name: Annotated[str, Query(max_length=200, description="The file's name, for messages.")] = "The recording",
) -> Items[Start]:
    """Store and score each start in a fast recording. It needs `NGG` and `T6`. Sending it again changes nothing."""
    log = read_sets(content, name=name, timezone=unit.timezone, need_time=False)
    if len(log) > config.max_rows:
        raise TooLargeError(f"{name}: the limit is {config.max_rows:,} rows. Split the file.")
    starts = accept_starts(db, unit, _timed(log, time, name), who.name, name)
    audit(db, who, "starts.upload", unit.slug, starts=[start.id for start in starts])
    return Items(items=[_brief(start) for start in starts])


@router.get("/standard")
def get_start_standard(_: Viewer, db: Db, unit: UnitDep) -> Standard:
    """What the starts are judged by. A `learn_start` job learns the start anew."""
    judge, row, learned = load_judge(db, unit), db.get(StartStandardRow, unit.id), None
    if judge.learned and row and row.learned_at:
        usual = judge.learned
        learned = Learned(
            at=row.learned_at,
            idle_speed=usual.idle_speed,
            time_to_idle=usual.time_to_idle.mean,
            firing_time=usual.firing_time.mean,
            T6_peak=to_clean("T6_peak", usual.peak_temperature.mean),
            structure=str(usual.network.model.structure) if usual.network else None,
        )
    return Standard(limits=judge.limits, rated_speed=judge.rated_speed, learned=learned)


@router.put("/limits", status_code=202)
def put_start_limits(who: Engineer, db: Db, unit: UnitDep, limits: Limits) -> Job:
    """Change what counts as abnormal. The job scores every start again."""
    hold_standard(db, unit).limits = limits.model_dump()
    audit(db, who, "starts.limits", unit.slug, **limits.model_dump())
    return show_job(submit(db, "score_starts", unit, None, who.name), unit.slug)


@router.get("/{start_id}")
def get_start(_: Viewer, db: Db, unit: UnitDep, start_id: RowId) -> StartDetail:
    """One start, in its phases and against the learned one."""
    start, judge = _require_start(db, unit, start_id), load_judge(db, unit)
    score = judge.score(start)
    until = score.course.end + _SHOWN_AROUND
    return StartDetail(
        **dict(_brief(start)),
        phases=score.course.phases,
        measured=_columns(with_pressure_ratio(pd.DataFrame(start.recording)), until),
        expected=_columns(score.expected, until) if score.by_network and score.expected is not None else None,
        typical=_columns(typical_course(judge.learned, score.course.fuel_on), np.inf) if judge.learned else None,
        deviations={name: to_clean("deviation", value) for name, value in (score.deviations or {}).items()},
    )


@router.delete("/{start_id}", status_code=204)
def delete_start(who: Engineer, db: Db, unit: UnitDep, start_id: RowId) -> None:
    """Remove a start. The readings that it was cut from, and what was learned from it, stay."""
    hold_standard(db, unit)
    start = _require_start(db, unit, start_id)
    audit(db, who, "starts.delete", unit.slug, time=start.time.isoformat())
    db.delete(start)
    touch(db, unit)
