"""False alarms, detection and trend errors of `analyse` on logs simulated by the product's own model.

Run: python benchmarks/analysis_accuracy.py [HISTORIES]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from gaspath.analysis.baselines import fit_baseline
from gaspath.analysis.main import analyse
from gaspath.cycle import Unit, parse_unit
from support.engines import sample_unit
from support.logs import FEW_SENSORS, events_at, seasonal_log, two_years_with_gaps

ROWS = np.arange(1095)
WASHES, DAMAGE = [330, 570, 810], 960
FIRST_SEED = 200


def worn_year(kind: str, seed: int) -> tuple[pd.DataFrame, dict[str, np.ndarray], np.ndarray]:
    """Fouling with three washes, turbine damage of 1.5 %, and a value mistyped by 5 to 15 % in one set of 60."""
    since = ROWS - np.array([0, *WASHES])[np.searchsorted(WASHES, ROWS, side="right")]
    dirt = 1 - np.exp(-since / 90)
    truth = {"compressor_flow": -0.028 * dirt, "compressor_efficiency": -0.011 * dirt}
    truth["turbine_efficiency"] = -0.015 * (ROWS >= DAMAGE)
    log, rng = seasonal_log(kind, len(ROWS), seed=seed, **truth), np.random.default_rng(seed)
    mistyped = rng.random(len(ROWS)) < 1 / 60
    for row in np.flatnonzero(mistyped):
        log.loc[row, rng.choice(["p2", "T2", "T6"])] *= 1 + rng.choice([-1, 1]) * rng.uniform(0.05, 0.15)
    return log, truth, mistyped


def trial(unit: Unit, kind: str, seed: int) -> dict[str, float]:
    healthy = analyse(unit, two_years_with_gaps(kind, seed))
    log, truth, mistyped = worn_year(kind, seed)
    logged, unlogged = analyse(unit, log, events_at(log, wash=WASHES)), analyse(unit, log)
    changes = np.flatnonzero(logged["change"] != "")
    offered = np.flatnonzero(unlogged["suggested_event"] == "wash")
    errors = [logged[f"{name}_trend"] - true for name, true in truth.items() if f"{name}_trend" in logged]
    return {
        "changes in 2 healthy years": (healthy["change"] != "").sum(),
        "good sets rejected %": 100 * (~logged["verdict"][~mistyped].isin(["ok", "suspect"])).mean(),
        "mistyped rejected %": 100 * logged["verdict"][mistyped].isin(["outlier", "unsolved"]).mean(),
        "damage dated within 3 sets %": 100 * (np.abs(changes - DAMAGE) <= 3).any(),
        "other changes in a worn year": (np.abs(changes - DAMAGE) > 3).sum(),
        "washes offered %": 100 * np.mean([(np.abs(offered - row) <= 6).any() for row in WASHES]),
        "trend RMS error, points": 100 * np.sqrt(np.nanmean(np.square(errors))) if errors else np.nan,
    }


def main(histories: int) -> None:
    table = {}
    for kind in FEW_SENSORS:
        year = seasonal_log(kind, len(ROWS), seed=99)
        bare = parse_unit({name: getattr(sample_unit(kind), name) for name in ("name", "layout", "recuperated")})
        for baseline, start in {"cycle": sample_unit(kind), "regression": bare}.items():
            unit = fit_baseline(start, year, baseline)
            trials = [trial(unit, kind, FIRST_SEED + seed) for seed in range(histories)]
            table[kind, baseline] = pd.DataFrame(trials).mean()
    print(f"Means over {histories} histories of each kind")
    print(pd.DataFrame(table).T.round(2).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
