"""`gaspath serve` as a process: starting, sharing its data folder, HTTPS, logs, metrics and stopping."""

import datetime
import ipaddress
import json
import re
import socket
import ssl
import subprocess
import sys

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from prometheus_client.parser import text_string_to_metric_families

from gaspath.cli.serve import run_server
from gaspath.errors import InputError
from gaspath.store.access import find_user
from gaspath.store.config import Config
from gaspath.store.postgres import Cluster
from support.server import PASSWORD, running_server, wait_for


def self_signed(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=gaspath test"), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / "certificate.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "key.pem").write_bytes(key.private_bytes(pem, form, serialization.NoEncryption()))
    return {"tls_certificate": folder / "certificate.pem", "tls_key": folder / "key.pem"}


def test_an_installation_from_its_first_start_over_https_to_a_clean_stop(tmp_path, cli):
    tls = self_signed(tmp_path)
    trust = ssl.create_default_context(cafile=tls["tls_certificate"])
    with running_server(tmp_path, accounts=False, embedded=True, worker_concurrency=0, **tls) as server:
        browser = server.client(verify=trust)
        code = wait_for(lambda: re.search(r"https://\S+/login\?code=(\w+)", server.log), "the set-up link")[1]
        made = browser.post("/api/v1/auth/setup", json={"name": "admin", "password": PASSWORD, "code": code})
        assert "Secure" in made.headers["set-cookie"]
        assert browser.get("/").status_code == 200
        with server.db() as db:
            # The second of the parameter sets that RFC 9106 recommends.
            assert find_user(db, "admin").password_hash.startswith("$argon2id$v=19$m=65536,t=3,p=4$")

        token = server.run("token", "create", "script", "--role", "viewer")
        assert (token.returncode, token.stderr, token.stdout.count("\n")) == (0, "", 1)
        me = browser.get("/api/v1/me", headers={"Authorization": f"Bearer {token.stdout.strip()}"})
        assert me.json()["role"] == "viewer"

        assert browser.get("/readyz").status_code == 503
        assert cli("worker", "--check", "--data-dir", server.data_dir).code == 1
        with subprocess.Popen([sys.executable, "-m", "gaspath", "worker"], env=server.env) as worker:
            try:
                wait_for(lambda: browser.get("/readyz").status_code == 200, "the separate worker")
                assert cli("worker", "--check", "--data-dir", server.data_dir).code == 0
                browser.close()
                assert server.stop() == 0
                assert Cluster(server.data_dir).running()
            finally:
                worker.terminate()
        assert worker.returncode == 0
        assert not Cluster(server.data_dir).running()
        assert "Traceback" not in server.log


def test_the_demo_refuses_to_face_the_network(tmp_path):
    with pytest.raises(InputError, match="this machine only"):
        run_server(Config(host="0.0.0.0", data_dir=tmp_path), demo=True)


def test_a_taken_port_is_named_before_anything_is_made(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("gaspath.cli.serve.configure_logs", lambda _: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("serve", "--port", port, "--data-dir", tmp_path / "data")
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"port {port} on 127.0.0.1 is taken" in outcome.err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("variables", "named"),
    [
        ({"PORT": "eighty"}, "GASPATH_PORT"),
        ({"DATABASE_URL": "mysql://user:hidden@host/db"}, "postgresql://"),
        ({"TLS_KEY": __file__}, "together"),
        ({"TLS_KEY": __file__, "TLS_CERTIFICATE": __file__}, "PEM"),
        ({"OIDC_ROLES": "shift=operator"}, "JSON"),
        ({"PUBLIC_URL": "plant.example"}, "https://"),
    ],
)
def test_a_wrong_setting_gets_one_message_without_its_secret(cli, monkeypatch, variables, named):
    for name, value in variables.items():
        monkeypatch.setenv(f"GASPATH_{name}", value)
    outcome = cli("serve")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert named in outcome.err
    assert "hidden" not in outcome.err


def test_a_database_that_is_not_there_gets_one_message(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("GASPATH_DATABASE_URL", f"postgresql://user:hidden@/db?host={tmp_path}")
    for command in (["user", "list"], ["backup", tmp_path / "backup.zip"]):
        outcome = cli(*command)
        assert (outcome.code, outcome.err.count("\n"), "hidden" in outcome.err) == (1, 1, False)
    assert list(tmp_path.iterdir()) == []


def test_a_trusted_proxy_tells_the_scheme_and_the_address(server):
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}
    login = server.client().post("/api/v1/auth/login", json={"name": "viewer", "password": PASSWORD}, headers=forwarded)
    assert "Secure" in login.headers["set-cookie"]
    entries = server.client("admin").get("/api/v1/audit", params={"q": "login viewer"}).json()["items"]
    assert "192.0.2.7" in [entry["detail"]["address"] for entry in entries]


def test_a_refusal_is_logged_as_json_without_its_query(server):
    server.client("viewer").get("/api/v1/tokens?secret=hidden")
    line = wait_for(lambda: re.search(r'\{.*"/api/v1/tokens".*token:viewer.*', server.log), "the log line")[0]
    assert json.loads(line).items() >= {"level": "info", "status": 403, "caller": "token:viewer"}.items()
    assert "hidden" not in server.log


def test_metrics_count_requests_by_route_and_show_the_workers(server):
    client = server.client("admin")
    wait_for(lambda: client.get("/readyz").status_code == 200, "the worker")

    def value(name, **labels):
        samples = [
            sample
            for family in text_string_to_metric_families(client.get("/metrics").text)
            for sample in family.samples
        ]
        return sum(sample.value for sample in samples if sample.name == name and sample.labels == labels)

    route = {"method": "DELETE", "route": "/users/{name}", "status": "404"}
    before = value("gaspath_http_requests_total", **route)
    for name in ("one", "two"):
        client.delete(f"/api/v1/users/{name}")
    assert value("gaspath_http_requests_total", **route) == before + 2
    assert value("gaspath_workers") >= 1
