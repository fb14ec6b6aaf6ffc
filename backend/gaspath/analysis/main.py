"""The main job, in three stages of bounded reach: a slice of a log with that margin gives the results of the whole."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from gaspath.analysis.baselines.choice import baseline_of
from gaspath.analysis.examination import examine_sets
from gaspath.analysis.judging import CONTEXT_SETS, give_verdicts
from gaspath.analysis.normalization import LOOK_BACK
from gaspath.analysis.production import with_capacity_trend
from gaspath.analysis.settings import Settings, unit_settings
from gaspath.analysis.trends import draw_trends, trend_reach
from gaspath.cycle import Unit
from gaspath.errors import InputError

__all__ = ["Reach", "Settings", "analyse", "examine", "judge", "reach", "trend", "unit_settings"]

CHUNK_SETS, CHUNK_ANCHORS = 20_000, 100_000  # rows worked on at a time, to bound the memory


def analyse(
    unit: Unit,
    readings: pd.DataFrame,
    events: pd.DataFrame | None = None,
    settings: Settings | None = None,
    overrules: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Verdicts, normalized values, health, losses, trends and changes for each set, in order of time.

    `events` has `time` and `kind`; `overrules` has `time`, `verdict` ("ok" or "outlier") and `reason`.
    """
    settings = settings or unit_settings(unit)
    sets = examine(unit, _in_time_order(readings), settings, overrules)
    trends = trend(unit, sets if sets["anchor"].all() else sets[sets["anchor"]], events, settings)
    return judge(unit, sets, trends, settings)


def examine(
    unit: Unit,
    readings: pd.DataFrame,
    settings: Settings | None = None,
    overrules: pd.DataFrame | None = None,
    context: int = 0,
) -> pd.DataFrame:
    """What follows from each set and those before it. The first `context` of the sorted readings get no row."""
    settings = settings or unit_settings(unit)
    parts = []
    for start in range(context, max(len(readings), context + 1), CHUNK_SETS):
        first = max(start - LOOK_BACK, 0)
        chunk = readings.iloc[first : start + CHUNK_SETS].reset_index(drop=True)
        parts.append(examine_sets(unit, chunk, settings, overrules, start - first))
    return _joined(parts)


def trend(
    unit: Unit, anchors: pd.DataFrame, events: pd.DataFrame | None = None, settings: Settings | None = None
) -> pd.DataFrame:
    """Trends and changes at each of the anchors, which are rows of `examine`."""
    settings = settings or unit_settings(unit)
    baseline, times, margin, parts = baseline_of(unit, settings), anchors["time"], trend_reach(settings), []
    for start in range(0, max(len(anchors), 1), CHUNK_ANCHORS):
        stop = min(start + CHUNK_ANCHORS, len(anchors))
        first = int(times.searchsorted(times.iloc[start] - margin)) if start else 0
        last = int(times.searchsorted(times.iloc[stop - 1] + margin, side="right")) if stop < len(anchors) else stop
        drawn = draw_trends(baseline, anchors.iloc[first:last], events, settings).iloc[start - first : stop - first]
        parts.append(with_capacity_trend(unit, anchors.iloc[start:stop], drawn))
    return _joined(parts)


def judge(unit: Unit, sets: pd.DataFrame, trends: pd.DataFrame, settings: Settings | None = None) -> pd.DataFrame:
    """The results of `analyse`, from rows of `examine` and of `trend`."""
    settings = settings or unit_settings(unit)
    return give_verdicts(baseline_of(unit, settings), sets, trends, settings)


@dataclass(frozen=True)
class Reach:
    """How far each stage looks: sets back, time each way among the anchors, and sets each way."""

    examine: int
    trend: timedelta
    judge: int


def reach(settings: Settings) -> Reach:
    return Reach(LOOK_BACK, trend_reach(settings), CONTEXT_SETS)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)


def _in_time_order(readings: pd.DataFrame) -> pd.DataFrame:
    if "time" not in readings or readings["time"].isna().any():
        raise InputError("The analysis needs a time for every set of readings. Add a column named time.")
    return readings if readings["time"].is_monotonic_increasing else readings.sort_values("time", kind="stable")
