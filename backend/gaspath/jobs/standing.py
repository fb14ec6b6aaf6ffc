"""Keeps each unit's standing, from which the units of a type are ranked."""

from datetime import timedelta

from sqlalchemy.orm import Session

from gaspath.analysis.peers import standing
from gaspath.jobs.registry import after_results
from gaspath.quantities import to_clean
from gaspath.store.rollups import load_daily
from gaspath.store.summaries import set_summary
from gaspath.store.tables.units import UnitRow


@after_results(order=30)
def note_standing(db: Session, unit: UnitRow) -> None:
    values = standing(load_daily(db, unit, unit.last_time - timedelta(days=14))) if unit.last_time else {}
    set_summary(db, unit.id, "standing", {name: to_clean(name, value) for name, value in values.items()} or None)
