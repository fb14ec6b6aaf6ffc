"""The ledger's losses in fuel, output, CO2 and money."""

from typing import Any

import numpy as np
import pandas as pd

from gaspath.analysis.decisions.causes import CAUSES
from gaspath.analysis.decisions.history import DAY, column, recent, utilization, washable_share
from gaspath.analysis.decisions.policy import Prices

GJ, MWH, TONNE = 1e9, 3.6e9, 1e3
# A row with no accepted set runs on at the rates of one at most this many rows before.
_CARRIED_ROWS = 7
_RECENT_DAYS = 7
PHYSICAL = ("extra_fuel_gj", "lost_mwh", "lost_gas_t", "co2_t")
MONEY = ("cost", "fuel_cost", "co2_cost", "output_cost", "washable", "not_washable", *CAUSES)


def accounts(ledger: pd.DataFrame, events: pd.DataFrame, prices: Prices) -> pd.DataFrame:
    """What each row of the ledger lost: `PHYSICAL` amounts, and `MONEY`, which is NaN without prices.

    `cost` is the sum of the causes, of its three kinds, and of `washable` and `not_washable`. Beside them stand
    `running_hours`, `starts`, and what the unit gave and burnt: `output_mwh`, `gas_t`, `fuel_gj`.
    """
    seconds = ledger["running_seconds"]

    def carried(values: pd.Series) -> pd.Series:
        return values.ffill(limit=_CARRIED_ROWS).fillna(0)

    def energy(name: str) -> pd.Series:
        return carried(column(ledger, name)) * seconds

    fuel = pd.DataFrame({cause: energy(f"extra_fuel_{cause}") / GJ for cause in CAUSES})
    output = pd.DataFrame({cause: energy(f"lost_power_{cause}") / MWH for cause in CAUSES})
    gas_per_mwh = carried(column(ledger, "Mc") / column(ledger, "P")) * MWH / TONNE
    output_value = np.where(gas_per_mwh > 0, gas_per_mwh * (prices.gas_value or 0), prices.power_value or 0)
    co2_per_gj = (ledger["co2_factor"] if prices.co2_factor is None else prices.co2_factor) / TONNE
    kinds = {
        "fuel_cost": fuel * (prices.fuel_price or 0),
        "co2_cost": fuel.mul(co2_per_gj * (prices.co2_price or 0), axis=0),
        "output_cost": output.mul(output_value, axis=0),
    }
    money = kinds["fuel_cost"] + kinds["co2_cost"] + kinds["output_cost"]
    cost, washable = money.sum(axis=1), money["compressor"] * carried(washable_share(ledger, events))
    money = money.assign(cost=cost, washable=washable, not_washable=cost - washable)
    money = money.assign(**{kind: part.sum(axis=1) for kind, part in kinds.items()})
    losses = money.assign(
        extra_fuel_gj=fuel.sum(axis=1),
        lost_mwh=output.sum(axis=1),
        lost_gas_t=output.sum(axis=1) * gas_per_mwh,
        co2_t=fuel.sum(axis=1) * co2_per_gj,
    )
    if column(ledger, "fuel").isna().all():
        losses[:] = np.nan
    elif not prices.known:
        losses[list(MONEY)] = np.nan
    given = {"output_mwh": ("P", MWH), "gas_t": ("Mc", TONNE), "fuel_gj": ("fuel", GJ)}
    return losses.assign(
        running_hours=seconds / 3600,
        starts=ledger["starts"],
        **{name: energy(rate) / size if rate in ledger else np.nan for name, (rate, size) in given.items()},
    )


def totals(account: pd.DataFrame) -> dict[str, Any]:
    """The sums of some rows of `accounts`, with None for what is unknown."""
    return {str(name): None if np.isnan(total) else float(total) for name, total in account.sum(min_count=1).items()}


def daily_loss(ledger: pd.DataFrame, account: pd.DataFrame, events: pd.DataFrame) -> dict[str, Any]:
    """What a day now costs: the last running week's rate, since the latest event or step, at the usual utilization."""
    ran = ledger[(ledger["running_seconds"] > 0) & (ledger["accepted"] > 0)]
    breaks = [*events["time"], *ledger.loc[ledger["change"] != "", "start"]]
    since = max((time for time in breaks if len(ran) and time <= ran["start"].max()), default=None)
    rows = ran[recent(ran, _RECENT_DAYS) & (since is None or ran["start"] >= since)] if len(ran) else ran
    scale = DAY * utilization(ledger) / max(rows["running_seconds"].sum(), 1)
    return totals(account.loc[rows.index, [*PHYSICAL, *MONEY]] * scale)
