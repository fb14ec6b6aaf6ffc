"""`gaspath collect` against the real service."""

import itertools
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime

import pytest
import tomli_w

from gaspath.ingest.live.identity import Identity
from support.server import environment, running_server, wait_for
from support.sources import Modbus, Mosquitto, OpcUa, assignment, collector_of, repeating

T1 = {"quantity": "T1", "unit": "degC"}
SECRET = "a secret of the plant"


@contextmanager
def collector(server, folder):
    command = [sys.executable, "-m", "gaspath", "collect", folder / "sources.toml", "--spool-dir", folder / "spool"]
    settings = environment(url=server.url, token=server.tokens["operator"], log_level="debug")
    with (folder / "collector.log").open("a") as log, subprocess.Popen(command, env=settings, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


def stored(api, unit):
    items = api.get(f"/api/v1/units/{unit}/readings", params={"limit": 1000}).json()["items"]
    return {datetime.fromisoformat(item["time"]).timestamp(): item for item in items}


def test_every_spooled_set_arrives_once_through_outages_of_the_plant_the_api_and_the_collector(tmp_path):
    with ExitStack() as stack:
        plant = [Mosquitto(tmp_path), Modbus({0: [150]}), OpcUa({"T1": 15.0})]
        broker, modbus, opcua = (stack.enter_context(closing(one)) for one in plant)
        stack.enter_context(repeating(lambda: broker.publish("gt", "15")))
        server = stack.enter_context(running_server(tmp_path, worker_concurrency=0))
        api = stack.enter_context(server.client("admin"))
        local = {"host": "127.0.0.1"}
        sources = {
            "opcua": {"url": opcua.url, "tags": [T1 | {"node": "ns=2;s=T1"}], "delay": "500 ms"},
            "modbus": local | {"port": modbus.port, "tags": [T1 | {"address": 0, "type": "int16", "scale": 0.1}]},
            "mqtt": local
            | {"port": broker.port, "tags": [T1 | {"topic": "gt"}], "delay": "500 ms", "password": SECRET},
        }
        sources["mqtt"]["username"] = "reader"
        entries = [
            {"name": k, "kind": k, "unit": k, "interval": "1 s", "sample": "200 ms"} | s for k, s in sources.items()
        ]
        (tmp_path / "sources.toml").write_text(tomli_w.dumps({"sources": entries}))
        for unit in sources:
            api.put(f"/api/v1/units/{unit}", json={"name": unit}).raise_for_status()

        def all_arrive():
            now = time.time()
            wait_for(lambda: all(max(stored(api, unit), default=0) > now for unit in sources), "new sets")

        def states():
            return {source["state"] for source in api.get("/api/v1/sources").json()["items"]}

        with collector(server, tmp_path) as process:
            all_arrive()
            for one in plant:
                one.stop()
            gaps = [[time.time()]]
            wait_for(lambda: states() == {"down"} and time.time() > gaps[0][0] + 3, "the sources to be down")
            gaps[0].append(time.time())
            for one in plant:
                one.start()
            all_arrive()
            server.stop()
            time.sleep(5)
            process.kill()
            process.wait()
        gaps.append([time.time()])
        spool = tmp_path / "spool" / "spool.sqlite"
        with closing(sqlite3.connect(spool)) as db, db:
            spooled = db.execute("SELECT unit, content ->> 'time' FROM sets").fetchall()
            # As if they had been sent, and the answer lost.
            db.execute("INSERT INTO sets (source, unit, content) SELECT source, unit, content FROM sets")
        server.start()
        gaps[1].append(time.time())
        with collector(server, tmp_path) as process:
            all_arrive()
            process.terminate()
            assert process.wait(60) == 0

        assert {unit for unit, _ in spooled} == set(sources)
        for unit in sources:
            sets = stored(api, unit)
            assert {at for own, at in spooled if own == unit} <= {item["time"] for item in sets.values()}
            assert {(item["revision"], item["values"]["T1"]) for item in sets.values()} == {(1, 15)}
            assert not [at for at, (start, end) in itertools.product(sets, gaps) if start + 1 < at < end - 1]
        assert {source["refused"] for source in api.get("/api/v1/sources").json()["items"]} == {0}
        assert SECRET not in (tmp_path / "collector.log").read_text() + server.log


def test_a_set_that_conflicts_is_kept_aside_and_holds_up_no_other(server, tmp_path):
    (tmp_path / "log.csv").write_text("time,T1 [degC]\n2025-01-01T00:00Z,1\n2025-01-01T01:00Z,2\n")
    source = assignment(kind="folder", name="aside", unit="aside", path=str(tmp_path), pattern="*.csv", settle="100 ms")
    with server.client("admin") as api:
        api.put("/api/v1/units/aside", json={"name": "Aside"})
        api.post("/api/v1/units/aside/readings", json={"sets": [{"time": "2025-01-01T00:00:00Z", "values": {"T1": 9}}]})
        with collector_of(server, "engineer", tmp_path / "spool", [source]):

            def reported():
                sources = api.get("/api/v1/sources").json()["items"]
                return [(one["spooled"], one["refused"]) for one in sources if one["name"] == "aside"]

            wait_for(lambda: reported() == [(0, 1)], "the report")
        assert [item["values"]["T1"] for item in stored(api, "aside").values()] == [9, 2]


def test_a_password_reaches_its_collector_alone(service, api, tmp_path):
    identity = Identity.open(tmp_path)
    hello = {"certificate": identity.certificate_file.read_text(), "sources": []}
    operator = service.client("operator")
    operator.post("/collectors/check-in", json=hello).raise_for_status()
    api.put("/units/gt", json={"name": "GT"})
    settings = {"kind": "mqtt", "name": "Broker", "unit": "gt", "host": "127.0.0.1", "tags": [T1 | {"topic": "t"}]}
    body = {"collector": api.get("/collectors").json()["items"][0]["id"], "settings": settings}
    created = api.post("/sources", json=body | {"password": SECRET})
    orders = operator.post("/collectors/check-in", json=hello)
    assert identity.unseal(orders.json()["sources"][0]["sealed_password"]) == SECRET
    moved = api.put(f"/sources/{created.json()['id']}", json=body | {"settings": settings | {"port": 1884}})
    assert "Enter it again" in moved.json()["detail"]
    misplaced = api.post("/sources", json=body | {"settings": settings | {"password": SECRET}})
    assert misplaced.status_code == 422
    assert not [a for a in (created, orders, misplaced, api.get("/sources"), api.get("/audit")) if SECRET in a.text]
    assert service.client("engineer").post("/collectors/check-in", json=hello).json()["sources"] == []
    assert service.client("engineer").get("/sources").status_code == 403


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"prot": 502}, 'source 1: unknown key "prot". The nearest known one is "port"'),
        ({"kind": "modbsu"}, 'nearest known one is "modbus"'),
        ({"tags": [T1 | {"address": 0}]}, "tag 1, type: Field required"),
        ({"tags": [{"quantity": "p2", "unit": "bar", "address": 0, "type": "int16"}]}, "gauge or absolute"),
        ({"tags": [{"quantity": "p2", "unit": "barg", "address": 0, "type": "int16"}]}, "ambient_pressure"),
        ({"password_env": "NO_SUCH_VARIABLE"}, "password_env"),
    ],
)
def test_a_faulty_collector_file_is_refused_with_its_cause(cli, tmp_path, change, cause):
    source = {"name": "PLC", "kind": "modbus", "unit": "gt", "host": "127.0.0.1"}
    source["tags"] = [T1 | {"address": 0, "type": "int16"}]
    (tmp_path / "sources.toml").write_text(tomli_w.dumps({"sources": [source | change]}))
    done = cli("collect", tmp_path / "sources.toml")
    assert done.code == 2 and cause in done.err
