"""`gaspath worker`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from gaspath.cli._process import DataDir, configure_logs, open_database, until_stopped
from gaspath.errors import GaspathError
from gaspath.jobs.worker import run_worker, worker_answers
from gaspath.store.config import Config, load_config
from gaspath.store.db import transaction

log = logging.getLogger(__name__)

GRACE_SECONDS = 20


@contextmanager
def working(url: str, concurrency: int) -> Iterator[threading.Thread]:
    """Run jobs in the background during the block. One that outlasts the grace after it is taken up again later."""
    stop = threading.Event()
    worker = threading.Thread(target=run_worker, args=(url, stop, concurrency), name="worker", daemon=True)
    worker.start()
    try:
        yield worker
    finally:
        stop.set()
        worker.join(GRACE_SECONDS)


def command(
    concurrency: Annotated[int | None, typer.Option(min=1, help="Jobs at a time.", show_default=False)] = None,
    check: Annotated[bool, typer.Option("--check", help="Only ask whether the database has a live worker.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Run jobs until stopped. Any number of workers can share one database."""
    config = load_config(data_dir=data_dir, worker_concurrency=concurrency)
    if check:
        _require_a_worker(config)
        return
    configure_logs(config)
    with until_stopped(), open_database(config) as (url, _), working(url, config.worker_concurrency or 1) as worker:
        log.info("The worker is running")
        while worker.is_alive():
            worker.join(1)
        raise GaspathError("the worker ended by itself. The log above says why.")


def _require_a_worker(config: Config) -> None:
    with open_database(config, upgrade=False, create=False) as (_, engine), transaction(engine) as db:
        if not worker_answers(db):
            raise GaspathError("no worker answers.")
