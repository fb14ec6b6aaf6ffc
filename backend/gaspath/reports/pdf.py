"""A document as PDF, set by typst with no network and no TeX."""

import json
import re
import tempfile
from dataclasses import asdict
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst

from gaspath.analysis.decisions.wording import MISSING, number, rounded
from gaspath.reports.document import FORMAT, FORMAT_VERSION, Cell, Chart, Column, Document, Table

_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
# A word this long would run out of its cell, so it may break after every so many letters.
_LONG_WORD = re.compile(r"(\S{24})(?=\S{4})")


def to_pdf(document: Document) -> bytes:
    with tempfile.TemporaryDirectory(prefix="gaspath-report-") as name:
        folder = Path(name)
        data = {
            "format": f"{FORMAT} {FORMAT_VERSION}",
            "title": " ".join(document.title.split()),
            "subtitle": document.subtitle,
            "footer": f"Issued by gaspath on {_text(document.issued.date())}. It advises; people decide.",
            "simulated": document.simulated,
            "verdict": asdict(document.verdict),
            "figures": [asdict(figure) for figure in document.figures],
            "first_page": [_part(part, folder) for part in document.first_page],
            "details": [_part(part, folder) for part in document.details],
        }
        (folder / "report.json").write_text(json.dumps(_printable(data)), encoding="utf-8")
        template = folder / "report.typ"
        template.write_bytes(resources.files("gaspath.reports").joinpath("report.typ").read_bytes())
        return typst.compile(str(template), root=name, font_paths=[str(_FONTS)])


def _part(part: Table | Chart, folder: Path) -> dict[str, Any]:
    if isinstance(part, Chart):
        image = folder / f"chart-{len(list(folder.iterdir()))}.svg"
        image.write_bytes(part.svg)
        return {"title": part.title, "image": image.name, "note": part.note}
    return {
        "title": part.title,
        "note": part.note if part.rows else "",
        "when_empty": part.when_empty,
        "headings": [column.heading for column in part.columns],
        "widths": [_width(part, at) for at in range(len(part.columns))],
        "stretch": [column.wide or not any(other.wide for other in part.columns) for column in part.columns],
        "numeric": [not any(isinstance(row[at], str | date) for row in part.rows) for at in range(len(part.columns))],
        "rows": [[_text(*pair) for pair in zip(row, part.columns, strict=True)] for row in part.rows],
    }


def _width(table: Table, at: int) -> float:
    """A column's width in letters: those of its longest word or, within bounds, of its longest cell."""
    column = table.columns[at]
    cells = [_text(row[at], column) for row in table.rows]
    longest = max(len(word) for text in [column.heading, *cells] for word in text.split(" "))
    return 2 + max(min(longest, 28), min(max(map(len, cells), default=0), 55 if column.wide else 20), 7)


def _text(cell: Cell, column: Column | None = None) -> str:
    if cell is None:
        return MISSING
    if isinstance(cell, str):
        return cell
    if isinstance(cell, date):
        return f"{cell:%d\u00a0%b\u00a0%Y}".lstrip("0")
    return rounded(cell) if column is None or column.decimals is None else number(cell, column.decimals)


def _printable(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _printable(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_printable(value) for value in data]
    return _LONG_WORD.sub("\\1\u200b", _CONTROLS.sub(" ", data)) if isinstance(data, str) else data
