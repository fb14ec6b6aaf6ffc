from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from sqlalchemy import text

from gaspath.jobs.intake import accept_readings, undo_readings
from gaspath.store.conflict import ConflictError
from gaspath.store.units import find_unit
from support.logbook import as_csv, post_log, simulate_log

NOON, LATER = "2025-03-01T12:00:00Z", "2025-03-01T13:00:00Z"


def send(api, values, time=NOON, **more):
    return api.post("/units/a/readings", json={"sets": [{"time": time, "values": values}], **more})


def stored(api):
    return {item["time"]: item["values"] for item in api.get("/units/a/readings").json()["items"]}


def undo(service, batch):
    with service.transaction() as db:
        return undo_readings(db, find_unit(db, "a"), batch, "engineer")


def test_a_set_comes_back_as_it_was_sent_and_in_utc(api, unit):
    send(api, {"T1": 12.3, "p2": 1012.5, "p2_sd": 1.5, "T6": None}, "2025-03-01T13:00:00+01:00").raise_for_status()
    assert stored(api) == {NOON: {"T1": 12.3, "p2": 1012.5, "p2_sd": 1.5}}


def test_the_same_set_again_changes_nothing(api, unit):
    send(api, {"T1": 12.3})
    before = api.get(f"{unit}/revision").json()
    assert send(api, {"T1": 12.3}).json() == {"batch": None, "stored": 0, "extended": 0, "corrected": 0, "unchanged": 1}
    assert api.get(f"{unit}/revision").json() == before


def test_a_set_sent_by_several_at_once_is_stored_once(api, unit):
    with ThreadPoolExecutor(4) as pool:
        receipts = list(pool.map(lambda _: send(api, {"T1": 12.3}).json(), range(4)))
    assert sorted(receipt["stored"] for receipt in receipts) == [0, 0, 0, 1]
    assert api.get(unit).json()["sets"] == 1


def test_new_quantities_join_a_stored_instant(api, unit):
    send(api, {"T1": 12.3})
    assert send(api, {"T1": 12.3, "T6": 480}).json()["extended"] == 1
    assert stored(api) == {NOON: {"T1": 12.3, "T6": 480}}


def test_a_different_value_is_a_conflict_that_stores_nothing(api, unit):
    send(api, {"T1": 12.3})
    sets = [{"time": LATER, "values": {"T1": 14}}, {"time": NOON, "values": {"T1": 21.3, "T6": 480}}]
    answer = api.post(f"{unit}/readings", json={"sets": sets})
    assert answer.status_code == 409
    assert answer.json()["conflicts"] == [{"time": NOON, "quantity": "T1", "stored": 12.3, "given": 21.3}]
    assert stored(api) == {NOON: {"T1": 12.3}}


def test_a_correction_keeps_the_old_value_with_both_authors(service, api, unit):
    send(api, {"T1": 12.3, "T6": 480})
    assert send(service.client("operator"), {"T1": 21.3, "T6": None}, reason="Misread").json()["corrected"] == 1
    first, second = api.get(f"{unit}/readings/history", params={"time": NOON}).json()["items"]
    assert (first["values"], first["reason"]) == ({"T1": 12.3, "T6": 480}, None)
    assert (second["values"], second["reason"]) == ({"T1": 21.3}, "Misread")
    assert "admin" in first["author"]
    assert "operator" in second["author"]
    assert api.get(f"{unit}/readings").json()["items"][0]["revision"] == 2


def test_withdrawing_every_value_removes_the_set_and_its_result(service, api, unit):
    send(api, {"T1": 12.3})
    service.run_jobs()
    send(api, {"T1": None}, reason="Wrong day").raise_for_status()
    service.run_jobs()
    assert (stored(api), api.get(f"{unit}/results").json()["items"], api.get(unit).json()["sets"]) == ({}, [], 0)


@pytest.mark.parametrize(
    ("sets", "named"),
    [
        ([{"time": NOON, "values": {"t6": 480}}], '"T6"'),
        ([{"time": "2025-03-01T12:00:00", "values": {"T6": 480}}], "timezone"),
        ([{"time": "0001-01-01T00:00:00+05:00", "values": {"T6": 480}}], "year"),
        ([{"time": NOON, "values": {"T6": "480,5"}}], "T6"),
        ([{"time": NOON, "values": {"T6": 480}}, {"time": NOON, "values": {"T6": 481}}], "two values"),
        ([{"time": NOON, "values": {}}], "no value"),
    ],
)
def test_bad_sets_are_refused_with_their_cause(api, unit, sets, named):
    answer = api.post(f"{unit}/readings", json={"sets": sets})
    assert answer.status_code == 422
    assert named in answer.json()["detail"]
    assert stored(api) == {}


def test_readings_and_their_job_are_committed_together(service, api, unit):
    def counts():
        with service.transaction() as db:
            return [db.scalar(text(f"SELECT count(*) FROM {table}")) for table in ("readings", "procrastinate_jobs")]

    with service.transaction() as db:
        accept_readings(db, find_unit(db, "a"), simulate_log(3), "operator")
        db.rollback()
    assert counts() == [0, 0]
    send(api, {"T1": 12.3})
    send(api, {"T1": 12.4}, LATER)
    assert counts() == [2, 1]


