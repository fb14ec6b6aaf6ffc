"""Reading sets as plain arrays. Building and indexing frames would be most of the cost of one new reading."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from gaspath.analysis.windows import Flags, Floats, Positions
from gaspath.cycle import Unit
from gaspath.cycle.coverage import distance_outside
from gaspath.cycle.direct import solve_columns
from gaspath.cycle.reasons import REASON_TEXTS
from gaspath.cycle.solver import in_chunks


class Sets(dict[str, Floats]):
    """Columns of one length. Asked for one that it lacks, it gives an empty one."""

    def __init__(self, size: int, columns: Mapping[str, Floats] | None = None) -> None:
        super().__init__(columns or {})
        self.size = size

    def __missing__(self, name: str) -> Floats:
        return np.full(self.size, np.nan)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Sets":
        """The frame's columns of numbers."""
        numbers = frame.select_dtypes("number")
        return cls(len(frame), dict(zip(numbers.columns, numbers.to_numpy(dtype=float).T, strict=True)))

    def but(self, columns: Mapping[str, Floats]) -> "Sets":
        return Sets(self.size, {**self, **columns})

    def only(self, names: Sequence[str]) -> "Sets":
        return Sets(self.size, {name: self[name] for name in names if name in self})

    def take(self, rows: Positions | Flags | slice) -> "Sets":
        return Sets(len(np.empty(self.size, bool)[rows]), {name: values[rows] for name, values in self.items()})

    def put(self, rows: Positions | slice, columns: Mapping[str, Floats | float]) -> None:
        """Writes values at some rows. A new column is empty elsewhere."""
        for name, values in columns.items():
            self.setdefault(name, self[name])[rows] = values

    def matrix(self, names: Sequence[str], suffix: str = "") -> Floats:
        """Several columns side by side, as [set, name]."""
        return np.array([self[name + suffix] for name in names]).reshape(len(names), self.size).T

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.matrix(list(self)), columns=list(self))

    def by_readings_held(self, names: Sequence[str]) -> Iterator[tuple[Positions, "Sets"]]:
        """Groups the sets by which of the names they hold, so that no set's results depend on what others hold."""
        held = ~np.isnan(self.matrix(names))
        patterns = held @ (1 << np.arange(len(names)))
        for pattern in np.unique(patterns):
            rows = np.flatnonzero(patterns == pattern)
            yield rows, self.only([name for name, has in zip(names, held[rows[0]], strict=True) if has]).take(rows)


def solve(unit: Unit, points: Sets, given: str, names: Sequence[str]) -> tuple[Sets, np.ndarray, Flags]:
    """The direct calculation: the named quantities, why a point has none, and whether it is extrapolated."""
    found = Sets(points.size, {name: np.empty(points.size) for name in names})
    reason, outside = np.empty(points.size, dtype=object), np.empty(points.size, dtype=bool)

    def work(rows: slice) -> None:
        batch, codes = solve_columns(unit, points.take(rows), given)
        reason[rows], outside[rows] = REASON_TEXTS[codes], (distance_outside(batch) > 0) & (codes == 0)
        for name in names:
            found[name][rows] = batch.points[name] if name in ("T1", "pa", "RH", "NPT") else batch[name]

    in_chunks(work, points.size)
    return found, reason, outside
