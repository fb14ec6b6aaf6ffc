"""Clean CSV and TOML in."""

import io
import re
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

from gaspath.errors import InputError
from gaspath.quantities import describe
from gaspath.quantities.units import converter

Source = Path | str | bytes


def _load(source: Source, name: str) -> tuple[bytes, str]:
    if isinstance(source, bytes):
        return source, name or "the file"
    return Path(source).read_bytes(), name or Path(source).name


def read_toml(source: Source, name: str = "") -> dict[str, Any]:
    """A TOML document."""
    data, name = _load(source, name)
    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def decode_table(source: Source, name: str = "") -> pd.DataFrame:
    """Any table, under its headers as written: numbers as float64, unconverted, and the rest as text."""
    data, name = _load(source, name)
    try:
        table = pd.read_csv(
            io.BytesIO(data), dtype={"case": str}, compression="gzip" if data[:2] == b"\x1f\x8b" else None
        )
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    return table.astype({column: float for column in table if table[column].dtype.kind == "i"})


def read_sets(
    source: Source, profile: Any = None, *, name: str = "", timezone: str | None = None, need_time: bool = True
) -> pd.DataFrame:
    """The catalogue's columns of a file in inner units, with `time` and `case`."""
    data, name = _load(source, name)
    columns = {}
    for title, cells in decode_table(data, name).items():
        column, unit = re.fullmatch(r"(.*?)(?: \[(.*)\])?", str(title)).groups()
        if column == "time":
            columns[column] = pd.to_datetime(cells, utc=True, format="ISO8601").dt.as_unit("us")
        elif column == "case":
            columns[column] = cells
        elif quantity := describe(column):
            columns[column] = converter(unit or "", quantity.measure, f"{name}, {title}").to_si(cells.astype(float))
    if need_time and "time" not in columns:
        raise InputError(f'{name}: there is no "time" column.')
    frame = pd.DataFrame(columns)
    return frame.sort_values("time", ignore_index=True) if need_time else frame


def read_events(source: Source, *, name: str = "", timezone: str | None = None) -> pd.DataFrame:
    """An event file as `time`, `kind` and `note`."""
    table = decode_table(source, name)
    time = pd.to_datetime(table["time"], utc=True, format="ISO8601").dt.as_unit("us")
    return pd.DataFrame({"time": time, "kind": table["kind"], "note": table.get("note", "")}).fillna({"note": ""})
