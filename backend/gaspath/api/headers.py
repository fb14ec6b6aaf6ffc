"""The headers that tell a browser to trust nothing but this server."""

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaspath.api.identity import over_https

# The API's reference page starts itself with an inline script, and shows nothing that a user wrote.
REFERENCE_PAGE = "/api/docs"
POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
FIXED = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    "Cache-Control": "no-store",
}


class SecurityHeaders:
    """Adds each header that a response has not set for itself."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _headers(HTTPConnection(scope)).items():
                    headers.setdefault(name, value)
            await send(message)

        await self.app(scope, receive, send_with_headers)


def _headers(request: HTTPConnection) -> dict[str, str]:
    scripts = ["'unsafe-inline'"] if request.scope["path"] == REFERENCE_PAGE else request.app.state.script_hashes
    headers = FIXED | {"Content-Security-Policy": POLICY.format(scripts=" ".join(scripts))}
    if over_https(request):
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return headers
