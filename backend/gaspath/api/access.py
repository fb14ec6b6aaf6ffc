"""The rule of each route. Every route takes one of `Public`, `Viewer`, `Operator`, `Engineer` or `Admin`."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.security import APIKeyCookie, HTTPBearer
from sqlalchemy.orm import Session

from gaspath.api.guard import Guard
from gaspath.api.headers import SecurityHeaders
from gaspath.api.identity import COOKIE, Principal, caller, not_logged_in
from gaspath.api.limits import BodyLimits
from gaspath.api.observe import Observer
from gaspath.store.audit import record
from gaspath.store.config import Role

__all__ = ["Admin", "Engineer", "Operator", "Principal", "Public", "Viewer", "audit", "install"]

# The guard has read these before a route runs. Depending on them puts them in the OpenAPI document.
_Bearer = Annotated[object, Depends(HTTPBearer(scheme_name="token", auto_error=False))]
_Cookie = Annotated[object, Depends(APIKeyCookie(name=COOKIE, scheme_name="session", auto_error=False))]


@dataclass(frozen=True)
class Requires:
    """The dependency that admits a role and those above it."""

    role: Role

    async def __call__(self, request: Request, _token: _Bearer, _session: _Cookie) -> Principal:
        who = caller(request.scope)
        if who is None:
            raise not_logged_in()
        if not who.can(self.role):
            raise HTTPException(403, f"This needs the {self.role} role, and yours is {who.role}. Ask an admin.")
        return who


async def anyone(request: Request) -> Principal | None:
    """The dependency of a route that is open on purpose."""
    return caller(request.scope)


Public = Annotated[Principal | None, Depends(anyone)]
Viewer = Annotated[Principal, Depends(Requires("viewer"))]
Operator = Annotated[Principal, Depends(Requires("operator"))]
Engineer = Annotated[Principal, Depends(Requires("engineer"))]
Admin = Annotated[Principal, Depends(Requires("admin"))]


def audit(db: Session, who: Principal, action: str, target: object = "", /, **detail: Any) -> None:
    """Note a change in the audit trail, in the transaction that makes it."""
    record(db, who.name, action, target, **detail)


def install(app: FastAPI) -> None:
    """Put what every request passes through around an app whose state has `config` and `engine`."""
    app.state.demo_entry = None
    app.state.script_hashes = []
    for innermost_first in (BodyLimits, Guard, SecurityHeaders, Observer):
        app.add_middleware(innermost_first)
