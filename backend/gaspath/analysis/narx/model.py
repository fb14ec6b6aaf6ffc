"""A fitted model as plain data, and its free run."""

import json
import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from gaspath.analysis.narx import runs
from gaspath.analysis.narx.network import Structure, lay_out
from gaspath.errors import InputError

FORMAT = "gaspath-narx"
VERSION = 1
# A value is out of range when it passes the trained range by this share of that range.
RANGE_MARGIN = 0.05


class _Plain(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Channel(_Plain):
    """An input or output: the network sees (value - mean) / scale, and was trained from low to high."""

    name: str
    mean: float
    scale: float = Field(gt=0)
    low: float
    high: float


class Trial(_Plain):
    """A structure that was tried, and its free-run RMS error on held-out training runs, per output."""

    structure: str
    errors: list[float]


class Model(_Plain):
    """Networks of one structure, trained from different random starts. The answer is their median."""

    format: str = FORMAT
    version: int = VERSION
    inputs: list[Channel] = Field(min_length=1)
    outputs: list[Channel] = Field(min_length=1)
    period: float = Field(gt=0)
    clocked: bool
    block: int = Field(ge=1, le=runs.MAX_SAMPLES)
    structure: Structure
    increment_scale: list[float]
    networks: list[list[float]] = Field(min_length=1, max_length=100)
    seed: int
    held_out_errors: list[float]
    trials: list[Trial]

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        shape = self.structure
        if min(shape.delays, shape.hidden) < 1 or not 0 <= shape.first_input_delay <= 1000:
            raise ValueError("the structure is impossible")
        count = shape.weight_count(len(self.inputs), len(self.outputs))
        if any(len(weights) != count for weights in self.networks) or len(self.increment_scale) != len(self.outputs):
            raise ValueError("the number of weights does not fit the structure")
        return self


def parse_model(document: Any, where: str) -> Model:
    """A model from its JSON text, or from that text decoded."""
    try:
        document = json.loads(document) if isinstance(document, str | bytes) else document
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{where}: not a model file. `gaspath narx fit` writes one.")
    if document.get("version") != VERSION:
        raise InputError(
            f"{where}: format version {document.get('version')!s:.20} is not the version {VERSION} that this gaspath "
            "reads. Upgrade gaspath, or fit the model again."
        )
    try:
        return Model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "networks"
        raise InputError(f'{where}: the model is damaged at "{place}": {first["msg"]}. Fit it again.') from None


def standardize(values: np.ndarray, channels: list[Channel]) -> np.ndarray:
    return (values - [c.mean for c in channels]) / [c.scale for c in channels]


@dataclass(frozen=True)
class Prediction:
    """The outputs per row, and where the run is outside what was trained: per row, and in words."""

    outputs: np.ndarray
    extrapolated: np.ndarray
    notices: list[str]


def _check(model: Model, run: runs.Run) -> None:
    for channel, values in zip(model.inputs, run.inputs.T, strict=True):
        if np.isnan(values).all():
            raise InputError(f'{run.name}: the input "{channel.name}" has no values.')
        if missing := np.isnan(values).sum():
            warnings.warn(f'{run.name}: "{channel.name}" is interpolated in {missing} empty rows.', stacklevel=3)
    for channel, values in zip(model.outputs, run.outputs[: runs.SEED_ROWS].T, strict=True):
        if np.isnan(values).all():
            raise InputError(
                f'{run.name}: "{channel.name}" needs a measured value in the first {runs.SEED_ROWS} rows to start from.'
            )
    if run.clocked and model.clocked:
        runs.report_unevenness(run, model.period)
        if (gaps := np.flatnonzero(np.diff(run.t) > runs.GAP_PERIODS * model.period)).size:
            warnings.warn(
                f"{run.name}: {len(gaps)} gap(s), the first after {run.t[gaps[0]]:g} s. The inputs are interpolated "
                "across them, so what follows is less sure.",
                stacklevel=3,
            )


def _range_notices(channels: list[Channel], values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    low, high = np.array([c.low for c in channels]), np.array([c.high for c in channels])
    margin = RANGE_MARGIN * (high - low) + 1e-6 * np.abs(high)
    excess = np.nan_to_num(np.maximum(low - values, values - high) - margin)
    notices = [
        f'"{c.name}" leaves the trained range, {c.low:.5g} to {c.high:.5g}, in {(over > 0).sum()} of {len(over)} rows, '
        f"from row {(over > 0).argmax() + 1}, and reaches {column[over.argmax()]:.5g}"
        for c, column, over in zip(channels, values.T, excess.T, strict=True)
        if (over > 0).any()
    ]
    return (excess > 0).any(axis=1), notices


def predict(model: Model, run: runs.Run) -> Prediction:
    """Run free from the measured outputs of the first step, which takes in the first ten rows at most."""
    _check(model, run)
    if not (run.clocked and model.clocked):
        run = runs.Run(run.name, np.arange(len(run.t)) * model.period, run.inputs, run.outputs)
    t = runs.even_times(run, model.period)
    head = run.rows(slice(runs.SEED_ROWS))
    first = runs.interpolate(t[: model.block], head.t, head.outputs).mean(axis=0)
    inputs = standardize(runs.block_means(runs.interpolate(t, run.t, run.inputs), model.block), model.inputs)
    states = np.tile(standardize(first, model.outputs), (len(inputs), 1))
    batch = lay_out(model.structure, [(inputs, states)], np.array(model.increment_scale))
    states[1:] = np.median([batch.run(np.array(weights)) for weights in model.networks], axis=0)
    steps = states * [c.scale for c in model.outputs] + [c.mean for c in model.outputs]
    outputs = runs.interpolate(run.t, runs.block_means(t, model.block), steps)
    return Prediction(outputs, *_range_notices(model.inputs + model.outputs, np.hstack([run.inputs, outputs])))
