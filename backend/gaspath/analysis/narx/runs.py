"""Recorded runs, and their way onto an even time step. Whatever is done to a recording is reported."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaspath.errors import InputError, TooLargeError

SEED_ROWS = 10
MIN_ROWS = 20
MAX_SAMPLES = 2_000_000
# A pause of more sample periods than this is a gap. Shorter ones are uneven sampling, and are interpolated.
GAP_PERIODS = 10
_EVEN_WITHIN = 0.02
# Samples are averaged in blocks to bring the training steps down to this many, if the outputs lose little by it.
_WANTED_STEPS = 6000
_BEARABLE_LOSS = 0.02


@dataclass(frozen=True)
class Run:
    """A recording: rising times, and [row, column] arrays with NaN for no value. `clocked` times are seconds."""

    name: str
    t: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray
    clocked: bool = True

    def rows(self, which: slice | np.ndarray) -> "Run":
        return replace(self, t=self.t[which], inputs=self.inputs[which], outputs=self.outputs[which])


def sample_period(runs: Sequence[Run]) -> float:
    """The usual time between samples, to three digits."""
    return float(f"{np.median(np.concatenate([np.diff(run.t) for run in runs])):.3g}")


def interpolate(t: np.ndarray, known_t: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each column at the times t, linear between its values and held beyond them."""
    known = np.isfinite(values)
    return np.column_stack([np.interp(t, known_t[known[:, c]], values[known[:, c], c]) for c in range(values.shape[1])])


def report_unevenness(run: Run, period: float) -> None:
    steps = np.diff(run.t)
    if len(steps) and np.abs(steps / period - 1).max() > _EVEN_WITHIN:
        spacing = f"{steps.min():.3g} to {steps.max():.3g}" if np.ptp(steps) > period / 100 else f"{steps[0]:.3g}"
        warnings.warn(f"{run.name}: samples are {spacing} s apart; resampled to {period:g} s.", stacklevel=2)


def even_times(run: Run, period: float) -> np.ndarray:
    count = np.floor((run.t[-1] - run.t[0]) / period + 0.5) + 1
    if count > MAX_SAMPLES:
        raise TooLargeError(
            f"{run.name}: at one sample in {period:g} s the run has {count:.3g} samples, and the limit is "
            f"{MAX_SAMPLES:,}. Check its times, or split it."
        )
    return run.t[0] + period * np.arange(int(count))


def even_stretches(run: Run, period: float) -> list[Run]:
    """A training run on an even step, cut where it has gaps."""
    complete = np.isfinite(run.inputs).all(axis=1) & np.isfinite(run.outputs).all(axis=1)
    if not complete.all():
        warnings.warn(f"{run.name}: {(~complete).sum()} rows lack a value and are left out.", stacklevel=2)
    run = run.rows(complete)
    cuts = np.flatnonzero(np.diff(run.t) > GAP_PERIODS * period) + 1
    pieces = [run.rows(rows) for rows in np.split(np.arange(len(run.t)), cuts)]
    kept = [piece for piece in pieces if len(piece.t) >= MIN_ROWS and np.ptp(piece.t) >= (MIN_ROWS - 1.5) * period]
    if not kept:
        raise InputError(
            f"{run.name}: too short to learn from. A run needs {MIN_ROWS} complete rows, {period:g} s apart, with no "
            f"gap over {GAP_PERIODS * period:g} s; its longest stretch has {max(len(piece.t) for piece in pieces)}."
        )
    if len(cuts):
        warnings.warn(
            f"{run.name}: cut at {len(cuts)} gap(s), the first after {run.t[cuts[0] - 1]:g} s; {len(kept)} of "
            f"{len(pieces)} stretches are long enough to use.",
            stacklevel=2,
        )
    report_unevenness(max(kept, key=lambda piece: np.abs(np.diff(piece.t) - period).max()), period)
    return [_on(piece, even_times(piece, period)) for piece in kept]


def _on(run: Run, t: np.ndarray) -> Run:
    return replace(run, t=t, inputs=interpolate(t, run.t, run.inputs), outputs=interpolate(t, run.t, run.outputs))


def block_means(values: np.ndarray, size: int) -> np.ndarray:
    """Means of `size` rows at a time; the last block may have fewer."""
    starts = np.arange(0, len(values), size)
    counts = np.diff(starts, append=len(values))
    return np.add.reduceat(values, starts, axis=0) / (counts if values.ndim == 1 else counts[:, None])


def _loss(runs: Sequence[Run], size: int) -> float:
    """What block means lose of the outputs besides their noise, as a share of their spread."""
    lost = np.vstack([r.outputs - interpolate(r.t, block_means(r.t, size), block_means(r.outputs, size)) for r in runs])
    noise = np.vstack([np.diff(run.outputs, n=2, axis=0) for run in runs]).var(axis=0) / 6
    spread = np.vstack([run.outputs for run in runs]).std(axis=0)
    return float((np.sqrt(np.maximum(lost.var(axis=0) - noise, 0)) / spread).max())


def block_size(runs: Sequence[Run]) -> int:
    """How many samples make one step of the network. A slow machine moves less in one sample than its noise."""
    lengths = [len(run.t) for run in runs]
    size = max(min(-(-sum(lengths) // _WANTED_STEPS), int(np.median(lengths)) // MIN_ROWS), 1)
    while size > 1 and _loss(runs, size) > _BEARABLE_LOSS:
        size = size * 3 // 4
    return size
