"""A table of numbers over time, as it is stored. It is much cheaper to make than a frame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ticks = NDArray[np.int64]  # microseconds since 1970
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
TICK = timedelta(microseconds=1)


def to_ticks(time: datetime | timedelta) -> int:
    return (time - EPOCH if isinstance(time, datetime) else time) // TICK


def from_ticks(ticks: int | np.integer) -> datetime:
    return EPOCH + int(ticks) * TICK


def as_times(ticks: Ticks) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(ticks.view("datetime64[us]"), dtype="datetime64[us, UTC]")


@dataclass(frozen=True)
class Block:
    """Rows in order of time. `labels` holds each row's text columns that are not empty, or None."""

    time: Ticks
    names: tuple[str, ...]
    values: Floats
    labels: NDArray[np.object_]

    @classmethod
    def of(cls, time: Ticks, names: Iterable[str], values: Floats) -> Self:
        return cls(time, tuple(names), values, np.full(len(time), None))

    @classmethod
    def empty(cls) -> Self:
        return cls.of(np.empty(0, np.int64), (), np.empty((0, 0)))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """Numbers and truth values become numbers; text becomes labels."""
        kinds = {name: dtype.kind for name, dtype in frame.dtypes.items() if name != "time"}
        names = [name for name, kind in kinds.items() if kind in "fiub"]
        time = frame["time"].to_numpy("datetime64[us]").view(np.int64)
        block = cls.of(time, names, frame[names].to_numpy(np.float64))
        for name in kinds.keys() - names:
            texts = frame[name].to_numpy(object, na_value="")
            for row in np.flatnonzero(texts != ""):
                block.labels[row] = (block.labels[row] or {}) | {name: texts[row]}
        return block

    def __len__(self) -> int:
        return len(self.time)

    def rows(self, which: Any) -> Self:
        return type(self)(self.time[which], self.names, self.values[which], self.labels[which])

    def between(self, first: datetime, last: datetime) -> Self:
        return self.rows(slice(*np.searchsorted(self.time, [to_ticks(first), to_ticks(last) + 1])))

    def matrix(self, names: Sequence[str]) -> Floats:
        """These columns, with NaN for those that are absent."""
        place = {name: i for i, name in enumerate(self.names)}
        present = [i for i, name in enumerate(names) if name in place]
        matrix = np.full((len(self), len(names)), np.nan)
        matrix[:, present] = self.values[:, [place[names[i]] for i in present]]
        return matrix

    def column(self, name: str) -> Floats:
        return self.matrix([name])[:, 0]

    def columns(self, names: Sequence[str]) -> Self:
        return type(self)(self.time, tuple(names), self.matrix(names), self.labels)

    def filled(self) -> Self:
        """Without the columns that have no value."""
        kept = [self.names[place] for place in np.flatnonzero(~np.isnan(self.values).all(axis=0))]
        return self if len(kept) == len(self.names) else self.columns(kept)

    def at(self, time: Ticks) -> Self:
        """The rows at these times, with no values where there is none."""
        found = type(self).of(time, self.names, np.full((len(time), len(self.names)), np.nan))
        _, there, here = np.intersect1d(time, self.time, assume_unique=True, return_indices=True)
        found.values[there], found.labels[there] = self.values[here], self.labels[here]
        return found

    def text(self, name: str) -> NDArray[np.object_]:
        return np.array([labels.get(name, "") if labels else "" for labels in self.labels], dtype=object)

    def frame(self, texts: Sequence[str] = (), flags: Sequence[str] = ()) -> pd.DataFrame:
        """With `time` first, then these labels as text and these columns as truth values, then the numbers."""
        head = {"time": as_times(self.time)} | {name: self.text(name) for name in texts}
        head |= {name: self.column(name) == 1 for name in flags}
        names = [name for name in self.names if name not in flags]
        return pd.concat([pd.DataFrame(head), pd.DataFrame(self.matrix(names), columns=names, copy=False)], axis=1)
