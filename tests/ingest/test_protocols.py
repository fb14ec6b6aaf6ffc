"""Each kind of source against a real server."""

import json
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from gaspath.demo.control_system import control_system, source_for
from gaspath.ingest.live.collector import try_sources
from gaspath.ingest.live.identity import Identity
from support.basics import require_program
from support.server import wait_for
from support.sources import Modbus, Mosquitto, OpcUa, assignment, free_port, reading, repeating

T1 = {"quantity": "T1", "unit": "degC"}
NODES = [T1 | {"node": "ns=2;s=T1"}, {"quantity": "p2", "unit": "barg", "node": "ns=2;s=p2"}]


def tried(folder, **settings):
    return try_sources(folder, [assignment(**settings)])[0]


@pytest.fixture(scope="module")
def opcua():
    with closing(OpcUa({"T1": 15.0, "p2": 10.0, "logged": 1.0})) as server:
        yield server


def test_opcua_tells_a_steady_value_from_a_bad_one_and_from_a_dead_link(opcua, tmp_path):
    opcua.write("T1", 15.0, at=time.time() - 86400)
    with reading(tmp_path, assignment(kind="opcua", url=opcua.url, tags=NODES, ambient_pressure="1 bar")) as source:
        source.reaches("ok")
        assert source.next_set() == source.next_set() == {"T1": 15, "p2": 1100}
        opcua.write("T1", 99.0, "UncertainLastUsableValue")
        assert "UncertainLastUsableValue" in source.reaches("degraded").message
        assert source.next_set() == {"p2": 1100}
        opcua.stop()
        stopped = time.time()
        source.reaches("down")
        time.sleep(2.5)
        opcua.write("T1", 16.0)
        restarted = time.time()
        opcua.start()
        source.reaches("ok")
        assert source.next_set() == {"T1": 16, "p2": 1100}
        assert not [at for at in source.sets() if stopped < at < restarted - 1]


def test_opcua_history_fills_the_time_that_the_collector_was_away(opcua, tmp_path):
    opcua.loop.run(opcua.server.historize_node_data_change(opcua.nodes["logged"]))
    source = assignment(kind="opcua", url=opcua.url, tags=[T1 | {"node": "ns=2;s=logged"}])
    with reading(tmp_path, source) as first:
        first.next_set()
    away = int(time.time()) + 2
    for quarter in range(8):
        time.sleep(max(0, away + quarter / 4 - time.time()))
        opcua.write("logged", 20.0 + quarter, at=away + quarter / 4)
    time.sleep(2.5)
    back = time.time()
    with reading(tmp_path, source) as second:
        second.next_set()
        sets = second.sets()
    assert sets[away] == pytest.approx({"T1": 21.5, "T1_sd": 1.25**0.5})
    assert not [at for at in sets if away + 2 <= at < back - 1]


def test_an_opcua_connection_test_names_the_node_that_is_missing(opcua, tmp_path):
    outcome = tried(tmp_path, kind="opcua", url=opcua.url, tags=[T1 | {"node": "ns=2;s=typo"}])
    assert (outcome.state, outcome.message) == ("degraded", "T1: status BadNodeIdUnknown")
    assert "refused" in tried(tmp_path, kind="opcua", url=f"opc.tcp://127.0.0.1:{free_port()}", tags=NODES[:1]).message


def test_opcua_logs_in_over_an_encrypted_channel_and_keeps_to_the_first_certificate(tmp_path):
    from asyncua import ua
    from asyncua.crypto.permission_rules import User, UserRole

    own, client = Identity.open(tmp_path / "server"), Identity.open(tmp_path / "client")

    class Users:
        def get_user(self, _server, username=None, password=None, certificate=None):
            known = (username, password) == ("reader", "its password") if username else certificate is not None
            return User(role=UserRole.User) if known else None

    async def secure(server):
        await server.load_certificate(own.certificate_file)
        await server.load_private_key(own.key_file)
        policies = ua.SecurityPolicyType
        server.set_security_policy([policies.Basic256Sha256_SignAndEncrypt, policies.Basic256Sha256_Sign])
        server.set_identity_tokens([ua.UserNameIdentityToken, ua.X509IdentityToken])

    with closing(OpcUa({"T1": 15.0}, secure, user_manager=Users())) as server:
        settings = {"kind": "opcua", "url": server.url, "tags": NODES[:1], "security": "encrypt"}
        assert tried(client.folder, username="reader", password="its password", **settings).tags[0].value == 15
        assert tried(client.folder, login_by_certificate=True, **settings).state == "ok"
        assert tried(client.folder, login_by_certificate=True, **settings | {"security": "sign"}).state == "ok"
        assert "BadUserAccessDenied" in tried(client.folder, username="reader", password="another", **settings).message
        next(client.folder.glob("server-*.der")).write_bytes(b"the certificate of an earlier day")
        assert "has changed" in tried(client.folder, login_by_certificate=True, **settings).message


