"""The ledger read against the maintenance log: where each cycle of wear begins."""

import numpy as np
import pandas as pd

DAY = 86400.0
# What cleans each cause: the logged kinds of event, and the quantities whose unlogged step gives a cleaning away.
CLEANINGS = {
    "compressor": (("wash", "overhaul"), ("compressor_flow", "compressor_efficiency")),
    "filter": (("filter_change",), ("dp_in",)),
}


def column(ledger: pd.DataFrame, name: str) -> pd.Series:
    """A column, all NaN where the unit has none."""
    return ledger[name] if name in ledger else pd.Series(np.nan, index=ledger.index)


def running_age(ledger: pd.DataFrame) -> pd.Series:
    """Seconds run from the ledger's start to the middle of each row's accepted sets."""
    before_last = (ledger["last"] - ledger["time"]).dt.total_seconds().fillna(0)
    return ledger["running_seconds"].cumsum() - np.minimum(before_last, ledger["running_seconds"])


def after_events(ledger: pd.DataFrame, events: pd.DataFrame, kinds: tuple[str, ...]) -> pd.Series:
    """Whether each row is the first after an event of these kinds."""
    times = pd.DatetimeIndex(events.loc[events["kind"].isin(kinds), "time"], tz="UTC").as_unit("us").sort_values()
    passed = pd.Series(times.searchsorted(ledger["start"].dt.as_unit("us"), side="right"), index=ledger.index)
    return passed.diff().fillna(0) > 0


def after_steps(ledger: pd.DataFrame, quantities: tuple[str, ...]) -> pd.Series:
    """Whether each row is the first after an unexplained step in one of these quantities."""
    return ledger["change"].map(lambda change: not set(change.split("+")).isdisjoint(quantities)).astype(bool)


def jumps(values: pd.Series) -> pd.Series:
    """How far a series moves into each row, looking past rows that have no value."""
    return (values.bfill() - values.ffill().shift()).fillna(0)


def cleanings(ledger: pd.DataFrame, events: pd.DataFrame, cause: str) -> pd.Series:
    """Whether each row is the first after a wash, or a change of filters, logged or not."""
    kinds, quantities = CLEANINGS[cause]
    improved = jumps(column(ledger, f"wear_{cause}")) < 0
    return after_events(ledger, events, kinds) | (after_steps(ledger, quantities) & improved)


def gradual_wear(ledger: pd.DataFrame, events: pd.DataFrame, cause: str) -> pd.Series:
    """A cause's wear less its sudden worsenings since the last cleaning, which are taken as damage and not as dirt."""
    wear = column(ledger, f"wear_{cause}")
    damage = jumps(wear).clip(lower=0).where(after_steps(ledger, CLEANINGS[cause][1]), 0)
    return wear - damage.groupby(cleanings(ledger, events, cause).cumsum()).cumsum()


def washable_share(ledger: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    """The share of the compressor's wear that a wash would take away: what has built up since the last one.

    Before the first known wash, whatever that one left behind stays. With none known, all gradual wear counts.
    """
    cycle = cleanings(ledger, events, "compressor").cumsum()
    gradual = gradual_wear(ledger, events, "compressor")
    left = gradual.groupby(cycle).transform("first")
    left_by_first = left[cycle > 0].dropna().head(1).sum()
    left = left.where(cycle > 0, np.minimum(left, left_by_first)).clip(lower=0)
    wear = column(ledger, "wear_compressor")
    return ((gradual - left) / wear.where(wear > 0)).clip(0, 1).where(wear > 0, 0 * wear)


def recent(ledger: pd.DataFrame, days: float) -> pd.Series:
    """Whether each row lies within the last days of the ledger."""
    return ledger["last"] > ledger["last"].max() - pd.Timedelta(days=days)


def utilization(ledger: pd.DataFrame) -> float:
    """The share of the time that the unit has lately run, taken as the share that it will run."""
    for days in (90, 3650):
        rows = ledger[recent(ledger, days)]
        if rows["running_seconds"].sum() > 0:
            return float(rows["running_seconds"].sum() / rows["seconds"].sum())
    return 1.0
