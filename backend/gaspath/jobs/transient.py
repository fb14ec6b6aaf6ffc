"""A scenario run on a unit's model, healthy and in a given health."""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from gaspath.cycle.points import check_indices
from gaspath.jobs.registry import Parameters, job_kind
from gaspath.jobs.runner import Run
from gaspath.jobs.tables import Table, clean_list, from_table
from gaspath.store.models import current_model

_STRETCHES = 200
_KEPT_SHARP = ("NGG_nominal", "NPT_nominal", "T4", "surge_margin")


class TransientParameters(Parameters):
    scenario: Table = Field(description="Rows of `t` and `load`, as for `gaspath transient`.")
    health: dict[str, float] = Field({}, description="Health indices in percent, for a second run beside the healthy.")


def _thinned(response: pd.DataFrame) -> pd.DataFrame:
    """Some hundreds of rows, with the extremes of speed, firing and surge margin in every stretch between them."""
    stretches = response.filter(_KEPT_SHARP).groupby(np.arange(len(response)) * _STRETCHES // len(response))
    rows = [stretches.head(1).index, response.index[-1:], stretches.idxmin().stack(), stretches.idxmax().stack()]
    return response.loc[np.unique(np.concatenate(rows))]


def _commands(response: pd.DataFrame) -> list[dict[str, Any]]:
    changes = response[response["controller"] != response["controller"].shift()].head(1000)
    return changes.rename(columns={"t": "from"})[["from", "controller"]].to_dict("records")


@job_kind("transient", TransientParameters, role="viewer")
def transient(run: Run, parameters: TransientParameters) -> dict[str, Any]:
    """Gives `healthy` and `faulty`, each with `columns` over `t`, the `controllers` in turn, and `notices`."""
    from gaspath.cycle.transient import notices, simulate  # A worker that runs no transient need not load its kernel.

    model, scenario = current_model(run.db, run.unit), from_table(parameters.scenario, "The scenario")
    check_indices(model, parameters.health)
    states = {"healthy": {}, "faulty": parameters.health} if parameters.health else {"healthy": {}}
    result: dict[str, Any] = {"faulty": None}
    for done, (name, health) in enumerate(states.items()):
        run.progress(done / len(states), "Simulating")
        response = simulate(model, scenario.assign(**{index: value / 100 for index, value in health.items()}))
        shown = _thinned(response).select_dtypes(float)
        columns = {column: clean_list(column, shown[column].to_numpy()) for column in shown}
        result[name] = {"columns": columns, "controllers": _commands(response), "notices": notices(response)}
    return result
