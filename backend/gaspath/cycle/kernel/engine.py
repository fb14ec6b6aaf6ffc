"""One pass along the gas path of any layout, from trial values of the unknowns to the errors of matching."""

import math

import numpy as np

from gaspath.cycle.kernel.components import (
    Station,
    compress,
    corrected_flow,
    corrected_speed,
    expand,
    fuel_air_ratio,
    heated,
    mixed,
    power_given,
    recovered_heat,
    recuperated_heat,
    station,
)
from gaspath.cycle.kernel.gas import burnt, humid_air
from gaspath.cycle.kernel.jit import jitable
from gaspath.cycle.kernel.maps import compressor_at, effectiveness_at, relative_loss, turbine_map
from gaspath.cycle.kernel.records import Record

# The unknowns, all zero at design. Each shares its place with the equation that chiefly decides it.
UNKNOWNS = 6
THROTTLE = TURBINE_FLOW = 0
FIRING = LOAD = 1
SPEED = SHAFT_POWER = 2  # Two shafts.
SPLIT = POWER_TURBINE_FLOW = 3  # Two shafts.
FUEL = COMBUSTOR_HEAT = 4  # With a recuperator.
VANES = HELD_TEMPERATURE = 5  # With unlogged vanes: the guide vanes of one shaft, the nozzles of two.


