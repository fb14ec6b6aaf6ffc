"""Collectors: the processes that read live sources."""

from datetime import datetime

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from gaspath.api.access import Admin, Operator, audit
from gaspath.api.deps import Db, RowId
from gaspath.api.schemas import Items, Outgoing
from gaspath.ingest.live.identity import certificate_as_der, public_key
from gaspath.ingest.live.protocol import CheckIn, Order, Orders, Report
from gaspath.store.sources import is_silent, note_collector
from gaspath.store.tables.sources import CollectorRow, SourceRow
from gaspath.store.units import find_unit

router = APIRouter(tags=["live sources"])


class Collector(Outgoing):
    id: int
    name: str
    seen_at: datetime
    silent: bool


def require_collector(db: Session, collector_id: int) -> CollectorRow:
    collector = db.get(CollectorRow, collector_id)
    if collector is None:
        raise HTTPException(404, f"There is no collector {collector_id}.")
    return collector


@router.get("/collectors")
def list_collectors(_: Admin, db: Db) -> Items[Collector]:
    rows = db.scalars(select(CollectorRow).order_by(CollectorRow.name))
    return Items(items=[Collector(id=r.id, name=r.name, seen_at=r.seen_at, silent=is_silent(r)) for r in rows])


@router.get(
    "/collectors/{collector_id}/certificate",
    response_class=Response,
    responses={200: {"content": {"application/pkix-cert": {}}}},
)
def get_collector_certificate(_: Admin, db: Db, collector_id: RowId) -> Response:
    """The collector's public certificate, for an OPC UA server's list of trusted clients."""
    return Response(
        certificate_as_der(require_collector(db, collector_id).certificate),
        media_type="application/pkix-cert",
        headers={"Content-Disposition": 'attachment; filename="gaspath-collector.der"'},
    )


@router.delete("/collectors/{collector_id}", status_code=204)
def remove_collector(who: Admin, db: Db, collector_id: RowId) -> None:
    """Forget a collector and its sources. One that still runs with a valid token comes back."""
    collector = require_collector(db, collector_id)
    audit(db, who, "collector.delete", collector.name)
    db.delete(collector)


@router.post("/collectors/check-in")
def check_in(who: Operator, db: Db, body: CheckIn) -> Orders:
    """A collector reports its sources' state, and gets the sources that an admin has given to its token."""
    if who.kind != "token":
        raise HTTPException(403, "A collector checks in with an API token.")
    public_key(body.certificate)
    collector = note_collector(db, who.name.removeprefix("token:"), body.certificate)
    own = select(SourceRow).filter_by(collector_id=collector.id).order_by(SourceRow.id).with_for_update()
    sources = {source.name: source for source in db.scalars(own)}
    reports = {report.name: report for report in body.sources}
    for name, report in reports.items():
        if name not in sources and report.origin == "file":
            sources[name] = SourceRow(collector_id=collector.id, name=name)
        if name in sources:
            _record(db, sources[name], report)
    for name, source in sources.items():
        if source.settings is None and name not in reports:
            db.delete(source)
    for test in body.tests:
        if test.name in sources and sources[test.name].test_number == test.number:
            sources[test.name].test_waiting = False
            sources[test.name].test_outcome = test.outcome.model_dump(mode="json")
    return Orders(sources=[_order(source) for source in sources.values() if source.settings])


def _record(db: Session, source: SourceRow, report: Report) -> None:
    if source.settings is None:
        unit = find_unit(db, report.unit)
        source.kind, source.address, source.unit_id = report.kind, report.address, unit.id if unit else None
    source.outcome = report.outcome.model_dump(mode="json")
    source.last_good = report.last_good or source.last_good
    source.spooled, source.refused = report.spooled, report.refused
    db.add(source)


def _order(source: SourceRow) -> Order:
    return Order(
        settings=source.settings or {},
        sealed_password=source.sealed_password,
        enabled=source.enabled,
        test=source.test_number if source.test_waiting else None,
    )
