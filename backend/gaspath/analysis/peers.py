"""How a unit stands now, and how units of one type rank against one another."""

import numpy as np
import pandas as pd

from gaspath.quantities import INDICES

_AVERAGED = ("efficiency", "efficiency_iso", "thermal_efficiency", "total_efficiency")
_LATEST = ("capacity_loss_trend", "LPI_trend", *(f"{index}_trend" for index in INDICES))
_FEWEST_PEERS = 4
_LEAST_SPREAD = 0.5  # points: units closer than this do not differ in any way that matters
_APART = 3.0


def standing(days: pd.DataFrame) -> dict[str, float]:
    """From the daily means of a few days: the latest trends and the mean efficiencies."""
    if days.empty:
        return {}
    latest = days.drop(columns="time").ffill().iloc[-1].dropna()
    values = {**latest.filter(_LATEST), **days.filter(_AVERAGED).mean().dropna()}
    if "Mf_normalized_trend" in latest:
        # Power that is the unit's reference is not normalized: it is as expected by definition.
        power = latest.get("Pe_normalized_trend", latest.get("P_normalized_trend", 1.0))
        values["efficiency_loss"] = 1 - power / latest["Mf_normalized_trend"]
    return {str(name): float(value) for name, value in values.items()}


def rank_peers(standings: pd.DataFrame) -> pd.DataFrame:
    """Units (rows, in clean units) from the most worn down: by the larger of capacity loss and efficiency loss.

    `stands_out` marks a unit more than three robust standard deviations worse than the median of all.
    """
    loss = standings.reindex(columns=["capacity_loss_trend", "efficiency_loss"]).astype(float).max(axis="columns")
    behind = loss - loss.dropna().median()
    spread = np.fmax(1.4826 * behind.dropna().abs().median(), _LEAST_SPREAD)
    ranks = {"rank": loss.rank(method="min"), "behind_median": behind}
    ranked = pd.DataFrame(ranks).assign(stands_out=(behind > _APART * spread) & (loss.count() >= _FEWEST_PEERS))
    return ranked.sort_values("rank", ascending=False, kind="stable")
