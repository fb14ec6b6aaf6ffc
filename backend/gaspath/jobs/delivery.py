"""Gets each message to each channel, trying again for about a day."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.errors import GaspathError
from gaspath.jobs.notifying import send
from gaspath.jobs.queue import Runtime, enqueue, task
from gaspath.jobs.registry import periodic
from gaspath.store.db import transaction
from gaspath.store.tables.alerts import AlertRow, ChannelRow, DeliveryRow
from gaspath.store.tables.units import UnitRow

_RETRY_MINUTES = (1, 2, 5, 15, 30, 60, 120, 240, 480, 480)


def announce(db: Session, alert: AlertRow, text: str) -> None:
    """Queue the alert for every channel that takes its severity, in the transaction that raises it."""
    unit = db.get(UnitRow, alert.unit_id) if alert.unit_id else None
    title = f"{unit.name}{' (simulated)' * unit.simulated}: {alert.title}" if unit else alert.title
    for channel in db.scalars(
        select(ChannelRow).where(ChannelRow.least_severity.in_(("warning", alert.severity)))
    ).all():
        post(db, channel, title, text, alert.severity)


def post(db: Session, channel: ChannelRow, title: str, text: str, severity: str) -> DeliveryRow:
    delivery = DeliveryRow(channel_id=channel.id, title=title, text=text, severity=severity, next_try=datetime.now(UTC))
    db.add(delivery)
    db.flush()
    enqueue(db, "deliver", delivery_id=delivery.id)
    return delivery


@task("deliver")
def deliver(runtime: Runtime, delivery_id: int) -> None:
    with transaction(runtime.engine) as db:
        delivery = db.get(DeliveryRow, delivery_id, with_for_update={"skip_locked": True})
        now = datetime.now(UTC)
        if delivery is None or delivery.next_try is None or delivery.next_try > now:
            return
        try:
            send(db.get_one(ChannelRow, delivery.channel_id).url, delivery.title, delivery.text, delivery.severity)
            delivery.sent_at, delivery.next_try, delivery.error = now, None, None
        except GaspathError as error:
            waits = _RETRY_MINUTES[delivery.attempts :]
            delivery.error, delivery.next_try = str(error), now + timedelta(minutes=waits[0]) if waits else None
        delivery.attempts += 1


@periodic("retry_deliveries", "* * * * *")
def retry_deliveries(db: Session) -> None:
    for delivery_id in db.scalars(select(DeliveryRow.id).where(DeliveryRow.next_try <= datetime.now(UTC))).all():
        enqueue(db, "deliver", delivery_id=delivery_id)
