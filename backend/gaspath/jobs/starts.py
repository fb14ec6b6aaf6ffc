"""Starts in the service: taken in, scored, learned from, and alerted on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated

import pandas as pd
from pydantic import Field
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from gaspath.analysis.starts import cutting
from gaspath.analysis.starts.learning import FEWEST_STARTS, MOST_STARTS, LearnedStart, learn_start
from gaspath.analysis.starts.scoring import Limits, Score, score_start
from gaspath.errors import InputError
from gaspath.jobs.alerts import raise_alert
from gaspath.jobs.follow import request_follow_up
from gaspath.jobs.registry import Parameters, after_results, job_kind
from gaspath.jobs.runner import ACTIVE, Run, submit
from gaspath.store import starts as stored
from gaspath.store.conflict import ConflictError
from gaspath.store.models import current_model
from gaspath.store.readings import load_readings
from gaspath.store.tables.jobs import JobRow
from gaspath.store.tables.starts import StartRow, StartStandardRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import touch

# Unless an engineer has chosen others, the start is learned from this many first good ones.
FIRST_GOOD = 3
TITLES = {"hot": "Hot start", "hung": "Hung start", "no_light": "Failure to light", "slow": "Slow start"}
_LONGEST = timedelta(seconds=cutting.LONGEST_START)
_LEAD = timedelta(minutes=5)
_PAGE = 200_000


@dataclass(frozen=True)
class Judge:
    """What a unit's starts are scored by."""

    rated_speed: float | None
    learned: LearnedStart | None
    limits: Limits

    def score(self, start: StartRow) -> Score:
        recording = pd.DataFrame(start.recording)
        return score_start(recording, self.rated_speed or recording["NGG"].max(), self.learned, self.limits)


def load_judge(db: Session, unit: UnitRow) -> Judge:
    standard = db.get(StartStandardRow, unit.id)
    learned = LearnedStart.model_validate(standard.learned) if standard and standard.learned else None
    limits = Limits.model_validate(standard.limits if standard else {})
    return Judge(limits.rated_speed or current_model(db, unit).design.get("NGG"), learned, limits)


def _score(db: Session, start: StartRow, judge: Judge) -> None:
    score = judge.score(start)
    course = score.course
    start.outcome, start.findings = course.outcome, [asdict(finding) for finding in score.findings]
    start.time_to_idle, start.firing_time = course.time_to_idle, course.firing_time
    start.peak_temperature, start.deviation, start.extrapolated = (
        course.peak_temperature,
        score.deviation,
        score.extrapolated,
    )
    db.add(start)
    db.flush()
    if score.findings:
        kinds = [finding.kind for finding in score.findings]
        raise_alert(
            db,
            start.unit_id,
            f"start:{start.id}",
            ", ".join(TITLES[kind] for kind in kinds).capitalize(),
            " ".join(finding.text for finding in score.findings),
            at=start.time,
            severity="warning" if kinds == ["slow"] else "critical",
            page="/starts",
        )


def rescore(db: Session, unit: UnitRow, progress: Callable[[float], None] = lambda share: None) -> int:
    """Score all of a unit's starts again, as after new limits. The caller holds the standard."""
    judge, starts = load_judge(db, unit), list(db.scalars(stored.starts_between(unit)))
    for done, start in enumerate(starts):
        _score(db, start, judge)
        db.expire(start, ["recording"])
        if done % 50 == 0:
            progress(done / len(starts))
    return len(starts)


def _learn_when_ready(db: Session, unit: UnitRow, judge: Judge) -> None:
    if judge.learned:
        return
    good = stored.starts_between(unit).where(StartRow.firing_time.is_not(None), StartRow.findings == [])
    first = [start.id for start in db.scalars(good.order_by(StartRow.time).limit(FIRST_GOOD))]
    learning = select(JobRow.id).filter_by(unit_id=unit.id, kind="learn_start").where(JobRow.state.in_(ACTIVE))
    if len(first) == FIRST_GOOD and not db.scalar(learning.limit(1)):
        submit(db, "learn_start", unit, LearnParameters(starts=first), "gaspath")


def _cut(log: pd.DataFrame, rated_speed: float) -> list[tuple[datetime, pd.DataFrame]]:
    origin = log["time"].iloc[0]
    cuts = cutting.cut_starts(log.assign(t=(log["time"] - origin).dt.total_seconds()), rated_speed)
    return [((origin + pd.Timedelta(seconds=cut.begin)).round("ms").to_pydatetime(), cut.recording) for cut in cuts]


