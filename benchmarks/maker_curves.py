"""How well the cycle program follows a maker's curves at ambients that it was not tuned on.

    python benchmarks/maker_curves.py FOLDER

Each CSV file in FOLDER is one engine: T1, load, P, efficiency, T_exhaust and M_exhaust, for a gas of 47.614 MJ/kg.
Its unit file is its full-load row at 15 degC. It is tuned at 5, 15, 25 and 35 degC from half to full load, and then
given only T1 and P at every ambient.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, direct, parse_unit, tune
from gaspath.ingest import read_sets

LHV = 47.614e6
RECUPERATED = ("Mercury",)
TWO_SHAFT = ("Mars", "Titan350")
# Past a jump of the combustion system's mode, according to the data's own notes.
SET_ASIDE = {"Mars100": (10, 0.5)}


def datasheet_unit(name: str, curves: pd.DataFrame) -> Unit:
    row = curves[(curves["celsius"] == 15) & (curves["load"] > 0.99)].iloc[0]
    design = {
        "T1": "15 degC",
        "P": f"{row['P']} W",
        "efficiency": f"{100 * row['efficiency']} %",
        "T_exhaust": f"{row['T_exhaust']} K",
        "M_exhaust": f"{row['M_exhaust']} kg/s",
    }
    shafts = "two-shaft" if name.startswith(TWO_SHAFT) else "single-shaft"
    layout = {"layout": shafts, "recuperated": name.startswith(RECUPERATED)}
    return parse_unit({"name": name, **layout, "fuel": {"lhv": f"{LHV} J/kg"}, "design": design})


def errors(path: Path) -> pd.DataFrame:
    """In percent, per row from half load up."""
    curves = read_sets(path, need_time=False).query("load > 0.49").reset_index(drop=True)
    curves["celsius"] = (curves["T1"] - 273.15).round()
    unit = tune(datasheet_unit(path.stem, curves), curves[curves["celsius"] % 10 == 5]).unit
    got = direct(unit, curves[["T1", "P"]], "P")
    curves["Mf"] = curves["P"] / curves["efficiency"] / LHV
    found = pd.DataFrame({q: 100 * (got[q] / curves[q] - 1) for q in ("Mf", "M_exhaust", "T_exhaust")}).fillna(np.inf)
    found = found.set_axis(pd.MultiIndex.from_arrays([curves["celsius"], curves["load"].round(2)]))
    return found.drop([row for engine, row in SET_ASIDE.items() if path.stem.startswith(engine)])


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    print("| engine | fuel flow % | exhaust flow % | exhaust temperature % | worst row |\n|---|---|---|---|---|")
    for path in sorted(folder.glob("*.csv")):
        found = errors(path).abs()
        celsius, load = found.max(axis=1).idxmax()
        print(f"| {path.stem} |", *(f"{worst:.2f} |" for worst in found.max()), f"{celsius:.0f} degC, {load:.0%} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
