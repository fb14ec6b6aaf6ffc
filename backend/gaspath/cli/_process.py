"""What the commands that use the database share: options, logs, signals and the connection."""

import errno
import json
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Annotated

import psycopg
import typer
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from gaspath.errors import GaspathError, InputError
from gaspath.store.config import Config, load_config
from gaspath.store.db import make_engine, migrate, transaction
from gaspath.store.embedded import database_url

DataDir = Annotated[Path | None, typer.Option(help="The folder of the embedded database.", show_default=False)]
ACTOR = "(command line)"  # no user or token can have this name
CHATTY = ("procrastinate", "httpx", "httpcore", "alembic", "uvicorn", "numba", "matplotlib", "asyncua", "apprise")


class JsonLines(logging.Formatter):
    """One JSON object a line. A record's `fields` become keys of their own."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def configure_logs(config: Config) -> None:
    """Log to standard error: text for a person at a terminal, JSON for anything else."""
    as_text = config.log_format == "text" or (config.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s") if as_text else JsonLines())
    logging.basicConfig(level=config.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for library in CHATTY:
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))


def stop_signals() -> list[int]:
    """Ctrl-C, SIGTERM, and a closed terminal unless `nohup` says to ignore that."""
    hang_up = getattr(signal, "SIGHUP", None)
    heeded = [hang_up] if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN else []
    return [signal.SIGINT, signal.SIGTERM, *heeded]


@contextmanager
def until_stopped() -> Iterator[None]:
    """End the block quietly on Ctrl-C or SIGTERM, after its own clean-up."""
    before = {number: signal.signal(number, signal.default_int_handler) for number in stop_signals()}
    try:
        yield
    except KeyboardInterrupt:
        pass
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _explained(error: BaseException) -> GaspathError | None:
    """What to tell an administrator about a database error that is not the program's fault."""
    reason = " ".join(str(error).split("\n")[0].split())
    if isinstance(error, psycopg.errors.DiskFull):
        return GaspathError("the database's disk is full. Free some space and try again.")
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return GaspathError(f"the database refuses: {reason}. The user in GASPATH_DATABASE_URL must own the database.")
    if isinstance(error, psycopg.OperationalError):
        return GaspathError(f"the database does not answer: {reason}")
    return None


@contextmanager
def open_database(config: Config, *, upgrade: bool = True, create: bool = True) -> Iterator[tuple[str, Engine]]:
    """The database's URL and engine. Without `create`, a data folder that holds no database is taken for a slip."""
    if not create and not config.database_url and not (config.data_dir / "postgres").exists():
        raise InputError(f"{config.data_dir}: there is no database here. Give --data-dir or GASPATH_DATABASE_URL.")
    with database_url(config) as url:
        engine = make_engine(url, config.pool_size)
        try:
            if upgrade:
                migrate(engine)
            yield url, engine
        except (DBAPIError, psycopg.Error) as error:
            raise _explained(getattr(error, "orig", error)) or error from None
        finally:
            engine.dispose()


@contextmanager
def administering(data_dir: Path | None, *, create: bool = False) -> Iterator[Session]:
    """One transaction of an administrative command."""
    with open_database(load_config(data_dir=data_dir), create=create) as (_, engine), transaction(engine) as db:
        yield db


@contextmanager
def new_archive(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read, and that takes its name once it is whole."""
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise InputError(f"{path}: give the name of a file in a folder that exists.")
    target = path.resolve()
    descriptor, draft = tempfile.mkstemp(dir=target.parent, prefix=".gaspath-", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(descriptor)
        Path(draft).replace(target)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        raise GaspathError(f"{path}: the disk is full, and nothing was written. Free some space.") from None
    finally:
        Path(draft).unlink(missing_ok=True)
