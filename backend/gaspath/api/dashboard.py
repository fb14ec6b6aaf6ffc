"""The door to the dashboard: without a session, only its login page and static files."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from urllib.parse import quote, urlencode

from a2wsgi import WSGIMiddleware
from fastapi import FastAPI
from starlette.responses import RedirectResponse
from starlette.types import Receive, Scope, Send

from gaspath.api.identity import caller, not_logged_in
from gaspath.api.limits import refusal

LOGIN = "/login"
OPEN_PAGES = (LOGIN, "/favicon.ico")
STATIC_FOLDERS = ("/assets/", "/_dash-component-suites/")
THREADS = 16


class Gate:
    """Passes a logged-in user on to a WSGI application, as `gaspath.user` in the scope."""

    def __init__(self, dashboard: Any) -> None:
        self.dashboard: Any = WSGIMiddleware(dashboard, workers=THREADS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        who, path, reads = caller(scope), scope["path"], scope["method"] in ("GET", "HEAD")
        answer = self.dashboard
        if who and who.kind == "user":
            scope["gaspath.user"] = asdict(who)
        elif not reads or not (path in OPEN_PAGES or path.startswith(STATIC_FOLDERS)):
            is_page = reads and not path.startswith("/_dash-")
            answer = _to_login(scope) if is_page else refusal(not_logged_in())
        await answer(scope, receive, send)


def _to_login(scope: Scope) -> RedirectResponse:
    query = scope["query_string"].decode("latin-1")
    wanted = quote(scope["path"]) + (f"?{query}" if query else "")
    return RedirectResponse(f"{LOGIN}?{urlencode({'next': wanted})}", 303)


def mount_dashboard(app: FastAPI, dashboard: Any, script_hashes: Sequence[str]) -> None:
    """Serve a WSGI application at every path that the API leaves, and allow its inline scripts."""
    app.state.script_hashes = script_hashes
    app.mount("/", Gate(dashboard))
