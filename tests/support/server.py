"""A real `gaspath serve` process, with a user and a token for each role."""

import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

ROLES = ("viewer", "operator", "engineer", "admin")
PASSWORD = "a password for tests"


def wait_for(condition, what, seconds=180):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


def environment(**settings):
    """This process's environment with only the given GASPATH_ settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("GASPATH_")}
    return kept | {f"GASPATH_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


class Server:
    """One installation. Each role has a user of the same name, with `password`, and a token in `tokens`."""

    password = PASSWORD

    def __init__(self, folder, settings):
        self.data_dir = folder / "data"
        self.log_file = folder / "server.log"
        self.settings = {"data_dir": self.data_dir, **settings}
        self.env = environment(**self.settings)
        self.process = None
        self.url = None
        self.tokens = {}
        self.cookies = {}

    @property
    def log(self):
        return self.log_file.read_text()

    def start(self, *command):
        """Start `gaspath serve`, or the given Python arguments. A restart keeps the port."""
        port = urlsplit(self.url).port if self.url else 0
        arguments = command or ("-m", "gaspath", "serve", "--port", str(port))
        earlier = len(self.log) if self.process else 0
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen([sys.executable, *arguments], env=self.env, stdout=log, stderr=log)

        def address():
            assert self.process.poll() is None, self.log
            return re.search(r"^(?:gaspath is serving at )?(https?://[^/\s]+)", self.log[earlier:], re.MULTILINE)

        self.url = wait_for(address, "the server's address")[1]

    def stop(self):
        """SIGTERM, and the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(90)
        finally:
            self.process.kill()

    @contextmanager
    def db(self):
        """A transaction on the server's database."""
        from gaspath.cli._process import open_database
        from gaspath.store.db import transaction

        with open_database(self._config(), upgrade=False) as (_, engine), transaction(engine) as session:
            yield session

    def _config(self):
        from gaspath.store.config import Config

        return Config(data_dir=self.data_dir, database_url=self.settings.get("database_url"))

    def add_accounts(self):
        from gaspath.store import access, logins

        with self.db() as db:
            for role in ROLES:
                user = access.create_user(db, role, role, PASSWORD)
                self.cookies[role] = {"gaspath_session": logins.start_session(db, user, self._config())}
                self.tokens[role] = access.create_token(db, role, role)[1]

    def client(self, role=None, **options):
        """An httpx client with the role's token; with no role, nobody's."""
        import httpx

        headers = {"Authorization": f"Bearer {self.tokens[role]}"} if role else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False, **options)

    def session(self, role):
        """An httpx client with the session cookie of the role's user."""
        client = self.client(cookies=self.cookies[role])
        client.headers["X-Requested-With"] = "gaspath"
        return client

    def run(self, *arguments, **options):
        """Another `gaspath` command on the same installation."""
        command = [sys.executable, "-m", "gaspath", *map(str, arguments)]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=300, **options)


@contextmanager
def running_server(folder, *, accounts=True, embedded=False, command=(), **settings):
    """A started server, on the embedded database unless GASPATH_TEST_DATABASE_URL is set.

    Other keywords are fields of its configuration, such as `max_rows=10`.
    """
    from support.service import scratch_database

    with ExitStack() as stack:
        external = os.environ.get("GASPATH_TEST_DATABASE_URL")
        if external and not embedded and "database_url" not in settings:
            settings["database_url"] = stack.enter_context(scratch_database(external))
        server = Server(folder, settings)
        stack.callback(lambda: server.process and server.stop())
        server.start(*command)
        if accounts:
            server.add_accounts()
        yield server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The server that all tests of a run share: give your units names of their own."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running
