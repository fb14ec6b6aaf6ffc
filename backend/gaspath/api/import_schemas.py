"""The shapes of imports and their previews."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from gaspath.api.schemas import JobBrief, Outgoing
from gaspath.ingest.conversion import usual_units
from gaspath.ingest.outcome import left_out_summary
from gaspath.ingest.preview import Preview
from gaspath.jobs.tables import clean_values
from gaspath.quantities import CATALOGUE, READINGS

_SAMPLE_SETS = 8
_TAGS_SHOWN = 2000


class LeftOutCase(Outgoing):
    row: int
    column: str
    text: str


class LeftOut(Outgoing):
    reason: str
    count: int
    first: list[LeftOutCase]


class RowResult(Outgoing):
    """`rows` holds the first runs of rows with this result, each as its first and last row."""

    result: Literal["stored", "extended", "corrected", "unchanged", "conflict", "empty"]
    count: int
    rows: list[tuple[int, int]]


class ImportConflict(Outgoing):
    row: int
    time: datetime
    quantity: str
    stored: float
    given: float


class ImportOutcome(Outgoing):
    first_time: datetime
    last_time: datetime
    results: list[RowResult]
    conflicts: list[ImportConflict]
    left_out: list[LeftOut]
    remarks: list[str]


class Import(Outgoing):
    id: int
    name: str
    size: int
    author: str
    created_at: datetime
    state: Literal["draft", "running", "imported", "undone"] = "draft"
    job: JobBrief | None = None
    outcome: ImportOutcome | None
    can_undo: bool = False
    undone_at: datetime | None
    undone_by: str | None


class FileTag(Outgoing):
    """`unit` is the one that the file gives."""

    name: str
    description: str
    unit: str
    examples: list[str]
    quantity: str | None


class OpenQuestion(Outgoing):
    """Answered by setting `key` in the profile: at its top, or under `tag`."""

    key: str
    tag: str | None
    message: str
    options: list[str]


class SampleSet(Outgoing):
    time: datetime
    values: dict[str, float]


class ImportPreview(Outgoing):
    """The file can be imported once it has `sets`. `units` holds the usual ones of each quantity."""

    profile: dict[str, Any]
    profile_name: str | None
    shape: str
    rows: int
    tags: list[FileTag]
    units: dict[str, list[str]]
    questions: list[OpenQuestion]
    problem: str | None
    remarks: list[str]
    left_out: list[LeftOut] = Field(default_factory=list)
    sets: int = 0
    first_time: datetime | None = None
    last_time: datetime | None = None
    sample: list[SampleSet] = Field(default_factory=list)


def show_preview(found: Preview, profile_name: str | None) -> ImportPreview:
    shown: dict[str, Any] = {
        "profile": found.profile,
        "profile_name": profile_name,
        "shape": found.shape,
        "rows": found.rows,
        "tags": [tag for place, tag in enumerate(found.tags) if tag.quantity or place < _TAGS_SHOWN],
        "units": {name: usual_units(CATALOGUE[name].measure) for name in READINGS},
        "questions": [{**vars(question), "message": str(question)} for question in found.questions],
        "problem": found.problem,
        "remarks": found.findings.remarks[:100],
    }
    if found.sets is not None:
        times, first = found.sets["time"], found.sets.head(_SAMPLE_SETS).to_dict("records")
        shown |= {"sets": len(times), "first_time": times.iloc[0], "last_time": times.iloc[-1]}
        shown["sample"] = [{"time": values.pop("time"), "values": clean_values(values)} for values in first]
        shown["left_out"] = left_out_summary(found.findings)
    return ImportPreview.model_validate(shown)
