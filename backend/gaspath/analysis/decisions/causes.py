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


def losses_by_cause(unit: Unit, periods: pd.DataFrame) -> pd.DataFrame:
    """Per row of mean readings and results, in W: `extra_fuel_<cause>` and `lost_power_<cause>`.

    Extra fuel is that burnt beyond a healthy engine's at the same power. `wear_<cause>` is the share of power that
    the cause would take alone at the same firing temperature.
    """
    if not unit.has_cycle or not {"P", "T4", "LPI_trend"} <= set(periods):
        return _unexplained(unit, periods)
    healthy, alone = _states(unit, periods)
    together = healthy.assign(**{name: column for changes in alone.values() for name, column in changes.items()})
    states = [healthy, together, *(healthy.assign(**changes) for changes in alone.values())]
    fuel = _solve(unit, states, periods["P"], "Mf") * unit.fuel.lhv
    power = _solve(unit, states, periods["T4"], "P")
    wear = dict(zip(alone, 1 - power[2:] / power[0], strict=True))

    extra_fuel = split(fuel[1] - fuel[0], dict(zip(alone, fuel[2:] - fuel[0], strict=True)))
    at_limit = periods["power_at_limit"].to_numpy()
    engine = {cause: share for cause, share in wear.items() if cause != "filter"}
    lost_power = split(at_limit * _gain(periods["LPI_trend"]), engine)
    if "filter_loss_trend" in periods:
        lost_power["filter"] = np.maximum(at_limit * _gain(periods["filter_loss_trend"]), 0)
    parts = {"extra_fuel": extra_fuel, "lost_power": lost_power, "wear": wear}
    columns = {f"{kind}_{cause}": values for kind, part in parts.items() for cause, values in part.items()}
    return pd.DataFrame(columns, index=periods.index).assign(fuel=fuel[1])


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


def _gain(loss: pd.Series) -> np.ndarray:
    """A share of the healthy output, as a share of the actual one."""
    return (loss / (1 - loss)).to_numpy()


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
    given = str(load.name)
    points = pd.concat([state.assign(**{given: load}) for state in states], ignore_index=True)
    return direct(unit, points, given)[wanted].to_numpy().reshape(len(states), -1)


def _unexplained(unit: Unit, periods: pd.DataFrame) -> pd.DataFrame:
    """Without a cycle model only a fuel meter can show a loss, and nothing shows its cause."""
    if not {"Mf", "Mf_normalized_trend"} <= set(periods):
        return pd.DataFrame(index=periods.index)
    fuel = periods["Mf"] * unit.fuel.lhv
    per_power = periods["Mf_normalized_trend"] / periods.get("P_normalized_trend", 1.0)
    return pd.DataFrame({"fuel": fuel, "extra_fuel_other": (fuel * (1 - 1 / per_power)).clip(lower=0)})
