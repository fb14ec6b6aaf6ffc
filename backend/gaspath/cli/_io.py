"""What the commands share for reading their arguments and writing their results."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from gaspath.ingest import write_csv
from gaspath.ingest.saving import save_bytes, save_text

if TYPE_CHECKING:
    from gaspath.cycle import Unit

__all__ = ["load_unit", "print_csv", "save_bytes", "save_text"]


def load_unit(path: Path) -> "Unit":
    from gaspath.ingest import unit_files  # Commands without a unit need not load the compiled kernel.

    return unit_files.load_unit(path)


def print_csv(frame: pd.DataFrame) -> None:
    """Write a frame to standard output as clean CSV. A reader that stops early, as `head` does, is no error."""
    sys.stdout.flush()
    try:
        write_csv(frame, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
