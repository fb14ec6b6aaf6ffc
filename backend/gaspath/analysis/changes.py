"""Says what stepped, and which event the log may be missing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gaspath.analysis.baselines.interface import FILTER
from gaspath.analysis.settings import Settings
from gaspath.analysis.steps import FEWEST_EACH_SIDE, SCALES, find_steps
from gaspath.analysis.windows import Flags, Floats, Timeline, column, matrix
from gaspath.quantities import INDICES

EVENT_TOLERANCE_DAYS = 1.0  # logs often give only the date
MOVED = 3.0  # standard errors
DOUBT_SDS, EXTRAPOLATED_DOUBT = 1.5, 1.5
WEATHER_DOUBT = 2.5  # where no barometer is read, a passing front looks like a step
FILTER_WANDER = 0.6  # much of a filter's wander is fog, which the demand that a step last already rules out
DROPOUT_SETS = 12
COMPRESSOR = ("compressor_flow", "compressor_efficiency")


@dataclass(frozen=True)
class Changes:
    """Per anchor: whether trends restart there, what is announced, and the kind of event to offer for the log."""

    breaks: Flags
    name: NDArray[np.object_]
    suggestion: NDArray[np.object_]

    @classmethod
    def none(cls, size: int) -> "Changes":
        return cls(np.zeros(size, dtype=bool), np.full(size, "", dtype=object), np.full(size, "", dtype=object))

    @classmethod
    def joined(cls, first: "Changes", second: "Changes") -> "Changes":
        both = (first.name != "") & (second.name != "")
        name = np.where(both, first.name + "+", first.name) + second.name
        suggestion = np.where(first.suggestion != "", first.suggestion, second.suggestion)
        return cls(first.breaks | second.breaks, name, suggestion)

    def unless_near(self, event_days: Floats, days: Floats) -> "Changes":
        """The same breaks, with nothing announced where a logged event explains it."""
        early, late = (np.searchsorted(event_days, days + way * EVENT_TOLERANCE_DAYS) for way in (-1, 1))
        explained = late > early
        return replace(
            self, name=np.where(explained, "", self.name), suggestion=np.where(explained, "", self.suggestion)
        )


def engine_changes(line: Timeline, anchors: pd.DataFrame, names: tuple[str, ...], settings: Settings) -> Changes:
    """Steps in the normalized measurements and the health indices."""
    changes = Changes.none(len(anchors))
    if not names:
        return changes
    ratios = matrix(anchors, names, "_normalized")
    indices = [name for name in INDICES if name in anchors]
    changes.breaks[:] = _dropouts(line, ratios, settings.step_window)
    line = line.broken_at(changes.breaks)
    values = np.hstack([ratios - 1, matrix(anchors, indices)])
    doubt = _doubt(anchors, names, indices)
    smallest = settings.smallest_change / 100
    steps = find_steps(line, values, smallest, settings.change_threshold, settings.step_window, doubt)
    changes.breaks[steps.rows] = True
    doubtful = _crosses_range(line, anchors, settings.step_window)
    for row, z in zip(steps.rows, steps.z, strict=True):
        if not doubtful[row]:
            of_readings = dict(zip(names, z[: len(names)], strict=True))
            of_indices = {name: score for name, score in zip(indices, z[len(names) :], strict=True) if score}
            changes.name[row] = _what_stepped(of_readings, of_indices)
            changes.suggestion[row] = "wash" if _is_wash(changes.name[row], of_readings, of_indices) else ""
    return changes


def filter_changes(line: Timeline, anchors: pd.DataFrame, settings: Settings) -> Changes:
    """Steps in the filter's loss, which is judged by its ratio: a dirty filter also scatters more."""
    changes = Changes.none(len(anchors))
    ratio = column(anchors, f"{FILTER}_normalized")
    if (ratio > 0).any():
        values = np.log(np.where(ratio > 0, ratio, np.nan))[:, None]
        smallest = settings.smallest_filter_change / 100
        steps = find_steps(
            line, values, smallest, settings.change_threshold, settings.step_window, wander_share=FILTER_WANDER
        )
        changes.breaks[steps.rows] = True
        changes.name[steps.rows] = FILTER
        changes.suggestion[steps.rows[steps.size[:, 0] < 0]] = "filter_change"
    return changes


def _doubt(anchors: pd.DataFrame, names: tuple[str, ...], indices: list[str]) -> Floats:
    """The step in each series that the baseline's own error could make, as the load or the weather moves."""
    doubt = np.hstack([DOUBT_SDS * matrix(anchors, names, "_normalized_sd"), matrix(anchors, indices, "_sd")])
    doubt[anchors["extrapolated"].to_numpy(dtype=bool)] *= EXTRAPOLATED_DOUBT
    doubt[column(anchors, "site_pa_unread") == 1] *= WEATHER_DOUBT
    return doubt


def _dropouts(line: Timeline, ratios: Floats, days: float) -> Flags:
    """Where a sensor drops out or returns. Other indices are chosen there, so their trends start again."""
    whole, present = Timeline.unbroken(line.days), ~np.isnan(ratios)
    before, onward = whole.before(DROPOUT_SETS, days), whole.onward(DROPOUT_SETS, days)
    enough = np.minimum(before.stop - before.start, onward.stop - onward.start) >= FEWEST_EACH_SIDE
    had, has = before.sum(present), onward.sum(present)
    leaves = np.roll(present, 1, axis=0) & (had >= FEWEST_EACH_SIDE) & (has == 0)
    returns = present & (has >= FEWEST_EACH_SIDE) & (had == 0)
    return enough & (leaves | returns).any(axis=1)


def _crosses_range(line: Timeline, anchors: pd.DataFrame, days: float) -> Flags:
    """Where the unit leaves or enters the baseline's range, so that a step may be the baseline's own error."""
    outside = anchors["extrapolated"].to_numpy(dtype=float)
    return np.abs(line.onward(SCALES[1], days).mean(outside) - line.before(SCALES[1], days).mean(outside)) > 0.6


def _what_stepped(of_readings: dict[str, float], of_indices: dict[str, float]) -> str:
    """A measurement that moved alone; else the index that moved most surely; else the measurements that moved."""
    largest = max(abs(z) for z in of_readings.values())
    moved = [name for name, z in of_readings.items() if abs(z) >= min(max(MOVED, largest / 5), largest)]
    alone = len(moved) == 1 and largest >= 0.9 * max(map(abs, of_indices.values()), default=0)
    if of_indices and not alone:
        return max(of_indices, key=lambda name: abs(of_indices[name]))
    return "+".join(moved)


def _is_wash(name: str, of_readings: dict[str, float], of_indices: dict[str, float]) -> bool:
    """A wash gives the compressor back its flow: its exit pressure rises, and nothing runs much hotter."""
    if name in COMPRESSOR:
        return of_indices[name] > 0 and all(of_indices.get(index, 0) > -MOVED for index in COMPRESSOR)
    if name in of_indices:
        return False
    pressure = of_readings.get("p2", 0)
    helped = max(of_readings.get("P", 0), of_readings.get("Pe", 0), -of_readings.get("T6", 0)) > MOVED / 2
    return pressure > MOVED and helped and of_readings.get("T6", 0) < MOVED
