"""The kernel's data as NumPy records. Every field is a float, so a record is also a flat vector.

A field named `log_...` holds a natural logarithm, and a map's coordinates are zero at the design point.
"""

from typing import Any

import numpy as np

from gaspath.cycle.kernel.gas import Gas

Record = Any  # One element of an array of the types below, read by attribute in Python and in numba alike.

KNOTS = 20
TABLE_SIZE = 24


def _record(*fields: str | tuple[Any, ...]) -> np.dtype:
    """A record type from blank-separated names of floats, and from (name, type[, shape]) for other fields."""
    listed = [part for f in fields for part in ([(name, "f8") for name in f.split()] if isinstance(f, str) else [f])]
    return np.dtype((np.record, listed), align=True)


# A cubic B-spline with evenly spaced knots, the second at `low`, that continues straight beyond them.
CURVE = _record("low density", ("knots", "f8", (KNOTS,)))

# A user's map, as B-spline surfaces over log speed and a second coordinate.
TABLE = _record(
    "present speed_low speed_density across_low across_density",
    ("log_flow", "f8", (TABLE_SIZE, TABLE_SIZE)),
    ("log_efficiency", "f8", (TABLE_SIZE, TABLE_SIZE)),
)

COMPRESSOR = _record(
    "speed flow rise efficiency",  # At design: corrected speed and flow, pressure ratio less one, efficiency.
    "log_flow log_efficiency",  # The tuned levels.
    "flow_exponent saturation line_exponent speed_droop",  # The generic shape along the running line,
    "flow_slope steepening throttle_droop surge_throttle",  # and across it.
    ("flow_by_speed", CURVE),
    ("efficiency_by_speed", CURVE),
    ("slope_by_speed", CURVE),
    ("tilt_by_speed", CURVE),
    ("flow_by_throttle", CURVE),
    ("efficiency_by_throttle", CURVE),
    ("flow_by_vanes", CURVE),
    ("efficiency_by_vanes", CURVE),
    ("line", CURVE),  # Of a user's map: the log rise along its design line, and the throttle at surge.
    ("surge", CURVE),
    ("table", TABLE),
)

SURFACE = _record(
    "level speed_expansion nozzle nozzle2 nozzle3 nozzle_speed nozzle_expansion",
    ("by_speed", CURVE),
    ("by_expansion", CURVE),
    ("tilt_by_speed", CURVE),  # The slope along expansion,
    ("tilt_by_expansion", CURVE),  # and that along speed.
)

TURBINE = _record(
    "speed flow log_ratio efficiency",  # At design: corrected speed and flow, log pressure ratio, efficiency.
    "ellipse droop analytic",
    ("flow_change", SURFACE),
    ("efficiency_change", SURFACE),
    ("table", TABLE),
)

# A relative pressure loss at design, and the powers of the flow and of the stream's warmth with which it grows.
LOSS = _record("design exponent warming")

ENGINE = _record(
    "two_shaft recuperated",
    "T1 T4 M1 P NGG NPT VN IGV fuel_air_ratio expansion_share combustor_flow",  # The design point.
    "lhv combustor_efficiency combustor_droop cooling bleed",
    "effectiveness effectiveness_exponent mechanical_efficiency friction",
    "generator_efficiency auxiliary_power recovery_effectiveness recovery_exponent water_temperature",
    ("products", _record(" ".join(Gas._fields))),
    ("inlet_loss", LOSS),
    ("exhaust_loss", LOSS),
    ("combustor_loss", LOSS),
    ("air_loss", LOSS),
    ("gas_loss", LOSS),
    ("compressor", COMPRESSOR),
    ("turbine", TURBINE),
    ("power_turbine", TURBINE),
)

# A duct loss that is NaN follows the flow. `setpoint` is the value of the quantity that sets the load, and
# `held` that of the temperature which unlogged vanes hold.
POINT = _record(
    "T1 pa RH dp_in dp_ex VN IGV NGG NPT setpoint held",
    "compressor_efficiency compressor_flow turbine_efficiency turbine_flow",
    "power_turbine_efficiency power_turbine_flow recuperator_effectiveness combustor_efficiency",
    "combustor_pressure_loss recuperator_pressure_loss leakage shaft_loss",
)

RESULT = _record(
    "dp_in dp_ex VN IGV NGG P Pe Q M1 p2 T2 T3 dp_air p4 T4 p5 T5 T6 T7 dp_gas Mf M_exhaust T_exhaust pressure_ratio",
    "fuel_air_ratio best_efficiency log_speed throttle surge_throttle",
    "turbine_speed turbine_expansion power_turbine_speed power_turbine_expansion",
)

POINT_FIELD = {name: i for i, name in enumerate(POINT.names or ())}
RESULT_FIELD = {name: i for i, name in enumerate(RESULT.names or ())}


def flat(records: np.ndarray) -> np.ndarray:
    """The same memory, with a row of floats per record."""
    return records.view(np.float64).reshape(len(records), records.dtype.itemsize // 8)
