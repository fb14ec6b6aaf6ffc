"""MQTT: plain or JSON values, subscribed to at QoS 1."""

import asyncio
import hashlib
import json
import re
import ssl
import time
from datetime import datetime
from typing import Any

import aiomqtt

from gaspath.ingest.live.feed import MAX_CLOCK_ERROR, LinkError, SampleFeed
from gaspath.ingest.live.settings import MqttSource, MqttTag, seconds

KEEPALIVE = 10
TIMEOUT = 8.0
MAX_PAYLOAD = 2**20
_TICK = 0.25
_ABSENT = "(absent)"
_GOOD = ("good", "ok", "true", "192")


async def read(source: MqttSource, feed: SampleFeed) -> None:
    """Listen until the link fails."""
    # The broker keeps messages while we are away only if they say when they were taken. Others would pass as fresh.
    lasting = bool(source.time_field and feed.spool)
    own = hashlib.sha256(feed.identity.certificate_file.read_bytes() + source.name.encode()).hexdigest()[:15]
    client = aiomqtt.Client(
        source.host,
        source.broker_port,
        username=source.username,
        password=feed.password,
        identifier=f"gaspath{own}" if lasting else None,
        clean_session=not lasting,
        tls_context=_tls(source) if source.tls else None,
        keepalive=KEEPALIVE,
        timeout=TIMEOUT,
    )
    try:
        async with client, asyncio.TaskGroup() as tasks:
            topics = list(dict.fromkeys(tag.topic for tag in source.tags))
            for topic, granted in zip(topics, await client.subscribe([(topic, 1) for topic in topics]), strict=True):
                if getattr(granted, "is_failure", granted == 0x80):
                    raise LinkError(f"the broker does not let this user subscribe to {topic}.")
            backlog = _Backlog()
            tasks.create_task(_keep_time(source, feed, backlog))
            async for message in client.messages:
                _take(message, source, feed, backlog)
    except* (aiomqtt.MqttError, LinkError) as group:
        raise LinkError(str(group.exceptions[0])) from None
    finally:
        if feed.connected:
            feed.lost(time.time())


class _Backlog:
    """While late messages keep coming, as those that the broker kept do, it is their time that closes intervals."""

    def __init__(self) -> None:
        self.seen, self.stamp = time.time(), 0.0


async def _keep_time(source: MqttSource, feed: SampleFeed, backlog: _Backlog) -> None:
    delay = seconds(source.delay)
    while True:
        await asyncio.sleep(_TICK)
        feed.alive((time.time() if time.time() - backlog.seen > delay else backlog.stamp) - delay)


def _tls(source: MqttSource) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=source.ca_certificate)
    if source.certificate:
        context.load_cert_chain(source.certificate, source.private_key, password=lambda: b"")
    return context


def _take(message: aiomqtt.Message, source: MqttSource, feed: SampleFeed, backlog: _Backlog) -> None:
    now, tags = time.time(), [tag for tag in source.tags if tag.topic == message.topic.value]
    if message.retain:
        for tag in tags:
            if tag.quantity not in feed.tags:
                feed.remark(tag, "only a retained message has come, which may be old")
        return
    content = _content(message.payload)
    at = _moment(_field(content, source.time_field)) if source.time_field else now
    for tag in tags:
        if at is None:
            feed.remark(tag, f'"{source.time_field}" holds no time with an offset, and no epoch count')
        elif at > now + MAX_CLOCK_ERROR or at < feed.averager.closed:
            feed.remark(tag, f"its time stamp is {at - now:+.0f} s from now. Check the clocks, or raise delay")
        else:
            if now - at > seconds(source.delay):
                backlog.seen, backlog.stamp = now, at
            _value(tag, content, at, source, feed)


def _value(tag: MqttTag, content: Any, at: float, source: MqttSource, feed: SampleFeed) -> None:
    path = tag.field or ("value" if isinstance(content, dict) else None)
    value = _field(content, path) if path else content
    if value is _ABSENT:
        # Publishers often send only the fields that changed.
        if tag.quantity not in feed.tags:
            feed.remark(tag, f'the message has no field "{path}"')
    elif source.quality_field and str(quality := _field(content, source.quality_field)).casefold() not in _GOOD:
        feed.bad(tag, at, f"quality {str(quality)[:40]}")
    else:
        feed.add(tag, at, _typed_number(value) if isinstance(value, str) else value)


def _content(payload: Any) -> Any:
    if len(payload) > MAX_PAYLOAD:
        return "a message of more than 1 MB"
    text = bytes(payload).decode("utf-8-sig", "replace").strip()
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _typed_number(text: str) -> float | str:
    """A decimal comma is read, except where it could be a thousands mark."""
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?", text) and not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        return float(text.replace(",", "."))
    return text


def _field(content: Any, path: str) -> Any:
    """A key may itself hold points, as tag names do."""
    if isinstance(content, dict) and path in content:
        return content[path]
    step, _, rest = path.partition(".")
    if isinstance(content, list) and step.isdecimal() and int(step) < len(content):
        return _field(content[int(step)], rest) if rest else content[int(step)]
    return _field(content[step], rest) if isinstance(content, dict) and step in content else _ABSENT


def _moment(stamp: Any) -> float | None:
    if isinstance(stamp, int | float):
        return next((stamp / unit for unit in (1, 10**3, 10**6, 10**9) if 10**9 * unit < stamp < 10**10 * unit), None)
    try:
        moment = datetime.fromisoformat(stamp)
    except (TypeError, ValueError):
        return None
    return moment.timestamp() if moment.tzinfo else None
