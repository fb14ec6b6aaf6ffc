"""What a page knows: who is looking, at which unit, over what time."""

import uuid
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from typing import Any, Literal, get_args
from urllib.parse import parse_qsl, quote, urlencode
from zoneinfo import ZoneInfo

import flask
from dash import set_props

from gaspath_ui import period as periods
from gaspath_ui.client import SESSION_COOKIE, Api, ApiError
from gaspath_ui.display import Display

Role = Literal["viewer", "operator", "engineer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
PERIOD_KEYS = ("range", "from", "to")
_NOTICE_MS, _ERROR_MS = 5000, 20_000


class View:
    """Made anew for each callback. It asks the API for each thing when that is first needed, and only once."""

    def __init__(self, address: str) -> None:
        path, _, query = address.partition("?")
        self.path = path.rstrip("/") or "/"
        self.query = dict(parse_qsl(query))
        self.api = Api(flask.current_app.extensions["gaspath"], _credentials())

    @cached_property
    def user(self) -> dict[str, Any]:
        """As `GET /me` gives it, unless the server in front has looked the user up already."""
        return flask.request.environ.get("asgi.scope", {}).get("gaspath.user") or self.api.get("/me")

    def can(self, role: Role) -> bool:
        return ROLES.index(self.user["role"]) >= ROLES.index(role)

    @cached_property
    def slug(self) -> str:
        """The unit in the address, or else the first. Empty while there is none."""
        if slug := self.query.get("unit"):
            return slug
        return next((unit["slug"] for unit in self.api.get("/units", limit=1)["items"]), "")

    @property
    def unit_path(self) -> str:
        """Where the unit's routes begin."""
        if not self.slug:
            raise ApiError(404, "There is no unit yet.")
        return f"/units/{quote(self.slug, safe='')}"

    @cached_property
    def unit(self) -> dict[str, Any]:
        return self.api.get(self.unit_path)

    @cached_property
    def zone(self) -> tzinfo:
        """The unit's time zone, which is taken as the plant's."""
        try:
            return ZoneInfo(self.unit["timezone"])
        except ApiError as error:
            if error.status not in (404, 422):
                raise
            return UTC

    @property
    def usual_range(self) -> str:
        return periods.PAGE_PRESETS.get(self.path, periods.DEFAULT_PRESET)

    @cached_property
    def period(self) -> periods.Period:
        first, last = (self.unit[key] and datetime.fromisoformat(self.unit[key]) for key in ("first_time", "last_time"))
        return periods.resolve({"range": self.usual_range} | self.query, self.zone, first, last, datetime.now(UTC))

    @cached_property
    def show(self) -> Display:
        return Display(self.api.constant("/quantities")["quantities"], self.user["unit_system"], self.zone)

    @cached_property
    def events(self) -> dict[str, Any]:
        """The logged events (`items`) and the unexplained steps (`changes`) in the period."""
        return self.api.get(f"{self.unit_path}/events", **self.period.params)

    @property
    def offset(self) -> int:
        """How many rows of a list the address skips."""
        text = self.query.get("offset", "")
        return int(text) if text.isdecimal() and len(text) < 10 else 0

    def series(self, *columns: str, points: int = 600) -> dict[str, Any]:
        """These columns of the unit's readings and results over the period, thinned by the server."""
        return self.api.get(f"{self.unit_path}/series", columns=",".join(columns), points=points, **self.period.params)

    def parse_time(self, text: str | None) -> str:
        """A date or time typed in plant time, as the API takes it."""
        return periods.parse_time(text, self.zone).isoformat()

    def href(self, path: str | None = None, /, **query: Any) -> str:
        """A link that keeps the unit and the period; to this page, its other choices too. None drops a parameter."""
        kept = {key: value for key, value in self.query.items() if path is None or key in ("unit", *PERIOD_KEYS)}
        merged = urlencode({key: value for key, value in (kept | query).items() if value is not None}, safe=":,")
        return (path or self.path) + (f"?{merged}" if merged else "")

    def api_href(self, path: str, /, **query: Any) -> str:
        """A link that the browser follows to the API itself, for a download."""
        return f"/api/v1{path}" + (f"?{urlencode(query)}" if query else "")

    def notify(self, text: str, *, error: bool = False) -> None:
        toast = {
            "action": "show",
            "id": uuid.uuid4().hex,
            "title": "That did not work" if error else None,
            "message": text,
            "color": "red" if error else "green",
            "autoClose": _ERROR_MS if error else _NOTICE_MS,
            "withBorder": True,
            "closeButtonProps": {"aria-label": "Dismiss"},
        }
        set_props("toasts", {"sendNotifications": [toast]})

    def put(self, component_id: str | dict[str, Any], children: Any) -> None:
        """Replaces what a component on the page holds."""
        set_props(component_id, {"children": children})

    def open_dialog(self, title: str, content: Any) -> None:
        set_props("dialog", {"opened": True, "title": title, "children": content})

    def close_dialog(self) -> None:
        set_props("dialog", {"opened": False, "children": None})

    def save_file(self, name: str, text: str) -> None:
        set_props("download", {"data": {"filename": name, "content": text}})

    def refresh(self) -> None:
        """Redraws the page's charts and live parts, and leaves its inputs alone."""
        set_props("pulse", {"data": uuid.uuid4().hex})

    def reload(self) -> None:
        """Draws the whole page again."""
        self.go("")

    def go(self, href: str) -> None:
        set_props("command", {"data": {"href": href, "nonce": uuid.uuid4().hex}})


def _credentials() -> dict[str, str]:
    session = flask.request.cookies.get(SESSION_COOKIE)
    return {"Cookie": f"{SESSION_COOKIE}={quote(session, safe='=+/:')}"} if session else {}
