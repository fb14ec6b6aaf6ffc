"""The plant's monthly report."""

from collections.abc import Sequence
from datetime import date, datetime

import pandas as pd

from gaspath.analysis.decisions.money import totals
from gaspath.analysis.decisions.wording import Wording, number
from gaspath.reports.chapter import Chapter, alert_table, cause_table, daily_table, log_table, loss_chart, loss_figures
from gaspath.reports.document import Column, Document, Figure, Table, Verdict

_FIRST_PAGE_UNITS = 6


def plant_report(
    units: Sequence[Chapter], plant: str, month: date, alerts: Sequence[tuple[date, str, str]], issued: datetime
) -> Document:
    """Of one unit or more, which share a currency. Units stand by urgency, then by loss."""
    units = sorted(units, key=lambda unit: (unit.outlook.advice.rank, -(unit.statement.totals["cost"] or 0)))
    words = units[0].words
    days = pd.concat([unit.statement.days.drop(columns="time") for unit in units]).groupby("day").sum(min_count=1)
    whole = totals(days)
    per_day = [cost for unit in units if (cost := unit.outlook.per_day["cost"]) is not None]
    figures = [
        *loss_figures(whole, words),
        Figure("Loss per day", words.money(sum(per_day) if per_day else None), "at the end of the period"),
        Figure("Running hours", number(whole["running_hours"] or 0), _counted(int(whole["starts"] or 0), "start")),
    ]
    more = [_advice_table(units, words, "All units")] if len(units) > _FIRST_PAGE_UNITS else []
    return Document(
        title=f"Plant report: {month:%B %Y}",
        subtitle=", ".join(filter(None, (plant, _counted(len(units), "unit"), f"readings to {_last_day(units)}"))),
        issued=issued,
        simulated=any(unit.simulated for unit in units),
        verdict=_verdict(units, words),
        figures=figures,
        first_page=[
            _advice_table(units[:_FIRST_PAGE_UNITS], words, "Most urgent units" if more else "Units"),
            *loss_chart(days.reset_index(), words.currency),
        ],
        details=[
            *more,
            cause_table(whole, words.currency),
            _operation_table(units),
            log_table(units, with_unit=True),
            alert_table(alerts, with_unit=True),
        ],
        data=[daily_table(units, words.currency)],
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _last_day(units: Sequence[Chapter]) -> str:
    latest = max(units, key=lambda unit: unit.outlook.as_of)
    return latest.words.date(latest.outlook.as_of)


def _verdict(units: Sequence[Chapter], words: Wording) -> Verdict:
    wanting = sum(unit.outlook.advice.urgency > 0 for unit in units)
    headline = f"{wanting} of {_counted(len(units), 'unit')} need{'s' if wanting == 1 else ''} action."
    reasons = [f"First, {units[0].name}. {units[0].outlook.advice.sentence}"] if wanting else []
    dearest = max(units, key=lambda unit: unit.statement.totals["cost"] or 0)
    if cost := dearest.statement.totals["cost"]:
        reasons.append(f"{dearest.name} lost most: {words.money(cost)}.")
    return Verdict(headline if wanting else "No unit needs action.", reasons, units[0].outlook.advice.urgency)


def _advice_table(units: Sequence[Chapter], words: Wording, title: str) -> Table:
    columns = [Column("Unit"), Column(f"Lost, {words.currency}"), Column(f"Per day, {words.currency}")]
    rows = [
        (unit.name, unit.statement.totals["cost"], unit.outlook.per_day["cost"], unit.outlook.advice.sentence)
        for unit in units
    ]
    return Table(title, [*columns, Column("Advice", wide=True)], rows)


def _operation_table(units: Sequence[Chapter]) -> Table:
    summed = {"running_hours": Column("Running hours", 0), "starts": Column("Starts", 0)}
    summed |= {"output_mwh": Column("Output, MWh"), "extra_fuel_gj": Column("Extra fuel, GJ")}
    summed |= {"co2_t": Column("Extra CO₂, t")}
    averaged = {"efficiency": Column("Efficiency, %", 1), "LPI": Column("Lost production, %", 1)}
    rows = [
        [unit.name, *map(unit.statement.totals.get, summed), *map(unit.statement.means.get, averaged)] for unit in units
    ]
    note = "Lost production is the output that a healthy engine, fired as hard, would add."
    return Table("Operation", [Column("Unit"), *summed.values(), *averaged.values()], rows, note)
