"""Who may come in, and what they changed. A secret is stored only as a hash."""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Identity, Index, Text, func, text
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.config import Role
from gaspath.store.tables.base import Base, Now


class User(Base):
    __tablename__ = "users"
    __table_args__ = (Index("ix_users_folded_name", text("lower(name)"), unique=True),)

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    name: Mapped[str]
    role: Mapped[Role] = mapped_column(Text)
    password_hash: Mapped[str | None] = mapped_column(info={"secret": True})
    oidc_subject: Mapped[str | None] = mapped_column(unique=True)
    disabled: Mapped[bool] = mapped_column(default=False)
    unit_system: Mapped[str] = mapped_column(default="metric")
    theme: Mapped[str] = mapped_column(default="auto")
    created_at: Mapped[Now]
    last_login_at: Mapped[datetime | None]

    @property
    def has_password(self) -> bool:
        return self.password_hash is not None

    @property
    def company_login(self) -> bool:
        return self.oidc_subject is not None


class Login(Base):
    """A browser's session."""

    __tablename__ = "logins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("users.id", ondelete="CASCADE"), index=True)
    last_used_at: Mapped[datetime]
    expires_at: Mapped[datetime]


class LoginAttempt(Base):
    """A password attempt that has failed, or is being checked."""

    __tablename__ = "login_attempts"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    time: Mapped[datetime] = mapped_column(index=True)
    name_digest: Mapped[str]
    address: Mapped[str]


class SetupCode(Base):
    """What the server prints so that only whoever started it can become the first admin."""

    __tablename__ = "setup_codes"

    digest: Mapped[str] = mapped_column(primary_key=True)
    expires_at: Mapped[datetime]


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    name: Mapped[str]
    role: Mapped[Role] = mapped_column(Text)
    digest: Mapped[str] = mapped_column(unique=True, info={"secret": True})
    created_at: Mapped[Now]
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    last_used_at: Mapped[datetime | None]


class AuditEntry(Base):
    __tablename__ = "audit_trail"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    time: Mapped[datetime] = mapped_column(server_default=func.now(), index=True)
    actor: Mapped[str]
    action: Mapped[str]
    target: Mapped[str]
    detail: Mapped[dict[str, Any]]
