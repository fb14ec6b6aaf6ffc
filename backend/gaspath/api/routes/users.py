"""Accounts, as an admin manages them."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import Field
from sqlalchemy.orm import Session

from gaspath.api.access import Admin, audit
from gaspath.api.deps import Db
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.store import access, logins
from gaspath.store.config import Role
from gaspath.store.tables.access import User

router = APIRouter(prefix="/users", tags=["access"])

Password = Annotated[str, Field(description="At least 10 characters.")]


class Account(Outgoing):
    name: str
    role: Role
    disabled: bool
    has_password: bool
    company_login: bool
    created_at: datetime
    last_login_at: datetime | None


class NewAccount(Incoming):
    name: str
    role: Role
    password: Password


class AccountChange(Incoming):
    role: Role | None = None
    disabled: bool | None = None
    password: Password | None = None


def _named(db: Session, name: str) -> User:
    user = access.find_user(db, name)
    if user is None:
        raise HTTPException(404, "There is no user of this name.")
    return user


@router.get("")
def list_users(_: Admin, db: Db) -> Items[Account]:
    """Every account, by name."""
    return Items[Account](items=[Account.model_validate(user) for user in access.list_users(db)])


@router.post("", status_code=201)
def create_user(who: Admin, body: NewAccount, db: Db) -> Account:
    """Add an account with a password."""
    user = access.create_user(db, body.name, body.role, body.password)
    audit(db, who, "user.create", user.name, role=user.role)
    return Account.model_validate(user)


@router.patch("/{name}")
def change_user(who: Admin, name: str, body: AccountChange, db: Db) -> Account:
    """Change a role, disable or enable an account, or set its password. The last admin stays one."""
    user = _named(db, name)
    access.change_user(db, user, role=body.role, disabled=body.disabled)
    if changes := body.model_dump(exclude={"password"}, exclude_none=True):
        audit(db, who, "user.update", user.name, **changes)
    if body.password is not None:
        access.set_password(db, user, body.password)
        logins.forgive_attempts(db, user.name)
        audit(db, who, "user.password", user.name)
    return Account.model_validate(user)


@router.delete("/{name}", status_code=204)
def remove_user(who: Admin, name: str, db: Db) -> None:
    """Delete an account. Its name stays on what it entered."""
    user = _named(db, name)
    access.remove_user(db, user)
    audit(db, who, "user.delete", user.name)


@router.delete("/{name}/sessions", status_code=204)
def end_sessions(who: Admin, name: str, db: Db) -> None:
    """Log a user out everywhere."""
    user = _named(db, name)
    access.end_sessions(db, user)
    audit(db, who, "user.logout", user.name)
