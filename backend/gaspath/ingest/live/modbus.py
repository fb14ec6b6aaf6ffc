"""Modbus TCP: registers polled in as few requests as the device allows."""

import asyncio
import struct
import time
from collections.abc import Sequence

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException

from gaspath.ingest.live.feed import LinkError, SampleFeed
from gaspath.ingest.live.settings import REGISTERS, ModbusSource, ModbusTag, seconds

TIMEOUT = 5.0
_ILLEGAL_ADDRESS = 2
_EXCEPTIONS = {
    1: "the device has no such table",
    _ILLEGAL_ADDRESS: "the device has no such address",
    3: "the device refuses the request; try a lower max_registers",
    4: "the device has failed",
    6: "the device is busy",
    10: "the gateway has no path to the device",
    11: "the device behind the gateway does not answer",
}


def blocks(tags: list[ModbusTag], limit: int) -> list[list[ModbusTag]]:
    """Tags grouped into requests of at most `limit` registers. No value is split between two."""
    found: list[list[ModbusTag]] = []
    for tag in sorted(tags, key=lambda tag: (tag.table, tag.address)):
        if found and found[-1][0].table == tag.table and _extent([*found[-1], tag]) <= limit:
            found[-1].append(tag)
        else:
            found.append([tag])
    return found


def _extent(block: list[ModbusTag]) -> int:
    return max(tag.address + REGISTERS[tag.type] for tag in block) - block[0].address


def decode(registers: Sequence[int], tag: ModbusTag, source: ModbusSource) -> object:
    if (tag.byte_order or source.byte_order) == "little":
        registers = list(struct.unpack(f"<{len(registers)}H", struct.pack(f">{len(registers)}H", *registers)))
    kind = AsyncModbusTcpClient.DATATYPE[tag.type.upper()]
    return AsyncModbusTcpClient.convert_from_registers(registers, kind, tag.word_order or source.word_order)


async def read(source: ModbusSource, feed: SampleFeed) -> None:
    """Poll until the link fails."""
    client = AsyncModbusTcpClient(source.host, port=source.port, timeout=TIMEOUT, retries=0, reconnect_delay=0)
    requests, period, answered = blocks(source.tags, source.max_registers), seconds(source.sample), 0.0
    try:
        if not await client.connect():
            raise LinkError("nothing answers at this address and port.")
        while True:
            began = time.time()
            requests = [part for block in requests for part in await _poll(client, block, source, feed)]
            answered = time.time()
            feed.alive(began)
            await asyncio.sleep(period - time.time() % period)
    except ModbusException as error:
        # The library also reports the cancellation of a request in this way.
        if (task := asyncio.current_task()) and task.cancelling():
            raise asyncio.CancelledError from None
        raise LinkError(f"the device has stopped answering ({error}).") from None
    finally:
        if answered:
            feed.lost(answered)
        client.close()


async def _poll(
    client: AsyncModbusTcpClient, block: list[ModbusTag], source: ModbusSource, feed: SampleFeed
) -> list[list[ModbusTag]]:
    """Read one block, and return the requests to make for it from now on: a device may refuse the gaps in it."""
    request = client.read_holding_registers if block[0].table == "holding" else client.read_input_registers
    answer = await request(block[0].address, count=_extent(block), device_id=source.device)
    now = time.time()
    if answer.isError() and answer.exception_code == _ILLEGAL_ADDRESS and len(block) > 1:
        return [part for tag in block for part in await _poll(client, [tag], source, feed)]
    for tag in block:
        if answer.isError():
            feed.bad(tag, now, _EXCEPTIONS.get(answer.exception_code, f"exception code {answer.exception_code}"))
        elif len(answer.registers) != _extent(block):
            feed.bad(tag, now, "the device sent another number of registers than was asked for")
        else:
            start = tag.address - block[0].address
            feed.add(tag, now, decode(answer.registers[start : start + REGISTERS[tag.type]], tag, source))
    return [block]
