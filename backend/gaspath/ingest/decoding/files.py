"""From a file of any kind to its table."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gaspath.errors import InputError, unknown
from gaspath.ingest.decoding.grid import Grid, split_text
from gaspath.ingest.decoding.numbers import NumberStyle
from gaspath.ingest.decoding.source import Source, load
from gaspath.ingest.decoding.table import Table
from gaspath.ingest.decoding.tabulating import tabulate
from gaspath.ingest.decoding.text import to_utf8
from gaspath.ingest.decoding.words import Kind, key
from gaspath.ingest.decoding.workbook import is_workbook, split_workbook
from gaspath.ingest.findings import Findings, Question

ALL_SHEETS = "*"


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
        table = replace(tabulate(grid, findings, keys), code_page=code_page)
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
    return _joined([tabulate(grid, findings, hints) for grid in grids])


def _merit(grid: Grid, name: str, hints: set[str]) -> tuple[bool, ...]:
    try:
        table = tabulate(grid, Findings(name, lenient=True), hints)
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
