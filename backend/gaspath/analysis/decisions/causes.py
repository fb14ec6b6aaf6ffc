"""What wear costs in fuel and in output, and which component is to blame."""

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, direct
from gaspath.cycle.points import CONDITIONS

COMPONENTS = {
    "compressor": ("compressor_efficiency", "compressor_flow", "leakage"),
    "turbines": (
        "turbine_efficiency",
        "turbine_flow",
        "power_turbine_efficiency",
        "power_turbine_flow",
        "shaft_loss",
    ),
    "combustor": ("combustor_efficiency", "combustor_pressure_loss"),
    "recuperator": ("recuperator_effectiveness", "recuperator_pressure_loss"),
}
CAUSES = (*COMPONENTS, "filter", "other")
# A loss that no index explains counts from this share on, since a fuel or power meter may drift by less.
_BEYOND_METERS = 0.01
_SPEED_STEP = 0.02


def losses_by_cause(unit: Unit, periods: pd.DataFrame) -> pd.DataFrame:
    """Per row of mean readings and results, in W: `extra_fuel_<cause>` and `lost_power_<cause>`.

    Extra fuel is that burnt beyond a healthy engine's at the same power. `wear_<cause>` is the share of power that
    the cause would take alone at the same firing temperature.
    """
    if not unit.has_cycle or not {"P", "T4", "LPI_trend"} <= set(periods):
        return _without_model(unit, periods)
    healthy, alone = _states(unit, periods)
    engine = [cause for cause in alone if cause != "filter"]
    worn = healthy.assign(**{name: values for cause in engine for name, values in alone[cause].items()})
    singly = [healthy.assign(**changes) for changes in alone.values()]
    as_run = worn.assign(**alone.get("filter", {}))
    fuel, best_fuel, worn_fuel, *fuels = _fuel(unit, [as_run, healthy, worn, *singly], periods["P"]) * unit.fuel.lhv
    best_power, *powers = _solve(unit, [healthy, *singly], periods["T4"], "P")
    extra = {cause: burnt - best_fuel for cause, burnt in zip(alone, fuels, strict=True)}
    wear = {cause: 1 - power / best_power for cause, power in zip(alone, powers, strict=True)}

    lpi = periods["LPI_trend"].to_numpy()
    proven = {
        cause: _beyond_doubt(periods, cause) | (np.fmin(2 * wear[cause], lpi) > _BEYOND_METERS) for cause in engine
    }
    any_proven, at_limit = sum(proven.values(), np.zeros(len(periods))) > 0, periods["power_at_limit"].to_numpy()
    extra_fuel = split((worn_fuel - best_fuel) * any_proven, {cause: extra[cause] * proven[cause] for cause in engine})
    unexplained = _metered_fuel(unit, periods, healthy.assign(**alone.get("filter", {}))) - fuel
    unexplained = np.where(unexplained > _BEYOND_METERS * fuel, unexplained, 0)
    extra_fuel["other"] += unexplained
    lost = at_limit * _gain(lpi) * (any_proven | (lpi > _BEYOND_METERS))
    lost_power = split(lost, {cause: wear[cause] * proven[cause] for cause in engine})
    if "filter" in alone:
        extra_fuel["filter"] = np.maximum(fuel - worn_fuel, 0)
        lost_power["filter"] = np.maximum(at_limit * _gain(wear["filter"]), 0)
    parts = {"extra_fuel": extra_fuel, "lost_power": lost_power, "wear": wear}
    columns = {f"{kind}_{cause}": values for kind, part in parts.items() for cause, values in part.items()}
    return pd.DataFrame(columns | {"fuel": fuel + unexplained}, index=periods.index)


def _fuel(unit: Unit, states: list[pd.DataFrame], power: pd.Series) -> np.ndarray:
    """The fuel flow for this power in each state, of which the first is the unit as it ran.

    Where speed sets the load, a healthier engine would keep the exhaust temperature and turn slower.
    """
    if "NGG" not in states[0] or not _speed_sets_load(unit):
        return _solve(unit, states, power, "Mf")
    held = pd.Series(_solve(unit, states[:1], power, "T6")[0], index=power.index, name="T6")
    both = [*states, *(state.assign(NGG=state["NGG"] * (1 - _SPEED_STEP)) for state in states)]
    found = _matched(unit, both, held)
    (flow, slower_flow), (given, slower_given) = (
        found[name].to_numpy().reshape(2, len(states), -1) for name in ("Mf", "P")
    )
    return flow + (power.to_numpy() - given) * (flow - slower_flow) / (given - slower_given)


