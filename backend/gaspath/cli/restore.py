"""`gaspath restore`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._process import ACTOR, DataDir, open_database
from gaspath.store.audit import record
from gaspath.store.backup import read_manifest, restore_backup
from gaspath.store.config import load_config
from gaspath.store.db import transaction


def command(
    file: Annotated[Path, typer.Argument(help="What `gaspath backup` wrote.")], data_dir: DataDir = None
) -> None:
    """Load a backup into an empty database, wholly or not at all."""
    made = read_manifest(file).created
    with open_database(load_config(data_dir=data_dir), upgrade=False) as (_, engine), transaction(engine) as db:
        restore_backup(db, file)
        record(db, ACTOR, "database.restore", file.name, made=made)
    print(f"Restored the database as it was on {made:%Y-%m-%d at %H:%M} UTC.", file=sys.stderr)
