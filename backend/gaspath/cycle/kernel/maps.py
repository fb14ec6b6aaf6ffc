"""Compressor and turbine maps: a smooth generic shape or a user's table, scaled to design, with tuned corrections.

A compressor's coordinates are log corrected speed and `throttle`: the log of its pressure rise over the rise on a
nominal running line at that speed. A turbine's are log corrected speed and `expansion`: the log of its log pressure
ratio over that at design.
"""

import math
from typing import NamedTuple

import numpy as np

from gaspath.cycle.kernel.jit import jitable
from gaspath.cycle.kernel.records import KNOTS, TABLE_SIZE, Record

VANE_FLOW = 0.6  # The loss of log flow from open to shut guide vanes, before tuning.
VANE_DROOP = 0.08
IDLE = math.log(0.5)  # Below this log speed a compressor follows similarity: flow goes as speed, rise as its square.
LOWEST_TURBINE = -1.2  # Below this in either coordinate, tables and corrections stay as they are.


class CompressorPoint(NamedTuple):
    corrected_flow: float
    efficiency: float
    pressure_ratio: float
    throttle: float
    surge_throttle: float


class TurbinePoint(NamedTuple):
    corrected_flow: float
    efficiency: float
    log_speed: float
    expansion: float


@jitable
def spline_weights(position: float, knots: int) -> tuple[int, float, float, float, float]:
    """The first of the four knots that bear on a position, counted in intervals, and their weights."""
    inside = min(position, knots - 3.0) if position > 0 else 0.0
    first = min(int(inside), knots - 4)
    t = inside - first
    s = 1 - t
    beyond = (position - inside) / 2
    return (
        first,
        s * s * (s / 6 - beyond),
        2 / 3 + t * t * (t / 2 - 1) - beyond * t,
        2 / 3 + s * s * (s / 2 - 1) + beyond * s,
        t * t * (t / 6 + beyond),
    )


@jitable
def _weighted(values: np.ndarray, weights: tuple[int, float, float, float, float]) -> float:
    first, a, b, c, d = weights
    at = np.uint64(first)
    return (
        a * values[at] + b * values[at + np.uint64(1)] + c * values[at + np.uint64(2)] + d * values[at + np.uint64(3)]
    )


@jitable
def curve_at(curve: Record, x: float) -> float:
    return _weighted(curve.knots, spline_weights((x - curve.low) * curve.density, KNOTS))


@jitable
def table_at(table: Record, log_speed: float, across: float) -> tuple[float, float]:
    """Log flow and log efficiency over their design values."""
    first, a, b, c, d = spline_weights((log_speed - table.speed_low) * table.speed_density, TABLE_SIZE)
    columns = spline_weights((across - table.across_low) * table.across_density, TABLE_SIZE)
    flow = efficiency = 0.0
    for row, weight in enumerate((a, b, c, d)):
        flow += weight * _weighted(table.log_flow[first + row], columns)
        efficiency += weight * _weighted(table.log_efficiency[first + row], columns)
    return flow, efficiency


@jitable
def _running_line(compressor: Record, log_speed: float, closure: float) -> tuple[float, float]:
    """The log flow, other than a table's, and the log pressure rise on the nominal running line."""
    flow = curve_at(compressor.flow_by_speed, log_speed)
    if closure != 0:
        flow += curve_at(compressor.flow_by_vanes, closure) - VANE_FLOW * closure
    if compressor.table.present:
        return flow, curve_at(compressor.line, log_speed) + compressor.line_exponent * flow
    # Flow grows as a power of speed, and more slowly above design as the inlet chokes.
    bend = math.sqrt(log_speed * log_speed + 0.01) - 0.1
    flow += compressor.flow_exponent * (log_speed - compressor.saturation * bend)
    return flow, compressor.line_exponent * flow


@jitable
def compressor_at(compressor: Record, log_speed: float, throttle: float, closure: float) -> CompressorPoint:
    """The healthy map at its own coordinates. `closure` is the guide vanes' design position less the present one."""
    below_idle, log_speed = min(log_speed - IDLE, 0.0), max(log_speed, IDLE)
    flow, rise = _running_line(compressor, log_speed, closure)
    efficiency = curve_at(compressor.efficiency_by_speed, log_speed)
    efficiency += throttle * curve_at(compressor.tilt_by_speed, log_speed)
    if closure != 0:
        efficiency += curve_at(compressor.efficiency_by_vanes, closure) - VANE_DROOP * closure * closure
    efficiency += curve_at(compressor.efficiency_by_throttle, throttle)
    flow += curve_at(compressor.flow_by_throttle, throttle)
    steeper = curve_at(compressor.slope_by_speed, log_speed)
    if compressor.table.present:
        table_flow, table_efficiency = table_at(compressor.table, log_speed, throttle)
        flow += table_flow - compressor.flow_slope * steeper * throttle
        efficiency += table_efficiency
        surge = curve_at(compressor.surge, log_speed)
    else:
        # A speed line stands upright towards choke, and leans over towards surge and at low speed.
        lean = throttle + math.sqrt(throttle * throttle + 0.16) - 0.4
        slope = compressor.flow_slope * math.exp(steeper - compressor.steepening * max(log_speed, -0.3))
        flow -= slope * (0.2 * throttle + 0.8 * lean)
        efficiency -= compressor.speed_droop * _bowl(log_speed) + compressor.throttle_droop * _bowl(throttle)
        surge = compressor.surge_throttle
    return CompressorPoint(
        compressor.flow * math.exp(compressor.log_flow + flow + below_idle),
        compressor.efficiency * math.exp(compressor.log_efficiency + efficiency),
        1 + compressor.rise * math.exp(rise + throttle + 2 * below_idle),
        throttle,
        surge,
    )


