"""Moving windows over irregular times. Each is bounded in sets and in days, and never crosses a break."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.indexers import BaseIndexer

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Positions = NDArray[np.int64]

ANY_COUNT = 1 << 40
SD_PER_MEDIAN_DEVIATION = 1.4826


def epoch_seconds(times: pd.Series) -> Floats:
    """Seconds since 1970, whatever the resolution of the column."""
    return times.to_numpy(dtype="datetime64[us]").astype(np.int64) / 1e6


def epoch_days(times: pd.Series) -> Floats:
    return epoch_seconds(times) / 86400


def column(frame: pd.DataFrame, name: str) -> Floats:
    """A column's numbers. An absent column is the same as an empty one."""
    return frame[name].to_numpy(dtype=float) if name in frame else np.full(len(frame), np.nan)


def matrix(frame: pd.DataFrame, names: list[str] | tuple[str, ...], suffix: str = "") -> Floats:
    """Several columns side by side, as [set, name]."""
    return np.array([column(frame, name + suffix) for name in names]).reshape(len(names), len(frame)).T


def texts(frame: pd.DataFrame, name: str) -> NDArray[np.object_]:
    """A copy of a text column, with "" for no value."""
    if name not in frame:
        return np.full(len(frame), "", dtype=object)
    values = np.array(frame[name].to_numpy(dtype=object))
    values[pd.isna(values)] = ""
    return values


def latest(flags: Flags) -> Positions:
    """For each row, the last flagged row at or before it, or -1."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), -1))


class _Bounds(BaseIndexer):
    def get_window_bounds(
        self, num_values: int = 0, min_periods: Any = None, center: Any = None, closed: Any = None, step: Any = None
    ) -> tuple[Positions, Positions]:
        return self.start, self.stop


@dataclass(frozen=True)
class Window:
    """For each row, the rows from `start` up to but not including `stop`. NaN values are passed over."""

    start: Positions
    stop: Positions

    def sum(self, values: Floats | Flags) -> Floats:
        totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(np.where(np.isnan(values), 0, values), axis=0, out=totals[1:])
        return totals[self.stop] - totals[self.start]

    def count(self, values: Floats) -> Floats:
        return self.sum(~np.isnan(values))

    def mean(self, values: Floats) -> Floats:
        count = self.count(values)
        return self.sum(values) / np.where(count > 0, count, np.nan)

    def median(self, values: Floats, least: int = 1) -> Floats:
        return self._rolled(values, "median", least)

    def max(self, values: Floats) -> Floats:
        return self._rolled(values, "max")

    def min(self, values: Floats) -> Floats:
        return self._rolled(values, "min")

    def scatter(self, deviations: Floats, least: int) -> Floats:
        """The standard deviation of values that centre on zero, little moved by wild ones."""
        rough = SD_PER_MEDIAN_DEVIATION * self.median(np.abs(deviations), least)
        return np.where(np.isnan(rough), np.nan, self._tame_rms(deviations, rough))

    def _tame_rms(self, deviations: Floats, rough: Floats) -> Floats:
        tame = np.where(np.abs(deviations) <= 4 * rough, deviations, np.nan)
        return np.sqrt(np.maximum(self.mean(tame**2), 0))

    def _rolled(self, values: Floats, statistic: str, least: int = 1) -> Floats:
        if not values.size:
            return values.copy()
        bounds = _Bounds(start=self.start, stop=self.stop)
        rolled = getattr(pd.DataFrame(values).rolling(bounds, min_periods=least), statistic)()
        return np.array(rolled.to_numpy()).reshape(values.shape)


@dataclass(frozen=True)
class Timeline:
    """Sorted times in days, and the rows at which a new stretch begins."""

    days: Floats
    breaks: Flags

    @classmethod
    def unbroken(cls, days: Floats) -> "Timeline":
        return cls(days, np.zeros(len(days), dtype=bool))

    def broken_at(self, more: Flags) -> "Timeline":
        return Timeline(self.days, self.breaks | more)

    def before(self, count: int, days: float) -> Window:
        """The rows before each row."""
        return Window(self._start(count, days), np.arange(len(self.days)))

    def onward(self, count: int, days: float) -> Window:
        """Each row with those after it, `count` in all."""
        return Window(np.arange(len(self.days)), self._stop(count - 1, days))

    def up_to(self, count: int, days: float) -> Window:
        """Each row with `count` rows before it."""
        return Window(self._start(count, days), np.arange(1, len(self.days) + 1))

    def around(self, count: int, days: float) -> Window:
        """Each row with `count` rows on either side."""
        return Window(self._start(count, days), self._stop(count, days))

    def _start(self, count: int, days: float) -> Positions:
        by_count = np.arange(len(self.days)) - count
        by_time = np.searchsorted(self.days, self.days - days)
        return np.maximum(np.maximum(by_count, by_time), latest(self.breaks))

    def _stop(self, count: int, days: float) -> Positions:
        by_count = np.arange(len(self.days)) + count + 1
        by_time = np.searchsorted(self.days, self.days + days, side="right")
        stretch = np.cumsum(self.breaks)
        return np.minimum(np.minimum(by_count, by_time), np.searchsorted(stretch, stretch, side="right"))
