"""The public Python API gives what the commands give, in clean units."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import gaspath
from gaspath.ingest import write_csv
from support.basics import ROOT
from support.engines import sample_document, sample_readings


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with (folder / "log.csv").open("wb") as stream:
        write_csv(sample_readings("two_shaft", 40, noise=1), stream)
    gaspath.tune(gaspath.Unit(sample_document("two_shaft")), folder / "log.csv").unit.save(folder / "unit.toml")
    return folder / "unit.toml", folder / "log.csv"


@pytest.mark.parametrize("name", ["direct", "inverse", "diagnose", "analyse"])
def test_a_function_on_a_frame_equals_its_command_on_the_file(name, files, cli):
    printed = pd.read_csv(io.StringIO(cli(name, *files).out)).rename(columns=lambda head: head.split(" [")[0])
    returned = getattr(gaspath, name)(gaspath.Unit.load(files[0]), gaspath.read(files[1]))
    assert list(returned) == list(printed)
    numbers = list(returned.select_dtypes("float"))
    np.testing.assert_allclose(returned[numbers], printed[numbers], rtol=1e-5, atol=1e-6)


def test_a_frame_may_carry_its_own_units():
    unit = gaspath.Unit(sample_document("single_shaft"))
    design = gaspath.direct(unit, pd.DataFrame({"T1 [degF]": [59.0], "P [MW]": [4.6]}))
    assert (design.loc[0, "T6"], unit.design["p2"]) == pytest.approx((515, 1080), rel=2e-3)


def test_a_mistyped_name_raises_the_public_error():
    with pytest.raises(gaspath.InputError, match='"p2"'):
        gaspath.sensor_study(gaspath.Unit(sample_document("two_shaft")), ["NGG", "P2"])


def test_the_fuel_meter_is_among_the_sensors_worth_adding():
    study = gaspath.sensor_study(gaspath.Unit(sample_document("two_shaft")), ["T1", "NGG", "P", "p2", "T2", "T6"])
    assert "compressor_flow" in study.chosen
    assert "Mf" in set(study.additions["sensor"])


def test_a_log_alone_gives_normalized_values_near_one(files):
    unit = gaspath.fit_baseline(gaspath.Unit({"name": "No datasheet"}), files[1])
    assert gaspath.analyse(unit, files[1])["p2_normalized"].to_numpy() == pytest.approx(1, abs=0.03)


def test_a_transient_settles_at_the_load_that_was_asked_for():
    scenario = pd.DataFrame({"t": [0, 5, 90], "load": [50, 75, 75]})
    response = gaspath.transient(gaspath.Unit(sample_document("single_shaft")), scenario, step=1)
    assert response["P"].iloc[-1] == pytest.approx(0.75 * 4600, rel=1e-3)


def test_a_saved_network_follows_a_first_order_lag(tmp_path):
    def run(seed):
        demand = np.repeat(np.random.default_rng(seed).uniform(0, 1, 8), 25)
        return pd.DataFrame(
            {"t": np.arange(200.0), "u": demand, "y": pd.Series(demand).ewm(alpha=0.2, adjust=False).mean()}
        )

    gaspath.Narx.fit([run(1), run(2), run(3)], inputs=["u"], outputs=["y"]).save(tmp_path / "model.json")
    assert (gaspath.Narx.load(tmp_path / "model.json").predict(run(4))["y"] - run(4)["y"]).std() < 0.06


def test_the_manuals_example_finds_its_fault(capsys):
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text("utf-8"), re.S)[0], {})
    assert re.search(r"0 +turbine_efficiency +-(1\.9|2\.0)", capsys.readouterr().out)


def test_an_empty_row_of_a_frame_keeps_its_place():
    points = pd.DataFrame({"T1": [15, np.nan, 15], "P [MW]": [3, np.nan, 4]})
    found = gaspath.direct(gaspath.Unit(sample_document("single_shaft")), points)
    assert found["P"].tolist() == pytest.approx([3000, np.nan, 4000], nan_ok=True)


def test_an_empty_group_column_makes_one_group(files):
    found = gaspath.diagnose(gaspath.Unit.load(files[0]), gaspath.read(files[1]).assign(case=None), group="case")
    assert (found["rank"] == 1).sum() == 1
