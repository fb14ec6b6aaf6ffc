"""A unit, as the public API hands it around."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gaspath._public.tables import File, Table, sets_of
from gaspath.analysis.unit_check import checked
from gaspath.cycle import parse_unit, unit_document
from gaspath.cycle.driven import with_driven
from gaspath.ingest.unit_files import load_unit, save_unit
from gaspath.quantities import describe, to_clean


class Unit:
    """A gas turbine: its datasheet and, once tuned, its model. It never changes; tuning returns a new one."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        """From the contents of a unit file, as a dictionary."""
        self._model = checked(parse_unit(document))

    @classmethod
    def load(cls, file: File) -> "Unit":
        """From a unit file."""
        return cls._of(load_unit(Path(file)))

    def save(self, file: File) -> None:
        """Write a unit file that is complete in itself."""
        save_unit(Path(file), self._model)

    def to_dict(self) -> dict[str, Any]:
        """The contents of its unit file."""
        return copy.deepcopy(unit_document(self._model))

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def tuned(self) -> bool:
        return self._model.tuned

    @property
    def indices(self) -> tuple[str, ...]:
        """The health indices that its layout has."""
        return tuple(self._model.indices) if self._model.has_cycle else ()

    @property
    def design(self) -> dict[str, float]:
        """The design point in clean units, estimates included."""
        values = self._model.design if self._model.has_cycle else {}
        return {name: float(to_clean(name, value)) for name, value in values.items() if describe(name)}

    def __repr__(self) -> str:
        return f"<gaspath.Unit {self.name!r}, {'tuned' if self.tuned else 'not tuned'}>"

    @classmethod
    def _of(cls, model: Any) -> "Unit":
        unit = cls.__new__(cls)
        unit._model = model
        return unit

    def _readings(self, table: Table) -> pd.DataFrame:
        return with_driven(self._model, sets_of(table, self._model.timezone))
