"""The network that tells what a unit does with a start's fuel and ambient.

Two or three starts cannot teach what the inlet temperature and pressure do, so similarity laws do: the network sees
readings referred to a standard day. Its outputs are logarithms, which makes its errors relative.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis import narx
from gaspath.analysis.narx.fitting import PUBLISHED
from gaspath.analysis.narx.network import Structure

INPUTS = ("Mf", "IGV")
OUTPUTS = ("T2", "T6", "pressure_ratio", "NGG")
STANDARD_TEMPERATURE, STANDARD_PRESSURE = 288.15, 101_325.0
_STRUCTURES = (PUBLISHED, Structure(1, 0, 8), Structure(1, 0, 12))
_PERIOD, _FEWEST_STEPS = 5.0, 40
# The starter's speed does not scale with the day, and a fired engine's does. This share of the fuel tells them apart.
_FIRED = 0.2
# Added to a speed, as a share of the highest, so that a rotor at rest has a logarithm.
_SPEED_SHIFT = 0.03


class Scales(BaseModel):
    """The highest fuel flow and speed of the starts that were learned from."""

    fuel: float
    speed: float


@dataclass(frozen=True)
class _Referred:
    """A start on a standard day. A reading is exp(output) * factor - shift."""

    run: narx.Run
    factor: np.ndarray
    shift: np.ndarray


def _refer(
    start: pd.DataFrame, period: float, inputs: Sequence[str], outputs: Sequence[str], scales: Scales
) -> _Referred:
    t = np.arange(0, start["t"].iloc[-1] + period / 2, period)
    sampled = pd.DataFrame({name: np.interp(t, start["t"], start[name]) for name in (*inputs, *outputs)})
    theta = np.median(start.get("T1", STANDARD_TEMPERATURE)) / STANDARD_TEMPERATURE
    delta = np.median(start.get("pa", STANDARD_PRESSURE)) / STANDARD_PRESSURE
    fired = np.clip(sampled["Mf"].cummax().to_numpy() / (_FIRED * scales.fuel), 0, 1)
    factors = {"T2": theta, "T6": theta, "pressure_ratio": 1.0, "NGG": theta ** (fired / 2)}
    factor = np.column_stack([np.broadcast_to(factors[name], len(t)) for name in outputs])
    shift = np.array([_SPEED_SHIFT * scales.speed * (name == "NGG") for name in outputs])
    sampled["Mf"] /= delta * np.sqrt(theta)
    logarithms = np.log(np.maximum(sampled[list(outputs)].to_numpy() + shift, 1e-3) / factor)
    return _Referred(narx.Run("A start", t, sampled[list(inputs)].to_numpy(), logarithms), factor, shift)


class StartNetwork(BaseModel):
    scales: Scales
    model: narx.Model

    @property
    def names(self) -> tuple[list[str], list[str]]:
        return [channel.name for channel in self.model.inputs], [channel.name for channel in self.model.outputs]

    def suits(self, start: pd.DataFrame) -> bool:
        return all(name in start for names in self.names for name in names)

    def run_free(self, start: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        """The outputs over `t`, from the start's first sample on, and whether the run leaves what was learned."""
        inputs, outputs = self.names
        referred = _refer(start, self.model.period, inputs, outputs, self.scales)
        prediction = narx.predict(self.model, referred.run)
        values = np.exp(prediction.outputs) * referred.factor - referred.shift
        return pd.DataFrame(values, columns=outputs).assign(t=referred.run.t), bool(prediction.notices)


def fit_network(
    starts: Sequence[pd.DataFrame], progress: Callable[[float], None] = lambda share: None, seed: int = 0
) -> StartNetwork | None:
    """The network of these starts, on the channels that all of them have. None without the fuel flow."""
    together = pd.concat(starts, join="inner")
    # A channel that holds only noise, such as the position of vanes that never move, has nothing to teach.
    moving = [name for name in together if together[name].std() > 2 * together[name].diff().abs().median()]
    inputs, outputs = ([name for name in names if name in moving] for names in (INPUTS, OUTPUTS))
    if "Mf" not in inputs or not outputs:
        return None
    scales = Scales(fuel=together["Mf"].max(), speed=together["NGG"].max())
    period = float(f"{min(_PERIOD, *(start['t'].iloc[-1] / _FEWEST_STEPS for start in starts)):.2g}")
    runs = [_refer(start, period, inputs, outputs, scales).run for start in starts]
    return StartNetwork(scales=scales, model=narx.fit(runs, inputs, outputs, seed, _STRUCTURES, progress))
