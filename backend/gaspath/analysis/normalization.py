"""The part of the per-set stage that needs only a baseline: screening, normalized values and the choice of anchors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.analysis import screening
from gaspath.analysis.baselines.interface import FILTER, Baseline, Expectation
from gaspath.analysis.screening import Findings
from gaspath.analysis.sets import Sets
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import Flags, Floats, epoch_seconds, latest
from gaspath.errors import InputError
from gaspath.quantities import CATALOGUE

ANCHOR_SETS = 60  # in a very fast log, a usable set after this many unusable ones is an anchor too
SLIGHT_INPUTS = ("RH", "pa", "dp_in", "dp_ex")  # a stale value of these moves the results little
LOOK_BACK = screening.LOOK_BACK + ANCHOR_SETS


@dataclass(frozen=True)
class Normalized:
    """`readings` has lost its impossible and frozen measurements. `solvable` sets go on to the health indices."""

    readings: Sets
    expectation: Expectation
    findings: Findings
    overruled: Flags
    solvable: Flags
    anchor: Flags

    def after(self, count: int) -> "Normalized":
        """Without the first sets, which were only context."""
        rows, old = slice(count, None), self.expectation
        return Normalized(
            self.readings.take(rows),
            Expectation(old.values.take(rows), old.extrapolated[rows], old.reason[rows], old.variant[rows]),
            Findings(self.findings.verdict[rows], self.findings.reason[rows]),
            *(flags[rows] for flags in (self.overruled, self.solvable, self.anchor)),
        )

    def columns(self, baseline: Baseline) -> Sets:
        """Each measurement's expected value, its ratio to that, and the ratio's standard deviation."""
        found, sd = Sets(self.readings.size), baseline.uncertainty(self.readings)
        for name, expected in self.expectation.values.items():
            ratio = self.readings[name] / np.where(expected > 0, expected, np.nan)
            if not (unread := np.isnan(ratio)).all():
                found[f"{name}_expected"], found[f"{name}_normalized"] = np.where(unread, np.nan, expected), ratio
                found[f"{name}_normalized_sd"] = np.where(unread, np.nan, sd[name])
        if self.expectation.variant.any():
            found["variant"] = np.where(self.expectation.variant > 0, self.expectation.variant, np.nan)
        return found


def normalize(
    baseline: Baseline,
    readings: Sets,
    seconds: Floats,
    driven: Findings,
    settings: Settings,
    overrules: pd.DataFrame | None,
) -> Normalized:
    """Screens sorted readings and compares them with the baseline. Each row depends on `LOOK_BACK` earlier ones."""
    used = [name for name in dict.fromkeys((*baseline.inputs, *baseline.outputs, FILTER)) if name in readings]
    findings = screening.screen(readings, seconds / 86400, driven, used, baseline.usual, settings.steady_load / 100)
    ruling, ruling_reason = _rulings(overrules, seconds)
    running = (findings.verdict != "stopped") | (ruling == "ok")
    readings = readings.but({name: _possible(name, readings[name], running) for name in used})
    expectation = baseline.expect(readings)
    free = [name for name in used if not (name in baseline.inputs and name in baseline.outputs)]  # not held
    frozen = screening.frozen(readings, free, expectation.values)
    readings = _set_frozen_aside(readings, frozen, baseline, findings, ruling != "ok")
    present = ~np.isnan(readings.matrix(baseline.outputs) + expectation.values.matrix(baseline.outputs))
    findings.add(expectation.reason != "", "unsolved", np.where(driven.reason != "", driven.reason, expectation.reason))
    predicted = present.any(axis=1)
    findings.add(~predicted, "unsolved", "the set has no measurement to compare with the baseline")
    for name, rows in frozen.items():
        findings.add(rows, "suspect", f"{name} is frozen" + ", and is left out" * (name in baseline.outputs))
    overruled = ruling != ""
    findings.verdict[overruled], findings.reason[overruled] = ruling[overruled], ruling_reason[overruled]
    usable = predicted & np.isin(findings.verdict, ["", "ok", "suspect"])
    anchor = _anchors(seconds, usable[:, None] & present, settings) | (usable & overruled)
    return Normalized(readings, expectation, findings, overruled, usable | (predicted & overruled), anchor)


def _possible(name: str, values: Floats, running: Flags) -> Floats:
    """The running unit's values, with those a little past their range brought back and the impossible blanked."""
    quantity = CATALOGUE[name]
    return np.where(running & ~screening.impossible(name, values), np.clip(values, quantity.low, quantity.high), np.nan)


def _set_frozen_aside(
    readings: Sets, frozen: dict[str, Flags], baseline: Baseline, findings: Findings, unruled: Flags
) -> Sets:
    """A frozen measurement is dropped, and the others go on. A frozen working point spoils the whole set."""
    for name, rows in frozen.items():
        if name in baseline.outputs:
            readings = readings.but({name: np.where(rows & unruled, np.nan, readings[name])})
            findings.add(rows & np.isnan(readings.matrix(baseline.outputs)).all(axis=1), "outlier", f"{name} is frozen")
        elif name not in SLIGHT_INPUTS:
            findings.add(rows, "outlier", f"{name} is frozen")
    return readings


def _rulings(overrules: pd.DataFrame | None, seconds: Floats) -> tuple[np.ndarray, np.ndarray]:
    """An engineer's verdict and reason for each set, or ""."""
    rulings = Findings.none(len(seconds))
    if overrules is not None and len(overrules) and len(seconds):
        given, when = Findings.of(overrules), epoch_seconds(overrules["time"])
        if wrong := set(given.verdict) - {"ok", "outlier"}:
            raise InputError(f'overrules: the verdict "{min(wrong)[:40]}" is not allowed. Use "ok" or "outlier".')
        rows = np.minimum(np.searchsorted(seconds, when), len(seconds) - 1)
        hit = seconds[rows] == when
        rulings.verdict[rows[hit]] = given.verdict[hit]
        rulings.reason[rows[hit]] = [f"overruled: {reason}".removesuffix(": ") for reason in given.reason[hit]]
    return rulings.verdict, rulings.reason


def _anchors(seconds: Floats, usable: Flags, settings: Settings) -> Flags:
    """The first set of each interval in which each measurement is usable."""
    interval, rows = seconds // (60 * settings.trend_spacing), np.arange(len(seconds))
    anchor = np.zeros(len(seconds), dtype=bool)
    for has in usable.T[usable.any(axis=0)]:
        previous = np.append(-1, latest(has))[:-1]
        anchor |= has & ((previous < 0) | (interval[previous] != interval) | (rows - previous > ANCHOR_SETS))
    return anchor
