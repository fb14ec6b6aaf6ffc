"""Remaining life, learned from the histories of units that ran to failure.

Histories are frames with a unit column, an age column and any numeric signals, in whatever units they were logged.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold

from gaspath.errors import InputError, unknown

MIN_FAILED_UNITS = 5
_MIN_RECORDS = 10
_RECORDS_PER_LIFE = 250  # denser histories are averaged down to about this
_MAX_EXAMPLES = 12_000
_MEMORIES = (0.03, 0.06, 0.12, 0.25)  # of the local trend lines, in median lives
_EDGE = 0.1  # the share of a life that counts as its start, or as its end
_FOLDS = 5


@dataclass(frozen=True)
class _History:
    name: object
    ages: np.ndarray
    signals: np.ndarray
    last_age: float


def remaining_life(
    failed: pd.DataFrame,
    running: pd.DataFrame,
    unit: str,
    age: str,
    where: tuple[str, str] = ("failed histories", "running histories"),
) -> pd.DataFrame:
    """Per running unit, in order: `remaining` with `low` and `high` of a 90 % interval, in the units of `age`.

    The estimate looks no further ahead than the shortest life among the failed units; `note` says when a unit is
    that far from failure. The interval comes from the errors made on failed units that were left out of the fit.
    """
    signals = _shared_signals(failed, running, unit, age, where)
    lives = failed.groupby(unit, sort=False)[age].agg(np.ptp)
    typical = float(lives.median())
    if len(lives) < MIN_FAILED_UNITS or typical <= 0:
        raise InputError(
            f"{where[0]}: the failed histories hold {len(lives)} lives. At least {MIN_FAILED_UNITS} are needed."
        )
    centre, spread = failed[signals].mean(), failed[signals].std()
    past, present = (
        _histories(frame[unit], frame[age], (frame[signals] - centre) / spread, typical) for frame in (failed, running)
    )
    if short := [history.name for history in past if len(history.ages) < _MIN_RECORDS]:
        raise InputError(f'{where[0]}: failed unit "{short[0]}" has fewer than {_MIN_RECORDS} records. Leave it out.')

    horizon = max(float(lives.min()), typical / 2)
    estimated, truth = _held_out(past, typical, horizon)
    estimates = _Predictor(past, typical, horizon).predict(present, every=None)
    bounds = np.array([_interval(estimate, estimated, truth, len(past)) for estimate in estimates])
    result = pd.DataFrame({unit: [history.name for history in present], "remaining": estimates})
    result["low"], result["high"] = np.minimum(bounds[:, 0], estimates), np.maximum(bounds[:, 1], estimates)
    result["note"] = [_note(h, e, horizon, past) for h, e in zip(present, estimates, strict=True)]
    logged = running[signals].notna().groupby(running[unit], sort=False).any()
    for row, seen in enumerate(logged.to_numpy()):
        if not seen.any():
            result.loc[row, ["remaining", "low", "high", "note"]] = [np.nan, np.nan, np.nan, "it logs no signal"]
        elif not seen.all():
            result.loc[row, "note"] = f"it does not log {', '.join(logged.columns[~seen])}: do not rely on it"
    return result


def _shared_signals(
    failed: pd.DataFrame, running: pd.DataFrame, unit: str, age: str, where: tuple[str, str]
) -> list[str]:
    for label, frame in zip(where, (failed, running), strict=True):
        for column in (unit, age):
            if column not in frame:
                raise unknown("column", column, map(str, frame.columns), label)
            if frame[column].isna().any():
                raise InputError(f'{label}, data row {frame[column].isna().argmax() + 1}: "{column}" is empty.')
        if frame.empty or not pd.api.types.is_numeric_dtype(frame[age]):
            raise InputError(f'{label}: "{age}" must hold numbers, such as cycles or running hours.')
        if (repeated := frame.duplicated([unit, age])).any():
            name, when = (frame[column][repeated].iloc[0] for column in (unit, age))
            raise InputError(f'{label}: unit "{name}" has two records at {age} {when:g}. Keep one.')
    numeric = failed.drop(columns=[unit, age]).select_dtypes("number")
    moving = [column for column in numeric if numeric[column].nunique() > 1]
    logged = running.select_dtypes("number").dropna(axis="columns", how="all")
    if absent := [column for column in moving if column not in logged]:
        warnings.warn(f"the running units do not log {', '.join(absent)}: left out", stacklevel=3)
    if len(absent) == len(moving):
        raise InputError("the failed and the running histories share no signal that changes.")
    return [column for column in moving if column in logged]


def _histories(units: pd.Series, ages: pd.Series, signals: pd.DataFrame, typical: float) -> list[_History]:
    histories = []
    for name, own in signals.assign(_age=ages).groupby(units, sort=False):
        thinned = own.groupby(np.floor(own["_age"].to_numpy() * _RECORDS_PER_LIFE / typical)).mean()
        values = thinned.drop(columns="_age").ffill().bfill().fillna(0).to_numpy()
        histories.append(_History(name, thinned["_age"].to_numpy(), values, float(own["_age"].max())))
    return histories


class _Predictor:
    """Condenses the signals to a wear index and a few other directions, and learns from their local trends."""

    def __init__(self, failed: list[_History], typical: float, horizon: float) -> None:
        self._typical, self._horizon = typical, horizon
        self._directions = _directions(failed)
        every = 1 + sum(len(history.ages) for history in failed) // _MAX_EXAMPLES
        features, target = self._features(failed, every), np.minimum(_remaining(failed, every), horizon)
        self._models = [
            ExtraTreesRegressor(60, min_samples_leaf=10, max_features=0.5, random_state=0).fit(features, target),
            HistGradientBoostingRegressor(
                max_depth=4, learning_rate=0.05, max_iter=150, min_samples_leaf=40, early_stopping=False, random_state=0
            ).fit(features, target),
        ]

    def predict(self, histories: list[_History], every: int | None) -> np.ndarray:
        """At every so many records, or with None at each history's last one."""
        features = self._features(histories, every)
        return np.clip(np.mean([model.predict(features) for model in self._models], axis=0), 0, self._horizon)

    def _features(self, histories: list[_History], every: int | None) -> np.ndarray:
        rows = slice(-1, None) if every is None else slice(None, None, every)
        return np.vstack([_trends(h.ages / self._typical, h.signals @ self._directions, rows) for h in histories])


