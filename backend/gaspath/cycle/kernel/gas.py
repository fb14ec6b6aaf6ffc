"""An ideal mixture of humid air and complete combustion products, from 200 to 2200 K.

Each species' heat capacity is one polynomial in T / 1000 K, fitted to the NASA Glenn tables (McBride, Gordon and
Reno, NASA TM-4513). One range keeps every property smooth, and a mixture is a weighted sum of coefficients.
"""

import math
from typing import Any, NamedTuple

from gaspath.cycle.kernel.jit import jitable

REFERENCE_TEMPERATURE = 298.15
MOLAR_GAS_CONSTANT = 8314.462618  # J/(kmol K)


class Gas(NamedTuple):
    """Properties per kilogram. `offset` puts the enthalpy's zero at 25 degC, where heating values are stated."""

    gas_constant: float
    offset: float
    c0: float
    c1: float
    c2: float
    c3: float
    c4: float
    c5: float
    c6: float
    c7: float


@jitable
def combine(a: Gas, share_a: float, b: Any, share_b: float) -> Gas:
    """The weighted sum of two gases. `b` may be any record with the fields of a gas."""
    return Gas(
        a.gas_constant * share_a + b.gas_constant * share_b,
        a.offset * share_a + b.offset * share_b,
        a.c0 * share_a + b.c0 * share_b,
        a.c1 * share_a + b.c1 * share_b,
        a.c2 * share_a + b.c2 * share_b,
        a.c3 * share_a + b.c3 * share_b,
        a.c4 * share_a + b.c4 * share_b,
        a.c5 * share_a + b.c5 * share_b,
        a.c6 * share_a + b.c6 * share_b,
        a.c7 * share_a + b.c7 * share_b,
    )


@jitable
def heat_capacity(gas: Gas, temperature: float) -> float:
    """cp in J/(kg K)."""
    t = temperature * 1e-3
    t2 = t * t
    low = gas.c0 + gas.c1 * t + t2 * (gas.c2 + gas.c3 * t)
    return low + t2 * t2 * (gas.c4 + gas.c5 * t + t2 * (gas.c6 + gas.c7 * t))


@jitable
def enthalpy(gas: Any, temperature: float) -> float:
    """Sensible enthalpy in J/kg."""
    t = temperature * 1e-3
    t2 = t * t
    low = gas.c0 + gas.c1 / 2 * t + t2 * (gas.c2 / 3 + gas.c3 / 4 * t)
    high = gas.c4 / 5 + gas.c5 / 6 * t + t2 * (gas.c6 / 7 + gas.c7 / 8 * t)
    return gas.offset + temperature * (low + t2 * t2 * high)


@jitable
def _entropy_polynomial(gas: Gas, temperature: float) -> float:
    t = temperature * 1e-3
    t2 = t * t
    low = gas.c1 + gas.c2 / 2 * t + t2 * (gas.c3 / 3 + gas.c4 / 4 * t)
    return t * (low + t2 * t2 * (gas.c5 / 5 + gas.c6 / 6 * t + t2 * gas.c7 / 7))


@jitable
def isentropic_temperature(gas: Gas, temperature: float, log_pressure_ratio: float) -> float:
    """The temperature after an isentropic change by ln(p_out / p_in): Newton's method on the entropy function."""
    rise = gas.gas_constant * log_pressure_ratio
    target = rise + _entropy_polynomial(gas, temperature)
    log_ratio = rise / heat_capacity(gas, temperature)
    result = temperature * math.exp(log_ratio)
    for _ in range(8):
        step = (target - gas.c0 * log_ratio - _entropy_polynomial(gas, result)) / heat_capacity(gas, result)
        log_ratio += step
        result *= 1 + step * (1 + step * (1 / 2 + step * (1 / 6 + step * (1 / 24 + step / 120))))
        if abs(step) < 2e-5:
            break
    return result


@jitable
def temperature_at(gas: Gas, specific_enthalpy: float, guess: float) -> float:
    """The inverse of `enthalpy`, from a guess within a few hundred kelvin."""
    result = guess
    for _ in range(8):
        step = (specific_enthalpy - enthalpy(gas, result)) / heat_capacity(gas, result)
        result += step
        if abs(step) < 1e-2:
            break
    return result


def _kilomole(*molar_heat_capacity: float) -> Gas:
    """One kilomole of a species, from its coefficients in J/(mol K)."""
    species = Gas(MOLAR_GAS_CONSTANT, 0.0, *(1e3 * c for c in molar_heat_capacity))
    return species._replace(offset=-enthalpy(species, REFERENCE_TEMPERATURE))


def total(*parts: tuple[Gas, float]) -> Gas:
    """The sum of so many kilomoles of each species."""
    return Gas(*(sum(species[i] * amount for species, amount in parts) for i in range(len(Gas._fields))))


NITROGEN = _kilomole(28.283407, 12.363789, -67.8739, 168.56207, -192.33572, 113.43219, -33.768077, 4.0208716)
OXYGEN = _kilomole(32.645857, -37.479848, 132.19871, -178.69899, 124.88123, -46.801211, 8.7021366, -0.59722659)
ARGON = _kilomole(20.786157, 0, 0, 0, 0, 0, 0, 0)
CARBON_DIOXIDE = _kilomole(18.613134, 84.637572, -97.130642, 90.921395, -70.908047, 38.134874, -11.446767, 1.4103986)
WATER = _kilomole(36.072166, -30.420164, 114.40638, -178.29695, 169.16048, -93.87402, 27.570857, -3.2961886)

AIR_MOLAR_MASS = 28.966
WATER_MOLAR_MASS = 18.015
OXYGEN_IN_AIR = 0.20946
DRY_AIR = total(
    (NITROGEN, 0.78084 / AIR_MOLAR_MASS),
    (OXYGEN, OXYGEN_IN_AIR / AIR_MOLAR_MASS),
    (ARGON, 0.00934 / AIR_MOLAR_MASS),
    (CARBON_DIOXIDE, 0.00036 / AIR_MOLAR_MASS),
)
STEAM = total((WATER, 1 / WATER_MOLAR_MASS))


@jitable
def humid_air(temperature: float, pressure: float, relative_humidity: float) -> Gas:
    """Ambient air. Humidity is a fraction of saturation over liquid water, by Buck's formula."""
    celsius = temperature - 273.15
    vapour = relative_humidity * 611.21 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
    water = vapour * WATER_MOLAR_MASS / (vapour * WATER_MOLAR_MASS + (pressure - vapour) * AIR_MOLAR_MASS)
    return combine(DRY_AIR, 1 - water, STEAM, water)


@jitable
def burnt(air: Gas, products: Any, fuel_air_ratio: float) -> Gas:
    """Air after fuel has burnt in it. `products` is what a kilogram of fuel adds, less the oxygen that it takes."""
    share = 1 / (1 + fuel_air_ratio)
    return combine(air, share, products, fuel_air_ratio * share)
