"""A whole database in one file, and back.

A backup is a ZIP archive: `manifest.json`, and each table in the text form of PostgreSQL's COPY. It holds data only.
The tables are made by this program's migrations, so a backup moves freely between PostgreSQL versions.
"""

import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, Literal

from alembic.script import ScriptDirectory
from psycopg import Connection, DataError, IntegrityError
from psycopg.sql import SQL, Composed, Identifier
from pydantic import BaseModel, ValidationError
from sqlalchemy import Engine
from sqlalchemy.orm import Session

from gaspath.errors import InputError
from gaspath.store.db import alembic_config, driver, transaction, upgrade

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
MANIFEST_BYTES = 2**20
CHUNK_BYTES = 2**20
REVISION_TABLE = "alembic_version"
# A restored database must not revive a session or a code that was ended since.
PASSING_TABLES = ("logins", "login_attempts", "setup_codes")
# A database with no row in these holds nobody's work, though it may have been served.
WORK_TABLES = ("units", "users", "tokens")

_OWN = "relnamespace = current_schema()::regnamespace"
_PORTABLE_TEXT = "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3"


class Table(BaseModel):
    columns: list[str]
    rows: int


class Header(BaseModel):
    """What every version of the format begins with."""

    format: Literal["gaspath-backup"]
    format_version: int


class Manifest(Header):
    program_version: str
    created: datetime
    revision: str
    tables: dict[str, Table]
    sequences: dict[str, int]


@contextmanager
def snapshot(engine: Engine) -> Iterator[Session]:
    """A session that sees the database as of one instant, while others go on writing."""
    with transaction(engine.execution_options(isolation_level="REPEATABLE READ")) as db:
        driver(db).execute(f"SET TRANSACTION READ ONLY; SET LOCAL statement_timeout = 0; {_PORTABLE_TEXT}")
        yield db


def stored_columns(connection: Connection[Any]) -> dict[str, list[str]]:
    """Every table and its columns, as the database itself lists them."""
    query = f"""
        SELECT relname::text, array_agg(attname::text ORDER BY attnum)
        FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE {_OWN} AND relkind IN ('r', 'p') AND NOT relispartition
            AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        GROUP BY relname ORDER BY relname"""
    return dict(connection.execute(query).fetchall())


def select_all(table: str, columns: list[str]) -> Composed:
    return SQL("SELECT {} FROM {}").format(SQL(", ").join(map(Identifier, columns)), Identifier(table))


def _revision(connection: Connection[Any]) -> str | None:
    if REVISION_TABLE not in stored_columns(connection):
        return None
    found = connection.execute(select_all(REVISION_TABLE, ["version_num"])).fetchone()
    return found[0] if found else None


def _sequences(connection: Connection[Any]) -> dict[str, int | None]:
    query = "SELECT sequencename::text, last_value FROM pg_sequences WHERE schemaname = current_schema()"
    return dict(connection.execute(query).fetchall())


def write_backup(engine: Engine, file: IO[bytes]) -> Manifest:
    """Write the database as it is, without migrating it."""
    with snapshot(engine) as db, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        connection = driver(db)
        revision = _revision(connection)
        if revision is None:
            raise InputError("this database holds no gaspath data. Check --data-dir or GASPATH_DATABASE_URL.")
        tables = {
            name: Table(columns=columns, rows=_save_table(connection, archive, name, columns))
            for name, columns in stored_columns(connection).items()
            if name not in (REVISION_TABLE, *PASSING_TABLES)
        }
        manifest = Manifest(
            format="gaspath-backup",
            format_version=FORMAT_VERSION,
            program_version=version("gaspath"),
            created=datetime.now(UTC),
            revision=revision,
            tables=tables,
            sequences={name: value for name, value in _sequences(connection).items() if value is not None},
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _save_table(connection: Connection[Any], archive: zipfile.ZipFile, name: str, columns: list[str]) -> int:
    cursor, pending = connection.cursor(), bytearray()
    with archive.open(f"tables/{name}.tsv", "w", force_zip64=True) as member:
        with cursor.copy(SQL("COPY ({}) TO STDOUT").format(select_all(name, columns))) as copy:
            for line in copy:
                pending += line
                if len(pending) > CHUNK_BYTES:
                    member.write(pending)
                    pending.clear()
        member.write(pending)
    return cursor.rowcount


def read_manifest(path: Path) -> Manifest:
    """What a backup holds, if this program can restore it."""
    newer = InputError(f"{path}: this backup was made by a newer gaspath. Restore it with that one.")
    try:
        with zipfile.ZipFile(path) as archive, archive.open(MANIFEST) as member:
            text = member.read(MANIFEST_BYTES)
        if Header.model_validate_json(text).format_version > FORMAT_VERSION:
            raise newer
        manifest = Manifest.model_validate_json(text)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, ValidationError):
        raise InputError(f"{path}: not a whole gaspath backup. Give a file that `gaspath backup` wrote.") from None
    if manifest.revision not in {s.revision for s in ScriptDirectory.from_config(alembic_config()).walk_revisions()}:
        raise newer
    return manifest


