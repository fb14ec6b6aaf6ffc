"""One recommendation for a unit, with its evidence.

Each rule may raise a concern. The most urgent wins, and the others join its evidence.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gaspath.analysis.decisions.history import after_events, after_steps, column, jumps, recent, washable_share
from gaspath.analysis.decisions.limits import LimitForecast
from gaspath.analysis.decisions.plans import Plan
from gaspath.analysis.decisions.policy import EITHER_WAY
from gaspath.analysis.decisions.wording import Wording, amount, label, sentence
from gaspath.quantities import INDICES, to_clean

Action = Literal["carry_on", "check_sensor", "wash", "change_filters", "lower_load_limit", "plan_stop", "stop_now"]

# At equal urgency the earlier action wins.
TITLES: dict[Action, str] = {
    "stop_now": "Stop now",
    "check_sensor": "Check a sensor",
    "plan_stop": "Plan a stop",
    "wash": "Wash the compressor",
    "change_filters": "Change the filters",
    "lower_load_limit": "Lower the load limit",
    "carry_on": "Carry on",
}
NOTHING, PLAN, ACT, NOW = range(4)
NOTICE_FOR_CLEANING = timedelta(days=14)
NOTICE_FOR_A_STOP = timedelta(days=60)
LIKELY = 0.6
NOTABLE_LOSS = 2.0  # percent of production
# A sudden step of this share of an index's limit calls for a look inside.
WORRYING_STEP = 0.3
_FOULED = ("compressor_efficiency", "compressor_flow")
_CLEANING: dict[str, Action] = {"wash": "wash", "filter_change": "change_filters"}


class Advice(BaseModel):
    """`urgency` is 0 for nothing to do, 1 to plan, 2 to act within days, 3 to act at once."""

    action: Action
    title: str
    sentence: str
    urgency: int
    due: datetime | None = None
    evidence: list[str] = []

    @property
    def rank(self) -> tuple[int, int]:
        """Sorts the most pressing first."""
        return -self.urgency, list(TITLES).index(self.action)


@dataclass(frozen=True)
class Findings:
    """What the rules go by. `diagnosis` is the summary of the top candidate, with its `parts` and `sentence`."""

    ledger: pd.DataFrame
    events: pd.DataFrame
    plans: list[Plan]
    forecasts: list[LimitForecast]
    limits: Mapping[str, float]
    diagnosis: Mapping[str, Any]
    words: Wording

    @property
    def now(self) -> datetime:
        return self.ledger["last"].max()

    @property
    def washing_helps(self) -> bool:
        return bool(washable_share(self.ledger, self.events).dropna().tail(1).sum() > 0.3)

    @property
    def faults(self) -> list[Mapping[str, Any]]:
        return likely_faults(self.diagnosis)

    @property
    def sensor(self) -> str | None:
        """The sensor that is likelier to be wrong than the engine."""
        return next((part["sensor"] for part in self.faults if part.get("sensor")), None)

    @property
    def sensor_alone(self) -> bool:
        """Whether wrong sensors explain the readings with no engine fault beside them."""
        return bool(self.faults) and all(part.get("sensor") for part in self.faults)

    def latest(self, name: str) -> float:
        """In clean units; NaN where the unit has none."""
        values = column(self.ledger, name).dropna()
        return float(to_clean(name, values.iloc[-1])) if len(values) else np.nan


def likely_faults(diagnosis: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The likely parts of a diagnosis, each with its `fault`, `label`, `sensor`, `size` and `sd`."""
    return [part for part in diagnosis.get("parts", ()) if part.get("probability", 0) >= LIKELY]


def advise(findings: Findings) -> Advice:
    """The most urgent concern, or else "carry on"."""
    rules = (_sensors, _limits, _diagnosed, _steps, _cleaning)
    concerns = [concern for rule in rules for concern in rule(findings)]
    if findings.sensor_alone:
        # A wrong sensor looks like damage, and nobody should stop a machine for it.
        concerns = [each.model_copy(update={"urgency": min(each.urgency, ACT)}) for each in concerns]
        concerns.sort(key=lambda each: each.action != "check_sensor")
    else:
        concerns.sort(key=lambda each: each.rank)
    chosen = concerns[0] if concerns else _carry_on(findings)
    evidence = [*(line for each in [chosen, *concerns[1:]] for line in each.evidence), *_background(findings)]
    return chosen.model_copy(update={"evidence": list(dict.fromkeys(evidence))})


