"""Times as the database can hold them."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)


def _in_utc(time: datetime) -> datetime:
    if not EARLIEST <= time <= LATEST:
        raise ValueError(f"the year must lie between {EARLIEST.year} and {LATEST.year - 1}")
    return time.astimezone(UTC)


Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
