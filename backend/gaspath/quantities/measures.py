"""Kinds of quantity, each with its inner unit, its clean unit and the units in which it can be shown.

Inside the program values are in K, Pa, W, kg/s, J/kg, m3/s and s; shares are fractions; speeds are in rpm.
"""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class DisplayUnit:
    """A unit and its conversion: inner value = shown value * scale + offset."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0
    decimals: int = 2

    def to_si(self, shown: Any) -> Any:
        return shown * self.scale + self.offset

    def from_si(self, inner: Any) -> Any:
        return (inner - self.offset) / self.scale


@dataclass(frozen=True)
class Measure:
    """A kind of quantity. `si` and `clean.symbol` are spelled so that pint reads them."""

    si: str
    clean: DisplayUnit
    metric: DisplayUnit
    us: DisplayUnit

    def difference(self) -> "Measure":
        """The measure of a difference, or a standard deviation, of such values."""
        return TEMPERATURE_DIFFERENCE if self is TEMPERATURE else self


def _measure(si: str, clean: DisplayUnit, metric: DisplayUnit | None = None, us: DisplayUnit | None = None) -> Measure:
    return Measure(si, clean, metric or clean, us or metric or clean)


_POUND = 0.45359237
_PSI = 6894.757293168
_BTU = 1055.05585262
_CELSIUS = DisplayUnit("degC", 1, 273.15, 1)
_KILOPASCAL = DisplayUnit("kPa", 1e3)
_KILOWATT = DisplayUnit("kW", 1e3, decimals=0)

TEMPERATURE = _measure("K", _CELSIUS, replace(_CELSIUS, symbol="°C"), DisplayUnit("°F", 5 / 9, 459.67 * 5 / 9, 1))
TEMPERATURE_DIFFERENCE = _measure("K", DisplayUnit("K", decimals=1), us=DisplayUnit("°F", 5 / 9, decimals=1))
PRESSURE = _measure("Pa", _KILOPASCAL, DisplayUnit("bar", 1e5), DisplayUnit("psia", _PSI, decimals=1))
AMBIENT_PRESSURE = _measure("Pa", _KILOPASCAL, DisplayUnit("mbar", 100, decimals=0), DisplayUnit("psia", _PSI))
PRESSURE_LOSS = _measure("Pa", _KILOPASCAL, DisplayUnit("mbar", 100, decimals=1), DisplayUnit("inH₂O", 249.08891))
POWER = _measure("W", _KILOWATT, us=DisplayUnit("hp", 745.699872, decimals=0))
ELECTRICAL_POWER = _measure("W", _KILOWATT)
HEAT = _measure("W", _KILOWATT, us=DisplayUnit("kBtu/h", 1e3 * _BTU / 3600, decimals=0))
MASS_FLOW = _measure("kg/s", DisplayUnit("kg/s"), us=DisplayUnit("lb/s", _POUND))
FUEL_FLOW = _measure("kg/s", DisplayUnit("kg/s", decimals=3), us=DisplayUnit("lb/h", _POUND / 3600, decimals=0))
VOLUME_FLOW = _measure(
    "m**3/s", DisplayUnit("m3/h", 1 / 3600, decimals=0), DisplayUnit("m³/h", 1 / 3600, decimals=0),
    DisplayUnit("acfm", 0.3048**3 / 60, decimals=0),
)  # fmt: skip
SPEED = _measure("rpm", DisplayUnit("rpm", decimals=0))
PERCENT = _measure("", DisplayUnit("%", 0.01))
MOLE_PERCENT = _measure("", DisplayUnit("mol %", 0.01))
RATIO = _measure("", DisplayUnit("", decimals=4))
SPECIFIC_ENERGY = _measure(
    "J/kg", DisplayUnit("kJ/kg", 1e3, decimals=1), us=DisplayUnit("Btu/lb", _BTU / _POUND, decimals=1)
)
HEAT_RATE = _measure(
    "", DisplayUnit("kJ/kWh", 1 / 3600, decimals=0), us=DisplayUnit("Btu/kWh", _BTU / 3.6e6, decimals=0)
)
SECONDS = _measure("s", DisplayUnit("s", decimals=1))
HOURS = _measure("s", DisplayUnit("h", 3600, decimals=0))
