"""How one tag's numbers become a quantity in inner units. Files and live sources share it."""

import math
from dataclasses import dataclass, replace

from gaspath.ingest.findings import Question
from gaspath.ingest.flows import heating_basis, volume_flow
from gaspath.ingest.profile import Profile, TagRule
from gaspath.quantities import Measure, describe, measures
from gaspath.quantities.units import find_unit, fold, is_unit, pressure_basis, split_value


@dataclass(frozen=True)
class Conversion:
    """`unit.to_si` gives inner units. A gauge pressure still needs the ambient pressure added."""

    quantity: str
    unit: measures.DisplayUnit
    gauge: bool = False


@dataclass(frozen=True)
class _Tag:
    name: str
    quantity: str
    measure: Measure
    where: str

    def ask(self, message: str, key: str = "unit", options: tuple[str, ...] = ()) -> Question:
        return Question(f"{self.where}: {message}", key, options, self.name if key in ("unit", "full_scale") else None)


def conversion(
    name: str, rule: TagRule, written: str, profile: Profile, where: str, absolute: bool = False
) -> Conversion:
    """`written` is the unit that the file gives. With `absolute`, a pressure that states no basis is absolute."""
    quantity = describe(rule.quantity)
    assert quantity is not None
    tag = _Tag(name, rule.quantity, quantity.measure, where)
    symbol, share = _agreed(tag, written, rule.unit), 1.0
    if rule.full_scale and (symbol in ("", "%") or not is_unit(symbol)):
        full_scale, symbol = split_value(rule.full_scale, f"{where}, full_scale", tag.measure.clean.symbol)
        share = full_scale / 100
    elif symbol == "%" and tag.measure.si:
        example = f'full_scale = "... {tag.measure.clean.symbol}"'
        raise tag.ask(
            f"{tag.quantity} is logged in percent. Say what 100 % is: set {example} for this tag.", "full_scale"
        )
    found = _convert(tag, symbol, profile, absolute)
    return replace(found, unit=replace(found.unit, scale=found.unit.scale * share))


def _agreed(tag: _Tag, written: str, stated: str) -> str:
    """The profile may add to the file's unit, or stand in for one that means nothing here, but not contradict it."""
    if not written or not stated or fold(written) == fold(stated):
        return stated or written
    (file_unit, file_basis), (own_unit, own_basis) = pressure_basis(written), pressure_basis(stated)
    in_file, in_profile = find_unit(file_unit, tag.measure), find_unit(own_unit, tag.measure)
    if not in_file or not in_profile:
        return stated
    same = math.isclose(in_file.scale, in_profile.scale) and math.isclose(in_file.offset, in_profile.offset)
    if not same or (file_basis and own_basis and file_basis != own_basis):
        raise tag.ask(f'the file says "{written}" and the profile "{stated}". Correct or remove this tag\'s unit.')
    return written if file_basis else stated


def _convert(tag: _Tag, symbol: str, profile: Profile, absolute: bool) -> Conversion:
    clean = tag.measure.clean.symbol
    if not symbol and clean:
        raise tag.ask(
            f'no unit is given. Head the column "{tag.name} [{clean}]", or set unit for this tag in the profile.',
            options=usual_units(tag.measure),
        )
    if tag.measure.si == "Pa":
        return _pressure(tag, symbol, absolute or tag.quantity.endswith("_sd"))
    volume = volume_flow(symbol)
    if volume and tag.measure.si == "kg/s":
        return _by_volume(tag, symbol, *volume, profile)
    if volume and volume[1]:
        raise tag.ask(f'"{symbol}" is a flow at reference conditions. Map it to a mass flow (Mf or Mc) instead.')
    if tag.measure is measures.FUEL_FLOW and not find_unit(symbol, tag.measure):
        return _by_heat(tag, symbol, profile)
    return Conversion(tag.quantity, _unit(tag, symbol, tag.measure))


def _unit(tag: _Tag, symbol: str, measure: Measure) -> measures.DisplayUnit:
    if unit := find_unit(symbol, measure):
        return unit
    raise tag.ask(
        f'the unit "{symbol[:40]}" is unknown or cannot be converted to {tag.measure.clean.symbol or "a ratio"}. '
        "Correct it, or set unit for this tag in the profile.",
        options=usual_units(tag.measure),
    )


