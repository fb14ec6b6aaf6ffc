"""`gaspath backup`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._process import DataDir, new_archive, open_database
from gaspath.store.backup import write_backup
from gaspath.store.config import load_config


def command(file: Annotated[Path, typer.Argument(help="The backup to write.")], data_dir: DataDir = None) -> None:
    """Save the whole database to one file, as of one instant. The service may keep running."""
    config = load_config(data_dir=data_dir)
    with new_archive(file) as stream, open_database(config, upgrade=False, create=False) as (_, engine):
        manifest = write_backup(engine, stream)
    print(f"Saved {sum(table.rows for table in manifest.tables.values()):,} rows to {file}.", file=sys.stderr)
