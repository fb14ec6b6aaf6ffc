"""From a grid to a table: columns get their names, and rows that are not data are dropped."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.errors import InputError
from gaspath.ingest.decoding import layout
from gaspath.ingest.decoding.grid import HEAD_ROWS, Grid, columns_of
from gaspath.ingest.decoding.numbers import NumberStyle, shown_marks
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.words import SUMMARY, Kind, is_time_word, key, split_unit
from gaspath.ingest.findings import Findings

_MAX_SIDEWAYS_CELLS = 2_000_000


class NoRowsError(InputError):
    """A header with nothing below it."""


def tabulate(grid: Grid, findings: Findings, hints: set[str]) -> Table:
    """`hints` are the keys of names that the table is expected to hold."""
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
    columns = _with_joined_date(_named_by_their_times(_named(grid, header)))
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


def _named_by_their_times(columns: list[Column]) -> list[Column]:
    """Where each tag has its own times, its name may stand over those and not over its values."""
    dated = [place for place, column in enumerate(columns[:-1]) if column.kind is Kind.DATE]
    for place in dated if len(dated) > 1 else []:
        times, values = columns[place : place + 2]
        name = next((name for name in (times.name, *times.aliases) if name and not is_time_word(name)), None)
        if name and values.name.removeprefix(name).strip().casefold() in ("", "value"):
            columns[place] = replace(times, title="Time", name="Time", unit="")
            columns[place + 1] = replace(values, title=name, name=name, unit=values.unit or times.unit)
    return columns


def _with_joined_date(columns: list[Column]) -> list[Column]:
    """One column for those of year, month and day, and one for those of hour and minute."""
    for title, names, mark in (("Date", ("year", "month", "day"), "-"), ("Hour", ("hour", "minute"), ":")):
        by_name = {key(column.name): column for column in columns}
        if all(name in by_name for name in names):
            parts = [by_name[name] for name in names]
            cells = pc.binary_join_element_wise(*(pc.utf8_lpad(part.cells, 2, "0") for part in parts), mark)
            columns[columns.index(parts[0])] = Column(title, title, "", (), cells)
            columns = [column for column in columns if column not in parts]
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
