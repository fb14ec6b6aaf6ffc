"""Levenberg-Marquardt training with Bayesian regularization (MacKay's evidence framework)."""

import numpy as np

from gaspath.analysis.narx.network import Batch
from gaspath.analysis.narx.stability import probe_points, runaway

# (steps between resets to the measured outputs, iterations): one step ahead first, running free last.
SCHEDULE = ((1, 12), (8, 12), (40, 12), (None, 40))
_FIRST_DECAY = 0.1
_LEAST_VARIANCE = 0.02**2
_LEAST_GAIN = 1e-4
_LEAST_EVIDENCE = 150
# In typical increments of each output.
_KICK = 0.15
_SHAKEN_STEPS = 400
_CHAOTIC = 1e50


def initial_weights(batch: Batch, generator: np.random.Generator) -> np.ndarray:
    """Hidden neurons spread over the standardized range, and an output near zero."""
    hidden, outputs = batch.structure.hidden, batch.targets.shape[1]
    width = 1 + batch.history.shape[1] + batch.inputs.shape[1]
    first = generator.normal(0, 1 / np.sqrt(width), hidden * width)
    return np.concatenate([first, generator.normal(0, 0.1, hidden * outputs), np.zeros(outputs * width)])


def _precision(errors: np.ndarray, used_weights: float) -> np.ndarray:
    """Per output, the weight of a squared error.

    The errors of a free run follow one another, so they hold less evidence than their number suggests. Unless that
    is allowed for, the regularization fades away. Short runs keep their evidence, or a poor first fit would be
    taken for noise and never improve.
    """
    steps, outputs = errors.shape
    squares = (errors**2).sum(axis=0) + steps * _LEAST_VARIANCE
    correlation = np.clip((errors[1:] * errors[:-1]).sum(axis=0) / squares, 0, 0.95)
    freedom = max(steps - used_weights / outputs, steps / 10)
    independent = np.maximum((1 - correlation) / (1 + correlation), min(_LEAST_EVIDENCE / steps, 1))
    return freedom / squares * independent


def _refine(
    batch: Batch, probes: np.ndarray, weights: np.ndarray, decay: float, horizon: int | None, iterations: int
) -> tuple[np.ndarray, float]:
    """Better weights at this horizon, and the weight decay that the evidence supports."""

    def cost(trial: np.ndarray, root_precision: np.ndarray) -> float:
        misfit = (((batch.run(trial, horizon) - batch.targets) * root_precision) ** 2).sum()
        return misfit + (runaway(batch, trial, probes)[0] ** 2).sum() + decay * trial @ trial

    jacobian = np.empty((*batch.targets.shape, len(weights)))
    damping, used_weights = 10.0, 0.0
    for _ in range(iterations):
        errors = batch.run(weights, horizon, jacobian) - batch.targets
        if not np.abs(jacobian).max() < _CHAOTIC:
            break
        root = np.sqrt(_precision(errors, used_weights))
        jacobian *= root[:, None]
        flat = jacobian.reshape(-1, len(weights))
        excess, by_weight = runaway(batch, weights, probes)
        curvature, axes = np.linalg.eigh(flat.T @ flat + by_weight.T @ by_weight)
        curvature = np.maximum(curvature, 0)
        used_weights = float((curvature / (curvature + decay)).sum())
        decay = float(np.sqrt(decay * max(used_weights, 1) / (weights @ weights)))
        before = ((errors * root) ** 2).sum() + excess @ excess + decay * weights @ weights
        gradient = axes.T @ (flat.T @ (errors * root).ravel() + by_weight.T @ excess + decay * weights)
        for _ in range(14):
            trial = weights - axes @ (gradient / (curvature + decay + damping))
            if (after := cost(trial, root)) < before:
                weights, damping = trial, damping / 4
                break
            damping = max(damping, decay) * 5
        if not after < before * (1 - _LEAST_GAIN):
            break
    return weights, decay


def _shaken(batch: Batch, generator: np.random.Generator) -> Batch:
    """The batch with small kicks to the fed-back outputs, so that the network learns to find its way back.

    Short runs are repeated under other kicks, or the network would learn the kicks themselves.
    """
    copies = -(-_SHAKEN_STEPS // len(batch.targets))
    inputs, history, targets, position = (
        np.concatenate([values] * copies) for values in (batch.inputs, batch.history, batch.targets, batch.position)
    )
    kicks = generator.normal(0, _KICK * batch.increment_scale, targets.shape)
    return Batch(batch.structure, batch.increment_scale, inputs, history, targets, position, kicks)


def train(batch: Batch, generator: np.random.Generator) -> np.ndarray:
    """Weights fitted from a random start, over ever longer stretches of free running."""
    weights, decay = initial_weights(batch, generator), _FIRST_DECAY
    batch = _shaken(batch, generator)
    probes = probe_points(batch, generator)
    for horizon, iterations in SCHEDULE:
        weights, decay = _refine(batch, probes, weights, decay, horizon, iterations)
    return weights
