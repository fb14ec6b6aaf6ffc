import pytest
from fastapi.testclient import TestClient
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from support.server import PASSWORD


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in ("GASPATH_DATABASE_URL", "GASPATH_DATA_DIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def _cheap_hashes(monkeypatch):
    """In this process only. A real server's hashes are checked in test_serve.py."""
    monkeypatch.setattr("gaspath.store.access._argon2", PasswordHash([Argon2Hasher(1, 64, 1)]))


@pytest.fixture
def configure(service):
    """Changes settings of the shared in-process service for one test."""

    def change(**settings):
        service.app.state.config = service.app.state.config.model_copy(update=settings)

    yield change
    service.app.state.config = service.config


@pytest.fixture
def visitor(service):
    """Makes clients that keep cookies as a browser does, and are not logged in."""

    def make(address="127.0.0.1", origin="http://localhost"):
        options = {"headers": {"X-Requested-With": "test"}, "client": (address, 1), "follow_redirects": False}
        return TestClient(service.app, base_url=f"{origin}/api/v1", **options)

    return make


@pytest.fixture
def logged_in(api, visitor):
    """Makes a user named as their role, and a client with their session."""

    def make(role):
        api.post("/users", json={"name": role, "role": role, "password": PASSWORD})
        client = visitor()
        assert client.post("/auth/login", json={"name": role, "password": PASSWORD}).status_code == 200
        return client

    return make
