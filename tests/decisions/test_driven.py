"""The driven gas compressor, against CoolProp and a real plant's history."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gaspath.cycle.driven import delivery, performance, with_driven
from gaspath.cycle.driven_table import parse_driven
from gaspath.errors import InputError
from support.compressors import PUBLISHED_EFFICIENCY, coolprop_rise, coolprop_state, plant_compressor, plant_readings

GAS = {"methane": 92.5, "ethane": 5.0, "propane": 2.0, "nitrogen": 0.5}
POINT = {"pc1": 40e5, "Tc1": 288.0, "pc2": 70e5, "Tc2": 341.0, "Mc": 40.0}
CURVES = {
    "pc1": "4000 kPa",
    "Tc1": "288 K",
    "flow_unit": "kg/s",
    "head": [[8000, 30, 85], [8000, 50, 65], [10000, 37.5, 132.8], [10000, 62.5, 101.6]],
    "efficiency": [[8000, 30, 80], [8000, 50, 76], [10000, 37.5, 80], [10000, 62.5, 76]],
}


def unit(**table):
    return SimpleNamespace(name="GT1", extras={"driven_compressor": {"gas": GAS, **table}})


def sets(*changes):
    return pd.DataFrame([POINT | change for change in changes])


def test_shaft_power_is_flow_times_coolprops_enthalpy_rise_plus_mechanical_losses():
    rise = coolprop_state(GAS, 70e5, 341).hmass() - coolprop_state(GAS, 40e5, 288).hmass()
    found = with_driven(unit(mechanical_efficiency="98 %"), sets({}))
    assert found["P"][0] == pytest.approx(40 * rise / 0.98, rel=0.003)


def test_polytropic_efficiency_of_a_perfect_gas_follows_the_textbook_formula():
    found = with_driven(unit(gas={"argon": 100}), sets({"pc1": 1e4, "pc2": 2e4, "Tc1": 300, "Tc2": 420}))
    assert found["polytropic_efficiency"][0] == pytest.approx(0.4 * np.log(2) / np.log(420 / 300), rel=1e-3)


def test_a_volume_flow_is_weighed_at_suction():
    found = with_driven(unit(), sets({"Mc": np.nan, "Vc": 1.2}))
    assert found["Mc"][0] == pytest.approx(1.2 * coolprop_state(GAS, 40e5, 288).rhomass(), rel=0.002)


def test_a_metered_power_is_kept_even_when_the_gas_readings_are_impossible():
    found = with_driven(unit(), sets({"P": 4e6, "Tc2": 290}))
    assert (found["P"][0], found["driven_verdict"][0]) == (4e6, "")


def test_a_logged_composition_wins_over_the_stated_one_only_where_it_adds_up():
    heavy = {"methane": 80, "ethane": 20}
    found = with_driven(unit(), sets({"gas_methane": 0.8, "gas_ethane": 0.2}, {"gas_methane": 0.8}, {}))
    rise = coolprop_state(heavy, 70e5, 341).hmass() - coolprop_state(heavy, 40e5, 288).hmass()
    assert found["enthalpy_rise"][0] == pytest.approx(rise, rel=0.005)
    assert found["enthalpy_rise"][1] == found["enthalpy_rise"][2] != found["enthalpy_rise"][0]


@pytest.mark.parametrize(
    ("change", "verdict", "words"),
    [
        ({"Nc": 0}, "stopped", "stopped"),
        ({"pc2": 40e5}, "stopped", "no pressure"),
        ({"pc1": -39e5}, "outlier", "pc1"),
        ({"Tc2": 300}, "outlier", "efficiency"),
        ({"Tc2": 280}, "outlier", "efficiency"),
        ({"Mc": -1}, "outlier", "Mc"),
        ({"Tc1": np.nan}, "", "Tc1 was not read"),
        ({"Mc": np.nan}, "", "neither Mc nor Vc"),
    ],
)
def test_a_set_that_gives_no_power_says_why(change, verdict, words):
    found = with_driven(unit(), sets({}, change))
    assert found["P"].isna().tolist() == [False, True]
    assert found["driven_verdict"].tolist() == ["", verdict]
    assert words in found["driven_reason"][1]


def test_no_sets_give_no_rows():
    assert with_driven(unit(curves=CURVES), sets({}).iloc[:0]).empty


def test_delivery_is_the_inverse_of_performance():
    compressor = parse_driven({"gas": GAS})
    points = pd.DataFrame({"P": [3e6, 5e6], "pc1": 45e5, "Tc1": 290.0, "pc2": [60e5, 75e5]})
    found = performance(compressor, points.join(delivery(compressor, points, [0.75, 0.82])))
    assert found["P"].tolist() == pytest.approx([3e6, 5e6])
    assert found["polytropic_efficiency"].tolist() == pytest.approx([0.75, 0.82])


def test_curves_are_read_by_the_fan_laws_and_not_far_off_their_ends():
    found = with_driven(unit(curves=CURVES), sets({"Nc": 9000, "Mc": 45}, {"Nc": 9000, "Mc": 80}, {"Nc": 14000}))
    assert found["head_deviation"][0] == pytest.approx(
        found["polytropic_head"][0] / (75e3 * (9 / 8) ** 2) - 1, abs=1e-3
    )
    assert found["efficiency_deviation"][0] == pytest.approx(found["polytropic_efficiency"][0] / 0.78 - 1)
    assert found["head_deviation"][1:].isna().all()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"gas": {"metane": 100}}, '"methane"'),
        ({"gas": {"methane": 0.95, "ethane": 0.05}}, "add up to 1"),
        ({"gas": {"methane": "100"}}, "must be a number"),
        ({"gas": "natural"}, "must be a table"),
        ({"mechanical_efficiency": "9 %"}, "between 50 and 100"),
        ({"gas": GAS, "curves": {"head": []}}, "flow_unit"),
        ({"gas": GAS, "curves": CURVES | {"flow_unit": "kW"}}, "mass flow"),
        ({"gas": GAS, "curves": CURVES | {"head": [[1, 2], [3]]}}, "list of points"),
        ({"gas": GAS, "curves": CURVES | {"head": [[8000, 30, 85]]}}, "only one flow"),
        ({"gas": GAS, "curves": CURVES | {"efficiency": [[8000, 30, 0.8], [8000, 40, 0.8]]}}, "in percent"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(table, words):
    with pytest.raises(InputError, match=rf"gt\.toml, \[driven_compressor.*{words}"):
        parse_driven(table, "gt.toml")


@pytest.mark.parametrize("letter", PUBLISHED_EFFICIENCY)
def test_a_real_plants_compressors_have_their_published_efficiency_and_coolprops_enthalpy_rise(shared, letter):
    folder = shared / "data" / "gas_compressors"
    readings = plant_readings(folder, letter)
    found = performance(plant_compressor(folder), readings)
    assert found["polytropic_efficiency"].median() == pytest.approx(PUBLISHED_EFFICIENCY[letter], abs=0.01)
    assert found["polytropic_head"][(readings["Nc"] < 100) | (readings["pc1"] < 0)].isna().all()
    for row in found.dropna(subset="enthalpy_rise").index[::40]:
        assert found["enthalpy_rise"][row] == pytest.approx(coolprop_rise(readings.loc[row]), rel=0.005)
