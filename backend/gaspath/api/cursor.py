"""Paging through rows in order of time. The cursor is the time of the last row, so new rows shift no page."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Generic, Literal

from fastapi import Depends, Query

from gaspath.api.deps import Bound, RangeDep
from gaspath.api.schemas import Item, Outgoing
from gaspath.store.block import TICK
from gaspath.store.packed import Series, Span


class TimePage(Outgoing, Generic[Item]):
    """`next` is the `cursor` of the following page."""

    items: list[Item]
    next: datetime | None


@dataclass(frozen=True)
class Cursor:
    span: Span
    limit: int
    newest_first: bool

    def locate(self, series: Series) -> tuple[Span | None, datetime | None]:
        """The span of this page's rows, and the next page's cursor."""
        page, count = series.extent(self.span, self.limit, self.newest_first)
        if page is None or count < self.limit:
            return page, None
        rest = Span(self.span.first, page.first - TICK) if self.newest_first else Span(page.last + TICK, self.span.last)
        return page, (page.first if self.newest_first else page.last) if series.extent(rest, 1)[1] else None

    def page(self, items: list[Item], following: datetime | None) -> TimePage[Item]:
        return TimePage(items=items[::-1] if self.newest_first else items, next=following)


async def _cursor(
    during: RangeDep,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    order: Literal["asc", "desc"] = "asc",
    cursor: Bound = None,
) -> Cursor:
    span = Span.of(during.start, during.end)
    if cursor:
        span = span.within(Span.of(None, cursor - TICK) if order == "desc" else Span.of(cursor + TICK))
    return Cursor(span, limit, order == "desc")


CursorDep = Annotated[Cursor, Depends(_cursor)]
