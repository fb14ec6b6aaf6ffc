"""The driven gas compressor: shaft power, head and efficiency from its pressures, temperatures and flow."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaspath.cycle.driven_table import COMPOSITION_TOLERANCE, DrivenCompressor, parse_driven
from gaspath.cycle.real_gas import RealGas, polytropic_head
from gaspath.quantities import CATALOGUE, GAS_COMPONENTS

STATES = ("pc1", "Tc1", "pc2", "Tc2")
RESULTS = ("enthalpy_rise", "polytropic_head", "polytropic_efficiency", "head_deviation", "efficiency_deviation")
STOPPED_SPEED = 300.0
LEAST_PRESSURE_RATIO = 1.02
POSSIBLE_EFFICIENCY = (0.3, 1.0)


class DrivingUnit(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def extras(self) -> Mapping[str, Any]: ...


def driven_compressor(unit: DrivingUnit) -> DrivenCompressor | None:
    """The compressor that the unit drives, if it drives one."""
    table = unit.extras.get("driven_compressor")
    return None if table is None else parse_driven(table, unit.name)


def with_driven(unit: DrivingUnit, readings: pd.DataFrame) -> pd.DataFrame:
    """The readings with the driven compressor's figures, and with `P` and `Mc` wherever they were not read.

    Each row stands alone. Where `P` was not read and cannot be found, `driven_verdict` is `stopped` or `outlier` if
    the set is to be set aside, and `driven_reason` says why. Other units' readings come back as they are.
    """
    compressor = driven_compressor(unit)
    if compressor is None or not any(name in readings for name in STATES):
        return readings
    found = performance(compressor, readings)
    power = _column(readings, "P")
    metered = ~np.isnan(power)
    return readings.assign(
        P=np.where(metered, power, found["P"]),
        Mc=found["Mc"].to_numpy(),
        **{name: found[name].to_numpy() for name in RESULTS if name in found},
        driven_verdict=np.where(metered, "", found["verdict"]),
        driven_reason=np.where(metered, "", found["reason"]),
    )


def performance(compressor: DrivenCompressor, readings: pd.DataFrame) -> pd.DataFrame:
    """Per row: `P`, `Mc`, enthalpy rise, head, efficiency, their deviations from the curves, `verdict` and `reason`."""
    shares = _compositions(compressor, readings)
    verdict, reason = _screen(readings, shares)
    rise, head, density, sound_speed = _compress(readings, shares, reason == "")
    with np.errstate(all="ignore"):
        efficiency = head / rise
    impossible = (reason == "") & ~((efficiency > POSSIBLE_EFFICIENCY[0]) & (efficiency < POSSIBLE_EFFICIENCY[1]))
    verdict[impossible] = "outlier"
    reason[impossible] = "pc1, Tc1, pc2 and Tc2 together give an impossible efficiency of the gas compressor"
    for column in (rise, head, efficiency, density):
        column[impossible] = np.nan

    mass_flow = _column(readings, "Mc")
    mass_flow = np.where(np.isnan(mass_flow), _column(readings, "Vc") * density, mass_flow)
    reason[(reason == "") & np.isnan(mass_flow)] = "no shaft power: neither Mc nor Vc was read"
    found = {
        "P": mass_flow * rise / compressor.mechanical_efficiency,
        "Mc": mass_flow,
        "enthalpy_rise": rise,
        "polytropic_head": head,
        "polytropic_efficiency": efficiency,
    }
    speed = _column(readings, "Nc")
    speed = np.where(np.isnan(speed), _column(readings, "NPT"), speed)
    with np.errstate(all="ignore"):
        point = speed, mass_flow / density, sound_speed
        if compressor.head:
            found["head_deviation"] = head / (compressor.head.at(*point) * speed**2) - 1
        if compressor.efficiency:
            found["efficiency_deviation"] = efficiency / compressor.efficiency.at(*point) - 1
    return pd.DataFrame({**found, "verdict": verdict, "reason": reason})


def delivery(compressor: DrivenCompressor, points: pd.DataFrame, efficiency: ArrayLike) -> pd.DataFrame:
    """`Mc`, `Vc` and `Tc2` at each point's `P`, `pc1`, `Tc1` and `pc2`, given the polytropic efficiency."""
    efficiencies = np.broadcast_to(np.asarray(efficiency, dtype=float), len(points))
    power, pc1, tc1, pc2 = (_column(points, name) for name in ("P", "pc1", "Tc1", "pc2"))
    shares = _compositions(compressor, points)
    found = np.full((len(points), 3), np.nan)
    for row, gas in _gases(shares, np.isfinite(power + tc1 + shares[:, 0]) & (pc2 > pc1)):
        suction = gas.at(pc1[row], tc1[row])
        tc2 = _discharge_temperature(gas, pc1[row], tc1[row], pc2[row], efficiencies[row])
        flow = power[row] * compressor.mechanical_efficiency / (gas.at(pc2[row], tc2).enthalpy - suction.enthalpy)
        found[row] = flow, flow / suction.density, tc2
    return pd.DataFrame(found, columns=["Mc", "Vc", "Tc2"], index=points.index)


