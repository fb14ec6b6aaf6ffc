"""A file's bytes, within the limits of size."""

import gzip
import io
import zlib
from pathlib import Path

from gaspath.errors import InputError, TooLargeError

Source = Path | str | bytes

MAX_FILE_BYTES = 256 * 2**20
MAX_DOCUMENT_BYTES = 8 * 2**20
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000
MAX_ROWS = 10_000_000


def name_of(source: Source, name: str = "") -> str:
    """What messages call the file."""
    return name or ("the file" if isinstance(source, bytes) else Path(source).name)


def too_large(name: str, limit: int, verb: str = "is") -> TooLargeError:
    return TooLargeError(f"{name} {verb} larger than the limit of {limit / 2**20:g} MB. Split it into smaller files.")


def load(source: Source, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content, unpacked if it is gzipped."""
    if not isinstance(source, bytes):
        path = Path(source)
        if path.stat().st_size > limit:
            raise too_large(name, limit)
        with path.open("rb") as stream:
            # A pipe has no size to check beforehand.
            source = stream.read() if path.is_file() else stream.read(limit + 1)
    if len(source) > limit:
        raise too_large(name, limit)
    if not source.startswith(b"\x1f\x8b"):
        return source
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(source)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged gzip file. Pack or copy it again.") from None
    if len(unpacked) > limit:
        raise too_large(name, limit, "unpacks to something")
    return unpacked


def check_extent(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise TooLargeError(
            f"{name} spans at least {rows:,} rows and {columns:,} columns. The limits are {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Split it into smaller files."
        )
