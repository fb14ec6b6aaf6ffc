"""Starts the demo: the main units before the first page is served, and the rest of the plant behind it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
from sqlalchemy import Engine, select

from gaspath.demo.control_system import control_system, source_for
from gaspath.demo.plant import FLEET, LIVE, MAIN
from gaspath.demo.seeding import bring_up_to_date, history_origin, open_plant
from gaspath.demo.simulation import readings_at
from gaspath.demo.starts import add_starts
from gaspath.ingest.live.collector import collecting
from gaspath.store import access
from gaspath.store.db import transaction
from gaspath.store.tables.fleet import SummaryRow
from gaspath.store.tables.units import UnitRow

log = logging.getLogger(__name__)

Progress = Callable[[float, str], None]

_COLLECTOR = "demo-collector"
_PATIENCE_SECONDS = 90


@contextmanager
def running_plant(engine: Engine, address: str, folder: Path, progress: Progress) -> Iterator[None]:
    """The simulated plant, analysed and live, for the length of the block. `address` is that of the service."""
    with transaction(engine) as db:
        new, origin = open_plant(db), history_origin(db)
    if new:
        for number, machine in enumerate(MAIN):
            progress(0.1 + 0.2 * number, f"Simulating a year of {machine.name.lower()}")
            bring_up_to_date(engine, machine, origin)
        _await_advice(engine, progress)
    stop = threading.Event()
    rest = threading.Thread(target=_run_rest, args=(engine, address, folder, origin, stop), name="demo", daemon=True)
    rest.start()
    try:
        yield
    finally:
        stop.set()
        rest.join(20)


def _await_advice(engine: Engine, progress: Progress) -> None:
    """Wait until the Fleet page has its answers. On a slow machine it opens sooner, and fills by itself."""
    advised = select(SummaryRow.unit_id).join(UnitRow).where(SummaryRow.feature == "advice")
    deadline, done = time.monotonic() + _PATIENCE_SECONDS, 0
    while done < len(MAIN) and time.monotonic() < deadline:
        progress(0.7 + 0.3 * done / len(MAIN), "Analysing the history")
        time.sleep(0.3)
        with transaction(engine) as db:
            done = len(db.scalars(advised).all())


def _run_rest(engine: Engine, address: str, folder: Path, origin: datetime, stop: threading.Event) -> None:
    try:
        with ExitStack() as stack:
            for machine in (*MAIN, *FLEET):
                if not stop.is_set():
                    bring_up_to_date(engine, machine, origin)
            if not stop.is_set():
                stack.enter_context(_live_feed(engine, address, folder, origin))
            if not stop.is_set():
                add_starts(engine, LIVE.slug, datetime.now(UTC))
            stop.wait()
    except Exception:
        log.exception("A part of the demo did not start")


@contextmanager
def _live_feed(engine: Engine, address: str, folder: Path, origin: datetime) -> Iterator[None]:
    def values(now: datetime) -> dict[str, float]:
        return readings_at(LIVE, origin, pd.DatetimeIndex([now])).drop(columns="time").iloc[0].to_dict()

    with transaction(engine) as db:
        for earlier in access.list_tokens(db):
            if earlier.name == _COLLECTOR:
                db.delete(earlier)
        db.flush()
        token = access.create_token(db, _COLLECTOR, "operator")[1]
    with (
        control_system(LIVE.type.logged, values, period=5) as url,
        collecting(address, token, folder, [source_for(LIVE.slug, url, LIVE.type.logged)]),
    ):
        yield
