"""Jobs that run the cycle program and change nothing: direct, inverse, multipoint and the sensor study."""

from typing import Any

import pandas as pd
from pydantic import Field

from gaspath.analysis.usable import screened_inverse
from gaspath.cycle import Unit, direct, sensor_study
from gaspath.cycle.driven import with_driven
from gaspath.errors import unknown
from gaspath.jobs.registry import Parameters, job_kind
from gaspath.jobs.runner import Run
from gaspath.jobs.selection import Selection, stored_sets
from gaspath.jobs.tables import MOST_ROWS, Table, from_table, to_table
from gaspath.quantities import READINGS
from gaspath.store.models import current_model
from gaspath.store.readings import reading_columns


class DirectParameters(Parameters):
    points: Table = Field(description="Working points in clean units. Index columns are applied.")
    given: str = Field("P", max_length=20, description="The column that sets the load.")


class InverseParameters(Selection):
    indices: list[str] | None = Field(None, max_length=20, description="By default, those that the sensors support.")


class SensorParameters(Parameters):
    measured: list[str] | None = Field(None, max_length=len(READINGS), description="By default, the logged quantities.")


def _answer(run: Run, rows: pd.DataFrame) -> dict[str, Any]:
    return {"model_version": run.unit.model_version, "rows": to_table(rows)}


def _chosen_sets(run: Run, model: Unit, chosen: Selection) -> pd.DataFrame:
    sets = from_table(chosen.points, "points") if chosen.points else stored_sets(run, chosen, MOST_ROWS)
    return with_driven(model, sets)


@job_kind("direct", DirectParameters, role="viewer")
def run_direct(run: Run, parameters: DirectParameters) -> dict[str, Any]:
    points = from_table(parameters.points, "points")
    return _answer(run, direct(current_model(run.db, run.unit), points, parameters.given))


@job_kind("inverse", InverseParameters, role="viewer")
def run_inverse(run: Run, parameters: InverseParameters) -> dict[str, Any]:
    model = current_model(run.db, run.unit)
    return _answer(run, screened_inverse(model, _chosen_sets(run, model, parameters), parameters.indices or None, None))


@job_kind("multipoint", InverseParameters, role="viewer")
def run_multipoint(run: Run, parameters: InverseParameters) -> dict[str, Any]:
    """One health state for each `case`, or for all the sets where they have none."""
    model = current_model(run.db, run.unit)
    sets = _chosen_sets(run, model, parameters)
    sets = sets if "case" in sets else sets.assign(case="all")
    return _answer(run, screened_inverse(model, sets, parameters.indices or None, "case"))


@job_kind("sensors", SensorParameters, role="viewer")
def run_sensor_study(run: Run, parameters: SensorParameters) -> dict[str, Any]:
    model = current_model(run.db, run.unit)
    measured = parameters.measured or [name for name in reading_columns(run.db, run.unit) if name in READINGS]
    for name in measured:
        if name not in READINGS:
            raise unknown("quantity", name, READINGS, "measured")
    study = sensor_study(model, with_driven(model, pd.DataFrame(columns=measured, dtype=float)).columns)
    return {name: to_table(part) if isinstance(part, pd.DataFrame) else part for name, part in vars(study).items()}
