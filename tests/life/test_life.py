"""Remaining life on simulated fleets whose true lives are known."""

import io

import numpy as np
import pandas as pd
import pytest


def fleet(seed, count, stop_early=False):
    """Units that wear along a cubic, read by two noisy sensors and a constant one; and the hours that each has left."""
    rng, frames, left = np.random.default_rng(seed), [], []
    for number in range(count):
        life = int(rng.integers(50, 90))
        hours = np.arange(life - (int(rng.integers(2, 30)) if stop_early else 0))
        wear = (hours / life) ** 3
        signals = {"hot": 500 + 20 * wear + rng.normal(0, 1, len(hours)), "flow": rng.normal(10 - wear, 0.08)}
        frames.append(pd.DataFrame({"engine": f"E{count - number}", "hours": 100 * hours, "fixed": 1.0, **signals}))
        left.append(100 * (life - len(hours)))
    return pd.concat(frames), np.array(left)


@pytest.fixture
def life(cli, tmp_path):
    def run(failed, running, unit="engine"):
        failed.to_csv(tmp_path / "failed.csv", index=False)
        running.to_csv(tmp_path / "running.csv", index=False)
        return cli("life", tmp_path / "failed.csv", tmp_path / "running.csv", "--unit", unit, "--age", "hours")

    return run


def test_estimates_beat_age_alone_and_intervals_hold_the_truth(life):
    failed, (running, left) = fleet(1, 25)[0], fleet(2, 40, stop_early=True)
    result = pd.read_csv(io.StringIO(life(failed, running.sample(frac=1, random_state=0)).out))
    truth = pd.Series(left, running["engine"].unique())[result["engine"]].to_numpy()
    lives, ages = (frame.groupby("engine", sort=False)["hours"].max() for frame in (failed, running))
    from_age = [np.nan_to_num(lives[lives > age].mean() - age) for age in ages]

    assert np.sqrt(np.mean((result["remaining"] - truth) ** 2)) < 0.7 * np.sqrt(np.mean((from_age - left) ** 2))
    assert ((result["low"] <= truth) & (truth <= result["high"])).mean() >= 0.8


@pytest.mark.parametrize(
    ("change", "unit", "message"),
    [
        (lambda frame: frame, "engin", 'nearest known one is "engine"'),
        (lambda frame: frame[frame["engine"] < "E3"], "engine", "At least 5"),
        (lambda frame: pd.concat([frame, frame.tail(1).assign(hot=0)]), "engine", "two records"),
        (lambda frame: frame[["engine", "hours", "fixed"]], "engine", "no signal that changes"),
    ],
)
def test_unusable_histories_are_refused_with_the_cause(life, change, unit, message):
    outcome = life(change(fleet(1, 6)[0]), fleet(2, 2, stop_early=True)[0], unit)
    assert outcome.code == 2
    assert message in outcome.err


def test_units_keep_their_names_and_one_without_signals_gets_no_estimate(life):
    running = fleet(2, 3, stop_early=True)[0].reset_index(drop=True)
    running["engine"] = running["engine"].map({"E3": "007", "E2": "1.1", "E1": "1.10"})
    running.loc[running["engine"] != "007", "hot"] = np.nan
    running.loc[running["engine"] == "1.10", "flow"] = np.nan
    result = pd.read_csv(io.StringIO(life(fleet(1, 5)[0], running).out), dtype={"engine": str})
    assert result["engine"].tolist() == ["007", "1.1", "1.10"]
    assert result["remaining"].isna().tolist() == [False, False, True]
    assert "does not log hot" in result["note"][1]
