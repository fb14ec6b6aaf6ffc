"""Checks a typed set against what is possible, what the model expects, and the unit's recent readings."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from sqlalchemy.orm import Session

from gaspath.analysis.baselines import expected_values
from gaspath.analysis.screening import impossible
from gaspath.errors import InputError
from gaspath.quantities import CATALOGUE, READINGS, measures
from gaspath.store.block import TICK, Block, Floats, from_ticks, to_ticks
from gaspath.store.models import load_model, periods
from gaspath.store.packed import Span
from gaspath.store.readings import load_block
from gaspath.store.results import ACCEPTED, load_results
from gaspath.store.tables.units import UnitRow

Level = Literal["ok", "unusual", "impossible"]

_RECENT_SETS = 200
_FEWEST_FOR_RANGE = 3
_BANDS_TO_QUESTION = 1.5  # inner bands: noise alone should not raise a question
_WIDEST_TOLERANCE = 0.08
# These move the expected values too much to be taken from the previous set.
_DECISIVE = ("T1", "NGG", "NPT", "P", "Pe", "T6", "VN", "IGV", "Mf", "Mc", "Vc", "pc1", "pc2", "Tc1", "Tc2")
# How far past its recent range a value may lie, as a share of its usual size.
_LEEWAY = {measures.TEMPERATURE: 0.04, measures.AMBIENT_PRESSURE: 0.03}
_OTHER_LEEWAY = 0.3


@dataclass(frozen=True)
class Line:
    """In inner units, with NaN for no value."""

    previous: float
    expected: float
    stored: float
    level: Level
    question: str | None


@dataclass(frozen=True)
class Checked:
    previous_time: datetime | None
    stored: bool
    lines: dict[str, Line]


def _last_values(block: Block) -> dict[str, float]:
    columns = {name: values[~np.isnan(values)] for name, values in zip(block.names, block.values.T, strict=True)}
    return {name: float(values[-1]) for name, values in columns.items() if len(values)}


def _expectations(
    db: Session, unit: UnitRow, time: datetime, values: dict[str, float]
) -> dict[str, tuple[float, float]]:
    """What each measurement should read with the unit as it lately was, and by how much it may differ."""
    period = next(period for period in periods(db, unit) if time <= period.span.last)
    point = Block.of(np.array([to_ticks(time)]), values, np.array([list(values.values())])).frame()
    try:
        healthy = _last_values(
            Block.from_frame(expected_values(load_model(db, unit, period.version), point).assign(time=time))
        )
    except InputError:
        return {}
    results = load_results(db, unit, period.span.first, time - TICK, limit=20, newest=True)
    lately = _last_values(Block.from_frame(results[results["verdict"].isin(ACCEPTED)]))
    found = {}
    for name, value in healthy.items():
        tolerance = min(_BANDS_TO_QUESTION * lately.get(f"{name}_normalized_inner", np.inf), _WIDEST_TOLERANCE)
        found[name] = value * lately.get(f"{name}_normalized_trend", 1.0), value * tolerance
    return found


def _beyond_recent(name: str, value: float, recent: Floats) -> str | None:
    recent = recent[~np.isnan(recent)]
    if len(recent) < _FEWEST_FOR_RANGE:
        return None
    low, usual, high = np.quantile(recent, [0.02, 0.5, 0.98])
    leeway = max((high - low) / 2, abs(usual) * _LEEWAY.get(CATALOGUE[name].measure, _OTHER_LEEWAY))
    if low - leeway <= value <= high + leeway:
        return None
    return f"This is much {'higher' if value > high else 'lower'} than the unit's recent readings."


def _judge(name: str, value: float, expected: tuple[float, float] | None, recent: Floats) -> tuple[Level, str | None]:
    if impossible(name, np.array([value]))[0]:
        return "impossible", "This value is not physically possible. Check its unit and its decimal mark."
    if expected is None:
        question = _beyond_recent(name, value, recent)
        return "unusual" if question else "ok", question
    if abs(value - expected[0]) <= expected[1]:
        return "ok", None
    return "unusual", f"This is {'higher' if value > expected[0] else 'lower'} than expected at this load and weather."


def check_set(db: Session, unit: UnitRow, time: datetime, typed: dict[str, float]) -> Checked:
    recent = load_block(db, unit, Span.of(None, time - TICK), _RECENT_SETS, newest=True)
    previous, stored = _last_values(recent), _last_values(load_block(db, unit, Span(time, time)))
    given = stored | typed
    sound = {name: v for name, v in given.items() if name in READINGS and not impossible(name, np.array([v]))[0]}
    expected = _expectations(db, unit, time, previous | sound) if sound else {}
    inputs = [name for name in _DECISIVE if name in previous and name not in expected]
    if not all(name in sound for name in inputs):
        expected = {}
    lines = {}
    for name in (name for name in READINGS if name in previous or name in given):
        level, question = (
            _judge(name, typed[name], expected.get(name), recent.column(name)) if name in typed else ("ok", None)
        )
        centre = expected[name][0] if name in expected else np.nan
        lines[name] = Line(previous.get(name, np.nan), centre, stored.get(name, np.nan), level, question)
    return Checked(from_ticks(recent.time[-1]) if len(recent) else None, bool(stored), lines)
