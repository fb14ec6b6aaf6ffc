"""Puts the demo's plant into a database, or brings the one that is there up to the present."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine, exists, select
from sqlalchemy.orm import Session

from gaspath.analysis.decisions.policy import Policy, Prices
from gaspath.demo.plant import HISTORY_DAYS, MAIN, Machine
from gaspath.demo.simulation import commissioned, log_sheet, maintenance
from gaspath.errors import InputError
from gaspath.jobs.intake import accept_events, accept_readings, put_unit
from gaspath.store.db import transaction
from gaspath.store.decisions import Plant, save_plant, save_policy
from gaspath.store.tables.access import User
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import find_unit

AUTHOR = "simulation"

_PLANT = Plant(
    name="Demo compression plant (simulated)",
    prices=Prices(fuel_price=9, power_value=35, gas_value=1.2, co2_price=75, wash_cost=3000, filter_cost=4000),
)


def history_origin(db: Session) -> datetime:
    """Midnight before the demo's first reading: a year ago, in a new database."""
    first = find_unit(db, MAIN[0].slug)
    start = first.first_time if first and first.first_time else datetime.now(UTC) - timedelta(days=HISTORY_DAYS)
    return start.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)


def open_plant(db: Session) -> bool:
    """Whether the database is new. A real plant's is refused, since the demo lets anyone with its link in."""
    if db.scalar(exists().where(UnitRow.simulated, UnitRow.slug.in_(machine.slug for machine in MAIN)).select()):
        return False
    if db.scalar(select(UnitRow.id).limit(1)) or db.scalar(select(User.id).where(User.name != "demo").limit(1)):
        raise InputError("this data folder holds a plant's own database. Give the demo another with --data-dir.")
    save_plant(db, _PLANT)
    return True


def bring_up_to_date(engine: Engine, machine: Machine, origin: datetime) -> None:
    """Add the machine if it is missing, and the readings and events since its last ones, all in one commit."""
    now = datetime.now(UTC)
    with transaction(engine) as db:
        unit = find_unit(db, machine.slug)
        if unit is None:
            unit = put_unit(db, machine.slug, commissioned(machine), AUTHOR, machine.type.name, simulated=True)
            save_policy(db, unit.id, Policy(prices=Prices(**dict(machine.type.prices))))
        last = unit.last_time or origin
        events = maintenance(machine, origin, now)
        if len(events := events[events["time"] > last]):
            accept_events(db, unit, events, AUTHOR)
        if len(sets := log_sheet(machine, origin, last, now)):
            accept_readings(db, unit, sets, AUTHOR, skip_conflicts=True)
