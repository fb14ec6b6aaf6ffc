"""`gaspath user`. A password is asked for, or read from standard input, and is never an argument."""

import csv
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from sqlalchemy.orm import Session

from gaspath.cli._process import ACTOR, DataDir, administering
from gaspath.errors import unknown
from gaspath.store import access, logins
from gaspath.store.audit import record
from gaspath.store.config import Role
from gaspath.store.tables.access import User

command = typer.Typer(no_args_is_help=True)


def _ask_password() -> str:
    if sys.stdin.isatty():
        return typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    return sys.stdin.readline().rstrip("\r\n")


def _named(db: Session, name: str) -> User:
    user = access.find_user(db, name)
    if user is None:
        raise unknown("user", name, [known.name for known in access.list_users(db)])
    return user


def _update(data_dir: Path | None, name: str, **changes: Any) -> None:
    with administering(data_dir) as db:
        user = _named(db, name)
        access.change_user(db, user, **changes)
        record(db, ACTOR, "user.update", user.name, **changes)


@command.command()
def create(name: str, role: Annotated[Role, typer.Option(help="What they may do.")], data_dir: DataDir = None) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    password = _ask_password()
    with administering(data_dir, create=True) as db:
        record(db, ACTOR, "user.create", access.create_user(db, name, role, password).name, role=role)


@command.command("list")
def list_users(data_dir: DataDir = None) -> None:
    """Print the users as CSV."""
    table = csv.writer(sys.stdout, lineterminator="\n")
    with administering(data_dir) as db:
        table.writerow(["name", "role", "state"])
        table.writerows([u.name, u.role, "disabled" if u.disabled else "active"] for u in access.list_users(db))


@command.command("password")
def set_password(name: str, data_dir: DataDir = None) -> None:
    """Set a new password, end the user's sessions and lift the throttle on their name."""
    password = _ask_password()
    with administering(data_dir) as db:
        user = _named(db, name)
        access.set_password(db, user, password)
        logins.forgive_attempts(db, user.name)
        record(db, ACTOR, "user.password", user.name)


@command.command("role")
def set_role(name: str, role: Role, data_dir: DataDir = None) -> None:
    """Change what a user may do."""
    _update(data_dir, name, role=role)


@command.command()
def disable(name: str, data_dir: DataDir = None) -> None:
    """Shut a user out, and end their sessions."""
    _update(data_dir, name, disabled=True)


@command.command()
def enable(name: str, data_dir: DataDir = None) -> None:
    """Let a disabled user in again."""
    _update(data_dir, name, disabled=False)


@command.command()
def remove(name: str, data_dir: DataDir = None) -> None:
    """Delete a user. Their name stays on what they entered."""
    with administering(data_dir) as db:
        user = _named(db, name)
        access.remove_user(db, user)
        record(db, ACTOR, "user.delete", user.name)
