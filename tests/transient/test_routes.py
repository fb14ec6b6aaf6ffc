"""Starts and simulations through the API, with a real database and its jobs."""

import io
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from gaspath.demo.starts import add_starts
from gaspath.ingest import write_csv
from support.engines import sample_document, sample_unit
from support.starts import sample_start

UNIT, CSV = "/units/gt", {"Content-Type": "text/csv"}


@pytest.fixture
def gt(api):
    assert api.put(UNIT, json=sample_document("single_shaft")).status_code == 201
    return api


def as_csv(recording, hours_ago=None):
    if hours_ago is not None:
        began = pd.Timestamp.now("UTC").floor("D") - pd.Timedelta(hours=hours_ago)
        recording = recording.assign(time=began + pd.to_timedelta(recording["t"], unit="s")).drop(columns="t")
    stream = io.BytesIO()
    write_csv(recording, stream)
    return stream.getvalue()


def listed(client):
    return client.get(f"{UNIT}/starts").json()["items"]


def alerts(client):
    return [alert for alert in client.get("/alerts").json()["items"] if "start" in alert["title"]]


def finished(service, client, response):
    assert response.status_code == 202, response.text
    service.run_jobs()
    return client.get(f"/jobs/{response.json()['id']}").json()


def test_the_demos_starts_are_learned_and_its_hot_one_raises_one_alert(service, gt):
    for _ in range(2):
        add_starts(service.engine, "gt", datetime.now(UTC) - timedelta(minutes=1))
        service.run_jobs()
    starts = listed(gt)
    assert [[finding["kind"] for finding in start["findings"]] for start in starts] == [["hot"], *[[]] * 7]
    assert [start["reference"] for start in starts] == [False] * 5 + [True] * 3
    assert {start["source"] for start in starts} == {"simulated"}
    assert starts[0]["deviation"] > 2 * max(start["deviation"] for start in starts[1:])
    assert [alert["title"] for alert in alerts(gt)] == ["Hot start"]
    detail = gt.get(f"{UNIT}/starts/{starts[0]['id']}").json()
    assert max(detail["measured"]["T6"]) > max(detail["typical"]["T6"]) + 50
    assert set(detail["expected"]) == {"t", "T2", "T6", "pressure_ratio", "NGG"}

    assert finished(service, gt, gt.put(f"{UNIT}/starts/limits", json={"hot_margin": 400}))["result"] == {"scored": 8}
    assert listed(gt)[0]["findings"] == []


def test_an_upload_is_stored_once_and_another_at_its_time_is_refused(service, gt):
    operator, when = service.client("operator"), {"time": "2025-03-01T06:00:00Z"}
    for _ in range(2):
        stored = operator.post(f"{UNIT}/starts", content=as_csv(sample_start()), headers=CSV, params=when)
    (start,) = listed(gt)
    assert stored.json()["items"] == [start]
    assert start["T6_peak"] == pytest.approx(sample_start()["T6"].max() - 273.15, abs=3)
    assert (
        operator.post(f"{UNIT}/starts", content=as_csv(sample_start(10)), headers=CSV, params=when).status_code == 409
    )
    assert operator.delete(f"{UNIT}/starts/{start['id']}").status_code == 403
    assert gt.delete(f"{UNIT}/starts/{start['id']}").status_code == 204
    assert listed(gt) == []


@pytest.mark.parametrize(
    ("change", "hours_ago", "message"),
    [
        (lambda start: start, None, "the time at which t is 0"),
        (lambda start: start.drop(columns="T6"), 5, 'no "T6"'),
        (lambda start: start[200:], 5, "no start was found"),
        (lambda start: start[::60], 5, "a sample every 15 s"),
    ],
)
def test_an_unusable_recording_gets_a_message_and_stores_nothing(gt, change, hours_ago, message):
    refused = gt.post(f"{UNIT}/starts", content=as_csv(change(sample_start()), hours_ago), headers=CSV)
    assert refused.status_code == 422
    assert message in refused.json()["detail"]
    assert listed(gt) == []


def test_a_start_that_arrives_as_readings_in_pieces_is_cut_once_and_alerts_when_it_hangs(service, gt):
    hung, outcomes = sample_start(ramp=0.0)[::2], []
    for piece in (hung[:40], hung[40:75], hung[75:]):
        assert gt.post(f"{UNIT}/readings", content=as_csv(piece, 5), headers=CSV).is_success
        service.run_jobs()
        outcomes += [(start["id"], start["source"], start["outcome"]) for start in listed(gt)]
    first = outcomes[0][0]
    assert outcomes == [(first, "readings", outcome) for outcome in ("incomplete", "incomplete", "hung")]
    assert [alert["title"] for alert in alerts(gt)] == ["Hung start"]


def test_learning_from_another_units_start_fails_with_a_message(service, gt):
    job = finished(service, gt, gt.post(f"{UNIT}/jobs", json={"kind": "learn_start", "starts": [901, 902]}))
    assert job["error"] == "This unit has no start 901."


def test_a_fouled_point_moves_to_less_flow_on_the_map(service, gt):
    asked = {"load": 100, "health": {"compressor_flow": -3}, "held": "T4"}
    found = service.client("viewer").post(f"{UNIT}/simulations/point", json=asked).json()
    healthy, faulty = found["healthy"], found["faulty"]
    assert healthy["P"] == pytest.approx(sample_unit("single_shaft").design["P"] / 1e3)
    assert faulty["T4"] == pytest.approx(healthy["T4"])
    assert faulty["M1_iso"] / healthy["M1_iso"] == pytest.approx(0.97, abs=0.005)
    line = next(line for line in found["speed_lines"] if line["speed"] == 1)
    assert min(line["flow"]) < healthy["M1_iso"] < max(line["flow"])
    assert gt.post(f"{UNIT}/simulations/point", json={"health": {"compresor_flow": 1}}).status_code == 422


def test_a_transient_job_compares_the_healthy_with_the_worn_engine(service, gt):
    scenario = [{"t": 0, "load": 50}, {"t": 5, "load": 80}, {"t": 60}]
    asked = {"kind": "transient", "scenario": scenario, "health": {"compressor_efficiency": -3}}
    result = finished(service, gt, service.client("viewer").post(f"{UNIT}/jobs", json=asked))["result"]
    healthy, worn = result["healthy"]["columns"], result["faulty"]["columns"]
    assert healthy["t"][-1] == 60
    assert worn["P"][-1] == pytest.approx(healthy["P"][-1], rel=1e-4)
    assert worn["Mf"][-1] > 1.01 * healthy["Mf"][-1]
    assert result["healthy"]["controllers"][0] == {"from": 0, "controller": "speed"}
