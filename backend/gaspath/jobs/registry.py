"""How a feature adds background work: a kind of job, a hook on new results, or a periodic task."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict
from sqlalchemy.orm import Session

from gaspath.jobs.queue import Function, Runtime, task
from gaspath.store.config import Role
from gaspath.store.db import transaction
from gaspath.store.tables.units import UnitRow


class Parameters(BaseModel):
    """The base of a job's parameters, and all there is to those of a job that has none."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, populate_by_name=True)


@dataclass(frozen=True)
class Kind:
    function: Callable[..., dict[str, Any] | None]
    parameters: type[BaseModel]
    role: Role
    listed: bool


Hook = Callable[[Session, UnitRow], None]

KINDS: dict[str, Kind] = {}
HOOKS: list[tuple[int, Hook]] = []


def job_kind(
    name: str, parameters: type[BaseModel] = Parameters, role: Role = "engineer", listed: bool = True
) -> Callable[[Function], Function]:
    """Register `function(run, parameters)`, whose return value is the job's result in JSON.

    `role` may start, cancel and retry it. A listed kind can be posted to a unit's jobs; others need their own route.
    """

    def register(function: Function) -> Function:
        KINDS[name] = Kind(function, parameters, role, listed)
        return function

    return register


def after_results(order: int = 50) -> Callable[[Hook], Hook]:
    """Register `hook(db, unit)`, run by rising order after a unit's results changed, each in its own transaction."""

    def register(hook: Hook) -> Hook:
        HOOKS.append((order, hook))
        HOOKS.sort(key=lambda entry: entry[0])
        return hook

    return register


def periodic(name: str, cron: str) -> Callable[[Function], Function]:
    """Register `function(db)`, run by one worker at the times of a cron line, in one transaction."""

    def register(function: Function) -> Function:
        @task(name, cron=cron)
        def run(runtime: Runtime) -> None:
            with transaction(runtime.engine) as db:
                function(db)

        return function

    return register
