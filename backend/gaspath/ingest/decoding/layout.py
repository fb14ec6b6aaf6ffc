"""Where a grid's header and data are, among titles, export details and units."""

import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass

from gaspath.ingest.decoding.words import DATE, SUMMARY, Kind, clean_name, is_time_word, key, kind_of, split_unit
from gaspath.quantities.units import is_unit

_TIMES = (Kind.DATE, Kind.CLOCK)


@dataclass(frozen=True)
class Row:
    index: int
    cells: list[str]
    kinds: list[Kind]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def has_time(self) -> bool:
        return any(kind in _TIMES for kind in self.kinds)

    @property
    def is_units(self) -> bool:
        said = [cell.strip("[]() ") for cell in self.filled if cell.strip("-–[]() ") and not is_time_word(cell)]
        return not self.has_time and sum(map(is_unit, said)) > (len(said) - 1) / 2 and any(map(is_unit, said))

    @property
    def is_heading(self) -> bool:
        return not self.has_time and (
            Kind.NUMBER not in self.kinds or any(map(is_time_word, self.cells)) or (self.is_units and "1" in self.cells)
        )


@dataclass(frozen=True)
class Header:
    """The row of names, other rows that also name the columns, and the units. Data starts at grid row `end`."""

    names: list[str]
    others: list[list[str]]
    units: list[str]
    end: int
    known: int


def classify(rows: list[list[str]]) -> list[Row]:
    """The rows that hold anything."""
    return [Row(index, cells, [kind_of(cell) for cell in cells]) for index, cells in enumerate(rows) if any(cells)]


def find_header(rows: list[Row], hints: Collection[str]) -> Header | None:
    """The best run of heading rows that data follows. `hints` are the keys of names that the caller looks for."""
    runs = [list(run) for _, run in itertools.groupby(rows, lambda row: row.is_heading)]
    blocks = [(run, data) for run, data in zip(runs, [*runs[1:], []], strict=False) if run[0].is_heading]
    widest = max((len(row.filled) for row in rows), default=0)

    def merit(block: tuple[list[Row], list[Row]]) -> tuple[int, int, int]:
        run, data = block
        return max(_known(row, hints) for row in run), max(len(row.filled) for row in run), min(len(data), 2)

    if not blocks:
        return None
    run, data = max(blocks, key=merit)
    if not merit((run, data))[0] and (3 * merit((run, data))[1] < widest or (not data and len(runs) > 1)):
        return None
    named = [row for row in run if not row.is_units or _known(row, hints) > 1] or run[:1]
    best = max(
        named, key=lambda row: (_known(row, hints, time=False), len(set(row.filled)), _is_tag_row(row), row.index)
    )
    if not data:
        best = max(named, key=lambda row: (_known(row, hints), len(row.filled)))
        run = [row for row in run if row.index <= best.index + row.is_units]
    units = next((row.cells for row in reversed(run) if row is not best and row.is_units), [""] * len(best.cells))
    others = [row.cells for row in _adjoining(run, best) if row.cells is not units and row is not best]
    return Header(best.cells, others, [_bare_unit(unit) for unit in units], run[-1].index + 1, _known(best, hints))


def _bare_unit(cell: str) -> str:
    return (cell[1:-1] if cell[:1] in ("[", "(") else cell).strip("-– ")


def _known(row: Row, hints: Collection[str], time: bool = True) -> int:
    names = [split_unit(cell)[0] for cell in row.filled]
    return sum(key(name) in hints or bool(clean_name(name)) or (time and is_time_word(name)) for name in names)


def _is_tag_row(row: Row) -> bool:
    return key(row.filled[0]) in ("tag", "tags", "tagname", "tagno", "タグ") or any(map(is_time_word, row.cells))


def _adjoining(run: list[Row], best: Row) -> list[Row]:
    """The rows that no empty line parts from the names."""
    place = run.index(best)
    return [row for at, row in enumerate(run) if at > place or best.index - row.index == place - at]


def date_in(rows: list[Row]) -> str | None:
    """The one date that title rows give, as on a day's log sheet."""
    found = {m[0] for row in rows for cell in row.filled for m in re.finditer(rf"\b{DATE}\b", cell[:200].lower())}
    return found.pop() if len(found) == 1 else None


def sideways_start(rows: list[Row]) -> int | None:
    """The first row of times, on a sheet with a row per quantity and a column per instant."""
    for place, row in enumerate(rows[:30]):
        if not _is_time_row(row):
            continue
        below = [other for other in rows[place + 1 : place + 40] if not _is_time_row(other)]
        data = [other for other in below if Kind.NUMBER in other.kinds]
        labelled = [other for other in data if not other.has_time and _has_label(other, row)]
        if not data or len(labelled) < 0.8 * len(data):
            continue
        if below[0].is_heading and len(below[0].filled) > 2:
            continue
        times = list(itertools.takewhile(_is_time_row, rows[place:]))
        numeric = {j for other in labelled for j, kind in enumerate(other.kinds) if kind is Kind.NUMBER}
        timed = {j for other in times for j, kind in enumerate(other.kinds) if kind not in (Kind.EMPTY, Kind.TEXT)}
        if len(timed & numeric) >= len(numeric) / 2:
            return row.index
    return None


def _has_label(row: Row, times: Row) -> bool:
    return Kind.TEXT in row.kinds[: _first_time(times)]


def _first_time(row: Row) -> int:
    return next(j for j, kind in enumerate(row.kinds) if kind not in (Kind.EMPTY, Kind.TEXT))


def _is_time_row(row: Row) -> bool:
    if Kind.NUMBER in row.kinds:
        return is_time_word(row.filled[0]) and not row.has_time and row.kinds.count(Kind.TEXT) <= 3
    return row.has_time


def turned(rows: list[Row]) -> list[list[str]]:
    """A sideways sheet turned upright. Blocks that stand one below the other, a day each, follow one another."""
    runs = [list(run) for _, run in itertools.groupby(rows, _is_time_row)]
    records: list[dict[tuple[str, ...], str]] = []
    labels: dict[tuple[str, ...], None] = {}
    start = min(map(_first_time, runs[0]))
    for times, data in zip(runs[::2], runs[1::2], strict=False):
        block = {_time_label(row, start): row.cells for row in times}
        for row in data:
            label = tuple(row.cells[:start])
            while any(label) and label in block and Kind.NUMBER in row.kinds:
                label = (*label, "")
            if any(label):
                block.setdefault(label, row.cells)
        labels |= dict.fromkeys(block)
        for j in range(start, len(rows[0].cells)):
            if not any(re.match(SUMMARY, row.cells[j]) for row in times):
                records.append({label: cells[j] for label, cells in block.items()})
    # Labels may stand beside item numbers and limits, which name nothing.
    headings = [[label[j] * (kind_of(label[j]) is not Kind.NUMBER) for label in labels] for j in range(start)]
    return headings + [[record.get(label, "") for label in labels] for record in records]


def _time_label(row: Row, width: int) -> tuple[str, ...]:
    return ("Date" if Kind.DATE in row.kinds else "Hour",) + ("",) * (width - 1)