def test_the_simulated_control_system_serves_what_its_function_gives(tmp_path):
    quantities = ["T1", "p2", "RH"]
    with control_system(quantities, lambda _: {"T1": 288.15, "p2": 1.1e6}, period=0.2) as url:
        (outcome,) = try_sources(tmp_path, [source_for("gt", url, quantities)])
    assert [tag.value for tag in outcome.tags] == [15, 1100, None]


# 1234.5 is 0x449A5000 in IEEE 754, and -125 is 0xFF83 in two's complement.
@pytest.mark.parametrize(
    ("registers", "tag", "expected"),
    [
        ([0x449A, 0x5000], {"type": "float32"}, 1234.5),
        ([0x5000, 0x449A], {"type": "float32", "word_order": "little"}, 1234.5),
        ([0x9A44, 0x0050], {"type": "float32", "byte_order": "little"}, 1234.5),
        ([0x0050, 0x9A44], {"type": "float32", "byte_order": "little", "word_order": "little"}, 1234.5),
        ([0x4093, 0x4A00, 0, 0], {"type": "float64"}, 1234.5),
        ([0xFF83], {"type": "int16", "scale": 0.1, "offset": 2}, -10.5),
        ([0x0001, 0x0002], {"type": "uint32"}, 65538),
        ([0x7FFF], {"type": "int16", "bad_values": [32767]}, None),
        ([0x7FC0, 0], {"type": "float32"}, None),
    ],
)
def test_modbus_registers_are_decoded_in_every_order(tmp_path_factory, registers, tag, expected):
    with closing(Modbus({0: [0]}, inputs={10: registers})) as server:
        tags = [T1 | tag | {"address": 10, "table": "input"}]
        outcome = tried(
            tmp_path_factory.getbasetemp() / "modbus", kind="modbus", host="127.0.0.1", port=server.port, tags=tags
        )
    assert outcome.tags[0].value == expected


def test_modbus_only_reads_keeps_to_the_request_limit_and_steps_around_holes(tmp_path):
    places = {"T1": 0, "T2": 124, "T3": 125, "T5": 200, "T6": 240, "T7": 900}
    tags = [{"quantity": name, "unit": "degC", "address": at, "type": "uint16"} for name, at in places.items()]
    with closing(Modbus({0: list(range(201)), 240: [240]})) as server:
        outcome = tried(tmp_path, kind="modbus", host="127.0.0.1", port=server.port, tags=tags)
    assert [tag.value for tag in outcome.tags] == [0, 124, 125, 200, 240, None]
    assert outcome.message == "T7: the device has no such address"
    assert {code for code, _, _ in server.requests} == {3}
    assert max(count for _, _, count in server.requests) == 125


def test_mqtt_reads_plain_and_json_values_and_never_a_retained_one(tmp_path):
    tags = [T1 | {"topic": "gt/t1"}, {"quantity": "P", "unit": "MW", "topic": "gt/all", "field": "shaft.power"}]
    with closing(Mosquitto(tmp_path)) as broker:
        broker.publish("gt/t1", "99", retain=True)
        with reading(
            tmp_path, assignment(kind="mqtt", host="127.0.0.1", port=broker.port, tags=tags, max_age="5 s")
        ) as source:
            wait_for(lambda: "retained" in source.outcome().message, "the retained message")
            with repeating(lambda: broker.publish("gt/all", '{"shaft": {"power": 4.25}}')):
                assert source.next_set(time.time() + 1)["P"] == 4250
                assert not any("T1" in values for values in source.sets().values())
                broker.publish("gt/t1", "15,5")
                assert source.next_set(time.time() + 0.5)["T1"] == 15.5


