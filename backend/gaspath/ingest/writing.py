"""Clean CSV out."""

from collections.abc import Iterator
from io import BufferedIOBase
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.quantities import header, to_clean

SIGNIFICANT_DIGITS = 10
_CHUNK_ROWS = 20_000
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])


def write_csv(frame: pd.DataFrame, stream: IO[bytes] | BufferedIOBase, *, headers: bool = True) -> None:
    """Write a frame in inner units as clean CSV. Columns outside the catalogue are written as they are."""
    for chunk in csv_chunks(frame, headers=headers):
        stream.write(chunk)


def csv_chunks(frame: pd.DataFrame, *, headers: bool = True) -> Iterator[bytes]:
    """The bytes of `write_csv`, a part at a time."""
    names = [str(name) for name in frame.columns]
    if not names:
        return
    if headers:
        yield (",".join(_safe(pa.array([header(name) for name in names])).to_pylist()) + "\n").encode()
    for start in range(0, len(frame), _CHUNK_ROWS):
        part = frame.iloc[start : start + _CHUNK_ROWS]
        cells = [_cells(name, column) for name, (_, column) in zip(names, part.items(), strict=True)]
        cells[-1] = pc.binary_join_element_wise(cells[-1].fill_null(""), "\n", "")
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        yield lines.buffers()[2].slice(0, pc.sum(pc.binary_length(lines)).as_py()).to_pybytes()


def rounded(values: np.ndarray) -> np.ndarray:
    """Values to the digits that are written, which hides the last-bit noise of unit conversion."""
    with np.errstate(all="ignore"):
        decimals = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = _POWERS_OF_TEN[np.fmin(np.fmax(decimals, 0), 22).astype(np.intp)]
        return np.rint(values * scale) / scale + 0.0


def _cells(name: str, column: pd.Series) -> pa.Array:
    if column.dtype == object:
        column = column.infer_objects()
    if column.dtype.kind == "M":
        return _instants(column)
    if column.dtype.kind == "b":
        return pa.array(column).cast(pa.string())
    if column.dtype.kind in "iu" and header(name) == name:
        return pa.array(column).cast(pa.string())
    if column.dtype.kind in "fiu":
        values = rounded(to_clean(name, column.to_numpy(np.float64, na_value=np.nan)))
        return pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
    codes, texts = pd.factorize(column)
    return _safe(pa.array([str(text) for text in texts], pa.string())).take(pa.array(codes, mask=codes < 0))


def _instants(column: pd.Series) -> pa.Array:
    ticks = pa.array(column.to_numpy("datetime64[us]"), from_pandas=True)
    try:
        text = ticks.cast(pa.timestamp("s")).cast(pa.string())
    except pa.ArrowInvalid:
        text = pc.replace_substring_regex(ticks.cast(pa.string()), r"\.?0*$", "", max_replacements=1)
    return pc.binary_join_element_wise(pc.binary_replace_slice(text, 10, 11, "T"), "Z", "")


def _safe(text: pa.Array) -> pa.Array:
    """Text quoted where CSV needs it, and behind an apostrophe where a spreadsheet would run it as a formula."""
    formula = pc.and_not(
        pc.match_substring_regex(text, r"^[=+\-@\t\r]"), pc.match_substring_regex(text, r"^[-+]?[0-9.]+$")
    )
    text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, r'[",\r\n]'), quoted, text)
