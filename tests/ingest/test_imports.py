"""Imports through the API, with real jobs."""

import csv
import io
import tomllib

import numpy as np
import pandas as pd
import pytest

EXPORT = """Station log
Time;Inlet temp [°C];Barometer;Comp. delivery press [bar];Lube oil temp [°C]
03/04/2025 08:00;10,5;1005;10,1;55
03/04/2025 10:00;I/O Timeout;1005;10,2;55
03/04/2025 12:00;12,5;1004;10,3;55
03/04/2025 99:00;13,5;1004;10,3;55
Average;11,5;1005;10,2;55
""".encode("cp1252")


@pytest.fixture
def engineer(service):
    client = service.client("engineer")
    client.put("/units/gt", json={"name": "GT", "timezone": "Europe/Rome"}).raise_for_status()
    return client


def upload(client, content, unit="gt"):
    answer = client.post(f"/units/{unit}/imports", params={"name": "log.csv"}, content=content)
    return f"/units/{unit}/imports/{answer.raise_for_status().json()['id']}"


def answered(client, path):
    profile = client.get(f"{path}/preview").json()["profile"]
    profile["tags"]["Comp. delivery press"]["unit"] = "barg"
    client.put(f"{path}/profile", json=profile | {"date_order": "day-first"}).raise_for_status()


def imported(service, client, path, **options):
    client.post(f"{path}/start", json=options).raise_for_status()
    service.run_jobs()
    return client.get(path).json()


def stored(client, unit="gt"):
    return pd.read_csv(io.StringIO(client.get(f"/units/{unit}/readings?format=csv").text))


def test_a_preview_proposes_the_mapping_and_asks_only_what_is_ambiguous(engineer):
    path = upload(engineer, EXPORT)
    preview = engineer.get(f"{path}/preview").json()
    assert preview["profile"]["tags"] == {
        "Inlet temp": {"quantity": "T1"},
        "Barometer": {"quantity": "pa", "unit": "mbar"},
        "Comp. delivery press": {"quantity": "p2"},
    }
    assert [(question["key"], question["options"]) for question in preview["questions"]] == [
        ("unit", ["barg", "bara"]),
        ("date_order", ["day-first", "month-first"]),
    ]
    answered(engineer, path)
    preview = engineer.get(f"{path}/preview").json()
    assert (preview["questions"], preview["sets"]) == ([], 3)
    assert preview["sample"][0] == {"time": "2025-04-03T06:00:00Z", "values": {"T1": 10.5, "pa": 100.5, "p2": 1110.5}}
    assert stored(engineer).empty


def test_the_result_lists_each_row_and_the_import_can_be_undone(service, engineer):
    before = [
        {"time": "2025-04-03T06:00:00Z", "values": {"T1": 10.5, "pa": 100.5, "p2": 1110.5}},
        {"time": "2025-04-03T10:00:00Z", "values": {"T1": 99.0}},
    ]
    engineer.post("/units/gt/readings", json={"sets": before}).raise_for_status()
    earlier, path = stored(engineer), upload(engineer, EXPORT)
    answered(engineer, path)
    outcome = imported(service, engineer, path)["outcome"]
    assert {r["result"]: r["rows"] for r in outcome["results"]} == {
        "unchanged": [[3, 3]],
        "stored": [[4, 4]],
        "conflict": [[5, 5]],
    }
    assert [(c["row"], c["quantity"], c["stored"], c["given"]) for c in outcome["conflicts"]] == [(5, "T1", 99, 12.5)]
    assert sorted(group["first"][0]["row"] for group in outcome["left_out"]) == [4, 6, 7]
    lines = list(csv.DictReader(io.StringIO(engineer.get(f"{path}/rows").text)))
    assert [line["row"] for line in lines] == ["3", "4", "5", "5", "4", "6", "7"]
    assert len(stored(engineer)) == 3
    assert engineer.post(f"{path}/start", json={}).status_code == 409
    assert engineer.post(f"{path}/undo").json()["state"] == "undone"
    pd.testing.assert_frame_equal(stored(engineer), earlier)
    assert engineer.post(f"{path}/undo").status_code == 409


