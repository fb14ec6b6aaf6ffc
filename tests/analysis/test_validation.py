import numpy as np
import pandas as pd
import pytest

from gaspath.analysis.main import Settings, analyse
from gaspath.cycle import direct, with_table
from gaspath.errors import InputError
from support.engines import tuned_unit
from support.logs import log_only_unit, seasonal_log


@pytest.fixture
def unit():
    return tuned_unit("two_shaft")


@pytest.fixture
def log():
    return seasonal_log("two_shaft", 150, noise=0.7)


def rows_with(results, verdict):
    return np.flatnonzero(results["verdict"] == verdict).tolist()


def test_a_standing_unit_is_stopped_and_has_no_figures(unit, log):
    log.loc[40:45, ["NGG", "NPT", "P", "dp_in", "dp_ex"]] = 0.0
    log.loc[40:45, ["p2", "T2", "T6"]] = [101e3, 290, 320]
    results = analyse(unit, log)
    assert rows_with(results, "stopped") == list(range(40, 46))
    assert results.loc[40:45, ["p2_normalized", "LPI", "LPI_trend"]].isna().all(axis=None)


def test_a_speed_that_lost_a_digit_stops_no_unit(unit, log):
    log.loc[40, "NGG"] /= 10
    assert analyse(unit, log)["verdict"][40] in ("outlier", "unsolved")


def test_humidity_just_past_its_range_is_ordinary_and_far_past_it_impossible(unit, log):
    log.loc[[10, 20], "RH"] = [1.002, 6.5]
    results = analyse(unit, log)
    assert results["verdict"][10] == "ok"
    assert results.loc[20, ["verdict", "reason"]].tolist() == ["outlier", "RH of 650 % is impossible"]


def test_a_set_without_its_inlet_temperature_keeps_its_row_and_says_why(unit, log):
    log.loc[7, "T1"] = np.nan
    assert analyse(unit, log).loc[7, ["verdict", "reason"]].tolist() == ["unsolved", "T1 is missing"]


def test_a_load_step_is_unsteady_among_minutes_but_not_among_hours(unit):
    def stepping(every):
        points = pd.DataFrame({"T1": 288 + 0.01 * np.arange(60), "P": np.repeat([3e6, 4.5e6], 30)})
        readings = direct(unit, points)[["T1", "NGG", "NPT", "P", "p2", "T2", "T6"]]
        return readings.assign(time=pd.date_range("2025-01-01", periods=60, freq=every, tz="UTC"))

    assert rows_with(analyse(unit, stepping("1min")), "unsteady") == [30, 31, 32, 33, 34, 35]
    assert rows_with(analyse(unit, stepping("1h")), "unsteady") == []


def test_scatter_inside_a_set_makes_it_unsteady(unit, log):
    log["P_sd"] = np.where(log.index == 12, 0.1, 0.005) * log["P"]
    assert rows_with(analyse(unit, log), "unsteady") == [12]


@pytest.mark.parametrize("every", ["8h", "1min"])
def test_a_frozen_sensor_is_left_out_and_the_others_go_on(unit, every):
    log = seasonal_log("two_shaft", 150, every=every)
    log.loc[100:, "T2"] = log["T2"][100]
    late = analyse(unit, log).loc[110:]
    assert set(late["reason"]) == {"T2 is frozen, and is left out"}
    assert late["T2_normalized"].isna().all()
    assert late["compressor_flow"].notna().all()


def test_a_frozen_inlet_temperature_rejects_the_set(unit, log):
    log.loc[100:120, "T1"] = log["T1"][100]
    assert set(analyse(unit, log)["reason"][110:120]) == {"T1 is frozen"}


def test_constants_and_coarse_log_sheet_values_are_not_frozen():
    log = seasonal_log("single_shaft", 600, every="1min", noise=0.2).assign(NGG=lambda f: f["NGG"][0], RH=0.6)
    log = log.round({"T1": 0, "T2": 0, "T6": 0, "p2": -4, "pa": -2})
    assert not analyse(tuned_unit("single_shaft"), log)["reason"].str.contains("frozen").any()


@pytest.mark.parametrize(("name", "factor"), [("p2", 1.1), ("T2", 0.93), ("T6", 1.04), ("P", 1.5), ("NGG", 0.96)])
def test_a_mistyped_value_is_rejected_and_named(unit, log, name, factor):
    log.loc[70, name] *= factor
    results = analyse(unit, log)
    assert rows_with(results, "outlier") == [70]
    assert name in results["reason"][70].partition(" looks wrong")[0].split(" or ")


@pytest.mark.parametrize("row", [0, 149])
def test_a_mistyped_first_or_newest_set_is_rejected(unit, log, row):
    log.loc[row, "T6"] += 90
    assert rows_with(analyse(unit, log), "outlier") == [row]


