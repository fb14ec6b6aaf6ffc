"""The unit file, as the tables of a TOML or JSON document, to a `Unit` and back."""

import datetime
import zoneinfo
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from gaspath.cycle.design import OUTCOMES, design_cycle, estimate_design
from gaspath.cycle.driven_table import parse_driven
from gaspath.cycle.fuel import MOLECULES, Fuel, make_fuel
from gaspath.cycle.map_files import MapFile, parse_map
from gaspath.cycle.model import Maps
from gaspath.cycle.tuned_file import read_tuned, write_tuned
from gaspath.cycle.unit import EXTRA_TABLES, Control, Uncertainty, Unit, make_datasheet
from gaspath.errors import InputError, unknown
from gaspath.quantities import CATALOGUE, READINGS, Quantity, measures
from gaspath.quantities.units import parse_value, split_value

FORMAT_VERSION = 1
LAYOUTS = ("single-shaft", "two-shaft")
LIMITS = ("T4", "T5", "T6", "NGG", "P", "Pe", "Mf", "p2")
_KEYS = ("name", "layout", "recuperated", "timezone", "fuel", "design", "maps", "sensors", "control", *EXTRA_TABLES)
_WRITTEN_KEYS = ("format_version", "estimates", "model")
_TWO_SHAFT_ONLY = ("NPT", "VN", "p5", "T5", "power_turbine_efficiency")
_RECUPERATED_ONLY = (
    "T3", "T7", "dp_air", "dp_gas", "recuperator_effectiveness", "air_pressure_loss", "gas_pressure_loss",
)  # fmt: skip


def _shares(low: float, high: float, names: str) -> dict[str, Quantity]:
    return {name: Quantity(name, name, measures.PERCENT, low=low, high=high) for name in names.split()}


_COMPONENTS = (
    _shares(0.5, 0.97, "compressor_efficiency turbine_efficiency power_turbine_efficiency")
    | _shares(0.5, 1.0, "combustor_efficiency mechanical_efficiency generator_efficiency inverter_efficiency")
    | _shares(0.05, 0.99, "recuperator_effectiveness recovery_effectiveness")
    | _shares(0.0, 0.2, "combustor_pressure_loss air_pressure_loss gas_pressure_loss")
    | _shares(0.0, 0.35, "cooling bleed")
    | {"auxiliary_power": CATALOGUE["Pe"], "water_temperature": replace(CATALOGUE["T1"], low=273.15, high=573.15)}
)
_DESIGN = {name: CATALOGUE[name] for name in (*READINGS, *OUTCOMES)} | _COMPONENTS
_DESIGN |= {"efficiency": replace(CATALOGUE["efficiency"], low=0.01, high=0.7)}


def parse_unit(document: Mapping[str, Any], where: str = "unit", read_file: Callable[[str], str] | None = None) -> Unit:
    """The unit that a document describes. `read_file` gives the text of a map file that it names."""
    top = _table(document, (*_KEYS, *_WRITTEN_KEYS), where)
    version = top.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(_newer(version, where))
    name, recuperated = top.get("name"), top.get("recuperated", False)
    if not isinstance(name, str) or not 0 < len(name.strip()) <= 200 or "\0" in name:
        raise InputError(f'{where}: the unit needs a name of at most 200 characters, such as name = "Unit 1".')
    if not isinstance(recuperated, bool):
        raise InputError(f"{where}: recuperated must be true or false, without quotes.")
    if top.get("design") and "layout" not in top:
        raise InputError(f'{where}: layout is missing. Add layout = "single-shaft" or "two-shaft".')
    layout = _choice(top.get("layout", LAYOUTS[0]), LAYOUTS, "layout", where)
    tables = _plain({key: value for key, value in top.items() if key in _KEYS}, where)
    fuel = _fuel(tables.get("fuel", {}), f"{where}, [fuel]")
    stated = _design(tables.get("design", {}), layout, recuperated, f"{where}, [design]")
    maps = _maps(tables.get("maps", {}), f"{where}, [maps]", read_file)
    sensors = _sensors(tables.get("sensors", {}), f"{where}, [sensors]")
    control = _control(tables.get("control", {}), layout, stated, f"{where}, [control]")
    if "driven_compressor" in tables:
        parse_driven(tables["driven_compressor"], where)
    timezone = _timezone(top.get("timezone", "UTC"), where)
    unit = Unit(name, layout, recuperated, timezone, fuel, stated, {}, maps, sensors, control, None, tables)
    if "model" in top:
        return read_tuned(unit, top["model"], f"{where}, [model]")
    if not stated:
        return unit
    return replace(unit, parameters=estimate_design(make_datasheet(layout, recuperated, fuel, stated), where))


