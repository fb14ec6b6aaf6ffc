"""The plant's name, prices and report schedule, and each unit's own prices and limits."""

from fastapi import APIRouter

from gaspath.analysis.decisions.policy import DEFAULT_LIMITS, Policy
from gaspath.api.access import Engineer, Viewer, audit
from gaspath.api.deps import Db, UnitDep
from gaspath.jobs.follow import request_follow_up
from gaspath.store.decisions import Plant, load_plant, load_policy, save_plant, save_policy
from gaspath.store.units import all_units

router = APIRouter(tags=["decisions"])


class ShownPolicy(Policy):
    default_limits: dict[str, float] = DEFAULT_LIMITS


@router.get("/plant")
def get_plant(_: Viewer, db: Db) -> Plant:
    return load_plant(db)


@router.put("/plant")
def put_plant(who: Engineer, db: Db, plant: Plant) -> Plant:
    """New prices apply to the whole history. Advice and reports that were issued stay as they were."""
    before = load_plant(db)
    save_plant(db, plant)
    audit(db, who, "plant.update", plant.name, **plant.model_dump(mode="json", exclude={"name"}, exclude_none=True))
    if (before.prices, before.currency) != (plant.prices, plant.currency):
        for unit in all_units(db):
            request_follow_up(db, unit.id)
    return plant


@router.get("/units/{slug}/policy")
def get_policy(_: Viewer, db: Db, unit: UnitDep) -> ShownPolicy:
    """The prices and limits in which this unit differs from the plant's prices and the default limits."""
    return ShownPolicy(**dict(load_policy(db, unit.id)))


@router.put("/units/{slug}/policy")
def put_policy(who: Engineer, db: Db, unit: UnitDep, policy: Policy) -> ShownPolicy:
    save_policy(db, unit.id, policy)
    audit(db, who, "policy.update", unit.slug, **policy.model_dump(mode="json", exclude_none=True))
    request_follow_up(db, unit.id)
    return ShownPolicy(**dict(policy))
