"""Learns a regression or a small network from a healthy period of a log."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.interface import FILTER
from gaspath.analysis.baselines.learned import MINOR_INPUTS, Fit, Input, Output, terms
from gaspath.analysis.screening import impossible, stopped
from gaspath.analysis.sets import Sets
from gaspath.analysis.windows import SD_PER_MEDIAN_DEVIATION, Flags, Floats, column, matrix
from gaspath.errors import InputError

MEASUREMENTS = ("NGG", "P", "Pe", "Q", "M1", "p2", "T2", "T3", "dp_air", "T4", "p5", "T5", "T6", "T7", "dp_gas", "Mf")
# The duct losses are left out: they follow the air flow, and would hide a change in it.
CONDITIONS = ("T1", "pa", "RH", "VN", "IGV", "NPT")
# An input that moves less than this share of itself is a constant, read with noise.
LEAST_SPREAD = {"T1": 0.002, "pa": 0.001, "RH": 0.02}
FEWEST_SETS, MOST_SETS = 30, 20_000
NETWORK_SETS, NEURONS = 3000, 8
BLOCKS, FOLDS = 12, 4
PENALTIES = (1e-6, 1e-2, 1.0, 30.0, 1000.0)

Kind = Literal["regression", "network"]


def folds(size: int) -> np.ndarray:
    """A fold for each row, in blocks: neighbours in a log are too alike to test one another."""
    return np.arange(size) * BLOCKS // size % FOLDS


def running_sets(readings: pd.DataFrame) -> pd.DataFrame:
    """The sets in which the unit runs, with impossible values blanked."""
    known = [name for name in (*CONDITIONS, *MEASUREMENTS, FILTER) if name in readings]
    clean = readings.assign(**{name: readings[name].mask(impossible(name, column(readings, name))) for name in known})
    hot = clean[~stopped(Sets.of(clean), {})]
    high = {name: hot[name].quantile(0.9) for name in known if hot[name].gt(0).any()}
    return clean[~stopped(Sets.of(clean), high)].reset_index(drop=True)


def learn(readings: pd.DataFrame, kind: Kind, reference: str, given: tuple[str, ...], where: str) -> Fit:
    """Fits each measurement to the conditions, the `reference` and the other `given` readings."""
    sets = running_sets(readings)
    sets = sets.iloc[:: len(sets) // MOST_SETS + 1]
    candidates = dict.fromkeys((*CONDITIONS, *given, reference))
    inputs = [name for name in candidates if varies(name, column(sets, name))]
    sets = sets.assign(**{name: sets[name].fillna(sets[name].mean()) for name in inputs if name in MINOR_INPUTS})
    sets = sets.dropna(subset=inputs)
    outputs = [
        name
        for name in (*MEASUREMENTS, FILTER)
        if name not in candidates and (column(sets, name) > 0).sum() >= FEWEST_SETS and sets[name].nunique() > 1
    ]
    if len(sets) < FEWEST_SETS:
        raise InputError(
            f"{where}: a {kind} needs {FEWEST_SETS} sets with the unit running, and there are {len(sets)}."
        )
    if not inputs:
        raise InputError(f"{where}: neither the ambient nor {reference} varies. Choose a longer period.")
    if not set(outputs) - {FILTER}:
        raise InputError(f"{where}: there is nothing to predict. Add a measurement such as p2, T2 or T6.")
    values = matrix(sets, inputs)
    sound = _sound_rows(values, _logarithms(matrix(sets, outputs))[:, [name != FILTER for name in outputs]])
    sets, values = sets[sound], values[sound]
    mean, spread = values.mean(axis=0), np.maximum(values.std(axis=0), 1e-9)
    ranges = zip(inputs, mean, spread, values.min(axis=0), values.max(axis=0), strict=True)
    return Fit(
        kind=kind,
        reference=reference,
        sets=len(sets),
        usual={name: float(sets[name].quantile(0.9)) for name in MEASUREMENTS if np.mean(column(sets, name) > 0) > 0.5},
        inputs=[Input(name=name, mean=m, spread=s, low=low, high=high) for name, m, s, low, high in ranges],
        outputs={name: _fit_output(name, (values - mean) / spread, column(sets, name), kind) for name in outputs},
    )


def varies(name: str, values: Floats) -> bool:
    read = values[~np.isnan(values)]
    if len(read) <= len(values) / 2:
        return False
    low, middle, high = np.quantile(read, [0.05, 0.5, 0.95])
    return bool(high - low > 3.3 * LEAST_SPREAD.get(name, 0.002) * abs(middle))


def _logarithms(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


def _sound_rows(values: Floats, outputs: Floats) -> Flags:
    """The rows with no wild input and no wrong entry, found by refitting a stiff quadratic to the rest."""
    low, middle, high = np.quantile(values, [0.03, 0.5, 0.97], axis=0)
    x = (values - middle) / np.maximum(high - low, 1e-9) * 4
    plausible = (np.abs(x) < 10).all(axis=1)
    design, sound = terms(x, np.empty(0)), plausible
    for _ in range(3):
        kept = plausible.copy()
        for y in outputs.T:
            rows = sound & ~np.isnan(y)
            if rows.sum() >= FEWEST_SETS / 2:
                miss = np.abs(y - design @ _ridge(design[rows], y[rows], x.shape[1], 1.0))
                kept &= ~(miss > max(6 * SD_PER_MEDIAN_DEVIATION * float(np.median(miss[rows])), 0.025))
        sound = kept if kept.mean() > 0.6 else sound
    return sound


def _ridge(design: Floats, y: Floats, inputs: int, penalty: float) -> Floats:
    """Least squares with the given penalty on all but the constant and the straight terms."""
    penalties = np.full(design.shape[1], penalty)
    penalties[0], penalties[1 : inputs + 1] = 1e-12, 1e-6
    return np.linalg.solve(design.T @ design + np.diag(penalties), design.T @ y).astype(float)


def _fit_output(name: str, x: Floats, readings: Floats, kind: Kind) -> Output:
    x, y = x[readings > 0], np.log(readings[readings > 0])
    inputs, fold = x.shape[1], folds(len(y))
    straight = np.hstack([np.ones((len(x), 1)), x])
    line = _ridge(straight, y, inputs, 0)
    # A filter fills up over the seasons, which a flexible curve would take for an effect of the weather.
    stiff = name == FILTER
    neurons = _train_neurons(x, y - straight @ line) if kind == "network" and not stiff else np.empty((0, inputs + 1))
    design = terms(x, neurons)

    def held_out_misses(penalty: float) -> Floats:
        fits = np.array([_ridge(design[fold != k], y[fold != k], inputs, penalty) for k in range(FOLDS)])
        return y - (design * fits[fold]).sum(axis=1)

    misses = {penalty: held_out_misses(penalty) for penalty in ((1e9,) if stiff else PENALTIES)}
    penalty = min(misses, key=lambda p: float(np.mean(misses[p] ** 2)))
    weights = _ridge(design, y, inputs, penalty)
    error = float(np.std(misses[penalty]))
    if stiff:
        weights[0] += np.quantile(y - design @ weights, 0.1)  # the clean filter, not the average one
        error = float(np.std(np.diff(misses[penalty])))
    return Output(slopes=line[1:].tolist(), weights=weights.tolist(), neurons=neurons.tolist(), error=max(error, 1e-6))


def _train_neurons(x: Floats, rest: Floats) -> Floats:
    """The hidden layer of a network trained on what a straight line leaves."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    every = len(x) // NETWORK_SETS + 1
    network = MLPRegressor(
        hidden_layer_sizes=(NEURONS,), activation="tanh", solver="lbfgs", alpha=3.0, max_iter=300, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        network.fit(x[::every], rest[::every] / max(float(rest.std()), 1e-12))
    return np.column_stack([network.intercepts_[0], network.coefs_[0].T])
