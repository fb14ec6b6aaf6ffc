"""Numbers with either decimal mark, thousands marks, or a unit typed beside them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.ingest.decoding.words import number_and_unit
from gaspath.ingest.findings import Question
from gaspath.quantities.units import fold

_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}((,\d{3})+|([' ’]\d{3})+)|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?(e[-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}((\.\d{3})+|([' ’]\d{3})+))(,\d*)?(e[-+]?\d+)?"),
}


@dataclass(frozen=True)
class NumberStyle:
    """What a file shows about its decimal mark. `mark` is empty where it shows nothing, or both marks."""

    mark: str = ""
    stated: bool = False
    point_by_default: bool = True


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: those under which alone some cell is a number."""
    marks = set()
    for cell in cells:
        if ("." in cell or "," in cell) and (parts := number_and_unit(cell)):
            fitting = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(parts[0])]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def parse_numbers(cells: pa.ChunkedArray, style: NumberStyle, unit: str, where: str, rows: np.ndarray) -> np.ndarray:
    """float64, with NaN for a cell that is not a finite number in that unit."""
    if style.mark == ".":
        try:
            return _finite(cells.cast(pa.float64()).to_numpy())
        except pa.ArrowInvalid:
            pass
    texts = pc.unique(cells).drop_null()
    simple = pc.and_not(
        pc.match_substring_regex(texts, r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$"),
        pc.match_substring_regex(texts, _EITHER),
    )
    certain, others = texts.filter(simple), texts.filter(pc.invert(simple))
    values = np.full(len(texts) + 1, np.nan)
    values[: len(certain)] = pc.replace_substring(certain, ",", ".").cast(pa.float64()).to_numpy()
    written = others.to_pylist()
    marks = {mark for mark in ".," if pc.any(pc.match_substring(certain, mark)).as_py()} | shown_marks(written[:2000])
    for place, text in enumerate(written, len(certain)):
        parts = number_and_unit(text)
        if parts and (not parts[1] or _same_unit(parts[1], unit)):
            mark = _decimal_mark(parts[0], marks, style)
            if mark is None:
                raise _ambiguous(text, f"{where}, row {rows[pc.index(cells, text).as_py()]}")
            values[place] = _value(parts[0], mark)
    places = pc.index_in(cells, pa.concat_arrays([certain, others])).fill_null(len(texts))
    return _finite(values[places.to_numpy()])


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


def _same_unit(first: str, second: str) -> bool:
    return fold(first).replace("°", "deg").removeprefix("deg") == fold(second).replace("°", "deg").removeprefix("deg")


def _decimal_mark(digits: str, column_marks: set[str], style: NumberStyle) -> str | None:
    if not re.match(_EITHER, digits):
        return "." if _GROUPED["."].fullmatch(digits) else ","
    if style.stated:
        return style.mark
    if column_marks:
        return next(iter(column_marks)) if len(column_marks) == 1 else None
    return style.mark or ("." if style.point_by_default and "." in digits else None)


def _value(digits: str, mark: str) -> float:
    if not _GROUPED[mark].fullmatch(digits):
        return np.nan
    return float(re.sub(r"[' ’.,]", lambda found: "." * (found[0] == mark), digits))


def _ambiguous(text: str, where: str) -> Question:
    return Question(
        f'{where}: the mark in "{text}" could stand for decimals or for thousands. '
        'Set decimal = "point" or "comma" in the profile, or save the file without thousands marks.',
        "decimal",
        ("point", "comma"),
    )
