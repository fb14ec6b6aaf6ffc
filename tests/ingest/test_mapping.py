"""Tags, units, quality flags and instants. Expected values are worked out by hand or come from pint."""

import io

import pandas as pd
import pint
import pytest

from gaspath.errors import InputError
from gaspath.ingest import read_sets
from gaspath.quantities import measures
from gaspath.quantities.units import parse_value

AT = "2025-03-14T06:00:00Z"


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("written", "for_pint", "measure"),
    [
        ("°F", "degF", measures.TEMPERATURE),
        ("Deg C", "degC", measures.TEMPERATURE),
        ("degR", "degR", measures.TEMPERATURE),
        ("degF", "delta_degF", measures.TEMPERATURE_DIFFERENCE),
        ("psia", "psi", measures.PRESSURE),
        ("inHg", "inHg", measures.PRESSURE),
        ("mmHg", "mmHg", measures.PRESSURE),
        ("KPA", "kPa", measures.PRESSURE),
        ("kg/cm²", "kgf/cm**2", measures.PRESSURE),
        ("mmH2O", "mmH2O", measures.PRESSURE_LOSS),
        ("inWC", "inH2O", measures.PRESSURE_LOSS),
        ("lbf/ft2", "lbf/ft**2", measures.PRESSURE),
        ("hp", "hp", measures.POWER),
        ("MMBtu/h", "MBtu/h", measures.HEAT),
        ("t/h", "tonne/h", measures.MASS_FLOW),
        ("pph", "lb/h", measures.FUEL_FLOW),
        ("acfm", "ft**3/min", measures.VOLUME_FLOW),
        ("Btu/lb", "Btu/lb", measures.SPECIFIC_ENERGY),
        ("Hz", "rps", measures.SPEED),
        ("U/min", "rpm", measures.SPEED),
    ],
)
def test_everyday_units_agree_with_pint(registry, written, for_pint, measure):
    expected = registry.Quantity(12.5, for_pint).to(measure.si).magnitude
    assert parse_value(f"12.5 {written}", measure, "here") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("text", ["11", "11 barg", "11 kg", "1,100 kPa", "eleven bar", "1e999 bar", "1 Pa*9**9**9**9"])
def test_a_value_that_is_not_a_sure_absolute_pressure_is_refused(text):
    with pytest.raises(InputError, match=r"^p2: "):
        parse_value(text, measures.PRESSURE, "p2")


def one_value(read, unit, value, rule, **profile):
    return float(read(f"time,X [{unit}]\n{AT},{value}\n", tags={"X": rule}, **profile)[1].split(",")[1])


