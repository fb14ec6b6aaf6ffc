"""The inverse calculation. Faults injected by the same model prove the solver and its statistics, not the model."""

import numpy as np
import pandas as pd
import pytest

from gaspath.cycle import choose_indices, direct, inverse, linearize, sensor_study, sensor_uncertainty, working_point
from gaspath.errors import InputError
from support.engines import LOGGED, sample_readings, sample_unit, tuned_unit

FOULED = {"compressor_flow": -0.03, "compressor_efficiency": -0.012, "turbine_flow": 0.01}
SPARSE = ["T1", "pa", "NGG", "NPT", "P", "p2", "T2", "T6"]


def test_injected_faults_are_found_again(engine_kind):
    unit = tuned_unit(engine_kind)
    found = inverse(unit, sample_readings(engine_kind, 10, seed=2, unit=unit, **FOULED), unit.basic_indices)
    for name in unit.basic_indices:
        np.testing.assert_allclose(found[name], FOULED.get(name, 0), atol=5e-4)


def test_a_large_fault_and_the_lesser_indices_are_found_too():
    unit, faults = tuned_unit("two_shaft"), {"compressor_flow": -0.15, "leakage": 0.05, "combustor_efficiency": -0.04}
    found = inverse(unit, sample_readings("two_shaft", 5, unit=unit, **faults), list(faults))
    for name, size in faults.items():
        np.testing.assert_allclose(found[name][~found["extrapolated"]], size, atol=1e-3)
        assert (abs(found[name] - size) < 2 * found[f"{name}_sd"]).all()


def test_the_standard_deviation_matches_the_scatter_that_noise_causes(engine_kind):
    unit = tuned_unit(engine_kind)
    found = inverse(unit, sample_readings(engine_kind, 600, noise=1, unit=unit), unit.basic_indices)
    for name in unit.basic_indices:
        assert (found[name] / found[f"{name}_sd"]).std() == pytest.approx(1, abs=0.15)


def test_an_untuned_unit_and_a_point_outside_the_range_are_less_sure():
    unit = tuned_unit("two_shaft")
    readings = direct(unit, pd.DataFrame({"T1": [288.0, 240.0], "P": [6.5e6, 9e6]}))[list(LOGGED["two_shaft"])]
    tuned, untuned = inverse(unit, readings), inverse(sample_unit("two_shaft"), readings)
    assert tuned["extrapolated"].tolist() == [False, True]
    assert min(tuned["compressor_efficiency_sd"][1], untuned["compressor_efficiency_sd"][0]) > 0.015
    assert tuned["compressor_efficiency_sd"][0] < 0.007


def test_the_indices_are_chosen_again_for_a_row_whose_sensor_dropped_out():
    unit = tuned_unit("two_shaft")
    readings = sample_readings("two_shaft", 4, unit=unit)[SPARSE]
    readings.loc[1, ["T2", "T6"]] = readings.loc[2, "NGG"] = readings.loc[3, ["P", "p2", "T2", "T6"]] = np.nan
    found = inverse(unit, readings)
    counts = found[[name for name in unit.basic_indices if name in found]].count(axis=1)
    assert counts[0] >= 3 >= counts[2] > 0
    assert 0 < counts[1] <= 2
    assert (counts[3], found["reason"][3]) == (0, "no reading is left to compare with the model")
    pd.testing.assert_series_equal(inverse(unit, readings[:1]).iloc[0].dropna(), found.iloc[0].dropna())


def test_a_wrong_entry_shows_as_misfit_and_a_weight_of_zero_removes_it():
    unit = tuned_unit("recuperated_two_shaft")
    readings = sample_readings("recuperated_two_shaft", 3, unit=unit)
    readings["T7"] += 30
    assert inverse(unit, readings, unit.basic_indices)["misfit"].min() > 3
    found = inverse(unit, readings, unit.basic_indices, weights={"T7": 0})
    np.testing.assert_allclose(found[list(unit.basic_indices)], 0, atol=1e-5)


def test_several_points_find_more_indices_than_there_are_sensors():
    unit = tuned_unit("single_shaft")
    truth = {"a": FOULED, "b": {"turbine_efficiency": -0.02, "turbine_flow": 0.02}}
    logs = [sample_readings("single_shaft", 8, unit=unit, **faults).assign(case=case) for case, faults in truth.items()]
    readings = pd.concat(logs).drop(columns="Mf").sample(frac=1, random_state=0, ignore_index=True)
    found = inverse(unit, readings, unit.basic_indices, group="case").set_index("case")
    for case, faults in truth.items():
        for name in unit.basic_indices:
            assert found.loc[case, name] == pytest.approx(faults.get(name, 0), abs=2e-3)


