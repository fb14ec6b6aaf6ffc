"""How long each page takes to draw in Chromium with a year of minutes and 1,000 units, against the demo's data.

Two servers hold the same simulated machine, and take turns. A draw runs from following a link until the charts stand.
"""

import tempfile
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import httpx
import pandas as pd
import typer
from playwright.sync_api import sync_playwright
from rig import MINUTES_A_DAY, Server, medians, post_log, serving, wait_for_results, wait_until
from sqlalchemy import text

from gaspath.cycle import unit_document
from gaspath.demo.plant import FLEET, HISTORY_DAYS, MAIN
from gaspath.demo.simulation import commissioned, maintenance, readings_at
from support.browser import Visitor, chromium_path, every_page
from support.server import running_server

MACHINE = MAIN[0]
SETS_OF_OTHER_UNITS = 30
WAITING = text("SELECT count(*) FROM procrastinate_jobs WHERE status IN ('todo', 'doing') AND scheduled_at IS NULL")


def fill(api: httpx.Client, demo: httpx.Client, days: int, units: int) -> None:
    """The demo's first machine at a set a minute, among others with a month of daily sets."""
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    origin, document = now - timedelta(days=HISTORY_DAYS), unit_document(commissioned(MACHINE))
    api.put("/plant", json=demo.get("/api/v1/plant").json()).raise_for_status()
    api.put(f"/units/{MACHINE.slug}", json=document).raise_for_status()
    events = [{"time": e.time.isoformat(), "kind": e.kind} for e in maintenance(MACHINE, origin, now).itertuples()]
    api.post(f"/units/{MACHINE.slug}/events", json={"events": events}).raise_for_status()
    minutes = pd.date_range(end=now, periods=days * MINUTES_A_DAY, freq="1min", unit="us")
    for start in range(0, len(minutes), 30 * MINUTES_A_DAY):
        post_log(api, MACHINE.slug, readings_at(MACHINE, origin, minutes[start : start + 30 * MINUTES_A_DAY]))
    month = readings_at(MACHINE, origin, pd.date_range(end=now, periods=SETS_OF_OTHER_UNITS, freq="24h", unit="us"))
    for number in range(1, units):
        named = document | {"name": f"Unit {number}"}
        api.put(f"/units/u{number}", json=named, params={"type": MACHINE.type.name}).raise_for_status()
        post_log(api, f"u{number}", month)
    api.patch(f"/units/{MACHINE.slug}", json={"type": MACHINE.type.name}).raise_for_status()
    wait_for_results(api, MACHINE.slug)


def wait_until_idle(server: Server) -> None:
    with server.db() as db:
        wait_until(lambda: time.sleep(1) or db.rollback() or not db.scalar(WAITING), 7200)


def draw(visitor: Visitor, address: str) -> None:
    visitor.open(address)
    visitor.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def main(days: int = HISTORY_DAYS, units: int = 1000, rounds: int = 5) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "gaspath", "demo", "--port", "0", "--data-dir", f"{folder}/data")
        with running_server(Path(folder), embedded=True, command=command) as demo, serving() as (large, api):
            fill(api, demo.client("admin"), days, units)
            wait_until(lambda: demo.client("admin").get(f"/api/v1/units/{FLEET[-1].slug}").is_success)
            wait_until_idle(demo)
            wait_until_idle(large)
            print(f"{days} days of minutes, {units} units; median of {rounds} draws")
            print(f"{'page':14} {'demo':>8} {'large':>8} {'ratio':>6}")
            compare({"demo": demo, "large": large}, rounds)


def compare(servers: dict[str, Server], rounds: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        visitors = {name: Visitor(browser, server.url).arrive_as(server, "admin") for name, server in servers.items()}
        for address in (*every_page(), *every_page(MACHINE.slug)):
            draws = {name: partial(draw, visitor, address) for name, visitor in visitors.items()}
            medians(draws, 1)
            small, large = medians(draws, rounds).values()
            print(f"{address.partition('?')[0]:14} {small:6.2f} s {large:6.2f} s {large / small:6.2f}", flush=True)


if __name__ == "__main__":
    typer.run(main)
