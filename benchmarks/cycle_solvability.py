"""How many random points the cycle program solves with no starting guess, and whether any root is a wrong one.

    python benchmarks/cycle_solvability.py [--points N] [TUNED_UNIT ...]

Points lie from -30 to 50 degC and from 30 to 100 % of the power available there, with every index within 5 %. The
sample units of the tests are run on their datasheets, and any unit files that are named as they are. Each root is
checked against the one reached from the design point in small steps.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, available
from gaspath.cycle.direct import solve_columns
from gaspath.cycle.points import columns_of
from gaspath.cycle.reasons import REASON_TEXTS
from gaspath.ingest.unit_files import load_unit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.engines import UNIT_FILES, sample_unit


def random_points(unit: Unit, count: int) -> pd.DataFrame:
    uniform = np.random.default_rng(0).uniform
    points = {"T1": uniform(243.15, 323.15, count), "pa": uniform(90e3, 104e3, count), "RH": uniform(0, 1, count)}
    for name in unit.indices:
        low, high = (0, 0.05) if name in ("leakage", "shaft_loss") else (-0.05, 0.05)
        points[name] = uniform(low, high, count)
    if "NPT" in unit.design:
        points["NPT"] = unit.design["NPT"] * uniform(0.7, 1.05, count)
    if "VN" in unit.design:
        points["VN"] = uniform(0.3, 0.7, count)
    frame = pd.DataFrame(points)
    return frame.assign(P=available(unit, frame)["P"] * uniform(0.3, 1, count))


def report(unit: Unit, count: int) -> None:
    batch, codes = solve_columns(unit, columns_of(unit, random_points(unit, count)), "P")
    solved = np.flatnonzero(codes == 0)
    found = batch["T4"][solved]
    batch.walk(solved)
    wrong = int(np.sum(np.abs(batch["T4"][solved] / found - 1) > 1e-6))
    reasons = pd.Series(REASON_TEXTS[codes[codes != 0]]).value_counts()
    why = "; ".join(f"{number}: {reason}" for reason, number in reasons.items())
    print(f"| {unit.name} | {'yes' if unit.tuned else 'no'} | {100 * len(solved) / count:.3f} | {wrong} | {why} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("units", nargs="*", type=Path)
    arguments = parser.parse_args()
    print("| unit | tuned | solved % | other roots | reasons |\n|---|---|---|---|---|")
    for unit in (*map(sample_unit, UNIT_FILES), *map(load_unit, arguments.units)):
        report(unit, arguments.points)
