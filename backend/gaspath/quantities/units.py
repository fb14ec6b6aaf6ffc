"""Units as people write them, and their conversion to inner units.

The spellings that plants use every day are looked up in tables, whatever their case. Anything else goes to pint, which
is imported only then: building its registry would double the start-up time of a command.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any, Literal

from gaspath.errors import InputError
from gaspath.quantities import measures as m
from gaspath.quantities.measures import DisplayUnit, Measure

Basis = Literal["gauge", "absolute"]

_POUND, _FOOT, _PSI, _BTU = 0.45359237, 0.3048, 6894.757293168, 1055.05585262
_TIMES = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_TIMES |= {"d": 86400, "day": 86400}


def _spelled(scales: dict[str, float]) -> dict[str, float]:
    return {spelling: scale for spellings, scale in scales.items() for spelling in spellings.split()}


def _per_time(amounts: dict[str, float]) -> dict[str, float]:
    return {f"{name}/{time}": size / span for name, size in amounts.items() for time, span in _TIMES.items()}


# Scales to the inner unit, by that unit and then by the folded spelling.
_SCALES: dict[str, dict[str, float]] = {
    "Pa": _spelled({
        "pa": 1, "hpa mbar mb millibar": 100, "kpa": 1e3, "mpa": 1e6, "bar bars": 1e5, "psi": _PSI, "atm": 101325,
        "inhg": 3386.38864, "mmhg torr": 133.322387, "kgf/cm2 kg/cm2 kp/cm2 ksc": 98066.5,
        "mmh2o mmwc mmwg mmaq mmws mmca mmce": 9.80665, "cmh2o": 98.0665, 'inh2o inwc inwg "h2o "wc': 249.08891,
    }),
    "W": _spelled({"w": 1, "kw kwe kwt kwth": 1e3, "mw mwe mwt mwth": 1e6, "hp shp bhp": 745.699872, "ps": 735.49875})
    | _per_time({"kj": 1e3, "mj": 1e6, "gj": 1e9, "btu": _BTU, "kbtu": 1e3 * _BTU, "mmbtu": 1e6 * _BTU})
    | _per_time({"kcal": 4186.8, "gcal": 4.1868e9}),
    "kg/s": _per_time({"g": 1e-3, "kg": 1, "t": 1e3, "tonne": 1e3, "lb": _POUND, "lbs": _POUND, "lbm": _POUND})
    | _per_time({"klb": 1e3 * _POUND})
    | {"pps": _POUND, "pph": _POUND / 3600, "kpph": 1e3 * _POUND / 3600, "tph": 1 / 3.6},
    "m**3/s": _per_time({"m3": 1, "am3": 1, "l": 1e-3, "ft3": _FOOT**3})
    | _spelled({"acfm cfm icfm": _FOOT**3 / 60, "acfh cfh": _FOOT**3 / 3600, "gpm": 3.785411784e-3 / 60}),
    "rpm": _spelled({
        "rpm r.p.m. u/min 1/min /min min-1 r/min rev/min tr/min giri/min obr/min об/мин": 1, "krpm": 1e3,
        "hz rps 1/s rev/s": 60, "rad/s": 30 / math.pi,
    }),
    "J/kg": {"j/kg": 1, "kj/kg": 1e3, "mj/kg": 1e6, "btu/lb": _BTU / _POUND, "kcal/kg": 4186.8, "kwh/kg": 3.6e6},
    "s": {**_TIMES, "ms": 1e-3, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86400},
    "": _spelled({"% percent pct mol% %mol %rh %rf %r.f. %r.h. rh% %hr %open": 0.01, "fraction 1 pu mol/mol": 1}),
}  # fmt: skip
_FAHRENHEIT = (5 / 9, 459.67 * 5 / 9)
_TEMPERATURES = {
    "c": (1.0, 273.15), "celsius": (1.0, 273.15), "с": (1.0, 273.15), "f": _FAHRENHEIT, "fahrenheit": _FAHRENHEIT,
    "k": (1.0, 0.0), "kelvin": (1.0, 0.0), "r": (5 / 9, 0.0), "rankine": (5 / 9, 0.0),
}  # fmt: skip
_DEGREE = re.compile(r"^(delta_)?(degrees?|deg|grad|°|o(?=[cf]$))?[._]?")
_BASIS = re.compile(r"(.+?)[_,-]?\(?(?:(g|ga|gauge|gage|ü|rel|eff)|a|abs|absolute)\.?\)?")
_SAFE_FOR_PINT = re.compile(r"(?:[A-Za-zµμ_%]+(?:\*\*-?\d)?(?:[*/ ]+|$)|^1/){1,5}")
_VALUE = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def fold(symbol: str) -> str:
    """A unit's spelling without case, spaces, superscripts or look-alike characters."""
    plain = unicodedata.normalize("NFKC", symbol.replace("º", "°").replace("˚", "°")).casefold()
    return re.sub(r"[\s^]|\*\*", "", plain).replace("−", "-")


