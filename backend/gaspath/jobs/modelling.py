"""Jobs that fit a unit's model: tuning, and the baselines that need only a log."""

from datetime import datetime
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from gaspath.analysis.baselines import compare_baselines, fit_baseline
from gaspath.cycle import Unit, parse_unit, tune, unit_document, with_table
from gaspath.cycle.driven import with_driven
from gaspath.errors import GaspathError, InputError
from gaspath.ingest import read_sets
from gaspath.jobs.intake import accept_model
from gaspath.jobs.registry import job_kind
from gaspath.jobs.runner import Run
from gaspath.jobs.selection import Selection, Stretch, stored_sets
from gaspath.jobs.tables import from_table, to_table
from gaspath.store.audit import record
from gaspath.store.instants import Instant
from gaspath.store.models import current_model, load_model, model_rows
from gaspath.store.units import find_unit, hold

MOST_SETS = 1_000_000
_VALID_FROM = "Where the new model takes over, as after an overhaul. Earlier results keep their model."


class TuneParameters(Selection):
    csv: str | None = Field(None, description="Healthy points in place of stored sets, such as the maker's curves.")
    type_unit: str | None = Field(None, max_length=100, description="The unit whose tuned model is this one's type.")
    valid_from: Instant | None = Field(None, description=_VALID_FROM)


class BaselineParameters(Stretch):
    method: Literal["cycle", "regression", "network"]
    valid_from: Instant | None = Field(None, description=_VALID_FROM)


def _starting_point(run: Run) -> Unit:
    """The newest model that was not fitted to stored sets, so that a badly chosen period leaves no trace."""
    versions = model_rows(run.db, run.unit)
    return load_model(run.db, run.unit, next(row for row in versions if row.baseline_from is None).version)


def _of_type(run: Run, slug: str) -> Unit:
    """Another unit's engine, with this unit's own site, instruments and load."""
    source = find_unit(run.db, slug)
    if source is None or not (model := current_model(run.db, source)).has_cycle:
        raise InputError(f'type_unit: there is no unit "{slug}" with a cycle model.')
    own = unit_document(current_model(run.db, run.unit))
    kept = {key: own[key] for key in ("name", "timezone", "sensors", "driven_compressor") if key in own}
    return parse_unit(unit_document(model) | kept, slug)


def _save(
    run: Run,
    version: int,
    model: Unit,
    origin: str,
    sets: pd.DataFrame,
    errors: pd.DataFrame,
    valid_from: datetime | None,
) -> dict[str, Any]:
    """Store the model, unless the unit's has changed from `version` meanwhile."""
    run.progress(0.95, "Saving the model")
    hold(run.db, run.unit)
    if run.unit.model_version != version:
        raise GaspathError("The unit's model was changed while this job ran. Try the job again.")
    fit, about = to_table(errors), {}
    if "time" in sets:
        about = {"baseline_from": sets["time"].min().to_pydatetime(), "baseline_to": sets["time"].max().to_pydatetime()}
    row = accept_model(run.db, run.unit, model, run.author, origin, valid_from, fit=fit, **about)
    record(run.db, run.author, "model.fit", run.unit.slug, version=row.version, sets=len(sets), job=run.job.id)
    return {"model_version": row.version, "sets": len(sets), "errors": fit}


@job_kind("tune", TuneParameters)
def tune_unit(run: Run, parameters: TuneParameters) -> dict[str, Any]:
    version = run.unit.model_version
    start = _of_type(run, parameters.type_unit) if parameters.type_unit else _starting_point(run)
    if parameters.csv is not None:
        sets = read_sets(parameters.csv.encode(), name="csv", need_time=False).drop(columns="time", errors="ignore")
    else:
        sets = from_table(parameters.points, "points") if parameters.points else stored_sets(run, parameters, MOST_SETS)
    message = f"Tuning on {len(sets):,} sets"
    tuning = tune(
        with_table(start, "baseline", None), with_driven(start, sets), lambda share: run.progress(0.9 * share, message)
    )
    return _save(run, version, tuning.unit, "tune", sets, tuning.errors, parameters.valid_from)


@job_kind("baseline", BaselineParameters)
def fit_unit_baseline(run: Run, parameters: BaselineParameters) -> dict[str, Any]:
    if parameters.method == "cycle":
        return tune_unit(run, TuneParameters.model_validate(parameters.model_dump(exclude={"method"})))
    version, sets = run.unit.model_version, stored_sets(run, parameters, MOST_SETS)
    run.progress(0.1, f"Fitting a {parameters.method} to {len(sets):,} sets")
    model = fit_baseline(current_model(run.db, run.unit), sets, parameters.method)
    outputs = model.extras["baseline"]["outputs"]
    rows = [
        (name, int(sets[name].count()) if name in sets else len(sets), fit["error"]) for name, fit in outputs.items()
    ]
    errors = pd.DataFrame(rows, columns=["quantity", "sets", "held_out_rms"])
    return _save(run, version, model, "baseline", sets, errors, parameters.valid_from)


@job_kind("compare_baselines", Stretch)
def compare_unit_baselines(run: Run, parameters: Stretch) -> dict[str, Any]:
    sets = stored_sets(run, parameters, MOST_SETS)
    run.progress(0.1, f"Fitting each baseline to {len(sets):,} sets")
    return {"errors": to_table(compare_baselines(_starting_point(run), sets))}
