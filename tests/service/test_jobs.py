import threading

import pytest
from sqlalchemy import text

from gaspath.jobs import follow, runner, stages
from gaspath.jobs.registry import KINDS, Kind, Parameters
from gaspath.jobs.upkeep import resume_orphans
from gaspath.store.units import find_unit
from support.logbook import UNIT, as_csv, post_log, run_job, simulate_log, tuned_file
from support.service import wait_until


@pytest.fixture
def submit(service, unit, monkeypatch):
    """Queues a function as a job, and returns the job's path."""

    def queue(function):
        monkeypatch.setitem(KINDS, "trial", Kind(lambda run, _: function(run), Parameters, "engineer", False))
        with service.transaction() as db:
            return f"/jobs/{runner.submit(db, 'trial', find_unit(db, 'a'), None, 'engineer').id}"

    return queue


def has_results(api, slug, count):
    return len(api.get(f"/units/{slug}/results").json()["items"]) == count


def test_direct_and_inverse_jobs_undo_each_other(service, api, unit):
    api.put(unit, json=tuned_file()).raise_for_status()
    points = [{"T1": T1, "P": 6000, "NPT": 9000, "compressor_flow": -2, "case": "x"} for T1 in (5, 25)]
    viewer = service.client("viewer")
    rows = run_job(service, viewer, "a", kind="direct", points=points)["result"]["rows"]
    measured = [{name: row[name] for name in ("case", "T1", "NGG", "NPT", "P", "p2", "T2", "T6", "Mf")} for row in rows]
    for kind, count in (("inverse", 2), ("multipoint", 1)):
        found = run_job(service, viewer, "a", kind=kind, points=measured, indices=["compressor_flow"])["result"]["rows"]
        assert [row["compressor_flow"] for row in found] == pytest.approx([-2] * count, abs=0.4)


def test_an_inverse_job_gives_a_stopped_set_a_reason_and_no_index(service, api, unit):
    stopped = {"T1": 15, "NGG": 0, "NPT": 0, "P": 0, "p2": 101, "T2": 20, "T6": 30}
    [row] = run_job(service, api, "a", kind="inverse", points=[stopped])["result"]["rows"]
    assert (row["reason"], row.get("compressor_flow")) == ("the unit is not running", None)


def test_a_viewer_cannot_start_a_job_that_changes_the_unit(service, unit):
    assert service.client("viewer").post(f"{unit}/jobs", json={"kind": "recompute"}).status_code == 403


def test_a_unit_is_tuned_from_its_types_model_and_that_from_curves(service, api, unit):
    curves = as_csv(simulate_log(24, "29h").drop(columns="time")).decode()
    assert run_job(service, api, "a", kind="tune", csv=curves)["result"]["model_version"] == 2
    api.put("/units/b", json={"name": "Second", "timezone": "Europe/Oslo"})
    post_log(api, "b", simulate_log(20, seed=2))
    job = run_job(service, api, "b", kind="tune", type_unit="a")
    assert {"p2", "T6"} <= {row["quantity"] for row in job["result"]["errors"]}
    second = api.get("/units/b").json()
    assert (second["name"], second["timezone"], second["tuned"]) == ("Second", "Europe/Oslo", True)


def test_baselines_are_compared_and_the_sensors_studied(service, api, unit):
    post_log(api, "a", simulate_log(90))
    errors = run_job(service, api, "a", kind="compare_baselines")["result"]["errors"]
    assert {row["baseline"] for row in errors} == {"cycle", "regression", "network"}
    assert "compressor_flow" in run_job(service, api, "a", kind="sensors")["result"]["chosen"]


def test_bad_input_fails_a_job_at_once_and_it_can_be_retried(service, api, unit):
    job = run_job(service, api, "a", kind="tune")
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "no readings" in job["error"]
    post_log(api, "a", simulate_log(20))
    assert api.post(f"/jobs/{job['id']}/retry").status_code == 202
    service.run_jobs()
    assert [found["id"] for found in api.get("/jobs?kind=tune&state=succeeded").json()["items"]] == [job["id"]]
    assert api.post(f"/jobs/{job['id']}/retry").status_code == 409


@pytest.mark.parametrize(("failures", "state"), [(2, "succeeded"), (99, "failed")])
def test_an_unforeseen_error_is_retried_a_few_times(service, api, submit, failures, state):
    def flaky(run):
        if run.job.attempts <= failures:
            raise OSError("no luck")

    path = submit(flaky)
    service.run_jobs()
    job = api.get(path).json()
    assert (job["state"], job["attempts"]) == (state, min(failures + 1, runner.ATTEMPTS))
    assert job["error"] == (None if state == "succeeded" else "OSError: no luck")


