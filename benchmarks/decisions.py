"""Accuracy of the wash interval, the forecasts and the recoveries on simulated wear, and of the driven compressor.

Run: python benchmarks/decisions.py
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from gaspath.analysis.main import analyse  # noqa: E402
from gaspath.cycle import parse_unit, tune  # noqa: E402
from gaspath.cycle.driven import performance  # noqa: E402
from gaspath.ingest import decode_table, read_events, read_sets, read_toml  # noqa: E402
from support import compressors, ledgers, station, wear  # noqa: E402

# No setting of the forecast was chosen on this seed.
SEED = 31


def wash_intervals() -> None:
    print("Cost of the advised wash interval over the best by brute force, 20 histories a law (target 2 %)")
    for name, law in wear.FOULING_LAWS.items():
        excess = [100 * wear.interval_trial(law, SEED + trial) for trial in range(20)]
        print(f"  {name:<18} mean {np.mean(excess):.2f} %, worst {max(excess):.2f} %")


def forecasts(count: int) -> None:
    trials = pd.DataFrame(
        {
            "shape": shape,
            "held": found.low <= truth <= found.high,
            "sooner": truth < found.low,
            "open-ended": np.isinf(found.high),
            "no date": found.status not in ("expected", "reached"),
            "error": abs(found.remaining / truth - 1),
        }
        for shape, found, truth in wear.forecast_trials(count, SEED)
    )
    both = pd.concat([trials, trials.assign(shape="all")]).groupby("shape", sort=False)
    table = both.mean().assign(error=both["error"].median())
    print(f"\nForecasts on {count} histories, in percent (target: held 85 to 95; error is the median)")
    print((100 * table).round(1).to_string())


def recoveries() -> None:
    held = np.mean(list(ledgers.recovery_trials(500, SEED)))
    print(f"\nRecoveries: the stated uncertainty held the true step in {100 * held:.1f} % of 500 (nominal 95)")


def gas_compressors(folder: Path) -> None:
    print("\nReal gas compressors: median efficiency, published, rows used, worst enthalpy rise against CoolProp")
    compressor = compressors.plant_compressor(folder)
    for letter, published in compressors.PUBLISHED_EFFICIENCY.items():
        readings = compressors.plant_readings(folder, letter)
        found = performance(compressor, readings)
        used = found.dropna(subset="enthalpy_rise")
        errors = [
            rise / compressors.coolprop_rise(readings.loc[row]) - 1 for row, rise in used["enthalpy_rise"].items()
        ]
        aside = found["verdict"].value_counts().reindex(["stopped", "outlier"], fill_value=0)
        print(
            f"  {letter} {used['polytropic_efficiency'].median():.3f} {published:.3f} {len(used):4} "
            f"{100 * np.abs(errors).max():.3f} %; {aside['stopped']} stopped, {aside['outlier']} impossible; "
            f"against the curves, head {100 * used['head_deviation'].median():+.1f} %, "
            f"efficiency {100 * used['efficiency_deviation'].median():+.1f} % ({used['head_deviation'].count()} rows)"
        )


def compression_unit() -> None:
    simulated = station.history()
    print("\nLPI trend of a simulated compression unit against the truth, in points (target 0.3)")
    for name, unit in {"tuned": station.station(), "datasheet only": parse_unit(station.DOCUMENT, "")}.items():
        error = 100 * (analyse(unit, simulated.readings, simulated.events)["LPI_trend"] - simulated.truth["LPI"])
        print(f"  {name:<15} RMS {np.sqrt((error**2).mean()):.2f}, worst {error.abs().max():.2f}")


def independent_engine(folder: Path) -> None:
    """Another program's engine, with its logged power turned into gas readings by CoolProp."""
    document = read_toml(folder / "unit.toml") | {"driven_compressor": station.DRIVEN}
    unit = tune(parse_unit(document, ""), read_sets(folder / "baseline.csv")).unit
    readings = station.as_gas_readings(read_sets(folder / "history.csv"), np.random.default_rng(SEED))
    events, truth = read_events(folder / "events_truth.csv"), decode_table(folder / "history_truth.csv")
    found = analyse(unit, readings, events[events["kind"] == "wash"])["capacity_loss_trend"]
    error = 100 * (found - (1 - truth["P_max [kW]"] / truth["P_max_healthy [kW]"]))
    print(f"  capacity loss of an independently simulated engine: RMS {np.sqrt((error**2).mean()):.2f}")


if __name__ == "__main__":
    wash_intervals()
    forecasts(200)
    forecasts(1600)
    recoveries()
    compression_unit()
    if (shared := ROOT.parent / "shared").is_dir():
        independent_engine(shared / "engines" / "two_shaft")
        gas_compressors(shared / "data" / "gas_compressors")