@jitable
def _bowl(x: float) -> float:
    """x squared near zero, and straight far from it."""
    return (math.sqrt(1 + 16 * x * x) - 1) / 8


@jitable
def compressor_map(compressor: Record, speed: float, pressure_ratio: float, closure: float) -> CompressorPoint:
    """The healthy map at a corrected speed and a pressure ratio above one."""
    log_speed = math.log(speed / compressor.speed)
    rise = _running_line(compressor, max(log_speed, IDLE), closure)[1] + 2 * min(log_speed - IDLE, 0.0)
    return compressor_at(compressor, log_speed, math.log((pressure_ratio - 1) / compressor.rise) - rise, closure)


@jitable
def surge_margin(point: CompressorPoint) -> float:
    """The share by which the pressure ratio can rise at this corrected speed before the compressor surges."""
    return (1 - 1 / point.pressure_ratio) * (np.exp(point.surge_throttle - point.throttle) - 1)


@jitable
def _surface_at(surface: Record, log_speed: float, expansion: float, opening: float) -> float:
    speed, load = min(max(log_speed, -0.7), 0.7), min(max(expansion, -0.7), 0.7)
    nozzle = surface.nozzle + opening * (surface.nozzle2 + opening * surface.nozzle3)
    nozzle += surface.nozzle_speed * speed + surface.nozzle_expansion * load
    along = curve_at(surface.by_speed, log_speed) + curve_at(surface.by_expansion, expansion)
    across = load * curve_at(surface.tilt_by_speed, speed) + speed * curve_at(surface.tilt_by_expansion, load)
    return surface.level + along + across + surface.speed_expansion * speed * load + opening * nozzle


@jitable
def analytic_efficiency(relative_speed: float, relative_flow: float) -> float:
    """A turbine's efficiency over that at design, from its speed and mass flow over theirs, with no map."""
    q = relative_speed / relative_flow
    return max((1 - 0.4 * (1 - relative_speed) ** 2) * (2 * q - q * q), 0.05)


@jitable
def turbine_map(
    turbine: Record, speed: float, pressure_ratio: float, opening: float, relative_speed: float, relative_flow: float
) -> TurbinePoint:
    """The healthy map at a corrected speed and a pressure ratio above one.

    `opening` is the nozzles' position less that at design. Shaft speed and mass flow over their design values serve
    the analytic characteristic alone.
    """
    log_speed = math.log(speed / turbine.speed)
    expansion = math.log(math.log(pressure_ratio) / turbine.log_ratio)
    mapped_speed, mapped_expansion = max(log_speed, LOWEST_TURBINE), max(expansion, LOWEST_TURBINE)
    flow = _surface_at(turbine.flow_change, mapped_speed, mapped_expansion, opening)
    efficiency = _surface_at(turbine.efficiency_change, mapped_speed, mapped_expansion, opening)
    capacity, peak = turbine.flow, turbine.efficiency
    if turbine.table.present:
        table_flow, table_efficiency = table_at(turbine.table, mapped_speed, mapped_expansion)
        flow += table_flow + (expansion - mapped_expansion) / 2
        efficiency += table_efficiency
    else:
        # Stodola's ellipse, and an efficiency that falls as the ratio of blade to jet speed leaves its best value.
        capacity *= math.sqrt(1 - 1 / (pressure_ratio * pressure_ratio)) / turbine.ellipse
        if turbine.analytic:
            peak *= analytic_efficiency(relative_speed, relative_flow)
        else:
            efficiency -= turbine.droop * _bowl(log_speed - 0.4 * expansion)
    return TurbinePoint(capacity * math.exp(flow), peak * math.exp(efficiency), log_speed, expansion)


@jitable
def relative_loss(loss: Record, log_flow: float, warmth: float) -> float:
    """A pressure loss as a share of the pressure, at these logs of flow and temperature over those at design."""
    return loss.design * math.exp(loss.exponent * log_flow + loss.warming * warmth)


@jitable
def effectiveness_at(design: float, exponent: float, log_flow: float) -> float:
    """A counterflow exchanger's effectiveness, whose transfer units fall as this power of the flow."""
    return design / (design + (1 - design) * math.exp(exponent * log_flow))
