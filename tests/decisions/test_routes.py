"""From stored readings to the ledger, the advice and the reports, over a real database."""

import csv
import io
from datetime import UTC, datetime, timedelta

import openpyxl
import pandas as pd
import pypdf
import pytest

from gaspath.analysis.alerting import Finding
from gaspath.cycle import unit_document
from gaspath.jobs import decisions
from gaspath.jobs.alerts import reconcile
from gaspath.jobs.follow import request_follow_up
from gaspath.jobs.intake import accept_readings
from gaspath.jobs.queue import enqueue
from gaspath.jobs.reports import queue_due_reports
from gaspath.store.ledger import load_ledger
from gaspath.store.units import find_unit
from support.station import history, station, upload

PLANT = {"name": "North", "currency": "€", "prices": {"fuel_price": 10, "gas_value": 2, "wash_cost": 2000}}
NAME, NOTE = "=1+1 <b>#x</b>", '=HYPERLINK("x")\nsecond *line*'
UNIT = "/units/station"


@pytest.fixture(scope="module")
def plant(new_service):
    service = new_service()
    api = service.client()
    upload(api, "station", NAME)
    api.post(f"{UNIT}/events", json={"events": [{"time": "2025-05-10T00:00Z", "kind": "inspection", "note": NOTE}]})
    api.put("/plant", json=PLANT).raise_for_status()
    service.run_jobs()
    assert api.get("/jobs", params={"state": "failed"}).json()["items"] == []
    return service


@pytest.fixture
def admin(plant):
    return plant.client()


def finished(plant, response):
    assert response.status_code == 202, response.text
    plant.run_jobs()
    return plant.client().get(f"/jobs/{response.json()['id']}").json()


def download(plant, link):
    return io.BytesIO(plant.client("viewer").get(link.removeprefix("/api/v1")).content)


def test_the_fleet_overview_carries_the_advice_and_the_loss_per_day(admin):
    fleet = admin.get("/fleet").json()
    advice = fleet["items"][0]["summaries"]["advice"]
    assert (advice["action"], advice["currency"]) == ("wash", "€")
    assert advice["loss_per_day"] == admin.get(f"{UNIT}/advice").json()["per_day"]["cost"] > 0


def test_a_months_production_has_its_days_hours_and_true_extra_fuel(admin):
    march = admin.get(f"{UNIT}/production", params={"from": "2025-03-01T00:00Z", "to": "2025-03-31T23:59Z"}).json()
    truth = history().truth["extra_fuel"][history().readings["time"].dt.month == 3].sum() * 8 * 3600 / 1e9
    assert (len(march["day"]), march["totals"]["running_hours"], march["totals"]["starts"]) == (31, 28 * 24, 1)
    assert march["totals"]["fuel_cost"] == pytest.approx(10 * truth, rel=0.25)
    assert sum(march["amounts"]["cost"]) == pytest.approx(march["totals"]["cost"])


def test_each_wash_is_seen_to_recover_the_simulated_three_percent_of_flow(admin):
    washes = [each for each in admin.get(f"{UNIT}/recoveries").json()["items"] if each["kind"] == "wash"]
    assert [each["steps"]["compressor_flow"]["step"] for each in washes] == pytest.approx([3, 3], abs=0.4)


def test_the_forecast_brackets_the_day_on_which_the_simulated_flow_meets_its_limit(admin):
    found = next(
        each for each in admin.get(f"{UNIT}/forecasts").json()["items"] if each["quantity"] == "compressor_flow"
    )
    assert found["earliest"] < "2025-07-20" < found["latest"]


def test_issued_advice_stays_when_prices_change_and_is_not_repeated(plant, admin):
    before = admin.get(f"{UNIT}/advice").json()["history"]
    for own in ({"wash_cost": 1e6}, {"wash_cost": 1.001e6}):
        admin.put(f"{UNIT}/policy", json={"prices": own}).raise_for_status()
        plant.run_jobs()
    after = admin.get(f"{UNIT}/advice").json()
    admin.put(f"{UNIT}/policy", json={})
    plant.run_jobs()
    assert (before[0]["action"], after["plans"][0]["status"] == "due") == ("wash", False)
    assert after["history"][1:] == before


def test_the_ledger_is_the_same_whatever_order_the_readings_came_in_and_rests_when_nothing_is_new(
    plant, service, monkeypatch
):
    api, readings = service.client(), history().readings
    api.put(UNIT, json=plant.client().get(f"{UNIT}/file").json())
    events = [
        {key: each[key] for key in ("time", "kind")} for each in plant.client().get(f"{UNIT}/events").json()["items"]
    ]
    for part in (readings[200:], readings[:199], readings[199:200], None):
        with service.transaction() as db:
            if part is not None:
                accept_readings(db, find_unit(db, "station"), part.reset_index(drop=True), "test")
        if part is None:
            api.post(f"{UNIT}/events", json={"events": events}).raise_for_status()
        service.run_jobs()
    ledgers = []
    for each in (plant, service):
        with each.transaction() as db:
            ledgers.append(load_ledger(db, find_unit(db, "station").id))
    pd.testing.assert_frame_equal(*ledgers, check_like=True, rtol=1e-4, atol=1e-6)

    monkeypatch.setattr(decisions, "ledger", lambda *_: pytest.fail("worked out again"))
    with service.transaction() as db:
        decisions.advise(db, find_unit(db, "station"))


