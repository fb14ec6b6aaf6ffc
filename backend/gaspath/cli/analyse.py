"""`gaspath analyse`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.analysis.main import Settings, analyse, unit_settings
from gaspath.analysis.settings import parse_table
from gaspath.cli._io import load_unit, print_csv
from gaspath.cycle import Unit
from gaspath.errors import InputError
from gaspath.ingest import read_events, read_sets, read_toml


def command(
    unit_file: Annotated[Path, typer.Argument(metavar="UNIT", help="A unit file, tuned or with a fitted baseline.")],
    readings: Annotated[Path, typer.Argument(help="The log, with a time for each set.")],
    events: Annotated[Path | None, typer.Option(help="Maintenance events: time,kind[,note].")] = None,
    settings: Annotated[Path | None, typer.Option(help="A TOML file of settings, over the unit's [analysis].")] = None,
    overrules: Annotated[
        Path | None, typer.Option(help="An engineer's verdicts: time,kind,note, where kind is ok or outlier.")
    ] = None,
) -> None:
    """Print each set's verdict, normalized values, health indices and lost production, with trends and changes."""
    unit = load_unit(unit_file)
    chosen = _settings(unit, settings)
    logged = read_events(events, timezone=unit.timezone) if events else None
    rulings = read_events(overrules, timezone=unit.timezone) if overrules else None
    if rulings is not None:
        rulings = rulings.rename(columns={"kind": "verdict", "note": "reason"})
    results = analyse(unit, read_sets(readings, timezone=unit.timezone), logged, chosen, rulings)
    lacking = results["reason"][results["verdict"] != "stopped"]
    if len(lacking) and lacking.str.contains("missing|no measurement|no shaft power").all():
        raise InputError(f"{readings.name}: no set can be analysed: {lacking.iloc[0]}. Add that to the readings.")
    print_csv(results)


def _settings(unit: Unit, path: Path | None) -> Settings:
    own = unit_settings(unit)
    return own if path is None else parse_table(Settings, own.model_dump() | read_toml(path), path.name)
