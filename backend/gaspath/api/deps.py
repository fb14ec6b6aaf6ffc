"""What routes ask for by type: the database, the configuration, a unit, a time range, a page."""

import re
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import BeforeValidator
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from gaspath.errors import InputError
from gaspath.store.config import Config
from gaspath.store.db import transaction
from gaspath.store.instants import Instant
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import find_unit


async def _turn(request: Request) -> AsyncIterator[None]:
    """Wait for a connection without holding a thread, or waiting requests would starve those that have one."""
    async with request.app.state.connections:
        yield


def _session(request: Request, _: Annotated[None, Depends(_turn, scope="function")]) -> Iterator[Session]:
    with transaction(request.app.state.engine) as db:
        yield db


async def _config(request: Request) -> Config:
    return request.app.state.config


# The function scope commits before the response is sent, so that a 2xx means stored.
Db = Annotated[Session, Depends(_session, scope="function")]
ConfigDep = Annotated[Config, Depends(_config)]
Slug = Annotated[str, Path(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$", description="The unit's short name.")]
RowId = Annotated[int, Path(ge=1, lt=2**31)]


def require_unit(db: Session, slug: str) -> UnitRow:
    unit = find_unit(db, slug)
    if unit is None:
        raise HTTPException(404, f'There is no unit "{slug}".')
    return unit


def _unit(slug: Slug, db: Db) -> UnitRow:
    return require_unit(db, slug)


def _from_url(text: Any) -> Any:
    """An empty parameter is none, and the plus of an offset arrives as a space unless it was escaped."""
    return (re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", text) or None) if isinstance(text, str) else text


Bound = Annotated[Instant | None, BeforeValidator(_from_url)]


@dataclass(frozen=True)
class Range:
    """A stretch of time with both ends included. None leaves an end open."""

    start: datetime | None
    end: datetime | None


async def _range(
    config: ConfigDep,
    start: Annotated[Bound, Query(alias="from")] = None,
    end: Annotated[Bound, Query(alias="to")] = None,
) -> Range:
    if start and end and start > end:
        raise InputError('"from" lies after "to". Swap them.')
    if start and end and end - start > timedelta(days=config.max_range_days):
        raise InputError(f"The range is longer than {config.max_range_days} days. Ask for a shorter one.")
    return Range(start, end)


@dataclass(frozen=True)
class Paging:
    limit: int
    offset: int

    def of(self, db: Session, query: Select[*tuple[Any, ...]]) -> tuple[list[Any], int]:
        """This page's rows, and the count of all."""
        total = db.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
        return list(db.execute(query.limit(self.limit).offset(self.offset))), total or 0


async def _paging(
    limit: Annotated[int, Query(ge=1, le=2000)] = 100, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> Paging:
    return Paging(limit, offset)


UnitDep = Annotated[UnitRow, Depends(_unit)]
RangeDep = Annotated[Range, Depends(_range)]
PagingDep = Annotated[Paging, Depends(_paging)]
