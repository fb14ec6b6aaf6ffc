"""What the engine's health costs: lost production, the filter's loss, lost capacity, and the figures at ISO."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gaspath.analysis.sets import Sets, solve
from gaspath.analysis.windows import Floats, column
from gaspath.cycle import Unit

ISO = {"T1": 288.15, "pa": 101325.0, "RH": 0.6}
EXHAUST_ALLOWANCE = 40.0  # K above the healthy unit's at design, where the unit states no limit

Points = Mapping[str, Floats | float]


def _run(unit: Unit, given: str, size: int, **cases: Points) -> list[Sets]:
    """Several cases for every set, in one direct calculation. What a case leaves out takes its design value."""
    stacked = Sets(len(cases) * size)
    for i, points in enumerate(cases.values()):
        stacked.put(slice(i * size, (i + 1) * size), points)
    # A set with no state would cost a whole failed search.
    wanted = np.flatnonzero(~np.isnan(stacked["T1"] + stacked[given]))
    found = Sets(stacked.size)
    if len(wanted):
        found.put(wanted, solve(unit, stacked.take(wanted), given, ("P", "Pe", "T4", "T6", "Mf"))[0])
    return [found.take(slice(i * size, (i + 1) * size)) for i in range(len(cases))]


def firing_quantity(unit: Unit) -> str:
    """What "fired as hard" means: the same T4, or the same value of the stated control limit."""
    return next((name for name in ("T4", "T6", "Mf") if name in unit.control.limits), "T4")


def production(
    unit: Unit, state: Sets, power: Floats, clean_loss: Floats
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each set's losses, from its matched `state`, its shaft `power` and a clean filter's pressure loss.

    Also the factors that take its net power, efficiency and T4 to ISO conditions, at the same share of full load.
    """
    size, firing, design = state.size, firing_quantity(unit), unit.design
    health, vanes, site = state.only(unit.indices), state.only(("VN", "IGV")), state.only(_site_names(unit))
    as_run = {**site, **vanes, **state.only(("dp_in", "dp_ex", firing))}
    clean, filtered = _run(unit, firing, size, clean=as_run, filtered=as_run | health | {"dp_in": clean_loss})
    rated_vanes, exhaust_limit = _rating(unit)
    hot: dict[str, Any] = {**site, **rated_vanes, "T4": np.where(np.isnan(state["P"]), np.nan, design["T4"])}
    full, full_healthy, full_iso = _run(unit, "T4", size, now=hot | health, healthy=hot, iso={**hot, **ISO})
    at_iso: dict[str, Any] = {**site, **ISO, **vanes, **health, "P": state["P"] / full_healthy["P"] * full_iso["P"]}
    at_design: dict[str, Any] = {"T1": design["T1"], "P": np.where(np.isnan(state["P"]), np.nan, design["P"]), **health}
    iso, loaded = _run(unit, "P", size, iso=at_iso, design=at_design | rated_vanes)
    losses = {
        "LPI": 1 - power / _positive(clean["P"]),
        "filter_loss": np.where(np.isnan(clean_loss), np.nan, 1 - state["P"] / _positive(filtered["P"])),
        "P_max": full["P"],
        "P_max_healthy": full_healthy["P"],
        "capacity_loss": 1 - full["P"] / _positive(full_healthy["P"]),
        "T6_margin": exhaust_limit - loaded["T6"],
        **{f"site_{name}": values for name, values in site.items()},
    }
    to_iso = {name: _positive(iso[name]) / _positive(state[name]) for name in ("Pe", "Mf", "T4")}
    return losses, {"P_net": to_iso["Pe"], "efficiency": to_iso["Pe"] / to_iso["Mf"], "T4": to_iso["T4"]}


def with_capacity_trend(unit: Unit, anchors: pd.DataFrame, trends: pd.DataFrame) -> pd.DataFrame:
    """Puts in the capacity that the trends of the indices cost at each set's own ambient, on which it depends."""
    if "capacity_loss_trend" not in trends:
        return trends
    health = {name: column(trends, f"{name}_trend") for name in unit.indices}
    site = {name: column(anchors, f"site_{name}") for name in _site_names(unit)}
    (full,) = _run(unit, "T4", len(trends), now={**site, **health, **_rating(unit)[0], "T4": unit.design["T4"]})
    loss = 1 - full["P"] / _positive(column(anchors, "P_max_healthy"))
    known = ~np.isnan(loss) & ~np.isnan(list(health.values())).all(axis=0)
    return trends.assign(capacity_loss_trend=np.where(known, loss, trends["capacity_loss_trend"]))


def _rating(unit: Unit) -> tuple[dict[str, float], float]:
    """The healthy unit's vane positions at its design point, and its exhaust temperature limit."""
    if "rating" not in unit.cache:
        point = Sets(1, {name: np.array([unit.design[name]]) for name in ("T1", "P")})
        rated = solve(unit, point, "P", ("VN", "IGV", "T6"))[0]
        vanes = {name: float(np.nan_to_num(rated[name][0], nan=unit.engine[0][name])) for name in ("VN", "IGV")}
        exhaust = float(np.nan_to_num(rated["T6"][0], nan=unit.design["T6"]))
        unit.cache["rating"] = vanes, unit.control.limits.get("T6", exhaust + EXHAUST_ALLOWANCE)
    return unit.cache["rating"]


def _site_names(unit: Unit) -> tuple[str, ...]:
    """The ambient, and the speed of the load."""
    return ("T1", "pa", "RH", "NPT" if unit.two_shaft else "NGG")


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
