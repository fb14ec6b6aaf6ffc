"""Users' tables, from a file or a frame in clean units, to the inner form and back."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from gaspath.errors import InputError
from gaspath.ingest import decode_table, read_events, read_sets
from gaspath.quantities import describe, from_clean, header, to_clean

File = str | PathLike[str]
Table: TypeAlias = pd.DataFrame | File


def read(file: File, *, profile: File | Mapping[str, Any] | None = None, timezone: str | None = None) -> pd.DataFrame:
    """A plant's CSV, text or Excel file as a frame in clean units, mapped by an import profile if it needs one."""
    mapping = profile if profile is None or isinstance(profile, Mapping) else Path(profile)
    return clean(read_sets(Path(file), mapping, timezone=timezone, need_time=None))


def clean(frame: pd.DataFrame, percent: tuple[str, ...] = ()) -> pd.DataFrame:
    """The frame in clean units. `percent` names columns of fractions that are no quantities."""
    return pd.DataFrame({name: 100 * v if name in percent else to_clean(str(name), v) for name, v in frame.items()})


def sets_of(table: Table, timezone: str, *, need_time: bool = False) -> pd.DataFrame:
    """Reading sets in inner units. A frame is held to the same rules as a file."""
    if not isinstance(table, pd.DataFrame):
        return read_sets(Path(table), timezone=timezone, need_time=need_time)
    frame = table.reset_index(drop=table.index.name != "time" or "time" in table)
    if frame.empty:
        raise InputError("The frame has no rows.")
    quantities = [name for name in frame if describe(str(name))]
    if need_time or not quantities or not _is_plain(frame, quantities):
        headed = frame.rename(columns=lambda name: header(str(name)))
        sets = read_sets(headed.to_csv(index=False).encode(), name="the frame", timezone=timezone, need_time=need_time)
        filled = frame.index[frame.notna().any(axis="columns")]  # The reader passes over empty rows.
        return sets if need_time or len(sets) != len(filled) else sets.set_axis(filled).reindex(frame.index)
    return frame.assign(**{name: from_clean(name, frame[name].astype(float)) for name in quantities})


def _is_plain(frame: pd.DataFrame, quantities: list[str]) -> bool:
    """Whether there is nothing to parse: bare names, numbers, and times that know their zone."""
    zoned = "time" not in frame or isinstance(frame["time"].dtype, pd.DatetimeTZDtype)
    bare = frame.columns.is_unique and not any("[" in str(name) or "(" in str(name) for name in frame)
    return zoned and bare and all(pd.api.types.is_numeric_dtype(frame[name]) for name in quantities)


def events_of(table: Table, timezone: str) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return read_events(table.to_csv(index=False).encode(), name="the events", timezone=timezone)
    return read_events(Path(table), timezone=timezone)


def as_written(table: Table, label: str | None = None) -> pd.DataFrame:
    """A table whose columns are the user's own, and are not converted."""
    return (
        table.reset_index(drop=True).rename(columns=str)
        if isinstance(table, pd.DataFrame)
        else decode_table(Path(table), label=label)
    )
