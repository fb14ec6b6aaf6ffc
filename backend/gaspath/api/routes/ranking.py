"""Units of one type, ranked against one another."""

import math
from typing import Annotated

import pandas as pd
from fastapi import APIRouter, Query
from sqlalchemy import func, select

from gaspath.analysis.peers import rank_peers
from gaspath.api.access import Viewer
from gaspath.api.deps import Db, PagingDep
from gaspath.api.schemas import Items, Outgoing, Page
from gaspath.store.summaries import load_summaries
from gaspath.store.tables.fleet import SummaryRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(tags=["fleet"])


class EngineType(Outgoing):
    type: str
    units: int


class RankedUnit(Outgoing):
    slug: str
    name: str
    simulated: bool
    rank: int | None
    behind_median: float | None
    stands_out: bool
    values: dict[str, float]
    diagnosis: str | None


@router.get("/types")
def list_types(_: Viewer, db: Db) -> Items[EngineType]:
    """The engine types that units name, the most numerous first."""
    count = func.count().label("units")
    query = select(UnitRow.type, count).where(UnitRow.type.is_not(None)).group_by(UnitRow.type)
    return Items(
        items=[EngineType.model_validate(row) for row in db.execute(query.order_by(count.desc(), UnitRow.type))]
    )


@router.get("/ranking")
def get_ranking(
    _: Viewer, db: Db, paging: PagingDep, type: Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")]
) -> Page[RankedUnit]:
    """A type's units, the one that has lost most capacity or efficiency first. Rank 1 is the healthiest."""
    standing = (SummaryRow.unit_id == UnitRow.id) & (SummaryRow.feature == "standing")
    query = select(UnitRow.id, UnitRow.slug, UnitRow.name, UnitRow.simulated, SummaryRow.content)
    rows = db.execute(query.outerjoin(SummaryRow, standing).where(UnitRow.type == type).order_by(UnitRow.name)).all()
    ranked = rank_peers(pd.DataFrame([row.content or {} for row in rows])).iloc[paging.offset :][: paging.limit]
    summaries = load_summaries(db, [rows[position].id for position in ranked.index])
    items = [
        RankedUnit(
            slug=(row := rows[position]).slug,
            name=row.name,
            simulated=row.simulated,
            rank=None if math.isnan(rank) else int(rank),
            behind_median=None if math.isnan(behind) else behind,
            stands_out=stands_out,
            values=row.content or {},
            diagnosis=summaries[row.id].get("diagnosis", {}).get("label"),
        )
        for position, rank, behind, stands_out in ranked.itertuples()
    ]
    return Page(items=items, total=len(rows))
