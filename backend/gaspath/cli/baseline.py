"""`gaspath baseline fit` and `gaspath baseline compare`."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import tomli_w
import typer

from gaspath.analysis.baselines import compare_baselines, expected_values, fit_baseline
from gaspath.analysis.baselines.comparison import baseline_errors
from gaspath.analysis.baselines.fitting import running_sets
from gaspath.cli._io import load_unit, print_csv, save_text
from gaspath.cycle import unit_document
from gaspath.cycle.driven import with_driven
from gaspath.ingest import read_sets

command = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

UnitFile = Annotated[Path, typer.Argument(metavar="UNIT", help="A unit file. A name alone is enough.")]
Healthy = Annotated[Path, typer.Argument(help="Readings that are taken as healthy.")]


@command.command()
def fit(
    unit_file: UnitFile,
    readings: Healthy,
    output: Annotated[Path, typer.Option("--output", "-o", help="The unit file to write.")],
    kind: Annotated[str, typer.Option(help="regression, network or cycle.")] = "regression",
) -> None:
    """Write the unit with a baseline fitted to the readings, and print its error on them."""
    unit = load_unit(unit_file)
    sets = read_sets(readings, timezone=unit.timezone, need_time=False)
    fitted = fit_baseline(unit, sets, kind)
    running = running_sets(with_driven(unit, sets))
    errors = baseline_errors({kind: expected_values(fitted, running)}, running)
    save_text(output, tomli_w.dumps(unit_document(fitted)))
    _print_errors(errors)


@command.command()
def compare(
    unit_file: UnitFile,
    readings: Healthy,
    held_out: Annotated[Path | None, typer.Option(help="The sets to predict. Default: a quarter of READINGS.")] = None,
) -> None:
    """Fit each kind of baseline, and print their errors side by side on sets that none was fitted to."""
    unit = load_unit(unit_file)
    sets = read_sets(readings, timezone=unit.timezone, need_time=False)
    later = read_sets(held_out, timezone=unit.timezone, need_time=False) if held_out else None
    _print_errors(compare_baselines(unit, sets, later))


def _print_errors(errors: pd.DataFrame) -> None:
    in_percent = errors.assign(error=100 * errors["error"], bias=100 * errors["bias"])
    print_csv(in_percent.rename(columns={"error": "error [%]", "bias": "bias [%]"}))