def _concern(action: Action, urgency: int, why: str, *evidence: str, due: datetime | None = None) -> Advice:
    told = f"{TITLES[action]}: {why}."
    return Advice(action=action, title=TITLES[action], sentence=told, urgency=urgency, due=due, evidence=[*evidence])


def _sensors(findings: Findings) -> Iterator[Advice]:
    if findings.sensor and not findings.sensor_alone:
        why = f"the {label(findings.sensor)} reading may be off, besides the engine's own fault"
        yield _concern("check_sensor", PLAN, why, sentence(why))
    elif findings.sensor:
        why = f"a wrong {label(findings.sensor)} reading explains the data better than any engine fault"
        yield _concern("check_sensor", ACT, why, "The losses and indices are in doubt until it has been checked.")
    week = findings.ledger[recent(findings.ledger, 7)]
    rejected, accepted = int(week["rejected"].sum()), int(week["accepted"].sum())
    if rejected >= 3 and rejected > accepted:
        count = f"{rejected} of the {rejected + accepted} sets looked at in the last week were outliers."
        yield _concern("check_sensor", ACT, "most of the last week's readings cannot be trusted", count)


def _limits(findings: Findings) -> Iterator[Advice]:
    for found in findings.forecasts:
        name, action = label(found.quantity), _remedy(found.quantity, findings)
        notice = NOTICE_FOR_A_STOP if action == "plan_stop" else NOTICE_FOR_CLEANING
        level = findings.latest(f"{found.quantity}_trend")
        if action == "plan_stop" and _far_past(found, findings):
            why = f"{name} is at {amount(found.quantity, level)}, more than twice its limit"
            sure = sentence(f"{why} of {amount(found.quantity, found.limit)}, even allowing for its uncertainty")
            yield _concern("stop_now", NOW, why, sure, due=findings.now)
        elif found.status == "reached" or (found.status == "too_few" and _past(found, level, findings)):
            past = sentence(f"{name} is at {amount(found.quantity, level)}, past its limit")
            evidence = found.sentence if found.status == "reached" else past
            yield _concern(action, ACT, f"{name} is past its limit", evidence, due=findings.now)
        elif found.date and found.latest and found.date < findings.now + notice:
            why = f"{name} should reach its limit around {findings.words.date(found.date)}"
            yield _concern(action, PLAN, why, found.sentence, due=found.date)


def _remedy(quantity: str, findings: Findings) -> Action:
    if quantity == "dp_in_normalized":
        return "change_filters"
    if quantity in (*_FOULED, "T6_margin") and findings.washing_helps:
        return "wash"
    return "lower_load_limit" if quantity == "T6_margin" else "plan_stop"


def _past(found: LimitForecast, level: float, findings: Findings) -> bool:
    """Whether a trend too young to forecast is past the limit all the same, on three sets or more."""
    enough = findings.ledger.loc[recent(findings.ledger, 7), "accepted"].sum() >= 3
    falling = found.quantity == "T6_margin" or found.limit < 0
    return bool(enough and (level < found.limit if falling else level > found.limit))


def _far_past(found: LimitForecast, findings: Findings) -> bool:
    """Whether the trend and each of the last three days lie past twice the limit, by two standard deviations."""
    name = found.quantity
    days = to_clean(name, findings.ledger[name].dropna().tail(3).to_numpy())
    worn = np.append(days, findings.latest(f"{name}_trend")) * np.sign(found.limit)
    return bool(len(days) == 3 and (worn - 2 * findings.latest(f"{name}_sd") > 2 * abs(found.limit)).all())


def _diagnosed(findings: Findings) -> Iterator[Advice]:
    """Faults past their limit in indices that are not estimated, and so have no trend."""
    for part in findings.faults:
        name = part["fault"]
        if name in findings.limits and name not in findings.ledger:
            limit = findings.limits[name]
            size = abs(part["size"]) if name in EITHER_WAY else part["size"] * np.sign(limit)
            if size - 2 * part["sd"] > abs(limit):
                why = f"{label(name)} is likely at {amount(name, part['size'])}, past its limit"
                yield _concern("plan_stop", PLAN, why)


