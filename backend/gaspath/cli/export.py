"""`gaspath export`: everything but the secrets, in formats that need no gaspath to read."""

import json
import sys
import zipfile
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO, Annotated

import pandas as pd
import tomli_w
import typer
from sqlalchemy import Table, Text, cast, func, select
from sqlalchemy.orm import Session

from gaspath.cli._process import DataDir, new_archive, open_database
from gaspath.ingest import csv_chunks
from gaspath.store import models, readings
from gaspath.store.backup import PASSING_TABLES, snapshot
from gaspath.store.config import load_config
from gaspath.store.events import load_events
from gaspath.store.results import result_chunks
from gaspath.store.tables import Base
from gaspath.store.tables.series import Packed, PastReadingRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import all_units

FORMAT_VERSION = 1
ROWS_AT_A_TIME = 200


def command(file: Annotated[Path, typer.Argument(help="The ZIP archive to write.")], data_dir: DataDir = None) -> None:
    """Write all data as CSV, TOML and JSON Lines, as of one instant. The service may keep running."""
    config = load_config(data_dir=data_dir)
    with new_archive(file) as stream, open_database(config, create=False) as (_, engine), snapshot(engine) as db:
        _write_archive(db, stream)
    print(f"Exported to {file}.", file=sys.stderr)


def _write_archive(db: Session, stream: IO[bytes]) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in _files(db):
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(chunks)


def _files(db: Session) -> Iterator[tuple[str, Iterable[bytes]]]:
    manifest = {"format": "gaspath-export", "format_version": FORMAT_VERSION, "program_version": version("gaspath")}
    yield "manifest.json", [json.dumps(manifest | {"created": datetime.now(UTC).isoformat()}).encode()]
    for unit in all_units(db):
        folder = f"units/{unit.slug}"
        model = next(row for row in models.model_rows(db, unit) if row.version == unit.model_version)
        yield f"{folder}/unit.toml", [tomli_w.dumps(models.unit_file(db, unit, model)).encode()]
        yield f"{folder}/readings.csv", _csv(readings.reading_chunks(db, unit))
        yield f"{folder}/events.csv", _csv([load_events(db, unit)])
        yield f"{folder}/results.csv", _csv(result_chunks(db, unit))
        yield f"{folder}/corrections.csv", _csv([_corrections(db, unit)])
    # Packed numbers are the readings and results above, or are computed from them.
    packed = {table.__tablename__ for table in Packed.__subclasses__()}
    for name, table in Base.metadata.tables.items():
        if name not in packed and name not in PASSING_TABLES:
            yield f"tables/{name}.jsonl", _json_lines(db, table)


def _csv(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    for number, frame in enumerate(frames):
        yield from csv_chunks(frame, headers=number == 0)


def _corrections(db: Session, unit: UnitRow) -> pd.DataFrame:
    """Every revision of each set that has more than one."""
    times = select(PastReadingRow.time).filter_by(unit_id=unit.id).distinct().order_by(PastReadingRow.time)
    rows = [
        {"time": time, "revision": number, "author": past.batch.author, "reason": past.batch.reason or ""} | past.values
        for time in db.scalars(times).all()
        for number, past in enumerate(readings.revisions(db, unit, time), 1)
    ]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["time", "revision", "author", "reason"])


def _json_lines(db: Session, table: Table) -> Iterator[bytes]:
    """A table without the columns that are marked `info={"secret": True}`."""
    shown = select(*(column for column in table.columns if not column.info.get("secret"))).subquery()
    lines = select(cast(func.to_jsonb(shown.table_valued()), Text)).execution_options(yield_per=ROWS_AT_A_TIME)
    for line in db.scalars(lines):
        yield f"{line}\n".encode()