def test_an_index_that_no_sensor_sees_stays_at_zero_with_a_wide_deviation():
    unit = tuned_unit("recuperated_two_shaft")
    readings = sample_readings("recuperated_two_shaft", 6, unit=unit, noise=1)[[*SPARSE, "VN"]].assign(case="a")
    for group in (None, "case"):
        found = inverse(unit, readings, unit.basic_indices, group).iloc[0]
        assert abs(found["recuperator_effectiveness"]) < 1e-3
        assert found["recuperator_effectiveness_sd"] > 0.015


def test_sensitivities_agree_with_differences_of_direct_runs(engine_kind):
    unit = sample_unit(engine_kind)
    readings = sample_readings(engine_kind, 3)
    linear = linearize(unit, readings, unit.indices)
    points, names = readings[list(working_point(unit, readings))], list(linear.measurements)

    def change(**values):
        return np.log(direct(unit, points.assign(**values), unit.reference)[names] / readings[names])

    np.testing.assert_allclose(linear.residual, 0, atol=1e-7)
    for k, index in enumerate(unit.indices):
        np.testing.assert_allclose(linear.jacobian[:, :, k], change(**{index: 1e-4}) / 1e-4, atol=2e-3, rtol=5e-3)
    by_inlet = linear.working_point_slopes[:, :, linear.working_point.index("T1")]
    np.testing.assert_allclose(by_inlet, change(T1=points["T1"] + 0.01) / 0.01, atol=1e-5, rtol=5e-3)


def test_a_noisy_sensor_is_recognised_from_the_scatter_and_a_clean_log_changes_nothing():
    unit = tuned_unit("two_shaft")
    readings = sample_readings("two_shaft", 500, noise=1, compressor_flow=np.linspace(0, -0.04, 500))
    readings["T5"] += np.random.default_rng(0).normal(0, np.sqrt(8**2 - 3**2), 500)
    found = sensor_uncertainty(unit, readings)
    assert (found["T5"].absolute, found["T2"].absolute) == pytest.approx((8, 1.5), rel=0.25)
    assert sensor_uncertainty(unit, sample_readings("two_shaft", 100)) == sensor_uncertainty(unit)


def test_a_sparse_unit_supports_the_published_indices_and_gains_most_from_a_sensor_at_the_turbines():
    unit = tuned_unit("recuperated_two_shaft")
    study = sensor_study(unit, SPARSE)
    assert {"compressor_efficiency", "compressor_flow", "turbine_efficiency"} <= set(study.chosen)
    assert "recuperator_effectiveness" not in study.chosen
    best = study.additions.iloc[0]
    assert best["sensor"] in ("T3", "T7", "p5", "Mf")
    assert best["error"] < study.error
    assert choose_indices(unit, LOGGED["recuperated_two_shaft"]) == unit.basic_indices


def test_with_one_measurement_all_indices_that_it_sees_are_twins():
    study = sensor_study(tuned_unit("single_shaft"), ["P", "T6"])
    assert len(study.chosen) == 1
    assert study.twins["likeness"].tolist() == pytest.approx([1] * len(study.twins))
    assert len(study.twins) >= 3


@pytest.mark.parametrize(
    ("drop", "options", "words"),
    [
        (["T1"], {}, "no T1"),
        (["p2", "T2", "T6", "Mf"], {}, "only the working point"),
        ([], {"indices": ["compresor_flow"]}, '"compressor_flow"'),
        ([], {"indices": ["power_turbine_flow"]}, "has no power_turbine_flow"),
        ([], {"group": "case"}, 'unknown column "case"'),
        ([], {"weights": {"p2": -1}}, "zero or more"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(drop, options, words):
    with pytest.raises(InputError, match=words):
        inverse(sample_unit("single_shaft"), sample_readings("single_shaft", 2).drop(columns=drop), **options)


def test_no_rows_give_no_rows():
    unit, readings = sample_unit("two_shaft"), sample_readings("two_shaft", 2)[:0]
    assert (
        len(direct(unit, readings)) == len(inverse(unit, readings)) == len(inverse(unit, readings, group="time")) == 0
    )
    assert linearize(unit, readings, unit.indices).jacobian.shape[0] == 0
