"""What each maintenance event gave back: the step across it, with its uncertainty."""

from datetime import datetime

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy.special import stdtrit

from gaspath.analysis.decisions.history import DAY
from gaspath.analysis.decisions.ledger import FIGURES
from gaspath.quantities import INDICES, to_clean

WINDOW_DAYS = 28
# Standard deviations. Among a dozen quantities, one would often pass two by chance.
_CLEAR = 3
_LEAST_ROWS = 6
# With fewer rows than this on a side, the two sides share one slope.
_ROWS_FOR_A_SLOPE = 6


class Step(BaseModel):
    """In clean units. The truth is within two `sd` of `step` about 19 times in 20; a `clear` step is no chance."""

    before: float
    after: float
    step: float
    sd: float
    clear: bool


class Recovery(BaseModel):
    time: datetime
    kind: str
    note: str
    steps: dict[str, Step]
    reason: str = ""


def recoveries(
    ledger: pd.DataFrame, events: pd.DataFrame, first: datetime | None = None, last: datetime | None = None
) -> list[Recovery]:
    """One for each event between two times, from the days around it as far as the neighbouring events and steps.

    Events with no accepted set between them share one step, since no reading can tell their effects apart.
    """
    rows = ledger[ledger["accepted"] > 0]
    names = [name for name in rows if name in (*INDICES, *FIGURES) or name.endswith("_normalized")]
    values, time, start = rows[names].to_numpy(dtype=float), _days(rows["time"]), _days(rows["start"])
    moments = _days(events["time"])
    cuts = np.searchsorted(start, moments)
    edges = np.unique([0, len(rows), *cuts, *np.searchsorted(start, _days(ledger["start"][ledger["change"] != ""]))])
    found = []
    for event, moment, cut in zip(events.itertuples(), moments, cuts, strict=True):
        if (first and event.time < first) or (last and event.time > last):
            continue
        steps, reason = {}, "There are too few accepted readings before or after it."
        if 0 < cut < len(rows):
            around = slice(edges[edges < cut].max(), edges[edges > cut].min())
            # A stop may be long, so each side counts its time from its own edge.
            after = np.arange(len(rows))[around] >= cut
            days = time[around] - np.where(after, max(moment, time[cut] - 1), min(moment, time[cut - 1] + 1))
            near = np.abs(days) <= WINDOW_DAYS * max(1, np.median(np.diff(time)) / 2)
            fits = {name: _step(days[near], after[near], values[around, at][near]) for at, name in enumerate(names)}
            steps = {name: _in_clean_units(name, *fit) for name, fit in fits.items() if fit}
        if steps:
            reason = "It shares this step with another event." if (cuts == cut).sum() > 1 else ""
        found.append(Recovery(time=event.time, kind=event.kind, note=event.note or "", steps=steps, reason=reason))
    return found


def _days(time: pd.Series) -> np.ndarray:
    return pd.DatetimeIndex(time, tz="UTC").as_unit("us").asi8 / 1e6 / DAY


def _step(days: np.ndarray, after: np.ndarray, values: np.ndarray) -> tuple[float, float, float] | None:
    """The level before, the step and its standard deviation, from a straight line on each side."""
    known = np.isfinite(values)
    days, after, values = days[known], after[known], values[known]
    fewest = min(after.sum(), (~after).sum())
    if fewest == 0 or len(values) < _LEAST_ROWS:
        return None
    terms = np.column_stack([np.ones_like(days), after, days, *([days * after] * int(fewest >= _ROWS_FOR_A_SLOPE))])
    inverse = np.linalg.pinv(terms.T @ terms)
    fit = inverse @ terms.T @ values
    residual = values - terms @ fit
    freedom, squares = len(values) - terms.shape[1], max(residual @ residual, 1e-30)
    # Weather and load make neighbouring days err alike, which leaves fewer independent ones.
    alike = np.clip(residual[1:] @ residual[:-1] / squares + terms.shape[1] / len(values) / 2, 0, 0.8)
    variance = squares / freedom * inverse[1, 1] * (1 + alike) / (1 - alike)
    return fit[0], fit[1], np.sqrt(variance) * stdtrit(freedom, 0.975) / 2


def _in_clean_units(name: str, before: float, step: float, sd: float) -> Step:
    start, end = to_clean(name, before), to_clean(name, before + step)
    return Step(before=start, after=end, step=end - start, sd=to_clean(f"{name}_sd", sd), clear=abs(step) > _CLEAR * sd)
