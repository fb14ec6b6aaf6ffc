"""Every error as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from pydantic_core import to_json
from sqlalchemy import exc
from starlette.exceptions import HTTPException

from gaspath.errors import GaspathError, InputError, TooLargeError
from gaspath.store.conflict import ConflictError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """What went wrong. `detail` says where, what, and what to do."""

    model_config = ConfigDict(extra="allow")

    type: str = "about:blank"
    title: str
    status: int
    detail: str


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any) -> Response:
    printable = detail.encode(errors="replace").decode()
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=printable, **members)
    return Response(to_json(document, inf_nan_mode="null"), status, headers, MEDIA_TYPE)


def describe_invalid(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as a sentence that starts with its place."""
    if error.get("type") == "json_invalid" and error["loc"] and isinstance(error["loc"][-1], int):
        return f"The request body is not valid JSON: see character {error['loc'][-1] + 1}."
    if error.get("type") == "missing" and tuple(error["loc"]) == ("body",):
        return "The request has no body."
    place = ".".join(str(part)[:100] for part in error["loc"] if part not in ("body", "[key]"))
    return f"{place or 'The request body'}: {error['msg'].removeprefix('Value error, ').rstrip('.')[:500]}."


def _database_problem(error: BaseException) -> Response:
    if isinstance(error, psycopg.DataError):
        return problem(422, "A value cannot be stored: it is out of range, or text with a zero byte in it.")
    if isinstance(error, psycopg.IntegrityError):
        return problem(409, "Another change came first, and nothing was stored. Load the data again and repeat.")
    log.warning("The database failed: %s", error)
    if isinstance(error, psycopg.errors.DiskFull):
        return problem(507, "The database's disk is full, and nothing was stored. Free some space and repeat.")
    return problem(503, "The database does not answer. Repeat the request in a moment.", {"Retry-After": "2"})


async def _answer(_: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem(error.status_code, str(error.detail), error.headers)
        case RequestValidationError():
            return problem(422, describe_invalid(error.errors()[0]))
        case ConflictError():
            return problem(409, str(error), **error.members)
        case TooLargeError():
            return problem(413, str(error))
        case GaspathError():
            return problem(422 if isinstance(error, InputError) else 409, str(error))
        case UnicodeEncodeError():
            return problem(422, "The request holds text that is not valid Unicode.")
        case _:
            return _database_problem(getattr(error, "orig", error))


async def _apologize(_: Request, __: Exception) -> Response:
    return problem(500, "The service failed, and nothing was stored. Its log has the cause.")


def install_problems(app: FastAPI) -> None:
    requests = (HTTPException, RequestValidationError, GaspathError, UnicodeEncodeError)
    database = (exc.OperationalError, exc.DataError, exc.IntegrityError, exc.TimeoutError)
    driver = (psycopg.OperationalError, psycopg.DataError, psycopg.IntegrityError)
    for kind in (*requests, *database, *driver):
        app.add_exception_handler(kind, _answer)
    app.add_exception_handler(Exception, _apologize)
