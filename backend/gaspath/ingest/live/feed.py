"""What a protocol's reader hands its values to."""

import math
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from gaspath.ingest.live.averaging import Averager
from gaspath.ingest.live.identity import Identity
from gaspath.ingest.live.protocol import MAX_MESSAGE, Outcome, TagState
from gaspath.ingest.live.settings import Assignment, ModbusSource, MqttSource, SampledSource, Tag, seconds
from gaspath.ingest.live.spool import Spool
from gaspath.ingest.writing import SIGNIFICANT_DIGITS
from gaspath.quantities import to_clean

MAX_CLOCK_ERROR = 300.0
_LARGEST = 1e15


class LinkError(Exception):
    """A source cannot be read, for a cause that the message gives."""


class Feed:
    """A source's state. Without a spool it is a trial, and keeps nothing."""

    def __init__(self, assignment: Assignment, identity: Identity, spool: Spool | None) -> None:
        self.source, self.identity, self.spool = assignment.source, identity, spool
        self.password = assignment.password.get_secret_value() if assignment.password else None
        self.connected, self.failure = False, ""
        self.tags: dict[str, TagState] = {}
        self.last_good: float | None = None

    def fail(self, message: str) -> None:
        self.connected = False
        self.failure = printable(message.replace(self.password, "***") if self.password else message)

    def states(self) -> list[TagState]:
        return list(self.tags.values())[-100:]

    def answered(self) -> bool:
        """Whether a trial has seen all there is to see."""
        return self.connected

    def outcome(self) -> Outcome:
        if not self.connected:
            return Outcome(state="down" if self.failure else "connecting", message=self.failure)
        states = self.states()
        problems = [f"{state.name}: {state.problem}" for state in states if state.problem]
        more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
        return Outcome(
            state="degraded" if problems else "ok", message=printable("".join(problems[:1]) + more), tags=states
        )

    def keep(self, sets: Iterable[dict[str, Any]], mark: str, value: object) -> None:
        if self.spool:
            self.spool.add(self.source.name, self.source.unit, sets, mark, value)


class SampleFeed(Feed):
    """Converts, averages and spools single values. Times are seconds since 1970."""

    def __init__(self, assignment: Assignment, identity: Identity, spool: Spool | None) -> None:
        super().__init__(assignment, identity, spool)
        source = assignment.source
        assert isinstance(source, SampledSource)
        self._conversions, self._ambient = source.conversions(), source.profile().ambient_pressure
        self._heard: dict[str, float] = {}
        self._units = {tag.quantity: tag.unit for tag in source.tags}
        closed = spool.mark(source.name, "closed") if spool else None
        self.averager = Averager(self._conversions, seconds(source.interval), _max_age(source), closed or 0.0)
        self.last_good = closed

    def add(self, tag: Tag, at: float, raw: object) -> None:
        """A value as it was read. What is not a usable number counts as bad."""
        if isinstance(raw, bool) or not isinstance(raw, int | float):
            return self.bad(tag, at, f"{str(raw)[:40]!r} is not a number")
        if raw in tag.bad_values or not abs(raw) < _LARGEST or not abs(raw * tag.scale + tag.offset) < _LARGEST:
            return self.bad(tag, at, f"{str(raw)[:40]} stands for no value")
        value = raw * tag.scale + tag.offset
        self.averager.add(tag.quantity, at, self._conversions[tag.quantity].unit.to_si(value))
        self._heard[tag.quantity] = at
        self.tags[tag.quantity] = TagState(name=tag.quantity, value=value, unit=tag.unit)
        return None

    def bad(self, tag: Tag, at: float, problem: str) -> None:
        self.averager.add(tag.quantity, at, math.nan)
        self.remark(tag, problem)

    def remark(self, tag: Tag, problem: str) -> None:
        self.tags[tag.quantity] = TagState(name=tag.quantity, unit=tag.unit, problem=printable(problem))

    def alive(self, until: float) -> None:
        """The link works, and every sample before `until` has been added."""
        self.connected, self.failure = True, ""
        sets = [as_json(start, self._absolute(values)) for start, values in self.averager.close(until)]
        if sets := [one for one in sets if one["values"]]:
            self.keep(sets, "closed", self.averager.closed)
            self.last_good = self.averager.closed

    def lost(self, last_alive: float) -> None:
        self.averager.cut(last_alive)
        self.tags.clear()

    def states(self) -> list[TagState]:
        return [self._state(quantity) for quantity in self._conversions]

    def answered(self) -> bool:
        return self.connected and len(self.tags) == len(self._conversions)

    def _state(self, quantity: str) -> TagState:
        state = self.tags.get(quantity)
        if state is None:
            return TagState(name=quantity, unit=self._units[quantity], problem="no value has come yet")
        age = time.time() - self._heard.get(quantity, 0)
        if not state.problem and age > 2 * self.averager.max_age:
            return TagState(name=quantity, unit=state.unit, problem=f"the last value is {age:.0f} s old")
        return state

    def _absolute(self, values: dict[str, float]) -> dict[str, float]:
        ambient = values.get("pa") if "pa" in self._conversions else self._ambient
        for quantity, found in self._conversions.items():
            if found.gauge and quantity in values:
                if ambient is None:
                    del values[quantity]
                    values.pop(f"{quantity}_sd", None)
                else:
                    values[quantity] += ambient
        return values


def _max_age(source: SampledSource) -> float:
    """A subscription is silent while a value stays the same, so there it holds for as long as the link answers."""
    if source.max_age:
        return seconds(source.max_age)
    if isinstance(source, ModbusSource):
        return max(3 * seconds(source.sample), 3.0)
    return seconds(source.interval) if isinstance(source, MqttSource) else math.inf


def as_json(at: float, values: dict[str, float]) -> dict[str, Any]:
    """A set in inner units as the API takes it."""
    clean = {name: float(f"{to_clean(name, value):.{SIGNIFICANT_DIGITS}g}") for name, value in values.items()}
    return {"time": datetime.fromtimestamp(at, UTC).isoformat().replace("+00:00", "Z"), "values": clean}


def printable(message: str) -> str:
    return "".join(c if c.isprintable() else " " for c in message[:MAX_MESSAGE])
