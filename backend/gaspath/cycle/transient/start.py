"""A start from physics: the starter cranks and purges, the fuel lights and ramps up, and the governor takes over."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gaspath.cycle.direct import solve_columns
from gaspath.cycle.points import check_indices, make_points
from gaspath.cycle.reasons import REASONS
from gaspath.cycle.transient import records as r
from gaspath.cycle.transient.control import STARTER_RUNAWAY
from gaspath.cycle.transient.run import TOLERANCE, Programme, run, settled_state
from gaspath.cycle.transient.scenario import TURNING_GEAR
from gaspath.cycle.transient.settings import make_plant, settings_of
from gaspath.cycle.unit import Unit
from gaspath.errors import GaspathError, InputError

# Before the start the engine runs down from idle and cools on its turning gear for this long: that gives the
# state at rest without any guess.
_RESTING = 30 * 86400.0
_IDLE_LOAD = 0.02
_VANE_CLOSURE = 0.4


@dataclass(frozen=True)
class StartPlan:
    """Speeds are shares of design, and fuel is in shares of the healthy idle flow at design ambient.

    `starter` scales the starter's torque.
    """

    T1: float = 288.15
    pa: float = 101325.0
    purge_speed: float = 0.22
    light_off_at: float = 120.0
    light_off_fuel: float = 0.1
    fuel_ramp: float = 0.004
    starter: float = 1.0
    duration: float = 540.0
    health: Mapping[str, float] = field(default_factory=dict)


def simulate_start(unit: Unit, plan: StartPlan, step: float = 1.0) -> pd.DataFrame:
    """Every quantity over `t`, from the turning gear to idle: the governed shaft at rated speed, all but unloaded."""
    settings, has_vanes = settings_of(unit), not unit.two_shaft and not unit.recuperated
    idle_load = max(settings["least_load"], _IDLE_LOAD)
    check_indices(unit, plan.health)
    conditions = {"T1": plan.T1, "pa": plan.pa, "P": idle_load * unit.design["P"], **plan.health}
    conditions |= {"IGV": unit.engine[0]["IGV"]} if has_vanes else {}
    columns = {name: np.full(3, value) for name, value in conditions.items()}
    idle, reasons = solve_columns(unit, columns, "P")
    if reasons[0]:
        raise InputError(f'The unit "{unit.name}" cannot idle here: {REASONS[reasons[0]]}.')
    at_design, _ = solve_columns(unit, {"T1": np.array([unit.design["T1"]]), "P": columns["P"][:1]}, "P")
    idle_fuel = at_design["Mf"][0] / unit.design["Mf"]
    demands = np.zeros(3, r.DEMAND)
    demands["begin"], demands["speed"] = (-_RESTING, 0.0, plan.light_off_at), 1.0
    demands["IGV"], demands["VN"] = idle["IGV"], idle["VN"]
    demands["starter_speed"] = TURNING_GEAR, plan.purge_speed, STARTER_RUNAWAY
    demands["fuel"][-1], demands["fuel_rate"][-1] = plan.light_off_fuel * idle_fuel, plan.fuel_ramp * idle_fuel
    plant = make_plant(unit, settings | {"least_load": idle_load, "start_vane_closure": _VANE_CLOSURE * has_vanes})
    plant["starter_torque"] *= plan.starter
    programme = Programme(make_points(unit, columns, "P", None, unit.indices), demands, settled_state(idle), columns)
    times = np.append(-_RESTING, step * np.arange(math.floor(plan.duration / step) + 1))
    response = run(unit, plant, programme, times, TOLERANCE)
    if len(response) < len(times):
        raise GaspathError(f'The start of "{unit.name}" leaves the range of its maps.')
    return response.iloc[1:].reset_index(drop=True)


def record_start(response: pd.DataFrame, generator: np.random.Generator, noise: float = 1.0) -> pd.DataFrame:
    """What a plant's sensors would log of a simulated start. A `noise` of 1 is that of field instruments."""
    logged = response.assign(T6=response["T6_indicated"]).filter(
        ["t", "T1", "pa", "dp_in", "IGV", "NGG", "Mf", "p2", "T2", "T6"]
    )
    of_span = {"NGG": 0.0005, "Mf": 0.002, "p2": 0.001, "dp_in": 0.005}
    spreads = {"T1": 0.15, "pa": 20.0, "IGV": 0.001, "T2": 0.5, "T6": 1.0}
    spreads |= {name: share * logged[name].max() for name, share in of_span.items() if name in logged}
    for name in logged.columns.drop("t"):
        logged[name] = np.maximum(logged[name] + generator.normal(0, noise * spreads[name], len(logged)), 0)
    return logged
