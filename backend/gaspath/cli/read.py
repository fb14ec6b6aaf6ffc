"""`gaspath read`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._io import print_csv
from gaspath.ingest import read_sets


def command(
    file: Annotated[Path, typer.Argument(help="A CSV, text or Excel file.")],
    profile: Annotated[Path | None, typer.Option(help="An import profile (TOML) that maps the file's tags.")] = None,
    timezone: Annotated[str | None, typer.Option(help="For times without an offset, if no profile says.")] = None,
) -> None:
    """Print a plant's file as clean CSV."""
    print_csv(read_sets(file, profile, timezone=timezone, need_time=None))
