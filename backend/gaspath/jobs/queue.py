"""Background tasks, queued in the caller's transaction so that data and the work it needs are committed together."""

import importlib
import json
import pkgutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any, Literal, TypeVar

import procrastinate
from sqlalchemy import Engine, text
from sqlalchemy.orm import Session

from gaspath.store.db import driver

# Each lane has worker threads of its own: new readings never wait behind long jobs, nor do alerts.
Lane = Literal["live", "follow", "long"]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Runtime:
    """What a task is given: the database, and the sign that its worker is shutting down."""

    engine: Engine
    stop: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Task:
    function: Callable[..., None]
    lane: Lane
    cron: str | None


TASKS: dict[str, Task] = {}

# Never opened: it only writes through the connection that it is handed.
_deferrer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())

# The share lock keeps workers off the waiting task until this transaction's data is there for it to see.
_WAITING = text(
    "SELECT id FROM procrastinate_jobs WHERE status = 'todo' AND task_name = :name AND args = CAST(:args AS jsonb) "
    "LIMIT 1 FOR SHARE SKIP LOCKED"
)


def task(name: str, lane: Lane = "follow", cron: str | None = None) -> Callable[[Function], Function]:
    """Register `function(runtime, **arguments)`. It is retried if it raises, so it must bear running twice."""

    def register(function: Function) -> Function:
        TASKS[name] = Task(function, lane, cron)
        return function

    return register


@cache
def discover() -> None:
    """Import every module of this package, which registers its tasks, job kinds and hooks."""
    package = importlib.import_module(__name__.rpartition(".")[0])
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")


def enqueue(db: Session, name: str, *, at: datetime | None = None, **arguments: Any) -> None:
    """Queue a task, unless the same one is waiting already."""
    discover()
    if db.scalar(_WAITING, {"name": name, "args": json.dumps(arguments)}) is None:
        options = _deferrer.configure_task(name, queue=TASKS[name].lane, schedule_at=at, connection=driver(db))
        options.defer(**arguments)
