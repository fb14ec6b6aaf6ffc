"""Reports: made on request or on the plant's schedule, and kept."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import Field, StringConstraints
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.errors import InputError
from gaspath.jobs.registry import Parameters, job_kind, periodic
from gaspath.jobs.runner import Run, submit
from gaspath.store import alerts
from gaspath.store.decisions import load_books, load_plant
from gaspath.store.instants import Instant
from gaspath.store.ledger import has_ledger
from gaspath.store.summaries import load_summaries
from gaspath.store.tables.reports import ReportRow, ReportSlotRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import all_units

if TYPE_CHECKING:
    from gaspath.reports.chapter import Chapter
    from gaspath.reports.document import Document

SCHEDULER = "schedule"
DEFAULT_PERIOD = timedelta(days=365)
# A scheduled report waits this long after its period, for every time zone and for log sheets typed in late.
GRACE = timedelta(hours=36)
_INSTANT = timedelta(microseconds=1)


class UnitReport(Parameters):
    """By default, the year up to the unit's last reading."""

    start: Instant | None = Field(None, alias="from")
    end: Instant | None = Field(None, alias="to")


class PlantReport(Parameters):
    """By default, the month of the plant's last reading."""

    month: Annotated[str, StringConstraints(pattern=r"^(19|2[01])[0-9]{2}-(0[1-9]|1[0-2])$")] | None = None


def make_unit_report(db: Session, unit: UnitRow, asked: UnitReport, author: str) -> ReportRow:
    """The report, not yet stored."""
    from gaspath.reports.unit_report import unit_report  # Charts take a second to import.

    end = asked.end or unit.last_time or datetime.now(UTC)
    start = asked.start or end - DEFAULT_PERIOD
    if start > end:
        raise InputError("The report's period starts after it ends. Give a start before the end and the last reading.")
    found = _chapter(db, unit, start, end)
    if found is None:
        raise InputError(
            f"{unit.name} has no results between {start:%Y-%m-%d} and {end:%Y-%m-%d}. Pick another period."
        )
    document = unit_report(found, load_plant(db).name, _alerts(db, unit, start, end), datetime.now(UTC))
    return _row(document, [found], f"{unit.slug}-{found.day(found.outlook.as_of)}", author, unit.id)


def make_plant_report(
    db: Session, asked: PlantReport, author: str, progress: Callable[[float, str], None] = lambda *_: None
) -> ReportRow:
    """The report, not yet stored. Each unit's month is that of its own time zone."""
    from gaspath.reports.plant_report import plant_report

    units = [unit for unit in all_units(db) if unit.last_time]
    latest = max((_local_day(unit, unit.last_time) for unit in units if unit.last_time), default=date(1900, 1, 1))
    month = date.fromisoformat(f"{asked.month}-01") if asked.month else latest.replace(day=1)
    chapters, raised = [], []
    for done, unit in enumerate(units):
        progress(0.9 * done / len(units), f"Reading {unit.name}")
        start, end = _span(unit, month, _next_month(month))
        if found := _chapter(db, unit, start, end):
            chapters.append(found)
            raised += _alerts(db, unit, start, end)
    if not chapters:
        when = f"in {month:%B %Y}. Pick another month" if units else "yet. Add a unit and its readings first"
        raise InputError(f"No unit has results {when}.")
    document = plant_report(chapters, load_plant(db).name, month, sorted(raised), datetime.now(UTC))
    return _row(document, chapters, f"plant-{month:%Y-%m}", author, None)


@job_kind("report", UnitReport, role="viewer")
def report(run: Run, parameters: UnitReport) -> dict[str, Any]:
    run.progress(0.1, "Writing the report")
    return _keep(run.db, make_unit_report(run.db, run.unit, parameters, run.author))


@job_kind("plant_report", PlantReport, role="viewer", listed=False)
def monthly_report(run: Run, parameters: PlantReport) -> dict[str, Any]:
    return _keep(run.db, make_plant_report(run.db, parameters, run.author, run.progress))


@periodic("scheduled_reports", "41 * * * *")
def scheduled_reports(db: Session) -> None:
    queue_due_reports(db, datetime.now(UTC))


def queue_due_reports(db: Session, now: datetime) -> None:
    """Queue, once each, the reports of the last whole month or week in which there were readings."""
    for slot, kind, unit, parameters in _due(db, (now - GRACE).date()):
        claim = insert(ReportSlotRow).values(slot=slot).on_conflict_do_nothing().returning(ReportSlotRow.slot)
        if db.scalar(claim):
            submit(db, kind, unit, parameters, SCHEDULER)


def _due(db: Session, today: date) -> Iterator[tuple[str, str, UnitRow | None, Parameters]]:
    plant, units = load_plant(db), all_units(db)
    month_end, monday = today.replace(day=1), today - timedelta(days=today.weekday())
    month = (month_end - timedelta(days=1)).replace(day=1)
    if plant.monthly_report and any(has_ledger(db, unit.id, *_span(unit, month, month_end)) for unit in units):
        yield f"plant {month}", "plant_report", None, PlantReport(month=f"{month:%Y-%m}")
    if plant.unit_reports != "never":
        first, after = (month, month_end) if plant.unit_reports == "monthly" else (monday - timedelta(days=7), monday)
        for unit in units:
            start, end = _span(unit, first, after)
            if has_ledger(db, unit.id, start, end):
                asked = UnitReport.model_validate({"from": start, "to": end})
                yield f"unit {unit.id} {first} {after}", "report", unit, asked


def _next_month(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)


def _span(unit: UnitRow, first: date, after: date) -> tuple[datetime, datetime]:
    start, end = (datetime.combine(day, time(), ZoneInfo(unit.timezone)).astimezone(UTC) for day in (first, after))
    return start, end - _INSTANT


def _local_day(unit: UnitRow, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(unit.timezone)).date()


def _chapter(db: Session, unit: UnitRow, start: datetime, end: datetime) -> "Chapter | None":
    from gaspath.reports.chapter import chapter

    books, diagnosis = load_books(db, unit), load_summaries(db, [unit.id])[unit.id].get("diagnosis")
    return chapter(unit.name, unit.simulated, books, start, end, diagnosis) if books else None


def _alerts(db: Session, unit: UnitRow, start: datetime, end: datetime) -> list[tuple[date, str, str]]:
    raised = alerts.between(db, unit.id, start, end)
    return [(_local_day(unit, alert.raised_at), unit.name, alert.title) for alert in raised if alert.raised_at]


def _row(document: "Document", units: Sequence["Chapter"], name: str, author: str, unit_id: int | None) -> ReportRow:
    from gaspath.reports.pdf import to_pdf
    from gaspath.reports.workbook import to_workbook

    return ReportRow(
        unit_id=unit_id,
        title=document.title,
        file_name=name,
        first_time=min(unit.rows["start"].min() for unit in units),
        last_time=max(unit.outlook.as_of for unit in units),
        pdf=to_pdf(document),
        xlsx=to_workbook(document),
        author=author,
    )


def _keep(db: Session, row: ReportRow) -> dict[str, Any]:
    db.add(row)
    db.flush()
    return {"report": row.id, "title": row.title} | {
        form: f"/api/v1/reports/{row.id}/{form}" for form in ("pdf", "xlsx")
    }
