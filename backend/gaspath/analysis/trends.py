"""The trend stage: from the anchor sets to changes, trends and the width of the bands."""

from datetime import timedelta

import numpy as np
import pandas as pd

from gaspath.analysis import steps
from gaspath.analysis.baselines.interface import FILTER, INNER_SDS, Baseline
from gaspath.analysis.changes import Changes, engine_changes, filter_changes
from gaspath.analysis.settings import Settings
from gaspath.analysis.smoothing import smooth
from gaspath.analysis.statistical import limits
from gaspath.analysis.verdicts import Evidence, assess, outer_band, variants
from gaspath.analysis.windows import Flags, Floats, Timeline, column, epoch_days, matrix
from gaspath.quantities import INDICES

ENGINE_FIGURES = (*INDICES, "LPI", "capacity_loss", "T6_margin", "efficiency")
FILTER_FIGURES = ("filter_loss",)
REMARKS = ("note", "inspection")  # kinds of event that leave the unit as it was
LEVEL_SETS, FEWEST_FOR_LEVEL = 15, 3


def trend_reach(settings: Settings) -> timedelta:
    """How far an anchor can move another's trend: through dropouts, steps and the rough level, then the line."""
    return timedelta(days=(steps.REACH + 1) * settings.step_window + 1.2 * settings.trend_window)


def draw_trends(
    baseline: Baseline, anchors: pd.DataFrame, events: pd.DataFrame | None, settings: Settings
) -> pd.DataFrame:
    """One row per anchor."""
    days = epoch_days(anchors["time"])
    found: dict[str, np.ndarray] = {}
    event_days = _event_days(events)
    line = Timeline(days, np.diff(np.searchsorted(event_days, days, side="right"), prepend=0) > 0)
    names = tuple(name for name in baseline.outputs if _has(anchors, f"{name}_normalized"))
    engine = engine_changes(line, anchors, names, settings).unless_near(event_days, days)
    filters = filter_changes(line, anchors, settings).unless_near(event_days, days)
    if names:
        found |= _engine_trends(baseline, anchors, names, line.broken_at(engine.breaks), settings)
    if _has(anchors, f"{FILTER}_normalized"):
        found |= _filter_trends(anchors, line.broken_at(filters.breaks), settings)
    changes = Changes.joined(engine, filters)
    labels = {"change": changes.name, "suggested_event": changes.suggestion}
    return pd.DataFrame({"time": anchors["time"].array, **labels, **found})


def _has(frame: pd.DataFrame, name: str) -> bool:
    return not np.isnan(column(frame, name)).all()


def _event_days(events: pd.DataFrame | None) -> Floats:
    if events is None or events.empty:
        return np.empty(0)
    return np.sort(epoch_days(events["time"][~events["kind"].isin(REMARKS)]))


def _rough_level(line: Timeline, ratios: Floats, sd: Floats, settings: Settings) -> tuple[Floats, Floats]:
    """The running median, and the scatter about it where that is more than the stated uncertainty."""
    level = line.around(LEVEL_SETS, settings.step_window).median(ratios, least=FEWEST_FOR_LEVEL)
    scatter = Timeline.unbroken(line.days).around(150, settings.step_window).scatter(ratios - level, least=12)
    return level, np.fmax(sd, scatter)


def _engine_trends(
    baseline: Baseline, anchors: pd.DataFrame, names: tuple[str, ...], line: Timeline, settings: Settings
) -> dict[str, Floats]:
    ratios, sd = matrix(anchors, names, "_normalized"), matrix(anchors, names, "_normalized_sd")
    level, scatter = _rough_level(line, ratios, sd, settings)
    inner = INNER_SDS * np.fmax(sd, steps.noise_level(line, ratios, settings.step_window))
    below, above = outer_band(baseline, names, inner, variants(anchors))
    low, high = _test_limits(line, ratios, settings)
    # Too few sets for a level: only what is far from healthy is left out.
    unknown = np.isnan(level)
    wide = 2 * np.maximum(below, above)
    level, inner, below, above = (
        np.where(unknown, a, b) for a, b in ((1, level), (wide, inner), (wide, below), (wide, above))
    )
    verdicts = assess(
        Evidence(names, ratios, level, inner, below, above, low, high, variants(anchors)), line, baseline, settings
    )
    trust = np.where(verdicts.verdict == "outlier", 0, _trust((ratios - level) / inner))
    trust = np.where(anchors["overruled"].to_numpy(dtype=bool), 1, trust)
    found = _smoothed(anchors, [*(f"{name}_normalized" for name in names), *ENGINE_FIGURES], line, trust, settings)
    for i, name in enumerate(names):
        found[f"{name}_scatter"] = np.where(scatter[:, i] > sd[:, i], scatter[:, i], np.nan)
        if settings.test != "none":
            found |= {f"{name}_normalized_low": low[:, i], f"{name}_normalized_high": high[:, i]}
    return found


def _filter_trends(anchors: pd.DataFrame, line: Timeline, settings: Settings) -> dict[str, Floats]:
    ratios, sd = matrix(anchors, [FILTER], "_normalized"), matrix(anchors, [FILTER], "_normalized_sd")
    level, scatter = _rough_level(line, ratios, sd, settings)
    trust = _trust((ratios - level) / (INNER_SDS * np.fmax(sd, steps.noise_level(line, ratios, settings.step_window))))
    found = _smoothed(anchors, [f"{FILTER}_normalized", *FILTER_FIGURES], line, trust, settings)
    return found | {f"{FILTER}_scatter": np.where(scatter > sd, scatter, np.nan)[:, 0]}


def _test_limits(line: Timeline, ratios: Floats, settings: Settings) -> tuple[Floats, Floats]:
    if settings.test == "none":
        return np.full_like(ratios, np.nan), np.full_like(ratios, np.nan)
    online = settings.test_mode == "online"
    return limits(line, ratios, settings.test, settings.significance / 100, online=online, days=settings.step_window)


def _trust(bands: Floats) -> Floats:
    """A set's weight: full inside the inner band, and falling with the square of the distance outside it."""
    return 1 / np.fmax.reduce(bands**2, axis=1, initial=1)


def _smoothed(
    anchors: pd.DataFrame, columns: list[str], line: Timeline, trust: Floats, settings: Settings
) -> dict[str, Floats]:
    found = {}
    used: Flags = trust > 0
    for name in columns:
        if not _has(anchors, name):
            continue
        raw, sd = column(anchors, name), column(anchors, f"{name}_sd")
        if name in INDICES:  # one that stands in only when a sensor misses a set has no trend of its own
            usual = line.around(LEVEL_SETS, settings.step_window).mean((~np.isnan(raw)).astype(float)) > 1 / 3
            raw = np.where(usual, raw, np.nan)
        noise = steps.noise_level(line, raw, settings.step_window)
        weights = trust / np.where(sd > 0, sd, 1) ** 2
        found[f"{name}_trend"], found[f"{name}_trend_sd"] = smooth(
            line, np.where(used, raw, np.nan), weights, np.where(np.isnan(noise), sd, noise), settings.trend_window
        )
    return found
