import numpy as np
import pytest

from gaspath.analysis.smoothing import smooth
from gaspath.analysis.steps import find_steps
from gaspath.analysis.windows import Timeline

DAYS = 20_000 + np.arange(900) / 3
LINE = Timeline.unbroken(DAYS)
NOISE = 0.003


def noise(seed, size=900):
    return np.random.default_rng(seed).normal(0, NOISE, size)


def steps_in(values, line=LINE):
    return sorted(find_steps(line, values[:, None], smallest=0.005, threshold=5.5, days=12).rows.tolist())


def trend_of(values, line=LINE):
    return smooth(line, values, np.ones(len(values)), np.full(len(values), NOISE), days=20)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_on_a_drift_is_dated_within_two_sets(seed):
    values = noise(seed) - 0.0002 * (DAYS - DAYS[0]) - 0.015 * (np.arange(900) >= 400)
    assert steps_in(values) == [pytest.approx(400, abs=2)]


def test_two_steps_four_days_apart_are_both_found():
    rows = np.arange(900)
    assert steps_in(noise(1) + 0.05 * (rows >= 400) + 0.03 * (rows >= 412)) == [400, 412]


def test_fast_ageing_and_wrong_entries_are_no_steps():
    values = noise(2) - 0.03 * (1 - np.exp(-(DAYS - DAYS[0]) / 15))
    values[[100, 300, 301, 302, 899]] += 0.2
    assert steps_in(values) == []


def test_a_day_of_icing_in_an_hourly_log_is_no_step():
    values = noise(3, 2000)
    values[1000:1024] += 0.05
    assert steps_in(values, Timeline.unbroken(20_000 + np.arange(2000) / 24)) == []


def test_readings_that_wander_with_the_weather_hold_no_step():
    size = 20_000
    wander = np.convolve(noise(4, size), 0.95 ** np.arange(200), "same") / 2
    assert steps_in(wander + noise(5, size) / 2, Timeline.unbroken(20_000 + np.arange(size) / 24)) == []


def test_a_step_at_the_end_of_the_log_is_announced_at_its_fourth_set():
    values = noise(6) + 0.04 * (np.arange(900) >= 800)
    assert steps_in(values[:803], Timeline.unbroken(DAYS[:803])) == []
    assert steps_in(values[:804], Timeline.unbroken(DAYS[:804])) == [800]


def test_the_trend_follows_a_sawtooth_up_to_its_breaks():
    rows = np.arange(900)
    truth = -0.0001 * (rows % 300)
    trend, _ = trend_of(truth, Timeline(DAYS, rows % 300 == 0))
    assert np.abs(trend - truth).max() < 0.001


def test_the_trends_stated_error_holds_the_truth_about_as_often_as_it_should():
    truth = 0.0001 * (DAYS - DAYS[0])
    misses = []
    for seed in range(30):
        trend, error = trend_of(truth + noise(seed))
        misses.append((trend - truth) / error)
    assert 0.8 < np.std(misses) < 1.1


def test_the_trend_has_no_value_far_from_any_reading():
    values = noise(7)
    values[300:600] = np.nan
    trend, _ = trend_of(values)
    assert np.isnan(trend[450])
    assert not np.isnan(trend[:300]).any()
