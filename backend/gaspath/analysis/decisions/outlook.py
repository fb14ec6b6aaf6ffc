"""Where a unit stands at the end of its ledger: today's loss, the best dates, the forecasts and the advice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pandas as pd
from pydantic import BaseModel

from gaspath.analysis.decisions.advice import Advice, Findings, advise
from gaspath.analysis.decisions.limits import LimitForecast, forecasts
from gaspath.analysis.decisions.money import accounts, daily_loss
from gaspath.analysis.decisions.plans import Plan, plan
from gaspath.analysis.decisions.policy import DEFAULT_LIMITS, Prices
from gaspath.analysis.decisions.wording import Wording

# Older history says little about the present, and leaving it out bounds the work.
LOOK_BACK = pd.Timedelta(days=3 * 365)


@dataclass(frozen=True)
class Books:
    """A unit's ledger, which must have a row, with all that is needed to read it."""

    ledger: pd.DataFrame
    events: pd.DataFrame
    prices: Prices = field(default_factory=Prices)
    limits: dict[str, float] = field(default_factory=dict)
    words: Wording = field(default_factory=Wording)


class Outlook(BaseModel):
    """`per_day` is what a day now loses, under the names of `accounts`."""

    as_of: datetime
    currency: str
    per_day: dict[str, float | None]
    plans: list[Plan]
    forecasts: list[LimitForecast]
    advice: Advice


def outlook(books: Books, diagnosis: Mapping[str, Any] | None = None) -> Outlook:
    now = books.ledger["last"].max()
    ledger, events = books.ledger[books.ledger["start"] > now - LOOK_BACK].reset_index(drop=True), books.events
    account = accounts(ledger, events, books.prices)
    wash = plan("wash", ledger, account, events, books.prices.wash_cost, books.words)
    filters = plan("filter_change", ledger, account, events, books.prices.filter_cost, books.words)
    plans = [each for each in (wash, filters) if each]
    ahead = forecasts(ledger, events, books.limits, books.words)
    return Outlook(
        as_of=now,
        currency=books.words.currency,
        per_day=daily_loss(ledger, account, events),
        plans=plans,
        forecasts=ahead,
        advice=advise(
            Findings(ledger, events, plans, ahead, DEFAULT_LIMITS | books.limits, diagnosis or {}, books.words)
        ),
    )
