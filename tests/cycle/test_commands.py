"""The commands of the cycle program, from files to clean CSV."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from gaspath.ingest import write_csv
from support.basics import table
from support.engines import UNIT_FILES, sample_readings


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "unit.toml").write_text(UNIT_FILES["two_shaft"])
    logs = {
        "healthy": sample_readings("two_shaft", 30),
        "fouled": sample_readings("two_shaft", 4, compressor_flow=-0.02),
    }
    for name, log in logs.items():
        with (tmp_path / f"{name}.csv").open("wb") as stream:
            write_csv(log.assign(case=["x", "y"] * (len(log) // 2)), stream)
    return tmp_path


def test_a_unit_is_tuned_run_and_inverted(cli, folder):
    tuned = folder / "tuned.toml"
    errors = table(cli("tune", folder / "unit.toml", folder / "healthy.csv", "-o", tuned))
    assert errors["held_out_rms [%]"].max() < 0.01
    assert "[estimates]" in tuned.read_text()
    healthy = pd.read_csv(folder / "healthy.csv")
    got = table(cli("direct", tuned, folder / "healthy.csv", "--given", "NGG"))
    pd.testing.assert_frame_equal(got[["case", "time", "P [kW]"]], healthy[["case", "time", "P [kW]"]], rtol=1e-4)
    found = table(cli("inverse", tuned, folder / "fouled.csv", "--group", "case"))
    assert found["compressor_flow [%]"].tolist() == pytest.approx([-2, -2], abs=0.1)
    assert set(table(cli("direct", tuned, folder / "healthy.csv", "--given", "limits"))["limit"]) == {"T4"}


def test_a_datasheet_unit_runs_and_says_how_little_it_knows(cli, folder):
    outcome = cli("inverse", folder / "unit.toml", folder / "fouled.csv", "--indices", "compressor_flow")
    assert table(outcome)["compressor_flow_sd [%]"].min() > 1
    assert "only its datasheet" in outcome.err


def test_the_sensor_study_names_the_indices_and_the_best_addition(cli, folder):
    outcome = cli("sensors", folder / "unit.toml", folder / "healthy.csv", "--without", "p5,T5,Mf")
    findings = table(outcome).groupby("finding")["name"].agg(list)
    assert "compressor_flow" in findings["estimated"]
    assert f"Adding {findings['add_sensor'][0]} would help most" in outcome.err


def test_a_failed_tuning_names_the_file_and_writes_nothing(cli, folder):
    (folder / "thin.csv").write_text("T1 [degC],P [kW]\n15,5000\n")
    outcome = cli("tune", folder / "unit.toml", folder / "thin.csv", "-o", folder / "tuned.toml")
    assert (outcome.code, outcome.out, (folder / "tuned.toml").exists()) == (2, "", False)
    assert "thin.csv: The readings hold only the working point" in outcome.err


def test_compiled_code_is_cached_by_its_text_and_a_damaged_cache_is_rebuilt(tmp_path):
    source = "from gaspath.cycle.kernel.jit import compiled\n@compiled\ndef f(x):\n    return x + {}\n"
    source += "print(f(1.0), sum(f.stats.cache_hits.values()))"

    def run(place, addend):
        (tmp_path / place).mkdir()
        (tmp_path / place / "job.py").write_text(source.format(addend))
        environment = os.environ | {"GASPATH_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, tmp_path / place / "job.py"], env=environment, text=True
        ).split()

    assert run("first", 1) == ["2.0", "0"]
    assert run("copy", 1) == ["2.0", "1"]
    for path in (tmp_path / "cache").rglob("*.nbc"):
        path.write_bytes(b"cut short")
    assert run("damaged", 1) == ["2.0", "0"]
    assert run("edited", 2) == ["3.0", "0"]
