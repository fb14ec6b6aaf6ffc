"""A unit's diagnosis, and the signature library behind it."""

from typing import Any

from fastapi import APIRouter

from gaspath.analysis.diagnosis.finding import DiagnosisShown
from gaspath.analysis.diagnosis.library import default_patterns, engine_faults
from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.deps import Db, RangeDep, UnitDep
from gaspath.api.schemas import Incoming, Outgoing
from gaspath.cycle import with_table
from gaspath.errors import InputError
from gaspath.jobs.diagnosing import diagnose_period
from gaspath.jobs.intake import accept_model
from gaspath.store.models import current_model, periods
from gaspath.store.units import hold

router = APIRouter(tags=["diagnosis"])


class OwnPatterns(Incoming):
    patterns: list[dict[str, Any]]


class Library(Outgoing):
    indices: list[str]
    defaults: list[dict[str, Any]]
    patterns: list[dict[str, Any]]


@router.get("/units/{slug}/diagnosis")
def get_diagnosis(_: Viewer, db: Db, unit: UnitDep, period: RangeDep) -> DiagnosisShown:
    """One diagnosis of a period of at most 92 days. By default, of the time since the engine last changed."""
    return diagnose_period(db, unit, period.start, period.end)


@router.get("/units/{slug}/patterns")
def get_patterns(_: Viewer, db: Db, unit: UnitDep) -> Library:
    """The shipped fault patterns that this layout can have, and the unit's own."""
    model = current_model(db, unit)
    indices = list(model.indices) if model.has_cycle else []
    defaults = [pattern for pattern in default_patterns() if set(pattern["indices"]) <= set(indices)]
    return Library(indices=indices, defaults=defaults, patterns=model.extras.get("patterns", []))


@router.put("/units/{slug}/patterns")
def put_patterns(who: Engineer, db: Db, unit: UnitDep, body: OwnPatterns) -> Library:
    """Replace the unit's own patterns, as `[[patterns]]` in its unit file. That makes a new model version."""
    hold(db, unit)
    model = current_model(db, unit)
    if not model.has_cycle:
        raise InputError("This unit has no datasheet, so it has no health indices for a pattern to move.")
    engine_faults(model.indices, body.patterns, "pattern")
    present = periods(db, unit)
    valid_from = present[-1].span.first if len(present) > 1 else None
    accept_model(db, unit, with_table(model, "patterns", body.patterns or None), who.name, "file", valid_from)
    audit(db, who, "patterns.update", unit.slug, patterns=body.patterns)
    return get_patterns(who, db, unit)
