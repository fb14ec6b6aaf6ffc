"""A real `gaspath serve` on loopback with simulated units, for the service's benchmarks.

It uses the server that GASPATH_TEST_DATABASE_URL names, or an embedded one, and leaves nothing behind.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from gaspath.quantities import to_clean
from support.logbook import as_csv, iso, post_log, simulate_log, tuned_file
from support.server import Server, running_server
from support.service import wait_until

__all__ = ["Server", "as_csv", "iso", "post_log", "simulate_log", "tuned_file", "wait_until"]

MINUTES_A_DAY = 1440
_UPLOAD_SETS = 250_000


@contextmanager
def serving(**settings: Any) -> Iterator[tuple[Server, httpx.Client]]:
    """A server, and an admin's client whose paths are relative to /api/v1."""
    settings = {"requests_per_minute": 10**6, "log_level": "warning", **settings}
    with tempfile.TemporaryDirectory() as folder, running_server(Path(folder), **settings) as server:
        yield server, client_of(server)


def client_of(server: Server) -> httpx.Client:
    api = server.client("admin")
    api.base_url = f"{server.url}/api/v1"
    api.timeout = 600
    return api


@contextmanager
def workers(server: Server, count: int, concurrency: int = 1) -> Iterator[list[subprocess.Popen[bytes]]]:
    command = [sys.executable, "-m", "gaspath", "worker", "--concurrency", str(concurrency)]
    started = [subprocess.Popen(command, env=server.env) for _ in range(count)]
    try:
        yield started
    finally:
        for process in started:
            process.terminate()
        for process in started:
            process.wait()


def add_unit(api: httpx.Client, slug: str, log: pd.DataFrame) -> None:
    api.put(f"/units/{slug}", json=tuned_file() | {"name": slug}).raise_for_status()
    for start in range(0, len(log), _UPLOAD_SETS):
        post_log(api, slug, log[start : start + _UPLOAD_SETS])


def wait_for_results(api: httpx.Client, *slugs: str) -> None:
    for slug in slugs:
        while api.get(f"/units/{slug}/revision").json()["pending"]:
            time.sleep(0.2)
        if problem := api.get(f"/units/{slug}").json()["problem"]:
            raise SystemExit(f"{slug}: {problem}")


def as_sets(log: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row as the API's JSON."""
    values = pd.DataFrame({name: to_clean(name, log[name]) for name in log.columns.drop("time")}).to_dict("records")
    return [{"time": iso(when), "values": row} for when, row in zip(log["time"], values, strict=True)]


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def medians(actions: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median time of each action. They take turns, so that other load on the machine falls on all alike."""
    taken = [{name: seconds(action) for name, action in actions.items()} for _ in range(rounds)]
    return {name: statistics.median(one[name] for one in taken) for name in actions}
