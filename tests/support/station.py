"""A simulated compression unit with no power meter. gaspath's cycle program is the engine, and CoolProp the gas."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from support.compressors import coolprop_state
from support.ledgers import START, events_of

GAS = {"methane": 92.5, "ethane": 5.0, "propane": 2.0, "nitrogen": 0.5}
DRIVEN = {"gas": GAS, "mechanical_efficiency": "99 %"}
DESIGN = {
    "T1": "15 degC", "pa": "101.325 kPa", "RH": "60 %", "dp_in": "1 kPa", "dp_ex": "1 kPa", "NGG": "14500 rpm",
    "NPT": "10000 rpm", "P": "6000 kW", "M1": "22 kg/s", "Mf": "0.39 kg/s", "p2": "1350 kPa", "T6": "505 degC",
}  # fmt: skip
DOCUMENT = {"name": "Station 1", "layout": "two-shaft", "design": DESIGN, "driven_compressor": DRIVEN}
DAYS, SETS_A_DAY, WASHES = 150, 3, (50, 100)
_NOISE = {"p2": 0.002, "T2": 0.001, "T6": 0.001, "Mf": 0.004, "NGG": 0.0003, "Mc": 0.005, "Tc2": 0.0004}


@dataclass(frozen=True)
class History:
    """`truth` has each set's `LPI`, `extra_fuel` in W and `lost_gas` in kg/s, which is 0 below full load."""

    readings: pd.DataFrame
    events: pd.DataFrame
    truth: pd.DataFrame


def as_gas_readings(readings, random):
    """The readings with `P` replaced by what a gas compressor that takes this power would show."""
    count = len(readings)
    gas = pd.DataFrame({"pc1": random.uniform(42e5, 48e5, count), "Tc1": random.uniform(283, 293, count)})
    ratio = random.uniform(1.5, 1.65, count)
    gas = gas.assign(pc2=gas["pc1"] * ratio, Tc2=gas["Tc1"] * ratio**0.29)
    rise = [
        coolprop_state(GAS, row.pc2, row.Tc2).hmass() - coolprop_state(GAS, row.pc1, row.Tc1).hmass()
        for row in gas.itertuples()
    ]
    return readings.drop(columns="P").join(gas.assign(Mc=0.99 * readings["P"] / rise))


@cache
def history(fouling=1.0, noise=1.0, seed=0):
    """Fouling of 0.06 % of flow a day, two washes, a stop on days 70 to 72, and every third set at full load."""
    from gaspath.cycle import direct, parse_unit

    unit, random = parse_unit(DOCUMENT, "test"), np.random.default_rng(seed)
    days = (np.arange(DAYS * SETS_A_DAY) + 0.5) / SETS_A_DAY
    count, full = len(days), np.arange(len(days)) % 3 == 0
    healthy = pd.DataFrame(
        {
            "T1": 288 + 12 * np.sin(days / 20) + random.normal(0, 4, count),
            "pa": random.normal(101e3, 600, count),
            "RH": random.uniform(0.3, 0.9, count),
            "NPT": random.uniform(9200, 10000, count),
            "T4": unit.design["T4"] - np.where(full, 0, random.uniform(50, 160, count)),
        }
    )
    dirt = fouling * (days % WASHES[0])
    fouled = healthy.assign(compressor_flow=-6e-4 * dirt, compressor_efficiency=-2.5e-4 * dirt)
    actual, clean = direct(unit, fouled, "T4"), direct(unit, healthy, "T4")
    thrifty = direct(unit, healthy.drop(columns="T4").assign(P=actual["P"]), "P")
    readings = as_gas_readings(actual[["T1", "pa", "RH", "NGG", "NPT", "P", "p2", "T2", "T6", "Mf"]], random)
    truth = pd.DataFrame(
        {
            "LPI": 1 - actual["P"] / clean["P"],
            "extra_fuel": (actual["Mf"] - thrifty["Mf"]) * unit.fuel.lhv,
            "lost_gas": full * readings["Mc"] * (clean["P"] / actual["P"] - 1),
        }
    )
    for name, share in _NOISE.items():
        readings[name] *= 1 + noise * share * random.standard_normal(count)
    stopped = (days > 70) & (days < 73)
    readings.loc[stopped, ["NGG", "NPT", "Mf", "Mc"]] = 0.0
    readings.loc[stopped, "pc2"] = readings["pc1"]
    truth[stopped] = np.nan
    time = START + pd.to_timedelta(np.round(days * 86400), unit="s")
    events = events_of(*((wash, "wash", "Crank wash") for wash in WASHES))
    return History(readings.assign(time=time.as_unit("us")), events, truth)


@cache
def station(noise=1.0):
    """The unit, tuned on a healthy history of its own."""
    from gaspath.cycle import parse_unit, tune
    from gaspath.cycle.driven import with_driven

    unit = parse_unit(DOCUMENT, "test")
    return tune(unit, with_driven(unit, history(0, noise, seed=1).readings).dropna(subset="P")).unit


def upload(api, slug, name=DOCUMENT["name"]):
    """Send the unit, its log and its readings to a client whose paths are relative to /api/v1."""
    from gaspath.cycle import unit_document
    from gaspath.ingest import csv_chunks

    api.put(
        f"units/{slug}", json=unit_document(station()) | {"name": name}, params={"simulated": True}
    ).raise_for_status()
    for path, frame in (("events", history().events), ("readings", history().readings)):
        sent = api.post(
            f"units/{slug}/{path}", content=b"".join(csv_chunks(frame)), headers={"Content-Type": "text/csv"}
        )
        sent.raise_for_status()
