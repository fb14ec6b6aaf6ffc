"""Workers: any number of them share the queue, outlive a database outage, and take over a dead one's tasks."""

import asyncio
import logging
import sys
import threading
from datetime import timedelta
from typing import Any

import procrastinate
import psycopg
from procrastinate.exceptions import ConnectorException
from sqlalchemy import Engine, text
from sqlalchemy.orm import Session

from gaspath.jobs.queue import TASKS, Lane, Runtime, Task, discover
from gaspath.store.db import make_engine, transaction

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 3.0
DEAD_AFTER_SECONDS = 20.0
_POLL_SECONDS = 1.0
_RETRY = procrastinate.RetryStrategy(max_attempts=20, wait=1, linear_wait=2)


def worker_answers(db: Session) -> bool:
    """Whether any worker has shown a sign of life lately."""
    alive = text("SELECT EXISTS (SELECT FROM procrastinate_workers WHERE last_heartbeat > now() - :age)")
    return bool(db.scalar(alive, {"age": timedelta(seconds=DEAD_AFTER_SECONDS)}))


def _register(app: procrastinate.App, name: str, task: Task, runtime: Runtime) -> None:
    @app.task(name=name, queue=task.lane, retry=_RETRY if task.cron is None else False)
    def run(timestamp: int = 0, **arguments: Any) -> None:  # a periodic task is given its due time, and needs none
        task.function(runtime, **arguments)

    if task.cron:
        app.periodic(cron=task.cron)(run)


async def _watch(app: procrastinate.App, url: str) -> None:
    """Requeue the tasks of dead workers. It raises when the database has been away, however briefly.

    A task that ended during an outage may still be marked as running. Starting afresh makes it a dead worker's.
    """
    async with await psycopg.AsyncConnection.connect(url, autocommit=True, connect_timeout=10) as witness:
        while True:
            for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=DEAD_AFTER_SECONDS):
                log.warning("Taking over task %s (%s) from a dead worker", job.id, job.task_name)
                try:
                    await app.job_manager.retry_job(job)
                except ConnectorException:
                    log.info("Task %s was taken over by another worker", job.id)
            await asyncio.sleep(HEARTBEAT_SECONDS)
            await witness.execute("SELECT 1")


async def _wait_for(stop: threading.Event) -> None:
    while not stop.is_set():
        await asyncio.sleep(0.1)


async def _work(url: str, runtime: Runtime, lanes: dict[Lane, int]) -> None:
    """Work until told to stop, or until any part fails."""
    connector = procrastinate.PsycopgConnector(conninfo=url, min_size=1, max_size=3, timeout=5)
    app = procrastinate.App(connector=connector)
    for name, task in TASKS.items():
        _register(app, name, task, runtime)
    async with app.open_async():
        workers = [
            app.run_worker_async(
                queues=[lane],
                name=lane,
                concurrency=threads,
                delete_jobs="always",
                install_signal_handlers=False,
                fetch_job_polling_interval=_POLL_SECONDS,
                update_heartbeat_interval=HEARTBEAT_SECONDS,
                stalled_worker_timeout=DEAD_AFTER_SECONDS,
            )
            for lane, threads in lanes.items()
        ]
        parts = [asyncio.create_task(part) for part in (*workers, _watch(app, url), _wait_for(runtime.stop))]
        ended, _ = await asyncio.wait(parts, return_when=asyncio.FIRST_COMPLETED)
        for part in parts:
            part.cancel()
        await asyncio.gather(*parts, return_exceptions=True)
        for part in ended:
            part.result()


def run_worker(url: str, stop: threading.Event, concurrency: int = 2) -> None:
    """Run tasks until `stop` is set. `concurrency` is the number of long jobs at a time."""
    discover()
    # A thread waits this long for the interpreter after each query while another computes. The default is 5 ms.
    sys.setswitchinterval(0.001)
    logging.getLogger("procrastinate").setLevel(logging.WARNING)
    runtime = Runtime(make_engine(url, pool_size=concurrency + 3), stop)
    try:
        while not stop.is_set():
            try:
                # psycopg cannot use the event loop that is the default on Windows.
                with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                    runner.run(_work(url, runtime, {"live": 1, "follow": 2, "long": concurrency}))
            except Exception as error:
                log.warning("The worker starts again after: %s", error.__cause__ or error)
            stop.wait(_POLL_SECONDS)
    finally:
        runtime.engine.dispose()


def drain(engine: Engine) -> int:
    """Run every waiting task in this thread, due or not, until none is left. Returns how many ran."""
    discover()
    take = text(
        "DELETE FROM procrastinate_jobs WHERE id = (SELECT id FROM procrastinate_jobs WHERE status = 'todo' "
        "ORDER BY queue_name = 'follow', id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING task_name, args"
    )
    count = 0
    while True:
        with transaction(engine) as db:
            taken = db.execute(take).first()
            if taken is None:
                return count
            TASKS[taken.task_name].function(Runtime(engine), **taken.args)
        count += 1
