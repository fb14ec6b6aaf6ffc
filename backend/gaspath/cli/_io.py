"""How the commands print their results."""

import os
import sys
from pathlib import Path

import pandas as pd

from gaspath.errors import InputError
from gaspath.ingest import write_csv


def refuse_overwriting(output: Path, readings: Path) -> None:
    if output.exists() and readings.exists() and output.samefile(readings):
        raise InputError(f"{output}: the unit file would overwrite the readings. Give -o another name.")


def print_csv(frame: pd.DataFrame) -> None:
    """Write a frame to standard output as clean CSV. A reader that stops early, as `head` does, is no error."""
    sys.stdout.flush()
    try:
        write_csv(frame, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
