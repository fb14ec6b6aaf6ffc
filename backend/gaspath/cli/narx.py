"""`gaspath narx fit` and `gaspath narx predict`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from gaspath.analysis import narx
from gaspath.analysis.narx.runs import SEED_ROWS
from gaspath.analysis.narx.tables import find_column, time_column
from gaspath.cli._io import print_csv
from gaspath.errors import InputError, TooLargeError
from gaspath.ingest import decode_table
from gaspath.ingest.saving import save_text
from gaspath.quantities import describe

_MAX_MODEL_BYTES = 16_000_000
Time = Annotated[str | None, typer.Option(help='The column of seconds or times. Default: "time", "t" or the like.')]

command = typer.Typer()


def _headers(table: pd.DataFrame, names: str, option: str, where: str) -> list[str]:
    wanted = [name.strip() for name in names.split(",") if name.strip()]
    if not wanted:
        raise InputError(f"{option} names no column. Give names with commas between them.")
    return [find_column(table, name, where) for name in wanted]


def _as_written(header: str) -> str:
    """A header that the CSV writer will not take for a quantity in inner units: a run's values are never converted."""
    return f"{header} []" if describe(header) else header


def _clock(cells: pd.Series) -> pd.Series:
    """A run's times for printing: numbers with every digit, since epoch seconds need ten, and zoned times in UTC."""
    if pd.api.types.is_float_dtype(cells):
        return cells.map(lambda value: np.format_float_positional(value, trim="-"))
    zoned = cells.astype(str).str.contains(r":\d\d(?:\.\d+)?\s?(?:Z|[+-]\d\d(?::?\d\d)?)$").all()
    return pd.to_datetime(cells, format="ISO8601", utc=True) if zoned else cells


def _free_run_errors(model: narx.Model, runs: list[narx.Run]) -> np.ndarray:
    """Per output, the RMS error over the training runs, each run free from its first complete row."""
    complete = [run.rows(np.isfinite(run.outputs).all(axis=1)) for run in runs]
    with warnings.catch_warnings(action="ignore"):  # The fit has already reported on these runs.
        errors = np.vstack([(narx.predict(model, run).outputs - run.outputs)[SEED_ROWS:] for run in complete])
    return np.sqrt(np.mean(errors**2, axis=0))


def _report_choice(model: narx.Model) -> None:
    step = f"{model.block * model.period:g} {'s' if model.clocked else 'rows'}"
    print(f"One step of the network is {step}, the mean of {model.block} sample(s).", file=sys.stderr)
    for trial in model.trials:
        errors = ", ".join(f"{error:.4g}" for error in trial.errors)
        chosen = " (chosen)" if trial.structure == str(model.structure) else ""
        print(f"{trial.structure}: held-out RMS error {errors}{chosen}", file=sys.stderr)


@command.command()
def fit(
    runs: Annotated[list[Path], typer.Argument(help="Recorded runs, one to a file.")],
    inputs: Annotated[str, typer.Option(help="The columns that drive the machine, with commas between them.")],
    outputs: Annotated[str, typer.Option(help="The columns to learn.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The model file to write (JSON).")],
    time: Time = None,
    seed: Annotated[int, typer.Option(min=0, help="The same runs and seed give the same model.")] = 0,
) -> None:
    """Learn a NARX network from recorded runs, and print its free-run RMS error per output."""
    if output.resolve() in [path.resolve() for path in runs]:
        raise InputError(f"{output}: the model would overwrite this run. Give -o another name.")
    tables = [decode_table(path) for path in runs]
    ins = _headers(tables[0], inputs, "--inputs", str(runs[0]))
    outs = _headers(tables[0], outputs, "--outputs", str(runs[0]))
    recorded = [narx.table_run(table, str(path), ins, outs, time) for path, table in zip(runs, tables, strict=True)]
    model = narx.fit(recorded, ins, outs, seed)
    save_text(output, model.model_dump_json() + "\n")
    _report_choice(model)
    errors = {"training_rms": _free_run_errors(model, recorded), "held_out_rms": model.held_out_errors}
    print_csv(pd.DataFrame({"output": outs, **errors}))


@command.command()
def predict(
    model: Annotated[Path, typer.Argument(help="A model from `gaspath narx fit`.")],
    run: Annotated[Path, typer.Argument(help="The inputs in every row, and the outputs in the first rows.")],
    time: Time = None,
) -> None:
    """Print the outputs per row, running free from the measured outputs of the first 10 rows at most."""
    if model.stat().st_size > _MAX_MODEL_BYTES:
        raise TooLargeError(f"{model}: too large for a model file. Give the model first and the run second.")
    learned, table = narx.parse_model(model.read_bytes(), str(model)), decode_table(run)
    ins, outs = ([channel.name for channel in channels] for channels in (learned.inputs, learned.outputs))
    prediction = narx.predict(learned, narx.table_run(table, str(run), ins, outs, time))
    for notice in prediction.notices:
        warnings.warn(f"{run}: {notice}. The model is a guess there.", stacklevel=1)
    clock = time_column(table, time, str(run))
    labels = ({"case": table["case"]} if "case" in table else {}) | ({clock: _clock(table[clock])} if clock else {})
    columns = labels | dict(zip(outs, prediction.outputs.T, strict=True))
    result = pd.DataFrame({_as_written(header): values for header, values in columns.items()})
    print_csv(result.assign(extrapolated=prediction.extrapolated))
