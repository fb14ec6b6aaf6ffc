"""Real-gas states of a pipeline gas, by GERG-2008."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pyaga8

from gaspath.quantities import GAS_COMPONENTS


class State(NamedTuple):
    """A state in K, J/kg, J/(kg K), kg/m3 and m/s."""

    temperature: float
    enthalpy: float
    entropy: float
    density: float
    sound_speed: float


NO_STATE = State(*[math.nan] * 5)


class RealGas:
    """A mixture, given as mole shares in the order of `GAS_COMPONENTS`. Valid from 60 to 700 K, up to 70 MPa."""

    def __init__(self, shares: Sequence[float]) -> None:
        composition, total = pyaga8.Composition(), sum(shares)
        for name, share in zip(GAS_COMPONENTS, shares, strict=True):
            setattr(composition, name, share / total)
        self._equation = pyaga8.Gerg2008()
        self._equation.set_composition(composition)

    def at(self, pressure: float, temperature: float) -> State:
        """The single-phase state at a pressure in Pa and a temperature in K, or `NO_STATE` where there is none."""
        equation = self._equation
        equation.pressure, equation.temperature = pressure / 1e3, temperature
        equation.d = 0.0  # A density left from the last state would be the first guess, and colour the last digits.
        try:
            equation.calc_density(0)
        except (ValueError, RuntimeError):
            return NO_STATE
        equation.calc_properties()
        moles_per_kg = 1e3 / equation.mm
        return State(
            temperature, equation.h * moles_per_kg, equation.s * moles_per_kg, equation.d * equation.mm, equation.w
        )


def polytropic_head(suction: State, discharge: State) -> float:
    """The integral of v dp along the compression, in J/kg, after Mallen and Saville: exact for a perfect gas."""
    warming = discharge.temperature - suction.temperature
    if not warming > 0:
        return math.nan
    mean_temperature = warming / math.log(discharge.temperature / suction.temperature)
    return discharge.enthalpy - suction.enthalpy - mean_temperature * (discharge.entropy - suction.entropy)
