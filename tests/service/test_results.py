"""The service works piece by piece; `gaspath analyse`, which sees the whole log at once, is the reference."""

import numpy as np
import pytest

from gaspath.jobs import refresh, stages
from gaspath.jobs.queue import Runtime
from gaspath.store.units import find_unit
from support.logbook import (
    UNIT,
    as_csv,
    assert_same_results,
    iso,
    parse_csv,
    post_log,
    results_csv,
    run_job,
    simulate_log,
    tuned_file,
)


@pytest.fixture
def unit(api):
    api.put("/units/a", json=tuned_file()).raise_for_status()
    return "/units/a"


def result_at(api, time):
    return api.get("/units/a/results", params={"from": iso(time), "to": iso(time)}).json()["items"][0]


def untidy_log(sets, every, **more):
    log = simulate_log(sets, every, **more)
    log.loc[sets // 3, "T6"] *= 1.2
    log.loc[sets // 4 : sets // 4 + 3, ["NGG", "NPT", "P", "Mf"]] = 0.0
    log.loc[sets // 5 : sets // 5 + 2, "T2"] = np.nan
    return log


@pytest.mark.parametrize(("sets", "every"), [(500, "12h"), (1500, "1min")])
def test_results_do_not_depend_on_the_order_in_which_readings_came(service, api, unit, analyse, sets, every):
    log = untidy_log(sets, every, washed_at=sets // 2)
    random = np.random.default_rng(0)
    cuts = np.sort([*random.choice(sets - 3, 5, replace=False), sets - 2, sets - 1])
    parts = np.split(np.arange(sets), cuts)
    for place in [*random.permutation(len(parts) - 2), -2, -1]:
        post_log(api, "a", log.iloc[parts[place]])
        service.run_jobs()
    found = results_csv(api, "a")
    assert {"ok", "outlier", "stopped"} <= set(found["verdict"])
    assert_same_results(found, analyse("a", as_csv(log)))


def test_a_log_recomputed_in_chunks_gives_the_same_results(service, api, unit, analyse, monkeypatch):
    monkeypatch.setattr(stages, "CHUNK_SETS", 130)
    log = untidy_log(400, "18h")
    post_log(api, "a", log)
    job = api.put(f"{unit}/settings", json={"values": {"trend_window": 8, "test": "grubbs"}}).json()["job"]
    assert api.get(f"{unit}/revision").json()["pending"]
    service.run_jobs()
    assert api.get(f"/jobs/{job['id']}").json()["state"] == "succeeded"
    assert not api.get(f"{unit}/revision").json()["pending"]
    assert result_at(api, log["time"][0])["settings_version"] == 2
    assert_same_results(results_csv(api, "a"), analyse("a", as_csv(log)))


def test_an_index_that_the_settings_drop_leaves_the_results(service, api, unit):
    post_log(api, "a", simulate_log(10))
    service.run_jobs()
    assert len(api.get(unit).json()["indices"]) > 1
    assert api.put(f"{unit}/settings", json={"values": {"indices": ["recuperator_effectiveness"]}}).status_code == 422
    api.put(f"{unit}/settings", json={"values": {"indices": ["compressor_flow"]}})
    service.run_jobs()
    assert api.get(unit).json()["indices"] == ["compressor_flow"]


def test_a_corrected_reading_recomputes_what_depends_on_it(service, api, unit, analyse):
    log = simulate_log(120)
    post_log(api, "a", log.assign(T6=log["T6"].mask(log.index == 60, 950.0)))
    service.run_jobs()
    assert result_at(api, log["time"][60])["verdict"] == "outlier"
    post_log(api, "a", log.iloc[[60]], reason="Misread")
    service.run_jobs()
    assert_same_results(results_csv(api, "a"), analyse("a", as_csv(log)))


def test_a_new_reading_is_examined_alone_whatever_the_history(service, api, unit, monkeypatch):
    log = simulate_log(2010, "1min")
    post_log(api, "a", log[:-1])
    service.run_jobs()
    solved, examine = [], stages.examine

    def counting(model, readings, *others, context):
        solved.append(len(readings) - context)
        return examine(model, readings, *others, context=context)

    monkeypatch.setattr(stages, "examine", counting)
    post_log(api, "a", log[-1:])
    service.run_jobs()
    assert solved == [1]
    assert result_at(api, log["time"].iloc[-1])["verdict"] == "ok"


def test_in_a_large_fleet_a_set_has_its_result_before_the_unit_settles(service, api, unit, analyse, monkeypatch):
    monkeypatch.setattr(refresh, "REST_PER_UNIT", refresh.LONGEST_REST)
    log = simulate_log(40)
    with service.transaction() as db:
        unit_id = find_unit(db, "a").id
    for part in (log[:30], log[30:]):
        post_log(api, "a", part)
        refresh.refresh(Runtime(service.engine), unit_id)
        assert result_at(api, part["time"].iloc[-1])["verdict"] in ("ok", "suspect")
        service.run_jobs()
    assert_same_results(results_csv(api, "a"), analyse("a", as_csv(log)))


def test_an_unlogged_wash_is_offered_and_logging_it_explains_the_step(service, api, unit, analyse):
    log = simulate_log(400, washed_at=300)
    post_log(api, "a", log)
    service.run_jobs()
    when = iso(log["time"][300])
    assert [(c["time"], c["offer"]) for c in api.get(f"{unit}/events").json()["changes"]] == [(when, "wash")]

    events = f"time,kind,note\n{when},wash,Crank wash\n"
    for counts in ({"stored": 1, "unchanged": 0}, {"stored": 0, "unchanged": 1}):
        assert api.post(f"{unit}/events", content=events, headers={"Content-Type": "text/csv"}).json() == counts
    service.run_jobs()
    logged = api.get(f"{unit}/events").json()
    assert (logged["changes"], logged["items"][0]["note"]) == ([], "Crank wash")
    assert_same_results(results_csv(api, "a"), analyse("a", as_csv(log), events))

    assert api.delete(f"{unit}/events/{logged['items'][0]['id']}").status_code == 204
    service.run_jobs()
    assert len(api.get(f"{unit}/events").json()["changes"]) == 1


def test_trends_follow_an_overruled_verdict_and_its_withdrawal(service, api, unit):
    log = simulate_log(40)
    post_log(api, "a", log)
    service.run_jobs()
    time = log["time"][20]
    before, neighbour = results_csv(api, "a"), result_at(api, log["time"][21])
    api.put(f"{unit}/overrules", json={"time": iso(time), "verdict": "outlier", "reason": "Gauge under repair"})
    service.run_jobs()
    overruled = result_at(api, time)
    assert (overruled["verdict"], overruled["overruled"]) == ("outlier", True)
    assert "Gauge under repair" in overruled["reason"]
    assert (
        result_at(api, log["time"][21])["values"]["p2_normalized_trend"] != neighbour["values"]["p2_normalized_trend"]
    )
    assert api.delete(f"{unit}/overrules", params={"time": iso(time)}).status_code == 204
    service.run_jobs()
    assert_same_results(results_csv(api, "a"), before)


def test_a_new_baseline_leaves_older_results_with_their_model(service, api, unit, analyse):
    log = simulate_log(120, washed_at=60)
    post_log(api, "a", log)
    overhaul = iso(log["time"][60])
    job = run_job(service, api, "a", kind="tune", valid_from=overhaul, **{"from": overhaul})
    assert job["result"]["sets"] == 60
    assert [result_at(api, log["time"][row])["model_version"] for row in (59, 60)] == [1, 2]
    assert_same_results(results_csv(api, "a", to=iso(log["time"][59])), analyse("a", as_csv(log[:60]), version=1))
    assert_same_results(results_csv(api, "a", **{"from": overhaul}), analyse("a", as_csv(log[60:])))


def test_a_unit_with_only_a_log_says_what_it_lacks_until_it_has_a_baseline(service, api, analyse):
    api.put("/units/a", json={"name": UNIT["name"]})
    log = simulate_log(150)
    post_log(api, "a", log)
    service.run_jobs()
    assert "baseline" in api.get("/units/a").json()["problem"]
    assert len(api.get("/units/a/series", params={"columns": "p2"}).json()["time"]) == 150
    job = run_job(service, api, "a", kind="baseline", method="regression")
    assert job["state"] == "succeeded", job["error"]
    described = api.get("/units/a").json()
    assert (described["problem"], described["baseline"]) == (None, "regression")
    assert_same_results(results_csv(api, "a"), analyse("a", as_csv(log)))


def test_the_real_plant_gives_the_same_results_through_the_service(service, api, shared, cli, tmp_path):
    folder = shared / "data" / "power_plant"
    lines = (folder / "readings.csv").read_text().splitlines(keepends=True)
    (tmp_path / "2011.csv").write_text("".join(line for line in lines if not line.startswith("2012")))
    assert cli("tune", folder / "unit.toml", tmp_path / "2011.csv", "-o", tmp_path / "tuned.toml").code == 0
    expected = parse_csv(cli("analyse", tmp_path / "tuned.toml", folder / "readings.csv").out)

    api.put("/units/a", content=(folder / "unit.toml").read_bytes(), headers={"Content-Type": "application/toml"})
    api.post("/units/a/readings", content="".join(lines), headers={"Content-Type": "text/csv"}).raise_for_status()
    assert run_job(service, api, "a", kind="tune", to="2011-12-31T23:59:59Z")["state"] == "succeeded"
    found = results_csv(api, "a")
    assert (len(found), list(found)) == (len(lines) - 1, list(expected))
    assert_same_results(found, expected)


def test_an_event_has_the_same_kind_in_json_as_in_a_csv(api, unit):
    time, kind = "2025-03-01T12:00:00Z", "Filter-Change"
    api.post(f"{unit}/events", json={"events": [{"time": time, "kind": kind}]})
    api.post(f"{unit}/events", content=f"time,kind\n{time},{kind}\n", headers={"Content-Type": "text/csv"})
    assert [event["kind"] for event in api.get(f"{unit}/events").json()["items"]] == ["filter_change"]
