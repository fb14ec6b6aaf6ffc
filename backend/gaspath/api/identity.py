"""Who is calling: a token, a user with a session cookie, or nobody."""

from dataclasses import dataclass, field
from typing import Literal, Self

from fastapi import HTTPException, Request, Response
from sqlalchemy.orm import Session
from starlette.requests import HTTPConnection
from starlette.types import Scope

from gaspath.store import logins
from gaspath.store.access import use_token
from gaspath.store.audit import record
from gaspath.store.config import ROLES, Role
from gaspath.store.db import transaction
from gaspath.store.tables.access import User

COOKIE = "gaspath_session"
SCOPE_KEY = "gaspath.principal"


@dataclass(frozen=True)
class Principal:
    """A known caller. A token's name starts with `token:`, which no user's can."""

    name: str
    role: Role
    kind: Literal["user", "token"]
    unit_system: str = "metric"
    theme: str = "auto"
    has_password: bool = False

    @classmethod
    def of(cls, user: User) -> Self:
        return cls(user.name, user.role, "user", user.unit_system, user.theme, user.has_password)

    def can(self, role: Role) -> bool:
        """Whether this caller's role includes the given one."""
        return ROLES.index(self.role) >= ROLES.index(role)


@dataclass(frozen=True)
class DemoEntry:
    """The demo's link: whoever has the key, on this machine, comes in as the user."""

    user: str
    key: str = field(repr=False)


def caller(scope: Scope) -> Principal | None:
    """Whom the guard found behind this request."""
    return scope.get(SCOPE_KEY)


def address(request: HTTPConnection) -> str:
    return request.client.host if request.client else ""


def not_logged_in() -> HTTPException:
    detail = "Log in, or send a valid token as `Authorization: Bearer TOKEN`."
    return HTTPException(401, detail, headers={"WWW-Authenticate": "Bearer"})


def bearer_secret(request: HTTPConnection) -> str | None:
    """The token that was sent. Other schemes belong to a proxy in front, and are passed over."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


def identify(request: HTTPConnection) -> Principal | None:
    """Look the request's credentials up in the database."""
    state = request.app.state
    with transaction(state.engine) as db:
        if (secret := bearer_secret(request)) is not None:
            token = use_token(db, secret)
            return Principal(f"token:{token.name}", token.role, "token") if token else None
        user = logins.use_session(db, request.cookies.get(COOKIE, ""), state.config)
        # A session from the demo's link is worth nothing once the same data is served for real.
        if user and (user.has_password or user.company_login or state.demo_entry):
            return Principal.of(user)
        return None


def over_https(request: HTTPConnection) -> bool:
    """Whether the browser reaches us by HTTPS, directly or through a proxy."""
    return request.scope["scheme"] == "https" or (request.app.state.config.public_url or "").startswith("https:")


def log_in(db: Session, user: User, request: Request, response: Response, method: str) -> Principal:
    """Replace the browser's session, if it has one, by a new one for this user, and note it in the audit trail."""
    config = request.app.state.config
    logins.end_session(db, request.cookies.get(COOKIE, ""))
    secret, seconds = logins.start_session(db, user, config), int(config.session_days * 86400)
    response.set_cookie(COOKIE, secret, max_age=seconds, httponly=True, samesite="lax", secure=over_https(request))
    record(db, user.name, "login", user.name, method=method, address=address(request))
    return Principal.of(user)
