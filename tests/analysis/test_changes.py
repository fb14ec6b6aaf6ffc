"""The faults here come from the product's own model, so these tests prove the detector and not the model."""

import numpy as np
import pytest

from gaspath.analysis.main import Settings, analyse
from support.engines import tuned_unit
from support.logs import events_at, log_only_unit, seasonal_log, two_years_with_gaps

ROWS = np.arange(450)


def announced(results):
    found = results[results["change"] != ""]
    return list(zip(found.index, found["change"], found["suggested_event"], strict=True))


def near(row):
    return pytest.approx(row, abs=2)


def fouling_log(kind="two_shaft"):
    dirt = 1 - np.exp(-(ROWS % 300) / 90)
    return seasonal_log(kind, 450, compressor_flow=-0.028 * dirt, compressor_efficiency=-0.011 * dirt), dirt


def test_two_healthy_years_announce_nothing(engine_kind):
    results = analyse(tuned_unit(engine_kind), two_years_with_gaps(engine_kind, seed=1))
    assert announced(results) == []
    assert (results["verdict"] == "outlier").mean() < 0.005
    assert results["compressor_flow_trend"].abs().median() < 0.002


@pytest.mark.parametrize("kind", ["regression", "network"])
def test_two_healthy_years_announce_nothing_with_a_log_alone(kind):
    assert announced(analyse(log_only_unit(kind), two_years_with_gaps("two_shaft", seed=2))) == []


def test_sudden_damage_is_dated_and_named_and_is_no_run_of_outliers():
    log = seasonal_log("two_shaft", 450, turbine_efficiency=-0.06 * (ROWS >= 200))
    results = analyse(tuned_unit("two_shaft"), log)
    assert announced(results) == [(200, "turbine_efficiency", "")]
    assert (results["verdict"] == "outlier").sum() <= 1
    assert results["turbine_efficiency_trend"][[199, 200]].tolist() == pytest.approx([0, -0.06], abs=0.005)


def test_a_sensor_that_steps_alone_is_named():
    log = seasonal_log("two_shaft", 450)
    log.loc[200:, "T2"] += 9
    assert announced(analyse(tuned_unit("two_shaft"), log)) == [(near(200), "T2", "")]


def test_an_unlogged_wash_is_offered_for_the_log(engine_kind):
    results = analyse(tuned_unit(engine_kind), fouling_log(engine_kind)[0])
    assert [(row, event) for row, _, event in announced(results)] == [(near(300), "wash")]


def test_an_unlogged_wash_is_offered_with_a_log_alone():
    results = analyse(log_only_unit(), fouling_log()[0])
    assert [(row, event) for row, _, event in announced(results)] == [(near(300), "wash")]


def test_a_logged_wash_breaks_the_trend_and_is_no_change():
    log, dirt = fouling_log()
    results = analyse(tuned_unit("two_shaft"), log, events_at(log, wash=[300]))
    assert announced(results) == []
    assert (results["compressor_flow_trend"] + 0.028 * dirt).abs().max() < 0.005


def test_a_remark_in_the_log_explains_no_step():
    log, _ = fouling_log()
    assert len(announced(analyse(tuned_unit("two_shaft"), log, events_at(log, note=[300])))) == 1


def test_a_filter_change_is_found_and_leaves_the_engines_trends_whole():
    log = seasonal_log("single_shaft", 450, dp_in=np.nan)
    log["dp_in"] *= 1 + 0.6 * (ROWS % 300) / 300
    results = analyse(tuned_unit("single_shaft"), log)
    assert announced(results) == [(300, "dp_in", "filter_change")]
    assert results["dp_in_normalized_trend"][[299, 300]].tolist() == pytest.approx([1.6, 1.0], abs=0.05)
    assert results["p2_normalized_trend"].diff().abs().max() < 0.0005


def test_in_a_log_of_minutes_the_change_lies_on_its_own_minute():
    rows = np.arange(3000)
    log = seasonal_log("two_shaft", 3000, every="1min", turbine_efficiency=-0.03 * (rows >= 1525))
    results = analyse(tuned_unit("two_shaft"), log, settings=Settings(steady_load=100))
    assert announced(results) == [(1525, "turbine_efficiency", "")]
    assert (results["verdict"] == "ok").mean() > 0.97


def test_when_a_sensor_drops_out_the_indices_are_chosen_again_and_nothing_is_announced():
    log = seasonal_log("two_shaft", 450, compressor_flow=-0.02, compressor_efficiency=-0.01, turbine_flow=0.015)
    log.loc[200:, "T2"] = np.nan
    results = analyse(tuned_unit("two_shaft"), log)
    estimated = results.filter(regex="(flow|_efficiency)$").notna().sum(axis=1)
    assert estimated[200] == estimated[199] - 1
    assert announced(results) == []
    assert results["LPI_trend"].notna().all()


def test_the_weather_is_no_change_in_a_log_without_ambient_pressure():
    results = analyse(tuned_unit("single_shaft"), seasonal_log("single_shaft", 1095).drop(columns="pa"))
    assert announced(results) == []
