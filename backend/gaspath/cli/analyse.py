"""`gaspath analyse`."""

import warnings
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from gaspath.analysis.baselines import baseline_kind
from gaspath.analysis.main import Settings, analyse, unit_settings
from gaspath.analysis.settings import parse_table
from gaspath.analysis.steps import FEWEST_EACH_SIDE
from gaspath.cli._io import print_csv
from gaspath.cycle import Unit
from gaspath.errors import InputError
from gaspath.ingest import read_events, read_sets, read_toml
from gaspath.ingest.unit_files import load_unit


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
    _warn_of_doubts(unit, results, chosen)
    print_csv(results)


def _warn_of_doubts(unit: Unit, results: pd.DataFrame, settings: Settings) -> None:
    if baseline_kind(unit) == "cycle" and not unit.tuned:
        warnings.warn(
            "This unit has only its datasheet, whose errors are as large as a fault. Run `gaspath tune` first.",
            stacklevel=2,
        )
    elif (outside := int(results["extrapolated"].sum())) > len(results) / 20:
        warnings.warn(f"{outside} of {len(results)} sets lie outside the range of the baseline.", stacklevel=2)
    apart = results["time"].diff().median() / pd.Timedelta("1D") if len(results) > 2 else 0
    if apart > settings.step_window / FEWEST_EACH_SIDE:
        warnings.warn(
            f"With sets {apart:.0f} days apart, no change can be found in a trend_window of {settings.trend_window:g}"
            " days. Set one that holds ten sets or more.",
            stacklevel=2,
        )


def _settings(unit: Unit, path: Path | None) -> Settings:
    own = unit_settings(unit)
    return own if path is None else parse_table(Settings, own.model_dump() | read_toml(path), path.name)
