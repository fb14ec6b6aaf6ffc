"""The best date to wash the compressor or to change the filters, and what waiting costs."""

from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis.decisions.history import DAY, cleanings, gradual_wear, recent, running_age, utilization
from gaspath.analysis.decisions.interval import Interval, Law, best_interval, fit_law
from gaspath.analysis.decisions.money import daily_loss
from gaspath.analysis.decisions.wording import Wording

Task = Literal["wash", "filter_change"]
Status = Literal["due", "planned", "does_not_pay", "needs_prices", "cannot_tell"]

# Per task: the cause that it cleans, and its names in a sentence.
_TASKS = {
    "wash": ("compressor", "a wash", "compressor fouling"),
    "filter_change": ("filter", "a filter change", "filter clogging"),
}
_CYCLES_FITTED = 6
_PRICING_DAYS = 30
_LEAST_DAYS = 10
_FURTHEST_DAYS = 5 * 365


class Option(BaseModel):
    """Doing it after `days`: the recoverable `loss` until then, and the `extra_cost` over the best date."""

    days: int
    time: datetime
    loss: float
    extra_cost: float


class Plan(BaseModel):
    task: Task
    status: Status
    sentence: str
    cost: float | None = None
    last_done: datetime | None = None
    running_hours_since: float | None = None
    best_interval_hours: float | None = None
    due: datetime | None = None
    saving_per_day: float | None = None
    options: list[Option] = []


def plan(
    task: Task, ledger: pd.DataFrame, account: pd.DataFrame, events: pd.DataFrame, cost: float | None, words: Wording
) -> Plan | None:
    """The plan for one task, or None for a unit whose readings say nothing about it."""
    cause, deed, dirt = _TASKS[task]
    if f"wear_{cause}" not in ledger:
        return None
    cleaned = cleanings(ledger, events, cause)
    cycle = cleaned.cumsum()
    run = ledger["running_seconds"]
    origin = (run.cumsum() - run + _before_start(ledger)).groupby(cycle).transform("first")
    age, age_now = (running_age(ledger) - origin).clip(lower=0), max(run.sum() - origin.iloc[-1], 0)
    last_done = ledger.loc[cleaned, "start"].max() if cleaned.any() else None
    base = Plan(
        task=task, status="cannot_tell", sentence="", cost=cost, last_done=last_done, running_hours_since=age_now / 3600
    )

    law = _law(age, gradual_wear(ledger, events, cause), cycle)
    if law is None:
        return base.model_copy(
            update={"sentence": f"The readings show no growing {dirt} yet, so no date can be given."}
        )
    if cost is None or account[cause].isna().all():
        told = f"Enter the prices and the cost of {deed} to get its best date."
        return base.model_copy(update={"status": "needs_prices", "sentence": told})
    price = _price_of_wear(ledger, account[cause], cause)
    interval, share = best_interval(law, price, cost), utilization(ledger)
    saving = daily_loss(ledger, account, events)["washable" if task == "wash" else cause]
    if (interval.best - age_now) / share > _FURTHEST_DAYS * DAY:
        told = f"As far ahead as this history shows, {deed} would cost more than it saves."
        return base.model_copy(update={"status": "does_not_pay", "sentence": told, "saving_per_day": saving})
    return _dated(base.model_copy(update={"saving_per_day": saving}), interval, ledger["last"].max(), share, words)


def _before_start(ledger: pd.DataFrame) -> pd.Series:
    """The part of each row's running time that came before its start."""
    inside = (ledger["last"] - ledger["start"]).dt.total_seconds()
    return (ledger["running_seconds"] - inside).clip(lower=0)


def _law(age: pd.Series, wear: pd.Series, cycle: pd.Series) -> Law | None:
    """The growth of wear in the latest cycles. The first is left out where others serve: its true age is unknown."""
    rows = pd.DataFrame({"age": age, "wear": wear, "cycle": cycle}).dropna()
    rows = rows[rows["cycle"] > cycle.max() - _CYCLES_FITTED]
    dated = rows[rows["cycle"] > 0]
    if len(dated) and dated["age"].max() > rows["age"].max() / 2:
        rows = dated
    if not rows["age"].max() >= _LEAST_DAYS * DAY:
        return None
    return fit_law([(part["age"].to_numpy(), part["wear"].to_numpy()) for _, part in rows.groupby("cycle")])


def _price_of_wear(ledger: pd.DataFrame, cost: pd.Series, cause: str) -> float:
    """Money per running second and unit of wear, at the loads of the last month."""
    worn = ledger[(ledger[f"wear_{cause}"] > 0) & (cost > 0)]
    worn = worn[recent(worn, _PRICING_DAYS)]
    exposure = (worn[f"wear_{cause}"] * worn["running_seconds"]).sum()
    return float(cost[worn.index].sum() / exposure) if exposure > 0 else 0.0


def _dated(base: Plan, interval: Interval, now: pd.Timestamp, share: float, words: Wording) -> Plan:
    age_now = 3600 * (base.running_hours_since or 0)
    wait = max(interval.best - age_now, 0) / share / DAY
    days = np.unique([*np.linspace(0, max(60, 2 * wait), 61).round(), 7, 14, 30, 60, round(wait)]).astype(int)
    days = days[age_now + days * DAY * share <= max(interval.age[-1], age_now)]
    ages = age_now + days * DAY * share
    options = [
        Option(days=day, time=now + pd.Timedelta(days=day), loss=round(loss), extra_cost=round(extra))
        for day, loss, extra in zip(
            days.tolist(), interval.loss_between(age_now, ages), interval.regret(age_now, ages), strict=True
        )
    ]
    due, deed = now + pd.Timedelta(days=round(wait)), _TASKS[base.task][1]
    if round(wait):
        told = f"The best date for {deed} is around {words.date(due)}; doing it now would cost "
        told += f"{words.money(options[0].extra_cost)} more."
    else:
        later = next((option for option in options if option.days == 30), options[-1])
        told = f"{deed.capitalize()} is due: it would save {words.money(base.saving_per_day)} a day, and waiting "
        told += f"{later.days} days would cost {words.money(later.extra_cost)} more."
    update = {"status": "planned" if round(wait) else "due", "sentence": told, "due": due, "options": options}
    return base.model_copy(update=update | {"best_interval_hours": interval.best / 3600})
