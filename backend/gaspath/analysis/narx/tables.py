"""A run out of a table with any column names."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaspath.analysis.narx.runs import Run
from gaspath.errors import InputError, unknown

_TIME_NAMES = ("time", "t", "timestamp", "datetime", "date_time", "seconds", "time_s", "elapsed")
_SECONDS_IN = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
_CLOCK = r"\d{1,3}:[0-5]\d:[0-5]\d([.,]\d{1,9})?"
_WITH_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\s*")


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit of a header such as `T6 [degC]`."""
    match = _WITH_UNIT.fullmatch(header[:300])
    return (match[1].strip(), match[2].strip()) if match else (header.strip(), "")


def find_column(table: pd.DataFrame, name: str, where: str) -> str:
    """The header that a name stands for, with or without its unit."""
    headers = [str(header) for header in table.columns]
    bare, unit = split_header(name)
    found = [h for h in headers if h == name] or [h for h in headers if split_header(h)[0] == bare]
    found = found or [h for h in headers if split_header(h)[0].casefold() == bare.casefold()]
    if not found:
        raise unknown("column", name, headers, where)
    if len(found) > 1:
        raise InputError(f'{where}: "{found[0]}" and "{found[1]}" could both be "{name}". Rename one.')
    if unit and split_header(found[0])[1] not in ("", unit):
        raise InputError(f'{where}: column "{found[0]}" should be in {unit}, as in the other runs. Convert it.')
    return found[0]


def time_column(table: pd.DataFrame, name: str | None, where: str) -> str | None:
    if name:
        return find_column(table, name, where)
    by_name = {split_header(str(header))[0].casefold(): str(header) for header in reversed(table.columns)}
    return next((by_name[known] for known in _TIME_NAMES if known in by_name), None)


def _refuse_row(table: pd.DataFrame, header: str, bad: np.ndarray, where: str, problem: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        cell = table[header].iloc[row]
        shown = "an empty cell" if pd.isna(cell) else f'"{str(cell)[:40]}"'
        raise InputError(f'{where}, data row {row + 1}, column "{header}": {shown} {problem}.')


def _numbers(table: pd.DataFrame, header: str, where: str) -> np.ndarray:
    cells = table[header]
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
    bad = ~(np.abs(values) < 1e100) & cells.notna().to_numpy()
    _refuse_row(table, header, bad, where, "is not a number. Correct it, or leave the cell empty")
    return values


def _seconds(table: pd.DataFrame, header: str, where: str) -> np.ndarray:
    cells, unit = table[header], split_header(header)[1]
    if pd.api.types.is_string_dtype(cells) and cells.str.fullmatch(_CLOCK).all():
        t = pd.to_timedelta(cells.str.replace(",", ".")).dt.total_seconds().to_numpy()
    elif pd.api.types.is_datetime64_any_dtype(cells) or pd.to_numeric(cells, errors="coerce").isna().all():
        instants = pd.to_datetime(cells, errors="coerce", format="ISO8601", utc=True)
        t = (instants - instants.min()).dt.total_seconds().to_numpy()
    elif unit in _SECONDS_IN:
        t = _numbers(table, header, where) * _SECONDS_IN[unit]
    else:
        raise unknown("unit of time", unit, _SECONDS_IN, f'{where}, column "{header}"')
    _refuse_row(table, header, np.isnan(t), where, "is not a time. Give seconds or ISO 8601 times")
    backwards = np.diff(t, prepend=-np.inf) <= 0
    _refuse_row(table, header, backwards, where, "is not later than the row before. Sort the rows; one run to a file")
    return t


def table_run(
    table: pd.DataFrame, name: str, inputs: Sequence[str], outputs: Sequence[str], time: str | None = None
) -> Run:
    """The named columns as a run. Without a time column the rows count as evenly spaced."""
    if table.empty:
        raise InputError(f"{name}: there are no rows of data.")
    clock = time_column(table, time, name)
    if clock is None:
        warnings.warn(
            f"{name}: no time column, so the rows are taken as evenly spaced. --time names one.", stacklevel=2
        )
    t = _seconds(table, clock, name) if clock else np.arange(len(table), dtype=float)
    u, y = (
        np.column_stack([_numbers(table, find_column(table, column, name), name) for column in columns])
        for columns in (inputs, outputs)
    )
    return Run(name, t, u, y, clocked=clock is not None)
