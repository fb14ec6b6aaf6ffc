"""A network's structure, and standardized runs laid out as its regressors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaspath.analysis.narx.kernel import recurse

_NO_JACOBIAN = np.empty((0, 0, 0))


@dataclass(frozen=True)
class Structure:
    """y(k) from y(k-1) to y(k-delays) and as many past inputs, the newest of which is u(k-first_input_delay)."""

    delays: int
    first_input_delay: int
    hidden: int

    def width(self, inputs: int, outputs: int) -> int:
        return 1 + self.delays * (inputs + outputs)

    def weight_count(self, inputs: int, outputs: int) -> int:
        return (self.hidden + outputs) * self.width(inputs, outputs) + self.hidden * outputs

    def __str__(self) -> str:
        outputs = ", ".join(str(1 + d) for d in range(self.delays))
        inputs = ", ".join(str(self.first_input_delay + d) for d in range(self.delays))
        return f"output delays {outputs}; input delays {inputs}; {self.hidden} hidden neurons"


@dataclass(frozen=True)
class Batch:
    """Runs end to end, each without its first step. `position` counts the steps since a run began."""

    structure: Structure
    increment_scale: np.ndarray
    inputs: np.ndarray
    history: np.ndarray
    targets: np.ndarray
    position: np.ndarray
    kicks: np.ndarray

    def run(self, weights: np.ndarray, horizon: int | None = None, jacobian: np.ndarray = _NO_JACOBIAN) -> np.ndarray:
        """The network's outputs, set back to the measured ones every `horizon` steps, or running free."""
        restart = self.position % horizon == 0 if horizon else self.position == 0
        hidden = self.structure.hidden
        return recurse(weights, hidden, self.increment_scale, self.inputs, self.history, restart, self.kicks, jacobian)


def _delayed(values: np.ndarray, first: int, count: int) -> np.ndarray:
    """Per step from the second on, the delayed values side by side. Before the run, its first values hold."""
    steps = np.arange(1, len(values))
    return np.hstack([values[np.maximum(steps - delay, 0)] for delay in range(first, first + count)])


def lay_out(structure: Structure, runs: Sequence[tuple[np.ndarray, np.ndarray]], increment_scale: np.ndarray) -> Batch:
    """The batch of these standardized (inputs, outputs) pairs."""
    return Batch(
        structure,
        increment_scale,
        np.ascontiguousarray(np.vstack([_delayed(u, structure.first_input_delay, structure.delays) for u, _ in runs])),
        np.ascontiguousarray(np.vstack([_delayed(y, 1, structure.delays) for _, y in runs])),
        np.vstack([y[1:] for _, y in runs]),
        np.concatenate([np.arange(len(y) - 1) for _, y in runs]),
        np.zeros((sum(len(y) - 1 for _, y in runs), len(increment_scale))),
    )
