"""The engine's rates of change. The gas path is the steady cycle's own pass: what fails to match there, accumulates.

The equations have the form d stored(z) / dt = rates(z).
"""

import math
from typing import NamedTuple

import numpy as np

from gaspath.cycle.kernel import engine as steady
from gaspath.cycle.kernel.components import heated, recuperated_heat, station
from gaspath.cycle.kernel.gas import Gas, enthalpy, heat_capacity, humid_air
from gaspath.cycle.kernel.jit import jitable
from gaspath.cycle.kernel.maps import effectiveness_at
from gaspath.cycle.transient import control
from gaspath.cycle.transient import records as r


class Model(NamedTuple):
    """An engine and working memory. Each record is the first of an array, so that it can be written to."""

    engine: np.ndarray
    plant: np.ndarray
    point: np.ndarray
    demand: np.ndarray
    result: np.ndarray
    extra: np.ndarray
    x: np.ndarray
    errors: np.ndarray


@jitable
def _pass_gas_path(model: Model, z: np.ndarray, air: Gas) -> None:
    """Run the steady cycle's pass at this state, with the blown-off air as a leak."""
    engine, point, x = model.engine[0], model.point[0], model.x
    point.NGG = engine.NGG * math.exp(z[r.SPEED])
    point.NPT = engine.NPT * math.exp(z[r.LOAD_SPEED])
    point.IGV, point.VN = z[r.GUIDE_VANES], z[r.NOZZLES]
    x[steady.THROTTLE], x[steady.SPLIT], x[steady.FUEL] = z[r.THROTTLE], z[r.SPLIT], z[r.FUEL_SHARE]
    x[steady.FIRING] = z[r.FIRING] - math.log(point.T1 / engine.T1)
    x[steady.SPEED] = math.log(point.NGG / math.sqrt(air.gas_constant * point.T1) / engine.compressor.speed)
    leakage = point.leakage
    point.leakage += z[r.BLOW_OFF]
    steady.evaluate(engine, point, x, model.result[0], model.errors)
    point.leakage = leakage


@jitable
def _recuperator(model: Model, z: np.ndarray, air: Gas, core_flow: float, rates: np.ndarray) -> float:
    """The heat that goes into the metal, in W. The exhaust heats the metal, and the air sees only the metal."""
    engine, plant, out = model.engine[0], model.plant[0], model.result[0]
    effectiveness = effectiveness_at(engine.effectiveness, engine.effectiveness_exponent, math.log(out.M1 / engine.M1))
    effectiveness *= 1 + model.point[0].recuperator_effectiveness
    cold = station(air, out.T2, out.p2, core_flow)
    to_air = recuperated_heat(cold, z[r.METAL] * plant.design_exhaust, effectiveness, air)
    stored = recuperated_heat(cold, out.T6, effectiveness, air) - to_air
    out.T3 = heated(cold, to_air, out.p2, air).temperature
    rates[r.METAL] = stored / (plant.recuperator_heat_capacity * plant.design_exhaust)
    return stored


@jitable
def _combustor(model: Model, z: np.ndarray, air: Gas, stored: np.ndarray, rates: np.ndarray) -> None:
    """The volume's balances of mass and energy.

    The steady pass tells the fuel that would hold T4, and by how much the turbine swallows less than what comes in.
    """
    engine, plant, point, out = model.engine[0], model.plant[0], model.point[0], model.result[0]
    core_flow = out.M1 * (1 - engine.bleed - engine.cooling - point.leakage - z[r.BLOW_OFF])
    fuel, holding_fuel, into_metal = z[r.VALVE] * plant.design_fuel, out.Mf, 0.0
    if engine.recuperated:
        rates[r.FUEL_SHARE] = (fuel - out.Mf) / (engine.fuel_air_ratio * core_flow)
        holding_fuel -= model.errors[steady.COMBUSTOR_HEAT] * engine.fuel_air_ratio * core_flow
        into_metal = _recuperator(model, z, air, core_flow, rates)
    filling = core_flow + fuel - (core_flow + out.Mf) * math.exp(-model.errors[steady.TURBINE_FLOW])
    release = engine.lhv * engine.combustor_efficiency * (1 + point.combustor_efficiency)
    heat = (fuel - holding_fuel) * (release - enthalpy(engine.products, out.T4)) - into_metal
    mass = out.p4 * plant.combustor_volume / (air.gas_constant * out.T4)
    capacity = mass * (heat_capacity(air, out.T4) - air.gas_constant)
    stored[r.THROTTLE], rates[r.THROTTLE] = mass / engine.M1, filling / engine.M1
    rates[r.FIRING] = (heat + air.gas_constant * out.T4 * filling) / (capacity * out.T4)
    out.Mf = fuel


