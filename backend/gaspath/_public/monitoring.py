"""The main job, its baselines, and the diagnosis."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gaspath._public.tables import Table, clean, events_of, sets_of
from gaspath._public.unit import Unit
from gaspath.analysis import baselines, diagnosis, main
from gaspath.analysis.settings import parse_table


def analyse(
    unit: Unit, readings: Table, *, events: Table | None = None, settings: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Per reading set: verdict, normalized values, health indices and lost production, with trends and changes.

    `settings` are keys of a unit file's `[analysis]` table, and take precedence over the unit's own.
    """
    model = unit._model
    chosen = parse_table(main.Settings, main.unit_settings(model).model_dump() | dict(settings or {}), "settings")
    logged = None if events is None else events_of(events, model.timezone)
    return clean(main.analyse(model, sets_of(readings, model.timezone, need_time=True), logged, chosen))


def fit_baseline(unit: Unit, readings: Table, *, kind: str = "regression") -> Unit:
    """The unit with a "regression" or "network" baseline fitted to healthy readings. It needs no datasheet."""
    return Unit._of(baselines.fit_baseline(unit._model, sets_of(readings, unit._model.timezone), kind))


def diagnose(unit: Unit, readings: Table, *, group: str | None = None) -> pd.DataFrame:
    """Per row, or per value of `group`, the likeliest faults by rank, each with its size, probability and twins."""
    return clean(diagnosis.diagnose(unit._model, unit._readings(readings), group))
