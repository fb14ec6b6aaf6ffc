"""`gaspath serve`: the one place where the API, the dashboard and a worker meet."""

import asyncio
import errno
import gc
import logging
import secrets
import signal
import socket
import ssl
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import Annotated, Any

import typer
import uvicorn
from fastapi import FastAPI
from sqlalchemy import Engine

from gaspath.api.app import create_app
from gaspath.api.dashboard import mount_dashboard
from gaspath.api.identity import DemoEntry
from gaspath.cli._process import DataDir, configure_logs, open_database, stop_signals, until_stopped
from gaspath.cli.worker import working
from gaspath.errors import GaspathError, InputError
from gaspath.store import access, logins
from gaspath.store.config import Config, is_loopback, load_config
from gaspath.store.db import transaction
from gaspath_ui import create_dashboard

log = logging.getLogger(__name__)

DEMO_USER = "demo"
GRACE_SECONDS = 10


class _Server(uvicorn.Server):
    """Leaves signals to `_serve`, which stops two servers in order."""

    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()


def command(
    host: Annotated[str | None, typer.Option(help="The address to listen on.  [default: 127.0.0.1]")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="0 takes a free one.  [default: 8000]")] = None,
    data_dir: DataDir = None,
) -> None:
    """Run the API, the dashboard and a worker, on the embedded database unless GASPATH_DATABASE_URL is set."""
    run_server(load_config(host=host, port=port, data_dir=data_dir))


def run_server(
    config: Config, *, beside: Callable[[Engine, str], AbstractContextManager[Any]] | None = None, demo: bool = False
) -> None:
    """Serve until Ctrl-C or SIGTERM.

    `beside` gets the migrated database and the server's address. It is entered with the worker already running and
    before any request is answered, and left after the last. With `demo`, the printed link signs in as an admin.
    """
    if demo and not is_loopback(config.host):
        raise InputError(f"the demo signs in by a link, so it listens on this machine only, and not on {config.host}.")
    _check_certificate(config)
    configure_logs(config)
    with until_stopped(), ExitStack() as stack:
        public = stack.enter_context(_listen(config.host, config.port))
        # The dashboard calls the API here, so that neither a certificate nor the public address is in its way.
        private = stack.enter_context(_listen("127.0.0.1", 0))
        url, engine = stack.enter_context(open_database(config))
        if config.worker_concurrency:
            stack.enter_context(working(url, config.worker_concurrency))
        app = create_app(config, engine)
        dashboard = create_dashboard(f"http://127.0.0.1:{private.getsockname()[1]}")
        mount_dashboard(app, dashboard.server, dashboard.csp_hashes())
        address = _address(config, public.getsockname()[1])
        if beside:
            stack.enter_context(beside(engine, address))
        greeting = _open_demo(app, address) if demo else _greeting(engine, address)
        gc.freeze()  # or each full collection would walk every imported module, and stall a request
        asyncio.run(_serve(app, config, public, private, greeting))


def _check_certificate(config: Config) -> None:
    if config.tls_certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(config.tls_certificate, config.tls_key, password="")
        except ssl.SSLError:
            raise InputError(
                f"{config.tls_certificate}, {config.tls_key}: expected a PEM certificate and its unencrypted key."
            ) from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise GaspathError(f"port {port} on {host} is taken. Stop what uses it, or give another --port.") from None
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port.") from None
    # asyncio turns Nagle's delay off only for sockets that it made itself. Accepted ones inherit this.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(config: Config, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(config.host, config.host)
    scheme = "https" if config.tls_certificate else "http"
    return config.public_url or f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"


def _greeting(engine: Engine, address: str) -> str:
    with transaction(engine) as db:
        code = logins.issue_setup_code(db)
    first_admin = f"\nCreate the first admin at {address}/login?code={code}" if code else ""
    return f"gaspath is serving at {address}{first_admin}"


def _open_demo(app: FastAPI, address: str) -> str:
    with transaction(app.state.engine) as db:
        user = access.find_user(db, DEMO_USER) or access.create_user(db, DEMO_USER, "admin", None)
        user.role, user.disabled = "admin", False
    app.state.demo_entry = entry = DemoEntry(DEMO_USER, secrets.token_hex(16))
    return f"The demo is ready. This link signs you in:\n{address}/api/v1/auth/enter?key={entry.key}"


async def _serve(app: FastAPI, config: Config, public: socket.socket, private: socket.socket, greeting: str) -> None:
    shared: dict[str, Any] = {"log_config": None, "access_log": False, "server_header": False, "ws": "none"}
    shared |= {"timeout_graceful_shutdown": GRACE_SECONDS, "timeout_keep_alive": 75}
    tls: dict[str, Any] = {"ssl_certfile": config.tls_certificate, "ssl_keyfile": config.tls_key}
    outer = _Server(uvicorn.Config(app, forwarded_allow_ips=config.trusted_proxies, **tls, **shared))
    inner = _Server(uvicorn.Config(app, proxy_headers=False, lifespan="off", **shared))
    if not (is_loopback(config.host) or config.tls_certificate or (config.public_url or "").startswith("https:")):
        log.warning("Passwords will cross the network unencrypted. Set GASPATH_TLS_CERTIFICATE, or use an HTTPS proxy")
    for number in stop_signals():
        signal.signal(number, outer.handle_exit)
    inner_task = asyncio.create_task(inner.serve([private]))
    print(greeting, flush=True)
    try:
        await outer.serve([public])
    finally:
        log.info("Stopping")
        inner.should_exit = True
        await inner_task
