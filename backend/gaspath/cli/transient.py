"""`gaspath transient`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import pandas as pd
import tomli_w
import typer

from gaspath.cli._io import print_csv
from gaspath.cycle import Unit
from gaspath.cycle.transient import fit_transient, notices, settings_of, simulate
from gaspath.cycle.transient.run import TOLERANCE
from gaspath.cycle.transient.settings import applicable, as_table
from gaspath.errors import InputError
from gaspath.ingest import read_sets
from gaspath.ingest.unit_files import load_unit, save_unit
from gaspath.quantities import CATALOGUE


def _fit(unit: Unit, recording: pd.DataFrame, names: str | None, output: Path, where: str) -> None:
    wanted = [name.strip() for name in (names or "").split(",") if name.strip()]
    fit = fit_transient(unit, recording, wanted, where)
    save_unit(output, fit.unit)
    for name, error in fit.errors.items():
        clean = CATALOGUE[name].measure.difference().clean
        print(f"{name}: RMS error {clean.from_si(error):.3g} {clean.symbol}", file=sys.stderr)
    print_csv(fit.settings)


def command(
    unit: Annotated[Path, typer.Argument(help="A unit file, tuned or not.")],
    scenario: Annotated[
        Path | None, typer.Argument(help="`t [s]`, `load [%]`, and optionally the ambient, health indices and Mf.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(help="Seconds between output rows. Default: 0.1, more in long runs.")
    ] = None,
    tolerance: Annotated[float, typer.Option(help="The integrator's relative error per step.")] = TOLERANCE,
    fit: Annotated[
        Path | None, typer.Option(help="Take SCENARIO as a recording, fit [transient] to it and write this unit file.")
    ] = None,
    only: Annotated[str | None, typer.Option(help="The settings to fit, with commas between them.")] = None,
    settings: Annotated[bool, typer.Option("--settings", help="Print the [transient] table in use, and stop.")] = False,
) -> None:
    """Print the response to a scenario. Each row holds until the next, and the last ends the run."""
    model = load_unit(unit)
    if settings:
        values = settings_of(model)
        print(tomli_w.dumps({"transient": as_table({name: values[name] for name in applicable(model)})}), end="")
        return
    if scenario is None:
        raise InputError("Give a SCENARIO file after the unit file, or --settings.")
    if only and not fit:
        raise InputError("--only chooses the settings for --fit. Add --fit FILE.")
    if fit and fit.resolve() == scenario.resolve():
        raise InputError(f"{fit}: the unit file would overwrite the recording. Give --fit another name.")
    rows = read_sets(scenario, timezone=model.timezone, need_time=False)
    if fit:
        _fit(model, rows, only, fit, scenario.name)
        return
    response = simulate(model, rows, step=step, tolerance=tolerance, where=scenario.name)
    for notice in notices(response):
        warnings.warn(notice, stacklevel=1)
    print_csv(response)