@jitable
def evaluate(engine: Record, point: Record, x: np.ndarray, out: Record, errors: np.ndarray) -> None:
    """Fill `out`, and the errors of flow, shaft power and heat. Those of load and held temperature are left."""
    air = humid_air(point.T1, point.pa, point.RH)
    wave_speed = math.sqrt(air.gas_constant * point.T1)
    if engine.two_shaft:
        log_speed = x[SPEED]
        out.NGG = math.exp(log_speed) * engine.compressor.speed * wave_speed
        out.IGV, out.VN = point.IGV, point.VN + x[VANES]
    else:
        log_speed = math.log(point.NGG / wave_speed / engine.compressor.speed)
        out.NGG = point.NGG
        out.IGV, out.VN = point.IGV + x[VANES], point.VN
    speed = out.NGG / engine.NGG

    # Inlet and compressor.
    mapped = compressor_at(engine.compressor, log_speed, x[THROTTLE], engine.IGV - out.IGV)
    swallowed = mapped.corrected_flow * (1 + point.compressor_flow)
    log_flow = math.log(swallowed / engine.compressor.flow)
    out.dp_in = point.pa * relative_loss(engine.inlet_loss, log_flow, 0.0) if math.isnan(point.dp_in) else point.dp_in
    p1 = point.pa - out.dp_in
    inlet = station(air, point.T1, p1, swallowed * p1 / wave_speed)
    compressor_efficiency = mapped.efficiency * (1 + point.compressor_efficiency)
    delivery = compress(inlet, mapped.pressure_ratio, compressor_efficiency, air)
    cooling = inlet.flow * engine.cooling
    core_flow = inlet.flow * (1 - engine.bleed - point.leakage) - cooling
    core = Station(delivery.temperature, delivery.pressure, core_flow, delivery.enthalpy)

    # Pressure losses on the way to the turbines and behind them.
    log_core_flow = math.log(corrected_flow(core, air) / engine.combustor_flow)
    warmth = x[FIRING] - 0.3 * math.log(mapped.pressure_ratio / (1 + engine.compressor.rise))  # About ln(T6 / T1).
    air_loss = gas_loss = 0.0
    if engine.recuperated:
        air_loss = relative_loss(engine.air_loss, log_core_flow, warmth) * (1 + point.recuperator_pressure_loss)
        gas_loss = relative_loss(engine.gas_loss, log_flow, warmth) * (1 + point.recuperator_pressure_loss)
    p3 = delivery.pressure * (1 - air_loss)
    p4 = p3 * (1 - relative_loss(engine.combustor_loss, log_core_flow, warmth) * (1 + point.combustor_pressure_loss))
    out.dp_ex = (
        point.pa * relative_loss(engine.exhaust_loss, log_flow, warmth) if math.isnan(point.dp_ex) else point.dp_ex
    )
    p7 = point.pa + out.dp_ex
    p6 = p7 / (1 - gas_loss)

    # Combustor. Behind a recuperator its inlet is not known yet, so the fuel is one of the unknowns.
    out.T4 = engine.T4 * math.exp(x[FIRING]) * point.T1 / engine.T1
    efficiency = engine.combustor_efficiency + engine.combustor_droop * (log_flow + x[FIRING])
    heat_release = engine.lhv * efficiency * (1 + point.combustor_efficiency)
    if engine.recuperated:
        fuel = engine.fuel_air_ratio * (1 + x[FUEL])
    else:
        fuel = fuel_air_ratio(air, core.enthalpy, out.T4, engine.products, heat_release)
    out.Mf = fuel * core.flow
    gas = burnt(air, engine.products, fuel)
    fired = station(gas, out.T4, p4, core.flow + out.Mf)

    # First turbine. Cooling air does no work in it.
    ratio = (p4 / p6) ** (engine.expansion_share * math.exp(x[SPLIT])) if engine.two_shaft else p4 / p6
    flow = inlet.flow / engine.M1
    first = turbine_map(engine.turbine, corrected_speed(out.NGG, out.T4, gas), ratio, 0.0, speed, flow)
    errors[TURBINE_FLOW] = math.log(corrected_flow(fired, gas) / (first.corrected_flow * (1 + point.turbine_flow)))
    turbine_efficiency = first.efficiency * (1 + point.turbine_efficiency)
    exhaust = expand(fired, ratio, turbine_efficiency, gas)
    delivered = power_given(fired, exhaust) * (engine.mechanical_efficiency - point.shaft_loss)
    absorbed = -power_given(inlet, delivery)
    if cooling != 0:
        gas = burnt(air, engine.products, out.Mf / (core.flow + cooling))
        exhaust = mixed(exhaust, cooling, delivery.enthalpy, gas)
    out.p5, out.T5 = exhaust.pressure, exhaust.temperature
    out.best_efficiency = max(compressor_efficiency, turbine_efficiency)

    if engine.two_shaft:
        errors[SHAFT_POWER] = math.log(delivered / absorbed)
        between, load_speed = exhaust, point.NPT / engine.NPT
        ratio = between.pressure / p6
        tip_speed = corrected_speed(point.NPT, between.temperature, gas)
        second = turbine_map(engine.power_turbine, tip_speed, ratio, out.VN - engine.VN, load_speed, flow)
        capacity = second.corrected_flow * (1 + point.power_turbine_flow)
        errors[POWER_TURBINE_FLOW] = math.log(corrected_flow(between, gas) / capacity)
        turbine_efficiency = second.efficiency * (1 + point.power_turbine_efficiency)
        exhaust = expand(between, ratio, turbine_efficiency, gas)
        out.P = power_given(between, exhaust) * engine.mechanical_efficiency - engine.friction * load_speed**2
        out.power_turbine_speed, out.power_turbine_expansion = second.log_speed, second.expansion
        out.best_efficiency = max(out.best_efficiency, turbine_efficiency)
    else:
        out.P = delivered - absorbed - engine.friction * speed**2
    out.T6 = exhaust.temperature

    if engine.recuperated:
        effectiveness = effectiveness_at(engine.effectiveness, engine.effectiveness_exponent, math.log(flow))
        heat = recuperated_heat(core, out.T6, effectiveness * (1 + point.recuperator_effectiveness), air)
        core = heated(core, heat, p3, air)
        exhaust = heated(exhaust, -heat, p7, gas)
        needed = fuel_air_ratio(air, core.enthalpy, out.T4, engine.products, heat_release)
        errors[COMBUSTOR_HEAT] = (fuel - needed) / engine.fuel_air_ratio

    out.Q = 0.0
    if engine.recovery_effectiveness != 0:
        effectiveness = effectiveness_at(engine.recovery_effectiveness, engine.recovery_exponent, math.log(flow))
        out.Q = recovered_heat(exhaust, engine.water_temperature, effectiveness, gas)
    out.Pe = out.P * engine.generator_efficiency - engine.auxiliary_power
    out.M1, out.p2, out.T2, out.T3 = inlet.flow, delivery.pressure, delivery.temperature, core.temperature
    out.dp_air, out.p4, out.dp_gas = delivery.pressure - p3, p4, p6 - p7
    out.M_exhaust, out.T7, out.T_exhaust = exhaust.flow, exhaust.temperature, exhaust.temperature
    out.pressure_ratio, out.fuel_air_ratio = mapped.pressure_ratio, fuel
    out.log_speed, out.throttle, out.surge_throttle = log_speed, mapped.throttle, mapped.surge_throttle
    out.turbine_speed, out.turbine_expansion = first.log_speed, first.expansion
