"""The NARX network on a plant whose equations the test itself integrates."""

import json

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis import narx
from gaspath.analysis.narx import stability, training
from gaspath.analysis.narx.network import Structure, lay_out
from gaspath.errors import InputError

SMALL = [Structure(1, 0, 4)]


def tank(seed, rows=300, most=4.0, noise=0.01):
    """A draining tank: the level rises with the inflow and falls with its own square root."""
    generator = np.random.default_rng(seed)
    inflow = np.repeat(generator.uniform(1, most, rows // 25 + 1), 25)[:rows]
    level = [inflow[0] ** 2]
    for value in inflow[1:]:
        level.append(level[-1] + 0.6 * (value - np.sqrt(level[-1])))
    measured = np.array(level) + generator.normal(0, noise, rows)
    return pd.DataFrame({"time": 2.0 * np.arange(rows), "inflow": inflow, "level [m]": measured})


def as_run(table):
    return narx.table_run(table, "run.csv", ["inflow"], ["level"])


def fit_small(*tables, seed=0):
    return narx.fit([as_run(table) for table in tables], ["inflow"], ["level [m]"], seed, SMALL)


def save(table, path):
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def model():
    return fit_small(tank(1), tank(2), tank(3))


def test_a_free_run_follows_an_unseen_run_of_a_nonlinear_plant(model):
    unseen = tank(9, most=3.5)
    prediction = narx.predict(model, as_run(unseen))
    assert np.sqrt(np.mean((prediction.outputs[:, 0] - unseen["level [m]"]) ** 2)) < 0.02 * unseen["level [m]"].std()


def test_outputs_after_the_tenth_row_take_no_part_in_a_free_run(model):
    seen, blind = tank(9), tank(9)
    blind.loc[10:, "level [m]"] = np.nan
    assert (narx.predict(model, as_run(seen)).outputs == narx.predict(model, as_run(blind)).outputs).all()


def test_the_seed_alone_decides_the_model():
    runs = tank(1, 100), tank(2, 100)
    assert fit_small(*runs, seed=4) == fit_small(*runs, seed=4)
    assert fit_small(*runs, seed=4).networks != fit_small(*runs, seed=5).networks


def test_held_out_runs_choose_the_delays_that_a_resonance_needs():
    runs = []
    for seed in range(2):
        force, position = np.repeat(np.random.default_rng(seed).normal(size=8), 20), np.zeros(160)
        force[:20] = 0
        for k in range(2, 160):
            position[k] = 1.6 * position[k - 1] - 0.85 * position[k - 2] + force[k]
        runs.append(narx.Run("spring", np.arange(160.0), force[:, None], position[:, None]))
    chosen = narx.fit(runs, ["force"], ["position"], candidates=[Structure(1, 0, 3), Structure(2, 0, 3)])
    assert chosen.structure.delays == 2


def test_derivatives_by_the_weights_equal_finite_differences():
    generator = np.random.default_rng(0)
    pairs = [(generator.normal(size=(15, 2)), generator.normal(size=(15, 2))) for _ in range(2)]
    batch = lay_out(Structure(2, 1, 3), pairs, np.array([0.1, 0.2]))
    weights = training.initial_weights(batch, generator) + generator.normal(0, 0.2, 51)
    probes, jacobian = stability.probe_points(batch, generator), np.empty((28, 2, 51))
    outputs, (excess, by_weight) = batch.run(weights, 9, jacobian), stability.runaway(batch, weights, probes)
    for p, step in enumerate(1e-7 * np.eye(51)):
        assert (batch.run(weights + step, 9) - outputs) / 1e-7 == pytest.approx(jacobian[:, :, p], abs=1e-4)
        moved = stability.runaway(batch, weights + step, probes)[0]
        assert (moved - excess) / 1e-7 == pytest.approx(by_weight[:, p], abs=1e-4)


def test_a_run_beyond_the_trained_range_says_so_and_marks_its_rows(model):
    table = tank(9, most=3.0)
    assert not narx.predict(model, as_run(table)).notices
    table.loc[200:, "inflow"] = 9.0
    prediction = narx.predict(model, as_run(table))
    assert '"inflow" leaves the trained range' in prediction.notices[0]
    assert "from row 201" in prediction.notices[0]
    assert list(np.flatnonzero(prediction.extrapolated)) == list(range(200, 300))
    assert np.isfinite(prediction.outputs).all()


def test_uneven_sampling_is_resampled_and_reported(model):
    whole = tank(9, most=3.5)
    uneven = whole[whole.index % 5 != 2]
    with pytest.warns(UserWarning, match="2 to 4 s apart; resampled to 2 s"):
        prediction = narx.predict(model, as_run(uneven))
    assert prediction.outputs[:, 0] == pytest.approx(uneven["level [m]"], abs=0.15)


def test_a_training_run_is_cut_at_a_gap_and_says_so():
    with pytest.warns(UserWarning, match=r"cut at 1 gap\(s\), the first after 198 s; 2 of 2"):
        learned = fit_small(tank(1).drop(range(100, 160)), tank(2))
    assert learned.held_out_errors[0] < 0.5


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (tank(1, 12), "too short"),
        (tank(1).assign(**{"level [m]": 1.0}), "never changes"),
        (tank(1).iloc[::-1], "data row 2.*not later"),
        (tank(1).rename(columns={"inflow": "infow"}), 'nearest known one is "infow"'),
        (tank(1).assign(inflow=["1"] * 5 + ["Bad"] * 295), 'data row 6, column "inflow": "Bad"'),
    ],
)
def test_a_run_that_cannot_be_learned_from_gets_one_clear_message(table, message):
    with pytest.raises(InputError, match=message):
        fit_small(table)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "format version 2"), ({"networks": [[1.0]]}, "damaged"), ({"format": "x"}, "not a model")],
)
def test_a_newer_or_damaged_model_is_refused(model, change, message):
    with pytest.raises(InputError, match=message):
        narx.parse_model(json.dumps(model.model_dump() | change), "model.json")


