"""Reading and writing the tables of packed numbers. Every query walks the index of one unit's times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np
from sqlalchemy.orm import Session

from gaspath.store.block import TICK, Block, Ticks, from_ticks
from gaspath.store.db import driver
from gaspath.store.instants import EARLIEST, LATEST
from gaspath.store.tables.series import Packed, PastReadingRow, ReadingRow

_NUMBER = np.dtype("<f8")
_NO_VALUE = np.array(np.nan, _NUMBER).tobytes()
# In PostgreSQL's binary form a time is a 64-bit count of microseconds since the year 2000.
_YEAR_2000 = 946_684_800_000_000
_BINARY_TYPES = {
    "unit_id": "int4",
    "time": "int8",
    "numbers": "bytea",
    "labels": "jsonb",
    "batch_id": "int8",
    "anchor": "bool",
}


class Span(NamedTuple):
    """A stretch of time with both ends included."""

    first: datetime
    last: datetime

    @classmethod
    def of(cls, first: datetime | None = None, last: datetime | None = None) -> Self:
        return cls(first or EARLIEST, last or LATEST)

    @classmethod
    def over(cls, ticks: Ticks) -> Self:
        return cls(from_ticks(ticks.min()), from_ticks(ticks.max()))

    @property
    def is_empty(self) -> bool:
        return self.first > self.last

    def within(self, other: "Span") -> "Span":
        return Span(max(self.first, other.first), min(self.last, other.last))

    def padded(self, margin: Any) -> "Span":
        return Span(self.first - margin, self.last + margin)


@dataclass(frozen=True)
class Series:
    """One unit's rows in one table. `condition` is SQL that narrows them further."""

    db: Session
    table: type[Packed]
    unit_id: int
    condition: str = "true"

    def _run(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        """Run a query in which `{rows}` stands for the table and the start of a WHERE clause."""
        rows = f"{self.table.__tablename__} WHERE unit_id = {self.unit_id:d} AND {self.condition}"
        cursor = driver(self.db).execute(sql.format(rows=rows), parameters, binary=True, prepare=False)
        return cursor.fetchall() if cursor.description else []

    @property
    def _list_name(self) -> str:
        return (ReadingRow if self.table is PastReadingRow else self.table).__tablename__

    def names(self) -> list[str]:
        query = "SELECT names FROM column_lists WHERE unit_id = %s AND series = %s"
        found = self._run(query, self.unit_id, self._list_name)
        return found[0][0] if found else []

    def select(self, where: str, *parameters: Any) -> Block:
        """The rows that meet an SQL condition."""
        labels = "labels" if hasattr(self.table, "labels") else "NULL"
        query = f"SELECT timestamptz_send(time), numbers, {labels} FROM {{rows}} AND {where} ORDER BY time"
        rows = self._run(query, *parameters)
        if not rows:
            return Block.empty()
        names = self.names()  # after the rows, so that it covers them all
        times, numbers, texts = zip(*rows, strict=True)
        size = len(names) * _NUMBER.itemsize
        whole = (
            row if len(row) == size else row + _NO_VALUE * ((size - len(row)) // _NUMBER.itemsize) for row in numbers
        )
        values = np.frombuffer(bytearray().join(whole), _NUMBER).reshape(len(rows), len(names))
        ticks = np.frombuffer(b"".join(times), ">i8").astype(np.int64) + _YEAR_2000
        return Block(ticks, tuple(names), values, np.array(texts, dtype=object))

    def load(self, span: Span) -> Block:
        return self.select("time BETWEEN %s AND %s", *span)

    def extent(self, span: Span, limit: int, newest: bool = False) -> tuple[Span | None, int]:
        """What the first `limit` rows of a span cover, or the last, and how many they are."""
        rows = f"SELECT time FROM {{rows}} AND time BETWEEN %s AND %s ORDER BY time {'DESC' if newest else ''} LIMIT %s"
        [(first, last, count)] = self._run(
            f"SELECT min(time), max(time), count(*) FROM ({rows}) AS found", *span, limit
        )
        return Span(first, last) if count else None, count

    def pieces(self, span: Span, size: int) -> Iterator[Span]:
        """Spans of at most `size` rows, which together hold all of a span's."""
        while piece := self.extent(span, size)[0]:
            yield piece
            span = Span(piece.last + TICK, span.last)

    def widened(self, span: Span, before: int = 0, after: int = 0) -> Span:
        """A span, grown to hold so many more rows on each side."""
        earlier = "SELECT time FROM {rows} AND time < %s ORDER BY time DESC LIMIT %s"
        later = "SELECT time FROM {rows} AND time > %s ORDER BY time LIMIT %s"
        query = f"SELECT (SELECT min(time) FROM ({earlier}) AS a), (SELECT max(time) FROM ({later}) AS b)"
        [(first, last)] = self._run(query, span.first, before, span.last, after)
        return Span(first or span.first, last or span.last)

    def remove(self, span: Span) -> None:
        self._run("DELETE FROM {rows} AND time BETWEEN %s AND %s", *span)

    def _make_room(self, names: Sequence[str]) -> list[str]:
        """The column list, extended by these names. Only the holder of the unit's lock may call it."""
        known = self.names()
        if added := [name for name in names if name not in known]:
            upsert = (
                "INSERT INTO column_lists (unit_id, series, names) VALUES (%s, %s, %s) "
                "ON CONFLICT (unit_id, series) DO UPDATE SET names = excluded.names"
            )
            self._run(upsert, self.unit_id, self._list_name, known + added)
        return known + added

    def add(self, block: Block, **others: Any) -> None:
        """COPY rows in. `others` gives each further column of the table, as one value or an array."""
        if not len(block):
            return
        names = self._make_room(block.names)
        values = np.ascontiguousarray(block.matrix(names), _NUMBER)
        columns = {
            "unit_id": repeat(self.unit_id),
            "time": (block.time - _YEAR_2000).tolist(),
            "numbers": values.view(f"V{values[0].nbytes}")[:, 0].tolist() if names else repeat(b""),
        }
        if hasattr(self.table, "labels"):
            columns["labels"] = block.labels
        columns |= {name: np.broadcast_to(value, len(block)).tolist() for name, value in others.items()}
        statement = f"COPY {self.table.__tablename__} ({', '.join(columns)}) FROM STDIN (FORMAT BINARY)"
        with driver(self.db).cursor() as cursor, cursor.copy(statement) as copy:
            copy.set_types([_BINARY_TYPES[name] for name in columns])
            for row in zip(*columns.values(), strict=False):
                copy.write_row(row)

    def replace(self, span: Span, block: Block, **others: Any) -> None:
        self.remove(span)
        self.add(block, **others)
