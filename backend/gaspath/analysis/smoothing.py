"""Local straight lines through irregular series, with their standard error, at a cost linear in the rows."""

import numpy as np

from gaspath.analysis.windows import Floats, Timeline

CELLS_PER_WINDOW = 10
SLOPE_PRIOR_DAYS = 3.0  # until the rows say otherwise, a series moves by one row's scatter in this time


def smooth(line: Timeline, values: Floats, weights: Floats, noise: Floats, days: float) -> tuple[Floats, Floats]:
    """The trend of one series at each row and its standard error; NaN where no value lies within `days`.

    Rows are summed in cells of time fixed to 1970, and a tricube-weighted line is fitted to the cells at the first
    and last row of each. The error is that of independent `noise`, or what the cells' own misfit shows if larger.
    """
    width = days / CELLS_PER_WINDOW
    cell = np.floor(line.days / width)
    opens = line.breaks | (np.diff(cell, prepend=np.nan) != 0)
    first = np.flatnonzero(opens)
    last = np.append(first[1:], len(values)) - 1
    cell_of = np.cumsum(opens) - 1
    cells = _Cells(line, values, weights, first, cell_of)
    (start, start_error), (end, end_error) = (cells.fit(line.days[rows], noise[rows], days) for rows in (first, last))
    length = (line.days[last] - line.days[first])[cell_of]
    share = (line.days - line.days[first][cell_of]) / np.where(length > 0, length, 1)
    return (
        start[cell_of] + share * (end - start)[cell_of],
        start_error[cell_of] + share * (end_error - start_error)[cell_of],
    )


class _Cells:
    """Each cell's weighted sums, with those of its neighbours in the same stretch alongside: [cell, neighbour]."""

    def __init__(self, line: Timeline, values: Floats, weights: Floats, first: np.ndarray, cell_of: np.ndarray) -> None:
        used = ~np.isnan(values)
        weights, values = np.where(used, weights, 0), np.where(used, values, 0)
        time = line.days - line.days[first][cell_of]
        total = np.add.reduceat(weights, first)
        safe_total = np.where(total > 0, total, 1)
        centre = np.add.reduceat(weights * time, first) / safe_total
        level = np.add.reduceat(weights * values, first) / safe_total
        offset = time - centre[cell_of]
        stretch = np.cumsum(line.breaks)[first]
        wanted = np.arange(len(first))[:, None] + np.arange(-CELLS_PER_WINDOW, CELLS_PER_WINDOW + 1)
        near = np.clip(wanted, 0, len(first) - 1)
        self.joined = (near == wanted) & (stretch[near] == stretch[:, None])
        self.count = np.add.reduceat(used.astype(float), first)[near]
        self.weight = total[near]
        self.time = (line.days[first] + centre)[near]
        self.level = level[near]
        self.spread = np.add.reduceat(weights * offset**2, first)[near]
        self.tilt = np.add.reduceat(weights * offset * (values - level[cell_of]), first)[near]

    def fit(self, at: Floats, noise: Floats, days: float) -> tuple[Floats, Floats]:
        """The line's value and standard error at one time in each cell."""
        time = self.time - at[:, None]
        kernel = self.joined * np.maximum(1 - np.abs(time / days) ** 3, 0) ** 3
        weight = kernel * self.weight
        total = weight.sum(axis=1, keepdims=True)
        total = np.where(total > 0, total, np.nan)
        row_weight = total / np.maximum((kernel * self.count).sum(axis=1, keepdims=True), 1e-300)
        centre = (weight * time).sum(axis=1, keepdims=True) / total
        level = (weight * self.level).sum(axis=1, keepdims=True) / total
        offset = time - centre
        spread = (weight * offset**2 + kernel * self.spread).sum(axis=1, keepdims=True)
        spread = spread + row_weight * SLOPE_PRIOR_DAYS**2
        slope = (weight * offset * (self.level - level) + kernel * self.tilt).sum(axis=1, keepdims=True) / spread
        influence = weight * (1 / total - centre * offset / spread)
        independent = noise**2 * (influence**2 / np.maximum(self.count, 1)).sum(axis=1)
        observed = ((influence * (self.level - level - slope * offset)) ** 2).sum(axis=1)
        # A lone value fits its own line exactly, which says nothing about its error.
        observed = np.where((weight > 0).sum(axis=1) > 2, observed, np.nan)
        return (level - slope * centre)[:, 0], np.sqrt(np.fmax(independent, observed))
