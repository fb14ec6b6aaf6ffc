"""The times and good values of a table's tags."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from gaspath.errors import InputError
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.times import MISSING, wall_times
from gaspath.ingest.decoding.words import Kind
from gaspath.ingest.decoding.zones import to_utc
from gaspath.ingest.findings import Findings
from gaspath.ingest.profile import Profile
from gaspath.ingest.quality import good_cells
from gaspath.ingest.shapes import Shape, Tag, TimeColumns


@dataclass(frozen=True)
class Samples:
    """A tag's values in file order, NaN where bad. `ticks` are UTC microseconds, absent in a table without times."""

    values: np.ndarray
    rows: np.ndarray
    ticks: np.ndarray | None


class Sampler:
    """Reads each column of a table once, however many tags share it, and notes what gives no value."""

    def __init__(self, table: Table, shape: Shape, profile: Profile, findings: Findings) -> None:
        self._table, self._shape, self._profile, self._findings = table, shape, profile, findings
        self._ticks: dict[TimeColumns, np.ndarray] = {}
        self._good: dict[Column, np.ndarray] = {}
        self._shared_values: np.ndarray | None = None

    def ticks(self, time: TimeColumns) -> np.ndarray:
        if time not in self._ticks:
            table, profile = self._table, self._profile
            wall = wall_times(table, time.column, time.clock, profile.date_order, profile.past_midnight)
            if (wall.ticks == MISSING).all() and time.column.sample:
                lacking = "has no date" if time.column.kind is Kind.CLOCK else "is no date and time"
                raise InputError(
                    f'{table.name}, column "{time.column.title}": "{time.column.sample[0][:40]}" {lacking}. '
                    "Write times as 2025-03-10 06:00, or give a date column beside the hours."
                )
            self._ticks[time] = to_utc(wall, profile.timezone, table.rows, self._findings, self._shape.series)
        return self._ticks[time]

    def timed_rows(self, time: TimeColumns, tags: list[Tag], optional: bool) -> np.ndarray:
        """Which rows have a time. Values without one are a fault, unless the cell is empty and `optional`."""
        timed = self.ticks(time) != MISSING
        if timed.all():
            return timed
        valued = np.zeros(len(timed), bool)
        for tag in tags:
            places = slice(None) if tag.places is None else tag.places
            valued[places] |= ~np.isnan(self._numbers(tag)[places])
        column = time.clock or time.column
        empty = column.cells.is_null().to_numpy()
        faulty = np.flatnonzero(~timed & valued & ~(empty & optional))
        if len(faulty):
            parts = zip(*(c.texts(faulty) for c in (time.column, time.clock) if c), strict=True)
            texts = [" ".join(part).strip() for part in parts]
            said = f'"{texts[0][:40]}" is no date and time' if texts[0] else "the time is missing"
            message = f"row {self._table.rows[faulty[0]]}: {said}. Correct or remove the row."
            self._findings.fault(message, self._table.rows[faulty], "a row without a readable time", texts=texts)
        return timed | (valued & empty & optional)

    def samples(self, tag: Tag, usable: np.ndarray | None) -> Samples:
        """`usable` says which of the table's rows to take."""
        table = self._table
        places = np.arange(len(table.rows)) if tag.places is None else tag.places
        places = places if usable is None or usable.all() else places[usable[places]]
        values = self._numbers(tag)[places]
        self._note_unread(tag, places[np.isnan(values)])
        for flag in tag.flags:
            if flag not in self._good:
                self._good[flag] = good_cells(flag, self._shape.flags, self._profile.good_quality, table.name)
            bad = ~self._good[flag][places] & ~np.isnan(values)
            self._findings.leave_out(table.rows[places[bad]], "bad quality", tag.name, flag.texts(places[bad]))
            values[bad] = np.nan
        ticks = self.ticks(tag.time) if tag.time else None
        if len(places) == len(table.rows):
            return Samples(values, table.rows, ticks)
        return Samples(values, table.rows[places], None if ticks is None else ticks[places])

    def _numbers(self, tag: Tag) -> np.ndarray:
        if tag.places is None:
            return self._table.numbers(tag.values)
        if self._shared_values is None:
            self._shared_values = self._table.numbers(tag.values)
        return self._shared_values

    def _note_unread(self, tag: Tag, places: np.ndarray) -> None:
        if not len(places):
            return
        has_digit = pc.match_substring_regex(tag.values.cells.take(places), r"\d")
        for reason, found in (("a state, not a number", pc.invert(has_digit)), ("an unreadable number", has_digit)):
            these = places[found.fill_null(False).to_numpy()]
            self._findings.leave_out(self._table.rows[these], reason, tag.name, tag.values.texts(these))
