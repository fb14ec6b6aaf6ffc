"""The direct calculation against conservation laws, physical expectations and another program's results."""

import cantera as ct
import numpy as np
import pandas as pd
import pytest

from gaspath.cycle import available, compressor_lines, direct, parse_unit
from gaspath.errors import InputError
from support.engines import sample_document, sample_points, sample_unit, tuned_unit


def point(unit, **values):
    return pd.DataFrame({name: [value] for name, value in ({"T1": 288.15, "P": unit.design["P"]} | values).items()})


def changed(kind, **tables):
    document = sample_document(kind)
    return parse_unit(document | {name: document.get(name, {}) | table for name, table in tables.items()})


def test_the_design_point_gives_back_the_datasheet(engine_kind):
    unit = sample_unit(engine_kind)
    result = direct(unit, point(unit)).iloc[0]
    assert {name: result[name] for name in unit.stated} == pytest.approx(dict(unit.stated), rel=1e-4)
    assert not result["extrapolated"]


def test_every_point_closes_its_mass_and_energy_balance_by_canteras_enthalpies(engine_kind):
    document = sample_document(engine_kind) | {"fuel": {"composition": {"methane": 100}}}
    document["design"] |= {"mechanical_efficiency": "100 %", "combustor_efficiency": "100 %"}
    document["design"] |= {"cooling": "5 %", "bleed": "1 %"}
    unit = parse_unit(document)
    points, given = sample_points(unit, 25)
    result = direct(unit, points.assign(RH=0.0, leakage=0.02, compressor_flow=-0.03, turbine_efficiency=-0.02), given)
    names = ("N2", "O2", "Ar", "CO2", "H2O", "CH4")
    species = {s.name: s for s in ct.Species.list_from_file("nasa_gas.yaml")}
    mixture = ct.Solution(thermo="ideal-gas", species=[species[name] for name in names])
    mixture.TPX = 300, 1e5, [0.78084, 0.20946, 0.00934, 0.00036, 0, 0]
    air, methane = mixture.Y, np.eye(6)[5]
    burning = np.array([0, -2, 0, 1, 2, 0]) * mixture.molecular_weights / mixture.molecular_weights[5]

    def enthalpy_flow(flows, temperature):
        mixture.TPY = temperature, 1e5, flows
        return flows.sum() * mixture.enthalpy_mass

    for row in result.itertuples():
        lost = 0.03 * row.M1
        assert row.M_exhaust == pytest.approx(row.M1 - lost + row.Mf, rel=1e-9)
        entering = enthalpy_flow(row.M1 * air, row.T1) + enthalpy_flow(row.Mf * methane, 298.15)
        leaving = enthalpy_flow((row.M1 - lost) * air + row.Mf * burning, row.T_exhaust)
        leaving += enthalpy_flow(lost * air, row.T2) + row.P
        assert entering - leaving == pytest.approx(0, abs=1e-3 * row.Mf * unit.fuel.lhv)


@pytest.mark.parametrize("given", ["Mf", "T4", "T6", "Pe"])
def test_any_quantity_that_sets_the_load_leads_to_the_same_point(engine_kind, given):
    unit = sample_unit(engine_kind)
    points, first = sample_points(unit, 30)
    one = direct(unit, points, first)
    other = direct(unit, points.drop(columns=first).assign(**{given: one[given]}), given)
    np.testing.assert_allclose(other[["P", "p2", "T4", "Mf"]], one[["P", "p2", "T4", "Mf"]], rtol=1e-6)


def test_far_flung_points_solve_with_no_guess(engine_kind):
    unit, uniform = tuned_unit(engine_kind), np.random.default_rng(3).uniform
    points = pd.DataFrame({name: uniform(-0.05, 0.05, 1500) for name in unit.basic_indices})
    points["T1"] = uniform(243, 323, 1500)
    points["P"] = available(unit, points)["P"] * uniform(0.3, 1, 1500)
    assert set(direct(unit, points)["reason"]) == {""}


def test_a_row_does_not_depend_on_the_others():
    unit = sample_unit("recuperated_two_shaft")
    points, _ = sample_points(unit, 40_000)
    whole = direct(unit, points).iloc[-3:].reset_index(drop=True)
    pd.testing.assert_frame_equal(direct(unit, points.iloc[-3:]), whole, rtol=1e-12)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"P": 60e6}, "more than the engine can give|hotter|surge"),
        ({"P": np.nan}, "P is missing"),
        ({"T1": np.nan}, "T1 is missing"),
        ({"T1": 600.0}, "T1 is outside"),
        ({"pa": 1013.0}, "pa is outside"),
        ({"NPT": 0.0}, "stopped"),
        ({"P": np.inf}, "P is outside"),
        ({"compressor_efficiency": 0.3}, "over 100 %"),
    ],
)
def test_a_point_that_cannot_be_solved_keeps_its_row_and_says_why(values, words):
    unit = sample_unit("two_shaft")
    result = direct(unit, pd.concat([point(unit, **values), point(unit)], ignore_index=True))
    assert result["reason"].astype(str).str.contains(words).tolist() == [True, False]
    assert result["T6"].isna().tolist() == [True, False]


