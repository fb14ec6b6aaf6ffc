"""Readings and events of the demo's machines, at any times: weather, load, wear, sensor noise and typing errors."""

import tomllib
from datetime import datetime, timedelta
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from gaspath.cycle import Unit, available, direct, parse_unit, tune, unit_document
from gaspath.cycle.driven import delivery, driven_compressor, with_driven
from gaspath.cycle.uncertainty import FIELD_SENSORS
from gaspath.cycle.unit import Uncertainty
from gaspath.demo.plant import EngineType, Machine
from gaspath.quantities import CATALOGUE

_DAY = timedelta(days=1)
_FOULING_DAYS = 75
_TYPING_ERRORS = 0.012
_SCATTER = 0.004  # of each basic index, from one built engine to the next
_GAS_SENSORS = {
    "pc1": Uncertainty(0, 0.001),
    "pc2": Uncertainty(0, 0.001),
    "Tc1": Uncertainty(0.15, 0),
    "Tc2": Uncertainty(0.15, 0),
    "Mc": Uncertainty(0, 0.004),
}


@cache
def datasheet(kind: EngineType) -> Unit:
    text = resources.files(__package__).joinpath("units", kind.file).read_text("utf-8")
    return parse_unit(tomllib.loads(text), kind.file)


@cache
def _type_model(kind: EngineType) -> Unit:
    """The type, tuned on what would be its maker's curves."""
    unit = datasheet(kind)
    points, given = _test_bed(unit, 60, np.random.default_rng(0))
    return tune(unit, direct(unit, points, given).filter([*kind.logged, "P", "Mf", "M1"])).unit


def commissioned(machine: Machine) -> Unit:
    """The machine's own model: its type's, tuned on noisy readings from when it was new."""
    unit, rng = datasheet(machine.type), np.random.default_rng(machine.seed)
    points, given = _test_bed(unit, machine.type.commissioning_sets, rng)
    readings = _read(machine, direct(unit, points.assign(**_as_built(machine)), given), rng)
    tuned = tune(_type_model(machine.type), with_driven(unit, readings)).unit
    return parse_unit(unit_document(tuned) | {"name": machine.name}, machine.slug)


def log_sheet(machine: Machine, origin: datetime, after: datetime, until: datetime) -> pd.DataFrame:
    """The sets that operators wrote down in a period, rounded, and now and then mistyped."""
    hours = pd.date_range(origin + machine.first_day * _DAY, until, freq="h", unit="us")
    times = hours[hours.hour.isin(machine.type.hours) & (hours > after)]
    if times.empty:
        return pd.DataFrame()
    sets, rng = readings_at(machine, origin, times), np.random.default_rng([machine.seed, len(times)])
    for row in np.flatnonzero(rng.random(len(sets)) < _TYPING_ERRORS):
        sets.loc[row, rng.choice(["p2", "T2", "T6"])] *= rng.choice([0.86, 0.91, 1.09, 1.15])
    for name in machine.type.logged:
        clean = CATALOGUE[name].measure.clean
        digits = 4 - int(np.log10(clean.from_si(sets[name]).abs().max()) // 1) - 1
        sets[name] = clean.to_si(clean.from_si(sets[name]).round(min(digits, 1) if clean.offset else max(digits, 0)))
    return sets


def readings_at(machine: Machine, origin: datetime, times: pd.DatetimeIndex) -> pd.DataFrame:
    """What the machine's sensors show at these times."""
    unit, day = datasheet(machine.type), ((times - origin) / _DAY).to_numpy()
    season = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365)
    warmth = 9 * season + 4 * np.cos(2 * np.pi * (day - 0.58)) + 4 * _wander(day, 0)
    weather = {"T1": 287.5 + warmth, "pa": 100_600 + 900 * _wander(day, 1), "RH": 0.65 + 0.15 * _wander(day, 2)}
    demand, other = (0.5 + 0.5 * _wander(3 * day, machine.seed * 10 + part) for part in (0, 1))
    points, given = _working_points(unit, weather, 0.35 + 0.65 * demand, other)
    points = points.assign(**_health(machine, day))
    if given == "P":
        points["P"] = np.fmin(points["P"], available(unit, points)["P"])
    clogging = 1 + 0.7 * (day % machine.filters_every) / 250 if machine.filters_every else 1
    points["dp_in"] = direct(unit, points, given)["dp_in"] * clogging
    rng = np.random.default_rng([machine.seed, int(times[0].timestamp())])
    return _read(machine, direct(unit, points, given), rng).assign(time=times)


