"""A fleet posts a set a minute for each unit, one request each, while people use the routes behind the dashboard.

The units' clocks are staggered over an hour, so that a run of any length has its share of the hourly work.
"""

import random
import statistics
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx
import psutil
import typer
from rig import Server, add_unit, as_sets, client_of, serving, simulate_log, wait_until, workers
from sqlalchemy import text

POSTERS = 8
POLL_SECONDS, POLLS_PER_PAGE = 3, 10
CHART = {"columns": "p2_normalized,p2_normalized_trend,T6_normalized,T6_normalized_trend,LPI,LPI_trend"}
QUEUE = text(
    "SELECT count(*) FILTER (WHERE queue_name = 'live'), count(*) FILTER (WHERE queue_name <> 'live') "
    "FROM procrastinate_jobs WHERE coalesce(scheduled_at, now()) <= now()"
)


class Load:
    """The requests of a run, and how long each kind took."""

    def __init__(self, server: Server, slugs: list[str]) -> None:
        self.server, self.slugs = server, slugs
        self.stop = threading.Event()
        self.taken: dict[str, list[float]] = defaultdict(list)

    def timed(self, what: str, answer: httpx.Response) -> None:
        self.taken[what].append(answer.raise_for_status().elapsed.total_seconds())

    def post(self, share: int, logs: list[list[dict[str, Any]]], start: float) -> None:
        api = client_of(self.server)
        for minute in range(len(logs[0])):
            for place in range(share, len(self.slugs), POSTERS):
                one = logs[place % len(logs)][minute]
                due = start + 60 * (minute + place / len(self.slugs))
                time.sleep(max(due - time.monotonic(), 0))
                self.taken["lateness of a post"].append(time.monotonic() - due)
                self.timed("post", api.post(f"/units/{self.slugs[place]}/readings", json={"sets": [one]}))

    def browse(self, seed: int) -> None:
        """Open the fleet and a unit's chart every half minute, and poll for news in between."""
        api, chance = client_of(self.server), random.Random(seed)
        self.stop.wait(chance.uniform(0, POLL_SECONDS * POLLS_PER_PAGE))
        while not self.stop.is_set():
            unit = f"/units/{chance.choice(self.slugs)}"
            self.timed("fleet", api.get("/fleet", params={"limit": 25}))
            self.timed("latest", api.get(f"{unit}/latest"))
            self.timed("chart", api.get(f"{unit}/series", params=CHART))
            for _ in range(POLLS_PER_PAGE):
                if not self.stop.wait(POLL_SECONDS):
                    self.timed("poll", api.get(f"{unit}/revision"))


def cpu_seconds(pids: list[int]) -> float:
    return sum(sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids)


def main(units: int = 1000, minutes: int = 10, users: int = 20, history: int = 200, worker_count: int = 2) -> None:
    slugs = [f"u{number}" for number in range(units)]
    first = (datetime.now(UTC) - timedelta(minutes=history)).replace(second=0, microsecond=0)
    log = simulate_log(history + minutes, "1min", start=first)
    logs = [log.assign(time=log["time"] - timedelta(minutes=behind)) for behind in range(60)]
    to_come = [as_sets(each[history:]) for each in logs]
    with serving(worker_concurrency=0) as (server, api), workers(server, worker_count) as working, server.db() as db:

        def queue() -> tuple[int, ...]:
            db.rollback()
            return tuple(db.execute(QUEUE).one())

        for place, slug in enumerate(slugs):
            add_unit(api, slug, logs[place % len(logs)][:history])
        wait_until(lambda: time.sleep(1) or queue() == (0, 0), 3600)
        load, start = Load(server, slugs), time.monotonic()
        parts = {"service": [server.process.pid], "workers": [process.pid for process in working]}
        before = {name: cpu_seconds(pids) for name, pids in parts.items()}
        psutil.cpu_percent()
        with ThreadPoolExecutor(POSTERS + users) as pool:
            running = [pool.submit(load.post, share, to_come, start) for share in range(POSTERS)]
            running += [pool.submit(load.browse, seed) for seed in range(users)]
            for minute in range(1, minutes + 1):
                time.sleep(max(start + 60 * minute - time.monotonic(), 0))
                live, others = queue()
                busy = psutil.cpu_percent()
                print(
                    f"minute {minute:2}: {live} units wait, and {others} other tasks; machine {busy:.0f} % busy",
                    flush=True,
                )
            load.stop.set()
            for part in running:
                part.result()
        for name, pids in parts.items():
            print(f"{name}: {1000 * (cpu_seconds(pids) - before[name]) / (units * minutes):.1f} ms of processor a set")
        wait_until(lambda: queue()[0] == 0, 600)
        print(f"The last result came {time.monotonic() - start - 60 * minutes:.1f} s after the last minute.")
        print(f"{db.scalar(text('SELECT count(*) FROM examined_sets')):,} of {units * len(log):,} sets have a result.")
    for what, times in sorted(load.taken.items()):
        cuts = statistics.quantiles(times, n=20)
        print(f"{what:20} median {1000 * cuts[9]:6.0f} ms, 95 % {1000 * cuts[18]:6.0f} ms")


if __name__ == "__main__":
    typer.run(main)
