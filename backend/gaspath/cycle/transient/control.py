"""The fuel control, the load, the starter and the blow-off valve."""

import math

import numpy as np

from gaspath.cycle.kernel.jit import jitable
from gaspath.cycle.kernel.records import Record
from gaspath.cycle.transient import records as r

# The blow-off valve opens between these overspeeds. In a shutdown it shuts again at the third speed.
BLOW_OFF_FROM, BLOW_OFF_FULL, BLOW_OFF_SHUT = 0.015, 0.05, 0.25
# A load that drags its shaft this far under the set point is shed, and wholly at twice that.
SHED_FROM_ONE_SHAFT, SHED_FROM_TWO_SHAFTS = 0.06, 0.25
STARTER_BAND, STARTER_RUNAWAY = 0.02, 0.65
# In a start the guide vanes open between these corrected speeds.
VANES_OPEN_FROM, VANES_OPEN_AT = 0.75, 0.95


@jitable
def ramp(x: float, zero: float, one: float) -> float:
    return min(max((x - zero) / (one - zero), 0.0), 1.0)


@jitable
def govern(
    plant: Record, demand: Record, t: float, speed: float, acceleration: float, z: np.ndarray, rates: np.ndarray
) -> tuple[float, int]:
    """The fuel demand as a share of design, and what set it. Fills the rates of the three integrators.

    Each PI controller's integrator follows the demand that was chosen (external reset). In command, that integrates
    its own error; overruled or at a limit, it cannot wind up.
    """
    fuel, commander = z[r.SPEED_RESET] + plant.speed_gain * (demand.speed - speed), r.BY_SPEED
    exhaust = z[r.THERMOCOUPLE] * plant.design_exhaust
    by_temperature = z[r.TEMPERATURE_RESET] + plant.temperature_gain * (plant.exhaust_limit - exhaust)
    by_acceleration = z[r.ACCELERATION_RESET] + plant.acceleration_gain * (plant.acceleration_limit - acceleration)
    ceiling = demand.fuel + demand.fuel_rate * (t - demand.begin)
    if by_temperature < fuel:
        fuel, commander = by_temperature, r.BY_TEMPERATURE
    if by_acceleration < fuel:
        fuel, commander = by_acceleration, r.BY_ACCELERATION
    if fuel > plant.maximum_fuel:
        fuel, commander = plant.maximum_fuel, r.AT_MAXIMUM
    if fuel < plant.minimum_fuel:
        fuel, commander = plant.minimum_fuel, r.AT_MINIMUM
    if fuel > ceiling:
        fuel, commander = ceiling, r.BY_SCHEDULE if ceiling > 0 else r.SHUT_OFF
    rates[r.SPEED_RESET] = (fuel - z[r.SPEED_RESET]) / plant.speed_reset
    rates[r.TEMPERATURE_RESET] = (fuel - z[r.TEMPERATURE_RESET]) / plant.temperature_reset
    rates[r.ACCELERATION_RESET] = (fuel - z[r.ACCELERATION_RESET]) / plant.acceleration_reset
    return fuel, commander


@jitable
def load_taken(engine: Record, plant: Record, demand: Record, speed: float) -> tuple[float, float]:
    """The power that the driven machine takes at this speed, and the share of the load that was shed."""
    under = SHED_FROM_TWO_SHAFTS if engine.two_shaft else SHED_FROM_ONE_SHAFT
    shed = ramp(1 - speed / demand.speed, under, 2 * under)
    asked = demand.load * (1 - shed) * (speed / demand.speed) ** plant.load_exponent
    return plant.design_power * max(asked, plant.least_load * speed**3), shed


@jitable
def starter_power(plant: Record, demand: Record, rpm: float, speed: float) -> float:
    """The starter's torque falls in a line from standstill, and is held back near the speed that it is set to."""
    share = ramp(speed, STARTER_RUNAWAY, 0.0) * ramp(demand.starter_speed - speed, 0.0, STARTER_BAND)
    return share * plant.starter_torque * rpm * math.pi / 30


@jitable
def blow_off_wanted(plant: Record, demand: Record, speed: float) -> float:
    """Hot metal drives a recuperated engine even with no fuel, so air is dumped at overspeed and in a shutdown."""
    if demand.fuel == 0 and demand.fuel_rate == 0:
        return plant.blow_off * ramp(speed, BLOW_OFF_SHUT, 2 * BLOW_OFF_SHUT)
    return plant.blow_off * ramp(speed - demand.speed, BLOW_OFF_FROM, BLOW_OFF_FULL)


@jitable
def guide_vanes_wanted(plant: Record, demand: Record, corrected_speed: float) -> float:
    return demand.IGV - plant.start_vane_closure * ramp(corrected_speed, VANES_OPEN_AT, VANES_OPEN_FROM)
