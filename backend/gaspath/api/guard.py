"""What is settled before a request's body is read: who sent it, from which site, and how often."""

from urllib.parse import urlsplit

from fastapi import HTTPException
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from gaspath.api.identity import COOKIE, SCOPE_KEY, Principal, address, bearer_secret, identify, not_logged_in
from gaspath.api.limits import RateLimit, refusal

CLOSED = "/api/v1/"
OPEN = "/api/v1/auth/"
# The same for everyone, and served even while the database is away.
IMPERSONAL = ("/assets/", "/_dash-component-suites/", "/favicon.ico", "/healthz", "/readyz")
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def from_another_site(request: HTTPConnection) -> bool:
    """Whether a browser says that some other origin's page made this request."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    if origin is None or origin == request.app.state.config.public_url:
        return False
    try:
        return urlsplit(origin).netloc != request.headers.get("host")
    except ValueError:
        return True


class Guard:
    """Finds the caller, and refuses forged, anonymous and too frequent requests. Roles are checked by each route."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.rate = RateLimit()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not scope["path"].startswith(IMPERSONAL):
            try:
                scope[SCOPE_KEY] = await self._admit(HTTPConnection(scope))
            except HTTPException as error:
                await refusal(error)(scope, receive, send)
                return
        await self.app(scope, receive, send)

    async def _admit(self, request: HTTPConnection) -> Principal | None:
        path, changes = request.scope["path"], request.scope["method"] not in SAFE_METHODS
        by_token = bearer_secret(request) is not None
        if changes and not by_token and from_another_site(request):
            raise HTTPException(403, "Refused a request made by another site. Behind a proxy, set GASPATH_PUBLIC_URL.")
        who = await self._identify(request) if by_token or COOKIE in request.cookies else None
        self.rate.spend(who.name if who else f"address:{address(request)}", request.app.state.config)
        if path.startswith(CLOSED) and not path.startswith(OPEN):
            if who is None:
                raise not_logged_in()
            if changes and not by_token and "x-requested-with" not in request.headers:
                raise HTTPException(403, "A change made with a session cookie needs the header X-Requested-With.")
        return who

    @staticmethod
    async def _identify(request: HTTPConnection) -> Principal | None:
        try:
            return await run_in_threadpool(identify, request)
        except (DBAPIError, PoolTimeout) as error:
            raise HTTPException(
                503, "The database does not answer. Try again shortly.", {"Retry-After": "5"}
            ) from error
