"""Users, their passwords, and API tokens."""

import hashlib
import re
import secrets
import threading
import unicodedata
from datetime import UTC, datetime, timedelta
from functools import cache

from pwdlib import PasswordHash
from sqlalchemy import delete, func, or_, select, update
from sqlalchemy.orm import Session

from gaspath.errors import InputError, unknown
from gaspath.store.config import ROLES, Role
from gaspath.store.tables.access import Login, Token, User

NAME = re.compile(r"\w([\w .@+'-]{0,98}[\w.])?")
PASSWORD_LENGTHS = range(10, 1025)
TOKEN_DAYS = 365
LONGEST_TOKEN_DAYS = 36_500
# "Last used" is written at most this often, so that reading does not mean writing.
USE_RESOLUTION = timedelta(minutes=1)

_ACCOUNTS_LOCK = 0x6761_7370_7573_6572
_argon2 = PasswordHash.recommended()
_hashing = threading.Semaphore(2)  # each hash takes 64 MB


def digest(secret: str) -> str:
    """What is stored of a random secret. It is too long to guess, so a fast hash will do."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _password_bytes(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _hash_password(password: str) -> str:
    if len(password) not in PASSWORD_LENGTHS:
        raise InputError(f"A password needs {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters.")
    with _hashing:
        return _argon2.hash(_password_bytes(password))


@cache
def _decoy_hash() -> str:
    return _hash_password(secrets.token_hex())


def password_matches(user: User | None, password: str) -> bool:
    """Check a password. An unknown user takes as long as a known one."""
    stored = (user and user.password_hash) or _decoy_hash()
    with _hashing:
        return _argon2.verify(_password_bytes(password), stored)


def _checked_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name.strip())
    if not NAME.fullmatch(name):
        raise InputError(
            "A name has 1 to 100 letters, digits, spaces or . @ + ' - _ and starts with a letter or digit."
        )
    return name


def _checked_role(role: str) -> Role:
    if role not in ROLES:
        raise unknown("role", role, ROLES)
    return role


def lock_accounts(db: Session) -> None:
    """Let one transaction at a time decide who exists and who is an admin."""
    db.execute(select(func.pg_advisory_xact_lock(_ACCOUNTS_LOCK)))


def find_user(db: Session, name: str) -> User | None:
    """The user of this name, in any case."""
    name = unicodedata.normalize("NFC", name.strip())
    if not NAME.fullmatch(name):
        return None
    return db.scalar(select(User).where(func.lower(User.name) == func.lower(name)))


def list_users(db: Session) -> list[User]:
    return list(db.scalars(select(User).order_by(func.lower(User.name))))


def admins(db: Session) -> list[User]:
    """The admins who are able to log in."""
    has_login = or_(User.password_hash.is_not(None), User.oidc_subject.is_not(None))
    return list(db.scalars(select(User).where(User.role == "admin", ~User.disabled, has_login)))


def create_user(db: Session, name: str, role: str, password: str | None) -> User:
    """Add a user. One without a password comes in by a company login or the demo's link."""
    user = User(name=_checked_name(name), role=_checked_role(role))
    if password is not None:
        user.password_hash = _hash_password(password)
    lock_accounts(db)
    if find_user(db, name):
        raise InputError(f'There is already a user named "{user.name}". Choose another name.')
    db.add(user)
    db.flush()
    return user


def _keep_an_admin(db: Session, leaving: User) -> None:
    lock_accounts(db)
    if admins(db) == [leaving]:
        raise InputError(f'"{leaving.name}" is the only admin. Make another user an admin first.')


def set_password(db: Session, user: User, password: str, *, spared_session: str = "") -> None:
    """A new password ends the user's sessions, except the one with the given secret."""
    user.password_hash = _hash_password(password)
    db.execute(delete(Login).where(Login.user_id == user.id, Login.digest != digest(spared_session)))


def change_user(db: Session, user: User, *, role: str | None = None, disabled: bool | None = None) -> None:
    """Change what is given. Being disabled ends the user's sessions."""
    if disabled or (role is not None and _checked_role(role) != "admin"):
        _keep_an_admin(db, user)
    if role is not None:
        user.role = _checked_role(role)
    if disabled is not None:
        user.disabled = disabled
    if disabled:
        end_sessions(db, user)


def remove_user(db: Session, user: User) -> None:
    """Delete an account. Its name stays on the readings and audit entries that it made."""
    _keep_an_admin(db, user)
    db.delete(user)


def end_sessions(db: Session, user: User) -> None:
    db.execute(delete(Login).where(Login.user_id == user.id))


def create_token(db: Session, name: str, role: str, days: int | None = TOKEN_DAYS) -> tuple[Token, str]:
    """A new token and its secret, which cannot be had again. With `days` None it never expires."""
    if days is not None and not 1 <= days <= LONGEST_TOKEN_DAYS:
        raise InputError(f"A token lasts 1 to {LONGEST_TOKEN_DAYS} days.")
    secret = f"gaspath_{secrets.token_urlsafe(32)}"
    expires_at = None if days is None else datetime.now(UTC) + timedelta(days=days)
    token = Token(name=_checked_name(name), role=_checked_role(role), digest=digest(secret), expires_at=expires_at)
    db.add(token)
    db.flush()
    return token, secret


def list_tokens(db: Session) -> list[Token]:
    return list(db.scalars(select(Token).order_by(Token.id.desc())))


def token_state(token: Token) -> str:
    """`active`, `expired` or `revoked`."""
    if token.revoked_at:
        return "revoked"
    return "expired" if token.expires_at and token.expires_at <= datetime.now(UTC) else "active"


def revoke_token(token: Token) -> None:
    token.revoked_at = token.revoked_at or datetime.now(UTC)


def use_token(db: Session, secret: str) -> Token | None:
    """The active token with this secret."""
    token = db.scalar(select(Token).where(Token.digest == digest(secret)))
    if token is None or token_state(token) != "active":
        return None
    now = datetime.now(UTC)
    if token.last_used_at is None or now - token.last_used_at > USE_RESOLUTION:
        db.execute(update(Token).where(Token.id == token.id).values(last_used_at=now))
    return token
