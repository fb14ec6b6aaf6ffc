"""The unit file's `[transient]` table, and defaults scaled to the engine for what it leaves out."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gaspath.cycle.direct import solve_columns
from gaspath.cycle.kernel.gas import DRY_AIR, heat_capacity
from gaspath.cycle.transient.records import PLANT
from gaspath.cycle.unit import Unit
from gaspath.errors import InputError, unknown
from gaspath.quantities import Measure
from gaspath.quantities import measures as m
from gaspath.quantities.units import parse_value


class Setting(NamedTuple):
    """How a setting is read, the unit that it is written in and that unit's size, and its range in inner units."""

    measure: Measure | str
    symbol: str
    low: float
    high: float
    scale: float = 1.0
    offset: float = 0.0

    def clean(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def text(self, value: float) -> str | float:
        return f"{self.clean(value):.6g} {self.symbol}" if self.symbol else float(f"{value:.6g}")


_INERTIA = Setting("kg*m**2", "kg*m**2", 1e-9, 1e7)
_LAG = Setting(m.SECONDS, "s", 1e-3, 1e4)
SETTINGS = {
    "inertia": _INERTIA,
    "power_turbine_inertia": _INERTIA,
    "combustor_volume": Setting("m**3", "m**3", 1e-7, 1e4),
    "recuperator_heat_capacity": Setting("J/K", "kJ/K", 1e-2, 1e11, 1e3),
    "valve_lag": _LAG,
    "thermocouple_lag": _LAG,
    "vane_lag": _LAG,
    "speed_gain": Setting(m.RATIO, "", 1e-2, 1e4),
    "speed_reset": _LAG,
    "temperature_gain": Setting("1/K", "%/K", 1e-6, 1.0, 0.01),
    "temperature_reset": _LAG,
    "acceleration_gain": Setting(m.SECONDS, "s", 1e-2, 1e4),
    "acceleration_reset": _LAG,
    "exhaust_limit": Setting(m.TEMPERATURE, "degC", 400, 1800, 1.0, 273.15),
    "acceleration_limit": Setting("1/s", "%/s", 1e-4, 10.0, 0.01),
    "maximum_fuel": Setting(m.PERCENT, "%", 0.05, 20.0, 0.01),
    "minimum_fuel": Setting(m.PERCENT, "%", 0.0, 1.0, 0.01),
    "blow_off": Setting(m.PERCENT, "%", 0.0, 0.6, 0.01),
    "load_exponent": Setting(m.RATIO, "", 0.0, 4.0),
    "least_load": Setting(m.PERCENT, "%", 0.0, 0.5, 0.01),
    "starter_torque": Setting("N*m", "N*m", 0.0, 1e8),
}

# A rotor's run-up time: I omega^2 over design power, in seconds. That of a lone shaft includes its generator.
_RUN_UP_ALONE, _RUN_UP_GAS_GENERATOR, _RUN_UP_POWER_TURBINE = 16.0, 3.0, 16.0
_RESIDENCE_TIME = 0.02
_RECUPERATOR_TIME = 60.0
# Where the speed loop's gain falls to one, in rad/s. A power turbine has to wait for its gas generator.
_BANDWIDTH_ALONE, _BANDWIDTH_POWER_TURBINE = 3.0, 0.6
_STARTER_ACCELERATION = 0.005
_WINDAGE = 0.03


def stated_settings(unit: Unit) -> dict[str, float]:
    table, where = unit.extras.get("transient", {}), f'The unit "{unit.name}", [transient]'
    if not isinstance(table, Mapping):
        raise InputError(f"{where}: this should be a table of settings.")
    absent = ("power_turbine_inertia",) * (not unit.two_shaft) + ("recuperator_heat_capacity",) * (not unit.recuperated)
    values = {}
    for name, text in table.items():
        if name not in SETTINGS:
            raise unknown("key", name, SETTINGS, where)
        if name in absent:
            raise InputError(f"{where}: this layout has no {name}. Remove it.")
        speed = {"inertia": "NGG", "starter_torque": "NGG", "power_turbine_inertia": "NPT"}.get(name)
        if speed and speed not in unit.stated:
            raise InputError(f"{where}: {name} means nothing without the shaft's speed. Add {speed} to [design].")
        setting = SETTINGS[name]
        values[name] = parse_value(text, setting.measure, f"{where}, {name}")
        if not setting.low <= values[name] <= setting.high:
            span = f"{setting.text(setting.low)} to {setting.text(setting.high)}"
            raise InputError(f"{where}, {name}: {text} is outside {span}. Check the figure and its unit.")
    return values


def _omega(rpm: float) -> float:
    return rpm * math.pi / 30


def _hardware(unit: Unit) -> dict[str, float]:
    design, engine = unit.design, unit.engine[0]
    run_up = _RUN_UP_GAS_GENERATOR if unit.two_shaft else _RUN_UP_ALONE
    density = design["p2"] / (DRY_AIR.gas_constant * design["T4"])
    return {
        "inertia": run_up * design["P"] / _omega(engine["NGG"]) ** 2,
        "power_turbine_inertia": _RUN_UP_POWER_TURBINE * design["P"] / _omega(engine["NPT"]) ** 2,
        "combustor_volume": _RESIDENCE_TIME * design["M1"] / density,
        "recuperator_heat_capacity": _RECUPERATOR_TIME * design["M1"] * heat_capacity(DRY_AIR, design["T6"]),
        "valve_lag": 0.1,
        "thermocouple_lag": 2.5,
        "vane_lag": 1.0,
        "load_exponent": 3.0 if "driven_compressor" in unit.extras else 0.0,
        "least_load": _WINDAGE if unit.two_shaft else 0.0,
        "blow_off": 0.3 if unit.recuperated else 0.0,
    }


def _minimum_fuel(unit: Unit, least_load: float) -> float:
    """Too little to hold the least load, so that overspeed dies away; on two shafts, enough for the gas generator."""
    design = unit.design
    powers = design["P"] * np.array([least_load / 2, 0.05, 0.1, 0.2, 0.5])
    batch, _ = solve_columns(unit, {"T1": np.full(len(powers), design["T1"]), "P": powers}, "P")
    lowest = float(np.nanmin(np.append(batch["Mf"], design["Mf"] / 2))) / design["Mf"]
    return lowest if unit.two_shaft else lowest / 3


def _controls(unit: Unit, hardware: Mapping[str, float]) -> dict[str, float]:
    """Gains that give each loop the same margins on any engine, from what a step of fuel does at once."""
    design, engine = unit.design, unit.engine[0]
    heat, between = design["Mf"] * unit.fuel.lhv, design["T5"] if unit.two_shaft else design["T6"]
    heating = heat / (design["M1"] * heat_capacity(DRY_AIR, design["T4"]))
    spin = hardware["inertia"] * _omega(engine["NGG"]) ** 2
    acceleration = heat * (design["T4"] - between) / design["T4"] / spin
    if unit.two_shaft:
        load_spin = hardware["power_turbine_inertia"] * _omega(engine["NPT"]) ** 2
        bandwidth, governed = _BANDWIDTH_POWER_TURBINE, heat * (between - design["T6"]) / design["T4"] / load_spin
    else:
        bandwidth, governed = _BANDWIDTH_ALONE, acceleration
    bandwidth = min(bandwidth, 0.5 / hardware["valve_lag"])
    # Until its metal has warmed, fuel has to make up for part of a recuperator's heat.
    recuperated = (design["T3"] - design["T2"]) / heating if unit.recuperated else 0.0
    return {
        "speed_gain": bandwidth / governed,
        "speed_reset": (6 if unit.two_shaft else 5) / bandwidth,
        "temperature_gain": 2 / (heating * design["T6"] / design["T4"]),
        "temperature_reset": hardware["thermocouple_lag"],
        "acceleration_gain": 1 / acceleration,
        "acceleration_reset": 3 * hardware["valve_lag"],
        "exhaust_limit": unit.control.limits.get("T6", design["T6"] + 40),
        "acceleration_limit": 0.04 if unit.two_shaft else 0.01,
        "maximum_fuel": unit.control.limits.get("Mf", (1.3 + recuperated / 2) * design["Mf"]) / design["Mf"],
        "minimum_fuel": _minimum_fuel(unit, hardware["least_load"]),
        "starter_torque": _STARTER_ACCELERATION * spin / _omega(engine["NGG"]),
    }


def settings_of(unit: Unit) -> dict[str, float]:
    """Every setting in inner units: as stated, or else a default that suits the engine and what is stated."""
    stated = stated_settings(unit)
    hardware = _hardware(unit) | stated
    settings = _controls(unit, hardware) | hardware
    if settings["minimum_fuel"] >= settings["maximum_fuel"]:
        raise InputError(f'The unit "{unit.name}", [transient]: minimum_fuel must be less than maximum_fuel.')
    return {name: float(settings[name]) for name in SETTINGS}


def applicable(unit: Unit) -> list[str]:
    """The settings that this unit's file may state."""
    absent = {"recuperator_heat_capacity"} if not unit.recuperated else set()
    absent |= {"power_turbine_inertia"} if not unit.two_shaft or "NPT" not in unit.stated else set()
    absent |= {"inertia", "starter_torque"} if "NGG" not in unit.stated else set()
    return [name for name in SETTINGS if name not in absent]


def as_table(settings: Mapping[str, float]) -> dict[str, Any]:
    """Settings as a unit file writes them."""
    return {name: SETTINGS[name].text(value) for name, value in settings.items()}


def make_plant(unit: Unit, settings: Mapping[str, float]) -> np.ndarray:
    plant = np.zeros(1, PLANT)
    scales = {"design_power": unit.design["P"], "design_fuel": unit.design["Mf"], "design_exhaust": unit.design["T6"]}
    for name, value in {**settings, **scales}.items():
        plant[name] = value
    return plant
