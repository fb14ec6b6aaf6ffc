"""When each index, the exhaust temperature margin and the filter will meet their limits, if nothing is done."""

from datetime import datetime

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis.decisions.forecast import Status, forecast
from gaspath.analysis.decisions.history import DAY, after_events, after_steps, cleanings, running_age, utilization
from gaspath.analysis.decisions.policy import DEFAULT_LIMITS, EITHER_WAY, healthy_level
from gaspath.analysis.decisions.wording import Wording, amount, label, sentence
from gaspath.quantities import INDICES, to_clean

WASHED = ("compressor_efficiency", "compressor_flow", "T6_margin")
_FURTHEST = 20 * 365 * DAY


class Fan(BaseModel):
    """The forecast value over time, with its 90 % interval."""

    time: list[datetime] = []
    low: list[float] = []
    value: list[float] = []
    high: list[float] = []


class LimitForecast(BaseModel):
    """In clean units. `earliest` to `latest` is a 90 % interval; an end that the history cannot place is None."""

    quantity: str
    limit: float
    level: float | None
    status: Status
    date: datetime | None
    earliest: datetime | None
    latest: datetime | None
    sentence: str = ""
    fan: Fan


def forecasts(
    ledger: pd.DataFrame, events: pd.DataFrame, limits: dict[str, float], words: Wording
) -> list[LimitForecast]:
    """One for each quantity that has a limit and that the unit's results hold."""
    return [
        _forecast(ledger, _this_cycle(ledger, events, name), name, limit, words)
        for name, limit in (DEFAULT_LIMITS | limits).items()
        if name in ledger and ledger[name].notna().any()
    ]


def _this_cycle(ledger: pd.DataFrame, events: pd.DataFrame, name: str) -> pd.Series:
    """Which rows have a value and follow the last thing that moved the quantity at a stroke."""
    breaks = after_events(ledger, events, ("overhaul", "calibration"))
    if name == "dp_in_normalized":
        breaks = after_events(ledger, events, ("filter_change",)) | after_steps(ledger, ("dp_in",))
    else:
        breaks |= after_steps(ledger, INDICES if name == "T6_margin" else (name,))
    if name in WASHED:
        breaks |= cleanings(ledger, events, "compressor")
    cycle = breaks.cumsum()
    return (cycle == cycle.max()) & ledger[name].notna()


def _forecast(ledger: pd.DataFrame, rows: pd.Series, name: str, limit: float, words: Wording) -> LimitForecast:
    values = to_clean(name, ledger.loc[rows, name].to_numpy())
    if name in EITHER_WAY and values[-10:].sum() < 0:
        limit = -limit
    falling = name == "T6_margin" or limit < healthy_level(name)
    # Wear goes by running time, which passes more slowly than the calendar.
    found = forecast(running_age(ledger)[rows].to_numpy() / utilization(ledger), values, limit, falling)
    now = ledger.loc[rows, "time"].max().floor("s")

    def date(ahead: float) -> datetime | None:
        return now + pd.Timedelta(seconds=round(ahead)) if ahead <= _FURTHEST else None

    shown = min(found.horizon / 3, _FURTHEST) if np.isinf(found.remaining) else 1.5 * found.remaining
    fan = found.fan[:, found.fan[0] <= min(max(shown, found.horizon / 12), _FURTHEST)]
    low, value, high = fan[1:].round(4).tolist()
    result = LimitForecast(
        quantity=name,
        limit=limit,
        level=None if np.isnan(found.level) else found.level,
        status="distant" if found.status == "expected" and found.remaining > _FURTHEST else found.status,
        date=date(found.remaining),
        earliest=date(found.low),
        latest=date(found.high),
        fan=Fan(time=[now + pd.Timedelta(seconds=round(ahead)) for ahead in fan[0]], low=low, value=value, high=high),
    )
    return result.model_copy(update={"sentence": sentence(_told(result, words))})


def _told(found: LimitForecast, words: Wording) -> str:
    name, limit = label(found.quantity), amount(found.quantity, found.limit)
    if found.status == "too_few" or found.level is None:
        return f"there are too few days of readings since the last event or step to forecast {name}"
    now = f"{name} is at {amount(found.quantity, found.level)}"
    if found.status == "reached":
        return f"{now}, past its limit of {limit}"
    if found.date and found.earliest:
        start = words.date(found.earliest)
        span = f"between {start} and {words.date(found.latest)}" if found.latest else f"not before {start}"
        return f"{now} and should reach its limit of {limit} around {words.date(found.date)} (90 % sure: {span})"
    if found.status == "no_trend":
        return f"{now} and shows no clear trend towards its limit of {limit}, so no date can be given"
    unlikely = f"; it is unlikely before {words.date(found.earliest)}" if found.earliest else ""
    return f"{now}, and its limit of {limit} is too far ahead for this history to date{unlikely}"