def test_a_job_cancelled_while_it_runs_stores_nothing(service, api, submit):
    def rename(run):
        run.progress(0.4, "Working")
        seen.update(api.post(f"{path}/cancel").json())
        run.unit.name = "Renamed"

    seen, path = {}, submit(rename)
    service.run_jobs()
    assert (seen["progress"], seen["message"]) == (0.4, "Working")
    assert (api.get(path).json()["state"], api.get("/units/a").json()["name"]) == ("cancelled", UNIT["name"])


def test_a_cancelled_recompute_is_admitted_and_can_be_resumed(service, api, unit):
    post_log(api, "a", simulate_log(20))
    job = api.put(f"{unit}/settings", json={"values": {"trend_window": 9}}).json()["job"]
    api.post(f"/jobs/{job['id']}/cancel")
    service.run_jobs()
    assert "out of date" in api.get(unit).json()["problem"]
    api.post(f"/jobs/{job['id']}/retry")
    service.run_jobs()
    assert api.get(unit).json()["problem"] is None


def test_a_dead_workers_job_is_taken_over(service, api, submit):
    path = submit(lambda run: {"done": True})
    with service.transaction() as db:
        db.execute(text("INSERT INTO procrastinate_workers (last_heartbeat) VALUES (now() - interval '1 hour')"))
        db.execute(text("UPDATE procrastinate_jobs SET status = 'doing', worker_id = lastval()"))
        db.execute(text("UPDATE jobs SET state = 'running', attempts = 1"))
    with service.worker():
        assert wait_until(lambda: api.get(path).json()["result"]) == {"done": True}


def test_work_whose_task_is_gone_is_queued_again(service, api, submit):
    path = submit(lambda run: None)
    post_log(api, "a", simulate_log(3))
    with service.transaction() as db:
        db.execute(text("DELETE FROM procrastinate_jobs"))
        resume_orphans(db)
    service.run_jobs()
    assert api.get(path).json()["state"] == "succeeded"
    assert has_results(api, "a", 3)


def test_a_long_job_delays_no_reading_and_survives_a_shutdown(service, api, submit):
    def endless(run):
        while not finish.wait(0.05):
            run.progress(0.5)

    finish, path = threading.Event(), submit(endless)
    with service.worker(concurrency=1):
        wait_until(lambda: api.get(path).json()["state"] == "running")
        post_log(api, "a", simulate_log(3))
        wait_until(lambda: has_results(api, "a", 3))
    assert api.get(path).json()["state"] == "queued"
    finish.set()
    service.run_jobs()
    assert api.get(path).json()["state"] == "succeeded"


def test_a_new_reading_gets_its_result_in_the_middle_of_its_units_recompute(service, api, unit, monkeypatch):
    log = simulate_log(61)
    post_log(api, "a", log[:60])
    service.run_jobs()
    monkeypatch.setattr(stages, "CHUNK_SETS", 25)
    reported, progress = [], runner.Run.progress

    def interpose(run, share, message):
        if not reported:
            post_log(api, "a", log[60:])
            service.run_jobs()
            assert has_results(api, "a", 61)
        reported.append(share)
        progress(run, share, message)

    monkeypatch.setattr(runner.Run, "progress", interpose)
    assert run_job(service, api, "a", kind="recompute")["attempts"] == 1
    assert reported == sorted(reported)
    assert 0 < reported[0] < 0.5


def test_one_bad_unit_blocks_no_other_and_its_error_is_seen(service, api, unit, monkeypatch):
    examine = stages.examine

    def choosy(model, *others, **more):
        if model.name == "Bad":
            raise ArithmeticError("singular")
        return examine(model, *others, **more)

    monkeypatch.setattr(stages, "examine", choosy)
    api.put("/units/bad", json=UNIT | {"name": "Bad"})
    for slug in ("bad", "a"):
        post_log(api, slug, simulate_log(3))
    service.run_jobs()
    assert has_results(api, "a", 3)
    [failed] = api.get("/jobs", params={"state": "failed"}).json()["items"]
    assert (failed["unit"], failed["unit_name"], failed["error"]) == ("bad", "Bad", "ArithmeticError: singular")
    monkeypatch.undo()
    api.post(f"/jobs/{failed['id']}/retry")
    service.run_jobs()
    assert has_results(api, "bad", 3)


def test_a_failing_hook_is_listed_once_and_the_next_still_runs(service, api, unit, monkeypatch):
    def broken(db, unit):
        raise KeyError("price")

    called = []
    monkeypatch.setattr(follow, "HOOKS", [(1, broken), (2, lambda db, unit: called.append(unit.slug))])
    log = simulate_log(2)
    for part in (log[:1], log[1:]):
        post_log(api, "a", part)
        service.run_jobs()
    assert called == ["a", "a"]
    assert [job["error"] for job in api.get("/jobs").json()["items"]] == ["broken: KeyError: 'price'"]
