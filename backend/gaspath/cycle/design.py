"""The design point: the cycle that best fits a datasheet, with typical values for what it leaves out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaspath.cycle.fuel import Fuel
from gaspath.cycle.kernel import components as parts
from gaspath.cycle.kernel.gas import burnt, enthalpy, humid_air
from gaspath.errors import InputError
from gaspath.quantities import describe

ISO = {"T1": 288.15, "pa": 101325.0, "RH": 0.6}
WATER_TEMPERATURE = 333.15
HOTTEST = 2200.0  # K: the end of the gas tables.
# What a datasheet may state of the cycle's outcome, as opposed to its conditions and components.
OUTCOMES = (
    "P", "Pe", "Q", "M1", "Mf", "p2", "T2", "T3", "dp_air", "T4", "p5", "T5", "T6", "T7", "dp_gas",
    "M_exhaust", "T_exhaust", "pressure_ratio", "efficiency", "heat_rate",
)  # fmt: skip
_DATASHEET_SD = 3e-4
_WORST_MISMATCH = 0.03


@dataclass(frozen=True)
class Datasheet:
    """What a unit file states about the design point, in inner units."""

    two_shaft: bool
    recuperated: bool
    heat_recovery: bool
    fuel: Fuel
    stated: Mapping[str, float]


class Typical(NamedTuple):
    """A typical value, and the standard deviation of its logarithm or, for an efficiency, of that of its loss."""

    value: float
    spread: float
    is_efficiency: bool = False

    def at(self, deviations: float) -> float:
        factor = math.exp(self.spread * deviations)
        return 1 - (1 - self.value) * factor if self.is_efficiency else self.value * factor


def estimate_design(sheet: Datasheet, where: str) -> dict[str, float]:
    """Every parameter of the design point. Raises InputError where no engine could have these figures."""
    fixed = _conditions(sheet)
    typical = {name: prior for name, prior in _typical(sheet).items() if name not in fixed}
    targets = {name: sheet.stated[name] for name in OUTCOMES if name in sheet.stated}

    def parameters(deviations: np.ndarray) -> dict[str, float]:
        return fixed | {name: prior.at(float(d)) for (name, prior), d in zip(typical.items(), deviations, strict=True)}

    def mismatch(deviations: np.ndarray) -> np.ndarray:
        try:
            cycle = design_cycle(sheet, parameters(deviations))
            return np.array([math.log(cycle[name] / value) for name, value in targets.items()])
        except (ArithmeticError, ValueError, TypeError):
            return np.full(len(targets), np.nan)

    # Tightening by stages keeps the fit near the typical values along the directions that the datasheet leaves open.
    deviations = np.zeros(len(typical))
    for sd in (3e-2, 3e-3, _DATASHEET_SD):
        deviations = _fit(mismatch, deviations, sd)
    errors = dict(zip(targets, mismatch(deviations), strict=True))
    found = parameters(deviations)
    _check_possible(sheet, found, errors, where)
    return found


def _conditions(sheet: Datasheet) -> dict[str, float]:
    """The parameters that are stated, or that have a plain default."""
    stated = sheet.stated
    defaults = ISO | {"dp_in": 0.0, "dp_ex": 0.0, "cooling": 0.0, "bleed": 0.0, "auxiliary_power": 0.0}
    defaults |= {"generator_efficiency": 1.0, "water_temperature": WATER_TEMPERATURE}
    if stated.get("T4", 0) > 1450:
        del defaults["cooling"]
    if stated.get("Pe", math.inf) < stated.get("P", 0):
        del defaults["generator_efficiency"]
    return defaults | {name: value for name, value in stated.items() if name not in OUTCOMES}


def _typical(sheet: Datasheet) -> dict[str, Typical]:
    """Typical figures of industrial engines, between those of a 3 kW and a 100 MW one."""
    stated = sheet.stated
    power = stated.get("P") or stated["Pe"]

    def by_size(*values: float) -> float:
        return float(np.interp(math.log10(power), (3.5, 5, 6.5, 8), values))

    ratio = by_size(3, 4.3, 8, 10) if sheet.recuperated else by_size(3, 4.5, 11.5, 16)
    ratio = stated.get("pressure_ratio") or stated.get("p2", 0) / stated.get("pa", ISO["pa"]) or ratio
    typical = {
        "M1": Typical(stated.get("M1") or power / by_size(70e3, 130e3, 230e3, 340e3), 0.5),
        "pressure_rise": Typical(max(ratio - 1, 0.1), 0.3),
        "T4": Typical(stated.get("T4") or by_size(1200, 1220, 1300, 1480), 0.12),
        "compressor_efficiency": Typical(by_size(0.73, 0.78, 0.845, 0.875), 0.2, True),
        "turbine_efficiency": Typical(by_size(0.76, 0.82, 0.87, 0.89), 0.2, True),
        "combustor_efficiency": Typical(0.995, 1.0, True),
        "mechanical_efficiency": Typical(0.993, 1.0, True),
        "combustor_pressure_loss": Typical(0.04, 0.25),
        "cooling": Typical(0.06, 0.6),
        "generator_efficiency": Typical(0.96, 1.0, True),
    }
    if sheet.two_shaft:
        typical["power_turbine_efficiency"] = Typical(by_size(0.78, 0.83, 0.88, 0.9), 0.2, True)
    if sheet.recuperated:
        typical["recuperator_effectiveness"] = Typical(0.86, 0.5, True)
        typical |= {"air_pressure_loss": Typical(0.025, 0.3), "gas_pressure_loss": Typical(0.03, 0.3)}
    if sheet.heat_recovery:
        typical["recovery_effectiveness"] = Typical(0.8, 0.7, True)
    return typical


def _fit(mismatch: Callable[[np.ndarray], np.ndarray], start: np.ndarray, sd: float) -> np.ndarray:
    """Gauss-Newton on the mismatch over `sd`, with a unit normal prior on every deviation."""

    def cost(x: np.ndarray) -> float:
        return float(np.sum((mismatch(x) / sd) ** 2) + x @ x)

    x, identity = start, np.eye(len(start))
    for _ in range(25):
        errors, before = mismatch(x), cost(x)
        jacobian = np.array([mismatch(x + 1e-5 * way) - errors for way in identity]).T / (1e-5 * sd)
        if not np.isfinite(jacobian).all():
            break
        step = -np.linalg.solve(jacobian.T @ jacobian + identity, jacobian.T @ errors / sd + x)
        step /= max(1, np.abs(step).max() / 2)
        scale = next((0.5**k for k in range(10) if cost(x + 0.5**k * step) < before), 0)
        x = x + scale * step
        if scale * np.abs(step).max() < 1e-3:
            break
    return x


def design_cycle(sheet: Datasheet, d: Mapping[str, float]) -> dict[str, float]:
    """Every quantity at the design point, from its parameters, and the values to which the maps are scaled."""
    fuel, air = sheet.fuel, humid_air(d["T1"], d["pa"], d["RH"])
    inlet = parts.station(air, d["T1"], d["pa"] - d["dp_in"], d["M1"])
    delivery = parts.compress(inlet, 1 + d["pressure_rise"], d["compressor_efficiency"], air)
    core = delivery._replace(flow=inlet.flow * (1 - d["cooling"] - d["bleed"]))
    cooling, absorbed = inlet.flow * d["cooling"], -parts.power_given(inlet, delivery)
    p3 = delivery.pressure * (1 - d.get("air_pressure_loss", 0))
    p4, p7 = p3 * (1 - d["combustor_pressure_loss"]), d["pa"] + d["dp_ex"]
    p6 = p7 / (1 - d.get("gas_pressure_loss", 0))
    heat = 0.0
    for _ in range(5 if sheet.recuperated else 1):
        preheated = parts.heated(core, heat, p3, air)
        far = parts.fuel_air_ratio(
            air, preheated.enthalpy, d["T4"], fuel.products, fuel.lhv * d["combustor_efficiency"]
        )
        hot = burnt(air, fuel.products, far)
        fired = parts.station(hot, d["T4"], p4, core.flow * (1 + far))
        ratio = _driving_ratio(fired, absorbed / d["mechanical_efficiency"], d, hot) if sheet.two_shaft else p4 / p6
        expanded = parts.expand(fired, ratio, d["turbine_efficiency"], hot)
        gas = burnt(air, fuel.products, far * core.flow / (core.flow + cooling))
        exhaust = between = parts.mixed(expanded, cooling, delivery.enthalpy, gas)
        power = parts.power_given(fired, expanded) * d["mechanical_efficiency"] - absorbed
        if sheet.two_shaft:
            exhaust = parts.expand(between, between.pressure / p6, d["power_turbine_efficiency"], gas)
            power = parts.power_given(between, exhaust) * d["mechanical_efficiency"]
        heat = parts.recuperated_heat(core, exhaust.temperature, d.get("recuperator_effectiveness", 0), air)
    stack = parts.heated(exhaust, -heat, p7, gas)
    net = power * d["generator_efficiency"] - d["auxiliary_power"]
    out = {"P": power, "Pe": net, "M1": inlet.flow, "Mf": far * core.flow, "M_exhaust": stack.flow}
    out |= {"p2": delivery.pressure, "T2": delivery.temperature, "T4": d["T4"], "T6": exhaust.temperature}
    out |= {"T_exhaust": stack.temperature, "pressure_ratio": 1 + d["pressure_rise"]}
    out |= {"efficiency": net / (out["Mf"] * fuel.lhv), "heat_rate": out["Mf"] * fuel.lhv / net}
    if sheet.two_shaft:
        out |= {"p5": between.pressure, "T5": between.temperature}
    if sheet.recuperated:
        out |= {"T3": preheated.temperature, "T7": stack.temperature}
        out |= {"dp_air": delivery.pressure - p3, "dp_gas": p6 - p7}
    if sheet.heat_recovery:
        out["Q"] = parts.recovered_heat(stack, d["water_temperature"], d["recovery_effectiveness"], gas)
    return out | {
        "fuel_air_ratio": far,
        "combustor_flow": parts.corrected_flow(core, air),
        "compressor.flow": parts.corrected_flow(inlet, air),
        "compressor.speed": parts.corrected_speed(1.0, inlet.temperature, air),
        "turbine.flow": parts.corrected_flow(fired, hot),
        "turbine.speed": parts.corrected_speed(1.0, fired.temperature, hot),
        "turbine.log_ratio": math.log(ratio),
        "power_turbine.flow": parts.corrected_flow(between, gas),
        "power_turbine.speed": parts.corrected_speed(1.0, between.temperature, gas),
        "power_turbine.log_ratio": math.log(between.pressure / p6),
    }


def _driving_ratio(fired: parts.Station, power: float, d: Mapping[str, float], gas: parts.Gas) -> float:
    """The pressure ratio over which the first turbine gives this power."""
    ideal = fired.enthalpy - power / fired.flow / d["turbine_efficiency"]
    log_ratio = 1.0
    for _ in range(6):
        temperature = parts.isentropic_temperature(gas, fired.temperature, -log_ratio)
        log_ratio += (enthalpy(gas, temperature) - ideal) / (gas.gas_constant * temperature)
    return math.exp(log_ratio)


_POSSIBLE = {
    "compressor_efficiency": (0.5, 0.96),
    "turbine_efficiency": (0.5, 0.97),
    "power_turbine_efficiency": (0.5, 0.97),
    "combustor_efficiency": (0.85, 1.0),
    "mechanical_efficiency": (0.8, 1.0),
    "recuperator_effectiveness": (0.2, 0.99),
    "recovery_effectiveness": (0.02, 0.99),
    "generator_efficiency": (0.5, 1.0),
    "combustor_pressure_loss": (0.0, 0.2),
    "cooling": (0.0, 0.35),
}


def _check_possible(sheet: Datasheet, found: Mapping[str, float], errors: Mapping[str, float], where: str) -> None:
    start, advice = f"{where}, [design]: this design point is impossible:", "Check the figures and their units."
    if not all(map(math.isfinite, errors.values())):
        raise InputError(f"{start} no engine of this layout gives power with {', '.join(errors)} as stated. {advice}")
    worst = sorted(errors, key=lambda name: -abs(errors[name]))
    if abs(errors[worst[0]]) > _WORST_MISMATCH:
        names = ", ".join(name for name in worst if abs(errors[name]) > _WORST_MISMATCH / 3)
        raise InputError(f"{start} the figures break the balance of energy, most of all {names}. {advice}")
    for name, (low, high) in _POSSIBLE.items():
        if name in found and name not in sheet.stated and not low <= found[name] <= high:
            label = quantity.label.lower() if (quantity := describe(name)) else name.replace("_", " ")
            raise InputError(f"{start} {', '.join(errors)} as stated need a {label} of {found[name]:.1%}. {advice}")
    cycle = design_cycle(sheet, found)
    if found["T4"] > HOTTEST or not 0 < cycle["fuel_air_ratio"] < sheet.fuel.stoichiometric_ratio:
        raise InputError(f"{start} it needs a turbine inlet at {found['T4'] - 273.15:.0f} degC. {advice}")
    if sheet.recuperated and cycle["T6"] <= cycle["T2"]:
        raise InputError(f"{start} the exhaust (T6) is no hotter than the air (T2) that it should heat. {advice}")