@jitable
def _spin(power: float, inertia: float, rpm: float) -> float:
    """d ln(speed) / dt of a rotor that is left with this power."""
    return power / (inertia * (rpm * math.pi / 30) ** 2)


@jitable
def _rotors(model: Model, z: np.ndarray, air: Gas, rates: np.ndarray) -> float:
    """Fill the rotors' rates. Returns the governed shaft's speed as a share of design."""
    engine, plant, point, demand = model.engine[0], model.plant[0], model.point[0], model.demand[0]
    out, extra, errors = model.result[0], model.extra[0], model.errors
    speed, load_speed = math.exp(z[r.SPEED]), math.exp(z[r.LOAD_SPEED if engine.two_shaft else r.SPEED])
    # While the volume fills, the turbines get less gas than the steady pass gave them.
    passed = math.exp(-errors[steady.TURBINE_FLOW])
    absorbed = out.M1 * (enthalpy(air, out.T2) - enthalpy(air, point.T1))
    friction = engine.friction * load_speed**2
    extra.P_load, extra.shed = control.load_taken(engine, plant, demand, load_speed)
    extra.P_starter = control.starter_power(plant, demand, out.NGG, speed)
    if engine.two_shaft:
        out.P = (out.P + friction) * passed - friction
        surplus = absorbed * (math.exp(errors[steady.SHAFT_POWER]) * passed - 1)
        rates[r.SPLIT] = errors[steady.POWER_TURBINE_FLOW] - errors[steady.TURBINE_FLOW]
        rates[r.LOAD_SPEED] = _spin(out.P - extra.P_load, plant.power_turbine_inertia, point.NPT)
    else:
        out.P = (out.P + absorbed + friction) * passed - absorbed - friction
        surplus = out.P - extra.P_load
    rates[r.SPEED] = _spin(surplus + extra.P_starter, plant.inertia, out.NGG)
    out.Pe = out.P * engine.generator_efficiency - engine.auxiliary_power
    return load_speed


@jitable
def derive(model: Model, t: float, z: np.ndarray, stored: np.ndarray, rates: np.ndarray) -> None:
    """Fill what is stored and its rates, and the model's result and extra. An unused unknown decays to zero."""
    engine, plant, point, demand = model.engine[0], model.plant[0], model.point[0], model.demand[0]
    out, extra = model.result[0], model.extra[0]
    for i in range(r.STATES):
        stored[i], rates[i] = z[i], -z[i]
    stored[r.SPLIT] = stored[r.FUEL_SHARE] = 0.0
    air = humid_air(point.T1, point.pa, point.RH)
    _pass_gas_path(model, z, air)
    _combustor(model, z, air, stored, rates)
    governed = _rotors(model, z, air, rates)
    speed = math.exp(z[r.SPEED])
    fuel, commander = control.govern(plant, demand, t, governed, speed * rates[r.SPEED], z, rates)
    vanes = control.guide_vanes_wanted(plant, demand, speed * math.sqrt(engine.T1 / point.T1))
    rates[r.VALVE] = (fuel - z[r.VALVE]) / plant.valve_lag
    rates[r.BLOW_OFF] = (control.blow_off_wanted(plant, demand, governed) - z[r.BLOW_OFF]) / plant.valve_lag
    rates[r.THERMOCOUPLE] = (out.T6 / plant.design_exhaust - z[r.THERMOCOUPLE]) / plant.thermocouple_lag
    rates[r.GUIDE_VANES] = (vanes - z[r.GUIDE_VANES]) / plant.vane_lag
    rates[r.NOZZLES] = (demand.VN - z[r.NOZZLES]) / plant.vane_lag
    extra.NPT, extra.blow_off, extra.commander = point.NPT, z[r.BLOW_OFF], commander
    extra.T6_indicated, extra.T_metal = z[r.THERMOCOUPLE] * plant.design_exhaust, z[r.METAL] * plant.design_exhaust
    extra.Mf_demand = fuel * plant.design_fuel
