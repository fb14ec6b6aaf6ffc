"""OPC UA: a subscription, a regular read that proves the link, and the server's history for gaps."""

import asyncio
import contextlib
import hashlib
import itertools
import math
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import Client, Node, ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509

from gaspath.ingest.live.feed import MAX_CLOCK_ERROR, LinkError, SampleFeed
from gaspath.ingest.live.identity import Identity, save_private
from gaspath.ingest.live.settings import OpcUaSource, OpcUaTag, seconds

TIMEOUT = 8.0
_PROOF_EVERY = 5.0
_QUEUE = 100
_HISTORY_SPAN = 3600.0
_MODES = {"sign": ua.MessageSecurityMode.Sign, "encrypt": ua.MessageSecurityMode.SignAndEncrypt}


async def read(source: OpcUaSource, feed: SampleFeed) -> None:
    """Read until the link fails."""
    client = Client(source.url, timeout=TIMEOUT, watchdog_intervall=TIMEOUT)
    client.name = client.description = "gaspath collector"
    client.session_timeout = 60_000
    session = _Session(client, source, feed)
    try:
        await _secure(client, source, feed)
        await client.connect()
        await session.run()
    except ua.UaError as error:
        raise LinkError(str(error)) from None
    finally:
        session.end()
        with contextlib.suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 2)
        client.disconnect_socket()


async def _secure(client: Client, source: OpcUaSource, feed: SampleFeed) -> None:
    certificate = Path(source.certificate or feed.identity.certificate_file)
    key = Path(source.private_key or feed.identity.key_file)
    if source.username:
        client.set_user(source.username)
        client.set_password(feed.password or "")
    if source.login_by_certificate:
        await client.load_client_certificate(str(certificate))
        await client.load_private_key(key)
    if source.security == "none":
        return
    names = (await uacrypto.load_certificate(certificate)).extensions.get_extension_for_class(
        x509.SubjectAlternativeName
    )
    client.application_uri = names.value.get_values_for_type(x509.UniformResourceIdentifier)[0]
    policy, mode = getattr(security_policies, f"SecurityPolicy{source.policy}"), _MODES[source.security]
    trusted = source.server_certificate or await _first_seen(client, source, feed.identity, policy.URI)
    await client.set_security(policy, certificate, key, server_certificate=str(trusted), mode=mode)


async def _first_seen(client: Client, source: OpcUaSource, identity: Identity, policy: str) -> Path:
    """Where no server certificate is named, the first one seen is kept, and no other is accepted after it."""
    path = identity.folder / f"server-{hashlib.sha256(source.url.encode()).hexdigest()[:16]}.der"
    endpoint = Client.find_endpoint(await client.connect_and_get_server_endpoints(), _MODES[source.security], policy)
    chain = endpoint.ServerCertificate or b""
    offered = chain[: 4 + int.from_bytes(chain[2:4])]
    if not path.exists():
        save_private(path, offered)
    elif path.read_bytes() != offered:
        raise LinkError(f"the server's certificate has changed. If that is expected, delete {path}.")
    return path


