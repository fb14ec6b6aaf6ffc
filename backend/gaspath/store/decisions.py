"""The plant's prices, each unit's own, and the outlook and advice that were drawn from them."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints
from sqlalchemy import Select, delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from gaspath.analysis.decisions.outlook import Books, Outlook
from gaspath.analysis.decisions.policy import Policy, Prices
from gaspath.analysis.decisions.wording import Wording
from gaspath.store.events import load_events
from gaspath.store.ledger import load_ledger
from gaspath.store.tables.decisions import AdviceRow, OutlookRow, PlantRow, PolicyRow
from gaspath.store.tables.units import UnitRow

# The same advice is issued anew when its date has moved by more than this.
_DATE_MOVED = timedelta(days=14)


class Plant(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Annotated[str, StringConstraints(strip_whitespace=True, max_length=120, pattern=r"^[^\x00]*$")] = ""
    currency: Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[\p{L}\p{Sc}]{1,5}$")] = "EUR"
    prices: Prices = Prices()
    monthly_report: bool = Field(default=True, description="Make the plant's report when a month has ended.")
    unit_reports: Literal["never", "weekly", "monthly"] = Field(
        default="never", description="When to make each unit's."
    )


def _put(db: Session, table: type[PlantRow | PolicyRow | OutlookRow], content: dict[str, Any], **key: int) -> None:
    values = {"content": content}
    db.execute(insert(table).values(**key, **values).on_conflict_do_update(index_elements=list(key), set_=values))


def load_plant(db: Session) -> Plant:
    return Plant.model_validate(db.scalar(select(PlantRow.content)) or {})


def save_plant(db: Session, plant: Plant) -> None:
    _put(db, PlantRow, plant.model_dump(mode="json"), id=1)


def load_policy(db: Session, unit_id: int) -> Policy:
    return Policy.model_validate(db.scalar(select(PolicyRow.content).filter_by(unit_id=unit_id)) or {})


def save_policy(db: Session, unit_id: int, policy: Policy) -> None:
    _put(db, PolicyRow, policy.model_dump(mode="json"), unit_id=unit_id)


def load_books(db: Session, unit: UnitRow, since: datetime | None = None) -> Books | None:
    """The unit's ledger with its events, prices and limits, or None while it has no results."""
    ledger = load_ledger(db, unit.id, since)
    if ledger.empty:
        return None
    plant, policy = load_plant(db), load_policy(db, unit.id)
    prices, words = plant.prices.overridden(policy.prices), Wording(unit.timezone, plant.currency)
    return Books(ledger, load_events(db, unit), prices, policy.limits, words)


def outlook(db: Session, unit_id: int) -> dict[str, Any] | None:
    """The unit's latest `Outlook`, in JSON."""
    return db.scalar(select(OutlookRow.content).filter_by(unit_id=unit_id))


def save_outlook(db: Session, unit_id: int, latest: Outlook | None, basis: str) -> None:
    """`basis` is a digest of what it was drawn from besides the ledger."""
    if latest is None:
        db.execute(delete(OutlookRow).filter_by(unit_id=unit_id))
    else:
        _put(db, OutlookRow, latest.model_dump(mode="json") | {"basis": basis}, unit_id=unit_id)


def issued_advice(unit_id: int) -> Select[AdviceRow]:
    """The newest first."""
    return select(AdviceRow).filter_by(unit_id=unit_id).order_by(AdviceRow.id.desc())


def issue(db: Session, unit_id: int, latest: Outlook) -> AdviceRow:
    """The record of this advice: the last one if that said the same, or else a new one."""
    advice, last = latest.advice, db.scalar(issued_advice(unit_id).limit(1))
    if last and (last.content["action"], last.content["urgency"]) == (advice.action, advice.urgency):
        before = last.content["due"] and datetime.fromisoformat(last.content["due"])
        ahead = advice.due is not None and advice.due > latest.as_of
        if not (advice.due and ahead) or (before and abs(advice.due - before) <= _DATE_MOVED):
            return last
    told = advice.model_dump(mode="json") | latest.model_dump(mode="json", include={"as_of", "currency"})
    row = AdviceRow(unit_id=unit_id, content=told | {"loss_per_day": latest.per_day["cost"]})
    db.add(row)
    db.flush()
    return row