def test_a_turbine_too_cold_to_drive_its_compressor_is_refused():
    unit = sample_unit("single_shaft")
    assert "too low" in direct(unit, point(unit, T4=700.0), "T4")["reason"][0]


@pytest.mark.parametrize(
    ("index", "size", "quantity", "sign"),
    [
        ("compressor_efficiency", -0.02, "Mf", 1),
        ("compressor_flow", -0.02, "NGG", 1),
        ("turbine_efficiency", -0.02, "T6", 1),
        ("turbine_flow", 0.02, "p2", -1),
        ("power_turbine_efficiency", -0.02, "Mf", 1),
        ("power_turbine_flow", 0.02, "p5", -1),
        ("recuperator_effectiveness", -0.02, "T7", 1),
        ("combustor_efficiency", -0.02, "Mf", 1),
        ("combustor_pressure_loss", 0.3, "T4", 1),
        ("recuperator_pressure_loss", 0.3, "dp_gas", 1),
        ("leakage", 0.02, "T4", 1),
        ("shaft_loss", 0.02, "T4", 1),
    ],
)
def test_each_fault_moves_the_engine_the_way_that_textbooks_say(index, size, quantity, sign):
    unit = sample_unit("recuperated_two_shaft")
    shift = direct(unit, point(unit, **{index: size}))[quantity][0] / direct(unit, point(unit))[quantity][0] - 1
    assert sign * shift > 2e-3


def test_closing_the_guide_vanes_cuts_the_flow_and_heats_the_exhaust():
    unit = sample_unit("single_shaft")
    shut, wide = (direct(unit, point(unit, P=3e6, IGV=position)).iloc[0] for position in (0.6, 1.0))
    assert shut["M1"] < 0.85 * wide["M1"]
    assert shut["T6"] > wide["T6"] + 40


def test_vanes_hold_a_stated_temperature_until_they_reach_their_stop():
    unit = changed("single_shaft", control={"T6_held": "515 degC"})
    result = direct(unit, pd.DataFrame({"T1": 288.15, "P": [4.9e6, 4e6, 3.4e6, 1e6]}))
    assert result["T6"][1:3].tolist() == pytest.approx([788.15] * 2)
    assert result["IGV"][[0, 3]].tolist() == pytest.approx([1.0, 0.4])
    assert result["T6"][0] > 790 > 780 > result["T6"][3]
    by_fuel = direct(unit, result[["T1", "Mf"]], "Mf")
    np.testing.assert_allclose(by_fuel["P"], result["P"], rtol=1e-5)


def test_generator_losses_come_off_the_shaft_power():
    losses = {"generator_efficiency": "97 %", "inverter_efficiency": "96 %", "auxiliary_power": "20 kW"}
    unit = changed("single_shaft", design=losses)
    assert direct(unit, point(unit, P=3e6))["Pe"][0] == pytest.approx(3e6 * 0.97 * 0.96 - 20e3)


def test_available_power_stops_at_whichever_limit_comes_first():
    unit = changed("two_shaft", control={"T6_max": "510 degC", "P_max": "8200 kW"})
    result = available(unit, pd.DataFrame({"T1": [253.15, 308.15]}))
    assert result["limit"].tolist() == ["P", "T6"]
    assert (result["P"][0], result["T6"][1]) == pytest.approx((8.2e6, 783.15))
    assert direct(unit, point(unit, T1=308.15))["limit"][0] == "T6"


def test_the_analytic_turbine_loses_efficiency_by_its_formula():
    unit = changed("two_shaft", maps={"power_turbine": "analytic"})
    slow, design = (direct(unit, point(unit, NGG=14200.0, NPT=9500 * n), "NGG")["P"][0] for n in (0.6, 1))
    assert slow / design == pytest.approx((1 - 0.4 * 0.4**2) * (2 * 0.6 - 0.6**2), rel=2e-3)


def test_speed_lines_climb_to_surge_and_pass_through_the_design_point():
    unit = sample_unit("two_shaft")
    line = compressor_lines(unit).query("speed == 1")
    assert line["flow"].is_monotonic_decreasing
    assert line["surge"].tolist() == [False] * 15 + [True]
    ratio = 1400 / (101.325 - 0.9)
    assert np.interp(ratio, line["pressure_ratio"], line["flow"]) == pytest.approx(27.3 * 101.325 / 100.425, rel=5e-3)


@pytest.mark.parametrize(
    ("columns", "given", "words"),
    [
        ({"T1": [288.0]}, "P", "no column P"),
        ({"P": [1e6]}, "P", "no column T1"),
        ({"T1": [288.0], "NGG": [1e4]}, "NGG", "cannot set the load"),
        ({"T1": [288.0], "P": [1e6], "power_turbine_flow": [0.01]}, "P", "has no power_turbine_flow"),
    ],
)
def test_points_without_what_is_needed_are_refused(columns, given, words):
    with pytest.raises(InputError, match=words):
        direct(sample_unit("single_shaft"), pd.DataFrame(columns), given)
