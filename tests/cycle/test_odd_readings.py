"""Stopped rows, wrong units and mistaken arguments, through the commands."""

import errno
import io
import os

import pandas as pd
import pytest

from gaspath.ingest import write_csv
from gaspath.ingest.saving import save_text
from support.basics import table
from support.engines import UNIT_FILES, sample_readings


@pytest.fixture
def log():
    stream = io.BytesIO()
    write_csv(sample_readings("two_shaft", 12), stream)
    kept = ["time", "T1 [degC]", "pa [kPa]", "P [kW]", "p2 [kPa]", "T2 [degC]", "T6 [degC]", "Mf [kg/s]"]
    return pd.read_csv(io.BytesIO(stream.getvalue()))[kept].assign(case="a")


@pytest.fixture
def run(cli, tmp_path):
    (tmp_path / "unit.toml").write_text(UNIT_FILES["two_shaft"])

    def on(command, frame, *options):
        frame.to_csv(tmp_path / "log.csv", index=False)
        return cli(*command.split(), tmp_path / "unit.toml", tmp_path / "log.csv", *options)

    return on


@pytest.mark.parametrize(("command", "value"), [("inverse", "T4 [degC]"), ("diagnose", "probability")])
def test_stopped_and_impossible_sets_get_a_reason_and_move_no_group(run, log, command, value):
    log.loc[1, ["P [kW]", "p2 [kPa]", "T2 [degC]", "T6 [degC]", "Mf [kg/s]"]] = [0, 101, 20, 30, 0]
    log.loc[2, "p2 [kPa]"] = -9999
    reasons = ["the unit is not running", "p2 of -9999 kPa is impossible"]
    rows = table(run(command, log[:4])).drop_duplicates("time")
    assert rows[value].isna().tolist() == [False, True, True, False]
    assert rows["reason"][1:3].tolist() == reasons
    assert table(run(command, log[1:3]))["reason"].tolist() == reasons
    assert table(run(command, log[1:3], "--group", "case"))["reason"].tolist() == reasons[:1]

    mixed, sound = (run(command, frame, "--group", "case") for frame in (log, log.drop([1, 2])))
    assert "2 of 12 sets are left out" in mixed.err
    assert table(mixed)[value][0] == pytest.approx(table(sound)[value][0], rel=1e-3)


def test_a_missing_group_column_says_which_one_is_read(run, log):
    outcome = run("inverse", log.rename(columns={"case": "day"}), "--group", "day")
    assert outcome.code == 2
    assert 'names the groups "case"' in outcome.err


def test_tuning_says_when_a_column_is_impossible(run, log, tmp_path):
    outcome = run("tune", log.rename(columns={"p2 [kPa]": "p2 [bar]"}), "-o", tmp_path / "tuned.toml")
    assert "12 values of p2" in outcome.err


def test_electrical_power_sets_the_load_where_no_generator_loses_any(run, log):
    found = table(run("direct", log.rename(columns={"P [kW]": "Pe [kW]"}), "--given", "P"))
    assert found["P [kW]"].tolist() == pytest.approx(log["P [kW]"].tolist())


@pytest.mark.parametrize("command", ["tune", "baseline fit"])
def test_the_readings_are_never_overwritten(run, log, tmp_path, command):
    assert run(command, log, "-o", tmp_path / "log.csv").code == 2
    assert len(pd.read_csv(tmp_path / "log.csv")) == len(log)


def test_a_failed_write_names_the_file_that_was_asked_for(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"tuned\.toml'"):
        save_text(tmp_path / "tuned.toml", "")


def test_a_comparison_with_nothing_held_out_is_refused(run, log):
    outcome = run("baseline compare", log[:1])
    assert (outcome.code, outcome.out) == (2, "")
