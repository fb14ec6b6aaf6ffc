"""What a collector and the API tell each other at every check-in."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from gaspath.ingest.live.settings import Name, UnitSlug

MAX_MESSAGE = 1000
Message = Annotated[str, Field(max_length=MAX_MESSAGE, pattern=r"^[^\x00]*$")]
Count = Annotated[int, Field(ge=0, lt=2**31)]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class TagState(_Part):
    """The latest value in the tag's own unit, or why there is none."""

    name: Message
    value: float | None = None
    unit: Message = ""
    problem: Message | None = None


class Outcome(_Part):
    """How a source is doing, or how its connection test went."""

    state: Literal["connecting", "ok", "degraded", "down"]
    message: Message = ""
    tags: list[TagState] = Field(default=[], max_length=100)


class Report(_Part):
    name: Name
    unit: UnitSlug
    kind: Literal["opcua", "modbus", "mqtt", "folder"]
    origin: Literal["file", "browser"]
    address: Message
    outcome: Outcome
    last_good: AwareDatetime | None = Field(
        None, gt=datetime(1970, 1, 1, tzinfo=UTC), lt=datetime(2200, 1, 1, tzinfo=UTC)
    )
    spooled: Count = 0
    refused: Count = 0


class TestResult(_Part):
    name: Name
    number: Count
    outcome: Outcome


class CheckIn(_Part):
    certificate: str = Field(max_length=10_000, pattern=r"^[^\x00]*$")
    sources: list[Report] = Field(max_length=2000)
    tests: list[TestResult] = Field([], max_length=2000)


class Order(_Part):
    """A source that was set up in the browser. Only the collector can open `sealed_password`."""

    settings: dict[str, Any]
    sealed_password: str | None
    enabled: bool
    test: int | None


class Orders(_Part):
    format_version: int = 1
    sources: list[Order]
