"""One run of the integrator, and its results as a frame."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.cycle.direct import output, output_names
from gaspath.cycle.kernel import engine as steady
from gaspath.cycle.kernel.records import POINT, RESULT, flat
from gaspath.cycle.solver import Batch
from gaspath.cycle.transient import records as r
from gaspath.cycle.transient.dynamics import Model
from gaspath.cycle.transient.integrator import integrate, working_memory
from gaspath.cycle.unit import Unit

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Programme:
    """What the engine is put through: a POINT and a DEMAND per row, from an initial state.

    `columns` are the quantities that the user gave, which the results carry.
    """

    points: np.ndarray
    demands: np.ndarray
    state: np.ndarray
    columns: dict[str, np.ndarray]


def settled_state(matched: Batch, row: int = 0) -> np.ndarray:
    """The state at a matched steady point, with every lag and integrator at rest."""
    unit, x, point = matched.unit, matched.states[row], matched.points[row]
    engine, z = unit.engine[0], np.zeros(r.STATES)
    z[r.THROTTLE], z[r.SPLIT], z[r.FUEL_SHARE] = x[steady.THROTTLE], x[steady.SPLIT], x[steady.FUEL]
    z[r.FIRING] = math.log(matched["T4"][row] / engine["T4"])
    z[r.SPEED] = math.log(matched["NGG"][row] / engine["NGG"])
    z[r.LOAD_SPEED] = math.log(point["NPT"] / engine["NPT"])
    z[[r.METAL, r.THERMOCOUPLE]] = matched["T6"][row] / unit.design["T6"]
    z[r.GUIDE_VANES], z[r.NOZZLES] = matched["IGV"][row], matched["VN"][row]
    z[[r.VALVE, r.SPEED_RESET, r.TEMPERATURE_RESET, r.ACCELERATION_RESET]] = matched["Mf"][row] / unit.design["Mf"]
    return z


def run(unit: Unit, plant: np.ndarray, programme: Programme, times: np.ndarray, tolerance: float) -> pd.DataFrame:
    """The engine at each of `times`, which begin with the programme. The frame ends early if it cannot go on."""
    begins = programme.demands["begin"]
    stops = np.union1d(times, begins[begins < times[-1]])
    memory = (np.zeros(1, kind) for kind in (POINT, r.DEMAND, RESULT, r.EXTRA))
    model = Model(unit.engine, plant, *memory, *np.zeros((2, steady.UNKNOWNS)))
    results, extras = np.zeros(len(stops), RESULT), np.zeros(len(stops), r.EXTRA)
    state, work = programme.state.copy(), working_memory()
    filled = integrate(model, programme.points, programme.demands, stops, tolerance, state, work, results, extras)
    kept = np.flatnonzero(np.isin(stops[:filled], times))
    return _frame(unit, programme, stops[kept], results[kept], extras[kept])


def _frame(unit: Unit, programme: Programme, t: np.ndarray, results: np.ndarray, extras: np.ndarray) -> pd.DataFrame:
    begins = programme.demands["begin"]
    arriving, holding = (np.maximum(np.searchsorted(begins, t, side) - 1, 0) for side in ("left", "right"))
    batch = Batch(unit, programme.points[arriving], "P")
    batch.values[:], batch.points["NPT"] = flat(results), extras["NPT"]
    columns = {"t": t, "load": programme.demands["load"][holding]}
    with np.errstate(all="ignore"):
        columns |= {name: output(batch, name) for name in output_names(unit, programme.columns)}
    unfired = batch["Mf"] < 1e-4 * unit.design["Mf"]
    for name in columns.keys() & {"efficiency", "heat_rate", "thermal_efficiency", "total_efficiency"}:
        columns[name] = np.where(unfired, np.nan, columns[name])
    for speed in ("NGG", "NPT")[: 1 + unit.two_shaft]:
        columns[f"{speed}_nominal"] = output(batch, speed) / unit.engine[0][speed]
    names = ["P_load", "P_starter", "T6_indicated", "Mf_demand", "blow_off", *["T_metal"] * unit.recuperated]
    columns |= {name: extras[name] for name in names}
    controller = pd.Categorical.from_codes(extras["commander"].astype(int), list(r.COMMANDERS))
    return pd.DataFrame(columns | {"load_shed": extras["shed"] > 1e-3, "controller": controller})
