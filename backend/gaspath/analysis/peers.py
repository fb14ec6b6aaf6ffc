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
    latest = days.filter(_LATEST).ffill().iloc[-1] if len(days) else pd.Series(dtype=float)
    return {
        str(name): float(value) for name, value in pd.concat([latest, days.filter(_AVERAGED).mean()]).dropna().items()
    }


def rank_peers(standings: pd.DataFrame) -> pd.DataFrame:
    """Units (rows, in clean units) from the worst capacity loss down, with its distance from the median of all.

    `stands_out` marks a unit more than three robust standard deviations worse than that median.
    """
    loss = standings.reindex(columns=["capacity_loss_trend"])["capacity_loss_trend"].astype(float)
    behind = loss - loss.dropna().median()
    spread = np.fmax(1.4826 * behind.dropna().abs().median(), _LEAST_SPREAD)
    ranks = {"rank": loss.rank(method="min"), "behind_median": behind}
    ranked = pd.DataFrame(ranks).assign(stands_out=(behind > _APART * spread) & (loss.count() >= _FEWEST_PEERS))
    return ranked.sort_values("rank", ascending=False, kind="stable")
