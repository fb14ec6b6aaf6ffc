"""Write a revision for what the tables have and the revisions lack: `python -m migrations NAME "What it adds."`

It works in a scratch database, on the server that GASPATH_TEST_DATABASE_URL names or on an embedded one.
"""

import os
import re
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from alembic import command
from alembic.script import Script
from psycopg.conninfo import make_conninfo

from gaspath.store.config import Config
from gaspath.store.db import alembic_config, connect, make_engine, upgrade
from gaspath.store.embedded import database_url


def write_revision(url: str, name: str, message: str) -> Path:
    engine = make_engine(url)
    with engine.begin() as connection:
        upgrade(connection)
        config = alembic_config(connection)
        config.set_main_option("file_template", "%%(rev)s")
        script = command.revision(config, message, autogenerate=True, rev_id=name)
    engine.dispose()
    assert isinstance(script, Script)
    path = Path(script.path)
    path.write_text(re.sub(r" *# ###.*\n", "", path.read_text()))
    for arguments in (["check", "--fix-only"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *arguments, "--quiet", path], check=True)
    return path


def main(name: str, message: str) -> None:
    scratch = f"gaspath_scratch_{uuid.uuid4().hex}"
    with tempfile.TemporaryDirectory() as folder:
        config = Config(database_url=os.environ.get("GASPATH_TEST_DATABASE_URL"), data_dir=Path(folder))
        with database_url(config) as url, connect(url, autocommit=True) as server:
            server.execute(f"CREATE DATABASE {scratch}")
            try:
                print(write_revision(make_conninfo(url, dbname=scratch), name, message))
            finally:
                server.execute(f"DROP DATABASE {scratch} WITH (FORCE)")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
