"""`gaspath tune`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._cycle import UnitFile, about, in_percent, load_readings
from gaspath.cli._io import print_csv, refuse_overwriting
from gaspath.cycle import Unit, tune
from gaspath.ingest.unit_files import load_unit, save_unit
from gaspath.quantities import to_clean


def command(
    unit_file: UnitFile,
    readings: Annotated[Path, typer.Argument(help="Healthy readings, or the maker's curves.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to write the tuned unit file.")],
) -> None:
    """Fit a unit's model to healthy readings, and print its error per quantity.

    A UNIT that is tuned already is taken as the type, and adapted to these readings.
    """
    refuse_overwriting(output, readings)
    unit = load_unit(unit_file)
    sets = load_readings(unit, readings)
    with about(readings):
        tuning = tune(unit, sets)
    save_unit(output, tuning.unit)
    print_csv(in_percent(tuning.errors, "fitted_rms", "held_out_rms", "held_out_worst"))
    print(_summary(tuning.unit), file=sys.stderr)


def _summary(unit: Unit) -> str:
    assert unit.model is not None
    cold, hot = (to_clean("T1", end) for end in unit.model.covered["T1"])
    low, high = unit.model.covered["corrected_power"]
    covered = f"{cold:.0f} to {hot:.0f} degC and {low:.0%} to {high:.0%} of design power"
    lines = [f"Tuned on {unit.model.sets} sets, from {covered}."]
    if unit.vane_rule:
        lines.append(f"Vanes that are not logged hold {unit.vane_rule.quantity}, so it says nothing about health.")
    lines.append("The unit file's [estimates] shows what was assumed where the datasheet is silent.")
    return "\n".join(lines)
