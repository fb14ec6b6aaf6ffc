"""Browser sessions, the throttle on password attempts, and the code that makes the first admin."""

import secrets
from datetime import UTC, datetime, timedelta

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from gaspath.store.access import USE_RESOLUTION, admins, digest, lock_accounts
from gaspath.store.config import Config
from gaspath.store.tables.access import Login, LoginAttempt, SetupCode, User

ATTEMPT_WINDOW = timedelta(minutes=15)
# The wider limits are higher, so that one careless or hostile machine does not lock everyone out.
ATTEMPTS_PER_NAME_AND_ADDRESS = 5
ATTEMPTS_PER_NAME = 50
ATTEMPTS_PER_ADDRESS = 50
SETUP_CODE_LIFE = timedelta(days=7)


def start_session(db: Session, user: User, config: Config) -> str:
    """Log a user in, and return the secret for the cookie."""
    now, secret = datetime.now(UTC), secrets.token_urlsafe(32)
    db.execute(delete(Login).where(Login.expires_at < now))
    expires_at = now + timedelta(days=config.session_days)
    db.add(Login(digest=digest(secret), user_id=user.id, last_used_at=now, expires_at=expires_at))
    user.last_login_at = now
    return secret


def use_session(db: Session, secret: str, config: Config) -> User | None:
    """The user of a session that has neither expired nor lain idle too long."""
    now, mine = datetime.now(UTC), Login.digest == digest(secret)
    fresh = Login.last_used_at > now - timedelta(hours=config.session_idle_hours)
    query = select(User, Login.last_used_at).join(Login).where(mine, fresh, Login.expires_at > now, ~User.disabled)
    found = db.execute(query).first()
    if found is None:
        return None
    if now - found.last_used_at > USE_RESOLUTION:
        db.execute(update(Login).where(mine).values(last_used_at=now))
    return found.User


def end_session(db: Session, secret: str) -> None:
    db.execute(delete(Login).where(Login.digest == digest(secret)))


def _name_digest(name: str) -> str:
    """People type their password into the name field, so a tried name is not kept as it is."""
    return digest(name.strip().casefold())


def admit_attempt(db: Session, name: str, address: str) -> timedelta | None:
    """Count a password attempt before it is checked, or say how long the caller must wait."""
    lock_accounts(db)
    now = datetime.now(UTC)
    db.execute(delete(LoginAttempt).where(LoginAttempt.time < now - ATTEMPT_WINDOW))
    same_name, same_address = LoginAttempt.name_digest == _name_digest(name), LoginAttempt.address == address
    for alike, allowed in (
        (same_name & same_address, ATTEMPTS_PER_NAME_AND_ADDRESS),
        (same_name, ATTEMPTS_PER_NAME),
        (same_address, ATTEMPTS_PER_ADDRESS),
    ):
        count, oldest = db.execute(select(func.count(), func.min(LoginAttempt.time)).where(alike)).one()
        if count >= allowed:
            return oldest + ATTEMPT_WINDOW - now
    db.add(LoginAttempt(time=now, name_digest=_name_digest(name), address=address))
    return None


def forgive_attempts(db: Session, name: str, address: str | None = None) -> None:
    """Forget a name's attempts, from one address or from all."""
    attempts = delete(LoginAttempt).where(LoginAttempt.name_digest == _name_digest(name))
    db.execute(attempts if address is None else attempts.where(LoginAttempt.address == address))


def issue_setup_code(db: Session) -> str | None:
    """A code that makes the first admin, unless there is one."""
    if admins(db):
        return None
    code = secrets.token_hex(10)
    db.add(SetupCode(digest=digest(code), expires_at=datetime.now(UTC) + SETUP_CODE_LIFE))
    return code


def redeem_setup_code(db: Session, code: str) -> bool:
    """Whether the code is good. If so, all codes are spent with this transaction."""
    lock_accounts(db)
    found = db.get(SetupCode, digest(code.strip()))
    if found is None or found.expires_at < datetime.now(UTC) or admins(db):
        return False
    db.execute(delete(SetupCode))
    return True
