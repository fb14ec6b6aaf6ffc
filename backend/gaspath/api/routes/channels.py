"""Where alerts go. An address holds a secret, so it is taken in and never given out."""

from datetime import datetime

from fastapi import APIRouter, HTTPException
from pydantic import Field, SecretStr
from sqlalchemy import select

from gaspath.analysis.alerting import Severity
from gaspath.api.access import Admin, audit
from gaspath.api.deps import Db, RowId
from gaspath.api.schemas import Incoming, Items, Outgoing
from gaspath.jobs.delivery import post
from gaspath.jobs.notifying import service_name
from gaspath.store.conflict import ConflictError
from gaspath.store.tables.alerts import ChannelRow, DeliveryRow

router = APIRouter(tags=["alerts"])


class NewChannel(Incoming):
    name: str = Field(min_length=1, max_length=100, pattern=r"^[^\x00]*$")
    url: SecretStr = Field(max_length=2000, description="An apprise address, such as `mailtos://...` or `jsons://...`.")
    least_severity: Severity = "warning"


class Delivery(Outgoing):
    title: str
    attempts: int
    created_at: datetime
    sent_at: datetime | None
    next_try: datetime | None
    error: str | None


class Channel(Outgoing):
    id: int
    name: str
    service: str
    least_severity: Severity
    last_delivery: Delivery | None = None


def _require(db: Db, channel_id: int) -> ChannelRow:
    channel = db.get(ChannelRow, channel_id)
    if channel is None:
        raise HTTPException(404, f"There is no channel {channel_id}.")
    return channel


@router.get("/channels")
def list_channels(_: Admin, db: Db) -> Items[Channel]:
    channels = [Channel.model_validate(row) for row in db.scalars(select(ChannelRow).order_by(ChannelRow.name))]
    for channel in channels:
        last = db.scalar(select(DeliveryRow).filter_by(channel_id=channel.id).order_by(DeliveryRow.id.desc()).limit(1))
        channel.last_delivery = Delivery.model_validate(last) if last else None
    return Items(items=channels)


@router.post("/channels", status_code=201)
def add_channel(who: Admin, db: Db, body: NewChannel) -> Channel:
    if db.scalar(select(ChannelRow.id).filter_by(name=body.name)):
        raise ConflictError(f'There is a channel "{body.name}" already. Remove it, or choose another name.')
    url = body.url.get_secret_value().strip()
    channel = ChannelRow(name=body.name, url=url, service=service_name(url), least_severity=body.least_severity)
    db.add(channel)
    db.flush()
    audit(db, who, "channel.create", channel.name, service=channel.service)
    return Channel.model_validate(channel)


@router.post("/channels/{channel_id}/test", status_code=202)
def send_test_message(who: Admin, db: Db, channel_id: RowId) -> Delivery:
    """Queue a test message. The list of channels shows how it went."""
    channel = _require(db, channel_id)
    audit(db, who, "channel.test", channel.name)
    return Delivery.model_validate(post(db, channel, "Test from gaspath", "Alerts will arrive this way.", "info"))


@router.delete("/channels/{channel_id}", status_code=204)
def remove_channel(who: Admin, db: Db, channel_id: RowId) -> None:
    channel = _require(db, channel_id)
    audit(db, who, "channel.delete", channel.name)
    db.delete(channel)
