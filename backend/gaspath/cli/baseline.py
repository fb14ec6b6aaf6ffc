"""`gaspath baseline fit` and `gaspath baseline compare`."""

from pathlib import Path
from typing import Annotated

import typer

from gaspath.analysis.baselines import compare_baselines, expected_values, fit_baseline
from gaspath.analysis.baselines.comparison import baseline_errors
from gaspath.analysis.baselines.fitting import running_sets
from gaspath.cli._cycle import UnitFile, in_percent, load_readings
from gaspath.cli._io import print_csv, refuse_overwriting
from gaspath.ingest.unit_files import load_unit, save_unit

command = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Healthy = Annotated[Path, typer.Argument(help="Readings that are taken as healthy.")]


@command.command()
def fit(
    unit_file: UnitFile,
    readings: Healthy,
    output: Annotated[Path, typer.Option("--output", "-o", help="The unit file to write.")],
    kind: Annotated[str, typer.Option(help="regression, network or cycle.")] = "regression",
) -> None:
    """Write the unit with a baseline fitted to the readings, and print its error on them."""
    refuse_overwriting(output, readings)
    unit = load_unit(unit_file)
    sets = load_readings(unit, readings)
    fitted = fit_baseline(unit, sets, kind)
    running = running_sets(sets)
    errors = baseline_errors({kind: expected_values(fitted, running)}, running)
    save_unit(output, fitted)
    print_csv(in_percent(errors, "error", "bias"))


@command.command()
def compare(
    unit_file: UnitFile,
    readings: Healthy,
    held_out: Annotated[Path | None, typer.Option(help="The sets to predict. Default: a quarter of READINGS.")] = None,
) -> None:
    """Fit each kind of baseline, and print their errors side by side on sets that none was fitted to."""
    unit = load_unit(unit_file)
    sets = load_readings(unit, readings)
    later = load_readings(unit, held_out) if held_out else None
    print_csv(in_percent(compare_baselines(unit, sets, later), "error", "bias"))