def accept_starts(
    db: Session, unit: UnitRow, log: pd.DataFrame, author: str, where: str, source: str = "upload"
) -> list[StartRow]:
    """Store and score every start in a fast log with a `time` column. The same log again changes nothing."""
    cutting.check_channels(log, where)
    stored.hold_standard(db, unit)
    judge = load_judge(db, unit)
    if judge.rated_speed is None:
        raise InputError(
            "This unit's rated speed is not known. Give NGG in its design point, or in the starts' limits."
        )
    log = log.dropna(subset="time").sort_values("time", kind="stable").drop_duplicates("time")
    found = _cut(log, judge.rated_speed) if len(log) else []
    if not found:
        raise InputError(
            f"{where}: no start was found. NGG must rise from under {cutting.AT_REST * judge.rated_speed:.0f} rpm to "
            f"over {cutting.CRANKING * judge.rated_speed:.0f} rpm, with a sample every {cutting.SLOWEST_SAMPLING:g} s "
            "or more often and no gap over a minute."
        )
    starts = []
    for time, recording in found:
        start, packed = stored.start_near(db, unit, time), stored.pack(recording)
        if start is None:
            start = StartRow(unit_id=unit.id, time=time, source=source, author=author, recording=packed)
            _score(db, start, judge)
        elif start.recording != packed:
            raise ConflictError(
                f"{where}: another start is stored at {time:%Y-%m-%d %H:%M} UTC. Delete that one first."
            )
        starts.append(start)
    _learn_when_ready(db, unit, judge)
    touch(db, unit)
    return starts


def _windows(spans: Sequence[tuple[datetime, datetime]]) -> Iterator[tuple[datetime, datetime]]:
    """The stretches in which a start must begin to be touched by readings in these sorted spans."""
    begin, end = spans[0][0] - _LONGEST, spans[0][1]
    for first, last in spans[1:]:
        if first - _LONGEST > end:
            yield begin, end
            begin = first - _LONGEST
        end = max(end, last)
    yield begin, end


def _search(
    db: Session, unit: UnitRow, rated_speed: float, begin: datetime, end: datetime
) -> Iterator[tuple[datetime, pd.DataFrame]]:
    """The starts that begin in a stretch of the stored readings, which are loaded a bounded page at a time."""
    while begin <= end:
        log = load_readings(db, unit, begin - _LEAD, end + _LONGEST, limit=_PAGE)
        until = end if len(log) < _PAGE else max(log["time"].iloc[-1] - _LONGEST, begin + _LEAD)
        if "NGG" in log and len(log):
            yield from (cut for cut in _cut(log, rated_speed) if begin <= cut[0] <= min(until, end))
        begin = until + timedelta(microseconds=1)


def _recut(db: Session, unit: UnitRow, judge: Judge, rated_speed: float, begin: datetime, end: datetime) -> bool:
    """Bring the collected starts of a stretch into line with its readings. Returns whether any was new or changed."""
    collected = stored.starts_between(unit, begin, end).where(StartRow.source == "readings")
    vanished, changed = set(db.scalars(collected)), False
    for time, recording in _search(db, unit, rated_speed, begin, end):
        start = stored.start_near(db, unit, time) or StartRow(unit_id=unit.id, source="readings", author="gaspath")
        vanished.discard(start)
        if start.source == "readings" and start.recording != (packed := stored.pack(recording)):
            start.time, start.recording, changed = time, packed, True
            _score(db, start, judge)
    for start in vanished:
        db.delete(start)
    return changed


@after_results(order=10)
def find_starts(db: Session, unit: UnitRow) -> None:
    """Cut starts from the readings that have come since the last search. One under way is cut again as it grows."""
    standard = stored.hold_standard(db, unit)
    batches = stored.delivered_since(db, unit, standard.searched_batch)
    if not batches:
        return
    judge = load_judge(db, unit)
    if judge.rated_speed is None:
        return
    windows = _windows([(batch.first_time, batch.last_time) for batch in batches])
    changed = [_recut(db, unit, judge, judge.rated_speed, begin, end) for begin, end in windows]
    standard.searched_batch = max(batch.id for batch in batches)
    if any(changed):
        _learn_when_ready(db, unit, judge)


class LearnParameters(Parameters):
    starts: list[Annotated[int, Field(ge=1, lt=2**31)]] = Field(
        min_length=FEWEST_STARTS, max_length=MOST_STARTS, description="Good starts, by id."
    )


@job_kind("learn_start", LearnParameters)
def learn(run: Run, parameters: LearnParameters) -> dict[str, int]:
    """Learn the unit's start from the chosen ones, and score all against it."""
    db, unit = run.db, run.unit
    chosen = list(
        db.scalars(stored.starts_between(unit).where(StartRow.id.in_(parameters.starts)).order_by(StartRow.time))
    )
    if missing := set(parameters.starts) - {start.id for start in chosen}:
        raise InputError(f"This unit has no start {min(missing)}.")
    recordings = [pd.DataFrame(start.recording) for start in chosen]
    rated_speed = load_judge(db, unit).rated_speed or recordings[0]["NGG"].max()
    learned = learn_start(recordings, rated_speed, lambda share: run.progress(0.8 * share, "Learning the start"))
    standard = stored.hold_standard(db, unit)
    standard.learned, standard.learned_at = learned.model_dump(mode="json"), datetime.now(UTC)
    db.execute(update(StartRow).where(StartRow.unit_id == unit.id).values(reference=StartRow.id.in_(parameters.starts)))
    scored = rescore(db, unit, lambda share: run.progress(0.8 + 0.2 * share, "Scoring the starts"))
    touch(db, unit)
    return {"learned_from": len(chosen), "scored": scored}


@job_kind("score_starts", listed=False)
def score_again(run: Run, _: Parameters) -> dict[str, int]:
    stored.hold_standard(run.db, run.unit)
    scored = rescore(run.db, run.unit, run.progress)
    request_follow_up(run.db, run.unit.id)
    return {"scored": scored}
