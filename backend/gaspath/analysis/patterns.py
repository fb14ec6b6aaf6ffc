"""Groups sets by the readings that they hold, so that a set's results never depend on what other sets hold."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gaspath.analysis.windows import Floats, Positions, matrix


def by_readings_held(readings: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[Positions, pd.DataFrame]]:
    """The rows of each group, and their values of those of the names that the group holds."""
    values = matrix(readings, tuple(names))
    held = ~np.isnan(values)
    patterns = held @ (1 << np.arange(len(names)))
    for pattern in np.unique(patterns):
        rows = np.flatnonzero(patterns == pattern)
        columns = np.flatnonzero(held[rows[0]])
        yield rows, pd.DataFrame(values[np.ix_(rows, columns)], columns=[names[i] for i in columns])


def scatter_into(columns: dict[str, Floats], size: int, rows: Positions, values: dict[str, Floats]) -> None:
    """Puts a group's values at its rows, in columns that are NaN elsewhere."""
    for name, part in values.items():
        if name not in columns:
            columns[name] = np.full(size, np.nan)
        columns[name][rows] = part