def _remaining(failed: list[_History], every: int) -> np.ndarray:
    return np.concatenate([history.last_age - history.ages[::every] for history in failed])


def _directions(failed: list[_History]) -> np.ndarray:
    """As columns: the mix of signals that best tells the end of life from its start, and two main other ones."""
    edges = [max(2, round(_EDGE * len(history.ages))) for history in failed]
    new = np.vstack([history.signals[:n] for history, n in zip(failed, edges, strict=True)])
    worn = np.vstack([history.signals[-n:] for history, n in zip(failed, edges, strict=True)])
    wear = Ridge(1.0).fit(np.vstack([new, worn]), np.repeat([0.0, 1.0], len(new))).coef_
    ends = np.array([history.signals[-n:].mean(axis=0) for history, n in zip(failed, edges, strict=True)])
    others = np.linalg.svd(ends - ends.mean(axis=0), full_matrices=False)[2][:2]
    return np.column_stack([wear, *others])


def _trends(ages: np.ndarray, values: np.ndarray, rows: slice) -> np.ndarray:
    """Per chosen record, from its past alone: age, starting level, and the level, rise and slope of fading lines."""
    back = ages[rows, None] - ages
    seen = back >= 0
    early = seen & (ages - ages[0] <= 1.5 * _EDGE)
    start = early @ values / early.sum(axis=1, keepdims=True)
    features = [ages[rows, None], start]
    for memory in _MEMORIES:
        weights = seen * np.exp(-np.abs(back) / memory)
        weights /= weights.sum(axis=1, keepdims=True)
        lag = (weights * back).sum(axis=1, keepdims=True)
        # The added variance holds a slope near zero while there are few records to take it from.
        variance = (weights * (back - lag) ** 2).sum(axis=1, keepdims=True) + (0.3 * memory) ** 2
        slope = (weights * (lag - back)) @ values / variance
        level = weights @ values + slope * lag
        features += [level, level - start, slope]
    return np.hstack(features)


def _held_out(failed: list[_History], typical: float, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """Estimates and true remaining lives over the failed units, each estimated by a fit to the others."""
    estimated, truth = [], []
    for fit, check in GroupKFold(_FOLDS).split(failed, groups=np.arange(len(failed))):
        left_out = [failed[i] for i in check]
        estimated.append(_Predictor([failed[i] for i in fit], typical, horizon).predict(left_out, every=1))
        truth.append(_remaining(left_out, every=1))
    return np.concatenate(estimated), np.concatenate(truth)


def _interval(estimate: float, estimated: np.ndarray, truth: np.ndarray, units: int) -> np.ndarray:
    """The 5 and 95 % points of the true remaining life where a held-out estimate was about the same."""
    alike = np.argsort(np.abs(estimated - estimate))[: max(30, len(estimated) // 20)]
    tail = max(0.05 - 0.5 / units, 0)  # a few units seldom show how far out the next one can lie
    return np.maximum(estimate + np.quantile(truth[alike] - estimated[alike], [tail, 1 - tail]), 0)


def _note(history: _History, estimate: float, horizon: float, failed: list[_History]) -> str:
    reach = max(float(np.abs(past.signals).max()) for past in failed)
    if history.last_age > max(past.last_age for past in failed) or np.abs(history.signals[-1]).max() > 1.5 * reach:
        return "outside the range of the failed units: do not rely on it"
    if len(history.ages) < _MIN_RECORDS:
        return "too few records to see a trend"
    return "little wear shows yet: it may last much longer" if estimate > 0.85 * horizon else ""
