"""What-if calculations on a unit's model. Transients are jobs of the kind `transient`."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from gaspath.analysis.what_if import SpeedLine, speed_lines, with_and_without
from gaspath.api.access import Viewer
from gaspath.api.deps import Db, UnitDep
from gaspath.api.schemas import Incoming, Outgoing
from gaspath.jobs.tables import clean_values
from gaspath.quantities import from_clean
from gaspath.store.models import current_model

router = APIRouter(tags=["simulations"])
Condition = Literal["T1", "pa", "RH", "dp_in", "dp_ex", "VN", "IGV", "NGG", "NPT"]


class WhatIf(Incoming):
    load: float = Field(100, ge=0, le=200, description="Of the healthy engine, in percent of design power.")
    conditions: dict[Condition, float] = Field({}, description="What differs from the design point.")
    health: dict[str, float] = Field({}, description="Health indices, in percent.")
    held: Literal["P", "T4", "T6", "Mf"] = Field("P", description="What the faulty engine keeps of the healthy one.")


class SimulatedPoint(Outgoing):
    """`M1_iso` and `pressure_ratio` place a point on the map. The last point of each speed line is at surge."""

    healthy: dict[str, float]
    faulty: dict[str, float]
    extrapolated: bool
    speed_lines: list[SpeedLine]


@router.post("/units/{slug}/simulations/point")
def simulate_point(_: Viewer, db: Db, unit: UnitDep, asked: WhatIf) -> SimulatedPoint:
    """A steady point with and without faults, and the healthy compressor's map. Nothing is stored."""
    model = current_model(db, unit)
    conditions = {str(name): from_clean(name, value) for name, value in asked.conditions.items()}
    health = {name: value / 100 for name, value in asked.health.items()}
    both = with_and_without(model, conditions, asked.load / 100, health, asked.held)
    healthy, faulty = both.select_dtypes(float).to_dict("records")
    return SimulatedPoint(
        healthy=clean_values(healthy),
        faulty=clean_values(faulty),
        extrapolated=bool(both["extrapolated"].any()),
        speed_lines=speed_lines(model, healthy.get("IGV")),
    )
