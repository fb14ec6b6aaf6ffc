"""Speed and accuracy of the published load scenario, and the start network against replaying the mean start.

Run: python benchmarks/transients.py [UNIT_FILE]    (default: the sample single-shaft engine of the tests)
"""

import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, direct
from gaspath.cycle.transient import simulate
from gaspath.cycle.transient.run import TOLERANCE
from gaspath.ingest.unit_files import load_unit
from support import starts
from support.engines import sample_unit

PUBLISHED = pd.DataFrame({"t": [0.0, 100, 200, 300], "load": [0.5, 1.0, 0.2, 0.2]})
# No setting of the network was chosen on these draws.
SEED, DRAWS = 58, 20


def scenario(unit: Unit) -> None:
    response, spent = simulate(unit, PUBLISHED), []
    for _ in range(5):
        begun = time.process_time()
        simulate(unit, PUBLISHED)
        spent.append(time.process_time() - begun)
    print(f"300 s in {np.median(spent):.3f} s of CPU: {300 / np.median(spent):.0f} times real time (target 300)")
    speed = 100 * (response["NPT_nominal" if unit.two_shaft else "NGG_nominal"] - 1)
    settled = response[response["t"].isin(PUBLISHED["t"][1:])].reset_index()
    left = speed[settled["index"]].abs().max()
    print(f"Speed dips {speed.min():.2f} %, overshoots {speed.max():+.2f} %, settles within {left:.1e} % (target 0.1)")
    steady = direct(unit, pd.DataFrame({"T1": unit.design["T1"], "P": PUBLISHED["load"][:3] * unit.design["P"]}))
    steady = steady.select_dtypes(float)
    print(
        f"Settled against direct: {100 * (settled[steady.columns] / steady - 1).abs().max().max():.1e} % (target 0.1)"
    )
    tighter = simulate(unit, PUBLISHED, tolerance=TOLERANCE / 10).select_dtypes(float)
    moved = 100 * (response[tighter.columns] / tighter - 1).abs().max()
    print(f"A tenfold tighter tolerance moves {moved.idxmax()} most: {moved.max():.4f} % (target 0.05)")


def start_network(unit: Unit) -> None:
    uniform = np.random.default_rng(SEED).uniform
    drawn = [(uniform(3, 27), uniform(100, 102), uniform(0.8, 1.2), uniform(0.7, 1.5)) for _ in range(DRAWS)]
    crossed = [(*start[:2], 2 - start[2], start[3]) for start in starts.TRAINING]
    trial = starts.network_trial(unit, unseen=[*starts.UNSEEN, *drawn])
    cases = {
        "two unseen starts": trial[trial["start"] < len(starts.UNSEEN)],
        f"{DRAWS} drawn starts": trial[trial["start"] >= len(starts.UNSEEN)],
        f"{DRAWS} drawn starts, training ramps swapped": starts.network_trial(unit, crossed, drawn),
    }
    for name, rows in cases.items():
        table = rows.groupby("output").agg({"correlation": "min", "network": "mean", "replay": "mean"})
        table.loc["all"] = table["correlation"].min(), table["network"].mean(), table["replay"].mean()
        print(f"\nSimulated starts, {name} (targets: correlation 0.98, ratio 0.25)")
        print(table.assign(ratio=table["network"] / table["replay"]).to_string(float_format="{:.4g}".format))


if __name__ == "__main__":
    engine = load_unit(Path(sys.argv[1])) if sys.argv[1:] else sample_unit("single_shaft")
    scenario(engine)
    start_network(engine)
