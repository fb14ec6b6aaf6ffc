"""`gaspath life`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.analysis.life import remaining_life
from gaspath.cli._io import print_csv
from gaspath.ingest import decode_table


def command(
    failed: Annotated[Path, typer.Argument(help="Histories that end in a failure.")],
    running: Annotated[Path, typer.Argument(help="Histories of units that still run.")],
    unit: Annotated[str, typer.Option(help="The column that names the unit.")],
    age: Annotated[str, typer.Option(help="The column of cycles or running hours.")],
) -> None:
    """Print each running unit's remaining life with a 90 % interval, learned from run-to-failure histories."""
    past, present = (decode_table(path, label=unit) for path in (failed, running))
    print_csv(remaining_life(past, present, unit, age, (failed.name, running.name)))
