"""The transient kernel's data: its states, and NumPy records of floats in inner units."""

import numpy as np


def _record(names: str) -> np.dtype:
    return np.dtype((np.record, [(name, "f8") for name in names.split()]), align=True)


# The unknowns, each of order one. Those up to FUEL_SHARE and SPEED are logarithms or shares of their design values,
# as in the steady match. SPLIT and FUEL_SHARE store nothing: they follow the others at once.
STATES = 15
(
    THROTTLE, FIRING, SPEED, SPLIT, FUEL_SHARE, LOAD_SPEED, METAL,
    VALVE, THERMOCOUPLE, GUIDE_VANES, NOZZLES, BLOW_OFF,
    SPEED_RESET, TEMPERATURE_RESET, ACCELERATION_RESET,
) = range(STATES)  # fmt: skip

# What can set the fuel.
COMMANDERS = (
    "speed",
    "exhaust_temperature",
    "acceleration",
    "maximum_fuel",
    "minimum_fuel",
    "fuel_schedule",
    "shut_off",
)
BY_SPEED, BY_TEMPERATURE, BY_ACCELERATION, AT_MAXIMUM, AT_MINIMUM, BY_SCHEDULE, SHUT_OFF = range(len(COMMANDERS))

# What the steady cycle does not know about an engine. Fuel limits and gains are in shares of `design_fuel`.
PLANT = _record(
    "design_power design_fuel design_exhaust "
    "inertia power_turbine_inertia combustor_volume recuperator_heat_capacity "
    "valve_lag thermocouple_lag vane_lag "
    "speed_gain speed_reset temperature_gain temperature_reset acceleration_gain acceleration_reset "
    "exhaust_limit acceleration_limit maximum_fuel minimum_fuel blow_off "
    "load_exponent least_load starter_torque start_vane_closure"
)

# What holds from `begin` to the next row, besides the ambient and health in that row's POINT. `speed` is the set point
# of the governed shaft, and `starter_speed` that of the starter, both as shares of design. The fuel's ceiling begins at
# `fuel` and rises by `fuel_rate`.
DEMAND = _record("begin load speed IGV VN fuel fuel_rate starter_speed")

# What a transient gives besides the steady cycle's RESULT.
EXTRA = _record("NPT P_load P_starter T6_indicated T_metal Mf_demand blow_off commander shed")
