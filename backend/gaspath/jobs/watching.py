"""Looks at each unit's new results, and at the live sources, for what is worth an alert."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.analysis.alerting import CHANGE_LASTS, RECENT, Finding, cause_title, unit_findings
from gaspath.jobs.alerts import reconcile
from gaspath.jobs.registry import after_results, periodic
from gaspath.store.alerts import load_rules
from gaspath.store.decisions import outlook
from gaspath.store.results import load_trends
from gaspath.store.sources import source_states
from gaspath.store.summaries import load_summaries
from gaspath.store.tables.alerts import AlertRow
from gaspath.store.tables.units import UnitRow


@after_results(order=80)
def watch_unit(db: Session, unit: UnitRow) -> None:
    now = datetime.now(UTC)
    trends = load_trends(db, unit, now - RECENT - CHANGE_LASTS, now + timedelta(days=1))
    if trends.empty or now - trends["time"].iloc[-1] > RECENT:
        return
    rules, diagnosis = load_rules(db), load_summaries(db, [unit.id])[unit.id].get("diagnosis")
    findings = unit_findings(trends, (outlook(db, unit.id) or {}).get("forecasts", []), diagnosis, rules)
    latest = trends["time"].iloc[-1].to_pydatetime()
    reconcile(db, unit.id, "unit", findings, title=cause_title, now=latest, delay=timedelta(hours=rules.delay_hours))


@periodic("watch_sources", "* * * * *")
def watch_sources(db: Session) -> None:
    """A collector that has stopped is one cause, however many sources it reads."""
    now, patience = datetime.now(UTC), timedelta(minutes=load_rules(db).silent_minutes)
    findings: dict[int | None, list[Finding]] = defaultdict(list)
    titles = {}
    for found in source_states(db):
        source = found.source
        since = source.last_good or source.created_at
        # A folder gets a file when it gets one, so only its collector's word counts.
        quiet = now - since >= patience and (source.kind != "folder" or found.state != "ok")
        if found.state == "paused" or not quiet:
            continue
        if found.state == "silent":
            unit_id, cause = None, f"collector:{found.collector.id}"
            titles[cause] = f'The collector "{found.collector.name}" has stopped'
        else:
            unit_id, cause = source.unit_id, f"source:{source.id}"
            titles[cause] = f'The source "{source.name}" is silent'
        text = f'"{source.name}" has given no reading since {since.astimezone(UTC):%Y-%m-%d %H:%M} UTC. {found.message}'
        findings[unit_id].append(Finding(cause, "silent", text.strip(), "/sources", since=since))
    alerted = db.scalars(select(AlertRow.unit_id).filter_by(watcher="source", live=True))
    for unit_id in sorted({*findings, *alerted}, key=lambda number: number or 0):
        reconcile(db, unit_id, "source", findings[unit_id], title=titles.__getitem__, now=now, delay=timedelta(0))
