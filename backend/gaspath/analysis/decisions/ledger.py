"""A unit's history by day: what it ran, what it gave and what it lost. All decisions are drawn from this ledger.

A day is cut where an event or a step falls in it, so that no row mixes before and after. A row depends on that day's
sets alone, and holds no price.
"""

import numpy as np
import pandas as pd

from gaspath.analysis.decisions.causes import conditions, losses_by_cause
from gaspath.analysis.decisions.history import column
from gaspath.analysis.decisions.policy import CO2_FACTORS
from gaspath.cycle import Unit, available
from gaspath.cycle.points import CONDITIONS
from gaspath.quantities import INDICES

# A set is at the unit's limit when it gives this share of the power that its control limits allow.
FULL_LOAD = 0.97
ACCEPTED = ("ok", "suspect")
FIGURES = ("LPI", "capacity_loss", "filter_loss", "T6_margin")
_MEANS = (
    *CONDITIONS,
    *("P", "T4", "Mf", "Mc", "P_net", "efficiency", "heat_rate", "polytropic_efficiency", "P_max"),
    *(f"{name}_{suffix}" for name in ("P_net", "efficiency", "heat_rate", "T4") for suffix in ("iso", "nominal")),
    *(f"{name}{suffix}" for name in (*INDICES, *FIGURES) for suffix in ("", "_trend")),
    *(f"{name}_sd" for name in INDICES),
)


def ledger(unit: Unit, sets: pd.DataFrame, hours: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """A row per day or part of one, known by its `start`.

    `sets` holds readings beside their results, of every set or an even sample. `hours` is `operation` of every set.
    A row has the sums of `hours`, the counts `accepted` and `rejected`, any `change` at its start, the time of its
    `last` set, the means of its accepted sets (their `time` too), and its `losses_by_cause`.
    """
    changes = sets.loc[sets["change"].fillna("") != "", ["time", "change"]] if "change" in sets else None
    breaks = pd.DatetimeIndex([*events["time"], *([] if changes is None else changes["time"])], tz="UTC").sort_values()
    by_period = hours.groupby(_starts(hours["time"], breaks, unit.timezone))
    rows = by_period[["seconds", "running_seconds", "starts"]].sum().assign(last=by_period["time"].max())

    start, accepted = _starts(sets["time"], breaks, unit.timezone), sets["verdict"].isin(ACCEPTED)
    counts = pd.DataFrame({"accepted": accepted, "rejected": sets["verdict"] == "outlier"}).groupby(start).sum()
    if {"P_clean", "LPI"} <= set(sets):
        # A unit that meters only its electrical power has its shaft power here.
        sets = sets.copy().assign(P=column(sets, "P").fillna(sets["P_clean"] * (1 - sets["LPI"])))
    names = [name for name in sets if name in _MEANS or name.endswith(("_normalized", "_normalized_trend"))]
    good = sets.loc[accepted, names].dropna(axis=1, how="all").copy().assign(time=sets["time"][accepted])
    means = _with_limit(unit, good).groupby(start[accepted]).mean()
    rows = rows.join(counts.reindex(rows.index, fill_value=0).astype(float)).join(means)
    rows = rows.join(losses_by_cause(unit, means))
    change = "" if changes is None else changes.set_index("time")["change"].reindex(rows.index).fillna("")
    return rows.assign(change=change, co2_factor=CO2_FACTORS[unit.fuel.kind]).rename_axis("start").reset_index()


def _starts(time: pd.Series, breaks: pd.DatetimeIndex, timezone: str) -> pd.Series:
    """The start of each time's row: the plant's midnight, or a later break."""
    day = time.dt.tz_convert(timezone).dt.tz_localize(None).dt.normalize()
    midnight = day.dt.tz_localize(timezone, ambiguous=np.ones(len(day), dtype=bool), nonexistent="shift_forward")
    midnight = midnight.dt.tz_convert("UTC").dt.as_unit("us")
    if breaks.empty:
        return midnight
    position = breaks.as_unit("us").searchsorted(time.dt.as_unit("us"), side="right") - 1
    latest = pd.Series(breaks.as_unit("us")[np.maximum(position, 0)], index=time.index)
    return latest.where((position >= 0) & (latest > midnight), midnight)


def _with_limit(unit: Unit, sets: pd.DataFrame) -> pd.DataFrame:
    if not {"P", "P_max"} <= set(sets):
        return sets.assign(at_limit=0.0, power_at_limit=0.0)
    most = sets["P_max"].to_numpy()
    if unit.control.limits and len(sets):
        health = {name: sets[f"{name}_trend"] for name in unit.indices if f"{name}_trend" in sets}
        most = available(unit, conditions(unit, sets).assign(**health))["P"].to_numpy()
    at_limit = (sets["P"] >= FULL_LOAD * most).astype(float)
    return sets.assign(at_limit=at_limit, power_at_limit=at_limit * sets["P"])
