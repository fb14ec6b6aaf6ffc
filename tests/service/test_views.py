"""What the dashboard reads: series, roll-ups, the fleet, the latest state and the entry form."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from gaspath.quantities import to_clean
from gaspath.store.rollups import load_daily
from gaspath.store.summaries import set_summary
from gaspath.store.units import find_unit
from support.logbook import iso, post_log, results_csv, simulate_log, tuned_file

SPIKE = 2500


@pytest.fixture(scope="module")
def plant(new_service):
    """Unit `a`, with 100 days of half-hourly sets, one wrong T6 and ten days missing."""
    service = new_service()
    api = service.client()
    log = simulate_log(4800, "30min")
    log.loc[SPIKE, "T6"] = 1100.0
    log = log.drop(index=range(1000, 1480))
    api.put("/units/a", json=tuned_file())
    post_log(api, "a", log[:3000])
    service.run_jobs()
    post_log(api, "a", log[3000:])
    service.run_jobs()
    return service, api, log


def typed(log, row, **changes):
    values = {name: to_clean(name, value) for name, value in log.drop(columns="time").loc[row].items()}
    return {"time": iso(log["time"][row] + timedelta(minutes=1)), "values": values | changes}


@pytest.mark.parametrize(("points", "step"), [(100, 86400), (800, 3 * 3600), (5000, 0)])
def test_a_chart_keeps_spikes_and_gaps_at_every_resolution(plant, points, step):
    _, api, log = plant
    series = api.get("/units/a/series", params={"columns": "T6,T6_normalized", "points": points}).json()
    reading, result = series["columns"]["T6"], series["columns"]["T6_normalized"]
    assert series["step_seconds"] == step
    assert len(series["time"]) <= points + 2
    assert max(filter(None, reading["max"] or reading["value"])) == pytest.approx(1100 - 273.15)
    assert max(filter(None, result["max"] or result["value"])) < 1.05
    [gap] = [time for time, value in zip(series["time"], reading["value"], strict=True) if value is None]
    assert iso(log["time"][999]) < gap < iso(log["time"][1480])
    [wrong] = [flag for flag in series["flagged"] if flag["time"] == iso(log["time"][SPIKE])]
    assert wrong["verdict"] == "outlier"
    assert wrong["values"]["T6_normalized"] > 1.3


def test_a_chart_of_a_range_without_readings_is_empty(plant):
    series = plant[1].get("/units/a/series", params={"columns": "p2", "to": "2020-01-01T00:00:00Z"}).json()
    assert (series["time"], series["columns"]["p2"]["value"]) == ([], [])


def test_daily_roll_ups_are_the_means_of_the_accepted_results(plant):
    service, api, _ = plant
    results = results_csv(api, "a")
    accepted = results[results["verdict"].isin(["ok", "suspect"])].groupby(results["time"].str[:10])
    with service.transaction() as db:
        daily = load_daily(db, find_unit(db, "a"))
    assert list(daily["accepted"]) == list(accepted.size())
    assert list(daily["p2_normalized"]) == pytest.approx(list(accepted["p2_normalized"].mean()))
    trend = results.groupby(results["time"].str[:10])["LPI_trend [%]"].mean()
    assert list(100 * daily["LPI_trend"]) == pytest.approx(list(trend), abs=1e-6)


def test_a_sound_set_raises_no_question_and_shows_the_previous_values(plant):
    _, api, log = plant
    request = typed(log, 4799)
    fields = api.post("/units/a/readings/check", json=request).json()["fields"]
    assert {field["level"] for field in fields.values()} == {"ok"}
    assert fields["p2"]["previous"] == pytest.approx(request["values"]["p2"])
    assert fields["p2"]["expected"] == pytest.approx(request["values"]["p2"], rel=0.01)


@pytest.mark.parametrize(
    ("name", "value", "level"), [("T6", 570, "unusual"), ("T6", 4500, "impossible"), ("pa", 91, "unusual")]
)
def test_a_mistyped_value_is_questioned(plant, name, value, level):
    _, api, log = plant
    field = api.post("/units/a/readings/check", json=typed(log, 4799, **{name: value})).json()["fields"][name]
    assert field["level"] == level
    assert field["question"]


def test_the_entry_form_keeps_the_order_and_units_of_the_log_sheet(api, unit):
    api.post(f"{unit}/readings", json={"sets": [{"time": "2025-01-01T00:00:00Z", "values": {"p2": 900, "pa": 90}}]})
    assert [line["quantity"] for line in api.get(f"{unit}/form").json()["fields"]] == ["pa", "p2"]
    api.put(f"{unit}/form", json={"fields": [{"quantity": "p2", "unit": "barg"}, {"quantity": "T1"}]})
    gauge, own = (line["unit"] for line in api.get(f"{unit}/form").json()["fields"])
    assert (900 * gauge["scale"] + gauge["offset"], own) == (pytest.approx(8.1), None)
    assert api.put(f"{unit}/form", json={"fields": [{"quantity": "T1", "unit": "barg"}]}).status_code == 422


def test_the_latest_state_of_a_stopped_unit_has_its_last_accepted_result(service, api, unit):
    log = simulate_log(200, "1D")
    log.loc[30:, ["NGG", "NPT", "P", "Mf"]] = 0.0
    for part in (log[:-1], log[-1:]):
        post_log(api, "a", part)
        service.run_jobs()
    latest = api.get(f"{unit}/latest").json()
    assert (latest["result"]["verdict"], latest["accepted"]["time"]) == ("stopped", iso(log["time"][29]))


def test_the_fleet_is_ordered_by_urgency_and_totals_every_page(service, api):
    lately = pd.Timestamp(datetime.now(UTC) - timedelta(days=5)).floor("s")
    for slug in ("empty", "old", "urgent", "well"):
        api.put(f"/units/{slug}", json=tuned_file())
    for slug, start in (("old", "2020-01-01T00:00:00Z"), ("urgent", lately), ("well", lately)):
        post_log(api, slug, simulate_log(20, start=start))
    service.run_jobs()
    assert [api.get(f"/units/{slug}").json()["stale"] for slug in ("empty", "old", "well")] == [False, True, False]
    before = api.get("/fleet").json()["totals"]
    with service.transaction() as db:
        for slug, urgency in (("urgent", 101), ("empty", 100.5), ("old", 0)):
            figures = {"urgency": urgency, "loss_per_day": 40.0, "currency": "XTS", "open_alerts": 2}
            set_summary(db, find_unit(db, slug).id, "test", {"word": slug}, **figures)
    fleet = api.get("/fleet", params={"limit": 2}).json()
    assert [(item["slug"], item["state"]) for item in fleet["items"]] == [("urgent", "running"), ("empty", "no_data")]
    assert fleet["items"][0]["summaries"]["test"] == {"word": "urgent"}
    assert len(fleet["items"][0]["sparkline"]) in (5, 6)
    assert fleet["totals"]["states"] == {"no_data": 1, "stale": 1, "running": 2}
    assert (fleet["totals"]["loss_per_day"]["XTS"], fleet["totals"]["open_alerts"]) == (80, before["open_alerts"] + 6)
