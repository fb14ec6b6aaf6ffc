"""What each component does to the stream that passes through it."""

import math
from typing import Any, NamedTuple

from gaspath.cycle.kernel.gas import Gas, enthalpy, isentropic_temperature, temperature_at
from gaspath.cycle.kernel.jit import jitable


class Station(NamedTuple):
    """The stream between two components: K, Pa, kg/s and J/kg."""

    temperature: float
    pressure: float
    flow: float
    enthalpy: float


@jitable
def station(gas: Gas, temperature: float, pressure: float, flow: float) -> Station:
    return Station(temperature, pressure, flow, enthalpy(gas, temperature))


@jitable
def corrected_flow(stream: Station, gas: Gas) -> float:
    """M sqrt(R T) / p. The gas constant makes one map hold for any humidity and fuel."""
    return stream.flow * math.sqrt(gas.gas_constant * stream.temperature) / stream.pressure


@jitable
def corrected_speed(speed: float, temperature: float, gas: Gas) -> float:
    """N / sqrt(R T)."""
    return speed / math.sqrt(gas.gas_constant * temperature)


@jitable
def _exchange_work(inlet: Station, pressure_ratio: float, share_of_ideal: float, gas: Gas) -> Station:
    ideal = isentropic_temperature(gas, inlet.temperature, math.log(pressure_ratio))
    exit_enthalpy = inlet.enthalpy + (enthalpy(gas, ideal) - inlet.enthalpy) * share_of_ideal
    guess = inlet.temperature + (ideal - inlet.temperature) * share_of_ideal
    return Station(
        temperature_at(gas, exit_enthalpy, guess), inlet.pressure * pressure_ratio, inlet.flow, exit_enthalpy
    )


@jitable
def compress(inlet: Station, pressure_ratio: float, efficiency: float, gas: Gas) -> Station:
    """Exit state of an adiabatic compression with the given isentropic efficiency."""
    return _exchange_work(inlet, pressure_ratio, 1 / efficiency, gas)


@jitable
def expand(inlet: Station, pressure_ratio: float, efficiency: float, gas: Gas) -> Station:
    """Exit state of an adiabatic expansion. The ratio is inlet over exit."""
    return _exchange_work(inlet, 1 / pressure_ratio, efficiency, gas)


@jitable
def power_given(inlet: Station, outlet: Station) -> float:
    """The power that the stream gives up between two stations; negative in a compressor."""
    return inlet.flow * (inlet.enthalpy - outlet.enthalpy)


@jitable
def fuel_air_ratio(air: Gas, air_enthalpy: float, temperature: float, products: Any, heat_release: float) -> float:
    """The combustor's energy balance: the fuel that heats a kilogram of air to this temperature.

    `heat_release` is the heating value times the combustor's efficiency. Fuel enters at 25 degC.
    """
    return (enthalpy(air, temperature) - air_enthalpy) / (heat_release - enthalpy(products, temperature))


@jitable
def recuperated_heat(cold: Station, hot_temperature: float, effectiveness: float, air: Gas) -> float:
    """The heat that a recuperator passes, in W: a share of the most that the air could take."""
    return effectiveness * cold.flow * (enthalpy(air, hot_temperature) - cold.enthalpy)


@jitable
def heated(inlet: Station, heat: float, pressure: float, gas: Gas) -> Station:
    """The stream after it has taken up so many watts and come to this pressure."""
    rise = heat / inlet.flow
    guess = inlet.temperature + rise / 1100
    return Station(temperature_at(gas, inlet.enthalpy + rise, guess), pressure, inlet.flow, inlet.enthalpy + rise)


@jitable
def mixed(main: Station, flow: float, specific_enthalpy: float, mixture: Gas) -> Station:
    """The stream after cooling air has joined it."""
    both = main.flow + flow
    mean = (main.flow * main.enthalpy + flow * specific_enthalpy) / both
    return Station(temperature_at(mixture, mean, main.temperature), main.pressure, both, mean)


@jitable
def recovered_heat(exhaust: Station, water_temperature: float, effectiveness: float, gas: Gas) -> float:
    """The heat that water takes from the exhaust, in W, with no condensation."""
    return effectiveness * exhaust.flow * (exhaust.enthalpy - enthalpy(gas, water_temperature))
