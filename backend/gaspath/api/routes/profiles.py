"""A unit's saved import profiles."""

from datetime import datetime
from typing import Annotated, Any

import tomli_w
from fastapi import APIRouter, Body, HTTPException, Query, Response
from pydantic import Field
from sqlalchemy.orm import Session

from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.bodies import OR_FILE, also_takes
from gaspath.api.deps import Db, RowId, UnitDep
from gaspath.api.schemas import Items, Outgoing
from gaspath.ingest import read_toml
from gaspath.ingest.profile import FORMAT_VERSION, parse_profile
from gaspath.store.imports import list_profiles, save_profile
from gaspath.store.tables.imports import ProfileRow
from gaspath.store.tables.units import UnitRow

router = APIRouter(tags=["imports"], prefix="/units/{slug}/profiles")

ProfileName = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]*$")]
_TOML = "application/toml"


class SavedProfile(Outgoing):
    id: int
    name: str
    document: dict[str, Any]
    author: str
    saved_at: datetime


def _require(db: Session, unit: UnitRow, profile_id: int) -> ProfileRow:
    profile = db.get(ProfileRow, profile_id)
    if profile is None or profile.unit_id != unit.id:
        raise HTTPException(404, f"This unit has no profile {profile_id}.")
    return profile


@router.get("")
def list_import_profiles(_: Viewer, unit: UnitDep, db: Db) -> Items[SavedProfile]:
    return Items(items=[SavedProfile.model_validate(row) for row in list_profiles(db, unit)])


@router.post("", openapi_extra=also_takes(_TOML))
def save_import_profile(
    who: Engineer,
    unit: UnitDep,
    body: Annotated[dict[str, Any], OR_FILE, Body()],
    name: Annotated[ProfileName, Query()],
    db: Db,
) -> SavedProfile:
    """Save a profile file or its JSON form, in place of any of that name."""
    document = read_toml(body, "The profile") if isinstance(body, bytes) else body
    parse_profile(document, "The profile")
    audit(db, who, "profile.save", unit.slug, name=name)
    return SavedProfile.model_validate(save_profile(db, unit, name, document, who.name))


@router.get("/{profile_id}", response_class=Response, responses={200: {"content": {_TOML: {}}}})
def get_import_profile(_: Viewer, unit: UnitDep, profile_id: RowId, db: Db) -> Response:
    """The profile as a file for `gaspath read`, with the unit's time zone if it names none."""
    document = {"format_version": FORMAT_VERSION, "timezone": unit.timezone} | _require(db, unit, profile_id).document
    download = {"Content-Disposition": f'attachment; filename="{unit.slug}-profile-{profile_id}.toml"'}
    return Response(tomli_w.dumps(document), media_type=_TOML, headers=download)


@router.delete("/{profile_id}", status_code=204)
def remove_import_profile(who: Engineer, unit: UnitDep, profile_id: RowId, db: Db) -> None:
    profile = _require(db, unit, profile_id)
    audit(db, who, "profile.delete", unit.slug, name=profile.name)
    db.delete(profile)
