"""From stored readings to the diagnosis, the ranking and the alert."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from gaspath.analysis.peers import rank_peers
from gaspath.jobs.intake import accept_readings, put_unit
from gaspath.jobs.watching import watch_sources
from gaspath.store.tables.sources import CollectorRow, SourceRow
from support.engines import sample_readings, tuned_unit


def add_unit(service, slug, days_ago=0, **indices):
    readings = sample_readings("single_shaft", 120, seed=len(slug), noise=1, **indices)
    readings["time"] += pd.Timestamp.now("UTC").floor("h") - timedelta(days=days_ago) - readings["time"].iloc[-1]
    with service.transaction() as db:
        accept_readings(db, put_unit(db, slug, tuned_unit("single_shaft"), "test", type="T5"), readings, "test")
    service.run_jobs()


def test_sudden_damage_is_diagnosed_ranked_last_and_makes_one_alert(service, api):
    add_unit(service, "sound")
    add_unit(service, "damaged", turbine_efficiency=np.where(np.arange(120) >= 100, -0.035, 0))

    found = api.get("/units/damaged/diagnosis").json()
    assert found["candidates"][0]["fault"] == "turbine_efficiency"
    assert abs(found["candidates"][0]["size"] + 3.5) < 0.4
    assert api.get("/units/sound/diagnosis").json()["sentence"].startswith("No fault")
    ranking = api.get("/ranking", params={"type": "T5"}).json()["items"]
    assert [(unit["slug"], unit["rank"]) for unit in ranking] == [("damaged", 2), ("sound", 1)]
    (alert,) = api.get("/alerts").json()["items"]
    assert (alert["unit"], alert["cause"], alert["severity"]) == ("damaged", "turbine", "critical")
    assert {finding["kind"] for finding in alert["findings"]} >= {"diagnosis", "index", "change"}


def test_loading_old_history_raises_no_alert(service, api):
    add_unit(service, "old", days_ago=10, turbine_efficiency=-0.035)
    assert api.get("/units/old/diagnosis").json()["candidates"][0]["fault"] == "turbine_efficiency"
    assert api.get("/alerts", params={"state": "all"}).json()["items"] == []


def test_an_edited_pattern_changes_the_diagnosis_and_a_bad_one_stores_nothing(service, api):
    add_unit(service, "gt", turbine_efficiency=-0.03)
    assert api.put("/units/gt/patterns", json={"patterns": [{"name": "x", "indices": {}}]}).status_code == 422
    assert api.get("/units/gt/patterns").json()["patterns"] == []
    rub = {"name": "tip_rub", "indices": {"turbine_efficiency": -1}, "weight": 10}
    api.put("/units/gt/patterns", json={"patterns": [rub]})
    service.run_jobs()
    assert api.get("/units/gt/diagnosis").json()["candidates"][0]["label"] == "Tip rub"


def test_a_stopped_collector_makes_one_alert_for_all_its_sources_until_it_returns(service, api):
    def states_after_silence(minutes):
        then = datetime.now(UTC) - timedelta(minutes=minutes)
        with service.transaction() as db:
            db.merge(CollectorRow(id=1, name="north", certificate="", seen_at=then))
            for number in (1, 2):
                db.merge(
                    SourceRow(
                        id=number, collector_id=1, name=f"PLC {number}", kind="modbus", address="", last_good=then
                    )
                )
            watch_sources(db)
        return [(a["state"], len(a["findings"])) for a in api.get("/alerts", params={"state": "all"}).json()["items"]]

    assert states_after_silence(5) == []
    assert states_after_silence(20) == [("active", 2)]
    assert states_after_silence(0) == [("cleared", 2)]


def test_only_a_unit_far_behind_its_peers_stands_out():
    ranked = rank_peers(pd.DataFrame({"capacity_loss_trend": [0.2, 4.0, None, 0.9, -0.1, 0.4]}))
    assert list(ranked.index) == [1, 3, 5, 0, 4, 2]
    assert list(ranked.index[ranked["stands_out"]]) == [1]
