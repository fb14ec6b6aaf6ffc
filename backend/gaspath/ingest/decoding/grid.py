"""Cells of text in rows and columns, and how delimited text is split into them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from gaspath.errors import InputError
from gaspath.ingest.decoding.source import check_extent

HEAD_ROWS = 300
_BATCH_CELLS = 200_000
_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Grid:
    """Trimmed cells, a column at a time. An empty cell is null. `separator` is empty for a workbook's sheet."""

    columns: list[pa.ChunkedArray]
    separator: str = ""
    sheet: str = ""
    cut_short: bool = False

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, count: int) -> list[list[str]]:
        columns = (column.slice(start, count).fill_null("").to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]


def columns_of(rows: Iterable[list[str]], name: str) -> list[pa.ChunkedArray]:
    """Rows of any lengths as columns, without ever holding many of them as Python objects."""
    parts, batch, count, width = [], [], 0, 1
    for row in rows:
        batch.append(row)
        width = max(width, len(row))
        if len(batch) * width >= _BATCH_CELLS:
            count += len(batch)
            check_extent(name, count, width)
            parts.append(_batch(batch))
            batch = []
    check_extent(name, count + len(batch), width)
    return _stacked([*parts, _batch(batch)])


def _batch(rows: list[list[str]]) -> list[pa.Array]:
    columns = list(itertools.zip_longest(*rows)) or [(None,) * len(rows)]
    return [_trimmed(pa.array(column, pa.string())) for column in columns]


def _trimmed(cells: pa.Array) -> pa.Array:
    cells = pc.utf8_trim(cells, " \t\n\u00a0\u202f\u3000\u200b\ufeff")
    if pc.min(pc.binary_length(cells)).as_py() == 0:
        return pc.if_else(pc.equal(cells, ""), pa.scalar(None, pa.string()), cells)
    return cells


def _stacked(parts: list[list[pa.Array]]) -> list[pa.ChunkedArray]:
    return [
        pa.chunked_array([part[j] if j < len(part) else pa.nulls(len(part[0]), pa.string()) for part in parts])
        for j in range(max(map(len, parts)))
    ]


def split_text(data: bytes, name: str) -> Grid:
    """Split UTF-8 text at the separator that it uses."""
    if declared := re.match(rb'"?sep=([^\n"\x80-\xff])"?[^\n]*', data[:200], re.IGNORECASE):
        data = data[declared.end() :]
    head_end = _after_lines(data, HEAD_ROWS)
    head = data[:head_end]
    lines = [line for line in head[:1_000_000].decode(errors="ignore").split("\n") if line.strip()]
    if not lines:
        raise InputError(f"{name} is empty. Export it again.")
    if lines[0].lstrip().startswith(("<", "{")):
        raise InputError(f"{name} holds HTML, XML or JSON, not a table. Save it as CSV or .xlsx.")
    separator = declared[1].decode() if declared else _separator(lines)
    if separator == " ":
        return Grid(columns_of(_spaced_rows(data, name), name), separator)
    check_extent(name, data.count(b"\n"), max(line.count(separator) for line in lines[-3:]))
    rest = _split_regular(data, head_end, separator) if head.count(b'"') % 2 == 0 else None
    if rest is None:
        columns = columns_of(_quoted_rows(data, separator, name), name)
    else:
        columns = _stacked([_batch(list(_quoted_rows(head, separator, name))), *rest])
    check_extent(name, len(columns[0]), len(columns))
    return Grid(columns, separator, cut_short=_is_cut_short(data, separator))


def _after_lines(data: bytes, count: int) -> int:
    end = 0
    for _ in range(count):
        end = data.find(b"\n", end) + 1
        if not end:
            return len(data)
    return end


def _separator(lines: list[str]) -> str:
    """A comma comes last, since it also stands in numbers and sentences."""
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines]
    counts = {separator: sum(separator in line for line in bare) for separator in _SEPARATORS}
    if max(counts.values()) < len(lines) / 2 and re.search(r"\d\s+[-+]?\d+([.,]\d+)?(\s|$)", lines[-1]):
        return " "
    if counts["\t"] and all("\t" not in re.sub(r"[,;]\t+|\t+$", "", line) for line in bare):
        counts["\t"] *= not (counts[","] or counts[";"])
    most = max(counts.values())
    return next(s for s in _SEPARATORS if counts[s] >= 0.6 * most) if most else ","


def _split_regular(data: bytes, start: int, separator: str) -> list[list[pa.Array]] | None:
    """The fast way, for rows of one length that take one line each. None for any other text."""
    if start == len(data) or data.find(f'{separator} "'.encode(), 0, start) >= 0:
        return None
    first = data[start : data.find(b"\n", start)]
    width = re.sub(rb'"[^"]*"', b"", first).count(separator.encode()) + 1
    names = [str(j) for j in range(width)]
    try:
        with arrow_csv.open_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        ) as batches:
            parts = [[_trimmed(column) for column in batch.columns] for batch in batches]
    except pa.ArrowInvalid:
        return None
    lines = data.count(b"\n", start) + (not data.endswith(b"\n"))
    return parts if sum(len(part[0]) for part in parts) == lines else None


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")


def _quoted_rows(data: bytes, separator: str, name: str) -> Iterator[list[str]]:
    reader = csv.reader(_lines(data), delimiter=separator, skipinitialspace=True)
    unbalanced, line = data.count(b'"') % 2, 0
    try:
        for row in reader:
            spanned = reader.line_num - line
            if spanned > 1 and (unbalanced or spanned > 50):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(f"{name}, line {line + 1}: a quote is not closed, or a cell is far too long.") from None


def _spaced_rows(data: bytes, name: str) -> Iterator[list[str]]:
    """Columns lined up with spaces. An empty cell cannot be seen there, so every row of numbers must be whole."""
    last = data.rstrip().rpartition(b"\n")[2].strip()
    gap = re.compile(r"\s{2,}" if b"  " in last and not re.search(rb"\d \d+(\.\d+)?( |$)", last) else r"\s+(?![\[(])")
    header: list[str] = []
    for number, line in enumerate(_lines(data), 1):
        cells = gap.split(line.strip())
        if not any(cell.lstrip("+-")[:1].isdigit() for cell in cells[:2]):
            header = cells if len(cells) >= len(header) else header
        elif header and len(cells) == len(header) + 1 and ":" in cells[1]:
            cells[:2] = [" ".join(cells[:2])]
        elif header and len(cells) != len(header):
            raise InputError(
                f"{name}, row {number}: {len(cells)} cells stand under {len(header)} names, and spaces cannot show "
                "which belongs where. Export with commas, semicolons or tabs."
            )
        yield cells


def _is_cut_short(data: bytes, separator: str) -> bool:
    """Whether the text stops in the middle of a row, as a copy that was interrupted does."""
    lines = [re.sub(rb'"[^"]*"', b"", line) for line in data[-100_000:].split(b"\n")[-4:]]
    *before, last = (line.count(separator.encode()) for line in lines)
    return bool(lines[-1].strip()) and len(before) > 1 and len(set(before)) == 1 and last < before[0]
