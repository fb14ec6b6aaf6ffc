"""The stages of `analyse`, each run over just the stretch of history that a change can reach."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from gaspath.analysis.main import Reach, Settings, examine, reach, trend
from gaspath.errors import InputError
from gaspath.store import stale
from gaspath.store.block import TICK, Block, to_ticks
from gaspath.store.events import load_events, load_overrules
from gaspath.store.models import Period, current_settings, load_model, periods
from gaspath.store.packed import Series, Span
from gaspath.store.readings import as_frame
from gaspath.store.results import TREND_MARGIN, VERSIONS, examined_frame, load_results
from gaspath.store.rollups import DAY, HOUR, roll_up, whole
from gaspath.store.state import note_columns, note_latest
from gaspath.store.tables.fleet import StateRow
from gaspath.store.tables.series import ExaminedRow, ReadingRow, TrendRow
from gaspath.store.tables.units import UnitRow

CHUNK_SETS = 10_000
# A trend drawn from another slice of the same history differs in its last digits, which is no cause to store it again.
_SAME_WITHIN = 1e-10


@dataclass
class Work:
    """One transaction's work on a unit. Each stage does a chunk of its span, and returns what is left of it."""

    db: Session
    unit: UnitRow
    state: StateRow
    bulk: bool

    @cached_property
    def settings(self) -> Settings:
        return current_settings(self.db, self.unit)

    @cached_property
    def reach(self) -> Reach:
        return reach(self.settings)

    @property
    def readings(self) -> Series:
        return Series(self.db, ReadingRow, self.unit.id)

    @property
    def anchors(self) -> Series:
        return Series(self.db, ExaminedRow, self.unit.id, "anchor")

    def _by_period(self, span: Span) -> Iterator[tuple[Period, Span]]:
        for period in periods(self.db, self.unit):
            if not (part := span.within(period.span)).is_empty:
                yield period, part

    def _mark(self, stage: stale.Stage, *spans: Span) -> None:
        stale.mark(self.db, self.unit.id, stage, spans, self.bulk)

    def examine(self, span: Span) -> Span | None:
        chunk, rest = _split(self.readings, span)
        if rest is None:
            chunk = self.readings.widened(chunk, after=self.reach.examine)
        for period, part in self._by_period(chunk):
            sets = self._examined(period, part)
            is_anchor = sets.column("anchor") == 1
            if is_anchor.any() or self.anchors.extent(part, 1)[1]:
                self._mark("trend", part)
            Series(self.db, ExaminedRow, self.unit.id).replace(part, sets, anchor=is_anchor)
        self._mark("roll_up", chunk)
        return rest

    def _examined(self, period: Period, span: Span) -> Block:
        with_context = self.readings.widened(span, before=self.reach.examine).within(period.span)
        readings = self.readings.load(with_context).filled()
        context = int(np.searchsorted(readings.time, to_ticks(span.first)))
        if context == len(readings):
            return Block.empty()
        model, overrules = (
            load_model(self.db, self.unit, period.version),
            load_overrules(self.db, self.unit, with_context),
        )
        try:
            sets = Block.from_frame(examine(model, as_frame(readings), self.settings, overrules, context=context))
        except InputError as error:
            self.state.problem = str(error)
            return Block.empty()
        self.state.problem = None
        versions = np.tile([period.version, self.unit.settings_version], (len(sets), 1))
        return Block(sets.time, (*sets.names, *VERSIONS), np.column_stack([sets.values, versions]), sets.labels)

    def trend(self, span: Span) -> Span | None:
        chunk, rest = _split(self.anchors, span)
        trends = Series(self.db, TrendRow, self.unit.id)
        for period, part in self._by_period(chunk.padded(self.reach.trend)):
            new = self._trends(period, part).between(*part)
            for changed in _differences(trends.load(part), new):
                trends.replace(changed, new.between(*changed))
                self._mark("roll_up", Span(changed.first, changed.last + TREND_MARGIN))
        return rest

    def _trends(self, period: Period, span: Span) -> Block:
        anchors = self.anchors.load(span.padded(self.reach.trend).within(period.span))
        if not len(anchors):
            return Block.empty()
        model = load_model(self.db, self.unit, period.version)
        try:
            return Block.from_frame(
                trend(model, examined_frame(anchors), load_events(self.db, self.unit), self.settings)
            )
        except InputError:  # the anchors are an earlier model's, and about to go
            return Block.empty()

    def roll_up(self, span: Span) -> Span | None:
        chunk, rest = _split(self.readings, span)
        hours = whole(self.readings.widened(chunk, self.reach.judge, 0 if rest else self.reach.judge), HOUR)
        results: pd.DataFrame = load_results(self.db, self.unit, *hours)
        judged = Block.from_frame(results)
        roll_up(self.db, self.unit, hours, self.readings.load(hours).filled(), judged)
        if len(results):
            names = [name for name in results.columns if name not in VERSIONS]
            note_columns(self.state, names, afresh=self._is_whole_history(Span(hours.first, span.last)))
        if rest is None:
            note_latest(self.db, self.unit, self.state, judged)
        return rest

    def _is_whole_history(self, span: Span) -> bool:
        """Apart from the sets that have come in since a recompute began."""
        first, last = self.unit.first_time, self.unit.last_time
        return bool(first and last and span.first <= first and span.last >= last - DAY * self.bulk)


def _split(series: Series, span: Span) -> tuple[Span, Span | None]:
    """The start of a span that holds one chunk of rows, and the rest if there is any."""
    if span.first == span.last:
        return span, None
    covered, count = series.extent(span, CHUNK_SETS)
    if covered is None or count < CHUNK_SETS or covered.last == span.last:
        return span, None
    return Span(span.first, covered.last), Span(covered.last + TICK, span.last)


def _differences(old: Block, new: Block) -> list[Span]:
    """The stretches in which two tables differ."""
    time, names = np.union1d(old.time, new.time), list({*old.names, *new.names})
    before, after = old.at(time), new.at(time)
    same = np.isclose(before.matrix(names), after.matrix(names), rtol=_SAME_WITHIN, atol=1e-14, equal_nan=True)
    differs = ~same.all(axis=1) | (before.labels != after.labels) | (np.isin(time, old.time) != np.isin(time, new.time))
    changed = time[differs]
    runs = np.split(changed, np.flatnonzero(np.diff(changed) > to_ticks(10 * DAY)) + 1)
    return [Span.over(run) for run in runs if len(run)]