def test_a_reading_minutes_after_the_last_waits_for_its_batch_and_is_not_forgotten(service, api, monkeypatch):
    api.put(UNIT, json=unit_document(station()))
    log, put_off = history().readings[:30], []
    for part in (log, log.tail(1).assign(time=log["time"] + pd.Timedelta(minutes=5))):
        with service.transaction() as db:
            accept_readings(db, find_unit(db, "station"), part.reset_index(drop=True), "test")
        service.run_jobs()
        with service.transaction() as db:
            request_follow_up(db, find_unit(db, "station").id)
        service.run_jobs()
        monkeypatch.setattr(decisions, "enqueue", lambda *args, **keys: put_off.append(enqueue(*args, **keys)))
    assert len(put_off) == 1
    assert api.get(f"{UNIT}/advice").json()["as_of"] == "2025-01-10T20:05:00Z"


def test_a_unit_without_readings_has_empty_answers_and_no_report(service, api):
    api.put(UNIT, json={"name": "New"})
    assert api.get(f"{UNIT}/advice").json()["current"] is None
    assert api.get(f"{UNIT}/forecasts").json()["items"] == api.get(f"{UNIT}/recoveries").json()["items"] == []
    assert api.get(f"{UNIT}/production").json()["totals"] == {}
    assert api.get(f"{UNIT}/recoveries", params={"format": "csv"}).text.strip() == "time,kind,note,reason"
    assert "no results" in finished(service, api.post(f"{UNIT}/jobs", json={"kind": "report"}))["error"]


@pytest.mark.parametrize("change", [{"prices": {"fuel_price": -1}}, {"prices": {"fuel": 1}}, {"currency": "<b>"}])
def test_a_wrong_price_or_currency_is_refused_and_changes_nothing(admin, change):
    assert admin.put("/plant", json=PLANT | change).status_code == 422
    assert admin.get("/plant").json()["prices"]["fuel_price"] == 10


def test_only_an_engineer_sets_prices(plant):
    assert plant.client("operator").put("/plant", json=PLANT).status_code == 403


def test_a_note_stays_one_cell_of_text_in_the_csv_download(admin):
    rows = list(csv.DictReader(io.StringIO(admin.get(f"{UNIT}/recoveries", params={"format": "csv"}).text)))
    assert [row["note"] for row in rows] == ["Crank wash", "Crank wash", "'" + NOTE]


def test_a_viewer_orders_a_units_report_and_its_name_and_notes_stay_text(plant):
    result = finished(plant, plant.client("viewer").post(f"{UNIT}/jobs", json={"kind": "report"}))["result"]
    first = pypdf.PdfReader(download(plant, result["pdf"])).pages[0].extract_text()
    assert NAME in first
    assert "Loss by cause" in first
    log = openpyxl.load_workbook(download(plant, result["xlsx"]))["Maintenance log"]
    assert (log["C4"].value, log["C4"].data_type) == (NOTE, "s")


def test_a_report_lists_an_alert_that_was_raised_after_its_last_reading(plant, admin):
    with plant.transaction() as db:
        unit = find_unit(db, "station")
        found = [Finding("turbine", "index", "It is past its limit.", "/health")]
        reconcile(db, unit.id, "test", found, title=lambda _: "Look inside", now=unit.last_time, delay=timedelta(0))
    result = finished(plant, admin.post(f"{UNIT}/jobs", json={"kind": "report"}))["result"]
    assert "Look inside" in "".join(
        page.extract_text() for page in pypdf.PdfReader(download(plant, result["pdf"])).pages
    )


def test_the_plants_report_on_a_month_without_readings_fails_with_a_reason(plant, admin):
    assert "March 2020" in finished(plant, admin.post("/reports", json={"month": "2020-03"}))["error"]
    assert admin.post("/reports", json={"month": "2025-13"}).status_code == 422


def test_the_schedule_makes_each_report_once_after_its_period(plant, admin):
    admin.put("/plant", json=PLANT | {"unit_reports": "weekly"})
    for now in (datetime(2025, 5, 3, tzinfo=UTC), datetime(2025, 5, 4, tzinfo=UTC), datetime(2026, 1, 9, tzinfo=UTC)):
        with plant.transaction() as db:
            queue_due_reports(db, now)
    plant.run_jobs()
    made = [each for each in admin.get("/reports").json()["items"] if each["author"] == "schedule"]
    assert sorted((each["first_time"][:10], each["last_time"][:10]) for each in made) == [
        ("2025-04-01", "2025-04-30"),
        ("2025-04-21", "2025-04-27"),
    ]


def test_the_command_writes_either_file_and_names_a_slip(plant, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GASPATH_DATABASE_URL", plant.url)
    assert cli("report", "-o", tmp_path / "plant.pdf").code == 0
    assert "North, 1 unit, readings to 30 May 2025" in pypdf.PdfReader(tmp_path / "plant.pdf").pages[0].extract_text()
    assert (
        cli("report", "--unit", "station", "--from", "2025-02-01", "--to", "2025-02-28", "-o", tmp_path / "u.xlsx").code
        == 0
    )
    assert openpyxl.load_workbook(tmp_path / "u.xlsx")["Summary"]["B2"].value == "North, 1 Feb 2025 to 28 Feb 2025"
    slip = cli("report", "--unit", "staton", "-o", tmp_path / "none.pdf")
    assert (slip.code, '"station"' in slip.err, (tmp_path / "none.pdf").exists()) == (2, True, False)
