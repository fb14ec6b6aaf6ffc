"""Typing readings in: a unit's entry form, and the check of a set before it is saved."""

from dataclasses import replace

import numpy as np
from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.orm import Session

from gaspath.api.access import Engineer, Operator, Viewer, audit
from gaspath.api.deps import Db, UnitDep
from gaspath.api.display import ShownUnit, shown
from gaspath.api.schemas import Incoming, Outgoing
from gaspath.api.sets import SetIn
from gaspath.errors import InputError, unknown
from gaspath.jobs.plausibility import Level, check_set
from gaspath.jobs.tables import clean_values
from gaspath.quantities import CATALOGUE, READINGS, DisplayUnit, from_clean, measures
from gaspath.quantities.units import converter
from gaspath.store.instants import Instant
from gaspath.store.models import current_model
from gaspath.store.packed import Span
from gaspath.store.readings import load_block, reading_columns
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import touch

router = APIRouter(tags=["entry"])

_STANDARD_AMBIENT = 101_325.0
_USUAL_LINES = ("T1", "pa", "NGG", "NPT", "P", "p2", "T2", "T6")
# Symbols that log sheets use besides a measure's own, with their decimals.
_OTHER_UNITS = {
    measures.TEMPERATURE: {"K": 1},
    measures.PRESSURE: {"MPa": 3, "kgf/cm2": 2},
    measures.AMBIENT_PRESSURE: {"bar": 3, "hPa": 0, "mmHg": 0, "inHg": 2},
    measures.PRESSURE_LOSS: {"Pa": 0, "mmH2O": 0},
    measures.POWER: {"MW": 2},
    measures.ELECTRICAL_POWER: {"MW": 2},
    measures.HEAT: {"MW": 2},
    measures.MASS_FLOW: {"kg/h": 0, "t/h": 1},
    measures.FUEL_FLOW: {"kg/h": 1, "g/s": 2},
}
_GAUGE_UNITS = {"barg": ("bar", 2), "psig": ("psi", 1), "kPag": ("kPa", 0)}


class EntryUnit(ShownUnit):
    gauge: bool = Field(
        description="`offset` then takes off the last ambient pressure; use the set's own if it has one."
    )


class Line(Outgoing):
    quantity: str
    unit: EntryUnit | None = Field(description="Null: that of each user's own unit system.")


class Form(Outgoing):
    fields: list[Line]
    choices: dict[str, list[EntryUnit]]


class LineIn(Incoming):
    quantity: str
    unit: str | None = None


class FormIn(Incoming):
    fields: list[LineIn] = Field(min_length=1, max_length=len(READINGS))


class CheckedValue(Outgoing):
    previous: float | None = None
    expected: float | None = None
    stored: float | None = None
    level: Level
    question: str | None


class Check(Outgoing):
    previous_time: Instant | None
    stored: bool = Field(description="A set is stored at this time already.")
    fields: dict[str, CheckedValue]


def _choices(name: str, ambient: float) -> dict[str, EntryUnit]:
    measure = CATALOGUE[name].measure
    units: list[DisplayUnit] = [measure.metric, measure.us]
    units += [] if measure in (measures.TEMPERATURE, measures.VOLUME_FLOW) else [measure.clean]
    units += [replace(converter(s, measure, name), decimals=d) for s, d in _OTHER_UNITS.get(measure, {}).items()]
    if measure == measures.PRESSURE:
        units += [
            DisplayUnit(s, converter(bare, measure, name).scale, ambient, d) for s, (bare, d) in _GAUGE_UNITS.items()
        ]
    return {u.symbol: EntryUnit(**shown(measure, u).model_dump(), gauge=u.symbol in _GAUGE_UNITS) for u in units}


def _show_form(db: Session, unit: UnitRow) -> Form:
    model = current_model(db, unit)
    logged = load_block(db, unit, Span.of(), limit=50, newest=True).column("pa")
    possible = logged[(logged >= CATALOGUE["pa"].low) & (logged <= CATALOGUE["pa"].high)]
    ambient = float(np.median(possible)) if len(possible) else model.design.get("pa", _STANDARD_AMBIENT)
    choices = {name: _choices(name, ambient) for name in READINGS}
    names = [name for name in reading_columns(db, unit) if name in READINGS]
    names = names or [name for name in _USUAL_LINES if name != "NPT" or model.two_shaft]
    lines = unit.form or [{"quantity": name, "unit": None} for name in names]
    return Form(
        fields=[Line(quantity=line["quantity"], unit=choices[line["quantity"]].get(line["unit"])) for line in lines],
        choices={name: list(units.values()) for name, units in choices.items()},
    )


@router.get("/units/{slug}/form")
def get_form(_: Viewer, unit: UnitDep, db: Db) -> Form:
    """The entry form's lines. Until they are set, they are the logged quantities in the order of the gas path."""
    return _show_form(db, unit)


@router.put("/units/{slug}/form")
def put_form(who: Engineer, unit: UnitDep, form: FormIn, db: Db) -> Form:
    names = [line.quantity for line in form.fields]
    for line in form.fields:
        if line.quantity not in READINGS:
            raise unknown("quantity", line.quantity, READINGS, "fields")
        if names.count(line.quantity) > 1:
            raise InputError(f"fields: {line.quantity} has two lines. Keep one.")
        if line.unit and line.unit not in (symbols := _choices(line.quantity, _STANDARD_AMBIENT)):
            raise unknown("unit", line.unit, symbols, line.quantity)
    touch(db, unit)
    unit.form = [line.model_dump() for line in form.fields]
    audit(db, who, "form.update", unit.slug, fields=unit.form)
    return _show_form(db, unit)


@router.post("/units/{slug}/readings/check")
def check_readings(_: Operator, unit: UnitDep, typed: SetIn, db: Db) -> Check:
    """Set each value beside the previous and the expected one, and question the implausible. Nothing is stored."""
    values = {name: from_clean(name, value) for name, value in typed.values.items() if value is not None}
    checked = check_set(db, unit, typed.time, values)
    fields = {}
    for name, line in checked.lines.items():
        numbers = {
            key: clean_values({name: getattr(line, key)}).get(name) for key in ("previous", "expected", "stored")
        }
        fields[name] = CheckedValue(level=line.level, question=line.question, **numbers)
    return Check(previous_time=checked.previous_time, stored=checked.stored, fields=fields)
