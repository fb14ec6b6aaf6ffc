"""Faults that the product's own model injected are named again. That proves the ranking, not the model."""

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis.diagnosis import diagnose, diagnoses
from gaspath.analysis.diagnosis.finding import sentence
from gaspath.cycle import with_table
from gaspath.errors import InputError
from support.engines import sample_readings, tuned_unit

FEW = ["p5", "T5", "Mf"]


def leaders(unit, readings, group=None):
    table = diagnose(unit, readings, group)
    return table[table["rank"] == 1]


def as_one_case(unit, readings):
    (found,) = diagnoses(unit, readings.assign(case="a"), "case")
    return found


@pytest.mark.parametrize("index", ["compressor_efficiency", "compressor_flow", "turbine_efficiency"])
def test_a_single_fault_is_named_and_sized_by_both_layers(engine_kind, index):
    best = leaders(tuned_unit(engine_kind), sample_readings(engine_kind, 3, seed=5, **{index: -0.02}))
    assert set(best["fault"]) == set(best["by_signature"]) == {index}
    assert best["size"].to_numpy() == pytest.approx(-0.02, abs=0.001)
    assert best["regression_size"].to_numpy() == pytest.approx(-0.02, abs=0.004)
    assert (best["correlation"] > 0.99).all()


def test_fouling_with_turbine_damage_is_named_as_both():
    health = {"compressor_flow": -0.03, "compressor_efficiency": -0.012, "turbine_efficiency": -0.02}
    best = as_one_case(tuned_unit("two_shaft"), sample_readings("two_shaft", 20, noise=1, **health)).explanations[0]
    assert best.name == "compressor_fouling+turbine_efficiency"
    assert [part.size for part in best.parts] == pytest.approx([-0.03, -0.02], abs=0.004)


def test_two_healthy_years_with_noise_show_no_fault_in_any_fortnight():
    readings = (
        sample_readings("two_shaft", 2 * 365 * 3, seed=9, noise=1).drop(columns=FEW).sample(frac=0.8, random_state=1)
    )
    fortnights = readings.assign(case=readings.index // 42).sort_index()
    assert set(leaders(tuned_unit("two_shaft"), fortnights, "case")["fault"]) == {"none"}


@pytest.mark.parametrize("missing", [[], FEW])
def test_an_exhaust_sensor_one_percent_high_is_named_or_is_a_twin(missing):
    readings = sample_readings("two_shaft", 30, seed=3, noise=1).drop(columns=missing)
    best = as_one_case(tuned_unit("two_shaft"), readings.assign(T6=1.01 * readings["T6"])).explanations[0]
    assert "sensor_T6" in [best.name, *best.twins]


def test_a_drifting_sensor_is_told_from_a_biased_one():
    readings = sample_readings("two_shaft", 40, seed=4, noise=1)
    found = as_one_case(tuned_unit("two_shaft"), readings.assign(p2=readings["p2"] * np.linspace(1, 0.96, 40)))
    assert found.explanations[0].name == "sensor_p2_drift"
    assert found.explanations[0].largest.size == pytest.approx(-0.04, abs=0.005)
    assert "a drifting compressor exit pressure sensor, reading 4" in sentence(found.explanations)


def test_growing_fouling_is_not_taken_for_a_drifting_sensor():
    flow = np.linspace(-0.02, -0.032, 42)
    readings = sample_readings("two_shaft", 42, noise=0.3, compressor_flow=flow, compressor_efficiency=0.4 * flow)
    assert as_one_case(tuned_unit("two_shaft"), readings.drop(columns=FEW)).explanations[0].name == "compressor_fouling"


def test_a_fuel_meter_and_the_combustor_are_twins_and_the_engine_ranks_first():
    found = as_one_case(tuned_unit("two_shaft"), sample_readings("two_shaft", 6, noise=1, combustor_efficiency=-0.03))
    assert (found.explanations[0].name, found.explanations[0].twins[0]) == ("combustor_efficiency", "sensor_Mf")
    assert found.explanations[0].probability < 0.9 < found.explanations[0].confidence
    assert "cannot tell" in sentence(found.explanations)


def test_a_units_own_pattern_joins_the_library():
    deposits = {"name": "nozzle_deposits", "indices": {"turbine_flow": -3, "turbine_efficiency": -2}}
    unit = with_table(tuned_unit("two_shaft"), "patterns", [deposits])
    best = leaders(unit, sample_readings("two_shaft", 2, turbine_flow=-0.03, turbine_efficiency=-0.02))
    assert set(best["fault"]) == {"nozzle_deposits"}


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ({"name": "a+b", "indices": {"leakage": 1}}, "one word"),
        ({"name": "wear", "indices": {"turbin_flow": 1}}, '"turbine_flow"'),
        ({"name": "wear", "indices": {"recuperator_effectiveness": -1}}, "this layout has no"),
        ({"name": "wear", "indices": {"leakage": "much"}}, "must be a number"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(pattern, message):
    with pytest.raises(InputError, match=message):
        diagnose(with_table(tuned_unit("two_shaft"), "patterns", [pattern]), sample_readings("two_shaft", 1))


def test_a_row_that_does_not_solve_keeps_its_place_and_a_gap_does_no_harm():
    readings = sample_readings("single_shaft", 3, turbine_efficiency=-0.03).assign(case=["a", "b", "c"])
    readings.loc[1, "T1"] = readings.loc[2, "T2"] = np.nan
    first = diagnose(tuned_unit("single_shaft"), readings).drop_duplicates("case").set_index("case")
    assert first["fault"].to_dict() == {"a": "turbine_efficiency", "b": "", "c": "turbine_efficiency"}
    assert first.loc["b", "reason"]
    assert pd.isna(first.loc["b", "probability"])
