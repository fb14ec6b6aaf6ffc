"""`gaspath direct`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._cycle import UnitFile, about, warn_of_doubts
from gaspath.cli._io import print_csv
from gaspath.cycle import available, direct
from gaspath.ingest import read_sets
from gaspath.ingest.unit_files import load_unit


def command(
    unit_file: UnitFile,
    points: Annotated[Path, typer.Argument(help="Working points, with T1 at least. Index columns are applied.")],
    given: Annotated[
        str, typer.Option(help="The column that sets the load: P, Pe, Mf, T4, T6 or NGG. `limits` is full load.")
    ] = "P",
) -> None:
    """Compute every quantity at given working points."""
    unit = load_unit(unit_file)
    sets = read_sets(points, timezone=unit.timezone, need_time=False)
    with about(points):
        result = available(unit, sets) if given == "limits" else direct(unit, sets, given)
    warn_of_doubts(unit, result)
    print_csv(result)
