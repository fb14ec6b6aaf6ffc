"""The import profile: what only a user can know about a file."""

import codecs
import zoneinfo
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gaspath.errors import InputError, unknown
from gaspath.ingest.decoding.documents import read_toml
from gaspath.ingest.decoding.source import Source, name_of
from gaspath.ingest.decoding.words import clean_name, plain
from gaspath.ingest.flows import Density, HeatingValue, parse_density, parse_heating_value
from gaspath.quantities import CATALOGUE, describe, measures
from gaspath.quantities.units import parse_value

FORMAT_VERSION = 1
IGNORED = "none"


@dataclass(frozen=True)
class TagRule:
    """What one tag is. `full_scale` stays as written, since a pressure's may be gauge."""

    quantity: str
    unit: str = ""
    full_scale: str = ""


@dataclass(frozen=True)
class Profile:
    """A checked profile, in inner units."""

    tags: Mapping[str, TagRule] = field(default_factory=dict)
    timezone: str | None = None
    date_order: str | None = None
    past_midnight: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_quality: str | None = None
    align: float | None = None
    hold: float | None = None
    ambient_pressure: float | None = None
    fuel_density: Density | None = None
    gas_density: Density | None = None
    fuel_heating_value: HeatingValue | None = None
    only_rows: Mapping[str, str] = field(default_factory=dict)


def parse_timezone(text: str, where: str) -> str:
    """The name of a zone in the IANA database, whatever its case."""
    try:
        return zoneinfo.ZoneInfo(text).key
    except (ValueError, KeyError, OSError):
        zones = {zone.casefold(): zone for zone in zoneinfo.available_timezones()}
    if text.casefold() not in zones:
        raise unknown("time zone", text, zones.values(), where)
    return zones[text.casefold()]


def _choice(meanings: dict[str, str]) -> Callable[[str, str], str]:
    def parse(text: str, where: str) -> str:
        word = text.casefold().replace("_", "-").replace(" ", "-")
        if word not in meanings:
            raise InputError(f'{where}: "{text[:40]}" is not one of {", ".join(meanings)}.')
        return meanings[word]

    return parse


def _words(*words: str) -> Callable[[str, str], str]:
    return _choice({word: word for word in words})


def _encoding(text: str, where: str) -> str:
    try:
        b"a".decode(text, "ignore")
        return codecs.lookup(text).name
    except (LookupError, ValueError):
        raise InputError(f'{where}: "{text[:40]}" is no known encoding. Examples are cp1252 and cp932.') from None


def parse_duration(text: str, where: str) -> float:
    seconds = parse_value(text, "s", where)
    if not 0.001 <= seconds <= 366 * 86400:
        raise InputError(f'{where}: "{text}" must lie between a millisecond and a year.')
    return seconds


def _hold(text: str, where: str) -> float:
    return 0.0 if parse_value(text, "s", where) == 0 else parse_duration(text, where)


def _ambient(text: str, where: str) -> float:
    pressure = parse_value(text, measures.AMBIENT_PRESSURE, where)
    if not CATALOGUE["pa"].low <= pressure <= CATALOGUE["pa"].high:
        raise InputError(f'{where}: "{text}" is no possible ambient pressure. At sea level it is about "101.3 kPa".')
    return pressure


_SETTINGS: dict[str, Callable[[str, str], Any]] = {
    "timezone": parse_timezone,
    "date_order": _words("day-first", "month-first", "year-first"),
    "past_midnight": _words("next-day", "same-day"),
    "decimal": _choice({"point": ".", "comma": ","}),
    "encoding": _encoding,
    "sheet": lambda text, _: text,
    "good_quality": lambda text, _: text,
    "align": parse_duration,
    "hold": _hold,
    "ambient_pressure": _ambient,
    "fuel_density": parse_density,
    "gas_density": parse_density,
    "fuel_heating_value": parse_heating_value,
}


def check_version(document: Mapping[str, Any], where: str) -> None:
    version = document.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{where} has format version {str(version)[:20]}, and this gaspath reads version {FORMAT_VERSION}. "
            "Upgrade gaspath."
        )


def parse_profile(document: Mapping[str, Any], where: str = "the profile") -> Profile:
    """Check a profile as TOML or JSON holds it."""
    check_version(document, where)
    values: dict[str, Any] = {}
    for name, value in document.items():
        if name == "tags":
            values[name] = {
                tag: _rule(rule, f'{where}, tag "{tag}"') for tag, rule in _table(value, where, name).items()
            }
        elif name == "only_rows":
            values[name] = {c: _text(cell, f"{where}, {name}") for c, cell in _table(value, where, name).items()}
        elif name in _SETTINGS:
            text = _text(value, f"{where}, {name}")
            values[name] = _SETTINGS[name](text if name == "sheet" else plain(text), f"{where}, {name}")
        elif name != "format_version":
            raise unknown("key", name, [*_SETTINGS, "tags", "only_rows", "format_version"], where)
    if "hold" in values and "align" not in values:
        raise InputError(f'{where}: hold has no meaning without align. Add an interval, such as align = "5 min".')
    return Profile(**values)


def load_profile(profile: Profile | Mapping[str, Any] | Source | None) -> Profile:
    """A profile from its file or its document."""
    if profile is None or isinstance(profile, Profile):
        return profile or Profile()
    if isinstance(profile, Mapping):
        return parse_profile(profile)
    name = "the profile" if isinstance(profile, bytes) else name_of(profile)
    return parse_profile(read_toml(profile, name), name)


def _table(value: object, where: str, name: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: {name} must be a table, headed [{name}].")
    return value


def _text(value: object, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not str(value).strip():
        raise InputError(f"{where}: the value is empty or not text. Give it in quotes, or remove the key.")
    return str(value)


def _rule(entry: object, where: str) -> TagRule:
    if isinstance(entry, str):
        entry = {"quantity": entry}
    if not isinstance(entry, Mapping) or any(isinstance(value, Mapping) for value in entry.values()):
        raise InputError(f'{where}: expected a quantity. A name with points needs quotes, as in [tags."GT1.T1"].')
    keys = ("quantity", "unit", "full_scale")
    for name in entry:
        if name not in keys:
            raise unknown("key", name, keys, where)
    if "quantity" not in entry:
        raise InputError(f'{where}: quantity is missing. Add one, such as quantity = "T1".')
    values = {name: plain(_text(value, f"{where}, {name}")) for name, value in entry.items()}
    quantity = IGNORED if values["quantity"].casefold() == IGNORED else clean_name(values["quantity"])
    if quantity is None or not (quantity == IGNORED or describe(quantity)):
        raise unknown("quantity", values["quantity"], CATALOGUE, where)
    return TagRule(**values | {"quantity": quantity})
