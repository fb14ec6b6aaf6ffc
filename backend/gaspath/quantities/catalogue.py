"""Every named quantity: its label, its measure and the range in which a reading of it is possible."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from gaspath.quantities import measures as m

Kind = Literal["reading", "index", "result"]


@dataclass(frozen=True)
class Quantity:
    """A named quantity. `low` and `high` bound what is physically possible, in inner units."""

    name: str
    label: str
    measure: m.Measure
    kind: Kind = "result"
    low: float = -math.inf
    high: float = math.inf
    help: str = ""


def _reading(name: str, label: str, measure: m.Measure, low: float, high: float) -> Quantity:
    """A quantity that a plant can log, with its possible range in clean units."""
    return Quantity(name, label, measure, "reading", measure.clean.to_si(low), measure.clean.to_si(high))


def _index(name: str, label: str, help: str) -> Quantity:
    return Quantity(name, label, m.PERCENT, "index", -0.9, 10.0 if name.endswith("pressure_loss") else 0.9, help)


def _result(name: str, label: str, measure: m.Measure, help: str = "") -> Quantity:
    return Quantity(name, label, measure, help=help)


GAS_COMPONENTS = (
    "methane", "ethane", "propane", "isobutane", "n_butane", "isopentane", "n_pentane", "hexane", "heptane", "octane",
    "nonane", "decane", "nitrogen", "carbon_dioxide", "hydrogen", "oxygen", "carbon_monoxide", "water",
    "hydrogen_sulfide", "helium", "argon",
)  # fmt: skip

# Readings stand in the order of a log sheet, which is that of the gas path.
_QUANTITIES = [
    _reading("T1", "Inlet air temperature", m.TEMPERATURE, -70, 70),
    _reading("pa", "Ambient pressure", m.AMBIENT_PRESSURE, 50, 115),
    _reading("RH", "Relative humidity", m.PERCENT, 0, 100),
    _reading("dp_in", "Inlet filter pressure loss", m.PRESSURE_LOSS, 0, 15),
    _reading("dp_ex", "Exhaust pressure loss", m.PRESSURE_LOSS, 0, 20),
    _reading("VN", "Power turbine nozzle position", m.PERCENT, 0, 100),
    _reading("IGV", "Inlet guide vane position", m.PERCENT, 0, 100),
    _reading("NGG", "Gas generator speed", m.SPEED, 0, 600_000),
    _reading("NPT", "Power turbine speed", m.SPEED, 0, 200_000),
    _reading("P", "Shaft power", m.POWER, 0, 800_000),
    _reading("Pe", "Electrical power", m.ELECTRICAL_POWER, 0, 800_000),
    _reading("Q", "Recovered heat", m.HEAT, 0, 1_200_000),
    _reading("M1", "Air flow", m.MASS_FLOW, 0, 1500),
    _reading("p2", "Compressor exit pressure", m.PRESSURE, 50, 6000),
    _reading("T2", "Compressor exit temperature", m.TEMPERATURE, -70, 800),
    _reading("T3", "Recuperator air exit temperature", m.TEMPERATURE, -70, 1100),
    _reading("dp_air", "Recuperator air side pressure loss", m.PRESSURE_LOSS, 0, 300),
    _reading("T4", "Turbine inlet temperature", m.TEMPERATURE, -70, 1900),
    _reading("p5", "Interturbine pressure", m.PRESSURE, 50, 2000),
    _reading("T5", "Interturbine temperature", m.TEMPERATURE, -70, 1300),
    _reading("T6", "Exhaust temperature", m.TEMPERATURE, -70, 1100),
    _reading("T7", "Recuperator gas exit temperature", m.TEMPERATURE, -70, 900),
    _reading("dp_gas", "Recuperator gas side pressure loss", m.PRESSURE_LOSS, 0, 50),
    _reading("Mf", "Fuel flow", m.FUEL_FLOW, 0, 50),
    _reading("pc1", "Gas suction pressure", m.PRESSURE, 5, 70_000),
    _reading("Tc1", "Gas suction temperature", m.TEMPERATURE, -100, 200),
    _reading("pc2", "Gas discharge pressure", m.PRESSURE, 5, 70_000),
    _reading("Tc2", "Gas discharge temperature", m.TEMPERATURE, -100, 300),
    _reading("Mc", "Gas flow", m.MASS_FLOW, 0, 3000),
    _reading("Vc", "Gas suction volume flow", m.VOLUME_FLOW, 0, 2_000_000),
    _reading("Nc", "Gas compressor speed", m.SPEED, 0, 100_000),
    *(
        _reading(
            f"gas_{name}",
            f"{name.replace('n_b', 'n-b').replace('n_p', 'n-p').replace('_', ' ').capitalize()} in the gas",
            m.MOLE_PERCENT,
            0,
            100,
        )
        for name in GAS_COMPONENTS
    ),
    _index("compressor_efficiency", "Compressor efficiency", "Falls with fouling and blade damage."),
    _index("compressor_flow", "Compressor flow capacity", "The air swallowed at a given speed. Falls with fouling."),
    _index("turbine_efficiency", "Turbine efficiency", "Falls with blade damage, deposits and worn seals."),
    _index("turbine_flow", "Turbine flow capacity", "Rises with erosion and falls with deposits."),
    _index("power_turbine_efficiency", "Power turbine efficiency", "Falls with blade damage and worn seals."),
    _index("power_turbine_flow", "Power turbine flow capacity", "Rises with erosion and falls with deposits."),
    _index("recuperator_effectiveness", "Recuperator effectiveness", "The share of exhaust heat passed to the air."),
    _index("combustor_efficiency", "Combustor efficiency", "The share of the fuel's heat that is released."),
    _index("combustor_pressure_loss", "Combustor pressure loss", "In percent of the healthy loss."),
    _index("recuperator_pressure_loss", "Recuperator pressure loss", "In percent of the healthy loss."),
    _index("leakage", "Air leakage", "The share of the air lost overboard at the compressor's exit."),
    _index("shaft_loss", "Shaft loss", "The share of turbine power lost to friction on the compressor's shaft."),
    _result("M_exhaust", "Exhaust flow", m.MASS_FLOW),
    _result("T_exhaust", "Stack temperature", m.TEMPERATURE, "After the recuperator, where there is one."),
    _result("pressure_ratio", "Compressor pressure ratio", m.RATIO),
    _result(
        "surge_margin", "Surge margin", m.PERCENT, "How far the pressure ratio can rise before the compressor stalls."
    ),
    _result("efficiency", "Overall efficiency", m.PERCENT, "Net power over the fuel's lower heating value."),
    _result(
        "thermal_efficiency", "Thermal efficiency", m.PERCENT, "Recovered heat over the fuel's lower heating value."
    ),
    _result(
        "total_efficiency",
        "Total efficiency",
        m.PERCENT,
        "Power and recovered heat over the fuel's lower heating value.",
    ),
    _result("heat_rate", "Heat rate", m.HEAT_RATE, "Fuel heat per unit of net output. Lower is better."),
    _result("P_net", "Net power", m.ELECTRICAL_POWER),
    _result("P_clean", "Power if healthy", m.POWER, "What a healthy engine would give, fired as hard as this one."),
    _result("P_max", "Available power", m.POWER, "At the design turbine inlet temperature, in the present health."),
    _result("P_max_healthy", "Available power if healthy", m.POWER),
    _result("Mc_clean", "Possible gas flow", m.MASS_FLOW, "What the compressor would move behind a healthy engine."),
    _result("LPI", "Lost production", m.PERCENT, "The output that a healthy engine, fired as hard, would add."),
    _result("capacity_loss", "Capacity loss", m.PERCENT, "The share of full power that wear has taken."),
    _result(
        "efficiency_loss", "Efficiency loss", m.PERCENT, "The share of output per unit of fuel that wear has taken."
    ),
    _result("filter_loss", "Filter loss", m.PERCENT, "The output that a clean inlet filter would add."),
    _result(
        "T6_margin",
        "Exhaust temperature margin",
        m.TEMPERATURE_DIFFERENCE,
        "How far the exhaust is from its limit at design power.",
    ),
    _result("polytropic_head", "Polytropic head", m.SPECIFIC_ENERGY, "The useful work put into each kilogram of gas."),
    _result(
        "polytropic_efficiency", "Polytropic efficiency", m.PERCENT, "The useful share of the work put into the gas."
    ),
    _result("enthalpy_rise", "Enthalpy rise", m.SPECIFIC_ENERGY),
    _result("head_deviation", "Head against the maker's curve", m.PERCENT),
    _result("efficiency_deviation", "Efficiency against the maker's curve", m.PERCENT),
    _result("P_load", "Load power", m.POWER),
    _result("P_starter", "Starter power", m.POWER),
    _result("p4", "Turbine inlet pressure", m.PRESSURE),
    _result(
        "T6_indicated", "Exhaust thermocouple", m.TEMPERATURE, "The exhaust temperature as the lagging sensor shows it."
    ),
    _result("T_metal", "Recuperator metal temperature", m.TEMPERATURE),
    _result("Mf_demand", "Fuel demand", m.FUEL_FLOW),
    _result("blow_off", "Blow-off air", m.PERCENT),
    _result("time_to_idle", "Time to idle", m.SECONDS),
    _result("firing_time", "Time from fuel on to idle", m.SECONDS),
    _result("T6_peak", "Peak exhaust temperature", m.TEMPERATURE),
    _result("deviation", "Deviation from the learned start", m.PERCENT),
    _result("load", "Load", m.PERCENT),
    _result("size", "Size", m.PERCENT),
    _result("regression_size", "Size by regression", m.PERCENT),
    _result("t", "Time", m.SECONDS),
    _result("running_hours", "Running hours", m.HOURS),
]

CATALOGUE: dict[str, Quantity] = {quantity.name: quantity for quantity in _QUANTITIES}
READINGS: tuple[str, ...] = tuple(q.name for q in _QUANTITIES if q.kind == "reading")
INDICES: tuple[str, ...] = tuple(q.name for q in _QUANTITIES if q.kind == "index")

# Suffixes make a column from another, and may be stacked: `p2_normalized_trend`, `LPI_trend_sd`.
_SAME_MEASURE = {
    "trend": "trend",
    "expected": "expected",
    "iso": "at ISO conditions",
    "low": "lower bound",
    "high": "upper bound",
}
_DIFFERENCE = {"sd": "standard deviation", "inner": "accuracy band", "below": "band below", "above": "band above"}
_RATIO = {"normalized": "normalized", "nominal": "over nominal"}


@lru_cache(maxsize=4096)
def describe(column: str) -> Quantity | None:
    """The quantity that a column holds, derived columns included. None for text and for unknown names."""
    if column in CATALOGUE:
        return CATALOGUE[column]
    stem, _, suffix = column.rpartition("_")
    words = (_SAME_MEASURE | _DIFFERENCE | _RATIO).get(suffix)
    base = describe(stem) if words and len(column) < 100 else None
    if base is None:
        return None
    measure = m.RATIO if suffix in _RATIO else base.measure.difference() if suffix in _DIFFERENCE else base.measure
    return Quantity(column, f"{base.label}, {words}", measure, help=base.help)


def header(column: str) -> str:
    """The column's header in clean CSV, such as `p2 [kPa]`."""
    quantity = describe(column)
    return f"{column} [{quantity.measure.clean.symbol}]" if quantity and quantity.measure.clean.symbol else column


def to_clean(column: str, values: Any) -> Any:
    """A number, array or series in inner units, in the column's clean unit. Other columns pass unchanged."""
    quantity = describe(column)
    return quantity.measure.clean.from_si(values) if quantity else values


def from_clean(column: str, values: Any) -> Any:
    """The inverse of `to_clean`."""
    quantity = describe(column)
    return quantity.measure.clean.to_si(values) if quantity else values
