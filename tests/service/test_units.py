import tomllib

import pytest
import tomli_w
from sqlalchemy import func, select

from gaspath.store.tables import Base
from support.logbook import UNIT, post_log, simulate_log

TOML = {"Content-Type": "application/toml"}


def test_a_unit_file_and_its_json_form_are_the_same_model(api):
    assert api.put("/units/a", content=tomli_w.dumps(UNIT), headers=TOML).status_code == 201
    again = api.put("/units/a", json=UNIT)
    assert (again.status_code, again.json()["model_version"]) == (200, 1)


def test_the_exported_file_sent_back_makes_no_new_version(api, unit):
    api.put(f"{unit}/settings", json={"values": {"trend_window": 9}}).raise_for_status()
    exported = api.get(f"{unit}/file", headers={"Accept": "application/toml"}).text
    assert tomllib.loads(exported)["analysis"] == {"trend_window": 9}
    after = api.put(unit, content=exported, headers=TOML).json()
    assert (after["model_version"], after["settings_version"]) == (1, 2)


def test_a_changed_datasheet_is_a_new_version_and_the_old_one_can_be_restored(api, unit):
    api.put(unit, json=UNIT | {"design": UNIT["design"] | {"P": "7400 kW"}}).raise_for_status()
    assert api.get(f"{unit}/design").json()["values"]["P"] == {"value": 7400, "estimated": False}
    assert api.post(f"{unit}/models/1/restore").json()["version"] == 3
    design = api.get(f"{unit}/design").json()["values"]
    assert (design["P"]["value"], design["T4"]["estimated"]) == (7500, True)
    assert [model["in_use"] for model in api.get(f"{unit}/models").json()["items"]] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('name = "A"\nlayuot = "two-shaft"', "layout"),
        ("name = ", "not valid TOML"),
        ('name = "A"\n[analysis]\nbands = 7', "bands"),
        (tomli_w.dumps(UNIT | {"transient": {"inertai": "9 kg m2"}}), "inertia"),
        (tomli_w.dumps(UNIT | {"patterns": [{"name": "x", "indices": {"turbine_flwo": 1}}]}), "turbine_flow"),
    ],
)
def test_a_bad_unit_file_is_refused_with_its_cause_and_stores_nothing(api, text, named):
    answer = api.put("/units/a", content=text, headers=TOML)
    assert answer.status_code == 422
    assert named in answer.json()["detail"]
    assert api.get("/units").json()["total"] == 0


def test_a_body_of_another_media_type_is_told_the_right_ones(api):
    answer = api.put("/units/a", data={"name": "A"})
    assert answer.status_code == 415
    assert "application/toml" in answer.json()["detail"]


def test_units_are_found_by_type_and_by_text_taken_literally(api):
    for slug, name in (("a", "North 100%"), ("b", "South")):
        api.put(f"/units/{slug}", json={"name": name}, params={"type": "T60"}).raise_for_status()
    api.patch("/units/b", json={"type": None}).raise_for_status()
    for query in ({"type": "T60"}, {"q": "%"}, {"q": "nORTH"}):
        assert [found["slug"] for found in api.get("/units", params=query).json()["items"]] == ["a"]


def test_a_removed_unit_leaves_no_row_behind(service, api, unit):
    post_log(api, "a", simulate_log(20))
    service.run_jobs()
    assert api.delete(unit).status_code == 204
    with service.transaction() as db:
        owned = [table for table in Base.metadata.sorted_tables if "unit_id" in table.c]
        assert [table.name for table in owned if db.scalar(select(func.count()).select_from(table))] == []


def test_the_catalogue_converts_clean_units_to_shown_ones(api):
    quantities = api.get("/quantities").json()["quantities"]
    fahrenheit, difference = quantities["T6"]["us"], quantities["T6_sd"]["us"]
    assert 100 * fahrenheit["scale"] + fahrenheit["offset"] == pytest.approx(212)
    assert (difference["scale"], difference["offset"]) == pytest.approx((1.8, 0))
    assert quantities["p2"]["metric"]["scale"] == pytest.approx(0.01)


def test_the_catalogue_describes_every_column_with_a_unit_that_results_have(service, api, unit):
    post_log(api, "a", simulate_log(20))
    service.run_jobs()
    values = api.get(f"{unit}/latest").json()["result"]["values"]
    assert values.keys() - api.get("/quantities").json()["quantities"].keys() <= {"misfit"}
