"""`gaspath sensors`."""

import sys
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from gaspath.cli._cycle import UnitFile, in_percent, listed, load_readings
from gaspath.cli._io import print_csv
from gaspath.cycle import SensorStudy, sensor_study
from gaspath.errors import InputError, unknown
from gaspath.ingest.unit_files import load_unit
from gaspath.quantities import READINGS


def command(
    unit_file: UnitFile,
    readings: Annotated[Path | None, typer.Argument(help="A log, whose columns are the sensors.")] = None,
    measured: Annotated[str | None, typer.Option(help="The sensors, with commas, in place of a log.")] = None,
    without: Annotated[str | None, typer.Option(help="Sensors to leave out, with commas.")] = None,
) -> None:
    """Say which indices a unit's sensors support, which they cannot tell apart, and which added sensor helps most."""
    unit, names, dropped = load_unit(unit_file), listed(measured), listed(without)
    for name in (*names, *dropped):
        if name not in READINGS:
            raise unknown("sensor", name, READINGS)
    if readings:
        names += list(load_readings(unit, readings).dropna(axis=1, how="all").columns)
    if not names:
        raise InputError("Name the sensors, as in --measured NGG,P,p2,T2,T6, or give a file of readings.")
    study = sensor_study(unit, [name for name in names if name not in dropped])
    print_csv(in_percent(_findings(study), "error", "noise", "from_fixed"))
    print(_summary(study), file=sys.stderr)


def _findings(study: SensorStudy) -> pd.DataFrame:
    """One table: a row per index, per pair of twins and per sensor that could be added."""
    indices, twins, additions = study.indices, study.twins, study.additions
    parts = [
        indices.assign(finding=indices["chosen"].map({True: "estimated", False: "fixed"}), name=indices["index"]),
        twins.assign(finding="twins", name=[f"{a}+{b}" for a, b in zip(twins["first"], twins["second"], strict=True)]),
        additions.assign(finding="add_sensor", name=additions["sensor"]),
    ]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True).rename(
        columns={"leakage": "from_fixed"}
    )
    return table.reindex(columns=["finding", "name", "error", "noise", "from_fixed", "likeness", "indices"])


def _summary(study: SensorStudy) -> str:
    lines = [f"From {', '.join(study.measurements) or 'no measurement'}: {', '.join(study.chosen) or 'no index'}."]
    lines += [f"{row.first} and {row.second} cannot be told apart." for row in study.twins.itertuples()]
    if len(study.additions):
        best = study.additions.iloc[0]
        lines.append(f"Adding {best['sensor']} would help most: the expected error falls by {best['gain']:.0%}.")
    return "\n".join(lines)
