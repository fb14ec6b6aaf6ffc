"""What the engine's health costs: lost production, the filter's loss, lost capacity, and the figures at ISO."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gaspath.analysis.windows import Floats, column
from gaspath.cycle import Unit, direct

ISO = {"T1": 288.15, "pa": 101325.0, "RH": 0.6}
EXHAUST_ALLOWANCE = 40.0  # K above design, where the unit states no limit

Points = Mapping[str, Floats | float]


def _run(unit: Unit, cases: Mapping[str, Points], given: str, size: int) -> dict[str, dict[str, Floats]]:
    """Several cases for every set, in one direct calculation. What a case leaves out takes its design value."""
    names = dict.fromkeys(name for points in cases.values() for name in points)
    stacked = {
        name: np.concatenate([np.broadcast_to(points.get(name, np.nan), size) for points in cases.values()])
        for name in names
    }
    found = direct(unit, pd.DataFrame(stacked), given)
    results = {name: column(found, name).reshape(len(cases), size) for name in ("P", "Pe", "T4", "T6", "efficiency")}
    return {case: {name: values[i] for name, values in results.items()} for i, case in enumerate(cases)}


def firing_quantity(unit: Unit) -> str:
    """What "fired as hard" means: the same T4, or the same value of the stated control limit."""
    return next((name for name in ("T4", "T6", "Mf") if name in unit.control.limits), "T4")


def production(unit: Unit, state: Mapping[str, Floats], power: Floats, clean_loss: Floats) -> dict[str, Floats]:
    """The losses of each set, from its matched `state`, its shaft `power` and a clean filter's pressure loss."""
    size, firing = len(power), firing_quantity(unit)

    def part(*names: str) -> dict[str, Floats]:
        return {name: state[name] for name in names if name in state}

    health, vanes = part(*unit.indices), part("VN", "IGV")
    site = part(*_site_names(unit))
    as_run = site | vanes | part("dp_in", "dp_ex", firing)
    fired = _run(unit, {"clean": as_run, "filter": as_run | health | {"dp_in": clean_loss}}, firing, size)
    hot = {"T4": unit.design["T4"]}
    full = _run(unit, {"now": site | hot | health, "healthy": site | hot, "iso": site | ISO | hot}, "T4", size)
    iso_power = state["P"] / full["healthy"]["P"] * full["iso"]["P"]
    at_design = {"T1": unit.design["T1"], "P": unit.design["P"], **{v: float(unit.engine[0][v]) for v in vanes}}
    loaded = _run(
        unit, {"iso": site | ISO | vanes | health | {"P": iso_power}, "design": at_design | health}, "P", size
    )
    limit = unit.control.limits.get("T6", unit.design["T6"] + EXHAUST_ALLOWANCE)
    return {
        "P_clean": fired["clean"]["P"],
        "LPI": 1 - power / _positive(fired["clean"]["P"]),
        "filter_loss": np.where(np.isnan(clean_loss), np.nan, 1 - state["P"] / _positive(fired["filter"]["P"])),
        "P_max": full["now"]["P"],
        "P_max_healthy": full["healthy"]["P"],
        "capacity_loss": 1 - full["now"]["P"] / _positive(full["healthy"]["P"]),
        **{f"site_{name}": values for name, values in site.items()},
        "T6_margin": limit - loaded["design"]["T6"],
        **{f"{name}_to_iso": loaded["iso"][name] / _positive(state[name]) for name in ("Pe", "efficiency", "T4")},
    }


def with_capacity_trend(unit: Unit, anchors: pd.DataFrame, trends: pd.DataFrame) -> pd.DataFrame:
    """Puts in the capacity that the trends of the indices cost at each set's own ambient, on which it depends."""
    if "capacity_loss_trend" not in trends:
        return trends
    health = {name: column(trends, f"{name}_trend") for name in unit.indices}
    site = {name: column(anchors, f"site_{name}") for name in _site_names(unit)}
    power = _run(unit, {"now": site | health | {"T4": unit.design["T4"]}}, "T4", len(trends))["now"]["P"]
    loss = 1 - power / _positive(column(anchors, "P_max_healthy"))
    known = ~np.isnan(loss) & ~np.isnan(list(health.values())).all(axis=0)
    return trends.assign(capacity_loss_trend=np.where(known, loss, trends["capacity_loss_trend"]))


def _site_names(unit: Unit) -> tuple[str, ...]:
    """The ambient, and the speed of the load where the datasheet gives it a scale."""
    speed = "NPT" if unit.two_shaft else "NGG"
    return ("T1", "pa", "RH", *([speed] if speed in unit.stated else []))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
