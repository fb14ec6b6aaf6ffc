"""Sample units of every layout, with invented figures, and readings simulated from them by the product's own model."""

import tomllib
from functools import cache

import pytest

UNIT_FILES = {
    "two_shaft": """
name = "Sample two-shaft 7.6 MW"
layout = "two-shaft"

[fuel]
kind = "gas"
lhv = "47500 kJ/kg"

[design]
T1 = "15 degC"
pa = "101.325 kPa"
RH = "60 %"
dp_in = "0.9 kPa"
dp_ex = "1.1 kPa"
NGG = "14200 rpm"
NPT = "9500 rpm"
P = "7600 kW"
M1 = "27.3 kg/s"
p2 = "1400 kPa"
T2 = "392 degC"
T6 = "505 degC"
""",
    "single_shaft": """
name = "Sample single-shaft 4.6 MW"
layout = "single-shaft"

[fuel]
kind = "gas"
lhv = "47500 kJ/kg"

[design]
T1 = "15 degC"
pa = "101.325 kPa"
RH = "60 %"
dp_in = "0.9 kPa"
dp_ex = "1.3 kPa"
NGG = "14400 rpm"
P = "4600 kW"
M1 = "18.2 kg/s"
p2 = "1080 kPa"
T2 = "345 degC"
T6 = "515 degC"
""",
    "recuperated_two_shaft": """
name = "Sample recuperated two-shaft 5.2 MW"
layout = "two-shaft"
recuperated = true

[fuel]
kind = "gas"
composition = { methane = 92.0, ethane = 4.5, propane = 1.2, nitrogen = 1.8, carbon_dioxide = 0.5 }

[design]
T1 = "15 degC"
pa = "101.325 kPa"
RH = "60 %"
dp_in = "0.9 kPa"
dp_ex = "1.0 kPa"
VN = "50 %"
NGG = "10800 rpm"
NPT = "9200 rpm"
P = "5200 kW"
M1 = "25.2 kg/s"
p2 = "790 kPa"
T2 = "287 degC"
T3 = "492 degC"
T6 = "535 degC"
""",
    "micro_turbine": """
name = "Sample micro turbine 100 kW with heat recovery"
layout = "single-shaft"
recuperated = true

[fuel]
kind = "gas"
lhv = "47500 kJ/kg"

[design]
T1 = "15 degC"
pa = "101.325 kPa"
RH = "60 %"
dp_in = "0.5 kPa"
dp_ex = "0.8 kPa"
NGG = "68000 rpm"
P = "112 kW"
Pe = "100 kW"
Q = "150 kW"
M1 = "0.79 kg/s"
p2 = "440 kPa"
T2 = "208 degC"
T3 = "592 degC"
T6 = "645 degC"
""",
}

# What a well instrumented unit of each kind logs.
_COMMON = ("T1", "pa", "RH", "dp_in", "dp_ex", "NGG", "P", "p2", "T2", "T6", "Mf")
LOGGED = {
    "two_shaft": (*_COMMON, "NPT", "p5", "T5"),
    "single_shaft": _COMMON,
    "recuperated_two_shaft": (*_COMMON, "NPT", "VN", "p5", "T5", "T3", "T7"),
    "micro_turbine": (*_COMMON, "T3", "T7", "Pe", "Q"),
}


def sample_document(kind):
    return tomllib.loads(UNIT_FILES[kind])


@cache
def sample_unit(kind):
    """The unit from its datasheet alone."""
    from gaspath.cycle import parse_unit

    return parse_unit(sample_document(kind), kind)


def sample_points(unit, count, seed=0):
    """Working points from -5 to 35 degC and about half to full load, and the name of the column that sets the load."""
    import numpy as np
    import pandas as pd

    uniform = np.random.default_rng(seed).uniform
    points = {"T1": uniform(268, 308, count), "pa": uniform(98e3, 103e3, count), "RH": uniform(0.3, 0.9, count)}
    if unit.recuperated and not unit.two_shaft:
        points |= {
            "NGG": unit.design["NGG"] * uniform(0.82, 1, count),
            "T6": unit.design["T6"] + uniform(-25, 5, count),
        }
        return pd.DataFrame(points), "T6"
    points["P"] = unit.design["P"] * uniform(0.5, 1, count) * (1 - 0.007 * (points["T1"] - 288))
    if unit.two_shaft:
        points["NPT"] = unit.design["NPT"] * uniform(0.8, 1.03, count)
    if "VN" in unit.design:
        points["VN"] = uniform(0.3, 0.7, count)
    return pd.DataFrame(points), "P"


def sample_readings(kind, count=60, *, seed=0, noise=0.0, every="8h", unit=None, **indices):
    """A log in inner units from 2025-01-01. `noise` is in field-sensor uncertainties; an index is a number or array."""
    import numpy as np
    import pandas as pd

    from gaspath.cycle import direct
    from gaspath.cycle.uncertainty import FIELD_SENSORS

    unit = unit or sample_unit(kind)
    points, given = sample_points(unit, count, seed)
    readings = direct(unit, points.assign(**indices), given)[list(LOGGED[kind])]
    rng = np.random.default_rng(seed + 1)
    for name in LOGGED[kind]:
        if name != "NGG" or readings[name].nunique() > 1:
            readings[name] += noise * FIELD_SENSORS[name].at(readings[name]) * rng.standard_normal(count)
    readings.insert(0, "time", pd.date_range("2025-01-01", periods=count, freq=every, tz="UTC", unit="us"))
    return readings


@cache
def tuned_unit(kind):
    """The unit tuned on sixty of its own clean readings."""
    from gaspath.cycle import tune

    return tune(sample_unit(kind), sample_readings(kind)).unit


@pytest.fixture(params=list(UNIT_FILES))
def engine_kind(request):
    """Each layout in turn."""
    return request.param
