"""A real PostgreSQL, the API over it with a client per role, and a way to run the queued jobs.

The server is the one that GASPATH_TEST_DATABASE_URL names, or else an embedded one.
"""

import os
import tempfile
import threading
import time
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest


def wait_until(condition, seconds=120):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextmanager
def scratch_database(server_url):
    """The URL of a new, empty database, which is dropped afterwards."""
    from gaspath.store.db import connect

    name = f"gaspath_test_{uuid.uuid4().hex}"
    with connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
    try:
        parts = urlsplit(server_url)
        yield f"postgresql://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")
    finally:
        with connect(server_url, autocommit=True) as server:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Service:
    """The API in this process, over a migrated database."""

    def __init__(self, url, **settings):
        from gaspath.api.app import create_app
        from gaspath.store.config import Config
        from gaspath.store.db import make_engine, migrate

        self.url = url
        self.engine = make_engine(url, pool_size=2)
        migrate(self.engine)
        self.config = Config(database_url=url, **{"requests_per_minute": 10**6, **settings})
        self.app = create_app(self.config, self.engine)

    def transaction(self):
        from gaspath.store.db import transaction

        return transaction(self.engine)

    def token(self, role):
        from gaspath.store.access import create_token

        with self.transaction() as db:
            return create_token(db, f"{role}-{uuid.uuid4().hex[:8]}", role)[1]

    def client(self, role="admin"):
        """A client whose paths are relative to /api/v1. With no role it is not logged in."""
        from fastapi.testclient import TestClient

        headers = {"Authorization": f"Bearer {self.token(role)}"} if role else {}
        return TestClient(self.app, base_url="http://localhost/api/v1", headers=headers)

    def run_jobs(self):
        """Run all that is queued, hooks included, in this thread."""
        from gaspath.jobs.worker import drain

        return drain(self.engine)

    @contextmanager
    def worker(self, concurrency=2):
        """A real worker in a thread."""
        from gaspath.jobs.worker import run_worker

        stop = threading.Event()
        thread = threading.Thread(target=run_worker, args=(self.url, stop, concurrency))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def empty(self):
        from sqlalchemy import text

        from gaspath.store.tables import Base

        tables = ["procrastinate_jobs", *(table.name for table in reversed(Base.metadata.sorted_tables))]
        with self.engine.begin() as connection:
            connection.execute(text("".join(f'DELETE FROM "{name}";' for name in tables)))


@pytest.fixture(scope="session")
def server_url():
    from gaspath.store.config import Config
    from gaspath.store.embedded import database_url

    with tempfile.TemporaryDirectory() as folder:
        config = Config(database_url=os.environ.get("GASPATH_TEST_DATABASE_URL"), data_dir=Path(folder))
        with database_url(config) as url:
            yield url


@pytest.fixture
def empty_database(server_url):
    """The URL of a database without tables."""
    with scratch_database(server_url) as url:
        yield url


@pytest.fixture(scope="session")
def new_service(server_url):
    """Makes a service with a database of its own, for fixtures that fill it once. It takes `Config` fields."""
    with ExitStack() as stack:

        def make(**settings):
            made = Service(stack.enter_context(scratch_database(server_url)), **settings)
            stack.callback(made.engine.dispose)
            return made

        yield make


@pytest.fixture(scope="session")
def _reused_service(new_service):
    return new_service()


@pytest.fixture
def service(_reused_service):
    """A service whose tables are empty."""
    _reused_service.empty()
    return _reused_service


@pytest.fixture
def api(service):
    """An admin's client."""
    return service.client()
