"""Simulated logs for the analysis: the product's own model under seasons, a wandering load and field noise."""

from functools import cache

from support.engines import sample_unit

FEW_SENSORS = {
    "two_shaft": ("T1", "pa", "RH", "dp_in", "dp_ex", "NGG", "NPT", "P", "p2", "T2", "T6"),
    "single_shaft": ("T1", "pa", "RH", "dp_in", "dp_ex", "NGG", "P", "p2", "T2", "T6", "Mf"),
    "recuperated_two_shaft": ("T1", "pa", "RH", "dp_in", "dp_ex", "VN", "NGG", "NPT", "P", "p2", "T2", "T6"),
    "micro_turbine": ("T1", "pa", "RH", "dp_in", "dp_ex", "NGG", "Pe", "Q", "p2", "T2", "T3", "T6", "Mf"),
}


def seasonal_log(kind, count, *, every="8h", seed=0, noise=1.0, start="2025-01-01", **indices):
    """Readings in inner units. `noise` is in field-sensor uncertainties; an index is a number or an array."""
    import numpy as np
    import pandas as pd

    from gaspath.cycle import direct
    from gaspath.cycle.uncertainty import FIELD_SENSORS

    unit, rng = sample_unit(kind), np.random.default_rng(seed)
    time = pd.date_range(start, periods=count, freq=every, tz="UTC", unit="us")
    days = np.asarray((time - time[0]) / pd.Timedelta("1D"))

    def wander(period):
        knots = np.arange(0, days[-1] + 2 * period, period)
        return np.interp(days, knots, rng.uniform(-1, 1, len(knots)))

    inlet = 287 - 11 * np.cos(2 * np.pi * days / 365) - 3 * np.cos(2 * np.pi * days) + 4 * wander(3)
    points = {"T1": inlet, "pa": 100.5e3 + 1.5e3 * wander(4), "RH": 0.6 + 0.25 * wander(1)}
    load = 0.76 + 0.14 * wander(6) + 0.06 * wander(0.5)
    if kind == "micro_turbine":
        points |= {"NGG": unit.design["NGG"] * (0.6 + 0.4 * load), "T6": unit.design["T6"] - 10 + 10 * wander(2)}
    else:
        points["P"] = unit.design["P"] * load * (1 - 0.007 * (inlet - 288))
    if unit.two_shaft:
        points["NPT"] = unit.design["NPT"] * (0.7 + 0.28 * load + 0.03 * wander(2))
    if "VN" in unit.design:
        points["VN"] = 0.5 + 0.15 * wander(5)
    exact = direct(unit, pd.DataFrame(points | indices), "T6" if kind == "micro_turbine" else "P")
    readings = {
        name: exact[name] + noise * FIELD_SENSORS[name].at(exact[name]) * rng.standard_normal(count)
        for name in FEW_SENSORS[kind]
    }
    return pd.DataFrame({"time": time, **readings})


def two_years_with_gaps(kind, seed):
    """A healthy log with missed sets, missed values and six outages of up to a month."""
    import numpy as np

    log = seasonal_log(kind, 2190, seed=seed)
    rng = np.random.default_rng(seed)
    log.loc[rng.random(len(log)) < 0.02, "T2"] = np.nan
    kept = rng.random(len(log)) > 0.05
    for start in rng.integers(0, len(log), 6):
        kept[start : start + rng.integers(6, 90)] = False
    return log[kept]


@cache
def log_only_unit(kind="regression"):
    """A unit with a name and no datasheet, whose baseline is a healthy year of the two-shaft engine."""
    from gaspath.analysis.baselines import fit_baseline
    from gaspath.cycle import parse_unit

    return fit_baseline(parse_unit({"name": "Log only"}), seasonal_log("two_shaft", 1095, seed=99), kind)


def events_at(readings, **rows_by_kind):
    """Events a minute before the given rows."""
    import pandas as pd

    listed = [(readings["time"][row], kind) for kind, rows in rows_by_kind.items() for row in rows]
    events = pd.DataFrame(listed, columns=["time", "kind"])
    return events.assign(time=events["time"] - pd.Timedelta("1min"), note="")
