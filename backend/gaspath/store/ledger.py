"""Each unit's stored ledger, and the results from which it is made."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import UTC, datetime

import pandas as pd
from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from gaspath.analysis.decisions.operation import CONTEXT_SETS, operation
from gaspath.store.rollups import load_hourly
from gaspath.store.tables.decisions import LedgerRow, LedgerSourceRow
from gaspath.store.tables.series import DayRow, ExaminedRow, FlaggedRow, TrendRow
from gaspath.store.tables.units import UnitRow

_TIMES = ("start", "last", "time")
_UTC = "datetime64[us, UTC]"


def load_ledger(db: Session, unit_id: int, since: datetime | None = None) -> pd.DataFrame:
    query = select(LedgerRow.start, LedgerRow.last, LedgerRow.time, LedgerRow.change, LedgerRow.numbers)
    query = query.filter_by(unit_id=unit_id).order_by(LedgerRow.start)
    rows = db.execute(query.where(LedgerRow.start >= since) if since else query).all()
    keys = pd.DataFrame([row[:4] for row in rows], columns=[*_TIMES, "change"])
    keys = keys.assign(**{name: pd.to_datetime(keys[name], utc=True).astype(_UTC) for name in _TIMES})
    return keys.join(pd.DataFrame([row.numbers for row in rows], dtype=float))


def ledger_end(db: Session, unit_id: int) -> datetime | None:
    return db.scalar(select(func.max(LedgerRow.start)).filter_by(unit_id=unit_id))


def replace_ledger(db: Session, unit_id: int, start: datetime, end: datetime, rows: pd.DataFrame | None) -> None:
    """Put these rows in place of those that start in the range, and drop those of them that start outside it."""
    db.execute(delete(LedgerRow).filter_by(unit_id=unit_id).where(LedgerRow.start.between(start, end)))
    records = [] if rows is None else rows[rows["start"].between(start, end)].to_dict("records")
    stored = [
        {name: None if pd.isna(time := row.pop(name)) else time for name in _TIMES}
        | {"unit_id": unit_id, "change": row.pop("change")}
        | {"numbers": {name: value for name, value in row.items() if abs(value) < float("inf")}}
        for row in records
    ]
    if stored:
        db.execute(insert(LedgerRow), stored)


def day_fingerprints(db: Session, unit: UnitRow, breaks: Collection[datetime]) -> dict[datetime, str]:
    """For each UTC day with results, a digest of all that its rows of the ledger depend on."""
    cuts = defaultdict(list)
    for time in sorted(breaks):
        cuts[time.astimezone(UTC).date()].append(time.timestamp())
    found = {}
    for time, digest in db.execute(select(DayRow.time, func.sha256(DayRow.numbers)).filter_by(unit_id=unit.id)):
        day = time.astimezone(UTC)
        rest = f"{cuts.get(day.date())} {unit.timezone} {unit.model_version}".encode()
        found[day] = hashlib.blake2b(digest + rest, digest_size=8).hexdigest()
    return found


def read_fingerprints(db: Session, unit_id: int) -> dict[datetime, str]:
    rows = db.execute(select(LedgerSourceRow.day, LedgerSourceRow.fingerprint).filter_by(unit_id=unit_id))
    return {day.astimezone(UTC): fingerprint for day, fingerprint in rows}


def note_fingerprints(db: Session, unit_id: int, days: Collection[datetime], now: Mapping[datetime, str]) -> None:
    """Record what these days are now; one that is not in `now` has no results any more."""
    db.execute(delete(LedgerSourceRow).filter_by(unit_id=unit_id).where(LedgerSourceRow.day.in_(days)))
    if rows := [{"unit_id": unit_id, "day": day, "fingerprint": now[day]} for day in days if day in now]:
        db.execute(insert(LedgerSourceRow), rows)


def load_changes(db: Session, unit_id: int) -> dict[datetime, str]:
    """The steps that no event explains."""
    query = select(TrendRow.time, TrendRow.labels["change"].astext).where(TrendRow.labels.is_not(None))
    return {time.astimezone(UTC): change for time, change in db.execute(query.filter_by(unit_id=unit_id)) if change}


def load_operation(db: Session, unit_id: int, start: datetime, end: datetime) -> pd.DataFrame:
    """`operation` of every set in the range."""
    stopped = func.coalesce(ExaminedRow.labels["verdict"].astext == "stopped", False)
    query = select(func.date_part("epoch", ExaminedRow.time), stopped).where(ExaminedRow.unit_id == unit_id)
    before = db.execute(query.where(ExaminedRow.time < start).order_by(ExaminedRow.time.desc()).limit(CONTEXT_SETS))
    context = before.all()[::-1]
    inside = db.execute(query.where(ExaminedRow.time.between(start, end)).order_by(ExaminedRow.time)).all()
    sets = pd.DataFrame([*map(tuple, context), *map(tuple, inside)], columns=["epoch", "stopped"], dtype=float)
    time = pd.to_datetime((sets["epoch"] * 1e6).round().astype("int64"), unit="us", utc=True).astype(_UTC)
    return operation(time, sets["stopped"] > 0).iloc[len(context) :].reset_index(drop=True)


def load_hours_as_sets(db: Session, unit: UnitRow, times: pd.Series, changes: Mapping[datetime, str]) -> pd.DataFrame:
    """The hourly means over the span of these sets' `times`, each standing as one set at its hour's last time."""
    first, last = times.iloc[0].floor("h"), times.iloc[-1]
    hours = load_hourly(db, unit, first, last)
    outliers = select(func.date_trunc("hour", FlaggedRow.time, "UTC")).distinct().filter_by(unit_id=unit.id)
    outliers = outliers.where(FlaggedRow.labels["verdict"].astext == "outlier", FlaggedRow.time.between(first, last))
    rejected = hours["time"].isin(pd.to_datetime(db.scalars(outliers).all(), utc=True))
    steps = {pd.Timestamp(time).floor("h"): change for time, change in changes.items()}
    return hours.assign(
        verdict=rejected.map({True: "outlier", False: ""}).where(hours["accepted"] == 0, "ok"),
        change=[steps.get(hour, "") for hour in hours["time"]],
        time=times.groupby(times.dt.floor("h")).max().reindex(hours["time"]).array,
    ).dropna(subset="time")


def has_ledger(db: Session, unit_id: int, start: datetime, end: datetime) -> bool:
    query = select(LedgerRow.start).filter_by(unit_id=unit_id).where(LedgerRow.start.between(start, end))
    return db.scalar(query.limit(1)) is not None
