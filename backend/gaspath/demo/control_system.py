"""A simulated control system that serves a unit's values over OPC UA, on loopback."""

import asyncio
import logging
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from gaspath.errors import GaspathError
from gaspath.ingest.live.settings import Assignment, parse_source
from gaspath.quantities import CATALOGUE, measures, to_clean

Values = Callable[[datetime], Mapping[str, float]]
_NAMESPACE = "urn:gaspath:simulated-control-system"


@contextmanager
def control_system(quantities: Sequence[str], values: Values, period: float = 1.0) -> Iterator[str]:
    """Serve `values(now)`, given in inner units, from a thread. Yields the server's address.

    A quantity that is missing or NaN is served with a bad status.
    """
    address: Future[str] = Future()
    stop = threading.Event()

    def serve() -> None:
        try:
            asyncio.run(_serve(quantities, values, period, address, stop))
        except Exception as error:
            if address.done():
                raise
            address.set_exception(GaspathError(f"the simulated control system did not start: {error}"))

    thread = threading.Thread(target=serve, name="control system", daemon=True)
    thread.start()
    try:
        yield address.result()
    finally:
        stop.set()
        thread.join(10)


def source_for(unit: str, url: str, quantities: Sequence[str], interval: str = "1 min") -> Assignment:
    """The source with which a collector reads this control system into a unit."""
    tags = [{"node": f"ns=2;s={name}", "quantity": name, "unit": _unit(name)} for name in quantities]
    settings = {"kind": "opcua", "name": "Simulated control system", "unit": unit, "url": url, "interval": interval}
    return Assignment(source=parse_source(settings | {"tags": tags}, "the demo's source"))


def _unit(name: str) -> str:
    measure = CATALOGUE[name].measure
    return "kPaa" if measure is measures.PRESSURE else measure.clean.symbol


async def _serve(
    quantities: Sequence[str], values: Values, period: float, address: Future[str], stop: threading.Event
) -> None:
    from asyncua import Server, ua

    logging.getLogger("asyncua.server").setLevel(logging.ERROR)
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_server_name("gaspath simulated control system")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace(_NAMESPACE)
    unit = await server.nodes.objects.add_object(namespace, "Simulated unit")
    nodes = {
        name: await unit.add_variable(ua.NodeId.from_string(f"ns={namespace};s={name}"), name, 0.0)
        for name in quantities
    }

    async def update() -> None:
        now = ua.DateTime.now(UTC)
        present = await asyncio.to_thread(values, now)
        for name, node in nodes.items():
            value = float(to_clean(name, present.get(name, math.nan)))
            code: Any = ua.StatusCodes.Good if math.isfinite(value) else ua.StatusCodes.BadSensorFailure
            await server.write_attribute_value(node.nodeid, ua.DataValue(ua.Variant(value), ua.StatusCode(code), now))

    await update()
    async with server:
        assert server.bserver is not None
        address.set_result(f"opc.tcp://127.0.0.1:{server.bserver.port}")
        while not stop.is_set():
            await asyncio.sleep(period)
            await update()
