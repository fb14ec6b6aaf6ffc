"""Limits on the size, nesting and rate of requests."""

import math
from time import monotonic

import numpy as np
from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaspath.api.identity import caller
from gaspath.api.problems import problem
from gaspath.store.config import MEGABYTE, Config

ANONYMOUS_BYTES = 64 * 1024
DASHBOARD_NESTING = 200  # callbacks carry trees of components
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def refusal(error: HTTPException) -> Response:
    """The problem document for a request that is turned away before it reaches a route."""
    return problem(error.status_code, error.detail, error.headers)


class RateLimit:
    """Each caller's allowance in this process: a minute's worth at once, refilled evenly."""

    def __init__(self) -> None:
        self.full_at: dict[str, float] = {}
        self.swept_at = monotonic()

    def spend(self, key: str, config: Config) -> None:
        now = monotonic()
        if now - self.swept_at > 60:
            self.full_at = {other: moment for other, moment in self.full_at.items() if moment > now}
            self.swept_at = now
        owed = max(self.full_at.get(key, now) - now, 0) + 60 / config.requests_per_minute
        if owed > 60:
            detail = f"More than {config.requests_per_minute} requests a minute. Slow down, or send sets in batches."
            raise HTTPException(429, detail, {"Retry-After": str(math.ceil(owed - 60))})
        self.full_at[key] = now + owed


def json_depth(body: bytes) -> int:
    """How deeply a JSON text nests, found without parsing it."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _too_large(limit: int) -> HTTPException:
    size = f"{limit / MEGABYTE:g} MB" if limit >= MEGABYTE else f"{limit} bytes"
    return HTTPException(413, f"The request is larger than the limit of {size}. Send it in parts.")


def _counted(receive: Receive, limit: int) -> Receive:
    """A body that does not state its length is cut off when it passes the limit."""
    seen = 0

    async def receive_counted() -> Message:
        nonlocal seen
        message = await receive()
        seen += len(message.get("body", b""))
        if seen > limit:
            raise _too_large(limit)
        return message

    return receive_counted


def _replayed(body: bytes, receive: Receive) -> Receive:
    waiting = [{"type": "http.request", "body": body, "more_body": False}]

    async def receive_again() -> Message:
        return waiting.pop() if waiting else await receive()

    return receive_again


class BodyLimits:
    """Refuses a body that is too large, and JSON that nests too deeply, before anything parses it."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["method"] not in ("GET", "HEAD"):
            try:
                receive = await self._checked(scope, receive)
            except HTTPException as error:
                await refusal(error)(scope, receive, send)
                return
            except ClientDisconnect:
                return
        await self.app(scope, receive, send)

    @staticmethod
    async def _checked(scope: Scope, receive: Receive) -> Receive:
        config: Config = scope["app"].state.config
        headers = Headers(scope=scope)
        media_type = headers.get("content-type", "json").partition(";")[0].strip().lower()
        for_dashboard = scope["path"].startswith("/_dash-")  # its uploads travel inside JSON
        limit = config.max_upload_bytes
        if caller(scope) is None:
            if for_dashboard:
                return receive  # its gate asks for a login without reading
            limit = min(limit, ANONYMOUS_BYTES)
        elif media_type.endswith(("json", "toml")) and not for_dashboard:
            limit = min(limit, config.max_json_bytes)
        stated = headers.get("content-length", "")
        if stated.isdecimal() and int(stated) > limit:
            raise _too_large(limit)
        receive = _counted(receive, limit)
        if not media_type.endswith("json"):
            return receive
        body = await Request(scope, receive).body()
        deepest = DASHBOARD_NESTING if for_dashboard else config.max_nesting
        if json_depth(body) > deepest:
            raise HTTPException(422, f"The JSON nests deeper than the limit of {deepest} levels.")
        return _replayed(body, receive)
