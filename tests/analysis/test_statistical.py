import numpy as np
import pytest

from gaspath.analysis.statistical import critical_value, limits
from gaspath.analysis.windows import Timeline


@pytest.mark.parametrize(
    ("size", "tau"), [(3, 1.1511), (4, 1.4250), (5, 1.5712), (10, 1.7984), (20, 1.8853), (30, 1.9114), (100, 1.9459)]
)
def test_thompson_matches_the_table_of_the_modified_tau(size, tau):
    assert critical_value("thompson", size, 0.05) == pytest.approx(tau, abs=6e-4)


@pytest.mark.parametrize(
    ("size", "at_5_percent", "at_1_percent"),
    [
        (3, 1.155, 1.155),
        (5, 1.715, 1.764),
        (10, 2.290, 2.482),
        (20, 2.709, 3.001),
        (30, 2.908, 3.236),
        (100, 3.383, 3.754),
    ],
)
def test_grubbs_matches_the_two_sided_table(size, at_5_percent, at_1_percent):
    assert critical_value("grubbs", size, 0.05) == pytest.approx(at_5_percent, abs=2e-3)
    assert critical_value("grubbs", size, 0.01) == pytest.approx(at_1_percent, abs=2e-3)


@pytest.mark.parametrize(
    ("size", "ratio"),
    [(3, 1.38), (5, 1.65), (10, 1.96), (25, 2.33), (50, 2.57), (100, 2.81), (500, 3.29), (1000, 3.48)],
)
def test_chauvenet_matches_its_table(size, ratio):
    assert critical_value("chauvenet", size, 0.05) == pytest.approx(ratio, abs=7e-3)


@pytest.mark.parametrize(("significance", "t", "z"), [(0.05, 2.262, 1.960), (0.02, 2.821, 2.326), (0.01, 3.250, 2.576)])
def test_the_drifting_limit_follows_from_students_table(significance, t, z):
    assert critical_value("drifting", 10, significance) == pytest.approx(t * (1 + (z**2 + 1) / 40) * 11**0.1, rel=3e-4)


def rejected(ratios, test, online=False):
    values = np.array(ratios)[:, None]
    low, high = limits(Timeline.unbroken(np.arange(len(values)) / 3), values, test, 0.05, online=online, days=100)
    return np.flatnonzero((values <= low) | (values >= high)).tolist()


def test_grubbs_rejects_the_wild_isotope_reading_of_tietjen_and_moore():
    readings = np.array([199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57])
    assert rejected(readings / 200, "grubbs") == [7]


def test_online_limits_do_not_look_ahead():
    quiet = [1.001, 0.999] * 10
    ratios = [*quiet, 1.01, *([1.02, 0.98] * 10)]
    assert 20 in rejected(ratios, "grubbs", online=True)
    assert 20 not in rejected(ratios, "grubbs")


def test_offline_the_drifting_limit_widens_by_the_difference_of_the_deviations():
    values = np.array([1.0, 1.01, 0.99, 1.02, 1.3, 0.8, 1.2, 0.7, 1.0, 1.1])
    _, high = limits(Timeline.unbroken(np.arange(10.0)), values[:, None], "drifting", 0.05, online=False, days=100)
    k_a, k_b = 1 + (1.96**2 + 1) / 40, 11**0.1 * (1 + abs(values.std(ddof=1) - values[:4].std(ddof=1)))
    assert high[3, 0] == pytest.approx(values.mean() + 2.262 * k_a * k_b * values.std(ddof=1), rel=1e-4)


@pytest.mark.parametrize("test", ["thompson", "grubbs", "chauvenet", "drifting"])
def test_equal_values_and_tiny_samples_hold_no_outlier(test):
    assert rejected([1.013] * 30, test) == []
    assert rejected([1.0, 2.0], test) == []
