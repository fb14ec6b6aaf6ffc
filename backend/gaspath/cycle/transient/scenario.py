"""The response to a scenario: rows of load and ambient, each holding until the next."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gaspath.cycle.direct import solve_columns
from gaspath.cycle.points import check_indices, make_points
from gaspath.cycle.reasons import REASONS
from gaspath.cycle.transient.records import DEMAND
from gaspath.cycle.transient.run import TOLERANCE, Programme, run, settled_state
from gaspath.cycle.transient.settings import make_plant, settings_of
from gaspath.cycle.unit import Unit
from gaspath.errors import GaspathError, InputError, TooLargeError
from gaspath.quantities import CATALOGUE, INDICES, to_clean

TURNING_GEAR = 0.03
MOST_ROWS, MOST_OUTPUTS, LONGEST = 100_000, 1_000_000, 7 * 86400.0
_HIGHEST_LOAD = 2.0
_AMBIENT = ("T1", "pa", "RH")
_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120)
_USUAL_OUTPUTS = 10_000


def governed_speed(unit: Unit) -> str:
    return "NPT" if unit.two_shaft else "NGG"


def _refuse(bad: np.ndarray, where: str, problem: str) -> None:
    if bad.any():
        raise InputError(f"{where}, data row {bad.argmax() + 1}: {problem}")


def _check(scenario: pd.DataFrame, where: str) -> None:
    for name, header in (("t", "t [s]"), ("load", "load [%]")):
        if name not in scenario:
            raise InputError(f'{where}: a scenario needs the column "{header}".')
    if len(scenario) < 2:
        raise InputError(f"{where}: a scenario needs two rows at least, since the last one ends the run.")
    if len(scenario) > MOST_ROWS:
        raise TooLargeError(f"{where}: a scenario may have {MOST_ROWS:,} rows. Split it.")
    t, load = scenario["t"].to_numpy(float), scenario["load"].to_numpy(float)
    _refuse(~(np.abs(t) < 1e10), where, "t is missing or too large.")
    _refuse(np.diff(t, prepend=-np.inf) <= 0, where, "t must be later than in the row before.")
    _refuse(np.isnan(load[:1]), where, "the first load is missing.")
    _refuse(
        (load < 0) | (load > _HIGHEST_LOAD), where, f"load must be 0 to {100 * _HIGHEST_LOAD:.0f} % of design power."
    )
    if t[-1] - t[0] > LONGEST:
        raise TooLargeError(f"{where}: a scenario may last {LONGEST / 86400:.0f} days. Is t in seconds?")
    for name in scenario.columns.intersection([*_AMBIENT, "NGG", "NPT", "IGV", "VN", "Mf", *INDICES]):
        quantity, values = CATALOGUE[name], scenario[name].to_numpy(float)
        span = f"{to_clean(name, quantity.low):g} to {to_clean(name, quantity.high):g} {quantity.measure.clean.symbol}"
        _refuse((values < quantity.low) | (values > quantity.high), where, f"{name} must be {span}.")


def _conditions(unit: Unit, scenario: pd.DataFrame, where: str) -> dict[str, np.ndarray]:
    """The working point and health of each row. An empty cell keeps the value above it, or that at design."""
    speed = governed_speed(unit)
    usable = [*_AMBIENT, speed, "IGV", *["VN"] * unit.two_shaft, *INDICES]
    if ignored := [name for name in scenario if name not in (*usable, "t", "load", "Mf", "case")]:
        warnings.warn(f"{where}: a scenario does not use {', '.join(ignored)}.", stacklevel=4)
    columns = {name: scenario[name].ffill().to_numpy(float) for name in usable if name in scenario}
    check_indices(unit, (name for name in INDICES if name in columns and np.nan_to_num(columns[name]).any()))
    if speed in columns:
        if speed not in unit.stated:
            raise InputError(f'{where}: {speed} is given, but the [design] of "{unit.name}" has none. Add it there.')
        share = columns[speed] / unit.stated[speed]
        _refuse((share < 0.3) | (share > 1.3), where, f"the set point {speed} must be 30 to 130 % of that at design.")
    inlet = columns.get("T1", np.full(len(scenario), np.nan))
    return columns | {"T1": np.where(np.isnan(inlet), unit.design["T1"], inlet)}


def make_programme(unit: Unit, scenario: pd.DataFrame, least_load: float, where: str) -> Programme:
    """The scenario for the integrator, from the steady state of its first row."""
    _check(scenario, where)
    scenario = scenario.iloc[:-1]
    columns, load = _conditions(unit, scenario, where), scenario["load"].ffill().to_numpy(float)
    columns["P"] = np.maximum(load, least_load) * unit.design["P"]
    matched, reasons = solve_columns(unit, columns, "P")
    if reasons[0]:
        raise InputError(f"{where}, data row 1: the run cannot begin here, since {REASONS[reasons[0]]}.")
    points, demands = make_points(unit, columns, "P", None, unit.indices), np.zeros(len(load), DEMAND)
    demands["begin"], demands["load"], demands["starter_speed"] = scenario["t"], load, TURNING_GEAR
    demands["speed"] = points[governed_speed(unit)] / unit.engine[0][governed_speed(unit)]
    for vanes in ("IGV", "VN"):  # Their schedule is where they stand at each row's steady point.
        demands[vanes] = np.where(reasons == 0, matched[vanes], points[vanes])
    ceiling = scenario["Mf"].to_numpy(float) / unit.design["Mf"] if "Mf" in scenario else np.nan
    demands["fuel"] = np.where(np.isnan(ceiling), 1e9, ceiling)
    return Programme(points, demands, settled_state(matched), columns)


def _output_times(begins: np.ndarray, step: float | None) -> np.ndarray:
    duration = begins[-1] - begins[0]
    step = next(s for s in _STEPS if duration / s <= _USUAL_OUTPUTS) if step is None else step
    if not 1e-4 <= step < np.inf:
        raise InputError("The step between output rows must be at least 0.0001 s.")
    if duration / step > MOST_OUTPUTS:
        raise TooLargeError(f"A step of {step:g} s gives more than {MOST_OUTPUTS:,} rows. Choose a longer one.")
    even = np.round(begins[0] + step * np.arange(int(duration / step) + 1), 6)
    return np.union1d(even[(even > begins[0]) & (even < begins[-1])], begins)


def notices(response: pd.DataFrame) -> list[str]:
    """What happened in a run that a real engine would not have come through unharmed."""
    fired = response["controller"] != "shut_off"
    speeds = response.filter(["NGG_nominal", "NPT_nominal"]).max(axis="columns")
    events = {
        "the engine cannot carry the load: speed falls until load is shed": response["load_shed"]
        & (response["load"] > 0),
        "the compressor passes its surge line, which the model does not simulate": response["surge_margin"] < 0,
        "a shaft passes 110 % of design speed, where most engines trip": speeds > 1.1,
    }
    return [
        f"At {response['t'][rows & fired].iloc[0]:g} s {text}." for text, rows in events.items() if (rows & fired).any()
    ]


def simulate(
    unit: Unit,
    scenario: pd.DataFrame,
    *,
    step: float | None = None,
    tolerance: float = TOLERANCE,
    settings: Mapping[str, float] | None = None,
    where: str = "The scenario",
) -> pd.DataFrame:
    """Every quantity over `t`, with the controller in command, every `step` seconds and at each row of the scenario.

    The scenario has `t` and `load`, and may have the ambient, the governed speed's set point, vanes, health indices,
    and `Mf` as a ceiling on fuel, where 0 shuts the engine down. `settings` overrule the unit's.
    """
    if not 1e-8 <= tolerance <= 1e-2:
        raise InputError("The tolerance must be from 1e-8 to 1e-2.")
    chosen = settings_of(unit) | dict(settings or {})
    programme = make_programme(unit, scenario, chosen["least_load"], where)
    times = _output_times(scenario["t"].to_numpy(float), step)
    response = run(unit, make_plant(unit, chosen), programme, times, tolerance)
    if len(response) < len(times):
        raise GaspathError(
            f"{where}: after {response['t'].iloc[-1]:g} s the engine leaves the range of its maps. "
            + " ".join([*notices(response), "Try smaller steps of load, and check [transient] in the unit file."])
        )
    return response
