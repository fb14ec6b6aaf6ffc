"""Finding, locking and removing units."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from gaspath.store.locks import Purpose, lock_unit
from gaspath.store.tables.series import Packed
from gaspath.store.tables.units import UnitRow


def find_unit(db: Session, slug: str) -> UnitRow | None:
    return db.scalar(select(UnitRow).where(UnitRow.slug == slug))


def all_units(db: Session) -> list[UnitRow]:
    return list(db.scalars(select(UnitRow).order_by(UnitRow.name, UnitRow.slug)))


def hold(db: Session, unit: UnitRow) -> None:
    """Become the only one to change this unit until the transaction ends, and see its row as it is now."""
    db.flush()
    db.refresh(unit, with_for_update={"key_share": True})


def touch(db: Session, unit: UnitRow) -> None:
    """Tell those who poll the unit's revision that something of it has changed."""
    hold(db, unit)
    unit.revision += 1


def remove_unit(db: Session, unit: UnitRow) -> None:
    lock_unit(db, unit.id, Purpose.FOLLOW_UP)
    lock_unit(db, unit.id, Purpose.RESULTS)
    hold(db, unit)
    for table in Packed.__subclasses__():
        db.execute(delete(table).where(table.unit_id == unit.id))
    db.delete(unit)
