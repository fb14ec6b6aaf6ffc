"""Two worker processes against one, on recomputes that are bound by the processor. It needs two idle cores.

Each worker is kept to a core of its own. Left alone, one worker spreads its cycle calculations over all of them.
"""

import os

import httpx
import psutil
import typer
from rig import add_unit, seconds, serving, simulate_log, wait_for_results, workers


def recompute(api: httpx.Client, slugs: list[str]) -> None:
    for slug in slugs:
        api.post(f"/units/{slug}/jobs", json={"kind": "recompute"}).raise_for_status()
    wait_for_results(api, *slugs)


def main(units: int = 8, sets: int = 30_000) -> None:
    slugs, log = [f"u{number}" for number in range(units)], simulate_log(sets, "1min")
    taken = {}
    with serving(worker_concurrency=0) as (server, api):
        for slug in slugs:
            add_unit(api, slug, log)
        for count in (2, 1):
            with workers(server, count) as started:
                for worker, core in zip(started, psutil.Process().cpu_affinity(), strict=False):
                    for thread in psutil.Process(worker.pid).threads():
                        os.sched_setaffinity(thread.id, {core})
                wait_for_results(api, *slugs)
                recompute(api, slugs[:count])
                taken[count] = seconds(lambda: recompute(api, slugs))
            print(f"{count} worker(s): {units * sets / taken[count]:,.0f} sets/s")
    print(f"Two workers are {taken[1] / taken[2]:.2f} times as fast as one.")


if __name__ == "__main__":
    typer.run(main)