def _steps(findings: Findings) -> Iterator[Advice]:
    """Sudden worsenings that no event explains, and that are still there."""
    ledger, date = findings.ledger, findings.words.date
    overhauls = after_events(ledger, findings.events, ("overhaul", "repair", "calibration")).cumsum()
    stepped = after_steps(ledger, INDICES) & (overhauls == overhauls.max())
    for found in findings.forecasts:
        name = found.quantity
        if name not in INDICES:
            continue
        trend = to_clean(name, column(ledger, f"{name}_trend"))
        size = jumps(trend).where(stepped & after_steps(ledger, (name,)), 0)
        worse = size.abs() if name in EITHER_WAY else size * np.sign(found.limit)
        row = worse.idxmax()
        mended = (jumps(trend).loc[row:].iloc[1:] * -np.sign(size[row]) > worse[row] / 2).any()
        if worse[row] > WORRYING_STEP * abs(found.limit) and not mended:
            moved = f"{'fell' if size[row] < 0 else 'rose'} by {amount(name, abs(size[row]))}"
            why = f"{label(name)} {moved} at a stroke on {date(ledger['start'][row])}"
            yield _concern("plan_stop", PLAN, why, sentence(f"{why}, and no logged event explains it"), found.sentence)
    if not any(found.quantity in INDICES for found in findings.forecasts):
        for change in ledger[recent(ledger, 30) & ~ledger["change"].isin(("", "dp_in"))].tail(1).itertuples():
            why = f"{' and '.join(map(label, change.change.split('+')))} stepped on {date(change.start)}"
            yield _concern("check_sensor", PLAN, why, "These readings cannot tell a sensor's step from the engine's.")


def _cleaning(findings: Findings) -> Iterator[Advice]:
    money, date = findings.words.money, findings.words.date
    for plan in findings.plans:
        if plan.due and plan.due <= findings.now + NOTICE_FOR_CLEANING:
            when = "it is due now" if plan.status == "due" else f"the best date is around {date(plan.due)}"
            why = f"{when}, and it would save {money(plan.saving_per_day)} a day"
            urgency = ACT if plan.status == "due" else PLAN
            yield _concern(_CLEANING[plan.task], urgency, why, plan.sentence, due=plan.due)


def _carry_on(findings: Findings) -> Advice:
    if not findings.ledger["accepted"].sum():
        return _concern("carry_on", NOTHING, "no reading has been accepted yet, so nothing is known of its health")
    plan = min((plan for plan in findings.plans if plan.due), key=lambda plan: plan.due or findings.now, default=None)
    washed = ("compressor_fouling", *_FOULED) if plan and plan.task == "wash" else ()
    reasons = []
    if watched := [part["label"].lower() for part in findings.faults if part["fault"] not in washed]:
        reasons.append(f"keep watch on {' and '.join(watched)}, which shows in the readings but calls for no stop yet")
    elif not washed and (lost := findings.latest("LPI_trend")) >= NOTABLE_LOSS:
        reasons.append(f"{amount('LPI', lost)} of production is being lost, but no limit is near")
    if plan and plan.due:
        reasons.append(f"the next {plan.task.replace('_', ' ')} is best around {findings.words.date(plan.due)}")
    why = "; ".join(reasons) or "nothing in the readings calls for action"
    return _concern("carry_on", NOTHING, why, due=plan.due if plan else None)


def _background(findings: Findings) -> Iterator[str]:
    if told := findings.diagnosis.get("sentence"):
        yield told
    if np.isfinite(lost := findings.latest("LPI_trend")):
        yield f"Lost production stands at {amount('LPI', lost)}." if lost >= 0.05 else "No production is being lost."
    if "LPI" not in findings.ledger:
        yield "With no cycle model, only steps, outliers and the filter are watched."
    elif "wear_compressor" not in findings.ledger:
        yield "These sensors do not show the compressor's state, so no wash can be advised."
    yield from (plan.sentence for plan in findings.plans)
    dated = [(found.date, found.sentence) for found in findings.forecasts if found.date]
    if dated:
        yield min(dated)[1]
