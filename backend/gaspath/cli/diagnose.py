"""`gaspath diagnose`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.analysis.diagnosis import diagnose
from gaspath.cli._cycle import UnitFile, about, load_readings
from gaspath.cli._io import print_csv
from gaspath.ingest.unit_files import load_unit


def command(
    unit_file: UnitFile,
    readings: Annotated[Path, typer.Argument(help="Steady readings.")],
    group: Annotated[str | None, typer.Option(help="A column, such as `case`: its rows share one diagnosis.")] = None,
) -> None:
    """Rank the faults and bad sensors that could explain the readings, each with its size and probability."""
    unit = load_unit(unit_file)
    sets = load_readings(unit, readings)
    with about(readings):
        print_csv(diagnose(unit, sets, group))