@pytest.mark.parametrize(
    ("unit", "value", "rule", "profile", "expected"),
    [
        ("bar(g)", 10, {"quantity": "p2"}, {"ambient_pressure": "95 kPa"}, 1095),
        ("bar", 10, {"quantity": "p2", "unit": "bara"}, {}, 1000),
        ("kgf/cm2g", 10, {"quantity": "pc2"}, {"ambient_pressure": "1 bar"}, 1080.665),
        ("mbarg", 25, {"quantity": "dp_ex"}, {}, 2.5),
        ("%", 50, {"quantity": "p2", "full_scale": "16 barg"}, {"ambient_pressure": "1 bar"}, 900),
        ("%", 96, {"quantity": "NGG", "full_scale": "15000 rpm"}, {}, 14400),
        ("Nm³/h", 3600, {"quantity": "Mf"}, {"fuel_density": "0.75 kg/Nm3"}, 0.75),
        ("Sm3/h", 3600, {"quantity": "Mf"}, {"fuel_density": "0.75 kg/Nm3"}, 0.75 * 273.15 / 288.15),
        ("scfm", 60, {"quantity": "Mf"}, {"fuel_density": "0.05 lb/scf"}, 0.05 * 0.45359237),
        ("MMSCFD", 86.4, {"quantity": "Mc"}, {"gas_density": "0.02 kg/scf"}, 20),
        ("l/h", 3600, {"quantity": "Mf"}, {"fuel_density": "840 kg/m3"}, 0.84),
        ("MW", 13, {"quantity": "Mf", "unit": "MW HHV"}, {"fuel_heating_value": "52 MJ/kg HHV"}, 0.25),
    ],
)
def test_a_stated_basis_is_converted(read, unit, value, rule, profile, expected):
    assert one_value(read, unit, value, rule, **profile) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("unit", "rule", "profile", "cause"),
    [
        ("bar", {"quantity": "p2"}, {}, "gauge or absolute"),
        ("barg", {"quantity": "p2"}, {}, "ambient_pressure"),
        ("barg", {"quantity": "pa"}, {}, "always absolute"),
        ("psi", {"quantity": "p2", "unit": "barg"}, {}, 'the file says "psi"'),
        ("barg", {"quantity": "p2", "unit": "bara"}, {}, 'the file says "barg"'),
        ("%", {"quantity": "NGG"}, {}, "full_scale"),
        ("Nm3/h", {"quantity": "Mf"}, {}, "fuel_density"),
        ("m3/h", {"quantity": "Mf"}, {"fuel_density": "0.75 kg/Nm3"}, "normal or standard"),
        ("Nm3/h", {"quantity": "Vc"}, {}, "reference conditions"),
        ("MW", {"quantity": "Mf"}, {}, "lower or the higher"),
        ("MW HHV", {"quantity": "Mf"}, {"fuel_heating_value": "47 MJ/kg LHV"}, "same heating value"),
        ("kW", {"quantity": "Pwr"}, {}, 'unknown quantity "Pwr"'),
        ("kW", {"quantity": "P"}, {"time_zone": "UTC"}, 'nearest known one is "timezone"'),
        ("kW", {"quantity": "P"}, {"timezone": "Europe/Roma"}, '"Europe/Rome"'),
        ("kW", {"quantity": "P"}, {"format_version": 2}, "Upgrade gaspath"),
    ],
)
def test_a_basis_is_never_guessed(read, unit, rule, profile, cause):
    with pytest.raises(InputError, match=cause):
        one_value(read, unit, 1, rule, **profile)


def test_a_gauge_pressure_takes_its_own_sets_ambient_or_stays_empty(read):
    text = f"time,pa [mbar],p2 [barg]\n{AT},990,10\n2025-03-14T07:00:00Z,Bad Input,10\n"
    assert [line[21:] for line in read(text, ambient_pressure="101 kPa")[1:]] == ["99,1099", ","]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "192", "0"),
        ("Quality", "216", "64"),
        ("Quality", "Good NonSpecific", "Uncertain"),
        ("Quality,OPCQuality", "0,192", "16,64"),
        ("Confidence", "100", "50"),
        ("StatusCode", "0", "0x80000000"),
        ("Status", "OK", "Bad"),
        ("Status", "0", "-246"),
        ("Questionable", "False", "True"),
    ],
)
def test_a_value_of_bad_quality_is_empty_and_its_set_stays(read, header, good, bad):
    text = f"Tag,Time,Value,{header}\nT1 [degC],{AT},5,{good}\nT1 [degC],2025-03-14T07:00:00Z,0,{bad}\n"
    assert [line[21:] for line in read(text)[1:]] == ["5", ""]


def test_quality_codes_that_could_go_either_way_are_asked_about(read):
    text = f"Tag,Time,Value,Quality\nT1 [degC],{AT},5,0\nT1 [degC],2025-03-14T07:00:00Z,6,1\n"
    with pytest.raises(InputError, match="good_quality"):
        read(text)
    assert [line[21:] for line in read(text, good_quality=1)[1:]] == ["", "6"]


@pytest.mark.parametrize("header", ["T1 [degC],Quality,P [kW],Quality", "T1 [degC],T1 quality,P [kW],P.Quality"])
def test_in_a_wide_file_each_flag_speaks_for_its_own_tag(read, header):
    assert read(f"time,{header}\n{AT},5,0,4000,192\n")[1] == f"{AT},,4000"