def _discharge_temperature(gas: RealGas, pc1: float, tc1: float, pc2: float, efficiency: float) -> float:
    from scipy.optimize import newton

    suction = gas.at(pc1, tc1)

    def surplus_head(temperature: float) -> float:
        discharge = gas.at(pc2, temperature)
        return polytropic_head(suction, discharge) - efficiency * (discharge.enthalpy - suction.enthalpy)

    return float(newton(surplus_head, tc1 * (pc2 / pc1) ** (0.22 / efficiency), tol=1e-7))


def _column(readings: pd.DataFrame, name: str) -> np.ndarray:
    return readings[name].to_numpy(dtype=float) if name in readings else np.full(len(readings), np.nan)


def _compositions(compressor: DrivenCompressor, readings: pd.DataFrame) -> np.ndarray:
    """Mole shares per row: the logged ones where they add up, or else the stated ones, or else NaN."""
    names = [f"gas_{name}" for name in GAS_COMPONENTS]
    logged = np.nan_to_num(np.column_stack([_column(readings, name) for name in names]))
    sound = (np.abs(logged.sum(axis=1) - 1) <= COMPOSITION_TOLERANCE) & (logged.min(axis=1, initial=0) > -1e-3)
    return np.where(sound[:, None], np.maximum(logged, 0), compressor.gas or np.nan)


def _screen(readings: pd.DataFrame, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The verdict and reason of each row that cannot be worked out. The first rule that applies names it."""
    values = {name: _column(readings, name) for name in (*STATES, "Mc", "Vc", "Nc")}
    rules = [(values["Nc"] < STOPPED_SPEED, "stopped", "the gas compressor is stopped")]
    for name in STATES:
        outside = (values[name] < CATALOGUE[name].low) | (values[name] > CATALOGUE[name].high)
        rules.append((outside, "outlier", f"{name} is impossible"))
    idle = values["pc2"] < LEAST_PRESSURE_RATIO * values["pc1"]
    rules.append((idle, "stopped", "the gas compressor raises no pressure"))
    for name in ("Mc", "Vc"):
        outside = (values[name] <= 0) | (values[name] > CATALOGUE[name].high)
        rules.append((outside, "outlier", f"{name} is impossible while the gas compressor raises pressure"))
    rules += [(np.isnan(values[name]), "", f"no shaft power: {name} was not read") for name in STATES]
    no_gas = "no shaft power: the gas composition is missing or does not add up to 100 mol %"
    rules.append((np.isnan(shares[:, 0]), "", no_gas))
    masks, verdicts, reasons = zip(*rules, strict=True)
    return np.select(masks, verdicts, "").astype(object), np.select(masks, reasons, "").astype(object)


def _gases(shares: np.ndarray, wanted: np.ndarray) -> Iterator[tuple[int, RealGas]]:
    """Each wanted row with its gas. A gas is set up anew only where the composition changes."""
    rows = np.flatnonzero(wanted)
    changed = np.ones(len(rows), dtype=bool)
    changed[1:] = (shares[rows[1:]] != shares[rows[:-1]]).any(axis=1)
    for run in np.split(rows, np.flatnonzero(changed))[1:]:
        gas = RealGas(shares[run[0]].tolist())
        for row in run.tolist():
            yield row, gas


def _compress(readings: pd.DataFrame, shares: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Enthalpy rise, polytropic head, suction density and suction speed of sound, each over the rows."""
    pc1, tc1, pc2, tc2 = (_column(readings, name).tolist() for name in STATES)
    found = np.full((len(readings), 4), np.nan)
    for row, gas in _gases(shares, wanted):
        suction, discharge = gas.at(pc1[row], tc1[row]), gas.at(pc2[row], tc2[row])
        rise = discharge.enthalpy - suction.enthalpy
        found[row] = rise, polytropic_head(suction, discharge), suction.density, suction.sound_speed
    return found.T