def maintenance(machine: Machine, origin: datetime, until: datetime) -> pd.DataFrame:
    """The washes and filter changes up to a time."""
    schedule = {"wash": machine.wash_every, "filter_change": machine.filters_every}
    notes = {"wash": "Crank wash (simulated)", "filter_change": "New inlet filters (simulated)"}
    events = [
        (origin + day * _DAY, kind, notes[kind])
        for kind, every in schedule.items()
        if every
        for day in range(every, (until - origin).days + 1, every)
    ]
    return pd.DataFrame(events, columns=["time", "kind", "note"]).astype({"time": "datetime64[us, UTC]"})


def _wander(day: np.ndarray, seed: int) -> np.ndarray:
    """A smooth course between -1 and 1 that depends on the day alone."""
    rng = np.random.default_rng(seed)
    periods, phases = np.exp(rng.uniform(np.log(2), np.log(40), 6)), rng.uniform(0, 2 * np.pi, 6)
    return np.tanh(0.5 * np.sin(2 * np.pi * day[:, None] / periods + phases).sum(axis=1))


def _as_built(machine: Machine) -> dict[str, float]:
    indices = datasheet(machine.type).basic_indices
    return dict(zip(indices, np.random.default_rng(machine.seed).normal(0, _SCATTER, len(indices)), strict=True))


def _health(machine: Machine, day: np.ndarray) -> dict[str, np.ndarray]:
    age = day - machine.first_day
    dirt = -machine.fouling * -np.expm1(-(age % (machine.wash_every or np.inf)) / _FOULING_DAYS)
    changes = [
        *_as_built(machine).items(),
        ("compressor_flow", dirt),
        ("compressor_efficiency", 0.4 * dirt),
        *((index, size * (day >= onset)) for index, (onset, size) in machine.sudden.items()),
        *((index, rate * np.minimum(age, 365) / 365) for index, rate in machine.creeping.items()),
    ]
    health: dict[str, np.ndarray] = {}
    for index, change in changes:
        health[index] = health.get(index, np.zeros(len(day))) + change
    return health


def _test_bed(unit: Unit, count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, str]:
    """Working points that reach a little beyond all that the plant will see."""

    def spread(low: float, high: float) -> np.ndarray:
        return rng.permutation(np.linspace(low, high, count))

    weather = {"T1": spread(265, 310), "pa": spread(98e3, 103e3), "RH": spread(0.3, 0.9)}
    return _working_points(unit, weather, spread(0, 1.05), spread(-0.1, 1.1))


def _working_points(
    unit: Unit, weather: dict[str, np.ndarray], demand: np.ndarray, other: np.ndarray
) -> tuple[pd.DataFrame, str]:
    """Points with the name of the column that sets the load. `demand` and `other` run from about 0 to 1."""
    design, points = unit.design, pd.DataFrame(weather)
    if unit.recuperated and not unit.two_shaft:
        return points.assign(NGG=design["NGG"] * (0.86 + 0.12 * demand), T6=design["T6"] - 16 * other), "T6"
    points["P"] = design["P"] * (0.6 + 0.42 * demand) * (1 - 0.007 * (points["T1"] - design["T1"]))
    if unit.two_shaft:
        points = points.assign(NPT=design["NPT"] * (0.82 + 0.1 * demand + 0.06 * other), VN=0.38 + 0.24 * other)
    return points, "P"


def _read(machine: Machine, state: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The logged quantities of these true states, with their sensors' noise."""
    unit = datasheet(machine.type)
    if compressor := driven_compressor(unit):
        suction = 4.6e6 + 1e5 * rng.standard_normal(len(state))
        ratio = 1 + 0.62 * (state["NPT"] / unit.design["NPT"]) ** 2
        state = state.assign(pc1=suction, Tc1=285 + 0.3 * (state["T1"] - 288), pc2=suction * ratio)
        state = state.join(delivery(compressor, state[["P", "pc1", "Tc1", "pc2"]], 0.81)[["Mc", "Tc2"]])
    sensors = FIELD_SENSORS | _GAS_SENSORS
    return pd.DataFrame(
        {
            name: state[name] + 0.7 * sensors[name].at(state[name]) * rng.standard_normal(len(state))
            for name in machine.type.logged
        }
    )