def test_mqtt_messages_with_their_own_time_wait_at_the_broker(tmp_path):
    with closing(Mosquitto(tmp_path)) as broker:
        settings = {"host": "127.0.0.1", "port": broker.port, "time_field": "ts", "quality_field": "q", "delay": "2 s"}
        source = assignment(kind="mqtt", tags=[T1 | {"topic": "gt"}], **settings)
        with reading(tmp_path, source) as first:
            first.reaches("degraded")
        start = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=30)
        for second, quality in enumerate(["Good", "Bad", 192]):
            stamp = start + timedelta(seconds=second)
            written = stamp.isoformat() if second else int(stamp.timestamp() * 1000)
            broker.publish("gt", json.dumps({"ts": written, "value": second, "q": quality}))
        with reading(tmp_path, source) as second:
            sets = wait_for(second.sets, "the kept messages")
    assert sets == {start.timestamp(): {"T1": 0}, start.timestamp() + 2: {"T1": 2}}


def self_signed(folder, name):
    key, certificate = str(folder / f"{name}.key"), str(folder / f"{name}.pem")
    openssl = require_program(["openssl"], "install it, as with `apt install openssl`")
    make = f"req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -addext subjectAltName=IP:127.0.0.1".split()
    subprocess.run([openssl, *make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return key, certificate


def test_mqtt_shows_its_certificate_to_a_broker_that_asks(tmp_path):
    (key, certificate), (own_key, own) = self_signed(tmp_path, "broker"), self_signed(tmp_path, "reader")
    asking = (f"cafile {own}", "require_certificate true", "use_identity_as_username true")
    with closing(Mosquitto(tmp_path, f"certfile {certificate}", f"keyfile {key}", *asking)) as broker:
        settings = {"kind": "mqtt", "host": "127.0.0.1", "port": broker.port, "tls": True}
        settings |= {"ca_certificate": certificate, "tags": [T1 | {"topic": "gt"}]}
        tls = {"ca_certs": certificate, "certfile": own, "keyfile": own_key}
        with repeating(lambda: broker.publish("gt", "15", tls=tls), 0.5):
            assert tried(tmp_path, certificate=own, private_key=own_key, **settings).tags[0].value == 15


def test_mqtt_checks_the_brokers_certificate_and_gives_its_password(tmp_path):
    (key, certificate), passwords = self_signed(tmp_path, "broker"), str(tmp_path / "passwords")
    add_user = require_program(["mosquitto_passwd"], "install it, as with `apt install mosquitto`")
    subprocess.run([add_user, "-c", "-b", passwords, "reader", "its password"], check=True)
    with closing(
        Mosquitto(tmp_path, f"certfile {certificate}", f"keyfile {key}", f"password_file {passwords}")
    ) as broker:
        login = {"auth": {"username": "reader", "password": "its password"}, "tls": {"ca_certs": certificate}}
        settings = {"kind": "mqtt", "host": "127.0.0.1", "port": broker.port, "tls": True, "username": "reader"}
        settings["tags"] = [T1 | {"topic": "gt"}]
        with repeating(lambda: broker.publish("gt", "15", **login), 0.5):
            assert tried(tmp_path, ca_certificate=certificate, password="its password", **settings).tags[0].value == 15
        assert "authorized" in tried(tmp_path, ca_certificate=certificate, password="another", **settings).message
        assert "CERTIFICATE_VERIFY_FAILED" in tried(tmp_path, password="its password", **settings).message


def test_a_watched_folder_waits_until_a_file_is_whole_and_reads_it_once(tmp_path):
    folder = tmp_path / "exports"
    folder.mkdir()
    (folder / "broken.csv").write_text("time,T1 [furlong]\n2025-01-01T00:00Z,1\n")
    (folder / "next.csv.part").write_text("time,T1 [degC]\n2025-01-02T00:00Z,1\n")
    source = assignment(kind="folder", path=str(folder), settle="1 s", profile={"tags": {"TT": "T1"}})
    with reading(tmp_path, source) as watcher, (folder / "log.csv").open("w") as log:
        print("time,TT [degC]\n2025-01-01T00:00Z,1", end="", file=log, flush=True)
        assert "furlong" in watcher.reaches("degraded").message
        print("5.5", file=log, flush=True)
        assert list(wait_for(watcher.sets, "the file").values()) == [{"T1": 15.5}]
    with reading(tmp_path, source) as watcher:
        watcher.reaches("degraded")
        assert len(watcher.sets()) == 1
    assert len(list(folder.iterdir())) == 3
