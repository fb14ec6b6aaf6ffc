"""Alerts, and the rules that raise them."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field
from sqlalchemy import select

from gaspath.analysis.alerting import Rules, Severity
from gaspath.api.access import Engineer, Operator, Viewer, audit
from gaspath.api.deps import Db, PagingDep, RowId, require_unit
from gaspath.api.identity import Principal
from gaspath.api.schemas import Incoming, Outgoing, Page
from gaspath.jobs.alerts import handle
from gaspath.jobs.follow import request_follow_up
from gaspath.store.alerts import OPEN, URGENT_FIRST, load_rules, save_rules
from gaspath.store.tables.alerts import AlertRow
from gaspath.store.tables.units import UnitRow
from gaspath.store.units import all_units, touch

router = APIRouter(tags=["alerts"])


class AlertFinding(Outgoing):
    kind: str
    text: str
    page: str


class AlertStep(Outgoing):
    time: datetime
    action: str
    author: str
    text: str


class Alert(Outgoing):
    id: int
    unit: str | None = None
    unit_name: str | None = None
    timezone: str = "UTC"
    simulated: bool = False
    cause: str
    state: Literal["active", "acknowledged", "shelved", "cleared"]
    severity: Severity
    title: str
    findings: list[AlertFinding]
    history: list[AlertStep]
    since: datetime
    raised_at: datetime
    shelved_until: datetime | None
    cleared_at: datetime | None


class AlertNote(Incoming):
    note: str = Field("", max_length=2000, pattern=r"^[^\x00]*$")


class Shelving(AlertNote):
    hours: float = Field(24, gt=0, le=24 * 90)


class AlertRules(Outgoing):
    values: Rules
    fields: dict[str, Any]


def _show(alert: AlertRow, unit: UnitRow | None) -> Alert:
    shown = Alert.model_validate(alert)
    if unit:
        shown.unit, shown.unit_name, shown.timezone, shown.simulated = (
            unit.slug,
            unit.name,
            unit.timezone,
            unit.simulated,
        )
    return shown


@router.get("/alerts")
def list_alerts(
    _: Viewer,
    db: Db,
    paging: PagingDep,
    unit: Annotated[str | None, Query(pattern=r"^[\w.-]{1,63}$")] = None,
    state: Literal["open", "all"] = "open",
) -> Page[Alert]:
    """Alerts, the most urgent first."""
    query = select(AlertRow, UnitRow).outerjoin(UnitRow).order_by(*URGENT_FIRST)
    query = query.where(AlertRow.state.in_(OPEN) if state == "open" else AlertRow.state != "pending")
    rows, total = paging.of(db, query.where(AlertRow.unit_id == require_unit(db, unit).id) if unit else query)
    return Page(items=[_show(*row) for row in rows], total=total)


def _handle(db: Db, who: Principal, alert_id: int, state: str, text: str, until: datetime | None = None) -> Alert:
    alert = db.get(AlertRow, alert_id)
    if alert is None or alert.state == "pending":
        raise HTTPException(404, f"There is no alert {alert_id}.")
    unit = db.get(UnitRow, alert.unit_id) if alert.unit_id else None
    if unit:
        touch(db, unit)
    handle(db, alert, state, who.name, text, until)
    audit(db, who, f"alert.{state}", alert.title, unit=unit and unit.slug, note=text)
    return _show(alert, unit)


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge_alert(who: Operator, db: Db, alert_id: RowId, body: AlertNote | None = None) -> Alert:
    """Say that someone has seen it. It stays listed until its cause has gone."""
    return _handle(db, who, alert_id, "acknowledged", body.note if body else "")


@router.post("/alerts/{alert_id}/shelve")
def shelve_alert(who: Operator, db: Db, alert_id: RowId, body: Shelving) -> Alert:
    """Put it aside for some hours. It comes back after them, or sooner if it turns critical."""
    return _handle(db, who, alert_id, "shelved", body.note, datetime.now(UTC) + timedelta(hours=body.hours))


@router.post("/alerts/{alert_id}/clear")
def clear_alert(who: Operator, db: Db, alert_id: RowId, body: AlertNote | None = None) -> Alert:
    """Close it. It comes back if it turns critical, or if its cause goes and comes again."""
    return _handle(db, who, alert_id, "cleared", body.note if body else "")


@router.get("/alert-rules")
def get_alert_rules(_: Viewer, db: Db) -> AlertRules:
    return AlertRules(values=load_rules(db), fields=Rules.model_json_schema()["properties"])


@router.put("/alert-rules")
def put_alert_rules(who: Engineer, db: Db, rules: Rules) -> AlertRules:
    save_rules(db, rules)
    audit(db, who, "alert_rules.update", "alert rules", **rules.model_dump())
    for unit in all_units(db):
        request_follow_up(db, unit.id)
    return get_alert_rules(who, db)
