"""Users' own maps in the GSP and GasTurb text format. The maps here come from formulas, which give the answers."""

import math

import numpy as np
import pandas as pd
import pytest
import tomli_w

from gaspath.cycle import direct, parse_unit, tune
from gaspath.cycle.kernel.maps import compressor_map, surge_margin, turbine_map
from gaspath.errors import InputError
from support.engines import sample_document, sample_readings

SPEEDS = np.array([0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.2])
BETAS = np.linspace(0, 1, 9)


def compressor(speed, beta):
    """Flow, efficiency and pressure ratio."""
    efficiency = 0.86 - 0.5 * (speed - 0.95) ** 2 - 0.15 * (beta - 0.6) ** 2
    return 20 * speed**1.8 * (1.02 - 0.08 * beta**2), efficiency, 1 + 9 * speed**2.6 * (0.7 + 0.6 * beta)


def turbine(speed, ratio):
    return 5 * np.sqrt(1 - ratio**-2.5) * (1.05 - 0.05 * speed), 0.9 - 0.4 * (speed - 1) ** 2 - 0.004 * (ratio - 3) ** 2


def block(name, columns, headings, rows):
    """A table as those programs write it, five numbers to a line."""
    lines = [name]
    for row in [[len(rows) + 1 + (len(columns) + 1) / 1000, *columns], *np.column_stack([headings, rows])]:
        lines += ["".join(f"{value:12.5f}" for value in row[i : i + 5]) for i in range(0, len(row), 5)]
    return "\r\n".join(lines) + "\r\n\r\n"


def compressor_text():
    flow, efficiency, ratio = compressor(SPEEDS[:, None], BETAS)
    tables = {"Mass Flow": flow, "Efficiency": efficiency, "Pressure Ratio": ratio}
    body = "".join(block(name, BETAS, SPEEDS, table) for name, table in tables.items())
    surge = block("Surge Line", flow[:, -1], [1], [ratio[:, -1]])
    return "99 Test compressor\r\nReynolds: RNI=0.1 f=1 RNI=1 f=1\r\n" + body + surge


def turbine_text():
    flow, efficiency = turbine(SPEEDS[:, None], 1.4 + 3.2 * BETAS)
    ends = {"Min Pressure Ratio": 1.4, "Max Pressure Ratio": 4.6}
    head = "".join(block(name, SPEEDS, [0], [[ratio] * len(SPEEDS)]) for name, ratio in ends.items())
    return "99\r\n" + head + block("Mass Flow", BETAS, SPEEDS, flow) + block("Efficiency", BETAS, SPEEDS, efficiency)


def mapped_unit(**maps):
    turbines = dict.fromkeys(("turbine", "power_turbine"), {"text": turbine_text()})  # noqa: RUF024
    return parse_unit(
        sample_document("two_shaft") | {"maps": {"compressor": {"text": compressor_text()}} | turbines | maps}
    )


@pytest.mark.parametrize(("speed", "beta"), [(1, 0.5), (0.83, 0.3), (0.92, 0.8), (1.07, 0.45)])
def test_a_compressor_map_is_followed_between_its_points_after_scaling(speed, beta):
    record = mapped_unit().engine[0].compressor
    (flow, efficiency, ratio), (flow0, efficiency0, ratio0) = compressor(speed, beta), compressor(1, 0.5)
    scaled = 1 + record.rise * (ratio - 1) / (ratio0 - 1)
    found = compressor_map(record, speed * record.speed, scaled, 0.0)
    assert found.corrected_flow / record.flow == pytest.approx(flow / flow0, rel=1e-3)
    assert found.efficiency / record.efficiency == pytest.approx(efficiency / efficiency0, rel=1e-3)
    at_surge = 1 + record.rise * (compressor(speed, 1)[2] - 1) / (ratio0 - 1)
    assert surge_margin(found) == pytest.approx(at_surge / scaled - 1, abs=2e-3)


@pytest.mark.parametrize(("speed", "ratio"), [(1, 3), (0.75, 2.2), (1.08, 3.7)])
def test_a_turbine_map_is_followed_between_its_points_after_scaling(speed, ratio):
    record = mapped_unit().engine[0].power_turbine
    scaled = math.exp(record.log_ratio * math.log(ratio) / math.log(3))
    found = turbine_map(record, speed * record.speed, scaled, 0.0, 1.0, 1.0)
    shares = found.corrected_flow / record.flow, found.efficiency / record.efficiency
    assert shares == pytest.approx(np.divide(turbine(speed, ratio), turbine(1, 3)), rel=1e-3)


def test_generic_maps_are_tuned_to_an_engine_with_other_maps():
    truth = mapped_unit()
    tuned = tune(parse_unit(sample_document("two_shaft")), sample_readings("two_shaft", unit=truth)).unit
    check = sample_readings("two_shaft", 30, seed=5, unit=truth)
    names = ["NGG", "p2", "T2", "T5", "T6", "Mf"]
    assert np.sqrt(np.mean((direct(tuned, check)[names] / check[names] - 1) ** 2)) < 5e-4


def test_a_named_map_file_is_written_into_the_tuned_unit(cli, tmp_path):
    (tmp_path / "c.map").write_text(compressor_text())
    document = sample_document("single_shaft") | {"maps": {"compressor": {"file": "c.map", "speed": 0.98, "beta": 0.6}}}
    (tmp_path / "unit.toml").write_text(tomli_w.dumps(document))
    points = tmp_path / "points.csv"
    pd.DataFrame({"T1 [degC]": [0, 15, 30], "P [kW]": 4000}).to_csv(points, index=False)
    (tmp_path / "log.csv").write_text(cli("direct", tmp_path / "unit.toml", points).out)
    assert cli("tune", tmp_path / "unit.toml", tmp_path / "log.csv", "-o", tmp_path / "tuned.toml").code == 0
    (tmp_path / "c.map").unlink()
    assert cli("direct", tmp_path / "tuned.toml", points).code == 0


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"text": turbine_text()}, '"Pressure Ratio" is missing'),
        ({"text": compressor_text()[:1500]}, "promises 11 by 10 numbers"),
        ({"text": compressor_text().replace("0.70000", "0,70000")}, "other than numbers"),
        ({"text": compressor_text(), "speed": 100}, "off the map"),
        ({"text": ""}, "is missing"),
    ],
)
def test_a_bad_map_says_what_is_wrong(entry, words):
    with pytest.raises(InputError, match=rf"\[maps\] compressor.*{words}"):
        mapped_unit(compressor=entry)