class _Session:
    """One connection. Its clock is the server's, unless values are stamped by the collector."""

    def __init__(self, client: Client, source: OpcUaSource, feed: SampleFeed) -> None:
        self._client, self._source, self._feed = client, source, feed
        self._nodes = [client.get_node(tag.node) for tag in source.tags]
        self._latest: dict[str, tuple[Any, ...]] = {}
        self._began = self._proven = 0.0
        self._clock_error = 0.0
        self._ended = False

    async def run(self) -> None:
        self._began, _ = await self._prove()
        if self._source.timestamps == "source" and self._feed.averager.closed:
            await self._fill_gap()
        sample = seconds(self._source.sample)
        subscription = await self._client.create_subscription(min(sample, 1) * 1000, self)
        distinct = list({node.nodeid: node for node in self._nodes}.values())
        self._began, _ = await self._prove()
        await subscription.subscribe_data_change(distinct, queuesize=_QUEUE, sampling_interval=ua.Double(sample * 1000))
        while True:
            self._proven, values = await self._prove()
            for tag, value in zip(self._source.tags, values, strict=True):
                self._take(tag, value)
            self._feed.alive(self._proven - seconds(self._source.delay))
            await asyncio.sleep(min(_PROOF_EVERY, seconds(self._source.interval) / 2))

    def end(self) -> None:
        self._ended = True
        if self._began:
            self._feed.lost(self._proven or self._began)

    def datachange_notification(self, node: Node, _: object, data: Any) -> None:
        for tag, own in zip(self._source.tags, self._nodes, strict=True):
            if own == node and not self._ended:
                self._take(tag, data.monitored_item.Value)

    def status_change_notification(self, _: object) -> None:
        """A subscription that ends is made again by the library, and the regular read goes on meanwhile."""

    async def _prove(self) -> tuple[float, list[ua.DataValue]]:
        """Silence may mean steady values or a dead link. Reading the server's state, time and values tells which."""
        status = (ua.ObjectIds.Server_ServerStatus_State, ua.ObjectIds.Server_ServerStatus_CurrentTime)
        asked = time.time()
        state, clock, *values = await self._client.read_attributes([*map(self._client.get_node, status), *self._nodes])
        if _number(state) != ua.ServerState.Running:
            raise LinkError("the server answers, but is not in the state Running.")
        if self._source.timestamps == "collector":
            return asked, values
        error = _number(clock).timestamp() - asked
        if abs(error) > MAX_CLOCK_ERROR:
            raise LinkError(
                f"the server's clock is {error:+.0f} s from this machine's. Set the clocks right, "
                'or set timestamps = "collector".'
            )
        # Many servers renew their time only once a second.
        self._clock_error = error if abs(error) > 2 else 0.0
        return asked + self._clock_error, values

    def _take(self, tag: OpcUaTag, value: ua.DataValue) -> None:
        now = time.time() + self._clock_error
        stamp = _stamp(value) if self._source.timestamps == "source" else None
        seen = (repr(_number(value)), _problem(value), value.SourceTimestamp)
        first = tag.quantity not in self._latest
        if self._latest.get(tag.quantity) == seen:
            return
        self._latest[tag.quantity] = seen
        at, averager = now if stamp is None else stamp, self._feed.averager
        if problem := _problem(value):
            self._feed.bad(tag, max(min(at, now), self._began), problem)
        elif at > now + MAX_CLOCK_ERROR or (now - at > averager.max_age if first else now - at > MAX_CLOCK_ERROR):
            self._feed.bad(tag, now, f"its time stamp is {at - now:+.0f} s from now")
        else:
            # A value that has long been steady has an old stamp, and is known to hold only since we connected.
            self._feed.add(tag, max(min(at, now), self._began), _number(value))

    async def _fill_gap(self) -> None:
        """History stores changes only. Where no tag changed for a whole interval, the server is taken as down."""
        averager, delay = self._feed.averager, seconds(self._source.delay)
        start = last = max(averager.closed, self._began - seconds(self._source.backfill))
        while start < self._began:
            end = min(start + _HISTORY_SPAN, self._began)
            found = [
                (max(stamp, start), tag, value)
                for tag, node in zip(self._source.tags, self._nodes, strict=True)
                for value in await _history(node, start, end)
                if (stamp := _stamp(value)) is not None and stamp < end
            ]
            if found and not self._proven:
                averager.cut(start)
            for at, group in itertools.groupby(sorted(found, key=lambda entry: entry[0]), lambda entry: entry[0]):
                if at - last > averager.interval:
                    self._interrupt(last)
                last = self._proven = at
                for _, tag, value in group:
                    self._feed.add(tag, at, math.nan if _problem(value) else _number(value))
            self._feed.alive(last - delay)
            start = end
        if self._began - last > averager.interval:
            self._interrupt(last)

    def _interrupt(self, at: float) -> None:
        for tag in self._source.tags:
            self._feed.averager.add(tag.quantity, at, math.nan)


async def _history(node: Node, start: float, end: float) -> list[ua.DataValue]:
    """Nothing, where the server keeps no history."""
    try:
        return await node.read_raw_history(datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC))
    except (ua.UaStatusCodeError, AttributeError, TypeError):
        return []


def _number(value: ua.DataValue) -> Any:
    return value.Value.Value if value.Value else None


def _problem(value: ua.DataValue) -> str | None:
    return None if value.StatusCode is None or value.StatusCode.is_good() else f"status {value.StatusCode.name}"


def _stamp(value: ua.DataValue) -> float | None:
    stamp = value.SourceTimestamp or value.ServerTimestamp
    return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp() if stamp and stamp.year > 1970 else None
