"""The overview of all units. It reads each unit's kept state, and no history."""

from collections import Counter
from datetime import datetime
from typing import Any, Literal, cast

from fastapi import APIRouter
from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.orm import Session

from gaspath.api.access import Viewer
from gaspath.api.deps import Db, PagingDep
from gaspath.api.schemas import Outgoing, Page
from gaspath.api.sets import Verdict
from gaspath.api.unit_search import MatchingDep, UnitBrief
from gaspath.store.summaries import load_summaries
from gaspath.store.tables.fleet import StateRow, SummaryRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(tags=["fleet"])

State = Literal["no_data", "no_results", "stale", "stopped", "running"]
UNWATCHED_URGENCY = 5.0  # a unit that nothing can be said about ranks above one that is known to be well

_STATE = case(
    (UnitRow.last_time.is_(None), "no_data"),
    (StateRow.verdict.is_(None), "no_results"),
    (UnitRow.last_time + StateRow.stale_after < func.now(), "stale"),
    (StateRow.verdict == "stopped", "stopped"),
    else_="running",
)
_SUMMED = (
    select(
        SummaryRow.unit_id,
        func.max(SummaryRow.urgency).label("urgency"),
        func.sum(SummaryRow.loss_per_day).label("loss"),
    )
    .group_by(SummaryRow.unit_id)
    .subquery()
)
_URGENCY = func.greatest(_SUMMED.c.urgency, case((_STATE.in_(["no_results", "stale"]), UNWATCHED_URGENCY), else_=0.0))
_IS_CURRENT = _STATE != "stale"  # what a unit lost when it was last heard of is not lost today
_LOSS = case((_IS_CURRENT, _SUMMED.c.loss))
_BY_URGENCY = (
    select(UnitRow, StateRow, _STATE, _URGENCY)
    .join(StateRow)
    .outerjoin(_SUMMED, _SUMMED.c.unit_id == UnitRow.id)
    .order_by(_URGENCY.desc(), _LOSS.desc().nulls_last(), StateRow.lpi.desc().nulls_last(), UnitRow.slug)
)


class FleetUnit(UnitBrief):
    """`values` are those of the newest accepted result, and `sparkline` is each day's lost production."""

    state: State
    urgency: float
    last_time: datetime | None
    verdict: Verdict | None
    values: dict[str, float]
    sparkline: list[float | None]
    problem: str | None
    summaries: dict[str, dict[str, Any]]


class FleetTotals(Outgoing):
    units: int
    states: dict[State, int]
    loss_per_day: dict[str, float]
    open_alerts: int


class Fleet(Page[FleetUnit]):
    totals: FleetTotals
    revision: int


def _totals(db: Session, matching: ColumnElement[bool]) -> tuple[FleetTotals, int]:
    """The totals of the matching units, and the sum of their revisions."""
    each = (
        select(_STATE.label("state"), (UnitRow.revision + StateRow.revision).label("revision"))
        .select_from(UnitRow)
        .join(StateRow)
        .where(matching)
        .subquery()
    )
    by_state = db.execute(select(each.c.state, func.count(), func.sum(each.c.revision)).group_by(each.c.state)).all()
    loss = func.sum(SummaryRow.loss_per_day).filter(_IS_CURRENT)
    sums = select(SummaryRow.currency, loss, func.sum(SummaryRow.open_alerts)).select_from(SummaryRow)
    by_currency = db.execute(sums.join(UnitRow).join(StateRow).where(matching).group_by(SummaryRow.currency)).all()
    states = Counter({state: count for state, count, _ in by_state})
    totals = FleetTotals(
        units=states.total(),
        states=states,
        loss_per_day={currency or "": loss for currency, loss, _ in by_currency if loss is not None},
        open_alerts=sum(alerts for *_, alerts in by_currency),
    )
    return totals, sum(revision for *_, revision in by_state)


@router.get("/fleet")
def get_fleet(_: Viewer, matching: MatchingDep, paging: PagingDep, db: Db) -> Fleet:
    """A page of units by urgency, then loss per day, then lost production, with the totals of all that match."""
    rows = db.execute(_BY_URGENCY.where(matching).limit(paging.limit).offset(paging.offset)).all()
    summaries = load_summaries(db, [row[0].id for row in rows])
    items = [
        FleetUnit(
            **UnitBrief.model_validate(unit).model_dump(),
            state=name,
            urgency=urgency,
            last_time=unit.last_time,
            verdict=cast(Verdict | None, state.verdict),
            values=state.figures,
            sparkline=state.sparkline,
            problem=state.problem,
            summaries=summaries[unit.id],
        )
        for unit, state, name, urgency in rows
    ]
    totals, revision = _totals(db, matching)
    return Fleet(items=items, total=totals.units, totals=totals, revision=revision)
