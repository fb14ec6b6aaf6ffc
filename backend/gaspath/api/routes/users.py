"""Accounts, as an admin manages them."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException
from gaspath.api.deps import Db
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy.orm import Session

from gaspath.api.access import Admin, audit
from gaspath.store import access, logins
from gaspath.store.config import Role
from gaspath.store.tables.access import User

router = APIRouter(prefix="/users", tags=["access"])

Password = Annotated[str, Field(description="At least 10 characters.")]


class Account(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    name: str
    role: Role
    disabled: bool
    has_password: bool
    company_login: bool
    created_at: datetime
    last_login_at: datetime | None


class Accounts(BaseModel):
    items: list[Account]


class NewAccount(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str
    role: Role
    password: Password


class AccountChange(BaseModel):
    model_config = ConfigDict(extra="forbid")

    role: Role | None = None
    disabled: bool | None = None
    password: Password | None = None


def _named(db: Session, name: str) -> User:
    user = access.find_user(db, name)
    if user is None:
        raise HTTPException(404, "There is no user of this name.")
    return user


@router.get("")
def list_users(db: Db, _: Admin) -> Accounts:
    """Every account, by name."""
    return Accounts(items=[Account.model_validate(user) for user in access.list_users(db)])


@router.post("", status_code=201)
def create_user(body: NewAccount, db: Db, who: Admin) -> Account:
    """Add an account with a password."""
    user = access.create_user(db, body.name, body.role, body.password)
    audit(db, who, "user.create", user.name, role=user.role)
    db.commit()
    return Account.model_validate(user)


@router.patch("/{name}")
def change_user(name: str, body: AccountChange, db: Db, who: Admin) -> Account:
    """Change a role, disable or enable an account, or set its password. The last admin stays one."""
    user = _named(db, name)
    access.change_user(db, user, role=body.role, disabled=body.disabled, password=body.password)
    if changes := body.model_dump(exclude={"password"}, exclude_none=True):
        audit(db, who, "user.update", user.name, **changes)
    if body.password is not None:
        logins.forgive_attempts(db, user.name)
        audit(db, who, "user.password", user.name)
    db.commit()
    return Account.model_validate(user)


@router.delete("/{name}", status_code=204)
def remove_user(name: str, db: Db, who: Admin) -> None:
    """Delete an account. Its name stays on what it entered."""
    user = _named(db, name)
    access.remove_user(db, user)
    audit(db, who, "user.delete", user.name)
    db.commit()


@router.delete("/{name}/sessions", status_code=204)
def end_sessions(name: str, db: Db, who: Admin) -> None:
    """Log a user out everywhere."""
    user = _named(db, name)
    access.end_sessions(db, user)
    audit(db, who, "user.logout", user.name)
    db.commit()