def test_the_commands_fit_plain_json_and_predict_in_the_runs_own_units(cli, tmp_path):
    names = {"level [m]": "P"}  # A catalogue name with no unit must not be converted on the way out.
    runs = [save(tank(seed, 120).rename(columns=names), tmp_path / f"{seed}.csv") for seed in (1, 2)]
    fitted = cli("narx", "fit", *runs, "--inputs", "inflow", "--outputs", "P", "-o", tmp_path / "model.json")
    assert fitted.code == 0
    assert fitted.out.startswith("output,training_rms,held_out_rms\nP,")
    assert "(chosen)" in fitted.err
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 1
    lines = cli("narx", "predict", tmp_path / "model.json", runs[0]).out.splitlines()
    assert len(lines) == 121
    assert float(lines[-1].split(",")[1]) == pytest.approx(tank(1, 120)["level [m]"].iloc[-1], abs=0.1)


def test_a_prediction_carries_the_case_and_the_whole_time(cli, model, tmp_path):
    (tmp_path / "model.json").write_text(model.model_dump_json())
    run = tank(9, 30).assign(case="007")
    stamps = pd.date_range("2025-01-21 06:00", periods=30, freq="2s")
    clocks = {
        "007,1735689600.25,": run["time"] + 1735689600.25,
        "007,2024-12-31T23:00:00Z,": pd.date_range("2025-01-01", periods=30, freq="2s", tz="Europe/Rome"),
        "007,2025-01-21T06:00:00,": stamps.strftime("%d.%m.%Y %H:%M:%S"),
        "007,06:00:00,": stamps.strftime("%H:%M:%S"),
    }
    for start, times in clocks.items():
        run.assign(time=times).to_csv(tmp_path / "run.csv", index=False)
        assert (
            cli("narx", "predict", tmp_path / "model.json", tmp_path / "run.csv").out.split("\n")[1].startswith(start)
        )
