"""The shapes that several routes share."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from gaspath.store.tables.jobs import JobRow

Item = TypeVar("Item")
JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Incoming(BaseModel):
    """A request's body: an unknown key is an error, and so is a number that is not finite."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Outgoing(BaseModel):
    """A response's body, which can be made from a table's row."""

    model_config = ConfigDict(from_attributes=True, protected_namespaces=())


class Items(Outgoing, Generic[Item]):
    items: list[Item]


class Page(Outgoing, Generic[Item]):
    items: list[Item]
    total: int


class JobBrief(Outgoing):
    id: int
    unit: str | None = None
    unit_name: str | None = Field(default=None, description="Given in the list of jobs.")
    kind: str
    state: JobState
    progress: float
    message: str
    error: str | None
    author: str
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class Job(JobBrief):
    parameters: dict[str, Any]
    result: dict[str, Any] | None


def show_job(job: JobRow, slug: str | None) -> Job:
    return Job.model_validate(job).model_copy(update={"unit": slug})
