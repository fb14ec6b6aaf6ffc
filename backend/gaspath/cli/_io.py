"""How the commands print their results."""

import os
import sys

import pandas as pd

from gaspath.ingest import write_csv


def print_csv(frame: pd.DataFrame) -> None:
    """Write a frame to standard output as clean CSV. A reader that stops early, as `head` does, is no error."""
    sys.stdout.flush()
    try:
        write_csv(frame, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
