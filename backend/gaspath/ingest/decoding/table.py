"""A decoded table: named columns of text, with the file's row numbers."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.errors import InputError, unknown
from gaspath.ingest.decoding import layout
from gaspath.ingest.decoding.grid import HEAD_ROWS, Grid, columns_of, split_text
from gaspath.ingest.decoding.numbers import NumberStyle, parse_numbers, shown_marks
from gaspath.ingest.decoding.source import Source, load
from gaspath.ingest.decoding.text import to_utf8
from gaspath.ingest.decoding.words import SUMMARY, Kind, is_time_word, key, kind_of, number_and_unit, split_unit
from gaspath.ingest.decoding.workbook import is_workbook, split_workbook
from gaspath.ingest.findings import LISTED_PER_KIND, Findings, Question

ALL_SHEETS = "*"
_SAMPLE = 40
_MAX_SIDEWAYS_CELLS = 2_000_000


class NoRowsError(InputError):
    """A header with nothing below it."""


@dataclass(frozen=True, eq=False)
class Column:
    """`title` is the header as written and `name` the same without its unit. `aliases` come from other header rows."""

    title: str
    name: str
    unit: str
    aliases: tuple[str, ...]
    cells: pa.ChunkedArray

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all along the column."""
        filled = self.cells.drop_null()
        step = max(1, len(filled) // _SAMPLE)
        return [filled[place].as_py() for place in range(0, len(filled), step)]

    @cached_property
    def kind(self) -> Kind:
        """What the column holds. States and remarks may outnumber its values."""
        counts = Counter(map(kind_of, self.sample))
        values = [(kind, count) for kind, count in counts.most_common() if kind is not Kind.TEXT]
        if values and (values[0][0] is Kind.NUMBER or 3 * values[0][1] >= len(self.sample)):
            return values[0][0]
        return Kind.TEXT if counts else Kind.EMPTY

    @cached_property
    def written_unit(self) -> str:
        """The header's unit, or else the one that is typed beside the numbers."""
        beside = {parts[1] for cell in self.sample if (parts := number_and_unit(cell)) and parts[1]}
        return self.unit or (beside.pop() if len(beside) == 1 else "")

    def texts(self, places: np.ndarray) -> list[str]:
        return self.cells.take(places[:LISTED_PER_KIND]).fill_null("").to_pylist()


@dataclass(frozen=True, eq=False)
class Table:
    """`code_page` is set where the encoding had to be guessed, and `known` counts the headers that were expected."""

    name: str
    columns: list[Column]
    rows: np.ndarray
    style: NumberStyle
    sheet: str = ""
    code_page: str = ""
    known: int = 0

    def numbers(self, column: Column) -> np.ndarray:
        where = f'{self.name}, column "{column.title}"'
        return parse_numbers(column.cells, self.style, column.written_unit, where, self.rows)

    def filter(self, keep: np.ndarray) -> "Table":
        if keep.all():
            return self
        mask = pa.array(keep)
        return replace(
            self, columns=[replace(c, cells=c.cells.filter(mask)) for c in self.columns], rows=self.rows[keep]
        )


def decode(
    source: Source,
    findings: Findings,
    *,
    hints: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The table in a file. `hints` are names that it is expected to hold, which help to find its header."""
    name, keys = findings.name, {key(hint) for hint in hints}
    data = load(source, name)
    if is_workbook(data):
        table = _from_sheets(split_workbook(data, name), findings, keys, sheet)
    else:
        data, code_page = to_utf8(data, name, encoding, hints)
        grid = split_text(data, name)
        del data
        table = replace(_lay_out(grid, findings, keys), code_page=code_page)
    return replace(table, style=NumberStyle(decimal, stated=True)) if decimal else table


def _from_sheets(grids: list[Grid], findings: Findings, hints: set[str], sheet: str | None) -> Table:
    name, titles = findings.name, [grid.sheet for grid in grids]
    if not grids:
        raise InputError(f"{name} is empty. Export it again.")
    if sheet not in (None, ALL_SHEETS):
        if sheet not in titles:
            raise unknown("sheet", str(sheet), titles, name)
        grids = [grids[titles.index(sheet)]]
    if len(grids) > 1:
        merits = [_merit(grid, name, hints) for grid in grids]
        grids = [grid for grid, merit in zip(grids, merits, strict=True) if merit == max(merits)]
    if len(grids) > 1 and sheet is None:
        alike = [grid.sheet for grid in grids]
        raise Question(
            f'{name}: the sheets {", ".join(alike[:12])} all hold tables. Set sheet = "{alike[0]}" in the profile, '
            f'or sheet = "{ALL_SHEETS}" if they are all of one machine.',
            "sheet",
            [*alike, ALL_SHEETS],
        )
    return _joined([_lay_out(grid, findings, hints) for grid in grids])


def _merit(grid: Grid, name: str, hints: set[str]) -> tuple[bool, ...]:
    try:
        table = _lay_out(grid, Findings(name, lenient=True), hints)
    except InputError:
        return (False,)
    kinds = {column.kind for column in table.columns}
    return True, table.known > 1, Kind.NUMBER in kinds, bool(kinds & {Kind.DATE, Kind.CLOCK}) or table.known > 0


def _joined(tables: list[Table]) -> Table:
    first = tables[0]
    for table in tables[1:]:
        if [(key(c.name), c.unit) for c in table.columns] != [(key(c.name), c.unit) for c in first.columns]:
            raise InputError(
                f'{first.name}: the sheets "{first.sheet}" and "{table.sheet}" have different columns. '
                "Read them one at a time, with sheet in the profile."
            )
    columns = [
        replace(
            column, cells=pa.chunked_array([chunk for t in tables for chunk in t.columns[j].cells.chunks], pa.string())
        )
        for j, column in enumerate(first.columns)
    ]
    return replace(first, columns=columns, rows=np.concatenate([table.rows for table in tables]))


def _lay_out(grid: Grid, findings: Findings, hints: set[str]) -> Table:
    name = findings.name
    head = layout.classify(grid.rows(0, max(20, min(HEAD_ROWS, 6000 // len(grid.columns)))))
    titles = None
    start = layout.sideways_start(head)
    if start is not None and len(grid) * len(grid.columns) <= _MAX_SIDEWAYS_CELLS:
        titles = [row for row in head if row.index < start]
        upright = layout.turned(layout.classify(grid.rows(start, len(grid))))
        grid = replace(grid, columns=columns_of(upright, name), cut_short=False)
        head = layout.classify(grid.rows(0, HEAD_ROWS))
        findings.remark("the sheet has a column per instant, so row numbers count those columns.")
    header = layout.find_header(head, hints)
    if header is None:
        raise InputError(f"{name}: no row of column names was found. Add one above the data.")
    columns = _named(grid, header)
    rows = np.arange(header.end + 1, len(grid) + 1)
    table = Table(name, columns, rows, NumberStyle(), grid.sheet, known=header.known)
    table = table.filter(_data_rows(table, grid, findings))
    if not len(table.rows):
        raise NoRowsError(f"{name} has column names but no rows of data. Export it again.")
    if grid.separator:
        _check_overhang(table)
    table = _dated(table, layout.date_in([r for r in head if r.index < header.end] if titles is None else titles))
    return replace(table, style=_style(table, grid.separator))


def _named(grid: Grid, header: layout.Header) -> list[Column]:
    """A name that stands twice takes the name of its group, from the row above, in front."""
    columns, group = [], ""
    repeated = Counter(header.names)
    for j, (title, cells) in enumerate(zip(header.names, grid.columns, strict=True)):
        others = [row[j] for row in header.others if row[j]]
        group = header.others[0][j] or group if header.others else ""
        title = " ".join((title or (others[-1] if others else "")).split())
        if repeated[header.names[j]] > 1 and header.names[j] and group and not is_time_word(title):
            title = f"{group} {title}"
        name, unit = split_unit(title)
        if header.units[j] and not unit:
            title = f"{title} [{header.units[j]}]" if not is_time_word(title) and title else title
        cells = cells.slice(header.end)
        if title or cells.null_count < len(cells):
            aliases = tuple(split_unit(other)[0] for other in others)
            unit = header.units[j] or unit or next((u for other in others if (u := split_unit(other)[1])), "")
            columns.append(Column(title, name, unit, aliases, cells))
    return columns


def _data_rows(table: Table, grid: Grid, findings: Findings) -> np.ndarray:
    """Without empty rows, summary rows, headers repeated on each page and a last row that was cut short."""
    keep = np.zeros(len(table.rows), bool)
    if not len(keep):
        return keep
    for column in table.columns:
        keep |= column.cells.is_valid().to_numpy()
    timed = [column for column in table.columns if column.kind in (Kind.DATE, Kind.CLOCK)]
    for column in dict.fromkeys([*table.columns[:1], *timed, *table.columns[-1:]]):
        found = pc.or_(pc.match_substring_regex(column.cells, SUMMARY), pc.equal(column.cells, column.title))
        places = np.flatnonzero(found.fill_null(False).to_numpy() & keep)
        if timed and column not in timed and key(column.name) != "case":
            places = places[~np.any([c.cells.is_valid().to_numpy()[places] for c in timed], axis=0)]
        elif column.kind is Kind.TEXT or key(column.name) == "case":
            # Among names of cases, "max" is one more name.
            last = places[places == np.flatnonzero(keep)[-1:].sum()]
            places = last if [key(text) for text in column.texts(last)] in (["total"], ["average"]) else last[:0]
        findings.leave_out(table.rows[places], "a summary or heading row", texts=column.texts(places))
        keep[places] = False
    if grid.cut_short and keep[-1] and table.columns[-1].kind is Kind.NUMBER:
        findings.leave_out(table.rows[-1:], "a row that is cut short")
        keep[-1] = False
    return keep


def _check_overhang(table: Table) -> None:
    """Numbers to the right of the last name mean that a row's cells have slipped."""
    for column in reversed(table.columns[1:]):
        if column.title:
            return
        if column.kind is Kind.NUMBER:
            row = table.rows[np.argmax(column.cells.is_valid().to_numpy())]
            raise InputError(
                f"{table.name}, row {row}: there are more cells than column names. If numbers hold commas, save the "
                "file with semicolons or with quotes; otherwise name every column."
            )


def _dated(table: Table, date: str | None) -> Table:
    """A day's log sheet gives its date in the title, and only hours below."""
    hours = any(
        c.kind is Kind.CLOCK or key(c.name) in ("hour", "ora", "hora", "heure", "stunde") for c in table.columns
    )
    if not date or not hours or any(map(_holds_dates, table.columns)):
        return table
    cells = pa.chunked_array([pa.array([date]), pa.nulls(len(table.rows) - 1, pa.string())])
    place = next((j for j, c in enumerate(table.columns) if c.kind is Kind.CLOCK or is_time_word(c.title)), 0)
    return replace(
        table, columns=[*table.columns[:place], Column("Date", "Date", "", (), cells), *table.columns[place:]]
    )


def _holds_dates(column: Column) -> bool:
    serials = column.kind is Kind.NUMBER and is_time_word(column.title) and re.match(r"\d{5}", column.sample[0])
    return column.kind is Kind.DATE or bool(serials)


def _style(table: Table, separator: str) -> NumberStyle:
    """A workbook's own numbers say nothing about those that were typed into it as text."""
    marks = shown_marks(cell for column in table.columns[:200] if column.kind is Kind.NUMBER for cell in column.sample)
    if len(marks) == 1 and separator:
        return NumberStyle(marks.pop())
    return NumberStyle(point_by_default=separator != ";" and "," not in marks)
