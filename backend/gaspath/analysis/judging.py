"""The last stage: joins each set with its trend, and gives the bands and the verdict."""

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.interface import FILTER, INNER_SDS, Baseline
from gaspath.analysis.screening import Findings
from gaspath.analysis.settings import Settings
from gaspath.analysis.verdicts import Evidence, assess, describe_shift, outer_band, variants
from gaspath.analysis.windows import Flags, Floats, Positions, Timeline, column, epoch_days, matrix, texts
from gaspath.quantities import CATALOGUE, INDICES

CONTEXT_SETS = 60
HELD_DAYS = 1.0
FILTER_SWING = 0.5  # fog and ice can raise a filter's loss by this much for some hours
LABELS = ("change", "suggested_event")
_NOT_FIGURES = ("time", "case", "verdict", "reason", "anchor", "overruled", "extrapolated", "variant", "site_")
_FIGURES = tuple(dict.fromkeys((*INDICES, "misfit", *CATALOGUE)))
_SUFFIXES = (
    "expected",
    *(f"normalized{end}" for end in ("", "_sd", "_trend", "_trend_sd", "_inner", "_below", "_above", "_low", "_high")),
)


def give_verdicts(baseline: Baseline, sets: pd.DataFrame, trends: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The results, one row per set."""
    days, anchor_days = epoch_days(sets["time"]), epoch_days(trends["time"])
    findings = Findings.of(sets)
    overruled = sets["overruled"].to_numpy(dtype=bool)
    names = tuple(name for name in baseline.outputs if f"{name}_normalized" in sets)
    # A set whose indices failed may have a wrong value, and one with a frozen sensor still has the others.
    judged = ~overruled & np.isin(findings.verdict, ["", "unsolved", "suspect"])
    judged &= ~np.isnan(matrix(sets, names, "_normalized")).all(axis=1)
    source = _trend_rows(days, anchor_days, findings.verdict != "stopped")
    labels = _labels(sets, trends, names, days, anchor_days, source, judged)
    found = {name: column(sets, name) for name in sets.columns if not name.startswith(_NOT_FIGURES)}
    for name in trends.columns.drop(["time", *LABELS], errors="ignore"):
        found[name] = np.append(column(trends, name), np.nan)[source]
    found |= _bands(baseline, names, found, variants(sets))
    _add_verdicts(findings, judged, _evidence(names, found, judged, variants(sets)), days, baseline, settings)
    _add_filter_verdicts(findings, found, settings)
    findings.add(findings.open, "ok", findings.reason)
    flags = {"extrapolated": sets["extrapolated"].to_numpy(dtype=bool), "overruled": overruled}
    head = {name: sets[name].array for name in ("time", "case") if name in sets}
    head |= {"verdict": findings.verdict, "reason": findings.reason, **labels, **flags}
    return pd.DataFrame(head | _in_order(found, (*names, FILTER)), copy=False)


def _trend_rows(days: Floats, anchor_days: Floats, running: Flags) -> Positions:
    """For each set, the row of the last anchor at or shortly before it, or -1."""
    source = np.searchsorted(anchor_days, days, side="right") - 1
    recent = days - np.append(anchor_days, -np.inf)[source] <= HELD_DAYS
    return np.where(recent & running, source, -1)


def _labels(
    sets: pd.DataFrame,
    trends: pd.DataFrame,
    names: tuple[str, ...],
    days: Floats,
    anchor_days: Floats,
    source: Positions,
    judged: Flags,
) -> dict[str, np.ndarray]:
    """Puts each change on its first set, which in a fast log lies between two anchors; moves `source` with it."""
    labels = {name: np.full(len(sets), "", dtype=object) for name in LABELS}
    given = {name: texts(trends, name) for name in LABELS}
    for anchor in np.flatnonzero(given["change"] != ""):
        row = int(np.searchsorted(days, anchor_days[anchor]))
        if row == len(days) or days[row] != anchor_days[anchor]:
            continue
        between = np.arange(max(row - CONTEXT_SETS + 1, 0), row)
        between = between[(source[between] == anchor - 1) & (days[between] > anchor_days[anchor - 1]) & judged[between]]
        first = row
        if anchor and len(between):
            stepped = (FILTER,) if given["change"][anchor] == FILTER else names
            levels = matrix(trends.iloc[anchor - 1 : anchor + 1], stepped, "_normalized_trend")
            first = int(np.append(between, row)[_best_split(sets.iloc[between], stepped, levels)])
            source[first:row] = np.where(source[first:row] < 0, -1, anchor)
        for name in LABELS:
            labels[name][first] = given[name][anchor]
    return labels


def _best_split(sets: pd.DataFrame, names: tuple[str, ...], levels: Floats) -> int:
    """How many of the sets still belong to the first of two levels."""
    ratios, sd = matrix(sets, names, "_normalized"), matrix(sets, names, "_normalized_sd")
    old, new = (np.nansum(np.log1p(((ratios - level) / sd) ** 2 / 4), axis=1) for level in levels)
    return int(np.argmin(np.append(0, np.cumsum(old - new))))


def _bands(baseline: Baseline, names: tuple[str, ...], found: dict[str, Floats], variant: Floats) -> dict[str, Floats]:
    bands: dict[str, Floats] = {}
    size = len(variant)
    for name in (*names, FILTER):
        scatter = found.pop(f"{name}_scatter", np.nan)
        if f"{name}_normalized" not in found:
            continue
        stated = found.get(f"{name}_normalized_sd", np.full(size, np.nan))
        inner = INNER_SDS * np.where(np.isnan(stated), np.nan, np.fmax(stated, scatter))
        inner = np.hypot(inner, INNER_SDS * np.nan_to_num(found.get(f"{name}_normalized_trend_sd", 0.0)))
        below = above = inner + FILTER_SWING
        if name != FILTER:
            below, above = (offset[:, 0] for offset in outer_band(baseline, (name,), inner[:, None], variant))
        bands |= {
            f"{name}_normalized_inner": inner,
            f"{name}_normalized_below": below,
            f"{name}_normalized_above": above,
        }
        for end in ("trend", "trend_sd"):
            found.setdefault(f"{name}_normalized_{end}", np.full(size, np.nan))
    return bands


def _evidence(names: tuple[str, ...], found: dict[str, Floats], judged: Flags, variant: Floats) -> Evidence:
    def part(end: str) -> Floats:
        values = np.full((int(judged.sum()), len(names)), np.nan)
        for i, name in enumerate(names):
            if f"{name}_normalized{end}" in found:
                values[:, i] = found[f"{name}_normalized{end}"][judged]
        return values

    trend = np.nan_to_num(part("_trend"), nan=1.0)  # until there is a trend, the healthy unit stands for it
    inner, below, above, low, high = map(part, ("_inner", "_below", "_above", "_low", "_high"))
    return Evidence(names, part(""), trend, inner, below, above, low, high, variant[judged])


def _add_verdicts(
    findings: Findings, judged: Flags, evidence: Evidence, days: Floats, baseline: Baseline, settings: Settings
) -> None:
    if not judged.any():
        return
    rows = np.flatnonzero(judged)
    line = Timeline(days[rows], np.diff(rows, prepend=0) > CONTEXT_SETS)
    assessed = assess(evidence, line, baseline, settings)
    wins = (assessed.verdict == "outlier") | findings.open[judged]
    rows = rows[wins]
    findings.verdict[rows], findings.reason[rows] = assessed.verdict[wins], assessed.reason[wins]


def _add_filter_verdicts(findings: Findings, found: dict[str, Floats], settings: Settings) -> None:
    """The filter's loss follows the weather, so it can make a set suspect but never rejects one."""
    name = f"{FILTER}_normalized"
    if not settings.bands or name not in found:
        return
    deviation = found[name] - found[f"{name}_trend"]
    for row in np.flatnonzero(findings.open & (np.abs(deviation) > found[f"{name}_inner"])):
        findings.verdict[row] = "suspect"
        findings.reason[row] = f"{describe_shift(FILTER, deviation[row])}, outside the accuracy band"


def _in_order(found: dict[str, Floats], names: tuple[str, ...]) -> dict[str, Floats]:
    """The columns that hold a value: the measurements' first, then the other figures in the catalogue's order."""
    order = [f"{name}_{suffix}" for name in names for suffix in _SUFFIXES]
    order += [name + end for name in _FIGURES for end in ("", "_sd", "_trend", "_trend_sd", "_nominal", "_iso")]
    return {name: found[name] for name in order if name in found and not np.isnan(found[name]).all()}
