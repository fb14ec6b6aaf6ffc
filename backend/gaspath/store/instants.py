"""Times as the database can hold them."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)


def _written_out(given: Any, parse: ValidatorFunctionWrapHandler) -> datetime:
    """Refuses a bare number: as seconds, 2025 or 20250101 would be a day in 1970."""
    if isinstance(given, datetime) or (isinstance(given, str) and ":" in given):
        with suppress(ValidationError):
            return parse(given)
    raise ValueError("give a date and time with its timezone, as 2025-01-01T06:00:00Z or 2025-01-01T07:00:00+01:00")


def _in_utc(time: datetime) -> datetime:
    if not EARLIEST <= time <= LATEST:
        raise ValueError(f"the year must lie between {EARLIEST.year} and {LATEST.year - 1}")
    return time.astimezone(UTC)


Instant = Annotated[AwareDatetime, WrapValidator(_written_out), AfterValidator(_in_utc)]
