"""A unit's account of a period: what it ran, gave and lost, day by day and in all."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from gaspath.analysis.decisions.history import DAY
from gaspath.analysis.decisions.money import accounts, totals
from gaspath.analysis.decisions.outlook import Books
from gaspath.quantities import to_clean

OVERALL = ("P_net", "efficiency", "heat_rate", "T4")
_AVERAGED = (
    *("LPI", "capacity_loss", "filter_loss", "at_limit", "polytropic_efficiency"),
    *(f"{name}{suffix}" for name in OVERALL for suffix in ("", "_iso", "_nominal")),
)


@dataclass(frozen=True)
class Statement:
    """`days` has the columns of `accounts` by local day, with the `time` of its last set and the `days` covered.

    `means` are over running time, in clean units; `at_limit` is a share of that time.
    """

    days: pd.DataFrame
    totals: dict[str, float | None]
    means: dict[str, float]


def within(ledger: pd.DataFrame, start: datetime | None, end: datetime | None) -> pd.Series:
    """Which rows reach into the period, whose ends both belong to it."""
    return (start is None or ledger["last"] >= start) & (end is None or ledger["start"] <= end) & ledger["last"].notna()


def statement(books: Books, start: datetime | None = None, end: datetime | None = None) -> Statement:
    """The account of the days that reach into a period."""
    wanted = within(books.ledger, start, end)
    rows, account = books.ledger[wanted], accounts(books.ledger, books.events, books.prices)[wanted]
    day = rows["start"].dt.tz_convert(books.words.timezone).dt.date.rename("day")
    days = account.assign(days=rows["seconds"] / DAY).groupby(day).sum(min_count=1)
    means = {}
    for name in _AVERAGED:
        if name in rows and (known := rows[name].notna()).any():
            weight = rows["running_seconds"][known].clip(lower=1)
            means[name] = float(to_clean(name, (rows[name][known] * weight).sum() / weight.sum()))
    return Statement(days.assign(time=rows["last"].groupby(day).max()).reset_index(), totals(account), means)
