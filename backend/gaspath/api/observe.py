"""A log line and a Prometheus sample for every request."""

import logging
import time
from http import HTTPMethod

from prometheus_client import Counter, Histogram
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaspath.api.identity import address, caller

log = logging.getLogger("gaspath.http")

REQUESTS = Counter("gaspath_http_requests", "Requests answered.", ["method", "route", "status"])
SECONDS = Histogram("gaspath_http_request_seconds", "Time to answer a request.", ["route"])


class Observer:
    """Labels are route templates, so their number is bounded. Queries may hold secrets, and are not logged."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        status, started = 500, time.perf_counter()

        async def send_observed(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            await self.app(scope, receive, send_observed)
        finally:
            _note(scope, status, time.perf_counter() - started)


def _note(scope: Scope, status: int, seconds: float) -> None:
    route = getattr(scope.get("route"), "path", "") or "other"
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    REQUESTS.labels(method, route, status).inc()
    SECONDS.labels(route).observe(seconds)
    level = logging.INFO if status >= 400 else logging.DEBUG
    if log.isEnabledFor(level):
        who = caller(scope)
        fields = {"method": method, "path": scope["path"][:200], "status": status, "seconds": round(seconds, 4)}
        fields |= {"caller": who and who.name, "address": address(HTTPConnection(scope))}
        log.log(level, "%s %r %d", method, fields["path"], status, extra={"fields": fields})
