"""Coming in and going out: the first admin, passwords, and the demo's link."""

import math
import secrets
from dataclasses import asdict
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field
from sqlalchemy.orm import Session

from gaspath.api.access import Principal, Public, Viewer, audit
from gaspath.api.deps import Db
from gaspath.api.identity import COOKIE, address, log_in
from gaspath.api.schemas import Incoming, Outgoing
from gaspath.store import access, logins
from gaspath.store.audit import record
from gaspath.store.config import Role, is_loopback
from gaspath.store.tables.access import User

router = APIRouter(tags=["access"])

UnitSystem = Literal["metric", "us"]
Theme = Literal["auto", "light", "dark"]
Typed = Annotated[str, Field(max_length=access.PASSWORD_LENGTHS[-1])]


class Me(Outgoing):
    name: str
    role: Role
    kind: Literal["user", "token"]
    unit_system: UnitSystem
    theme: Theme
    has_password: bool


class AuthState(Outgoing):
    needs_setup: bool = Field(description="No admin exists yet.")
    oidc: str | None = Field(description="The label of the company login, if there is one.")
    demo: bool
    user: Me | None


class Credentials(Incoming):
    name: Typed
    password: Typed


class FirstAdmin(Credentials):
    code: Typed = Field(description="The set-up code that `gaspath serve` printed.")


class Preferences(Incoming):
    unit_system: UnitSystem | None = None
    theme: Theme | None = None


class PasswordChange(Incoming):
    current: Typed
    new: Typed


def _me(who: Principal) -> Me:
    return Me(**asdict(who))


def _account(db: Session, who: Principal) -> User:
    user = access.find_user(db, who.name)
    if user is None:
        raise HTTPException(409, "A token has no account. Log in as a user.")
    return user


def _user_with_password(db: Session, request: Request, name: str, password: str) -> User | None:
    """The enabled user whom these credentials prove, under the throttle."""
    wait = logins.admit_attempt(db, name, address(request))
    user = access.find_user(db, name)
    db.commit()  # the attempt counts from now, also against others that are made at the same time
    if wait is not None:
        seconds = math.ceil(wait.total_seconds())
        detail = f"Too many wrong passwords. Try again in {math.ceil(seconds / 60)} min."
        raise HTTPException(429, detail, {"Retry-After": str(seconds)})
    if access.password_matches(user, password) and user and not user.disabled:
        logins.forgive_attempts(db, name, address(request))
        return user
    if user:
        record(db, user.name, "login.failed", user.name, address=address(request))
        db.commit()
    return None


@router.get("/auth/state")
def auth_state(who: Public, request: Request, db: Db) -> AuthState:
    """What a login page needs to know."""
    config, demo = request.app.state.config, request.app.state.demo_entry is not None
    return AuthState(
        needs_setup=not demo and not access.admins(db),
        oidc=config.oidc_label if config.oidc_issuer else None,
        demo=demo,
        user=_me(who) if who else None,
    )


@router.post("/auth/setup")
def set_up_first_admin(_: Public, body: FirstAdmin, request: Request, response: Response, db: Db) -> Me:
    """Make the first admin, and log them in."""
    if access.admins(db):
        raise HTTPException(409, "There is already an admin. Log in instead.")
    if not logins.redeem_setup_code(db, body.code):
        raise HTTPException(403, "The set-up code is wrong or old. `gaspath serve` prints one when it starts.")
    user = access.create_user(db, body.name, "admin", body.password)
    record(db, user.name, "user.create", user.name, role="admin")
    who = log_in(db, user, request, response, "set-up")
    return _me(who)


@router.post("/auth/login")
def login(_: Public, body: Credentials, request: Request, response: Response, db: Db) -> Me:
    """Trade a name and password for a session cookie."""
    user = _user_with_password(db, request, body.name, body.password)
    if user is None:
        raise HTTPException(401, "The name or the password is wrong.")
    who = log_in(db, user, request, response, "password")
    return _me(who)


@router.post("/auth/logout", status_code=204)
def logout(_: Public, request: Request, response: Response, db: Db) -> None:
    """End this browser's session."""
    logins.end_session(db, request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)


@router.get("/auth/enter", include_in_schema=False)
def enter_demo(_: Public, request: Request, db: Db, key: str = "") -> RedirectResponse:
    """The link that `gaspath demo` prints."""
    entry = request.app.state.demo_entry
    forwarded = any(header in request.headers for header in ("forwarded", "x-forwarded-for", "x-real-ip"))
    if entry is None or forwarded or not is_loopback(address(request)) or not is_loopback(request.url.hostname or ""):
        raise HTTPException(404, "This link works only in the demo, on the machine that runs it.")
    user = access.find_user(db, entry.user)
    if user is None or not secrets.compare_digest(access.digest(key), access.digest(entry.key)):
        raise HTTPException(403, "This link is from an earlier run. Use the one that `gaspath demo` printed last.")
    response = RedirectResponse("/", 303)
    log_in(db, user, request, response, "demo link")
    return response


@router.get("/me")
async def get_me(who: Viewer) -> Me:
    """The caller, with their role and preferences."""
    return _me(who)


@router.patch("/me")
def set_preferences(who: Viewer, body: Preferences, db: Db) -> Me:
    """Choose a unit system or a theme."""
    user = _account(db, who)
    user.unit_system = body.unit_system or user.unit_system
    user.theme = body.theme or user.theme
    return _me(Principal.of(user))


@router.put("/me/password", status_code=204)
def change_password(who: Viewer, body: PasswordChange, request: Request, db: Db) -> None:
    """Change one's own password. Every other session of this user ends."""
    if not _account(db, who).has_password:
        raise HTTPException(409, "This account has no password here.")
    user = _user_with_password(db, request, who.name, body.current)
    if user is None:
        raise HTTPException(422, "The current password is wrong.")
    access.set_password(db, user, body.new, spared_session=request.cookies[COOKIE])
    audit(db, who, "user.password", user.name)
