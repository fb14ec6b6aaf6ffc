"""Delay, dead band, grouping by cause, and what people do with an alert."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from sqlalchemy import update

from gaspath.analysis.alerting import Rules, cause_title, unit_findings
from gaspath.jobs.alerts import raise_alert, reconcile, unshelve
from gaspath.store.tables.alerts import AlertRow
from gaspath.store.tables.units import UnitRow

START = datetime(2025, 3, 1, tzinfo=UTC)
LIMITS = [
    {"quantity": "compressor_flow", "limit": -5.0, "status": "distant"},
    {"quantity": "power_turbine_efficiency", "limit": -3.0, "status": "distant"},
]


def trends(flows, **columns):
    frame = pd.DataFrame({"compressor_flow_trend": [flow / 100 for flow in flows], "change": "", "suggested_event": ""})
    return frame.assign(time=pd.date_range(START, periods=len(flows), freq="4h"), **columns)


def diagnosis(fault, size, confidence=0.99):
    return {
        "confidence": confidence,
        "parts": [{"fault": fault, "index": fault, "label": fault, "size": size, "probability": confidence}],
    }


@pytest.fixture
def watch(service, api):
    """Feeds a trend of compressor flow, a value every four hours, and returns all alerts."""
    with service.transaction() as db:
        db.add(unit := UnitRow(slug="gt", name="GT"))
        db.flush()
        unit_id = unit.id
    flows = []

    def feed(*more, found=None):
        for flow in more:
            flows.append(flow)
            frame = trends(flows)
            findings, now = unit_findings(frame, LIMITS, found, Rules()), frame["time"].iloc[-1].to_pydatetime()
            with service.transaction() as db:
                reconcile(db, unit_id, "unit", findings, title=cause_title, now=now, delay=timedelta(hours=8))
        return api.get("/alerts", params={"state": "all"}).json()["items"]

    return feed


def test_a_finding_shorter_than_the_delay_raises_nothing(watch):
    assert watch(-4, -5.2, -5.2, -4.9, -5.1, -5.1) == []
    assert [alert["state"] for alert in watch(-5.1)] == ["active"]


def test_a_value_that_chatters_around_its_limit_makes_one_alert(watch):
    assert [alert["state"] for alert in watch(-5.1, -5.1, -5.1, *[-4.5, -5.2, -5.2, -5.2] * 3)] == ["active"]
    assert [alert["state"] for alert in watch(-3.9)] == ["cleared"]


def test_a_diagnosis_and_a_limit_of_one_part_make_one_alert_that_turns_critical(watch, api):
    fouling = diagnosis("compressor_fouling", -3)
    (warning,) = watch(-3, -3, -3, found=fouling)
    assert api.post(f"/alerts/{warning['id']}/acknowledge").json()["state"] == "acknowledged"
    (critical,) = watch(-5.5, found=fouling)
    assert (warning["severity"], critical["severity"], critical["state"]) == ("warning", "critical", "active")
    assert {finding["kind"] for finding in critical["findings"]} == {"diagnosis", "index"}


def test_a_sure_diagnosis_claims_what_leaks_into_another_part():
    frame = trends([0, 0], power_turbine_efficiency_trend=-0.04, change=["", "T6"])
    assert {f.cause for f in unit_findings(frame, LIMITS, diagnosis("turbine_efficiency", -3), Rules())} == {"turbine"}


def test_an_unsure_diagnosis_and_an_unlogged_wash_raise_nothing():
    frame = trends([-2, 0], change=["", "compressor_flow"], suggested_event=["", "wash"])
    assert unit_findings(frame, LIMITS, diagnosis("turbine_efficiency", -3, confidence=0.6), Rules()) == []


def test_a_cleared_alert_stays_down_until_its_cause_has_gone_and_returned(watch, service):
    (alert,) = watch(-6, -6, -6)
    assert service.client("viewer").post(f"/alerts/{alert['id']}/clear").status_code == 403
    service.client("operator").post(f"/alerts/{alert['id']}/clear", json={"note": "wash is booked"})
    assert [alert["state"] for alert in watch(-6, -6, -6)] == ["cleared"]
    assert [alert["state"] for alert in watch(0, -6, -6, -6)] == ["active", "cleared"]


def test_a_shelved_alert_comes_back_when_its_time_is_up(watch, service, api):
    (alert,) = watch(-6, -6, -6)
    api.post(f"/alerts/{alert['id']}/shelve", json={"hours": 8})
    with service.transaction() as db:
        unshelve(db)
    assert watch(-6)[0]["state"] == "shelved"
    with service.transaction() as db:
        db.execute(update(AlertRow).values(shelved_until=START))
        unshelve(db)
    assert [step["action"] for step in watch()[0]["history"]] == ["raised", "shelved", "back from the shelf"]


def test_a_single_happening_alerts_once_and_never_from_history(service, api):
    for cause, at in (("old", START), ("new", datetime.now(UTC)), ("new", datetime.now(UTC))):
        with service.transaction() as db:
            raise_alert(db, None, cause, "Hot start", "It was hot.", at=at)
    assert [alert["cause"] for alert in api.get("/alerts").json()["items"]] == ["new"]
