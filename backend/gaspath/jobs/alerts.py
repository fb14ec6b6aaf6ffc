"""The life of an alert: pending through its delay, then active, acknowledged or shelved, and at last cleared."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.analysis.alerting import RECENT, Finding, Severity
from gaspath.jobs.delivery import announce
from gaspath.jobs.registry import periodic
from gaspath.store.alerts import OPEN, live_alerts, lock_alerts, note, summarize
from gaspath.store.conflict import ConflictError
from gaspath.store.tables.alerts import AlertRow

SYSTEM = "gaspath"


def reconcile(
    db: Session,
    unit_id: int | None,
    watcher: str,
    findings: Iterable[Finding],
    *,
    title: Callable[[str], str],
    now: datetime,
    delay: timedelta,
) -> None:
    """Make a watcher's alerts agree with all that it finds at the time `now` of its data."""
    by_cause = defaultdict(list)
    for finding in findings:
        by_cause[finding.cause].append(finding)
    alerts = live_alerts(db, unit_id, watcher)
    for cause in sorted(by_cause.keys() | alerts.keys()):
        alert, own = alerts.get(cause), by_cause[cause]
        firm = [finding for finding in own if finding.firm]
        if alert is None and firm:
            alert = _pending(db, unit_id, watcher, cause, title(cause), min(f.since or now for f in firm))
        if alert is None:
            continue
        if alert.state != "pending":
            _update(db, alert, own) if own else _end(alert)
        elif not firm:
            db.delete(alert)
        elif now - alert.since >= delay:
            _update(db, alert, own)
    summarize(db, unit_id)


def raise_alert(
    db: Session,
    unit_id: int | None,
    cause: str,
    title: str,
    text: str,
    *,
    at: datetime,
    severity: Severity = "warning",
    page: str = "/alerts",
) -> None:
    """Alert once on a single happening, unless it is history. The alert stays until someone clears it."""
    if datetime.now(UTC) - at <= RECENT and cause not in live_alerts(db, unit_id, "once"):
        _update(db, _pending(db, unit_id, "once", cause, title, at), [Finding(cause, "event", text, page, severity)])
        summarize(db, unit_id)


def _pending(db: Session, unit_id: int | None, watcher: str, cause: str, title: str, since: datetime) -> AlertRow:
    alert = AlertRow(unit_id=unit_id, watcher=watcher, cause=cause, title=title, since=since, findings=[], history=[])
    alert.live, alert.state, alert.severity = True, "pending", "warning"
    db.add(alert)
    db.flush()
    return alert


def _update(db: Session, alert: AlertRow, findings: Sequence[Finding]) -> None:
    """Keep the findings current. People are told when the alert is raised, and once more if it turns critical."""
    alert.findings = [{"kind": finding.kind, "text": finding.text, "page": finding.page} for finding in findings]
    worse = alert.severity != "critical" and any(f.severity == "critical" and f.firm for f in findings)
    if worse:
        alert.severity = "critical"
    if worse or alert.state == "pending":
        _activate(db, alert, "raised" if alert.state == "pending" else "turned critical")


def _activate(db: Session, alert: AlertRow, action: str) -> None:
    alert.state, alert.shelved_until, alert.cleared_at = "active", None, None
    alert.raised_at = alert.raised_at or datetime.now(UTC)
    text = "\n".join(finding["text"] for finding in alert.findings)
    note(alert, action, SYSTEM, text)
    announce(db, alert, text)


def _end(alert: AlertRow) -> None:
    alert.live = False
    if alert.state in OPEN:
        _clear(alert, SYSTEM, "The cause has gone.")


def _clear(alert: AlertRow, author: str, text: str) -> None:
    alert.state, alert.shelved_until, alert.cleared_at = "cleared", None, datetime.now(UTC)
    note(alert, "cleared", author, text)


def handle(db: Session, alert: AlertRow, state: str, author: str, text: str, until: datetime | None = None) -> None:
    """A person acknowledges, shelves or clears an alert. A cleared one stays down until its cause has come again."""
    lock_alerts(db, alert.unit_id)
    db.refresh(alert)
    if alert.state == state != "shelved":
        return
    if alert.state not in OPEN:
        raise ConflictError("This alert has been cleared already.")
    if state == "cleared":
        _clear(alert, author, text)
    else:
        alert.state, alert.shelved_until = state, until
        note(alert, state, author, text)
    summarize(db, alert.unit_id)


@periodic("unshelve_alerts", "* * * * *")
def unshelve(db: Session) -> None:
    due = select(AlertRow).filter_by(state="shelved").where(AlertRow.shelved_until <= datetime.now(UTC))
    for alert in db.scalars(due.order_by(AlertRow.unit_id)).all():
        lock_alerts(db, alert.unit_id)
        db.refresh(alert)
        if alert.state == "shelved":
            _activate(db, alert, "back from the shelf")
            summarize(db, alert.unit_id)