def _speed_sets_load(unit: Unit) -> bool:
    """Whether it runs to an exhaust temperature, and was tuned on more corrected speeds than the weather explains."""
    if unit.two_shaft or unit.reference != "T6" or unit.model is None:
        return False
    (slowest, fastest), (coldest, warmest) = (unit.model.covered[name] for name in ("corrected_speed", "T1"))
    return bool(fastest / slowest > (1 + _SPEED_STEP) * np.sqrt(warmest / coldest))


def _metered_fuel(unit: Unit, periods: pd.DataFrame, healthy: pd.DataFrame) -> np.ndarray:
    """The fuel's heat by the trends of the meters, which also see faults that no estimated index stands for."""
    if "Mf_normalized_trend" not in periods:
        return np.full(len(periods), np.nan)
    power_ratio = periods.get("P_normalized_trend", periods.get("Pe_normalized_trend", 1.0))
    (expected,) = _solve(unit, [healthy], (periods["P"] / power_ratio).rename("P"), "Mf")
    return expected * unit.fuel.lhv * periods["Mf_normalized_trend"].to_numpy()


def _beyond_doubt(periods: pd.DataFrame, cause: str) -> np.ndarray:
    """Whether any of a component's indices is off by more than its own uncertainty.

    Gains count as no loss, so without this the mere noise of a healthy engine would pile up as money.
    """
    names = [name for name in COMPONENTS[cause] if f"{name}_trend" in periods and f"{name}_sd" in periods]
    trend, doubt = (periods[[f"{name}_{part}" for name in names]].to_numpy() for part in ("trend", "sd"))
    return (np.abs(trend) > doubt).any(axis=1)


def conditions(unit: Unit, sets: pd.DataFrame) -> pd.DataFrame:
    """The working point but for its load. A gas generator's speed follows from the load."""
    return sets[[name for name in CONDITIONS if name in sets and not (name == "NGG" and unit.two_shaft)]]


def split(total: np.ndarray, alone: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A loss shared out in proportion to what each cause costs alone. A gain counts as no loss."""
    total = np.maximum(total, 0)
    costs = {cause: np.fmax(cost, 0) for cause, cost in alone.items()}
    whole = sum(costs.values(), np.zeros(len(total)))
    parts = {cause: total * cost / np.where(whole > 0, whole, 1) for cause, cost in costs.items()}
    return parts | {"other": np.where(whole > 0, 0 * total, total)}


def _gain(loss: np.ndarray) -> np.ndarray:
    """A share of the healthy output, as a share of the actual one."""
    return loss / (1 - loss)


def _states(unit: Unit, periods: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, dict[str, pd.Series]]]:
    """The healthy working points, and the columns that each cause changes in them."""
    healthy, alone = conditions(unit, periods), {}
    for cause, indices in COMPONENTS.items():
        if changes := {name: periods[f"{name}_trend"].fillna(0) for name in indices if f"{name}_trend" in periods}:
            alone[cause] = changes
            healthy = healthy.assign(**dict.fromkeys(changes, 0.0))
    if {"dp_in", "dp_in_normalized_trend"} <= set(periods):
        alone["filter"] = {"dp_in": periods["dp_in"]}
        healthy = healthy.assign(dp_in=periods["dp_in"] / periods["dp_in_normalized_trend"].fillna(1).clip(lower=0.2))
    return healthy, alone


def _solve(unit: Unit, states: list[pd.DataFrame], load: pd.Series, wanted: str) -> np.ndarray:
    """One quantity in each state (rows) and period (columns), at the given load."""
    return _matched(unit, states, load)[wanted].to_numpy().reshape(len(states), -1)


def _matched(unit: Unit, states: list[pd.DataFrame], load: pd.Series) -> pd.DataFrame:
    """Every period of one state after another, at the given load."""
    given = str(load.name)
    return direct(unit, pd.concat([state.assign(**{given: load}) for state in states], ignore_index=True), given)


def _without_model(unit: Unit, periods: pd.DataFrame) -> pd.DataFrame:
    """Without a cycle model only a fuel meter can show a loss, and nothing shows its cause."""
    if not {"Mf", "Mf_normalized_trend"} <= set(periods):
        return pd.DataFrame(index=periods.index)
    fuel = periods["Mf"] * unit.fuel.lhv
    per_power = periods["Mf_normalized_trend"] / periods.get("P_normalized_trend", 1.0)
    return pd.DataFrame({"fuel": fuel, "extra_fuel_other": (fuel * (1 - 1 / per_power)).clip(lower=0)})
