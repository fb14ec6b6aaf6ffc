"""Locks that let one process at a time work on a unit. They end with the transaction, or with a dead process."""

from enum import IntEnum

from sqlalchemy import Integer, cast, func, select
from sqlalchemy.orm import Session


class Purpose(IntEnum):
    RESULTS = 1
    FOLLOW_UP = 2


def lock_unit(db: Session, unit_id: int, purpose: Purpose) -> None:
    db.execute(select(func.pg_advisory_xact_lock(cast(purpose.value, Integer), cast(unit_id, Integer))))
