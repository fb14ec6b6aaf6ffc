"""The only way to the data: HTTP to the API, as the person who is logged in."""

from typing import Any

import httpx

SESSION_COOKIE = "gaspath_session"
TIMEOUT_SECONDS = 120


class ApiError(Exception):
    """A refusal by the API. Its text is fit to show; `problem` is the whole RFC 9457 document."""

    def __init__(self, status: int, message: str, problem: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.problem = problem or {}


class FormError(Exception):
    """Something typed cannot be used. Its text says what, and what to do."""


class Connection:
    """What all users share: a pool of connections to the API, and its answers that never change."""

    def __init__(self, api_url: str) -> None:
        self.base_url = f"{api_url.rstrip('/')}/api/v1"
        # A bare transport, unlike a client, keeps no cookies that could pass from one user to the next.
        self.transport = httpx.HTTPTransport(retries=1, limits=httpx.Limits(keepalive_expiry=2))
        self.constants: dict[str, Any] = {}


class Api:
    """Calls routes under /api/v1. Each method returns the decoded JSON or raises `ApiError`."""

    def __init__(self, connection: Connection, credentials: dict[str, str]) -> None:
        self._connection = connection
        self._headers = {"X-Requested-With": "gaspath", **credentials}

    def get(self, path: str, /, **params: Any) -> Any:
        return _decoded(self.request("GET", path, params=params))

    def constant(self, path: str) -> Any:
        """Like `get`, but asked only once: for what is the same for every user while the service runs."""
        if path not in self._connection.constants:
            self._connection.constants[path] = self.get(path)
        return self._connection.constants[path]

    def find(self, path: str, /, **params: Any) -> Any:
        """Like `get`, but None where there is no such thing."""
        try:
            return self.get(path, **params)
        except ApiError as error:
            if error.status != httpx.codes.NOT_FOUND:
                raise
            return None

    def post(self, path: str, json: Any = None, /, **params: Any) -> Any:
        return _decoded(self.request("POST", path, json=json, params=params))

    def put(self, path: str, json: Any = None, /, **params: Any) -> Any:
        return _decoded(self.request("PUT", path, json=json, params=params))

    def patch(self, path: str, json: Any = None, /, **params: Any) -> Any:
        return _decoded(self.request("PATCH", path, json=json, params=params))

    def delete(self, path: str, /, **params: Any) -> Any:
        return _decoded(self.request("DELETE", path, params=params))

    def request(
        self,
        method: str,
        path: str,
        *,
        params: dict[str, Any] | None = None,
        headers: dict[str, str] | None = None,
        **body: Any,
    ) -> httpx.Response:
        """The raw response. `body` is httpx's `json`, `content`, `data` or `files`; parameters of None are dropped."""
        request = httpx.Request(
            method,
            self._connection.base_url + path,
            params={name: value for name, value in (params or {}).items() if value is not None} or None,
            headers=self._headers | (headers or {}),
            extensions={"timeout": httpx.Timeout(TIMEOUT_SECONDS).as_dict()},
            **body,
        )
        try:
            response = self._connection.transport.handle_request(request)
            response.read()
        except httpx.TransportError as error:
            raise ApiError(503, "The service does not answer. Try again in a moment.") from error
        if response.is_error:
            raise _refusal(response)
        return response


def _decoded(response: httpx.Response) -> Any:
    return response.json() if response.content else None


def _refusal(response: httpx.Response) -> ApiError:
    problem = response.json() if "json" in response.headers.get("content-type", "") else {}
    message = str(problem.get("detail") or problem.get("title") or f"The service answered {response.status_code}.")
    return ApiError(response.status_code, message, problem)
