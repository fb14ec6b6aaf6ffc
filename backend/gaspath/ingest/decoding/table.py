"""A decoded table: named columns of text, with the file's row numbers."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from gaspath.ingest.decoding.numbers import NumberStyle, parse_numbers
from gaspath.ingest.decoding.words import Kind, kind_of, number_and_unit
from gaspath.ingest.findings import LISTED_PER_KIND

_SAMPLE = 40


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
