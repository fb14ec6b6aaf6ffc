"""What the commands of the cycle program share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from gaspath.cycle import Unit
from gaspath.cycle.driven import with_driven
from gaspath.errors import InputError
from gaspath.ingest import read_sets

UnitFile = Annotated[Path, typer.Argument(metavar="UNIT", help="A unit file.")]


def load_readings(unit: Unit, path: Path) -> pd.DataFrame:
    """The file's rows as they stand, with the power of a driven compressor where none is metered."""
    return with_driven(unit, read_sets(path, timezone=unit.timezone, need_time=False))


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in a message about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def warn_of_doubts(unit: Unit, result: pd.DataFrame) -> None:
    """Say how little an untuned model knows, and how many rows are unsolved or extrapolated."""
    if not unit.tuned:
        warnings.warn(
            "This unit has only its datasheet, on generic maps: away from the design point expect errors of 2 to 5 %,"
            " as large as a fault. Tune it on healthy readings or the maker's curves with `gaspath tune`.",
            stacklevel=2,
        )
    elif outside := int(result["extrapolated"].sum()):
        warnings.warn(f"{outside} of {len(result)} rows lie outside the range that tuning covered.", stacklevel=2)
    if unsolved := int((result["reason"] != "").sum()):
        warnings.warn(f"{unsolved} of {len(result)} rows have no result; their `reason` says why.", stacklevel=2)


def in_percent(frame: pd.DataFrame, *names: str) -> pd.DataFrame:
    """The frame with these columns of fractions as percentages, headed so."""
    return frame.assign(**{name: 100 * frame[name] for name in names}).rename(columns={n: f"{n} [%]" for n in names})


def listed(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]
