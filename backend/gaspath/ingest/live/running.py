"""Keeping one source running, and trying one out."""

import asyncio
import contextlib
import importlib
import logging
import os
import ssl
import time

from gaspath.ingest.live.feed import Feed, LinkError, SampleFeed
from gaspath.ingest.live.identity import Identity
from gaspath.ingest.live.protocol import Outcome
from gaspath.ingest.live.settings import Assignment, SampledSource
from gaspath.ingest.live.spool import Spool

log = logging.getLogger(__name__)

TRIAL_SECONDS = 20.0
FIRST_WAIT, LONGEST_WAIT = 0.5, 30.0

# These libraries log every failed attempt with a traceback, and at their lowest level whole messages.
for _library in ("asyncua.client", "asyncua.uaprotocol", "asyncua.common", "pymodbus", "mqtt"):
    logging.getLogger(_library).setLevel(logging.CRITICAL)


def new_feed(assignment: Assignment, identity: Identity, spool: Spool | None) -> Feed:
    return (SampleFeed if isinstance(assignment.source, SampledSource) else Feed)(assignment, identity, spool)


async def keep_reading(feed: Feed) -> None:
    """Read a source for ever, waiting longer after each failure in a row."""
    wait, reported = FIRST_WAIT, ""
    while True:
        began = time.monotonic()
        await _attempt(feed)
        wait = FIRST_WAIT if time.monotonic() - began > LONGEST_WAIT else min(1.5 * wait, LONGEST_WAIT)
        if feed.failure != reported:
            log.warning("Source %s is down: %s", feed.source.name, feed.failure)
        reported = feed.failure
        await asyncio.sleep(wait)


async def try_source(assignment: Assignment, identity: Identity) -> Outcome:
    """Connect, wait for a first answer from every tag, and keep nothing."""
    if assignment.fault:
        return Outcome(state="down", message=assignment.fault)
    feed = new_feed(assignment, identity, None)
    attempt, deadline = asyncio.create_task(_attempt(feed)), time.monotonic() + TRIAL_SECONDS
    try:
        while not (attempt.done() or feed.answered()) and time.monotonic() < deadline:
            await asyncio.sleep(0.1)
        if not (feed.connected or feed.failure):
            feed.fail("there is no answer in time.")
        return feed.outcome()
    finally:
        await stop(attempt)


async def stop(task: asyncio.Task[None]) -> None:
    """Cancel a task until it ends: a library may swallow the first attempt."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=3)
    with contextlib.suppress(asyncio.CancelledError):
        task.result()


async def _attempt(feed: Feed) -> None:
    reader = await asyncio.to_thread(importlib.import_module, f"gaspath.ingest.live.{feed.source.kind}")
    try:
        await reader.read(feed.source, feed)
    except Exception as error:  # Whatever one source does, it is tried again and the others go on.
        feed.fail(_explained(error))


def _explained(error: BaseException) -> str:
    if isinstance(error, BaseExceptionGroup):
        return _explained(error.exceptions[0])
    if isinstance(error, TimeoutError):
        return "there is no answer in time."
    if isinstance(error, OSError) and not isinstance(error, ssl.SSLError) and (error.errno or 0) > 0:
        return (f"{error.filename}: " if error.filename else "") + f"{os.strerror(error.errno or 0)}."
    return str(error) if isinstance(error, LinkError | OSError) and str(error) else f"{type(error).__name__}: {error}"
