"""Diagnosis on the reference micro turbine: the fourteen study cases, and how true the fleet's probabilities are.

Usage: python benchmarks/diagnosis_cases.py ../shared/engines/micro_turbine
"""

import sys
from pathlib import Path

import pandas as pd

import gaspath

SINGLES = ["f024", "f044", "f064", "f065", "f070", "f076", "f077"]
MIXES = ["f021", "f023", "f032", "f045", "f058", "f078", "f082"]
SENSORS = ("P", "p2", "T2", "T3", "T6", "T7", "Mf")
LAYERS = ("fault", "by_signature")
BIAS = 0.01  # of the absolute reading


def indices_in(fault: str) -> set[str]:
    """The health indices that a diagnosis names, with patterns spelled out and sensors left out."""
    named = set()
    for name in fault.split("+"):
        part = name.removesuffix("_fouling").removesuffix("_erosion")
        named |= {name} if part == name else {f"{part}_flow", f"{part}_efficiency"}
    return {name for name in named if not name.startswith("sensor_")}


def leaders(unit: gaspath.Unit, readings: pd.DataFrame, group: str | None = None) -> pd.DataFrame:
    return gaspath.diagnose(unit, readings, group=group).query("rank == 1").set_index("case")


def biased(readings: pd.DataFrame, sensor: str) -> pd.DataFrame:
    zero = 273.15 if sensor.startswith("T") else 0
    return readings.assign(**{sensor: (readings[sensor] + zero) * (1 + BIAS) - zero})


def study(folder: Path, unit: gaspath.Unit) -> None:
    readings = gaspath.read(folder / "faults.csv")
    readings = readings[readings["case"].isin(SINGLES + MIXES)]
    table = gaspath.read(folder / "faults_truth.csv").set_index("case").drop(columns=["time", "M1", "T4"])
    truth = {case: table.loc[case][table.loc[case] != 0].to_dict() for case in SINGLES + MIXES}
    print("| true fault, % | by probability | size, % | by correlation |\n|---|---|---|---|")
    for case, row in leaders(unit, readings).loc[list(truth)].iterrows():
        named = ["right" if indices_in(row[layer]) == set(truth[case]) else f"`{row[layer]}`" for layer in LAYERS]
        faults = ", ".join(f"`{index}` {size:+g}" for index, size in truth[case].items())
        print(f"| {faults} | {named[0]} | {row['size']:+.2f} | {named[1]} |")

    print("\n| readings | singles by probability | by correlation | mixes by probability | by correlation | size |")
    print("|---|---|---|---|---|---|")
    variants = {"clean": readings} | {f"`{sensor}` high": biased(readings, sensor) for sensor in SENSORS}
    variants |= {f"no `{sensor}`": readings.drop(columns=sensor) for sensor in SENSORS}
    for name, changed in variants.items():
        found = leaders(unit, changed)
        hits = {layer: {c for c in truth if indices_in(found.loc[c, layer]) == set(truth[c])} for layer in LAYERS}
        counts = " | ".join(str(len(hits[layer] & set(cases))) for cases in (SINGLES, MIXES) for layer in LAYERS)
        errors = [abs(found.loc[case, "size"] - sum(truth[case].values())) for case in hits["fault"] & set(SINGLES)]
        print(f"| {name} | {counts} | {f'{max(errors):.2f}' if errors else '-'} |")


def fleet(folder: Path, nominal: gaspath.Unit) -> None:
    healthy, faulty, truth = (pd.read_csv(folder / f"fleet_{part}.csv") for part in ("baseline", "faults", "truth"))
    units = {name: gaspath.tune(nominal, own.drop(columns="unit")).unit for name, own in healthy.groupby("unit")}
    found = pd.concat(leaders(units[name], own.drop(columns="unit"), "case") for name, own in faulty.groupby("unit"))
    right, sure = found["fault"] == truth.set_index("case")["fault"][found.index], found["probability"] >= 0.9
    print(f"\nFleet: {right.sum()} of {len(found)} right; {sure.sum()} at 90 % or more, {right[sure].sum()} right.")


if __name__ == "__main__":
    engine = Path(sys.argv[1])
    tuned = gaspath.tune(gaspath.Unit.load(engine / "unit.toml"), engine / "baseline.csv").unit
    study(engine, tuned)
    fleet(engine, tuned)
