"""Units, and the versions of their models and calculation settings."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from gaspath.store.tables.base import Base, Now, UnitId


class UnitRow(Base):
    """A unit. Whoever changes its readings, model or settings locks this row; workers write elsewhere."""

    __tablename__ = "units"

    id: Mapped[int] = mapped_column(primary_key=True)
    slug: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    type: Mapped[str | None] = mapped_column(index=True)
    simulated: Mapped[bool] = mapped_column(default=False)
    timezone: Mapped[str] = mapped_column(default="UTC")
    layout: Mapped[str | None]
    model_version: Mapped[int] = mapped_column(default=0)
    settings_version: Mapped[int] = mapped_column(default=0)
    revision: Mapped[int] = mapped_column(BigInteger, default=0)
    sets: Mapped[int] = mapped_column(BigInteger, default=0)
    first_time: Mapped[datetime | None]
    last_time: Mapped[datetime | None]
    form: Mapped[list[Any] | None]


class ModelRow(Base):
    """One version of a unit file. It serves from `valid_from` on, or throughout, until a newer version takes over."""

    __tablename__ = "models"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]] = mapped_column(JSON, deferred=True)
    origin: Mapped[str]
    valid_from: Mapped[datetime | None]
    baseline_from: Mapped[datetime | None]
    baseline_to: Mapped[datetime | None]
    fit: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))
    author: Mapped[str]
    created_at: Mapped[Now]


class SettingsRow(Base):
    __tablename__ = "calculation_settings"

    unit_id: Mapped[UnitId] = mapped_column(primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]
    author: Mapped[str]
    created_at: Mapped[Now]