def test_an_uploaded_csv_is_exported_unchanged_and_can_be_sent_back(api, unit):
    log = simulate_log(30)
    assert post_log(api, "a", log)["stored"] == 30
    exported = api.get(f"{unit}/readings", headers={"Accept": "text/csv"}).content
    assert exported == as_csv(log)
    assert (
        api.post(f"{unit}/readings", content=exported, headers={"Content-Type": "text/csv"}).json()["unchanged"] == 30
    )


@pytest.mark.parametrize("order", ["asc", "desc"])
def test_pages_hold_every_set_of_the_range_once(api, unit, order):
    post_log(api, "a", simulate_log(12, "1D"))
    query = {"from": "2025-01-02T00:00:00Z", "to": "2025-01-10T00:00:00Z", "limit": 3, "order": order}
    pages = [api.get(f"{unit}/readings", params=query).json()]
    while pages[-1]["next"]:
        pages.append(api.get(f"{unit}/readings", params=query | {"cursor": pages[-1]["next"]}).json())
    days = [int(item["time"][8:10]) for page in pages for item in page["items"]]
    assert (len(pages), days) == (3, sorted(range(2, 11), reverse=order == "desc"))


def test_rows_and_ranges_past_the_limits_are_refused(new_service):
    api = new_service(max_rows=5, max_range_days=10).client()
    api.put("/units/a", json={"name": "A"})
    too_many = api.post("/units/a/readings", content=as_csv(simulate_log(6)), headers={"Content-Type": "text/csv"})
    too_long = api.get("/units/a/readings", params={"from": NOON, "to": "2025-03-12T00:00:00Z"})
    assert (too_many.status_code, too_long.status_code) == (413, 422)


def test_an_import_can_leave_conflicting_sets_out(service, api, unit):
    send(api, {"T1": 12.3})
    frame = pd.DataFrame({"time": pd.to_datetime([LATER, NOON]), "T1": [280.0, 281.0]})
    with service.transaction() as db:
        outcome = accept_readings(db, find_unit(db, "a"), frame, "engineer", skip_conflicts=True)
    assert list(outcome.status) == ["conflict", "stored"]
    assert stored(api) == {NOON: {"T1": 12.3}, LATER: {"T1": 6.85}}


def test_undoing_a_batch_takes_back_only_what_it_brought(service, api, unit):
    send(api, {"T1": 12.3})
    sets = [{"time": time, "values": {"T1": 12.3, "T6": 480, "p2": 1000}} for time in (NOON, LATER)]
    batch = api.post(f"{unit}/readings", json={"sets": sets}).json()["batch"]
    send(api, {"p2": 1100}, reason="Misread")
    assert undo(service, batch) == 2
    assert stored(api) == {NOON: {"T1": 12.3, "p2": 1100}}
    assert (api.get(unit).json()["sets"], api.get(unit).json()["last_time"]) == (1, NOON)
    with pytest.raises(ConflictError):
        undo(service, batch)


def test_batches_can_be_undone_in_any_order_and_sent_again(service, api, unit):
    first, second = send(api, {"T1": 12.3}).json()["batch"], send(api, {"T6": 480}).json()["batch"]
    undo(service, first)
    assert stored(api) == {NOON: {"T6": 480}}
    undo(service, second)
    assert stored(api) == {}
    undo(service, send(api, {"T6": 480}).json()["batch"])
    assert stored(api) == {}


def test_the_receipt_says_what_of_a_csv_was_not_stored(api, unit):
    rows = ["time,T1 [degC],pa [kPa],compressor_flow [%]", f"{NOON},1,100,2", f"{LATER},2,1o0,2"]
    receipt = api.post(f"{unit}/readings", content="\n".join(rows), headers={"Content-Type": "text/csv"}).json()
    assert stored(api) == {NOON: {"T1": 1, "pa": 100}, LATER: {"T1": 2}}
    assert [(cell["row"], cell["text"]) for kind in receipt["left_out"] for cell in kind["first"]] == [(3, "1o0")]
    assert "compressor_flow" in " ".join(receipt["remarks"])


def test_a_csv_with_a_mistyped_header_is_refused_whole(api, unit):
    text = f"time,T1 [degC],T66 [degC]\n{NOON},1,480"
    answer = api.post(f"{unit}/readings", content=text, headers={"Content-Type": "text/csv"})
    assert (answer.status_code, stored(api)) == (422, {})
    assert '"T66". The nearest known one is "T6"' in answer.json()["detail"]


@pytest.mark.parametrize(
    ("query", "times"), [("from=&to=&cursor=", [NOON, LATER]), ("from=2025-03-01T14:00:00+01:00&to=", [LATER])]
)
def test_a_range_can_be_typed_into_a_url(api, unit, query, times):
    for time in (NOON, LATER):
        send(api, {"T1": 12.3}, time)
    assert [item["time"] for item in api.get(f"{unit}/readings?{query}").json()["items"]] == times


@pytest.mark.parametrize("time", [20250301, "20250301", "2025-03-01", "2025-03-01T25:00:00Z"])
def test_what_is_no_instant_is_refused_with_an_example(api, unit, time):
    for answer in (send(api, {"T1": 12.3}, time), api.get(f"{unit}/readings", params={"to": time})):
        assert answer.status_code == 422
        assert "2025-01-01T06:00:00Z" in answer.json()["detail"]