def _pressure(tag: _Tag, symbol: str, absolute: bool) -> Conversion:
    bare, basis = pressure_basis(symbol)
    unit = _unit(tag, bare, tag.measure)
    if tag.measure is measures.AMBIENT_PRESSURE and basis == "gauge":
        raise tag.ask(f'ambient pressure is always absolute, but "{symbol}" is gauge. Check which tag this is.')
    if tag.measure is measures.PRESSURE_LOSS and basis == "absolute":
        raise tag.ask(f'{tag.quantity} is a pressure difference, but "{symbol}" is absolute. Check which tag this is.')
    if tag.measure is not measures.PRESSURE:
        return Conversion(tag.quantity, unit)
    if basis is None and not absolute:
        raise tag.ask(
            f'{symbol} could be gauge or absolute. Set unit = "{symbol}g" or "{symbol}a" for this tag.',
            options=(f"{symbol}g", f"{symbol}a"),
        )
    return Conversion(tag.quantity, unit, basis == "gauge" and not tag.quantity.endswith("_sd"))


def _by_volume(tag: _Tag, symbol: str, scale: float, referred: bool, profile: Profile) -> Conversion:
    key = "fuel_density" if tag.measure is measures.FUEL_FLOW else "gas_density"
    density = getattr(profile, key)
    if density is None:
        example = "0.72 kg/Nm3" if referred else "840 kg/m3"
        raise tag.ask(f'{symbol} is a flow by volume. Set {key} in the profile, such as "{example}".', key)
    if density.referred and not referred:
        raise tag.ask(
            f'{symbol} does not say whether its volume is normal or standard. Set unit = "Nm3/h" (0 degC) or "Sm3/h" '
            f"(15 degC) for this tag, or give {key} per actual m3.",
            options=("Nm3/h", "Sm3/h"),
        )
    if referred and not density.referred:
        raise tag.ask(f"{symbol} is at reference conditions, so {key} must be per Nm3, Sm3 or scf.", key)
    return Conversion(tag.quantity, measures.DisplayUnit(symbol, scale * density.value))


def _by_heat(tag: _Tag, symbol: str, profile: Profile) -> Conversion:
    bare, basis = heating_basis(symbol)
    power = _unit(tag, bare, measures.POWER)
    if not basis:
        raise tag.ask(
            f'{symbol} of fuel could be on the lower or the higher heating value. Set unit = "{bare} LHV" or '
            f'"{bare} HHV" for this tag.',
            options=(f"{bare} LHV", f"{bare} HHV"),
        )
    if profile.fuel_heating_value is None or profile.fuel_heating_value.basis != basis:
        message = f'fuel in {symbol} needs the same heating value. Set fuel_heating_value = "... MJ/kg {basis}".'
        raise tag.ask(message, "fuel_heating_value")
    return Conversion(tag.quantity, measures.DisplayUnit(symbol, power.scale / profile.fuel_heating_value.value))


def usual_units(measure: Measure) -> tuple[str, ...]:
    """The units to offer for a measure."""
    if measure is measures.PRESSURE:
        return "barg", "bara", "kPag", "kPaa", "MPag", "MPaa", "psig", "psia", "kgf/cm2g"
    if measure is measures.AMBIENT_PRESSURE:
        return "kPa", "mbar", "bar", "psia", "inHg", "mmHg"
    by_inner = {
        "K": ("degC", "degF", "K"),
        "Pa": ("kPa", "mbar", "Pa", "mmH2O", "inH2O", "psi"),
        "W": ("kW", "MW", "hp"),
        "kg/s": ("kg/s", "kg/h", "t/h", "lb/s", "lb/h", "Nm3/h", "Sm3/h", "MMscfd"),
        "m**3/s": ("m3/h", "m3/s", "acfm"),
        "rpm": ("rpm", "Hz", "%"),
    }
    return by_inner.get(measure.si, (measure.clean.symbol,))
