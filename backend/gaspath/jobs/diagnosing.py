"""Diagnoses a unit's stored readings, and keeps the finding for the fleet overview, the advice and the alerts."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from gaspath.analysis.baselines.choice import with_sensors
from gaspath.analysis.diagnosis import diagnoses
from gaspath.analysis.diagnosis.finding import DiagnosisShown, shown
from gaspath.errors import InputError
from gaspath.jobs.registry import after_results
from gaspath.store.events import load_events
from gaspath.store.models import current_settings, load_model, periods
from gaspath.store.readings import reading_columns
from gaspath.store.results import load_trends
from gaspath.store.rollups import load_hourly
from gaspath.store.summaries import set_summary
from gaspath.store.tables.units import UnitRow

PRESENT = timedelta(days=14)
LONGEST = timedelta(days=92)
_MOST_SETS = 48


def diagnose_period(
    db: Session, unit: UnitRow, start: datetime | None = None, end: datetime | None = None
) -> DiagnosisShown:
    """One diagnosis of the accepted sets up to `end`. With no `start`, those since the engine last changed."""
    end = min(end, unit.last_time) if end and unit.last_time else unit.last_time
    if end is None:
        return DiagnosisShown(sentence="There is no diagnosis: the unit has no readings.")
    period = next(period for period in periods(db, unit) if period.span.first <= end <= period.span.last)
    model = load_model(db, unit, period.version)
    if not (model.has_cycle and model.tuned):
        return DiagnosisShown(sentence="A diagnosis needs a cycle model that is tuned on this unit's healthy readings.")
    start = max(start or _last_change(db, unit, end), end - LONGEST, period.span.first)
    hours = load_hourly(db, unit, start, end) if start <= end else pd.DataFrame({"accepted": []})
    hours = hours[hours["accepted"] > 0] if len(hours) else hours
    if hours.empty:
        return DiagnosisShown(sentence="There is no diagnosis: no set of this period was accepted.")
    picked = hours.iloc[np.unique(np.linspace(0, len(hours) - 1, _MOST_SETS).round().astype(int))]
    sets = picked[["time", *(name for name in reading_columns(db, unit) if name in picked)]].reset_index(drop=True)
    try:
        (diagnosis,) = diagnoses(with_sensors(model, current_settings(db, unit)), sets.assign(case=0), "case")
    except InputError as error:
        return DiagnosisShown(sentence=f"There is no diagnosis. {error}")
    return shown(diagnosis, *(sets["time"].iloc[row].to_pydatetime() for row in (0, -1)))


def _last_change(db: Session, unit: UnitRow, end: datetime) -> datetime:
    """The latest event or step, or else the start of the present."""
    trends, events = load_trends(db, unit, end - PRESENT, end), load_events(db, unit)["time"]
    steps = trends["time"][~trends["change"].isin(("", "dp_in"))]
    return max([end - PRESENT, *(time.to_pydatetime() for time in [*steps, *events[events <= end]])])


@after_results(order=20)
def diagnose_present(db: Session, unit: UnitRow) -> None:
    found = diagnose_period(db, unit)
    if not found.candidates:
        set_summary(db, unit.id, "diagnosis", None)
        return
    best = found.candidates[0]
    content = best.model_dump(include={"fault", "label", "size", "probability", "confidence", "twins", "parts"})
    content["sensor"] = next((part.sensor for part in best.parts if part.sensor), None)
    about = {"sentence": found.sentence, "doubt": found.doubt, "from": found.start, "to": found.end}
    set_summary(db, unit.id, "diagnosis", content | about)
