"""A prior against running away: an output that is too high should not rise the faster for it.

Recordings cover thin paths through the space of states and inputs. Off those paths nothing else keeps a network stable.
"""

import numpy as np

from gaspath.analysis.narx.network import Batch

_PROBES = 200
# Self-feedback of this size, in typical increments per standard deviation, costs as much as one typical error.
_TOLERATED_FEEDBACK = 0.3


def probe_points(batch: Batch, generator: np.random.Generator) -> np.ndarray:
    """Regressors off the recorded paths: the outputs of one moment with inputs between its own and another's."""
    one, other = generator.integers(len(batch.history), size=(2, _PROBES))
    share = generator.uniform(size=(_PROBES, 1))
    inputs = (1 - share) * batch.inputs[one] + share * batch.inputs[other]
    return np.hstack([np.ones((_PROBES, 1)), batch.history[one], inputs])


def runaway(batch: Batch, weights: np.ndarray, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Residuals where an output's increment grows with that output, and their derivatives by the weights."""
    hidden, outputs, width = batch.structure.hidden, batch.targets.shape[1], probes.shape[1]
    first, second, direct = np.split(weights, [hidden * width, hidden * (width + outputs)])
    first, second, direct = first.reshape(hidden, width), second.reshape(outputs, hidden), direct.reshape(-1, width)
    own = np.zeros((outputs, width))
    own[:, 1 : 1 + batch.history.shape[1]] = np.tile(np.eye(outputs), batch.structure.delays)
    activation = np.tanh(probes @ first.T)
    slope, gain = 1 - activation**2, own @ first.T
    feedback = slope @ (second * gain).T + (direct * own).sum(axis=1)
    point, output = np.nonzero(feedback > 0)
    bend = -2 * activation[point] * gain[output]
    by_first = (second[output] * slope[point])[:, :, None] * (
        own[output, None] + bend[:, :, None] * probes[point, None]
    )
    which = np.eye(outputs)[output, :, None]
    parts = (by_first, which * (slope[point] * gain[output])[:, None], which * own[output, None])
    derivatives = np.hstack([part.reshape(len(point), part.shape[1] * part.shape[2]) for part in parts])
    return feedback[point, output] / _TOLERATED_FEEDBACK, derivatives / _TOLERATED_FEEDBACK
