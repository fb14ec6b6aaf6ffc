"""Queries on alerts and on the rules that raise them."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from gaspath.analysis.alerting import Rules
from gaspath.store.summaries import set_summary
from gaspath.store.tables.alerts import AlertRow, AlertRulesRow

OPEN = ("active", "acknowledged", "shelved")
URGENT_FIRST = (
    AlertRow.state == "cleared",
    AlertRow.state != "active",
    AlertRow.state == "shelved",
    AlertRow.severity != "critical",
    AlertRow.id.desc(),
)
_LOCK = 0x616C7274


def load_rules(db: Session) -> Rules:
    row = db.get(AlertRulesRow, 1)
    return Rules.model_validate(row.content) if row else Rules()


def save_rules(db: Session, rules: Rules) -> None:
    db.merge(AlertRulesRow(id=1, content=rules.model_dump(mode="json")))


def lock_alerts(db: Session, unit_id: int | None) -> None:
    """Become the only one to change this unit's alerts until the transaction ends."""
    db.execute(select(func.pg_advisory_xact_lock((_LOCK << 32) + (unit_id or 0))))


def live_alerts(db: Session, unit_id: int | None, watcher: str) -> dict[str, AlertRow]:
    lock_alerts(db, unit_id)
    found = db.scalars(select(AlertRow).filter_by(unit_id=unit_id, watcher=watcher, live=True))
    return {alert.cause: alert for alert in found}


def between(db: Session, unit_id: int | None, start: datetime, end: datetime) -> list[AlertRow]:
    """The alerts whose cause stood at some time in a period, oldest first: one unit's, or with None the plant's.

    An alert is raised after the readings behind it, and so often after a period that ends with the last of them.
    """
    query: Select[Any] = select(AlertRow).where(AlertRow.raised_at.is_not(None), AlertRow.since <= end)
    query = query.order_by(AlertRow.raised_at)
    query = query.where(or_(AlertRow.cleared_at.is_(None), AlertRow.cleared_at >= start))
    return list(db.scalars(query if unit_id is None else query.filter_by(unit_id=unit_id)))


def note(alert: AlertRow, action: str, author: str, text: str = "") -> None:
    entry = {"time": datetime.now(UTC).isoformat(), "action": action, "author": author, "text": text}
    alert.history = [*alert.history, entry]


def summarize(db: Session, unit_id: int | None) -> None:
    """Bring the unit's line of the fleet overview up to date. Shelved alerts stay out of it."""
    if unit_id is None:
        return
    shown = select(AlertRow).filter_by(unit_id=unit_id).where(AlertRow.state.in_(("active", "acknowledged")))
    alerts = list(db.scalars(shown.order_by(*URGENT_FIRST)))
    if not alerts:
        set_summary(db, unit_id, "alerts", None)
        return
    critical = any(alert.severity == "critical" for alert in alerts)
    content = {
        "open": len(alerts),
        "unacknowledged": sum(alert.state == "active" for alert in alerts),
        "severity": "critical" if critical else "warning",
        "title": alerts[0].title,
    }
    set_summary(db, unit_id, "alerts", content, urgency=60 if critical else 30, open_alerts=len(alerts))
