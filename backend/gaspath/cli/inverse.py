"""`gaspath inverse`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.analysis.usable import screened_inverse
from gaspath.cli._cycle import UnitFile, about, listed, load_readings, warn_of_doubts
from gaspath.cli._io import print_csv
from gaspath.ingest.unit_files import load_unit


def command(
    unit_file: UnitFile,
    readings: Annotated[Path, typer.Argument(help="Steady readings.")],
    indices: Annotated[
        str | None, typer.Option(help="Indices to find, with commas. By default, those that the sensors support.")
    ] = None,
    group: Annotated[str | None, typer.Option(help="A column, such as `case`: its rows are solved together.")] = None,
) -> None:
    """Find the health indices from readings, each with its standard deviation."""
    unit = load_unit(unit_file)
    sets = load_readings(unit, readings)
    with about(readings):
        result = screened_inverse(unit, sets, listed(indices), group)
    warn_of_doubts(unit, result)
    print_csv(result)
