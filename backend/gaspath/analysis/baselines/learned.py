"""A baseline learned from a healthy period of the log: a quadratic regression, or a small network. Plain data."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gaspath.analysis.baselines.interface import FILTER, INNER_SDS, Expectation, Response, gross_error
from gaspath.analysis.baselines.published import default_band
from gaspath.analysis.sets import Sets
from gaspath.analysis.windows import Floats
from gaspath.errors import unknown
from gaspath.quantities import READINGS

FORMAT = 1
MINOR_INPUTS = ("RH",)  # where one is not read, the baseline's mean stands for it
EDGE = 0.05  # of an input's range: a set this little outside it is not called extrapolated
FARTHEST_LOAD = 1.0  # ranges of the load beyond the baseline's own, past which nothing is predicted

Positive = Annotated[float, Field(gt=0)]


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Input(_Data):
    """A working-point reading: its mean, spread and range in the baseline period, in inner units."""

    name: str
    mean: float
    spread: Positive
    low: float
    high: float


class Output(_Data):
    """ln(reading) = curve(x) + slopes . (x - x held inside the range), for standardized inputs x.

    The curve is `weights` times the terms 1 and x, then the products of x (regression) or the neurons (network).
    """

    slopes: list[float]
    weights: list[float]
    neurons: list[list[float]] = []  # per neuron: its bias, then a weight for each input
    error: Positive  # on held-out sets, as a share of the reading

    def curve(self, x: Floats) -> Floats:
        return (terms(x, np.array(self.neurons)) * np.array(self.weights)).sum(axis=1)


def terms(x: Floats, neurons: Floats) -> Floats:
    linear = np.hstack([np.ones((len(x), 1)), x])
    if neurons.size:
        return np.hstack([linear, np.tanh(linear @ neurons.T)])
    first, second = np.triu_indices(x.shape[1])
    return np.hstack([linear, x[:, first] * x[:, second]])


class Fit(_Data):
    """The `[baseline]` table of a unit file."""

    format: int = FORMAT
    kind: Literal["regression", "network"]
    reference: str
    sets: int
    usual: dict[str, Positive]
    inputs: list[Input]
    outputs: dict[str, Output]

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        for name in (*(known.name for known in self.inputs), *self.outputs, *self.usual):
            if name not in READINGS:
                raise unknown("quantity", name, READINGS)
        size = len(self.inputs)
        for name, output in self.outputs.items():
            extra = len(output.neurons) or size * (size + 1) // 2
            widths = {len(output.slopes), len(output.weights) - 1 - extra, *(len(n) - 1 for n in output.neurons)}
            if widths != {size}:
                raise ValueError(f"the weights of {name} do not match the inputs; fit the baseline again")
        return self

    def predict(self, values: Floats) -> dict[str, Floats]:
        """Each output for inputs [set, input]. Beyond the baseline's range it goes on in a straight line."""
        mean, spread, low, high = self.ranges()
        inside = np.clip(values, low, high)
        x, beyond = (inside - mean) / spread, (values - inside) / spread
        return {
            name: np.exp(np.clip(output.curve(x) + (beyond * np.array(output.slopes)).sum(axis=1), -50, 50))
            for name, output in self.outputs.items()
        }

    def ranges(self) -> Floats:
        """The inputs' means, spreads, lows and highs."""
        return np.array([[i.mean, i.spread, i.low, i.high] for i in self.inputs]).reshape(-1, 4).T


class LearnedBaseline:
    """A fit as a baseline. `stated` gives sensors' relative standard uncertainties; published ones fill the rest."""

    def __init__(self, fit: Fit, stated: Mapping[str, float]) -> None:
        self.fit = fit
        self.usual = fit.usual
        self.inputs = tuple(known.name for known in fit.inputs)
        self.outputs = tuple(name for name in READINGS if name in fit.outputs and name != FILTER)
        self._sd = {
            name: max(output.error, stated.get(name, default_band(name).accuracy / INNER_SDS))
            for name, output in fit.outputs.items()
        }

    def expect(self, readings: Sets) -> Expectation:
        values, outside = self._located(readings)
        reason = np.full(readings.size, "", dtype=object)
        for i, name in enumerate(self.inputs):
            if name == self.fit.reference:
                reason[outside[:, i] > FARTHEST_LOAD] = f"{name} is far outside the baseline's range"
            reason[np.isnan(values[:, i])] = f"{name} is missing"
        expected = {name: np.where(reason == "", found, np.nan) for name, found in self.fit.predict(values).items()}
        extrapolated = np.asarray((outside > EDGE).any(axis=1))
        return Expectation(Sets(readings.size, expected), extrapolated, reason, np.zeros(readings.size))

    def uncertainty(self, readings: Sets) -> Sets:
        farthest = np.fmax.reduce(self._located(readings)[1], axis=1, initial=0)
        return Sets(readings.size, {name: sd * np.hypot(1, 3 * farthest) for name, sd in self._sd.items()})

    def _located(self, readings: Sets) -> tuple[Floats, Floats]:
        """The inputs, and how far each lies outside the baseline's range, in widths of that range."""
        mean, spread, low, high = self.fit.ranges()
        values = readings.matrix(self.inputs)
        values = np.where(np.isnan(values) & np.isin(self.inputs, MINOR_INPUTS), mean, values)
        return values, np.fmax(low - values, values - high) / np.maximum(high - low, spread)

    def response(self, variant: int) -> Response:
        bands = [default_band(name) for name in self.outputs]
        below = np.array([band.below - band.accuracy for band in bands])
        above = np.array([band.above - band.accuracy for band in bands])
        # With no model, all that is known of a fault is that it seldom moves one reading alone.
        faults = np.diag((np.maximum(below, above) / 2) ** 2)
        return Response(self.outputs, np.eye(len(bands)), faults, self._wrong_inputs(), below, above)

    def _wrong_inputs(self) -> dict[str, Floats]:
        slopes = np.array([self.fit.outputs[name].slopes for name in self.outputs])
        return {
            known.name: gross_error(known.name) * known.mean / known.spread * slopes[:, i]
            for i, known in enumerate(self.fit.inputs)
            if known.name not in MINOR_INPUTS
        }
