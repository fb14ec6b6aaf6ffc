"""From the spool to the API."""

import asyncio
import itertools
import logging
from datetime import datetime
from typing import Any

import httpx

from gaspath.ingest.live.spool import Spool, Spooled

log = logging.getLogger(__name__)

BATCH = 1000
_FINAL = (400, 409, 413, 422)


class Sender:
    """`problems` holds, by source, why its sets are not getting through."""

    def __init__(self, api: httpx.AsyncClient, spool: Spool) -> None:
        self._api, self._spool = api, spool
        self.problems: dict[str, str] = {}

    async def run(self) -> None:
        wait = 0.5
        while True:
            sent = [await self._send_next(source) for source in self._spool.sources()]
            wait = min(1.5 * wait, 10.0) if sent and not any(sent) else 0.5
            await asyncio.sleep(0 if any(sent) else wait)

    async def _send_next(self, source: str) -> bool:
        waiting = self._spool.waiting(source, BATCH)
        try:
            await self._send(source, list(itertools.takewhile(lambda one: one.unit == waiting[0].unit, waiting)))
        except httpx.HTTPError as error:
            problem = explain(error)
            if self.problems.get(source) != problem:
                log.warning("Sets of source %s stay in the spool: %s", source, problem)
            self.problems[source] = problem
            return False
        self.problems.pop(source, None)
        return True

    async def _send(self, source: str, sets: list[Spooled]) -> None:
        """Sets that the API refuses for good are found, by its list of conflicts or by halving, and set aside."""
        answer = await self._api.post(f"/units/{sets[0].unit}/readings", json={"sets": [one.content for one in sets]})
        if answer.status_code not in _FINAL:
            answer.raise_for_status()
            if "stored" not in _document(answer):
                raise httpx.DecodingError("something other than gaspath answers at its address")
            self._spool.remove(sets)
            return
        problem = _document(answer)
        times = {datetime.fromisoformat(conflict["time"]) for conflict in problem.get("conflicts", [])}
        refused = [one for one in sets if len(sets) == 1 or datetime.fromisoformat(one.content["time"]) in times]
        if refused:
            detail = str(problem.get("detail", answer.reason_phrase))
            log.warning("%d sets of source %s were refused and are kept in the spool: %s", len(refused), source, detail)
            self._spool.set_aside(refused, detail)
        else:
            await self._send(source, sets[: len(sets) // 2])
            await self._send(source, sets[len(sets) // 2 :])


def _document(answer: httpx.Response) -> dict[str, Any]:
    try:
        document = answer.json()
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def explain(error: httpx.HTTPError) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        detail = _document(error.response).get("detail", error.response.reason_phrase)
        return f"the API answers {error.response.status_code}: {detail}"
    return f"the API does not answer ({error or type(error).__name__})."
