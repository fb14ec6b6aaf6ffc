"""The versions of a unit's model, and its calculation settings."""

from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import Field
from sqlalchemy.orm import Session

from gaspath.analysis.baselines import baseline_kind
from gaspath.analysis.main import Settings
from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.deps import Db, RowId, UnitDep
from gaspath.api.schemas import Incoming, Items, Job, Outgoing, show_job
from gaspath.errors import InputError
from gaspath.jobs.intake import accept_model, accept_settings
from gaspath.store.models import current_model, current_settings, load_model, model_rows, periods
from gaspath.store.tables.units import ModelRow, UnitRow

router = APIRouter(tags=["models"])


class ModelVersion(Outgoing):
    version: int
    baseline: str | None = None
    tuned: bool = False
    in_use: bool = False
    origin: Literal["file", "tune", "baseline", "restore"]
    valid_from: datetime | None
    baseline_from: datetime | None
    baseline_to: datetime | None
    fit: list[dict[str, Any]] | None
    author: str
    created_at: datetime


class SettingsIn(Incoming):
    values: Settings


class UnitSettings(Outgoing):
    version: int
    values: Settings
    form: dict[str, Any] = Field(default_factory=Settings.model_json_schema, serialization_alias="schema")
    job: Job | None = Field(default=None, description="After a change, the job that recomputes the results.")


def _show_models(db: Session, unit: UnitRow, rows: list[ModelRow]) -> list[ModelVersion]:
    in_use = {period.version for period in periods(db, unit)}
    shown = []
    for row in rows:
        model = load_model(db, unit, row.version)
        facts = {"baseline": baseline_kind(model), "tuned": bool(model.tuned), "in_use": row.version in in_use}
        shown.append(ModelVersion.model_validate(row).model_copy(update=facts))
    return shown


@router.get("/units/{slug}/models")
def list_models(_: Viewer, unit: UnitDep, db: Db) -> Items[ModelVersion]:
    """Every version, newest first."""
    return Items(items=_show_models(db, unit, model_rows(db, unit)))


@router.post("/units/{slug}/models/{version}/restore")
def restore_model(who: Engineer, unit: UnitDep, version: RowId, db: Db) -> ModelVersion:
    """Make a copy of an earlier version the newest, serving from where that one did."""
    old = db.get(ModelRow, (unit.id, version))
    if old is None:
        raise HTTPException(404, f'Unit "{unit.slug}" has no model version {version}.')
    about = {"baseline_from": old.baseline_from, "baseline_to": old.baseline_to, "fit": old.fit}
    new = accept_model(db, unit, load_model(db, unit, version), who.name, "restore", old.valid_from, **about)
    audit(db, who, "model.restore", unit.slug, restored=version, version=new.version)
    return _show_models(db, unit, [new])[0]


@router.get("/units/{slug}/settings")
def get_settings(_: Viewer, unit: UnitDep, db: Db) -> UnitSettings:
    """The settings, with their JSON schema for a form."""
    return UnitSettings(version=unit.settings_version, values=current_settings(db, unit))


@router.put("/units/{slug}/settings")
def put_settings(who: Engineer, unit: UnitDep, body: SettingsIn, db: Db) -> UnitSettings:
    """Replace the settings; one that is left out takes its default. A change recomputes the unit's results."""
    model = current_model(db, unit)
    for name in body.values.indices:
        if model.has_cycle and name not in model.indices:
            raise InputError(f"indices: this unit's layout has no {name}. Choose among {', '.join(model.indices)}.")
    before = current_settings(db, unit).model_dump(mode="json")
    job = accept_settings(db, unit, body.values, who.name)
    if changes := {name: new for name, new in body.values.model_dump(mode="json").items() if new != before[name]}:
        audit(db, who, "settings.update", unit.slug, version=unit.settings_version, changes=changes)
    return UnitSettings(
        version=unit.settings_version, values=body.values, job=show_job(job, unit.slug) if job else None
    )
