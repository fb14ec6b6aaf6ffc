"""Sets aside what cannot be analysed: stopped, impossible, unsteady and frozen readings. Looks back only."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gaspath.analysis.sets import Sets
from gaspath.analysis.windows import Flags, Floats, Timeline, Window, latest, texts
from gaspath.quantities import CATALOGUE, to_clean

RANGE_SLACK = 0.03  # of a quantity's possible range: humidity of 100.2 % is ordinary
STOPPED_BELOW = {"NGG": 0.35, "P": 0.02, "Pe": 0.02, "Mf": 0.05}  # shares of the usual value
COLD_EXHAUST = 450.0
NO_COMPRESSION = 1.2 * 101325.0

# How far each quantity moves, as a share of its usual value, for a load change of 1.
LOAD_RESPONSE = {"P": 1.0, "Pe": 1.0, "Mf": 0.8, "p2": 0.5, "T6": 0.25, "NGG": 0.15}
STEADY_MINUTES, STEADY_SETS = 10, 30

FROZEN_SETS, LONGEST_RUN, EARLIER_SETS = 8, 60, 48
FROZEN_CHANCE = 1e-7
# The move of a healthy value that no working sensor misses, for temperatures, pressures and speeds, and for the rest.
PLAIN_SWING, LARGE_SWING = {"T": 0.02, "p": 0.03, "N": 0.015}, 0.1
SET_POINTS = ("VN", "IGV", "NPT")

LOOK_BACK = 120


@dataclass
class Findings:
    """A verdict and a reason per set. The first finding on a set stands; "" is no finding yet."""

    verdict: NDArray[np.object_]
    reason: NDArray[np.object_]

    @classmethod
    def none(cls, size: int) -> "Findings":
        return cls(np.full(size, "", dtype=object), np.full(size, "", dtype=object))

    @classmethod
    def of(cls, sets: pd.DataFrame, prefix: str = "") -> "Findings":
        return cls(texts(sets, f"{prefix}verdict"), texts(sets, f"{prefix}reason"))

    @property
    def open(self) -> Flags:
        return self.verdict == ""

    def add(self, rows: Flags | np.bool_, verdict: str, reason: str | NDArray[np.object_]) -> None:
        rows = rows & self.open
        self.verdict[rows] = verdict
        self.reason[rows] = reason if isinstance(reason, str) else reason[rows]


def impossible(name: str, values: Floats) -> Flags:
    """Values far past what the quantity can physically be."""
    quantity = CATALOGUE[name]
    slack = RANGE_SLACK * (quantity.high - quantity.low)
    return (values < quantity.low - slack) | (values > quantity.high + slack)


def impossible_reasons(name: str, values: Floats) -> NDArray[np.object_]:
    reasons = np.full(len(values), "", dtype=object)
    symbol = CATALOGUE[name].measure.clean.symbol
    for row in np.flatnonzero(impossible(name, values)):
        reasons[row] = f"{name} of {to_clean(name, values[row]):.6g} {symbol} is impossible"
    return reasons


def stopped(readings: Sets, usual: Mapping[str, float]) -> Flags:
    """Sets in which at least half of the signs of running are absent. One mistyped value stops no unit."""
    limits = {name: share * usual[name] for name, share in STOPPED_BELOW.items() if name in usual}
    limits |= {"T6": COLD_EXHAUST, "p2": NO_COMPRESSION}
    signs = readings.matrix(list(limits))
    against = (signs < np.array(list(limits.values()))).sum(axis=1)
    return (against > 0) & (2 * against >= (~np.isnan(signs)).sum(axis=1))


def unsteady(readings: Sets, days: Floats, usual: Mapping[str, float], load_change: float) -> Flags:
    """Sets that scatter inside, or in which two signs of load differ from the last minutes'. Slow logs never do."""
    names = [name for name in LOAD_RESPONSE if name in usual and name in readings]
    limits = np.array([load_change * LOAD_RESPONSE[name] * usual[name] for name in names])
    values = readings.matrix(names)
    # A ramp over a whole set has a standard deviation of 0.29 of its height; noise needs some room above that.
    scattered = readings.matrix(names, "_sd") > limits / 2
    recent = Timeline.unbroken(days).before(STEADY_SETS, (STEADY_MINUTES + 0.1) / 1440).median(values)
    moved = np.abs(values - recent) > limits
    return scattered.any(axis=1) | (moved.sum(axis=1) >= 2)


def frozen(readings: Sets, names: Iterable[str], expected: Sets) -> dict[str, Flags]:
    """The sets in which each quantity is frozen, for the quantities that ever are.

    A value is frozen when it repeats although the healthy unit's would have moved, or although it used to move
    nearly every time and the other readings still do.
    """
    names = [name for name in names if name not in SET_POINTS]
    values = readings.matrix(names)
    jumps = np.abs(np.diff(values, axis=0, prepend=np.nan))
    rows, found = np.arange(len(values)), {}
    for index, name in enumerate(names):
        began = np.maximum(latest(jumps[:, index] != 0), rows - LONGEST_RUN + 1)
        repeats = rows - began + 1 >= FROZEN_SETS
        if not repeats.any():
            continue
        run = Window(began, rows + 1)
        stuck = _stopped_moving(values[:, index], jumps[:, index], np.delete(jumps, index, axis=1), run)
        if name in expected:
            swing = 1 - run.min(expected[name]) / run.max(expected[name])
            stuck |= swing > PLAIN_SWING.get(name[0], LARGE_SWING)
        if (stuck & repeats).any():
            found[name] = stuck & repeats
    return found


def _stopped_moving(values: Floats, jumps: Floats, other_jumps: Floats, run: Window) -> Flags:
    earlier = Window(np.maximum(run.start - EARLIER_SETS, 0), run.start)
    during = Window(run.start + 1, run.stop)
    length = run.stop - run.start
    chance_of_repeat = (earlier.sum(jumps == 0) + 1) / (earlier.count(jumps) + 2)
    unlikely = (length < LONGEST_RUN) & (chance_of_repeat ** (length - 1) < FROZEN_CHANCE)
    # A value that rests at its highest is held there: by a controller, or by the end of its scale.
    unlikely &= values < earlier.max(values)
    # One that only ever flickered in its last digit may simply have settled.
    unlikely &= earlier.mean(jumps) > 1.5 * earlier.min(np.where(jumps > 0, jumps, np.nan))
    before, now = earlier.mean(other_jumps), during.mean(other_jumps)
    still_moving = ((before > 0) & (now > before / 3)).sum(axis=1)
    return unlikely & (2 * still_moving > (before > 0).sum(axis=1))


def stopped_or_impossible(readings: Sets, names: Iterable[str], usual: Mapping[str, float]) -> Findings:
    """The findings that each set shows by itself."""
    findings = Findings.none(readings.size)
    findings.add(stopped(readings, usual), "stopped", "the unit is not running")
    for name in names:
        values = readings[name]
        if (wrong := impossible(name, values)).any():
            findings.add(wrong, "outlier", impossible_reasons(name, values))
    return findings


def screen(
    readings: Sets, days: Floats, driven: Findings, names: Iterable[str], usual: Mapping[str, float], load_change: float
) -> Findings:
    """The findings that need no model, on the named readings. `usual` gives their size when the unit runs.

    `driven` holds the findings on the driven gas compressor.
    """
    findings = stopped_or_impossible(readings, names, usual)
    for verdict in ("stopped", "outlier"):
        findings.add(driven.verdict == verdict, verdict, driven.reason)
    findings.add(unsteady(readings, days, usual, load_change), "unsteady", "the load is changing")
    return findings
