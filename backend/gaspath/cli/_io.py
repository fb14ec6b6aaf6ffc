"""What the commands share for reading their arguments and writing their results."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from gaspath.errors import InputError
from gaspath.ingest import read_toml, write_csv
from gaspath.ingest.decoding.documents import read_text

if TYPE_CHECKING:
    from gaspath.cycle import Unit


def load_unit(path: Path) -> "Unit":
    """The unit that a unit file describes."""
    from gaspath.cycle import parse_unit  # Commands without a unit need not load the compiled kernel.

    return parse_unit(read_toml(path), path.name, read_file=lambda name: read_text(path.parent / name))


def print_csv(frame: pd.DataFrame) -> None:
    """Write a frame to standard output as clean CSV. A reader that stops early, as `head` does, is no error."""
    sys.stdout.flush()
    try:
        write_csv(frame, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def save_text(path: Path, text: str) -> None:
    save_bytes(path, text.encode())


def save_bytes(path: Path, data: bytes) -> None:
    """Write a file whole or not at all."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist.")
    if path.exists() and not path.is_file():
        path.write_bytes(data)
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
