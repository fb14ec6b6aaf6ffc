"""Simulated starts for one unit of the demo."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Engine

from gaspath.cycle.transient import StartPlan, record_start, simulate_start
from gaspath.errors import GaspathError
from gaspath.jobs.starts import accept_starts
from gaspath.store.db import transaction
from gaspath.store.models import current_model
from gaspath.store.starts import starts_between
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import find_unit

# Days before the end, inlet temperature in degC, and fuel ramp over the usual one. The first three get learned.
_STARTS = ((84, 2, 1.06), (73, 27, 0.94), (61, 14, 1.0), (50, 9, 0.98), (37, 21, 1.03), (26, 17, 0.97), (13, 11, 1.01))
_HOT_START_AGE = timedelta(hours=20)


def add_starts(engine: Engine, slug: str, end: datetime) -> None:
    """Give a unit eight starts in the twelve weeks before `end`, unless it has some. The last is hot.

    A worker then learns the start and raises the alert. The first call on a machine compiles the transient kernel.
    """
    with transaction(engine) as db:
        unit = find_unit(db, slug)
        if unit is None:
            raise GaspathError(f'There is no unit "{slug}".')
        if db.scalar(starts_between(unit).limit(1)):
            return
        model = current_model(db, unit)
    usual, generator = StartPlan(), np.random.default_rng(7)
    plans = {
        end - timedelta(days=days): replace(usual, T1=273.15 + inlet, fuel_ramp=usual.fuel_ramp * ramp)
        for days, inlet, ramp in _STARTS
    }
    plans[end - _HOT_START_AGE] = replace(usual, light_off_fuel=1.7 * usual.light_off_fuel, starter=0.8)
    logs = []
    for time, plan in plans.items():
        log = record_start(simulate_start(model, plan), generator)
        logs.append(log.assign(time=pd.Timestamp(time) + pd.to_timedelta(log["t"], unit="s")))
    with transaction(engine) as db:
        accept_starts(
            db, db.get_one(UnitRow, unit.id), pd.concat(logs, ignore_index=True), "demo", "The demo", source="simulated"
        )
