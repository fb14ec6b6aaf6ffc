import numpy as np
import pytest

from gaspath.analysis.baselines import fit_baseline
from gaspath.analysis.main import analyse
from gaspath.cycle import parse_unit
from gaspath.ingest import read_events, read_sets, read_toml


@pytest.mark.parametrize("kind", ["cycle", "regression"])
def test_the_power_plants_three_filter_changes_are_all_that_is_announced(shared, kind):
    folder = shared / "data" / "power_plant"
    readings, truth = read_sets(folder / "readings.csv"), read_events(folder / "events_truth.csv")
    unit = fit_baseline(parse_unit(read_toml(folder / "unit.toml")), readings[readings["time"].dt.year == 2011], kind)
    results = analyse(unit, readings)
    announced = results[results["change"] != ""]
    assert announced["suggested_event"].tolist() == ["filter_change"] * 3
    assert np.abs(announced.index - readings["time"].searchsorted(truth["time"])).max() <= 3
