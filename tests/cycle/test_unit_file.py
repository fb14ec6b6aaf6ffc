"""Reading and writing unit files."""

import json
import tomllib

import pandas as pd
import pytest
import tomli_w

from gaspath.cycle import Uncertainty, direct, estimates, parse_unit, unit_document, with_table
from gaspath.errors import InputError
from support.engines import sample_document, sample_points, sample_unit, tuned_unit


@pytest.mark.parametrize("through", [lambda d: tomllib.loads(tomli_w.dumps(d)), lambda d: json.loads(json.dumps(d))])
def test_a_tuned_unit_gives_the_same_numbers_after_saving(engine_kind, through):
    unit = tuned_unit(engine_kind)
    points, given = sample_points(unit, 5)
    again = parse_unit(through(unit_document(unit)))
    pd.testing.assert_frame_equal(direct(again, points, given), direct(unit, points, given), check_exact=True)
    assert unit_document(again) == unit_document(unit)


def test_power_alone_gives_a_plausible_engine_and_shows_what_was_assumed():
    unit = parse_unit({"name": "Bare", "layout": "two-shaft", "design": {"P": "12 MW"}})
    assert 0.27 < unit.design["efficiency"] < 0.4
    assert {"M1", "T4", "p2", "compressor_efficiency", "lhv"} <= estimates(unit).keys()
    assert "P" not in estimates(unit)


def test_a_figure_that_gives_way_to_the_energy_balance_is_shown_among_the_estimates():
    document = sample_document("single_shaft")
    document["design"]["efficiency"] = "32 %"
    assert 31 < float(estimates(parse_unit(document))["efficiency"].split()[0]) < 31.9


def test_us_units_describe_the_same_engine():
    document = sample_document("single_shaft")
    document["design"] |= {"T6": "959 degF", "p2": "156.6408 psia", "M1": "40.12413 lb/s", "P": "6168.702 hp"}
    assert parse_unit(document).design == pytest.approx(sample_unit("single_shaft").design, rel=1e-4)


def test_a_name_alone_is_a_unit_with_no_cycle():
    unit = parse_unit({"name": "Log only"})
    assert (unit.has_cycle, unit.indices) == (False, ())
    with pytest.raises(InputError, match="no cycle model"):
        direct(unit, pd.DataFrame({"T1": [288.0], "P": [1e6]}))


def test_sensor_uncertainties_are_shares_or_amounts():
    unit = parse_unit({"name": "A", "sensors": {"p2": "0.25 %", "T6": "2.7 degF", "RH": "2 %"}})
    assert unit.sensors == {
        "p2": Uncertainty(relative=0.0025),
        "T6": Uncertainty(pytest.approx(1.5)),
        "RH": Uncertainty(0.02),
    }


def test_other_tables_and_a_new_fuel_leave_the_tuning_in_place():
    unit = with_table(with_table(tuned_unit("two_shaft"), "patterns", [{"name": "a"}]), "fuel", {"lhv": "45 MJ/kg"})
    assert (unit.tuned, unit.extras, unit.fuel.lhv) == (True, {"patterns": [{"name": "a"}]}, 45e6)


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        (None, {"layuot": "x"}, 'unknown key "layuot".*"layout"'),
        (None, {"layout": "twoshaft"}, '"two-shaft"'),
        (None, {"name": 3}, "needs a name"),
        (None, {"recuperated": "yes"}, "true or false"),
        (None, {"timezone": "Europe/Rom"}, "Europe/Rome"),
        (None, {"format_version": 2, "novelty": 1}, "newer gaspath"),
        (None, {"design": 3}, "must be a table"),
        (None, {"design": {"T1": "15 degC"}}, "design power is missing"),
        ("design", {"P2": "14 bar"}, r'\[design\]: unknown key "P2".*"p2"'),
        ("design", {"p2": 1400}, "has no unit"),
        ("design", {"p2": "14 kg/s"}, "cannot be converted"),
        ("design", {"T1": "288 degC"}, "T1: 288 degC is impossible"),
        ("design", {"T3": "400 degC"}, "recuperated = true"),
        ("design", {"T2": "250 degC"}, "impossible"),
        ("design", {"Mf": "0.1 kg/s"}, "impossible"),
        ("design", {"P": "76000 kW"}, "impossible"),
        ("design", {"p2": "90 kPa"}, "impossible"),
        ("design", {"M1": "0 kg/s"}, "above zero"),
        ("fuel", {"hhv": "52 MJ/kg"}, "not both"),
        ("fuel", {"composition": {"methane": 0.9, "ethane": 0.1}}, "add up to 1 mol %"),
        ("fuel", {"composition": {"metane": 100}}, '"methane"'),
        ("sensors", {"p2": "0 %"}, "above zero"),
        ("control", {"reference": "T2"}, "unknown reference"),
        ("maps", {"compressor": {"file": "a.map"}}, "Only the command line reads a file"),
    ],
)
def test_a_bad_unit_file_gets_a_message_that_names_the_place_and_cause(table, change, words):
    document = sample_document("two_shaft")
    document |= {table: document.get(table, {}) | change} if table else change
    with pytest.raises(InputError, match=f"^unit.toml.*{words}"):
        parse_unit(document, "unit.toml")


def test_a_datasheet_changed_under_a_fitted_model_is_refused():
    document = unit_document(tuned_unit("two_shaft"))
    document["design"]["P"] = "7700 kW"
    with pytest.raises(InputError, match="changed after this model was fitted"):
        parse_unit(document)


@pytest.mark.parametrize(
    "damage",
    [{"covariance": "1 2"}, {"corrections": {"nothing": 1}}, {"design": {}}, {"covered": 3}, {"errors": {"p2": "x"}}],
)
def test_a_damaged_model_is_refused(damage):
    document = unit_document(tuned_unit("two_shaft"))
    with pytest.raises(InputError, match="damaged"):
        parse_unit(document | {"model": document["model"] | damage})
