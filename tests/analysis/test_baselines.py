import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

from gaspath.analysis.baselines import baseline_kind, compare_baselines, expected_values, fit_baseline
from gaspath.analysis.main import analyse
from gaspath.cycle import parse_unit, unit_document, with_table
from gaspath.errors import InputError
from gaspath.ingest import write_csv
from support.basics import table
from support.engines import UNIT_FILES, sample_unit, tuned_unit
from support.logs import log_only_unit, seasonal_log

BARE = {"name": "Log only"}


@pytest.mark.parametrize("kind", ["regression", "network"])
def test_a_learned_baseline_predicts_another_year_within_the_sensors_noise(kind):
    truth = seasonal_log("two_shaft", 1095, seed=3, noise=0)
    expected = expected_values(log_only_unit(kind), truth)
    assert np.std(expected["p2"] / truth["p2"]) < 0.003
    assert np.std(expected["T6"] / truth["T6"]) < 0.002


@pytest.mark.parametrize("kind", ["regression", "network"])
def test_a_learned_baseline_is_plain_data_that_survives_toml_and_json(kind):
    unit, log = log_only_unit(kind), seasonal_log("two_shaft", 20)
    document = unit_document(unit)
    for copy in tomllib.loads(tomli_w.dumps(document)), json.loads(json.dumps(document, sort_keys=True)):
        assert baseline_kind(parse_unit(copy)) == kind
        pd.testing.assert_frame_equal(
            expected_values(parse_unit(copy), log), expected_values(unit, log), check_like=True
        )


def test_stops_and_wrong_entries_do_not_spoil_a_baseline():
    log = seasonal_log("two_shaft", 600, every="14h")
    log.loc[::25, "p2"] *= 1.2
    log.loc[7::50, "NGG"] *= 10
    log.loc[100:160, ["NGG", "NPT", "P", "p2", "T6"]] = [0, 0, 0, 1e5, 290]
    truth = seasonal_log("two_shaft", 600, every="14h", noise=0)
    expected = expected_values(fit_baseline(parse_unit(BARE), log, "regression"), truth)
    assert np.sqrt(np.mean((expected["p2"] / truth["p2"] - 1) ** 2)) < 0.003


def test_a_set_outside_the_baselines_range_is_marked_and_has_a_wider_band():
    log = seasonal_log("two_shaft", 720)
    results = analyse(fit_baseline(parse_unit(BARE), log[:180], "regression"), log)
    assert not results["extrapolated"][:180].any()
    assert results["extrapolated"][500:600].all()
    assert results["p2_normalized_inner"][550] > 2 * results["p2_normalized_inner"][90]


def test_a_learned_baseline_gives_a_unit_with_a_datasheet_indices_from_its_own_period():
    worn = {"turbine_efficiency": -0.02}
    unit = fit_baseline(sample_unit("two_shaft"), seasonal_log("two_shaft", 1095, **worn), "regression")
    results = analyse(unit, seasonal_log("two_shaft", 300, seed=4, compressor_flow=-0.02, **worn))
    assert results["turbine_efficiency_trend"].mean() == pytest.approx(0, abs=0.003)
    assert results["compressor_flow_trend"].mean() == pytest.approx(-0.02, abs=0.003)
    assert baseline_kind(fit_baseline(unit, seasonal_log("two_shaft", 60), "cycle")) == "cycle"


def test_the_three_baselines_are_compared_on_the_same_held_out_sets():
    errors = compare_baselines(sample_unit("single_shaft"), seasonal_log("single_shaft", 400, every="20h"))
    of_p2 = errors[errors["quantity"] == "p2"]
    assert of_p2["baseline"].tolist() == ["cycle", "regression", "network"]
    assert of_p2["sets"].nunique() == 1
    assert of_p2["sets"].iloc[0] == pytest.approx(100, abs=3)
    assert of_p2["error"].between(0.002, 0.006).all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda log: log[:10], "needs 30 sets"),
        (lambda log: log[["time", "T1", "P"]], "nothing to predict"),
        (lambda log: log[["time", "T1", "p2"]], "P, Pe, NGG, Mf or T6"),
        (lambda log: log[:0], "no sets in which the unit runs"),
    ],
)
def test_a_log_that_cannot_give_a_baseline_gets_a_message(spoil, message):
    with pytest.raises(InputError, match=message):
        fit_baseline(parse_unit(BARE), spoil(seasonal_log("two_shaft", 100)), "regression")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 2}, "newer gaspath"), ({"inputs": []}, "fit the baseline again"), ({"kinds": 1}, '"kind"')],
)
def test_a_damaged_or_newer_baseline_is_refused(change, message):
    unit = log_only_unit()
    with pytest.raises(InputError, match=message):
        baseline_kind(with_table(unit, "baseline", unit.extras["baseline"] | change))


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = seasonal_log("two_shaft", 200, every="1D")
    log.loc[50, "T6"] += 100
    for name, frame in {"log.csv": log, "no_inlet.csv": log.drop(columns="T1")}.items():
        with (tmp_path / name).open("wb") as stream:
            write_csv(frame, stream)
    (tmp_path / "bare.toml").write_text('name = "Log only"\n')
    (tmp_path / "datasheet.toml").write_text(UNIT_FILES["two_shaft"])
    (tmp_path / "tuned.toml").write_text(tomli_w.dumps(unit_document(tuned_unit("two_shaft"))))
    return tmp_path


def test_a_name_and_a_log_are_enough_for_trends_and_bands(cli, files):
    refused = cli("analyse", "bare.toml", "log.csv")
    assert (refused.code, "gaspath baseline fit" in refused.err) == (2, True)
    assert "p2" in set(table(cli("baseline", "fit", "bare.toml", "log.csv", "-o", "fitted.toml"))["quantity"])
    results = table(cli("analyse", "fitted.toml", "log.csv"))
    assert results.index[results["verdict"] == "outlier"].tolist() == [50]
    assert results["p2_normalized_trend"].between(0.99, 1.01).all()
    assert set(table(cli("baseline", "compare", "bare.toml", "log.csv"))["baseline"]) == {"regression", "network"}


def test_analyse_prints_the_contracted_columns_and_takes_settings_and_overrules(cli, files):
    (files / "settings.toml").write_text('indices = ["compressor_flow"]\n')
    (files / "rulings.csv").write_text("time,kind,note\n2025-01-03T00:00:00Z,outlier,gauge was replaced\n")
    results = table(
        cli("analyse", "tuned.toml", "log.csv", "--settings", "settings.toml", "--overrules", "rulings.csv")
    )
    wanted = "time verdict reason change p2_normalized compressor_flow compressor_flow_sd compressor_flow_trend"
    wanted += " P_clean LPI LPI_trend capacity_loss capacity_loss_trend"
    names = {header.split(" [")[0] for header in results}
    assert names >= set(wanted.split())
    assert "turbine_efficiency" not in names
    assert results["reason"][2] == "overruled: gauge was replaced"


def test_a_log_with_no_inlet_temperature_is_refused(cli, files):
    outcome = cli("analyse", "tuned.toml", "no_inlet.csv")
    assert (outcome.code, outcome.out) == (2, "")
    assert "no_inlet.csv" in outcome.err
    assert "T1 is missing" in outcome.err
