"""Routes that take or give a file in place of JSON."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import Depends, HTTPException, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import ValidatorFunctionWrapHandler, WrapValidator
from sqlalchemy.orm import Session

from gaspath.api.deps import Range
from gaspath.ingest import csv_chunks
from gaspath.store.tables.units import UnitRow

CSV, TOML = "text/csv", "application/toml"
Chunks = Callable[[Session, UnitRow, datetime | None, datetime | None], Iterator[pd.DataFrame]]


def _bytes_pass(body: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return body if isinstance(body, bytes) else validate(body)


# On a body's model: a body that is not JSON reaches the route as bytes.
OR_FILE = WrapValidator(_bytes_pass)


def also_takes(media_type: str) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    return {"requestBody": {"content": {media_type: {"schema": {"type": "string"}}}}}


def also_gives(media_type: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`."""
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}


def require_media_type(request: Request, expected: str) -> None:
    given = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if given not in (expected, "text/plain", "application/octet-stream"):
        raise HTTPException(415, f"Send the header Content-Type: {expected} or Content-Type: application/json.")


def prefers(request: Request, media_type: str) -> bool:
    """Whether the Accept header takes this type, and ranks JSON no higher."""
    weights: dict[str, float] = {}
    for entry in ",".join(request.headers.getlist("accept")).lower().split(","):
        weight = re.search(r";\s*q\s*=\s*(\d*\.?\d+)", entry)
        weights[entry.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0

    def weight_of(*names: str) -> float:
        return next((weights[name] for name in names if name in weights), 0.0)

    wanted = weight_of(media_type, media_type.partition("/")[0] + "/*")
    json = weight_of("application/json", "application/*", "*/*")
    return wanted > json or (wanted == json > 0 and media_type in weights)


async def _wants_csv(
    request: Request,
    format: Annotated[Literal["json", "csv"] | None, Query(description="In place of an Accept header.")] = None,
) -> bool:
    return format == "csv" if format else prefers(request, CSV)


WantsCsv = Annotated[bool, Depends(_wants_csv)]


def stream_csv(request: Request, unit: UnitRow, during: Range, chunks: Chunks, what: str) -> StreamingResponse:
    """A whole range as clean CSV, read piece by piece from one snapshot of the database."""

    def body() -> Iterator[bytes]:
        with Session(request.app.state.engine) as db:
            db.connection(execution_options={"isolation_level": "REPEATABLE READ"})
            if now := db.get(UnitRow, unit.id):
                for number, frame in enumerate(chunks(db, now, during.start, during.end)):
                    yield from csv_chunks(frame, headers=number == 0)

    headers = {"Content-Disposition": f'attachment; filename="{unit.slug}-{what}.csv"'}
    return StreamingResponse(body(), media_type=CSV, headers=headers)
