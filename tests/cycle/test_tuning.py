"""Tuning on simulated units that differ from their datasheet."""

import numpy as np
import pandas as pd
import pytest

from gaspath.cycle import clean_inlet_loss, direct, inverse, measurements, parse_unit, tune, unit_document
from gaspath.errors import InputError
from support.engines import sample_document, sample_points, sample_readings, sample_unit, tuned_unit

SCATTER = {"compressor_flow": 0.012, "compressor_efficiency": -0.01, "turbine_efficiency": 0.008, "turbine_flow": -0.01}
NAMES = ["p2", "T2", "T6", "Mf"]


def error(unit, kind):
    """RMS, against noise-free readings of the unit that the tuning never saw."""
    check = sample_readings(kind, 50, seed=9, **SCATTER)
    return np.sqrt(np.mean((direct(unit, check, sample_points(unit, 1)[1])[NAMES] / check[NAMES] - 1) ** 2))


def test_a_dozen_noisy_sets_adapt_a_type_to_one_unit(engine_kind):
    tuning = tune(tuned_unit(engine_kind), sample_readings(engine_kind, 12, seed=4, noise=0.5, **SCATTER))
    assert error(tuning.unit, engine_kind) < min(0.002, error(tuned_unit(engine_kind), engine_kind) / 3)
    assert (tuning.unit.model.stage, len(tuning.rejected)) == (2, 0)


def test_the_reported_error_is_that_on_sets_which_were_not_fitted():
    unit = sample_unit("single_shaft")
    tuning = tune(unit, sample_readings("single_shaft", 30, noise=1, **SCATTER))
    fresh = sample_readings("single_shaft", 500, seed=7, noise=1, **SCATTER)
    actual = (direct(tuning.unit, fresh)[NAMES] / fresh[NAMES] - 1).pow(2).mean() ** 0.5
    errors = tuning.errors.set_index("quantity")
    assert (errors["held_out_rms"] > errors["fitted_rms"]).all()
    np.testing.assert_allclose(errors["held_out_rms"][NAMES], actual, rtol=0.35)


@pytest.mark.parametrize("count", [14, 60])
def test_wrong_entries_are_left_out_and_do_no_harm(count):
    readings = sample_readings("two_shaft", count, noise=0.5, **SCATTER)
    readings.loc[2, "p2"] *= 1.1
    readings.loc[5, "T1"] += 30
    readings.loc[11, "T6"] -= 90
    with pytest.warns(UserWarning, match=f"3 of {count} sets"):
        tuning = tune(sample_unit("two_shaft"), readings)
    assert tuning.rejected.tolist() == [2, 5, 11]
    assert error(tuning.unit, "two_shaft") < 0.003


def test_a_long_log_with_stops_and_gaps_tunes_the_unit_and_shows_its_noise():
    readings = sample_readings("single_shaft", 30_000, noise=2, every="min", **SCATTER)
    readings.loc[5000:9000, ["P", "NGG", "Mf"]] = 0
    readings.loc[::3, "T2"] = np.nan
    unit = tune(sample_unit("single_shaft"), readings).unit
    assert error(unit, "single_shaft") < 0.002
    assert unit.model.noise["p2"] == pytest.approx(2, rel=0.2)
    assert not tuned_unit("single_shaft").model.noise


@pytest.mark.parametrize("count", [1, 2, 4])
def test_even_a_few_sets_bring_the_model_closer(count):
    unit = sample_unit("two_shaft")
    tuned = tune(unit, sample_readings("two_shaft", count, **SCATTER)).unit
    assert error(tuned, "two_shaft") < error(unit, "two_shaft") / 2
    assert np.isfinite(inverse(tuned, sample_readings("two_shaft", 2))["compressor_flow_sd"]).all()


def test_unlogged_guide_vanes_are_found_and_their_temperature_is_no_longer_a_measurement():
    truth = parse_unit(sample_document("single_shaft") | {"control": {"T6_held": "520 degC"}})
    tuned = tune(sample_unit("single_shaft"), sample_readings("single_shaft", 300, noise=0.5, unit=truth)).unit
    unit = parse_unit(unit_document(tuned))
    check = sample_readings("single_shaft", 50, seed=3, unit=truth)
    predicted = direct(unit, check[["T1", "pa", "RH", "P"]])
    assert np.sqrt(np.mean((predicted[NAMES] / check[NAMES] - 1) ** 2)) < 0.004
    assert measurements(unit, check) == ("p2", "T2", "Mf")
    assert tuned_unit("single_shaft").vane_rule is None


def test_logged_guide_vanes_are_part_of_the_working_point():
    unit = sample_unit("single_shaft")
    points = sample_points(unit, 60)[0].assign(IGV=np.tile([0.7, 0.8, 0.9, 1.0], 15), **SCATTER)
    readings = direct(unit, points)[["T1", "pa", "RH", "P", "IGV", *NAMES]]
    readings["IGV"] = 1 - 1.5 * (1 - readings["IGV"])
    tuning = tune(unit, readings)
    assert tuning.unit.vane_rule is None
    assert tuning.errors["held_out_rms"].max() < 1e-3


def test_the_clean_filter_is_the_lowest_loss_seen():
    readings = sample_readings("two_shaft", 100)
    clean = readings["dp_in"].copy()
    readings["dp_in"] *= np.tile([1, 1.2, 1.4, 1.6], 25)
    unit = tune(sample_unit("two_shaft"), readings).unit
    np.testing.assert_allclose(clean_inlet_loss(unit, direct(unit, readings)), clean, rtol=0.04)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: log[:0], "no readings"),
        (lambda log: log[["T1", "P"]], "only the working point"),
        (lambda log: log.assign(P=0.0), "running under load"),
        (lambda log: log.assign(P=log["P"] * 30), "do not fit this unit"),
        (lambda log: log.assign(Mf=log["Mf"] * 3.6), "Mf reads 3.6 times"),
    ],
)
def test_readings_that_cannot_tune_the_unit_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        tune(sample_unit("single_shaft"), change(sample_readings("single_shaft", 20)))


def test_a_makers_table_tunes_a_unit_whose_speed_is_not_stated():
    truth = sample_unit("two_shaft")
    grid = pd.DataFrame([(t, p) for t in (273.15, 288.15, 303.15) for p in (4e6, 5e6, 6e6, 7e6)], columns=["T1", "P"])
    curves = direct(truth, grid)[["T1", "P", "efficiency", "T_exhaust", "M_exhaust"]]
    design = {"P": "7600 kW", "efficiency": "33.6 %", "T_exhaust": "505 degC", "M_exhaust": "27.8 kg/s"}
    unit = tune(parse_unit({"name": "Type", "layout": "two-shaft", "design": design}), curves).unit
    between = pd.DataFrame({"T1": [280.0, 296.0], "P": [4.5e6, 6.4e6]})
    names = ["efficiency", "T_exhaust", "M_exhaust"]
    np.testing.assert_allclose(direct(unit, between)[names], direct(truth, between)[names], rtol=2e-3)
