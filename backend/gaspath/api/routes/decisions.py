"""A unit's losses, recoveries, forecasts and advice."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from gaspath.analysis.decisions.advice import Advice
from gaspath.analysis.decisions.limits import LimitForecast
from gaspath.analysis.decisions.plans import Plan
from gaspath.analysis.decisions.recovery import Recovery, recoveries
from gaspath.analysis.decisions.statement import statement
from gaspath.api.access import Viewer
from gaspath.api.deps import Db, PagingDep, RangeDep, UnitDep
from gaspath.api.schemas import Items
from gaspath.ingest import csv_chunks
from gaspath.quantities import describe
from gaspath.store.decisions import issued_advice, load_books, load_plant, outlook

router = APIRouter(prefix="/units/{slug}", tags=["decisions"])

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


class Production(BaseModel):
    """Money is in `currency`, and null without prices. `amounts` holds a list over `day` for each name in `totals`."""

    currency: str
    totals: dict[str, float | None] = {}
    means: dict[str, float] = {}
    day: list[date] = []
    time: list[datetime] = []
    amounts: dict[str, list[float | None]] = {}


class Forecasts(BaseModel):
    as_of: datetime | None
    items: list[LimitForecast]


class IssuedAdvice(Advice):
    as_of: datetime
    issued_at: datetime
    loss_per_day: float | None
    currency: str


class Counsel(BaseModel):
    """`per_day` is what a day now loses, under the names of the production's totals."""

    as_of: datetime | None = None
    currency: str = ""
    current: Advice | None = None
    per_day: dict[str, float | None] = {}
    plans: list[Plan] = []
    history: list[IssuedAdvice]
    total: int


def _csv(frame: pd.DataFrame, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(b"".join(csv_chunks(frame)), media_type="text/csv", headers=headers)


@router.get("/production", response_model=Production, responses=_CSV)
def get_production(_: Viewer, db: Db, unit: UnitDep, span: RangeDep, form: Format = "json") -> Production | Response:
    """What the unit ran, gave and lost on the plant's days that reach into the range."""
    books = load_books(db, unit)
    found = statement(books, span.start, span.end) if books else None
    if form == "csv":
        days = found.days if found else pd.DataFrame({"day": []})
        # The ledger's hours are hours already, which the catalogue's `running_hours` is not.
        days = days.drop(columns="time", errors="ignore").rename(columns={"running_hours": "hours_run"})
        return _csv(days.assign(day=days["day"].astype(str)), f"{unit.slug}-production")
    if not (books and found):
        return Production(currency=load_plant(db).currency)
    amounts = found.days.drop(columns=["day", "time"])
    return Production(
        currency=books.words.currency,
        totals=found.totals,
        means=found.means,
        day=found.days["day"].tolist(),
        time=found.days["time"].tolist(),
        amounts=amounts.round(4).astype(object).where(amounts.notna(), None).to_dict("list"),
    )


@router.get("/recoveries", response_model=Items[Recovery], responses=_CSV)
def get_recoveries(_: Viewer, db: Db, unit: UnitDep, span: RangeDep, form: Format = "json") -> Any:
    """The step across each event in the range, in every health figure and normalized reading."""
    books = load_books(db, unit)
    found = recoveries(books.ledger, books.events, span.start, span.end) if books else []
    if form == "json":
        return Items[Recovery](items=found)
    table = pd.DataFrame([_flat(each) for each in found], columns=None if found else ["time", "kind", "note", "reason"])
    return _csv(table, f"{unit.slug}-maintenance")


def _flat(found: Recovery) -> dict[str, Any]:
    row = found.model_dump(exclude={"steps"})
    for name, step in found.steps.items():
        quantity = describe(name)
        symbol = f" [{quantity.measure.clean.symbol}]" if quantity and quantity.measure.clean.symbol else ""
        row |= {f"{name}_step{symbol}": step.step, f"{name}_step_sd{symbol}": step.sd}
    return row


@router.get("/forecasts")
def get_forecasts(_: Viewer, db: Db, unit: UnitDep) -> Forecasts:
    """When each index, the exhaust temperature margin and the filter will meet their limits if nothing is done."""
    latest = outlook(db, unit.id) or {}
    return Forecasts(as_of=latest.get("as_of"), items=latest.get("forecasts", []))


@router.get("/advice")
def get_advice(_: Viewer, db: Db, unit: UnitDep, paging: PagingDep) -> Counsel:
    """The present advice and best dates, and a page of the advice issued so far, newest first."""
    rows, total = paging.of(db, issued_advice(unit.id))
    history = [IssuedAdvice(**row.content, issued_at=row.issued_at) for (row,) in rows]
    latest = outlook(db, unit.id) or {}
    return Counsel.model_validate(latest | {"current": latest.get("advice"), "history": history, "total": total})
