"""Gas and fuel flows that are logged by volume or by heat.

A normal cubic metre (Nm3) is at 0 degC, a standard one (Sm3) at 15 degC and a standard cubic foot (scf) at 60 degF, all
at 101.325 kPa. They are converted into one another as an ideal gas.
"""

import re
from dataclasses import dataclass

from gaspath.errors import InputError
from gaspath.quantities import measures
from gaspath.quantities.units import find_unit, fold, split_value

_CUBIC_FOOT = 0.3048**3
_SCF = _CUBIC_FOOT * 273.15 / (273.15 + (60 - 32) / 1.8)
_SM3 = 273.15 / 288.15
# In normal cubic metres.
_REFERRED = {"nm3": 1.0, "m3n": 1.0, "m3(n)": 1.0, "knm3": 1e3, "sm3": _SM3, "stm3": _SM3, "smc": _SM3, "scm": _SM3}
_REFERRED |= {"ksm3": 1e3 * _SM3, "mmscm": 1e6 * _SM3, "scf": _SCF, "kscf": 1e3 * _SCF, "mscf": 1e3 * _SCF}
_REFERRED |= {"mmscf": 1e6 * _SCF}
_ACTUAL = {"m3": 1.0, "l": 1e-3, "dm3": 1e-3, "ft3": _CUBIC_FOOT, "gal": 3.785411784e-3}
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "hr": 3600, "d": 86400, "day": 86400}
_MASSES = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237}
_HEATING_BASIS = re.compile(r"(?i)(.*?)[ ,_]*\(?\b([hl]hv)\)?")


@dataclass(frozen=True)
class Density:
    """kg per normal cubic metre if `referred`, and otherwise per actual cubic metre."""

    value: float
    referred: bool


@dataclass(frozen=True)
class HeatingValue:
    """J/kg, on the basis "LHV" or "HHV"."""

    value: float
    basis: str


def volume_flow(symbol: str) -> tuple[float, bool] | None:
    """A volume flow unit in m3/s, and whether those are normal cubic metres."""
    match = re.fullmatch(r"(.+?)/?(s|min|m|hr|h|day|d)", fold(symbol))
    if match and match[1] in _REFERRED:
        return _REFERRED[match[1]] / _SECONDS[match[2]], True
    if match and match[1] in _ACTUAL:
        return _ACTUAL[match[1]] / _SECONDS[match[2]], False
    return (unit.scale, False) if fold(symbol).endswith(("cfm", "gpm")) and (unit := _as_volume(symbol)) else None


def _as_volume(symbol: str) -> measures.DisplayUnit | None:
    return find_unit(symbol, measures.VOLUME_FLOW)


def heating_basis(symbol: str) -> tuple[str, str]:
    """`MW HHV` is `MW` and `HHV`."""
    match = _HEATING_BASIS.fullmatch(symbol)
    return (match[1], match[2].upper()) if match else (symbol, "")


def parse_density(text: str, where: str) -> Density:
    number, symbol = split_value(text, where, "kg/Nm3")
    mass, _, volume = fold(symbol).partition("/")
    if number <= 0 or mass not in _MASSES or volume not in _REFERRED | _ACTUAL:
        raise InputError(f'{where}: "{text}" is no density. Write it as "0.72 kg/Nm3", "0.68 kg/Sm3" or "840 kg/m3".')
    return Density(number * _MASSES[mass] / (_REFERRED | _ACTUAL)[volume], volume in _REFERRED)


def parse_heating_value(text: str, where: str) -> HeatingValue:
    number, symbol = split_value(text, where, "MJ/kg LHV")
    bare, basis = heating_basis(symbol)
    unit = find_unit(bare, "J/kg")
    if number <= 0 or not unit or not basis:
        raise InputError(f'{where}: give heat per mass and say which, as in "47.1 MJ/kg LHV" or "52.2 MJ/kg HHV".')
    return HeatingValue(unit.to_si(number), basis)
