"""The collector: it runs its sources, posts their sets, reports their state and takes orders from the browser."""

import asyncio
import logging
import ssl
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import httpx
from pydantic import SecretStr, ValidationError

from gaspath.errors import InputError
from gaspath.ingest.live import running
from gaspath.ingest.live.feed import Feed, printable
from gaspath.ingest.live.identity import Identity, save_private
from gaspath.ingest.live.protocol import CheckIn, Order, Orders, Outcome, Report, TestResult
from gaspath.ingest.live.sending import Sender, explain
from gaspath.ingest.live.settings import Assignment, parse_source
from gaspath.ingest.live.spool import Spool
from gaspath.ingest.profile import check_version

log = logging.getLogger(__name__)

CHECK_IN_EVERY = 2.0
_TIMEOUT = httpx.Timeout(120, connect=5)


@dataclass(frozen=True)
class _Running:
    assignment: Assignment
    feed: Feed
    task: asyncio.Task[None] | None


class _Collector:
    def __init__(self, api: httpx.AsyncClient, identity: Identity, spool: Spool, own: Sequence[Assignment]) -> None:
        self._api, self._identity, self._spool, self._own = api, identity, spool, own
        self._sender = Sender(api, spool)
        self._running: dict[str, _Running] = {}
        self._tests: dict[tuple[str, int], asyncio.Task[Outcome]] = {}
        self._orders_file = identity.folder / "sources.json"
        self._orders: Orders | None = None
        self._problem: str | None = None

    async def run(self, stop: threading.Event) -> None:
        self._spool.retry_refused()
        await self._follow(self._saved_orders())
        tasks = [asyncio.create_task(self._sender.run()), asyncio.create_task(self._check_in_regularly())]
        try:
            while not stop.is_set() and not any(task.done() for task in tasks):
                await asyncio.sleep(0.2)
        finally:
            sources = [one.task for one in self._running.values() if one.task]
            await asyncio.gather(*map(running.stop, [*tasks, *sources]))

    def _saved_orders(self) -> Orders:
        """The browser's sources as last heard, so that they are read even if the API is away at the start."""
        try:
            orders = Orders.model_validate_json(self._orders_file.read_bytes())
        except (FileNotFoundError, ValidationError):
            return Orders(sources=[])
        check_version({"format_version": orders.format_version}, str(self._orders_file))
        return orders

    async def _check_in_regularly(self) -> None:
        while True:
            try:
                answer = await self._api.post("/collectors/check-in", json=self._check_in().model_dump(mode="json"))
                orders = Orders.model_validate_json(answer.raise_for_status().content)
            except httpx.HTTPError as error:
                self._note(explain(error))
            except ValidationError:
                self._note("something other than gaspath answers at its address.")
            else:
                self._note("")
                if orders != self._orders:
                    save_private(self._orders_file, orders.model_dump_json().encode())
                    await self._follow(orders)
            (self._identity.folder / "heartbeat").touch()
            await asyncio.sleep(CHECK_IN_EVERY)

    def _note(self, problem: str) -> None:
        if problem and problem != self._problem:
            log.warning("Reading goes on into the spool, but %s", problem)
        elif problem != self._problem:
            log.info("Connected to the API, with %d sources", len(self._running))
        self._problem = problem

    def _check_in(self) -> CheckIn:
        tests = [
            TestResult(name=name, number=number, outcome=task.result())
            for (name, number), task in self._tests.items()
            if task.done()
        ]
        reports = [self._report(one) for one in self._running.values()]
        return CheckIn(certificate=self._identity.certificate_file.read_text(), sources=reports, tests=tests)

    def _report(self, one: _Running) -> Report:
        source, outcome = one.assignment.source, one.feed.outcome()
        if (problem := self._sender.problems.get(source.name)) and outcome.state != "down":
            outcome = Outcome(state="degraded", message=printable(f"Its sets wait, as {problem}"), tags=outcome.tags)
        spooled, refused = self._spool.counts(source.name)
        return Report(
            name=source.name,
            unit=source.unit,
            kind=source.kind,
            origin=one.assignment.origin,
            address=source.address,
            outcome=outcome,
            last_good=datetime.fromtimestamp(one.feed.last_good, UTC) if one.feed.last_good else None,
            spooled=spooled,
            refused=refused,
        )

    async def _follow(self, orders: Orders) -> None:
        """Start, restart and stop sources to match. The file's source wins over one of the same name."""
        self._orders = orders
        assignments = [*filter(None, map(self._assignment, orders.sources)), *self._own]
        self._tests = {
            (a.source.name, a.test): self._tests.get((a.source.name, a.test))
            or asyncio.create_task(running.try_source(a, self._identity))
            for a in assignments
            if a.test
        }
        wanted = {a.source.name: a.model_copy(update={"test": None}) for a in assignments if a.enabled}
        for name, one in list(self._running.items()):
            if wanted.get(name) != one.assignment:
                if one.task:
                    await running.stop(one.task)
                del self._running[name]
        for name in wanted.keys() - self._running.keys():
            self._running[name] = self._start(wanted[name])

    def _start(self, assignment: Assignment) -> _Running:
        feed = running.new_feed(assignment, self._identity, self._spool)
        if assignment.fault:
            feed.fail(assignment.fault)
            return _Running(assignment, feed, None)
        log.info("Reading source %s at %s", assignment.source.name, assignment.source.address)
        return _Running(assignment, feed, asyncio.create_task(running.keep_reading(feed)))

    def _assignment(self, order: Order) -> Assignment | None:
        try:
            source = parse_source(order.settings, f"source {order.settings.get('name')}")
        except InputError as error:
            log.warning("%s This collector may be older than the service.", error)
            return None
        password = self._identity.unseal(order.sealed_password) if order.sealed_password else None
        unreadable = order.sealed_password and password is None
        return Assignment(
            source=source,
            password=None if password is None else SecretStr(password),
            origin="browser",
            enabled=order.enabled,
            test=order.test,
            fault="the collector has a new key since the password was saved. Enter it again." if unreadable else None,
        )


def collect(url: str, token: str, folder: Path, sources: Sequence[Assignment], stop: threading.Event) -> None:
    """Run a collector until `stop` is set. `folder` holds its spool and its key."""

    async def run() -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        headers = {"Authorization": f"Bearer {token}"}
        with closing(Spool(folder / "spool.sqlite")) as spool:
            async with httpx.AsyncClient(
                base_url=f"{url}/api/v1",
                headers=headers,
                timeout=_TIMEOUT,
                verify=ssl.create_default_context(),
                trust_env=httpx.URL(url).host not in ("127.0.0.1", "localhost", "::1"),
            ) as api:
                await _Collector(api, Identity.open(folder), spool, sources).run(stop)

    # On Windows, the MQTT library cannot use the default kind of loop.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(run())


def try_sources(folder: Path, sources: Sequence[Assignment]) -> list[Outcome]:
    """The connection test of each source."""

    async def run() -> list[Outcome]:
        identity = Identity.open(folder)
        return await asyncio.gather(*(running.try_source(source, identity) for source in sources))

    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(run())


@contextmanager
def collecting(url: str, token: str, folder: Path, sources: Sequence[Assignment] = ()) -> Iterator[None]:
    """A collector in a thread of this process, for the length of the block."""
    stop = threading.Event()
    thread = threading.Thread(target=collect, args=(url, token, folder, sources, stop), name="collector", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(15)
