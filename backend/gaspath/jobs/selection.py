"""How a job's parameters choose the sets that it works on."""

from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from gaspath.errors import InputError
from gaspath.jobs.registry import Parameters
from gaspath.jobs.runner import Run
from gaspath.jobs.tables import Table
from gaspath.store.instants import Instant
from gaspath.store.readings import load_readings


class Stretch(Parameters):
    """The unit's stored sets between two times, both included."""

    start: Instant | None = Field(None, alias="from")
    end: Instant | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError('"from" lies after "to"')
        return self


class Selection(Stretch):
    points: Table | None = Field(None, description="Rows in clean units, in place of stored sets.")


def stored_sets(run: Run, stretch: Stretch, most: int) -> pd.DataFrame:
    sets = load_readings(run.db, run.unit, stretch.start, stretch.end, limit=most + 1)
    if sets.empty:
        raise InputError("The unit has no readings in this period. Choose another, or import some first.")
    if len(sets) > most:
        raise InputError(f"The period holds more than {most:,} sets. Choose a shorter one.")
    return sets
