"""Whether the service lives, and whether it can work."""

from typing import Literal

from fastapi import APIRouter, HTTPException

from gaspath.api.access import Public
from gaspath.api.deps import Db
from gaspath.api.schemas import Outgoing
from gaspath.jobs.worker import worker_answers

root_router = APIRouter(tags=["probes"])


class Probe(Outgoing):
    status: Literal["ok"] = "ok"


@root_router.head("/healthz", include_in_schema=False)
@root_router.get("/healthz")
async def check_alive(_: Public) -> Probe:
    """200 while the process runs."""
    return Probe()


@root_router.head("/readyz", include_in_schema=False)
@root_router.get("/readyz", responses={503: {"description": "The database or every worker is away."}})
def check_ready(_: Public, db: Db) -> Probe:
    """200 once the database and a worker answer."""
    if not worker_answers(db):
        raise HTTPException(503, "No worker answers. Start one with `gaspath worker`.")
    return Probe()