def test_alignment_holds_the_last_good_value_for_no_longer_than_hold(read):
    samples = [("09:58", "1"), ("10:11", "2"), ("10:19", "Bad"), ("10:25", "3")]
    text = "tag,time,value\n" + "".join(f"T1 [degC],2025-03-14 {at},{value}\n" for at, value in samples)
    lines = read(text, timezone="UTC", align="5 min", hold="7 min")[1:]
    assert [line[11:16] + line[20:] for line in lines] == [
        "10:00,1",
        "10:05,1",
        "10:10,",
        "10:15,2",
        "10:20,",
        "10:25,3",
    ]


@pytest.mark.parametrize("arrangement", ["wide", "newest first", "tag by tag", "instant by instant"])
def test_the_repeated_autumn_hour_is_resolved_from_row_order(read, arrangement):
    rows = [(f"2025-10-26 {at}", n) for n, at in enumerate(["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"])]
    tags = ["T1 [degC]", "T2 [degC]"]
    wide = [f"{at},{n},{n}" for at, n in rows]
    lines = {
        "wide": [f"time,{tags[0]},{tags[1]}", *wide],
        "newest first": [f"time,{tags[0]},{tags[1]}", *wide[::-1]],
        "tag by tag": ["tag,time,value", *(f"{tag},{at},{n}" for tag in tags for at, n in rows)],
        "instant by instant": ["tag,time,value", *(f"{tag},{at},{n}" for at, n in rows for tag in tags)],
    }[arrangement]
    expected = pd.date_range("2025-10-25 23:30", periods=6, freq="30min")
    assert read("\n".join(lines), timezone="Europe/Rome")[1:] == [f"{t:%FT%TZ},{n},{n}" for n, t in enumerate(expected)]


def test_each_machine_of_a_file_is_read_with_its_own_profile(read):
    by_column = f",GT1,,GT2,\ntime,Temp [degC],Load [kW],Temp [degC],Load [kW]\n{AT},1,2,3,4\n"
    assert read(by_column, tags={"GT2 Temp": "T1", "GT2 Load": "P"})[1] == f"{AT},3,4"
    by_index = f"time,TC[1],TC[2]\n{AT},1,2\n"
    assert read(by_index, tags={"TC[2]": {"quantity": "T6", "unit": "degC"}})[1] == f"{AT},2"
    by_row = f"Machine,time,T1 [degC]\nGT1,{AT},1\nGT2,{AT},2\n"
    assert read(by_row, only_rows={"Machine": "GT2"})[1] == f"{AT},2"


def test_what_is_left_out_is_told_on_standard_error(cli, tmp_path):
    (tmp_path / "log.csv").write_text(f"time,T1 [degC],T66 [degC],P [kW]\n{AT},about 5,1,7\n2025-03-15T06:00Z,1,1,7\n")
    done = cli("read", tmp_path / "log.csv")
    assert (done.code, done.out.splitlines()[1]) == (0, f"{AT},,7")
    assert 'row 2, column "T1" ("about 5")' in done.err and "T66" in done.err


def test_points_keep_their_order_their_cases_and_their_repeated_times():
    text = f"case,time,T1 [degC],compressor_flow [%]\n007,{AT},15,-2\nmax,{AT},0,\nmin,,1,1\n"
    points = read_sets(text.encode(), need_time=False)
    assert points["case"].tolist() == ["007", "max", "min"]
    assert points["T1"].tolist() == [288.15, 273.15, 274.15]
    assert points["compressor_flow"][0] == -0.02


def test_every_sample_export_gives_its_expected_reading(shared, cli):
    cases = sorted(path.parent for path in shared.glob("inputs/*/expected.csv"))
    assert cases
    for case in cases:
        profile = next(case.glob("profile_answered.toml"), case / "profile.toml")
        got = pd.read_csv(io.StringIO(cli("read", next(case.glob("input.*")), "--profile", profile).out))
        pd.testing.assert_frame_equal(
            got, pd.read_csv(case / "expected.csv"), check_like=True, check_dtype=False, rtol=1e-6
        )
