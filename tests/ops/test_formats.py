"""What each release stored still opens. `scripts/save-formats` makes a release's folder."""

import gzip
import io
from pathlib import Path

import pandas as pd
import psycopg
import pytest

from support.server import PASSWORD
from support.service import Service

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).with_name("formats").iterdir()), ids=lambda p: p.name
)


def table(text):
    return pd.read_csv(io.StringIO(text))


def assert_serves_what_was_stored(url, release):
    service = Service(url)
    try:
        api, given = service.client(), pd.read_csv(release / "readings.csv")
        given.loc[1, "pa [kPa]"] = 101.05
        stored = table(api.get("/units/gen/readings?format=csv").text)
        pd.testing.assert_frame_equal(stored, given, check_like=True, rtol=1e-9)
        results = table(api.get("/units/gen/results?format=csv").text)
        pd.testing.assert_frame_equal(results[["time", "LPI [%]"]], pd.read_csv(release / "lpi.csv"))
        assert [event["kind"] for event in api.get("/units/gen/events").json()["items"]] == ["wash"]
        assert service.client(None).post("/auth/login", json={"name": "engineer", "password": PASSWORD}).is_success
        job = api.post("/units/gen/jobs", json={"kind": "recompute"}).json()
        service.run_jobs()
        assert api.get(f"/jobs/{job['id']}").json()["state"] == "succeeded"
    finally:
        service.engine.dispose()


def test_its_database_migrates_and_serves(release, empty_database):
    with psycopg.connect(empty_database) as connection:
        connection.execute(gzip.decompress((release / "database.sql.gz").read_bytes()))
    assert_serves_what_was_stored(empty_database, release)


def test_its_backup_restores_and_serves(release, empty_database, cli, monkeypatch):
    monkeypatch.setenv("GASPATH_DATABASE_URL", empty_database)
    assert cli("restore", release / "backup.zip").code == 0
    assert_serves_what_was_stored(empty_database, release)


@pytest.mark.parametrize("unit", ["unit.toml", "tuned.toml"])
def test_its_unit_files_still_predict_their_readings(release, cli, tmp_path, unit):
    readings = pd.read_csv(release / "readings.csv")
    readings[["T1 [degC]", "pa [kPa]", "P [kW]"]].to_csv(tmp_path / "points.csv", index=False)
    predicted = table(cli("direct", release / unit, tmp_path / "points.csv", "--given", "P").out)
    # An untuned file rests on estimates, which may improve. A tuned one must keep to its readings' noise of 0.1 %.
    tolerance = 0.005 if unit == "tuned.toml" else 0.03
    for column in ("Mf [kg/s]", "p2 [kPa]", "T6 [degC]"):
        assert predicted[column].tolist() == pytest.approx(readings[column].tolist(), rel=tolerance)


def test_its_narx_model_still_follows_its_run(release, cli):
    predicted = table(cli("narx", "predict", release / "narx.json", release / "run.csv").out)
    assert (predicted["speed"] - pd.read_csv(release / "run.csv")["speed"]).abs().mean() < 0.02
