"""A report as plain data, from which both the PDF and the workbook are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

FORMAT = "gaspath-report"
FORMAT_VERSION = 1

Cell = str | float | date | None


@dataclass(frozen=True)
class Column:
    """`decimals` is how a number is shown; None shows three significant digits. `wide` text takes the spare width."""

    heading: str
    decimals: int | None = None
    wide: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    when_empty: str = "None in this period."


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    """What to do, and why. `urgency` is that of the advice."""

    headline: str
    reasons: Sequence[str]
    urgency: int


@dataclass(frozen=True)
class Chart:
    title: str
    svg: bytes
    note: str = ""


@dataclass(frozen=True)
class Document:
    """The verdict, the figures and `first_page` serve a manager. `data` goes into the workbook only."""

    title: str
    subtitle: str
    issued: datetime
    simulated: bool
    verdict: Verdict
    figures: Sequence[Figure]
    first_page: Sequence[Table | Chart]
    details: Sequence[Table | Chart]
    data: Sequence[Table] = field(default_factory=list)
