"""Tables as JSON in clean units, and as frames and blocks in inner ones."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from gaspath.errors import InputError, unknown
from gaspath.ingest.writing import rounded
from gaspath.quantities import CATALOGUE, describe, from_clean, to_clean
from gaspath.store.block import Block, Floats

MOST_ROWS = 20_000
Table = Annotated[list[dict[str, float | str | None]], Field(min_length=1, max_length=MOST_ROWS)]


def clean_list(name: str, values: Floats) -> list[float | None]:
    """A column in its clean unit, with None for no value."""
    return [value if math.isfinite(value) else None for value in rounded(to_clean(name, values)).tolist()]


def clean_values(values: Mapping[str, float]) -> dict[str, float]:
    """Named values in clean units, without those that are missing."""
    numbers = rounded(np.array([to_clean(name, value) for name, value in values.items()], dtype=float)).tolist()
    return {name: number for name, number in zip(values, numbers, strict=True) if math.isfinite(number)}


def clean_rows(block: Block) -> list[dict[str, float]]:
    """Each row's values in clean units, without those that are missing."""
    values = block.values.copy()
    for place, name in enumerate(block.names):
        values[:, place] = to_clean(name, values[:, place])
    rows = rounded(values).tolist()
    return [{name: value for name, value in zip(block.names, row, strict=True) if math.isfinite(value)} for row in rows]


def to_table(frame: pd.DataFrame) -> list[dict[str, Any]]:
    columns = {
        str(name): clean_list(str(name), column.to_numpy()) if column.dtype.kind == "f" else _plain_list(column)
        for name, column in frame.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain_list(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "M":
        return [None if pd.isna(time) else time.isoformat().replace("+00:00", "Z") for time in column]
    return column.astype(object).where(column.notna(), None).tolist()


def from_table(rows: Sequence[Mapping[str, float | str | None]], where: str) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name) for row in rows]
        if name == "case":
            columns[name] = ["" if cell is None else cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
        elif describe(name) is None:
            raise unknown("quantity", name, CATALOGUE, where)
        elif any(isinstance(cell, str) for cell in cells):
            raise InputError(f"{where}: {name} holds text. Give numbers in its clean unit.")
        else:
            columns[name] = from_clean(name, np.array(cells, dtype=float))
    return pd.DataFrame(columns)
