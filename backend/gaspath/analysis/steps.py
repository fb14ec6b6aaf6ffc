"""Finds lasting steps in series that also drift, scatter and hold wrong entries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from gaspath.analysis.windows import ANY_COUNT, SD_PER_MEDIAN_DEVIATION, Floats, Positions, Timeline, Window

SCALES = (6, 18, 60)  # sets compared on each side of a possible step
FEWEST_EACH_SIDE = 4
PASSES = 2
LASTING_SETS, LASTING_DAYS = 12, 5.0
PLAIN_WANDER = 1.3
DAYS_TO_DRIFT = 8.0  # ageing is expected to take this long to move a series by its smallest step

# How many windows a row can reach: two for the noise, one for the wander, and two in each pass.
REACH = 3 + 2 * PASSES


@dataclass(frozen=True)
class Steps:
    """The first row after each step, and per step and series its size and its size in standard errors."""

    rows: Positions
    size: Floats
    z: Floats


def noise_level(line: Timeline, values: Floats, days: float) -> Floats:
    """The scatter from one set to the next, which drift and steps hardly touch. NaN where the sets are too few."""
    jumps = np.diff(values, axis=0, prepend=np.nan) / np.sqrt(2)
    jumps[np.diff(line.days, prepend=np.nan) > days] = np.nan
    return Timeline.unbroken(line.days).around(150, days).scatter(jumps, least=4)


def find_steps(
    line: Timeline,
    values: Floats,
    smallest: float,
    threshold: float,
    days: float,
    doubt: Floats | float = 0.0,
    wander_share: float = 1.0,
) -> Steps:
    """Steps that reach `threshold` standard errors, the size `smallest` and their own `doubt`, in any column.

    No window is longer than `days`. Steps closer together than one window are told apart in a second pass.
    `wander_share` is how much of the wander seen nearby goes into the standard error.
    """
    noise = np.fmax(noise_level(line, values, days), smallest / 10)
    typical = line.around(3, days).median(values)
    values = np.where(np.abs(values - typical) > 4 * noise, typical, values)
    found = [Steps(np.empty(0, dtype=np.int64), values[:0], values[:0])]
    wander: list[Floats] = []
    lasting = cache(partial(_lasting_shift, line, values, days))
    for _ in range(PASSES):
        contrasts = [_contrast(line, values, noise, smallest / DAYS_TO_DRIFT, scale, days) for scale in SCALES]
        wander = wander or [np.maximum(wander_share * f, 1) for f in _wander(line, [z for _, z in contrasts], days)]
        steps = _strongest(line, lasting, contrasts, wander, np.fmax(smallest, doubt), threshold, days)
        if not len(steps.rows):
            break
        # A step with too few sets beside it is dated, so that it is not found a set early, but not yet believed.
        sides = line.before(FEWEST_EACH_SIDE, days), line.onward(FEWEST_EACH_SIDE, days)
        believed = (sides[1].stop - sides[0].start == 2 * FEWEST_EACH_SIDE)[steps.rows]
        found.append(Steps(steps.rows[believed], steps.size[believed], steps.z[believed]))
        line = line.broken_at(np.isin(np.arange(len(values)), steps.rows))
    return Steps(*(np.concatenate([getattr(steps, part) for steps in found]) for part in ("rows", "size", "z")))


def _contrast(
    line: Timeline, values: Floats, noise: Floats, drift: float, scale: int, days: float
) -> tuple[Floats, Floats]:
    """The step at each row between two parallel lines fitted either side of it, and its z under white noise."""
    time = np.where(np.isnan(values), np.nan, (line.days - line.days[0])[:, None])
    sides = line.before(scale, days), line.onward(scale, days)
    counts = [side.count(values) for side in sides]
    counts = [np.where(count > 0, count, np.nan) for count in counts]
    times = [side.sum(time) / count for side, count in zip(sides, counts, strict=True)]
    levels = [side.sum(values) / count for side, count in zip(sides, counts, strict=True)]
    both = Window(sides[0].start, sides[1].stop)
    spread = both.sum(time**2) - sum(n * t**2 for n, t in zip(counts, times, strict=True))
    spread = np.maximum(spread, 0) + (noise / drift) ** 2
    slope = (both.sum(time * values) - sum(n * t * y for n, t, y in zip(counts, times, levels, strict=True))) / spread
    apart = times[1] - times[0]
    size = levels[1] - levels[0] - slope * apart
    return size, size / (noise * np.sqrt(1 / counts[0] + 1 / counts[1] + apart**2 / spread))


def _wander(line: Timeline, scores: list[Floats], days: float) -> list[Floats]:
    """How much wider than under white noise each scale's z scatters nearby: real readings wander with the weather."""
    nearby = Timeline.unbroken(line.days).around(5 * SCALES[-1], days)
    factors, factor = [], np.ones_like(scores[0])
    for scale, z in zip(SCALES, scores, strict=True):
        # With fewer rows than this, a true step would fill the window and hide itself.
        measured = SD_PER_MEDIAN_DEVIATION * nearby.median(np.abs(z), least=8 * scale)
        # Then plain wander at the last scale is taken to go on growing, at most as that of a constant error would.
        grown = factor * np.clip(factor / PLAIN_WANDER, 1, np.sqrt(3))
        factor = np.where(np.isnan(measured), grown, np.maximum(factor, measured))
        factors.append(factor)
    return factors


def _lasting_shift(line: Timeline, values: Floats, days: float) -> Floats:
    """The shift of the median across each row, over a time that an icing spell or a run of bad entries cannot fill."""
    span = min(LASTING_DAYS, days)
    start = np.minimum(line.before(LASTING_SETS, days).start, line.before(ANY_COUNT, span).start)
    stop = np.maximum(line.onward(LASTING_SETS, days).stop, line.onward(ANY_COUNT, span).stop)
    rows = np.arange(len(values))
    return Window(rows, stop).median(values) - Window(start, rows).median(values)


def _strongest(
    line: Timeline,
    lasting: Callable[[], Floats],
    contrasts: list[tuple[Floats, Floats]],
    wander: list[Floats],
    smallest: Floats,
    threshold: float,
    days: float,
) -> Steps:
    """The significant steps that have no stronger one within a window. All series together date each."""
    strength = np.zeros(len(line.days))
    best_size, best_z = np.zeros_like(wander[0]), np.zeros_like(wander[0])
    for (size, z), factor in zip(contrasts, wander, strict=True):
        significant = (np.abs(z) >= threshold * factor) & (np.abs(size) >= smallest)
        if not significant.any():
            continue
        significant &= lasting() * np.sign(size) >= np.maximum(np.abs(size) / 2, 0.8 * smallest)
        evidence = np.where(significant.any(axis=1), np.nansum(z**2, axis=1), 0)
        better = evidence > strength
        strength[better], best_size[better], best_z[better] = evidence[better], size[better], (z / factor)[better]
    rows = np.flatnonzero((strength > 0) & (strength == line.around(SCALES[-1], days).max(strength)))
    return Steps(rows, np.nan_to_num(best_size[rows]), np.nan_to_num(best_z[rows]))
