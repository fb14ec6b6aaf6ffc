"""From training runs to a model: the structure is chosen by free runs on those that were held out."""

import itertools
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from gaspath.analysis.narx.model import Channel, Model, Trial, standardize
from gaspath.analysis.narx.network import Structure, lay_out
from gaspath.analysis.narx.runs import MIN_ROWS, Run, block_means, block_size, even_stretches, sample_period
from gaspath.analysis.narx.training import train
from gaspath.errors import InputError, TooLargeError

PUBLISHED = Structure(delays=2, first_input_delay=1, hidden=12)
CANDIDATES = (
    PUBLISHED,
    Structure(1, 0, 6),
    Structure(1, 0, 12),
    Structure(2, 0, 6),
    Structure(2, 0, 12),
    Structure(4, 0, 6),
)
NETWORKS = 5
MAX_COLUMNS = 12
_FOLDS = 3
_FEW_RUNS, _SUBDUED = 3, 20
_MAX_JACOBIAN_CELLS = 60_000_000

Pair = tuple[np.ndarray, np.ndarray]


def _channels(names: Sequence[str], values: np.ndarray) -> list[Channel]:
    return [
        Channel(name=name, mean=v.mean(), scale=v.std() if np.ptp(v) else abs(v[0]) or 1, low=v.min(), high=v.max())
        for name, v in zip(names, values.T, strict=True)
    ]


def _subdued(inputs: list[Channel], runs: Sequence[Run]) -> list[Channel]:
    """Less say for an input that only tells a few runs apart, as the day's weather does.

    The network would take it for the cause of every difference between them.
    """
    within = np.mean([run.inputs.std(axis=0) for run in runs], axis=0)
    labels = [c.low < c.high and spread < c.scale / 2 for c, spread in zip(inputs, within, strict=True)]
    if len(runs) > _FEW_RUNS or all(labels):
        return inputs
    for channel in itertools.compress(inputs, labels):
        warnings.warn(
            f'The input "{channel.name}" differs mostly between the runs, and {len(runs)} are too few to learn its '
            "effect well. Add runs.",
            stacklevel=3,
        )
    return [
        channel.model_copy(update={"scale": _SUBDUED * channel.scale}) if label else channel
        for channel, label in zip(inputs, labels, strict=True)
    ]


def _check_columns(runs: Sequence[Run], inputs: Sequence[str], outputs: Sequence[str]) -> None:
    names = [*inputs, *outputs]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f'"{repeated}" is named twice among the inputs and outputs. Name each column once.')
    if len(names) > MAX_COLUMNS:
        raise TooLargeError(f"{len(names)} inputs and outputs are named, and the limit is {MAX_COLUMNS}.")
    for run in runs:
        if len(run.t) < MIN_ROWS:
            raise InputError(f"{run.name}: too short to learn from. It has {len(run.t)} rows and needs {MIN_ROWS}.")
        if run.clocked != runs[0].clocked:
            raise InputError(f"{runs[0].name} and {run.name}: only one has a time column. Give both one.")


def _check_movement(inputs: list[Channel], outputs: list[Channel]) -> None:
    for channel in outputs:
        if channel.low == channel.high:
            raise InputError(f'The output "{channel.name}" never changes in these runs, so there is nothing to learn.')
    for channel in inputs:
        if channel.low == channel.high:
            warnings.warn(f'The input "{channel.name}" never changes, so its effect is not learned.', stacklevel=3)


def _folds(pairs: list[Pair]) -> list[tuple[list[Pair], list[Pair]]]:
    """(training, held-out) splits by whole runs. A lone run is cut in three."""
    if len(pairs) == 1:
        pairs = list(zip(*(np.array_split(values, _FOLDS) for values in pairs[0]), strict=True))
    count = min(_FOLDS, len(pairs))
    return [([p for i, p in enumerate(pairs) if i % count != fold], pairs[fold::count]) for fold in range(count)]


def _held_out_error(structure: Structure, pairs: list[Pair], increment_scale: np.ndarray, seed: int) -> np.ndarray:
    """Per output, the standardized RMS error of free runs that the network was not trained on."""
    errors = []
    for fold, (training, held_out) in enumerate(_folds(pairs)):
        weights = train(lay_out(structure, training, increment_scale), np.random.default_rng([seed, 0, fold]))
        batch = lay_out(structure, held_out, increment_scale)
        errors.append(batch.run(weights) - batch.targets)
    return np.sqrt(np.mean(np.vstack(errors) ** 2, axis=0))


def _check_size(candidates: Sequence[Structure], pairs: list[Pair]) -> None:
    steps, inputs, outputs = sum(len(u) for u, _ in pairs), pairs[0][0].shape[1], pairs[0][1].shape[1]
    most_steps = min(_MAX_JACOBIAN_CELLS // (outputs * c.weight_count(inputs, outputs)) for c in candidates)
    if steps > most_steps:
        raise TooLargeError(
            f"The runs make {steps:,} steps, and the limit for this many columns is {most_steps:,}. Use fewer runs."
        )


def fit(
    runs: Sequence[Run],
    inputs: Sequence[str],
    outputs: Sequence[str],
    seed: int = 0,
    candidates: Sequence[Structure] = CANDIDATES,
    progress: Callable[[float], None] = lambda share: None,
) -> Model:
    """Learn the outputs from the inputs. The same runs and seed give the same model."""
    _check_columns(runs, inputs, outputs)
    period = sample_period(runs)
    stretches = [stretch for run in runs for stretch in even_stretches(run, period)]
    ins = _subdued(_channels(inputs, np.vstack([run.inputs for run in stretches])), stretches)
    outs = _channels(outputs, np.vstack([run.outputs for run in stretches]))
    _check_movement(ins, outs)
    block = block_size(stretches)
    pairs = [
        (standardize(block_means(run.inputs, block), ins), standardize(block_means(run.outputs, block), outs))
        for run in stretches
        if len(run.t) > 2 * block
    ]
    increment_scale = np.sqrt(np.mean(np.vstack([np.diff(y, axis=0) for _, y in pairs]) ** 2, axis=0))
    _check_size(candidates, pairs)
    errors = {}
    for done, structure in enumerate(candidates):
        progress(done / (len(candidates) + 2))
        errors[structure] = _held_out_error(structure, pairs, increment_scale, seed)
    best = min(errors, key=lambda structure: (errors[structure] ** 2).sum())
    batch, scales = lay_out(best, pairs, increment_scale), [channel.scale for channel in outs]
    return Model(
        inputs=ins,
        outputs=outs,
        period=period,
        clocked=runs[0].clocked,
        block=block,
        structure=best,
        increment_scale=increment_scale.tolist(),
        networks=[train(batch, np.random.default_rng([seed, 1, member])).tolist() for member in range(NETWORKS)],
        seed=seed,
        held_out_errors=(errors[best] * scales).tolist(),
        trials=[Trial(structure=str(s), errors=(error * scales).tolist()) for s, error in errors.items()],
    )
