"""Real protocol servers on loopback, and a collector's parts, for the tests of live sources."""

import asyncio
import socket
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime

from support.basics import require_program
from support.server import wait_for


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Loop:
    """An event loop in a thread."""

    def __init__(self):
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(120)

    def close(self):
        async def cancel_the_rest():
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            if tasks:
                await asyncio.wait(tasks, timeout=3)

        self.run(cancel_the_rest())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()


class OpcUa:
    """asyncua's server, with the nodes `ns=2;s=<name>`. Its address space and history outlast `stop`."""

    def __init__(self, values, configure=None, **options):
        self.url = f"opc.tcp://127.0.0.1:{free_port()}"
        self.loop = Loop()
        self.loop.run(self._open(values, configure, options))

    async def _open(self, values, configure, options):
        from asyncua import Server, ua

        self.server = Server(**options)
        await self.server.init()
        self.server.set_endpoint(self.url)
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        if configure:
            await configure(self.server)
        space = await self.server.register_namespace("urn:test")
        objects = self.server.nodes.objects
        self.nodes = {n: await objects.add_variable(ua.NodeId(n, space), n, value) for n, value in values.items()}
        await self.server.start()

    def write(self, name, value, status="Good", at=None):
        from asyncua import ua

        stamp = datetime.fromtimestamp(at or time.time(), UTC)
        data = ua.DataValue(ua.Variant(value), ua.StatusCode(getattr(ua.StatusCodes, status)), stamp)
        self.loop.run(self.server.write_attribute_value(self.nodes[name].nodeid, data))

    def stop(self):
        self.loop.run(self.server.bserver.stop())

    def start(self):
        self.loop.run(self.server.bserver.start())

    def close(self):
        self.loop.run(self.server.stop())
        self.loop.close()


class Modbus:
    """pymodbus's server. `holding` and `inputs` map a first address to its registers; `requests` notes each one."""

    def __init__(self, holding, inputs=None):
        self.port, self.requests, self.server = free_port(), [], None
        self.tables = holding, inputs or {0: [0]}
        self.loop = Loop()
        self.start()

    def start(self):
        from pymodbus.server import ModbusTcpServer
        from pymodbus.simulator import DataType, SimData, SimDevice

        def note(sending, pdu):
            if not sending:
                self.requests.append((pdu.function_code, pdu.address, pdu.count))
            return pdu

        async def serve():
            bits = [[SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2)]
            registers = [
                [SimData(at, values=v, datatype=DataType.REGISTERS) for at, v in t.items()] for t in self.tables
            ]
            device = SimDevice(1, (*bits, *registers))
            self.server = ModbusTcpServer(device, address=("127.0.0.1", self.port), trace_pdu=note)
            await self.server.serve_forever(background=True)

        self.loop.run(serve())

    def stop(self):
        self.loop.run(self.server.shutdown())

    def close(self):
        self.stop()
        self.loop.close()


class Mosquitto:
    def __init__(self, folder, *lines):
        self.program = require_program(["mosquitto"], "install it, as with `apt install mosquitto`")
        self.port, self.config = free_port(), folder / "mosquitto.conf"
        # As root it would otherwise change to a user who cannot read the test's folder.
        lines = ["user root", f"listener {self.port} 127.0.0.1", *(lines or ["allow_anonymous true"])]
        self.config.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self.process = subprocess.Popen([self.program, "-c", self.config], stderr=subprocess.DEVNULL)

        def listening():
            assert self.process.poll() is None, "Mosquitto did not start"
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        wait_for(listening, "Mosquitto")

    def publish(self, topic, payload, retain=False, **options):
        from paho.mqtt.publish import single

        single(topic, payload, qos=1, retain=retain, hostname="127.0.0.1", port=self.port, **options)

    def stop(self):
        self.process.terminate()
        self.process.wait(30)

    close = stop


@contextmanager
def repeating(action, period=0.2):
    """Call a function again and again from a thread, as a plant would. A server that is away is no error."""
    stop = threading.Event()

    def repeat():
        while not stop.wait(period):
            try:
                action()
            except OSError:
                continue

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def assignment(password=None, **settings):
    """A source with quick defaults."""
    from gaspath.ingest.live.settings import Assignment, parse_source

    defaults = {"name": "plant", "unit": "gt", "sample": "100 ms"}
    defaults |= {} if settings["kind"] == "folder" else {"interval": "1 s"}
    defaults |= {"delay": "500 ms"} if settings["kind"] in ("opcua", "mqtt") else {}
    return Assignment(source=parse_source(defaults | settings, "the test"), password=password)


class Reading:
    """One source read into a spool, without an API."""

    def __init__(self, folder, source):
        self.loop = Loop()
        self.loop.run(self._start(folder, source))

    async def _start(self, folder, source):
        from gaspath.ingest.live import running
        from gaspath.ingest.live.identity import Identity
        from gaspath.ingest.live.spool import Spool

        identity = Identity.open(folder)
        self.spool = Spool(folder / "spool.sqlite")
        self.feed = running.new_feed(source, identity, self.spool)
        self.task = asyncio.create_task(running.keep_reading(self.feed))

    def _ask(self, question):
        async def ask():
            return question()

        return self.loop.run(ask())

    def sets(self):
        """The values of each spooled set, by its second since 1970."""
        waiting = self._ask(lambda: self.spool.waiting(self.feed.source.name, 10_000))
        found = {datetime.fromisoformat(one.content["time"]).timestamp(): one.content["values"] for one in waiting}
        assert len(found) == len(waiting), "an instant was spooled twice"
        return found

    def next_set(self, after=None):
        """The values of the first set that begins after now."""
        after = after or time.time()
        return wait_for(lambda: [values for at, values in self.sets().items() if at > after], "a set")[0]

    def outcome(self):
        return self._ask(self.feed.outcome)

    def reaches(self, state):
        return wait_for(lambda: (outcome := self.outcome()).state == state and outcome, f"the state {state}")

    def close(self):
        from gaspath.ingest.live import running

        self.loop.run(running.stop(self.task))
        self._ask(self.spool.close)
        self.loop.close()


def reading(folder, source):
    return closing(Reading(folder, source))


@contextmanager
def collector_of(server, role, folder, sources=()):
    """A collector with the role's token, which has checked in. A shared server is left without it."""
    from gaspath.ingest.live.collector import collecting

    with server.client("admin") as api:

        def own():
            return next((one for one in api.get("/api/v1/collectors").json()["items"] if one["name"] == role), None)

        try:
            with collecting(server.url, server.tokens[role], folder, sources):
                wait_for(own, "the collector")
                yield
        finally:
            if found := own():
                api.delete(f"/api/v1/collectors/{found['id']}")
