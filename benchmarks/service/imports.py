"""A plant's export of up to a million rows, through upload, preview and the import job, on a fresh server each."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
import numpy as np
import pandas as pd
import psutil
import typer
from rig import serving

# A column's header, quantity, mean and scatter.
TAGS = [
    ("TT101 [°C]", "T1", 15, 8), ("PT101 [mbar]", "pa", 1005, 8), ("MT101 [%]", "RH", 60, 9),
    ("ST301 [U/min]", "NGG", 14500, 90), ("ST302 [U/min]", "NPT", 9000, 90), ("JT401 [kW]", "P", 4200, 300),
    ("PT201 [barg]", "p2", 10, 0.4), ("TT201 [°C]", "T2", 345, 9), ("TT601 [°C]", "T6", 485, 9),
]  # fmt: skip


def export(rows: int) -> bytes:
    """Simulated values a minute apart: cp1252, semicolons, decimal commas, local time and a state now and then."""
    random = np.random.default_rng(0)
    times = pd.date_range("2020-01-01", periods=rows, freq="min", tz="Europe/Berlin").tz_localize(None)
    log = pd.DataFrame({title: random.normal(mean, scatter, rows).round(2) for title, _, mean, scatter in TAGS})
    log = log.mask(random.random(log.shape) < 0.001).set_axis(times.rename("Zeit"))
    return log.to_csv(sep=";", decimal=",", na_rep="I/O Timeout", date_format="%d.%m.%Y %H:%M").encode("cp1252")


@contextmanager
def peak_memory(process: psutil.Process) -> Iterator[list[int]]:
    peak, stop = [0], threading.Event()

    def watch() -> None:
        while not stop.wait(0.01):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        stop.set()


def import_file(api: httpx.Client, content: bytes) -> tuple[int, int]:
    """The sets stored, and how many steps of progress were seen."""
    upload = (
        api.post("/units/gt/imports", content=content, headers={"Content-Type": "text/csv"}).raise_for_status().json()
    )
    path = f"/units/gt/imports/{upload['id']}"
    api.put(f"{path}/profile", json={"tags": {title.split()[0]: name for title, name, *_ in TAGS}}).raise_for_status()
    assert api.get(f"{path}/preview").json()["sets"]
    state, steps = api.post(f"{path}/start", json={}).json(), set()
    while state["state"] == "running":
        steps.add(state["job"]["progress"])
        time.sleep(0.5)
        state = api.get(path).json()
    assert state["state"] == "imported", state["job"]["error"]
    return state["outcome"]["results"][0]["count"], len(steps)


def main(rows: int = 1_000_000) -> None:
    for count in (rows // 4, rows // 2, rows):
        content = export(count)
        with serving(worker_concurrency=1) as (server, api):
            api.put("/units/gt", json={"name": "GT", "timezone": "Europe/Berlin"}).raise_for_status()
            process = psutil.Process(server.process.pid)
            idle, cpu = process.memory_info().rss, sum(process.cpu_times()[:2])
            with peak_memory(process) as peak:
                stored, steps = import_file(api, content)
            cpu = sum(process.cpu_times()[:2]) - cpu
            print(
                f"{count:>9,} rows, {len(content) / 1e6:3.0f} MB: {stored:,} sets, {steps} steps of progress, "
                f"{cpu:.1f} s of the server's CPU ({1e6 * cpu / count:.0f} µs a row), "
                f"{peak[0] / 1e6:.0f} MB at most ({idle / 1e6:.0f} MB idle)"
            )


if __name__ == "__main__":
    typer.run(main)
