"""The network's recursion, compiled, with the derivative of a free run by every weight.

    y(k) = y(k-1) + increment_scale * (V tanh(W x) + D x)

where x is a constant 1, the delayed outputs and the delayed inputs. The weights are one vector: W, V, D, by rows.
"""

import numpy as np

from gaspath.cycle.kernel.jit import compiled, jitable

# A free run is held this many standard deviations from the training mean, so that it cannot overflow.
BOUND = 8.0


@jitable
def _step(
    weights: np.ndarray, x: np.ndarray, increment_scale: np.ndarray, activation: np.ndarray, increment: np.ndarray
) -> None:
    """Fill `activation` and `increment` for the regressors x."""
    hidden, outputs, width = len(activation), len(increment), len(x)
    v_start, d_start = hidden * width, hidden * (width + outputs)
    for h in range(hidden):
        total = 0.0
        for i in range(width):
            total += weights[h * width + i] * x[i]
        activation[h] = np.tanh(total)
    for o in range(outputs):
        total = 0.0
        for h in range(hidden):
            total += weights[v_start + o * hidden + h] * activation[h]
        for i in range(width):
            total += weights[d_start + o * width + i] * x[i]
        increment[o] = increment_scale[o] * total


@jitable
def _differentiate(
    weights: np.ndarray, x: np.ndarray, increment_scale: np.ndarray, activation: np.ndarray, past: np.ndarray,
    result: np.ndarray,
) -> None:  # fmt: skip
    """Fill `result` with d y(k) / d weights, from `past`: the same for each delayed output."""
    hidden, outputs, width = len(activation), len(increment_scale), len(x)
    v_start, d_start = hidden * width, hidden * (width + outputs)
    for o in range(outputs):
        row, scale = result[o], increment_scale[o]
        for p in range(len(row)):
            row[p] = past[o, p]
        for j in range(len(past)):
            feedback = weights[d_start + o * width + 1 + j]
            for h in range(hidden):
                feedback += weights[v_start + o * hidden + h] * (1 - activation[h] ** 2) * weights[h * width + 1 + j]
            for p in range(len(row)):
                row[p] += scale * feedback * past[j, p]
        for h in range(hidden):
            slope = scale * weights[v_start + o * hidden + h] * (1 - activation[h] ** 2)
            for i in range(width):
                row[h * width + i] += slope * x[i]
            row[v_start + o * hidden + h] += scale * activation[h]
        for i in range(width):
            row[d_start + o * width + i] += scale * x[i]


@compiled
def recurse(
    weights: np.ndarray, hidden: int, increment_scale: np.ndarray, inputs: np.ndarray, history: np.ndarray,
    restart: np.ndarray, kicks: np.ndarray, jacobian: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """The outputs at each step, given its delayed `inputs`.

    The delayed outputs are the network's own, except where `restart` is set: there they are that row of `history`.
    Each row of `kicks` is added to them. `jacobian` [step, output, weight] is filled unless it is empty.
    """
    outputs, delayed = len(increment_scale), history.shape[1]
    result = np.empty((len(inputs), outputs))
    x = np.ones(1 + delayed + inputs.shape[1])
    activation, increment = np.empty(hidden), np.empty(outputs)
    past = np.zeros((delayed, jacobian.shape[2]))
    for k in range(len(inputs)):
        for j in range(delayed - 1, -1, -1):
            x[1 + j] = history[k, j] if restart[k] else result[k - 1, j] if j < outputs else x[1 + j - outputs]
            x[1 + j] += kicks[k, j % outputs]
            for p in range(past.shape[1]):
                past[j, p] = 0.0 if restart[k] else jacobian[k - 1, j, p] if j < outputs else past[j - outputs, p]
        for i in range(inputs.shape[1]):
            x[1 + delayed + i] = inputs[k, i]
        _step(weights, x, increment_scale, activation, increment)
        if jacobian.size:
            _differentiate(weights, x, increment_scale, activation, past, jacobian[k])
        for o in range(outputs):
            result[k, o] = min(max(x[1 + o] + increment[o], -BOUND), BOUND)
            if abs(result[k, o]) == BOUND:
                for p in range(past.shape[1]):
                    jacobian[k, o, p] = 0.0
    return result
