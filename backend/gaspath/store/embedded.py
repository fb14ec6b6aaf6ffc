"""The database of this installation: an external one, or an embedded one that its processes share."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gaspath.errors import GaspathError
from gaspath.store.config import Config

if sys.platform != "win32":
    from fcntl import LOCK_EX, LOCK_SH

    from gaspath.store.postgres import Cluster, is_locked, locked

log = logging.getLogger(__name__)


@contextmanager
def database_url(config: Config) -> Iterator[str]:
    """A libpq URL that is good until the block ends."""
    if config.database_url:
        yield config.database_url
    elif sys.platform == "win32":
        raise GaspathError("on Windows, install PostgreSQL and name it in GASPATH_DATABASE_URL.")
    else:
        with embedded_database(config.data_dir) as url:
            yield url


@contextmanager
def embedded_database(data_dir: Path) -> Iterator[str]:
    """Start the server in a data folder, or join it. It is restarted if it dies, and stops with its last user."""
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    cluster = Cluster(data_dir)
    turn, users = data_dir / "turn.lock", data_dir / "users.lock"
    leaving = threading.Event()

    def keep_running() -> None:
        pause = 1
        while not leaving.wait(pause):
            try:
                with locked(turn, LOCK_EX):
                    if not cluster.running():
                        log.warning("The embedded database stopped; starting it again")
                        cluster.start()
                pause = 1
            except (GaspathError, OSError) as error:
                log.error("%s", error)
                pause = 10

    def leave() -> None:
        with locked(turn, LOCK_EX):
            if not is_locked(users):
                cluster.stop()

    with ExitStack() as stack:
        stack.callback(leave)
        with locked(turn, LOCK_EX):
            stack.enter_context(locked(users, LOCK_SH))
            cluster.start()
        keeper = threading.Thread(target=keep_running, name="postgres-keeper", daemon=True)
        keeper.start()
        stack.callback(keeper.join)
        stack.callback(leaving.set)
        yield cluster.url
