"""The time range of a page, as its address gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from gaspath_ui.client import FormError

PRESETS: dict[str, tuple[str, timedelta | None]] = {
    "24h": ("Last 24 hours", timedelta(days=1)),
    "7d": ("Last 7 days", timedelta(days=7)),
    "30d": ("Last 30 days", timedelta(days=30)),
    "90d": ("Last 90 days", timedelta(days=90)),
    "1y": ("Last year", timedelta(days=365)),
    "all": ("All time", None),
}
DEFAULT_PRESET = "1y"
PAGE_PRESETS: dict[str, str] = {}  # by path, for pages that begin with another
CUSTOM = "custom"
_SHORTEST = timedelta(hours=1)


@dataclass(frozen=True)
class Period:
    start: datetime
    end: datetime
    preset: str

    @property
    def params(self) -> dict[str, str]:
        """The `from` and `to` of an API call."""
        return {"from": self.start.astimezone(UTC).isoformat(), "to": self.end.astimezone(UTC).isoformat()}


def parse_time(text: str | None, zone: tzinfo) -> datetime:
    """An ISO 8601 date or time in UTC. Without an offset it is taken as plant time."""
    try:
        time = datetime.fromisoformat((text or "").strip())
        return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise FormError(f'"{text or ""}" is not a date. Write it as 2025-03-31 or 2025-03-31 14:30.') from None


def resolve(
    query: Mapping[str, str], zone: tzinfo, first: datetime | None, last: datetime | None, now: datetime
) -> Period:
    """The range that `from` and `to`, or else `range`, ask for, given the times of the first and last reading.

    A preset ends now, so that a silence shows as a gap; but where that would leave the chart mostly empty it ends at
    the last reading.
    """
    if query.get("from") and query.get("to"):
        start, end = sorted(parse_time(query[key], zone) for key in ("from", "to"))
        return Period(start, max(end, start + timedelta(seconds=1)), CUSTOM)
    preset = query["range"] if query.get("range") in PRESETS else DEFAULT_PRESET
    first, last = first or now, last or now
    history = max(last - first, _SHORTEST)
    span = min(PRESETS[preset][1] or history, history)
    end = max(now, last) if now - last < span / 2 else last
    start = last - history if span == history else end - span
    margin = span / 100
    # Whole minutes, so that a refresh with nothing new draws nothing.
    return Period(_minute(start - margin), _minute(end + margin) + timedelta(minutes=1), preset)


def _minute(time: datetime) -> datetime:
    return time.replace(second=0, microsecond=0)
