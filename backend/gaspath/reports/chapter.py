"""One unit over one period, and the tables that both reports make of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from gaspath.analysis.decisions.causes import CAUSES
from gaspath.analysis.decisions.outlook import Books, Outlook, outlook
from gaspath.analysis.decisions.recovery import Recovery, Step, recoveries
from gaspath.analysis.decisions.statement import Statement, statement, within
from gaspath.analysis.decisions.wording import MISSING, Wording, label, number, rounded
from gaspath.reports.charts import accumulated_by_cause
from gaspath.reports.document import Cell, Chart, Column, Figure, Table

# In the order in which a recovery is best told.
_RECOVERED = ("LPI", "compressor_flow", "compressor_efficiency", "dp_in_normalized")
_AMOUNTS = {
    "running_hours": "Running hours",
    "starts": "Starts",
    "output_mwh": "Output, MWh",
    "gas_t": "Gas moved, t",
    "fuel_gj": "Fuel, GJ",
    "extra_fuel_gj": "Extra fuel, GJ",
    "co2_t": "Extra CO₂, t",
    "lost_mwh": "Lost output, MWh",
    "lost_gas_t": "Gas not moved, t",
}


@dataclass(frozen=True)
class Chapter:
    """`rows` are the ledger's in the period. The outlook is as it stood at the period's end."""

    name: str
    simulated: bool
    words: Wording
    rows: pd.DataFrame
    events: pd.DataFrame
    statement: Statement
    outlook: Outlook
    recoveries: list[Recovery]

    def day(self, time: datetime) -> date:
        return time.astimezone(ZoneInfo(self.words.timezone)).date()


def chapter(
    name: str, simulated: bool, books: Books, start: datetime, end: datetime, diagnosis: Mapping[str, Any] | None = None
) -> Chapter | None:
    """None for a unit with no readings in the period. `diagnosis` is the present one, so a past period ignores it."""
    rows = books.ledger[within(books.ledger, start, end)]
    if rows.empty:
        return None
    so_far = books.ledger[books.ledger["start"] <= end]
    then = Books(so_far, books.events, books.prices, books.limits, books.words)
    return Chapter(
        name,
        simulated,
        books.words,
        rows,
        books.events,
        statement(books, start, end),
        outlook(then, diagnosis if len(so_far) == len(books.ledger) else None),
        recoveries(books.ledger, books.events, start, end),
    )


def loss_figures(totals: Mapping[str, float | None], words: Wording) -> list[Figure]:
    cost, washable, co2 = totals["cost"], totals["washable"], totals["co2_t"]
    fuel = "no model to judge by" if co2 is None else f"from {rounded(totals['extra_fuel_gj'])} GJ of extra fuel"
    share = f"{100 * (washable or 0) / cost:.0f} % of it washable" if cost else ""
    return [
        Figure("Lost in the period", words.money(cost), "no prices entered" if cost is None and co2 else share),
        Figure("Extra CO₂", MISSING if co2 is None else f"{rounded(co2)} t", fuel),
    ]


def loss_chart(days: pd.DataFrame, currency: str) -> list[Chart]:
    note = "Extra fuel and its CO₂ always count. Lost output counts only while a unit ran at its limit."
    if len(days) < 2 or not days["cost"].sum() > 0:
        return []
    return [Chart("What wear has cost", accumulated_by_cause(days, currency), note)]


def cause_table(totals: Mapping[str, float | None], currency: str) -> Table:
    whole = totals["cost"] or 0
    parts = [(cause.capitalize(), totals[cause] or 0) for cause in CAUSES if (totals[cause] or 0) >= 0.5]
    others = {"washable": "Of which a wash recovers", "not_washable": "Of which a wash does not recover"}
    parts += [("All causes", whole), *((words, totals[name] or 0) for name, words in others.items())]
    return Table(
        "Loss by cause",
        [Column("Cause", wide=True), Column(f"Loss, {currency}", 0), Column("Share, %", 0)],
        [(cause, cost, 100 * cost / whole) for cause, cost in parts] if whole else [],
        when_empty="No loss in money: none was found, or no prices are entered.",
    )


def log_table(chapters: Sequence[Chapter], *, with_unit: bool) -> Table:
    columns = [Column("Unit"), Column("Date"), Column("Event"), Column("Note", wide=True), Column("Effect", wide=True)]
    rows = [
        (each.name, each.day(found.time), found.kind.replace("_", " ").capitalize(), found.note, _effect(found))
        for each in chapters
        for found in each.recoveries
    ]
    first = 0 if with_unit else 1
    note = "The effect is the step across the event, in percentage points, with its 95 % uncertainty."
    return Table("Maintenance log", columns[first:], [row[first:] for row in rows], note)


def _effect(found: Recovery) -> str:
    clear = [name for name in dict.fromkeys((*_RECOVERED, *found.steps)) if name in found.steps]
    clear = [name for name in clear if found.steps[name].clear][:3]
    lines = [f"{label(name).capitalize()} {_step(name, found.steps[name])}" for name in clear]
    return "\n".join(filter(None, [*lines, found.reason])) or "No clear step."


def _step(name: str, step: Step) -> str:
    scale = 100 if name.endswith("_normalized") else 1
    decimals = 2 if scale * step.sd < 0.05 else 1 if scale * step.sd < 1 else 0
    told = f"{number(scale * step.step, decimals, signed=True)} ± {number(2 * scale * step.sd, decimals)}"
    return (f"{told} K" if name == "T6_margin" else told).replace(" ", "\u00a0")


def daily_table(chapters: Sequence[Chapter], currency: str) -> Table:
    money = {name: f"{name.replace('_', ' ').capitalize()}, {currency}" for name in (*CAUSES, "washable")}
    headings = _AMOUNTS | {"cost": f"Loss, {currency}"} | money
    rows: list[list[Cell]] = []
    for each in chapters:
        days = each.statement.days[["day", *headings]].astype(object)
        rows += [[each.name, *row] for row in days.where(days.notna(), None).to_numpy().tolist()]
    return Table("Day by day", [Column("Unit"), Column("Day"), *map(Column, headings.values())], rows)


def alert_table(alerts: Sequence[tuple[date, str, str]], *, with_unit: bool) -> Table:
    """From each alert's day, unit and title."""
    keep = (0, 1, 2) if with_unit else (0, 2)
    columns = [Column("Raised"), Column("Unit"), Column("Alert", wide=True)]
    return Table("Alerts", [columns[at] for at in keep], [[alert[at] for at in keep] for alert in alerts])