def test_a_reason_makes_conflicts_corrections(service, engineer):
    for value, options in ((1, {}), (2, {"reason": "The first export was scaled wrongly."})):
        done = imported(service, engineer, upload(engineer, f"time,T1 [degC]\n2025-01-01,{value}\n"), **options)
    assert done["outcome"]["results"][0]["result"] == "corrected"
    assert stored(engineer)["T1 [degC]"].tolist() == [2]


def test_a_saved_profile_reads_the_next_file_without_a_question(service, engineer, cli, tmp_path):
    path = upload(engineer, EXPORT)
    answered(engineer, path)
    imported(service, engineer, path, save_profile_as="Station log")
    preview = engineer.get(f"{upload(engineer, EXPORT.replace(b'/04/', b'/05/'))}/preview").json()
    assert (preview["profile_name"], preview["first_time"]) == ("Station log", "2025-05-03T06:00:00Z")
    (saved,) = engineer.get("/units/gt/profiles").json()["items"]
    text = engineer.get(f"/units/gt/profiles/{saved['id']}").text
    assert tomllib.loads(text)["format_version"] == 1
    (tmp_path / "profile.toml").write_text(text)
    (tmp_path / "log.csv").write_bytes(EXPORT.replace(b"99:00", b"14:00"))
    assert "2025-04-03T06:00:00Z,10.5" in cli("read", tmp_path / "log.csv", "--profile", tmp_path / "profile.toml").out


def test_an_import_with_an_open_question_fails_and_stores_nothing(service, engineer):
    path = upload(engineer, b"time,T1 [degC]\n03/04/2025,1\n")
    failed = imported(service, engineer, path)
    assert (failed["state"], "date_order" in failed["job"]["error"], len(stored(engineer))) == ("draft", True, 0)
    assert engineer.delete(path).status_code == 204
    assert engineer.post("/units/gt/imports", content=b"").status_code == 422
    assert service.client("operator").post("/units/gt/imports", content=b"x").status_code == 403


def test_a_real_historian_export_arrives_whole_and_no_state_becomes_a_number(shared, service, engineer):
    export = shared / "data/gas_compressors/UTGCA_1231_A_12h.csv"
    raw, tags = pd.read_csv(export, index_col=0, dtype=str), pd.read_csv(export.with_name("tags.csv"))
    names = {"suction temperature": "Tc1", "suction pressure": "pc1", "discharge temperature": "Tc2"}
    names |= {"discharge pressure": "pc2", "suction volume flow": "Vc", "speed": "Nc"}
    quantities = [names.get(n) or "gas_" + n.replace("-", "_").replace(" ", "_") for n in tags["quantity"]]
    tags = tags.assign(quantity=quantities).set_index("tag")
    states = {}
    for machine in "ABCDE":
        own = tags[tags["compressor"].isin([machine, "all"])]
        profile = {"timezone": "Etc/GMT+3", "ambient_pressure": "101.325 kPa"}
        engineer.put(f"/units/{machine}", json={"name": machine}).raise_for_status()
        path = upload(engineer, export.read_bytes(), machine)
        engineer.put(f"{path}/profile", json=profile | {"tags": own[["quantity", "unit"]].to_dict("index")})
        assert imported(service, engineer, path)["state"] == "imported"
        got = stored(engineer, machine).set_index("time").rename(columns=lambda title: title.split(" [")[0])
        got = got.reindex((pd.to_datetime(raw.index) + pd.Timedelta(hours=3)).strftime("%FT%TZ"))
        for tag, rule in own.iterrows():
            expected = pd.to_numeric(raw[tag], errors="coerce") + (101.325 if "gauge" in rule["unit"] else 0)
            np.testing.assert_allclose(got[rule["quantity"]], expected, rtol=1e-8, atol=1e-9)
            states[tag] = (raw[tag].notna().to_numpy() & got[rule["quantity"]].isna().to_numpy()).sum()
    assert sum(states.values()) == 5459