def restore_backup(db: Session, path: Path) -> Manifest:
    """Fill an empty database and bring it up to date, in the caller's transaction."""
    manifest, connection = read_manifest(path), driver(db)
    connection.execute(f"SET LOCAL statement_timeout = 0; {_PORTABLE_TEXT}")
    _require_empty(connection, manifest)
    upgrade(db.connection(), manifest.revision)
    present = stored_columns(connection)
    for name in manifest.tables.keys() - present.keys():
        warnings.warn(f'{path}: the table "{name}" is not one of gaspath\'s, and was left out.', stacklevel=2)
    tables = {name: table for name, table in manifest.tables.items() if name in present}
    try:
        with zipfile.ZipFile(path) as archive, _unchecked(connection, list(tables)):
            for name, table in tables.items():
                if (
                    set(table.columns) - set(present[name])
                    or _load_table(connection, archive, name, table) != table.rows
                ):
                    raise zipfile.BadZipFile
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, DataError, IntegrityError):
        raise InputError(f"{path}: this backup is damaged, and nothing was restored. Use another copy.") from None
    for name in manifest.sequences.keys() & _sequences(connection).keys():
        connection.execute("SELECT setval(quote_ident(%s)::regclass, %s)", (name, manifest.sequences[name]))
    upgrade(db.connection())
    for name in stored_columns(connection):
        connection.execute(SQL("ANALYZE {}").format(Identifier(name)))
    return manifest


def _require_empty(connection: Connection[Any], manifest: Manifest) -> None:
    advice = "Restore into a new --data-dir or a new database."
    for name in sorted(stored_columns(connection).keys() & set(WORK_TABLES)):
        connection.execute(SQL("LOCK TABLE {} IN SHARE MODE").format(Identifier(name)))
        if connection.execute(SQL("SELECT 1 FROM {} LIMIT 1").format(Identifier(name))).fetchone():
            raise InputError(f"this database already has {name}, and a restore overwrites nothing. {advice}")
    if _revision(connection) not in (None, manifest.revision):
        raise InputError(f"this database has the tables of another version of gaspath than the backup. {advice}")


@contextmanager
def _unchecked(connection: Connection[Any], tables: list[str]) -> Iterator[None]:
    """Empty tables that take rows in any order and fire no trigger. Foreign keys are checked when the block ends."""
    query = f"""
        SELECT relname::text, conname::text, pg_get_constraintdef(pg_constraint.oid)
        FROM pg_constraint JOIN pg_class ON conrelid = pg_class.oid
        WHERE {_OWN} AND contype = 'f' AND conparentid = 0"""
    keys = [(Identifier(table), Identifier(name), SQL(rule)) for table, name, rule in connection.execute(query)]
    for table, name, _ in keys:
        connection.execute(SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(table, name))
    for table in map(Identifier, tables):
        connection.execute(SQL("ALTER TABLE {0} DISABLE TRIGGER USER; TRUNCATE {0}").format(table))
    yield
    for table in map(Identifier, tables):
        connection.execute(SQL("ALTER TABLE {} ENABLE TRIGGER USER").format(table))
    for key in keys:
        connection.execute(SQL("ALTER TABLE {} ADD CONSTRAINT {} {}").format(*key))


def _load_table(connection: Connection[Any], archive: zipfile.ZipFile, name: str, table: Table) -> int:
    cursor, columns = connection.cursor(), SQL(", ").join(map(Identifier, table.columns))
    statement = SQL("COPY {} ({}) FROM STDIN").format(Identifier(name), columns)
    with archive.open(f"tables/{name}.tsv") as member, cursor.copy(statement) as copy:
        while chunk := member.read(CHUNK_BYTES):
            copy.write(chunk)
    return cursor.rowcount