def unit_document(unit: Unit) -> dict[str, Any]:
    """The unit as plain data for TOML or JSON, complete in itself, with its estimates for people to read."""
    document = {"format_version": FORMAT_VERSION} | _plain(unit.document, unit.name)
    if unit.has_cycle:
        document["estimates"] = estimates(unit)
    if unit.model:
        document["model"] = write_tuned(unit, unit.model)
    return document


def with_table(unit: Unit, name: str, table: Any) -> Unit:
    """The unit with one table of its file replaced, or removed by None."""
    return parse_unit(unit_document(unit) | {name: table}, unit.name)


def estimates(unit: Unit) -> dict[str, str]:
    """The figures of the design point that the datasheet does not state, as text with their units.

    A stated figure is among them where it had to give way for the point to balance.
    """
    values = design_cycle(unit.datasheet, unit.parameters) | dict(unit.parameters)
    idle = {"T_exhaust", "heat_rate"} | ({"Pe", "generator_efficiency"} if values["Pe"] == values["P"] else set())
    idle |= {"auxiliary_power"} | (set() if unit.datasheet.heat_recovery else {"water_temperature"})
    shown = {}
    for name, quantity in _DESIGN.items():
        moved = name in OUTCOMES and name in unit.stated and abs(values[name] / unit.stated[name] - 1) > 0.003
        if moved or (name in values and name not in unit.stated and name not in idle):
            clean = quantity.measure.clean
            shown[name] = f"{clean.from_si(values[name]):.5g} {clean.symbol}".strip()
    return shown | ({"lhv": f"{unit.fuel.lhv / 1e3:.5g} kJ/kg"} if "lhv" not in unit.document.get("fuel", {}) else {})


def _newer(version: object, where: str) -> str:
    return (
        f"{where}: format_version is {str(version)[:20]}, and this gaspath reads version {FORMAT_VERSION}."
        " A newer file needs a newer gaspath."
    )


def _table(value: Any, known: Iterable[str], where: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: this must be a table of keys and values.")
    if (
        "format_version" in known
        and isinstance(version := value.get("format_version"), int)
        and version > FORMAT_VERSION
    ):
        raise InputError(_newer(version, where))
    for key in value:
        if key not in known:
            raise unknown("key", str(key), known, where)
    return {key: item for key, item in value.items() if item is not None}


def _plain(value: Any, where: str, depth: int = 0) -> Any:
    """A deep copy that both TOML and JSON can hold."""
    if depth > 16:
        raise InputError(f"{where}: tables are nested more than 16 deep.")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, where, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, where, depth + 1) for item in value if item is not None]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def _choice(value: Any, known: tuple[str, ...], what: str, where: str) -> str:
    if value not in known:
        raise unknown(what, str(value), known, where)
    return str(value)


