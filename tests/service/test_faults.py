"""Readings are posted while the service, a worker and the database are killed. FAULT_KILLS=20 is the long form."""

import os
import random
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import cycle, islice

import httpx
import pandas as pd
import psutil
import pytest

from support import service as support
from support.logbook import START, as_csv, assert_same_results, post_log, results_csv, simulate_log, tuned_file
from support.server import running_server

KILLS = int(os.environ.get("FAULT_KILLS", "3"))
SLUGS = ("a", "b")
EVERY = "20min"
SETS_BETWEEN_KILLS = 3
# A process takes long to start again on a busy machine.
wait_until = partial(support.wait_until, seconds=600)


class Plant:
    """A service without a worker, a worker, and the embedded database that the service started."""

    def __init__(self, server):
        self.server = server
        self.api = server.client("engineer")
        self.api.base_url = f"{server.url}/api/v1"
        self.acknowledged = dict.fromkeys(SLUGS, 0)
        self.start_worker()

    def start_worker(self):
        environment = self.server.env | {"GASPATH_WORKER_CONCURRENCY": "1"}
        with self.server.log_file.open("a") as log:
            command = [sys.executable, "-m", "gaspath", "worker"]
            self.worker = subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def kill_worker(self):
        self.worker.kill()
        self.worker.wait()
        self.start_worker()

    def kill_service(self):
        self.server.process.kill()
        self.server.process.wait()
        self.server.start()

    def kill_database(self):
        pid_file = self.server.data_dir / "postgres" / "postmaster.pid"
        postmaster = psutil.Process(int(pid_file.read_text().split()[0]))
        assert str(self.server.data_dir) in " ".join([*postmaster.cmdline(), postmaster.cwd()])
        for process in (*postmaster.children(), postmaster):
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def answer(self, request):
        """Repeat a request until it is answered, as a collector would."""

        def attempt():
            try:
                answer = request()
            except httpx.TransportError:
                return None
            return None if answer.status_code == 503 else answer.raise_for_status()

        return wait_until(attempt)

    def post(self, slug, log, stop):
        for row in range(len(log)):
            body = {"content": as_csv(log[row : row + 1]), "headers": {"Content-Type": "text/csv"}}
            self.answer(lambda body=body: self.api.post(f"/units/{slug}/readings", **body))
            self.acknowledged[slug] += 1
            if stop.wait(0.4):
                return

    def wait_for_results(self):
        """Until both units have results for sets that were posted from now on."""
        for slug, before in dict(self.acknowledged).items():
            wait_until(lambda slug=slug, before=before: self.results(slug) >= before + SETS_BETWEEN_KILLS)

    def results(self, slug):
        """How far into its log the unit's newest result is."""
        time.sleep(0.5)
        newest = self.answer(lambda: self.api.get(f"/units/{slug}/latest")).json()["result"]
        return (pd.Timestamp(newest["time"]) - pd.Timestamp(START)) // pd.Timedelta(EVERY) + 1 if newest else 0

    def is_settled(self, slug):
        return not self.answer(lambda: self.api.get(f"/units/{slug}/revision")).json()["pending"]


@pytest.mark.timeout(600 + 300 * KILLS)
def test_no_acknowledged_set_is_lost_or_doubled_when_processes_are_killed(tmp_path, service, api):
    logs = {slug: simulate_log(10_000, EVERY, seed=seed) for seed, slug in enumerate(SLUGS)}
    chance, stop = random.Random(0), threading.Event()
    with running_server(tmp_path, embedded=True, worker_concurrency=0) as server, ThreadPoolExecutor() as pool:
        plant = Plant(server)
        try:
            for slug in SLUGS:
                plant.api.put(f"/units/{slug}", json=tuned_file()).raise_for_status()
            posting = [pool.submit(plant.post, slug, logs[slug], stop) for slug in SLUGS]
            for kill in islice(cycle([plant.kill_worker, plant.kill_database, plant.kill_service]), KILLS):
                plant.wait_for_results()
                time.sleep(chance.uniform(0, 0.3))
                kill()
            plant.wait_for_results()
            stop.set()
            for poster in posting:
                poster.result()

            for slug, count in plant.acknowledged.items():
                wait_until(lambda slug=slug: plant.is_settled(slug))
                sets = plant.api.get(f"/units/{slug}/readings", params={"limit": 10_000}).json()["items"]
                assert [one["revision"] for one in sets] == [1] * count
                assert plant.api.get(f"/units/{slug}/readings?format=csv").content == as_csv(logs[slug][:count])
                api.put(f"/units/{slug}", json=tuned_file())
                post_log(api, slug, logs[slug][:count])
                service.run_jobs()
                assert_same_results(results_csv(plant.api, slug), results_csv(api, slug))
            assert plant.api.get("/jobs", params={"state": "failed"}).json()["items"] == []
        finally:
            stop.set()
            plant.worker.terminate()
            plant.worker.wait()
