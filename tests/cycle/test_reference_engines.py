"""Against engines computed by NASA's pyCycle with its own maps, which proves the model and not just the solver."""

import numpy as np
import pytest

from gaspath.cycle import direct, inverse, tune
from gaspath.ingest import read_sets
from gaspath.ingest.unit_files import load_unit


def rms(errors):
    return np.sqrt(np.mean(np.square(np.asarray(errors))))


def test_a_tuned_unit_predicts_other_points_and_finds_other_programs_faults(shared, engine_kind):
    folder = shared / "engines" / engine_kind
    baseline, check, faults, truth = (
        read_sets(folder / f"{name}.csv", need_time=False) for name in ("baseline", "check", "faults", "faults_truth")
    )
    unit = tune(load_unit(folder / "unit.toml"), baseline).unit
    got = direct(unit, check, "T6" if engine_kind == "micro_turbine" else "P")
    measured, hidden = ["p2", "T2", "T6", "Mf"], ["M1", "T4"]
    assert rms(got[measured] / check[measured] - 1) < 1e-3
    assert rms(got[hidden] / check[hidden] - 1) < 3.5e-3
    indices, basic = list(unit.basic_indices), truth.filter(["leakage", "shaft_loss"]).sum(axis=1) == 0
    assert rms((inverse(unit, faults, indices)[indices] - truth[indices])[basic]) < 1.5e-3


def test_the_real_plants_vanes_are_found_to_hold_the_exhaust_at_550_degrees(shared):
    folder = shared / "data" / "power_plant"
    tuning = tune(load_unit(folder / "unit.toml"), read_sets(folder / "readings.csv")[:7411])
    assert tuning.unit.vane_rule.limit == pytest.approx(823.15, abs=0.5)
    assert tuning.errors["held_out_rms"].max() < 0.007