def _timezone(name: Any, where: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        raise unknown("timezone", str(name), zoneinfo.available_timezones(), where) from None
    return str(name)


def _value(text: Any, quantity: Quantity, where: str) -> float:
    value, clean = parse_value(text, quantity.measure, where), quantity.measure.clean
    if not quantity.low <= value <= quantity.high:
        span = f"{clean.from_si(quantity.low):g} to {clean.from_si(quantity.high):g} {clean.symbol}"
        raise InputError(f"{where}: {text} is impossible. It must lie within {span}.")
    return value


def _fuel(table: Any, where: str) -> Fuel:
    table = _table(table, ("kind", "lhv", "hhv", "composition"), where)
    kind = _choice(table.get("kind", "gas"), ("gas", "liquid"), "kind of fuel", where)
    if "lhv" in table and "hhv" in table:
        raise InputError(f"{where}: give lhv or hhv, not both.")
    heating_value = Quantity("lhv", "", measures.SPECIFIC_ENERGY, low=2e6, high=143e6)
    values = {key: _value(table[key], heating_value, f"{where} {key}") for key in ("lhv", "hhv") if key in table}
    composition = _table(table.get("composition", {}), MOLECULES, f"{where} composition")
    if not all(type(share) in (int, float) and share >= 0 for share in composition.values()):
        raise InputError(f"{where} composition: each share must be a number in mol %, such as methane = 92.5.")
    if composition and not abs(sum(composition.values()) - 100) <= 2:
        raise InputError(f"{where} composition: the shares add up to {sum(composition.values()):g} mol %, not 100.")
    fuel = make_fuel(kind, composition, **values)
    if fuel.lhv < 1.5e6:
        raise InputError(f"{where}: this fuel hardly burns, with a heating value of {fuel.lhv / 1e3:.0f} kJ/kg.")
    return fuel


def _design(table: Any, layout: str, recuperated: bool, where: str) -> dict[str, float]:
    stated = {key: _value(text, _DESIGN[key], f"{where} {key}") for key, text in _table(table, _DESIGN, where).items()}
    for key, value in stated.items():
        if key in _TWO_SHAFT_ONLY and layout != "two-shaft":
            raise InputError(f'{where} {key}: only an engine with layout = "two-shaft" has this.')
        if key in _RECUPERATED_ONLY and not recuperated:
            raise InputError(f"{where} {key}: only an engine with recuperated = true has this.")
        if key in (*OUTCOMES, "NGG", "NPT") and value <= 0:
            raise InputError(f"{where} {key}: this must be above zero at the design point.")
    if stated and "P" not in stated and "Pe" not in stated:
        raise InputError(f'{where}: the design power is missing. Add P (or Pe), such as P = "5200 kW".')
    return stated


def _maps(table: Any, where: str, read_file: Callable[[str], str] | None) -> Maps:
    """Also puts the text of a named file into the table, so that a saved unit needs no other file."""
    sources: dict[str, str | MapFile] = {}
    for key, source in _table(table, ("compressor", "turbine", "power_turbine"), where).items():
        place = f"{where} {key}"
        if not isinstance(source, Mapping):
            generic = ("axial", "radial") + ("analytic",) * (key != "compressor")
            sources[key] = _choice(source, generic, "generic map", place)
            continue
        entry = _table(source, ("file", "text", "speed", "beta"), place)
        if "text" not in entry:
            if not (read_file and isinstance(entry.get("file"), str)):
                raise InputError(f"{place}: give the map as text = '''...'''. Only the command line reads a file.")
            entry["text"] = table[key]["text"] = read_file(entry["file"])
        speed, beta = (
            parse_value(entry.get(k, v), measures.RATIO, f"{place} {k}") for k, v in (("speed", 1), ("beta", 0.5))
        )
        sources[key] = parse_map(str(entry["text"]), key == "compressor", speed, beta, place)
    return Maps(**sources)


def _sensors(table: Any, where: str) -> dict[str, Uncertainty]:
    sensors = {}
    for key, text in _table(table, READINGS, where).items():
        measure, place = CATALOGUE[key].measure, f"{where} {key}"
        number, symbol = split_value(text, place)
        if number <= 0:
            raise InputError(f"{place}: an uncertainty must be above zero.")
        if symbol == "%" and measure.si:
            sensors[key] = Uncertainty(relative=number / 100)
        else:
            sensors[key] = Uncertainty(absolute=parse_value(text, measure.difference(), place))
    return sensors


def _control(table: Any, layout: str, stated: Mapping[str, float], where: str) -> Control:
    table = _table(table, ("reference", "unlogged_vanes", "T6_held", *(f"{name}_max" for name in LIMITS)), where)
    reference = table.get("reference")
    if reference is not None:
        _choice(reference, ("P", "Pe", "Mf", "T4", "T6") + ("NGG",) * (layout == "two-shaft"), "reference", where)
    if not isinstance(table.get("unlogged_vanes", False), bool):
        raise InputError(f"{where}: unlogged_vanes must be true or false, without quotes.")
    limits = {q: _value(table[f"{q}_max"], CATALOGUE[q], f"{where} {q}_max") for q in LIMITS if f"{q}_max" in table}
    if stated and "NGG" not in stated and (reference == "NGG" or "NGG" in limits):
        raise InputError(f"{where}: NGG is used here, so [design] must state it.")
    held = _value(table["T6_held"], CATALOGUE["T6"], f"{where} T6_held") if "T6_held" in table else None
    if held and reference == "T6":
        raise InputError(f"{where}: T6 cannot set the load while the vanes hold it. Choose another reference.")
    return Control(reference, limits, True if held else table.get("unlogged_vanes"), held)
