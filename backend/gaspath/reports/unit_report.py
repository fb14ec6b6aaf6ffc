"""A unit's maintenance report."""

from collections.abc import Sequence
from datetime import date, datetime

from gaspath.analysis.decisions.statement import OVERALL
from gaspath.analysis.decisions.wording import MISSING, amount, label, number
from gaspath.quantities import CATALOGUE, INDICES, header, to_clean
from gaspath.reports.chapter import Chapter, alert_table, cause_table, daily_table, log_table, loss_chart, loss_figures
from gaspath.reports.charts import trends
from gaspath.reports.document import Cell, Chart, Column, Document, Figure, Table, Verdict

_REASONS_SHOWN = 6


def unit_report(unit: Chapter, plant: str, alerts: Sequence[tuple[date, str, str]], issued: datetime) -> Document:
    words, advice, totals = unit.words, unit.outlook.advice, unit.statement.totals
    period = f"{words.date(unit.rows['start'].min())} to {words.date(unit.outlook.as_of)}"
    lost, starts = unit.statement.means.get("LPI"), int(totals["starts"] or 0)
    figures = [
        Figure("Loss per day", words.money(unit.outlook.per_day["cost"]), f"as of {words.date(unit.outlook.as_of)}"),
        *loss_figures(totals, words),
        Figure("Lost production", MISSING if lost is None else amount("LPI", lost), "mean of the period"),
        Figure("Running hours", number(totals["running_hours"] or 0), f"{starts} start{'' if starts == 1 else 's'}"),
    ]
    return Document(
        title=f"{unit.name}: maintenance report",
        subtitle=", ".join(filter(None, (plant, period))),
        issued=issued,
        simulated=unit.simulated,
        verdict=Verdict(advice.sentence, advice.evidence[:_REASONS_SHOWN], advice.urgency),
        figures=figures,
        first_page=[*loss_chart(unit.statement.days, words.currency), cause_table(totals, words.currency)],
        details=[
            *_health_chart(unit),
            _forecast_table(unit),
            _waiting_table(unit),
            log_table([unit], with_unit=False),
            _overall_table(unit),
            alert_table(alerts, with_unit=False),
        ],
        data=[daily_table([unit], words.currency), _health_table(unit)],
    )


def _followed(unit: Chapter) -> list[str]:
    """The health figures that the unit has; without a model, its normalized readings."""
    known = unit.rows.dropna(axis=1, how="all")
    names = [name for name in ("LPI", *INDICES, "T6_margin") if name in known]
    if names:
        return names + [name for name in ("dp_in_normalized",) if name in known]
    return [name for name in known if name.endswith("_normalized")]


def _health_chart(unit: Chapter) -> list[Chart]:
    note = (
        "Dots are daily means, the line is their trend, and dotted lines are events. "
        "The red line is the limit, and the shaded strip the forecast's 90 % interval."
    )
    names = _followed(unit)
    return [Chart("Health", trends(unit.rows, names, unit.events, unit.outlook.forecasts), note)] if names else []


def _forecast_table(unit: Chapter) -> Table:
    rows = [(found.sentence,) for found in unit.outlook.forecasts]
    return Table("Forecasts", [Column("If nothing is done", wide=True)], rows, when_empty="Nothing can be forecast.")


def _waiting_table(unit: Chapter) -> Table:
    currency = unit.words.currency
    columns = [Column("Task"), Column("Done on"), Column("Days from now", 0)]
    columns += [Column(f"Loss until then, {currency}"), Column(f"Cost over the best date, {currency}")]
    rows = [
        (label(plan.task).capitalize(), unit.day(option.time), option.days, option.loss, option.extra_cost)
        for plan in unit.outlook.plans
        for option in plan.options
        if option.days in (0, 30, 60) or option.time == plan.due
    ]
    why_not = (
        " ".join(plan.sentence for plan in unit.outlook.plans)
        or "These readings cannot date a wash or a filter change."
    )
    return Table("Now or later", columns, rows, when_empty=why_not)


def _overall_table(unit: Chapter) -> Table:
    means = unit.statement.means
    rows: list[tuple[Cell, ...]] = []
    for name in OVERALL:
        if name in means:
            quantity, nominal = CATALOGUE[name], means.get(f"{name}_nominal")
            heading = f"{quantity.label}, {quantity.measure.metric.symbol}"
            rows.append((heading, means[name], means.get(f"{name}_iso"), nominal and 100 * nominal))
    columns = [
        Column("Figure", wide=True),
        Column("As run"),
        Column("At ISO conditions"),
        Column("Of\u00a0nominal, %", 1),
    ]
    return Table("Overall figures", columns, rows, "Means over the running time.", "These readings give none.")


def _health_table(unit: Chapter) -> Table:
    rows = unit.rows[unit.rows["accepted"] > 0]
    names = [each for name in _followed(unit) for each in (name, f"{name}_trend") if each in rows]
    columns = [[unit.day(time) for time in rows["time"]]]
    columns += [to_clean(name, rows[name]).astype(object).where(rows[name].notna(), None).tolist() for name in names]
    headings = [Column("Day"), *(Column(header(name), 3) for name in names)]
    return Table("Health by day", headings, list(zip(*columns, strict=True)))
