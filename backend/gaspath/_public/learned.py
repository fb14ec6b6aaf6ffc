"""Models learned from recordings alone. Their tables have any column names, and no unit is converted."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gaspath._public.tables import File, Table, as_written
from gaspath.analysis import narx
from gaspath.analysis.narx.tables import find_column
from gaspath.errors import InputError
from gaspath.ingest.saving import save_text


class Narx:
    """A dynamic model of some outputs from some inputs. Make one with `Narx.fit` or `Narx.load`."""

    _model: Any

    @classmethod
    def fit(
        cls,
        runs: Sequence[Table],
        *,
        inputs: Sequence[str],
        outputs: Sequence[str],
        time: str | None = None,
        seed: int = 0,
    ) -> "Narx":
        """Learn from recorded runs. The same runs and seed give the same model."""
        tables = [as_written(run) for run in runs]
        if not (tables and inputs and outputs):
            raise InputError("Give at least one run, one input and one output.")
        ins, outs = ([find_column(tables[0], name, "run 1") for name in names] for names in (inputs, outputs))
        recorded = [narx.table_run(table, f"run {number}", ins, outs, time) for number, table in enumerate(tables, 1)]
        return cls._of(narx.fit(recorded, ins, outs, seed))

    @classmethod
    def load(cls, file: File) -> "Narx":
        return cls._of(narx.parse_model(Path(file).read_bytes(), str(file)))

    def save(self, file: File) -> None:
        """Write the model as JSON."""
        save_text(Path(file), self._model.model_dump_json() + "\n")

    def predict(self, run: Table, *, time: str | None = None) -> pd.DataFrame:
        """The outputs per row, running free from the first ten rows at most, and whether a row is `extrapolated`."""
        ins, outs = ([channel.name for channel in part] for part in (self._model.inputs, self._model.outputs))
        prediction = narx.predict(self._model, narx.table_run(as_written(run), "the run", ins, outs, time))
        return pd.DataFrame(prediction.outputs, columns=outs).assign(extrapolated=prediction.extrapolated)

    @classmethod
    def _of(cls, model: Any) -> "Narx":
        made = cls()
        made._model = model
        return made


def life(failed: Table, running: Table, *, unit: str, age: str) -> pd.DataFrame:
    """Per running unit: `remaining`, and `low` and `high` of a 90 % interval, learned from run-to-failure histories."""
    from gaspath.analysis.life import remaining_life  # it loads scikit-learn

    return remaining_life(as_written(failed, unit), as_written(running, unit), unit, age)
