"""The sheets of a workbook as grids of text."""

import datetime as dt
import io
import re
import zipfile
import zlib
from typing import Any

from gaspath.errors import InputError
from gaspath.ingest.decoding.grid import Grid, columns_of
from gaspath.ingest.decoding.source import MAX_FILE_BYTES, check_extent, too_large

MAX_SHEETS = 400
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{0,7})(\d{1,12})["']""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def split_workbook(data: bytes, name: str) -> list[Grid]:
    """Every visible sheet that holds anything."""
    import python_calamine as calamine

    unreadable = InputError(f"{name} is damaged, protected by a password or not a workbook. Save it as .xlsx or CSV.")
    try:
        if data.startswith(_ZIP):
            _check_archive(data, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible]
        if len(visible) > MAX_SHEETS:
            raise InputError(f"{name} has more than {MAX_SHEETS} sheets. Split it into smaller files.")
        sheets = (book.get_sheet_by_name(title) for title in visible)
        return [_grid(sheet, name) for sheet in sheets if sheet.end]
    except InputError:
        raise
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise unreadable from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # How the Rust library reports some kinds of damage.
            raise unreadable from None
        raise


def _check_archive(data: bytes, name: str) -> None:
    """Sheets are loaded as dense arrays, so a lone cell far out costs as much as a full sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise too_large(name, MAX_FILE_BYTES, "unpacks to something")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{name} is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
        for member in members:
            rows = columns = 0
            with archive.open(member) as stream:
                while chunk := stream.read(2**22):
                    addresses = _CELL_ADDRESS.findall(chunk) if "sheet" in member.filename else []
                    rows = max([rows, *(int(row) for row in {row for letters, row in addresses if letters})])
                    columns = max([columns, *map(_column_number, {letters for letters, _ in addresses})])
                    check_extent(name, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _grid(sheet: Any, name: str) -> Grid:
    return Grid(columns_of(([_text(cell) for cell in row] for row in sheet.iter_rows()), name), sheet=sheet.name)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal shows that the point is no thousands mark.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, dt.datetime):
        # Times are stored as fractions of a day, a little off the second that was meant.
        near = cell + dt.timedelta(milliseconds=5)
        if near.year <= 1904:
            return _text(cell - dt.datetime.combine(dt.date(1899, 12, 31), dt.time()))
        return (near.replace(microsecond=0) if near.microsecond < 10_000 else cell).isoformat(" ")
    if isinstance(cell, dt.time):
        return _text(dt.datetime.combine(dt.date.min, cell) - dt.datetime.combine(dt.date.min, dt.time()))
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
