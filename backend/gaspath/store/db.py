"""Connecting to PostgreSQL, and bringing its tables up to date."""

import importlib.util
import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import psycopg
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, create_engine, func, select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from gaspath.errors import GaspathError

_MIGRATION_LOCK = int.from_bytes(b"gaspath")
_CONNECT_SECONDS = 10


def connect(url: str, **options: Any) -> psycopg.Connection[Any]:
    """A connection whose times are in UTC."""
    connection = psycopg.connect(url, connect_timeout=_CONNECT_SECONDS, client_encoding="utf8", **options)
    # Compiling a query takes longer than any of ours runs.
    connection.execute("SET TIME ZONE 'UTC'; SET jit = off")
    connection.commit()
    return connection


def make_engine(url: str, pool_size: int = 10) -> Engine:
    """A pool of connections to a libpq URL. It outlives a restart of the server."""
    return create_engine(
        "postgresql+psycopg://",
        creator=partial(connect, url),
        pool_size=pool_size,
        max_overflow=2 * pool_size,
        pool_pre_ping=True,
        pool_use_lifo=True,
        json_serializer=partial(json.dumps, allow_nan=False),
        hide_parameters=True,
    )


@contextmanager
def transaction(engine: Engine) -> Iterator[Session]:
    """A session that commits when the block ends, and rolls back if it raises."""
    with Session(engine, expire_on_commit=False) as db:
        yield db
        db.commit()


def driver(db: Session) -> psycopg.Connection[Any]:
    """The psycopg connection under a session, inside the same transaction."""
    db.flush()
    connection = db.connection().connection.driver_connection
    assert connection is not None
    return connection


def _migrations_folder() -> Path:
    checkout = Path(__file__).resolve().parents[3] / "migrations"
    if (checkout / "env.py").is_file():
        return checkout
    installed = importlib.util.find_spec("gaspath_migrations")
    if installed is None or installed.origin is None:
        raise GaspathError("The package gaspath_migrations is missing. Install gaspath again.")
    return Path(installed.origin).parent


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_migrations_folder()).replace("%", "%%"))
    return config


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Migrate inside the caller's transaction. Processes that start together take turns, and only the first works."""
    connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    config = alembic_config(connection)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise GaspathError(
            f'The database is at revision "{current}", which is newer than this program. '
            "Install the newer gaspath, or restore a backup made with this one."
        )
    command.upgrade(config, revision)


def migrate(engine: Engine, revision: str = "head") -> None:
    """Bring the tables up to date, wholly or not at all."""
    try:
        with engine.begin() as connection:
            upgrade(connection, revision)
    except OperationalError as error:
        cause = str(error.orig).strip().splitlines()[0]
        raise GaspathError(f"The database cannot be used: {cause}. Check GASPATH_DATABASE_URL.") from error
