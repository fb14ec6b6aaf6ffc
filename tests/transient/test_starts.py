"""Simulated starts: their physics, how they are cut and split, and how they are scored."""

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis.starts.cutting import cut_starts
from gaspath.analysis.starts.learning import learn_start
from gaspath.analysis.starts.phases import trace_course
from gaspath.analysis.starts.scoring import Limits, score_start
from gaspath.cycle.kernel.maps import compressor_at
from gaspath.cycle.transient import StartPlan, simulate_start
from gaspath.errors import InputError
from support.engines import sample_unit, tuned_unit
from support.starts import network_trial, sample_start


@pytest.fixture(scope="module")
def rated():
    return sample_unit("single_shaft").design["NGG"]


@pytest.fixture(scope="module")
def learned(rated):
    return learn_start([sample_start(3, 102, 1.06), sample_start(27, 100, 0.94), sample_start()], rated)


def kinds(score):
    return [finding.kind for finding in score.findings]


def drawn_start():
    """Straight lines: crank to 40 s, fuel at 100 s, a flame at 104 s, and 95 % of 10,000 rpm at 290 s."""
    t = np.arange(400.0)
    return pd.DataFrame(
        {
            "t": t,
            "NGG": np.interp(t, [0, 40, 110, 300], [0, 2000, 2000, 10_000]),
            "Mf": np.interp(t, [100, 101, 300], [0, 0.02, 0.1]),
            "T6": np.interp(t, [103, 113, 160, 170, 300], [290, 590, 800, 800, 600]),
        }
    )


def test_every_layout_starts_from_its_turning_gear_to_rated_speed(engine_kind):
    unit = sample_unit(engine_kind)
    response = simulate_start(unit, StartPlan(duration=2000), step=5).set_index("t")
    assert response.loc[0, "NGG_nominal"] < 0.04
    assert response.loc[115, "Mf"] == pytest.approx(0, abs=1e-12)
    assert response.loc[115, "P_starter"] > 0
    assert response.loc[2000, "NPT_nominal" if unit.two_shaft else "NGG_nominal"] == pytest.approx(1, abs=2e-3)
    assert response.loc[2000, "controller"] == "speed"


def test_below_idle_the_maps_flow_goes_as_speed_and_its_pressure_rise_as_the_square(engine_kind):
    compressor = tuned_unit(engine_kind).engine[0].compressor
    slow, fast = (compressor_at(compressor, np.log(speed), 0.1, 0.0) for speed in (0.1, 0.3))
    assert fast.corrected_flow / slow.corrected_flow == pytest.approx(3)
    assert (fast.pressure_ratio - 1) / (slow.pressure_ratio - 1) == pytest.approx(9)


def test_trained_on_two_simulated_starts_the_network_beats_their_mean_fourfold_on_two_others():
    trial = network_trial(sample_unit("single_shaft"))
    assert len(trial) == 8
    assert trial["correlation"].min() > 0.98
    assert trial["network"].mean() < trial["replay"].mean() / 4


@pytest.mark.parametrize("without", [[], ["Mf"]])
def test_a_start_is_split_where_its_lines_bend(without):
    course = trace_course(drawn_start().drop(columns=without), 10_000, None)
    assert [phase.name for phase in course.phases] == ["crank", "purge", "light_off", "acceleration", "idle"]
    assert [phase.begin for phase in course.phases] == pytest.approx([0, 38, 103 if without else 100, 104, 288], abs=1)
    assert course.peak_temperature == 800


def test_one_wild_sample_is_not_the_peak():
    start = drawn_start()
    start.loc[200, "T6"] = 1400
    assert trace_course(start, 10_000, None).peak_temperature == 800


def test_starts_are_cut_from_a_long_log_where_the_rotor_first_moves():
    rest = pd.DataFrame({"NGG": np.zeros(500), "T6": 290.0})
    log = pd.concat([rest, drawn_start(), rest, drawn_start()], ignore_index=True)
    log["t"] = np.arange(len(log), dtype=float)
    assert [cut.begin for cut in cut_starts(log, 10_000)] == [500, 1400]
    assert not cut_starts(log[::60], 10_000)
    assert not cut_starts(log[700:1300], 10_000)


@pytest.mark.parametrize("conditions", [(10, 101, 1.03, 1.5), (-10, 103, 1.0), (38, 99.5, 1.0)])
def test_a_good_start_on_another_day_is_normal(rated, learned, conditions):
    score = score_start(sample_start(*conditions), rated, learned, Limits())
    assert kinds(score) == []
    assert score.deviation < 0.04


@pytest.mark.parametrize(
    ("fault", "found"),
    [
        ({"light_off_fuel": 0.2}, ["hot"]),
        ({"ramp": 0.65, "duration": 700}, ["slow"]),
        ({"ramp": 0.0}, ["hung"]),
    ],
)
def test_an_abnormal_start_is_named(rated, learned, fault, found):
    assert kinds(score_start(sample_start(**fault), rated, learned, Limits())) == found


def test_a_weak_starter_shows_as_deviation_and_a_longer_purge_does_not(rated, learned):
    weak, patient = (
        score_start(sample_start(**plan), rated, learned, Limits())
        for plan in ({"starter": 0.5}, {"light_off_at": 300, "duration": 720})
    )
    assert weak.deviation > 3 * patient.deviation
    assert kinds(patient) == []


def test_a_start_under_way_is_never_taken_for_hung(rated, learned):
    start = sample_start(10)
    for rows in range(30, 500, 15):
        assert kinds(score_start(start[:rows], rated, learned, Limits())) == [], rows


def test_fuel_without_a_flame_and_a_makers_limit_need_no_learned_start():
    unlit = drawn_start().assign(T6=290.0, NGG=lambda start: start["NGG"].clip(upper=2000))
    assert kinds(score_start(unlit, 10_000, None, Limits())) == ["no_light"]
    assert kinds(score_start(drawn_start(), 10_000, None, Limits(exhaust_limit=500))) == ["hot"]


def test_without_fuel_flow_starts_are_scored_against_the_mean_good_one(rated):
    good, other, hot = (
        sample_start(*c, **p)[["t", "NGG", "T6"]] for c, p in (((), {}), ((10,), {}), ((), {"light_off_fuel": 0.2}))
    )
    learned = learn_start([good, other], rated)
    assert learned.network is None
    assert (
        score_start(hot, rated, learned, Limits()).deviation > 3 * score_start(good, rated, learned, Limits()).deviation
    )


def test_a_hung_start_cannot_be_learned_from(rated):
    with pytest.raises(InputError, match="does not light and settle"):
        learn_start([sample_start(), sample_start(ramp=0.0)], rated)