def pressure_basis(symbol: str) -> tuple[str, Basis | None]:
    """A pressure unit without its gauge or absolute mark, and that mark: `bar(g)` is `bar` and gauge."""
    folded = fold(symbol)
    if folded in ("ata", "atü", "atg"):
        return "kgf/cm2", "absolute" if folded == "ata" else "gauge"
    marked = _BASIS.fullmatch(folded)
    if folded not in _SCALES["Pa"] and marked and marked[1] in _SCALES["Pa"]:
        return marked[1], "gauge" if marked[2] else "absolute"
    return symbol, None


def is_unit(symbol: str) -> bool:
    """Whether text is one of the everyday spellings of a unit."""
    folded = fold(pressure_basis(symbol)[0])
    return folded != "1" and (_DEGREE.sub("", folded) in _TEMPERATURES or any(folded in s for s in _SCALES.values()))


def find_unit(symbol: str, measure: Measure | str) -> DisplayUnit | None:
    """The conversion from a unit to a measure, or to a unit that pint reads. None if there is none."""
    si = measure if isinstance(measure, str) else measure.si
    folded = fold(symbol)
    if isinstance(measure, Measure) and folded == fold(measure.clean.symbol):
        return measure.clean
    if si == "K":
        scale, offset = _TEMPERATURES.get(_DEGREE.sub("", folded), (0.0, 0.0))
        return DisplayUnit(symbol, scale, 0.0 if measure is m.TEMPERATURE_DIFFERENCE else offset) if scale else None
    if folded == fold(si):
        return DisplayUnit(symbol) if si or measure in (m.RATIO, "") else None
    if folded in _SCALES.get(si, {}):
        return DisplayUnit(symbol, _SCALES[si][folded])
    # To pint a revolution is 2 pi, so it would turn every frequency into a wrong speed.
    scale = 0.0 if si == "rpm" else _scale_by_pint(symbol, si)
    return DisplayUnit(symbol, scale) if scale else None


def converter(symbol: str, measure: Measure | str, where: str) -> DisplayUnit:
    """As `find_unit`, with a message where there is no conversion. A gauge pressure has none."""
    bare, basis = pressure_basis(symbol)
    if basis == "gauge" and measure is not m.PRESSURE_LOSS and find_unit(bare, measure):
        raise InputError(f'{where}: "{symbol}" is a gauge pressure. Add the ambient pressure and give it as absolute.')
    if unit := find_unit(bare, measure):
        return unit
    wanted = _example(measure) or "a plain number"
    raise InputError(f'{where}: the unit "{symbol[:40]}" is unknown or cannot be converted to {wanted}.')


def split_value(text: object, where: str, example: str = "") -> tuple[float, str]:
    """The number and the unit of `"15 degC"`. A decimal comma is read where it cannot be a thousands mark."""
    written = str(text).strip().replace("−", "-")
    match = _VALUE.fullmatch(written) if len(written) < 100 else None
    digits = match[1] if match else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f'{where}: the comma in "{written}" could mark decimals or thousands. Use a decimal point.')
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        number = math.nan
    if not match or not math.isfinite(number):
        raise InputError(
            f'{where}: "{written[:60]}" is not a number' + (f" with a unit ({example})." if example else ".")
        )
    return number, match[2]


def parse_value(text: object, measure: Measure | str, where: str) -> float:
    """A value with its unit, such as `"15 degC"`, in inner units. Only a ratio may be a bare number."""
    number, symbol = split_value(text, where, _example(measure))
    if not symbol and measure not in (m.RATIO, ""):
        raise InputError(f'{where}: {number:g} has no unit. Write it as "{number:g} {_example(measure)}".')
    return float(converter(symbol, measure, where).to_si(number))


def _example(measure: Measure | str) -> str:
    return measure if isinstance(measure, str) else measure.clean.symbol


@lru_cache(maxsize=1)
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=256)
def _scale_by_pint(symbol: str, si: str) -> float:
    """0 if pint has no conversion. It evaluates what it is given, so it is given only short products of names."""
    spelled = unicodedata.normalize("NFKC", symbol).strip().replace("^", "**").replace("·", "*")
    spelled = re.sub(r"(?<=[a-z])([23])\b", r"**\1", spelled)
    if len(spelled) > 40 or not _SAFE_FOR_PINT.fullmatch(spelled):
        return 0.0
    try:
        return float(_registry().Quantity(1.0, spelled).to(si).magnitude)
    except Exception:  # pint's parser raises many kinds, AssertionError and TypeError among them.
        return 0.0
