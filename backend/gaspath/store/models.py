"""The versions of a unit's model and settings, and which of them serves when."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from gaspath.analysis.main import Settings
from gaspath.cycle import Unit, parse_unit
from gaspath.store.block import TICK
from gaspath.store.instants import EARLIEST, LATEST
from gaspath.store.packed import Span
from gaspath.store.tables.units import ModelRow, SettingsRow, UnitRow


@dataclass(frozen=True)
class Period:
    """The time that one model version serves. Each period is analysed as a history of its own."""

    span: Span
    version: int


def periods(db: Session, unit: UnitRow) -> list[Period]:
    """All time, divided among the versions in use, in order of time."""
    versions = (
        select(ModelRow.version, ModelRow.valid_from).filter_by(unit_id=unit.id).order_by(ModelRow.version.desc())
    )
    found: list[Period] = []
    last = LATEST
    for version, valid_from in db.execute(versions):
        span = Span(valid_from or EARLIEST, last)
        if not span.is_empty:
            found.insert(0, Period(span, version))
            last = span.first - TICK
    return found


# Large enough for a worker to keep a fleet's models, with whatever they have worked out, from one reading to the next.
@lru_cache(maxsize=4096)
def _parse(document: str) -> Unit:
    return parse_unit(json.loads(document), "the stored model")


def load_model(db: Session, unit: UnitRow, version: int) -> Unit:
    document = select(cast(ModelRow.document, Text)).where(ModelRow.unit_id == unit.id, ModelRow.version == version)
    return _parse(db.execute(document).scalar_one())


def current_model(db: Session, unit: UnitRow) -> Unit:
    return load_model(db, unit, unit.model_version)


def current_settings(db: Session, unit: UnitRow) -> Settings:
    content = select(SettingsRow.content).filter_by(unit_id=unit.id, version=unit.settings_version)
    return Settings.model_validate(db.execute(content).scalar_one())


def model_rows(db: Session, unit: UnitRow) -> list[ModelRow]:
    """Every version, newest first."""
    return list(db.scalars(select(ModelRow).filter_by(unit_id=unit.id).order_by(ModelRow.version.desc())))


def unit_file(db: Session, unit: UnitRow, model: ModelRow) -> dict[str, Any]:
    """A model version as a unit file, with the present name and settings, which the commands take as it is."""
    settings = current_settings(db, unit).model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    return model.document | {"name": unit.name} | ({"analysis": settings} if settings else {})