def test_a_mistyped_only_set_is_rejected(unit, log):
    log.loc[0, "p2"] *= 1.3
    assert analyse(unit, log[:1])["verdict"].tolist() == ["outlier"]


def test_the_first_set_of_a_real_fault_is_suspect_and_not_rejected(unit):
    log = seasonal_log("two_shaft", 100, noise=0.5, turbine_efficiency=-0.035 * (np.arange(100) == 99))
    assert analyse(unit, log)["verdict"][99] == "suspect"


def test_the_outer_band_leaves_room_for_the_faults_of_the_settings(unit, log):
    points = log[["T1", "pa", "RH", "NGG", "NPT"]]
    shift = (direct(unit, points.assign(turbine_efficiency=-0.04), "NGG")["T6"] / direct(unit, points, "NGG")["T6"]) - 1
    usual = analyse(unit, log)
    room = usual["T6_normalized_above"] - usual["T6_normalized_inner"]
    assert room.mean() == pytest.approx(shift.mean(), rel=0.2)
    wider = analyse(unit, log, settings=Settings(faults={"turbine_damage": (0, -8)}))
    assert (wider["T6_normalized_above"] - wider["T6_normalized_inner"]).mean() > 1.8 * room.mean()


def test_the_inner_band_is_three_stated_uncertainties(unit, log):
    results = analyse(unit, log, settings=Settings(sensors={"T6": "2 %"}))
    assert results["T6_normalized_inner"].mean() == pytest.approx(0.06, rel=0.03)


def test_with_no_model_the_bands_are_the_published_ones(log):
    row = analyse(log_only_unit(), log).loc[50]
    assert row["T6_normalized_above"] - row["T6_normalized_inner"] == pytest.approx(0.055 - 0.0075)
    assert row["p2_normalized_below"] - row["p2_normalized_inner"] == pytest.approx(0.04 - 0.01)
    assert row["T2_normalized_inner"] >= 0.0085


@pytest.mark.parametrize("mode", ["offline", "online"])
@pytest.mark.parametrize("test", ["thompson", "grubbs", "chauvenet", "drifting"])
def test_each_statistical_test_alone_rejects_a_wild_value(unit, log, test, mode):
    log.loc[70, "T2"] *= 1.03
    results = analyse(unit, log, settings=Settings(bands=False, test=test, test_mode=mode))
    assert results["verdict"][70] == "outlier"
    assert f"{test} test" in results["reason"][70]
    assert "suspect" not in set(results["verdict"])


def overrule(log, rows, verdict):
    return pd.DataFrame({"time": log["time"][rows], "verdict": verdict, "reason": "checked on site"})


def test_an_overruled_outlier_counts_in_the_trend(unit, log):
    log.loc[70, "p2"] *= 0.9
    plain, ruled = analyse(unit, log), analyse(unit, log, overrules=overrule(log, [70], "ok"))
    assert ruled.loc[70, ["verdict", "reason", "overruled"]].tolist() == ["ok", "overruled: checked on site", True]
    assert ruled["p2_normalized_trend"][70] < plain["p2_normalized_trend"][70] - 0.0008


def test_sets_that_an_engineer_rejects_leave_the_trend_as_if_they_were_never_read(unit, log):
    rows = list(range(60, 66))
    ruled = analyse(unit, log, overrules=overrule(log, rows, "outlier"))
    assert rows_with(ruled, "outlier") == rows
    assert ruled["LPI_trend"].drop(rows).to_numpy() == pytest.approx(analyse(unit, log.drop(rows))["LPI_trend"])


def test_an_overrule_must_accept_or_reject(unit, log):
    with pytest.raises(InputError, match='"maybe" is not allowed'):
        analyse(unit, log, overrules=overrule(log, [3], "maybe"))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"trend_windw": 10}, 'nearest known one is "trend_window"'),
        ({"trend_window": 0}, "trend_window: Input should be greater"),
        ({"indices": ["compresor_flow"]}, '"compressor_flow"'),
        ({"sensors": {"T6": "3 kPa"}}, "T6"),
        ({"sensors": {"T6": "0 K"}}, "above zero"),
        ({"indices": ["recuperator_effectiveness"]}, "has no recuperator_effectiveness"),
    ],
)
def test_a_wrong_setting_gets_one_message(unit, log, table, message):
    with pytest.raises(InputError, match=message):
        analyse(with_table(unit, "analysis", table), log)


def test_a_set_that_lacks_its_nozzle_position_gets_wider_bands_and_is_not_rejected():
    log = seasonal_log("recuperated_two_shaft", 150, noise=0.7)
    log.loc[::10, "VN"] = np.nan
    results = analyse(tuned_unit("recuperated_two_shaft"), log)
    assert rows_with(results, "outlier") == []
    assert results["T6_normalized_inner"][20] > 1.5 * results["T6_normalized_inner"][21]
