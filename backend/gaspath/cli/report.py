"""`gaspath report`."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
from pydantic import ValidationError
from sqlalchemy.orm import Session

from gaspath.cli._process import ACTOR, DataDir, administering
from gaspath.errors import InputError, unknown
from gaspath.ingest.saving import save_bytes
from gaspath.jobs.reports import PlantReport, UnitReport, make_plant_report, make_unit_report
from gaspath.store.tables.reports import ReportRow
from gaspath.store.units import all_units, find_unit

_DAY = ["%Y-%m-%d"]


def command(
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write: a .pdf or an .xlsx.")],
    unit: Annotated[str | None, typer.Option(help="A unit's slug, for its maintenance report.")] = None,
    start: Annotated[datetime | None, typer.Option("--from", formats=_DAY, help="A unit's first day.")] = None,
    end: Annotated[datetime | None, typer.Option("--to", formats=_DAY, help="A unit's last day.")] = None,
    month: Annotated[str | None, typer.Option(help="The plant's month, such as 2025-03.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Write the plant's monthly report or, with --unit, a unit's maintenance report.

    By default they cover the month, or the year, of the last reading.
    """
    form = output.suffix.lower().removeprefix(".")
    if form not in ("pdf", "xlsx"):
        raise InputError(f"{output}: the name must end in .pdf or .xlsx.")
    if (unit and month) or (not unit and (start or end)):
        raise InputError("--from and --to go with --unit, and --month goes without it.")
    with administering(data_dir) as db:
        row = _of_unit(db, unit, start, end) if unit else _of_plant(db, month)
    save_bytes(output, getattr(row, form))


def _of_plant(db: Session, month: str | None) -> ReportRow:
    try:
        asked = PlantReport(month=month)
    except ValidationError:
        raise InputError(f'--month: "{month}" is not a month. Write it as 2025-03.') from None
    return make_plant_report(db, asked, ACTOR)


def _of_unit(db: Session, slug: str, start: datetime | None, end: datetime | None) -> ReportRow:
    unit = find_unit(db, slug)
    if unit is None:
        raise unknown("unit", slug, [each.slug for each in all_units(db)], "--unit")
    zone, whole_day = ZoneInfo(unit.timezone), timedelta(days=1, microseconds=-1)
    period = {"from": start and start.replace(tzinfo=zone), "to": end and (end + whole_day).replace(tzinfo=zone)}
    try:
        asked = UnitReport.model_validate(period)
    except ValidationError:
        raise InputError("--from and --to must lie between the years 1900 and 2199.") from None
    return make_unit_report(db, unit, asked, ACTOR)
