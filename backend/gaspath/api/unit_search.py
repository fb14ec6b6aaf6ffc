"""Narrowing a list of units, and what such a list says of each."""

from typing import Annotated

from fastapi import Depends, Query
from sqlalchemy import ColumnElement, true

from gaspath.api.schemas import Outgoing
from gaspath.store.tables.units import UnitRow


class UnitBrief(Outgoing):
    slug: str
    name: str
    type: str | None
    simulated: bool
    timezone: str
    layout: str | None


async def _matching(
    q: Annotated[str, Query(max_length=200, description="Part of a name or slug.")] = "",
    type: Annotated[str, Query(max_length=200)] = "",
) -> ColumnElement[bool]:
    named = UnitRow.name.icontains(q, autoescape=True) | UnitRow.slug.icontains(q, autoescape=True)
    return (named if q else true()) & (UnitRow.type == type if type else true())


MatchingDep = Annotated[ColumnElement[bool], Depends(_matching)]
