"""A first profile for a file, from its tags' names, units and values. A person confirms it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gaspath.ingest.conversion import usual_units
from gaspath.ingest.decoding.words import clean_name, key, plain
from gaspath.ingest.flows import heating_basis, volume_flow
from gaspath.ingest.shapes import Tag
from gaspath.quantities import CATALOGUE, READINGS, measures
from gaspath.quantities.units import find_unit, pressure_basis

_TEMPERATURE = r"temp|温度|\bt\b"
_PRESSURE = r"press|druck|圧力|\bp\b"
_SPEED = r"speed|drehzahl|rpm|回転|velocit"
_DELIVERY = r"\b(comp|cmpr).*(del|disch|exit|out)|verdichter(end|aus)|圧縮機吐出|mandata"
_GAS = r"\bgas\b|process"
# The first entry whose patterns all match names the quantity.
_HINTS: tuple[tuple[str, ...], ...] = (
    ("", r"\boil\b|lube|bearing|vibra|öl|lager|set ?point|\bsp\b|limit|alarm|spread|cool"),
    ("T1", r"\b(t1|cit|ctim)\b"),
    ("pa", r"baro|luftdruck|大気圧|\bafpap\b|(ambient|atmos).*press"),
    ("RH", r"humid|feuchte|湿度|umidit|\brh\b"),
    ("dp_in", r"filter|\bafdp\b", r"\bdp\b|diff|loss|drop|afdp"),
    ("dp_ex", r"exh", r"\bdp\b|loss|back ?press"),
    ("IGV", r"\b(cs)?i?gv\b|guide vane"),
    ("VN", r"nozzle.*(pos|angle)"),
    ("NGG", r"\b(ngg|ngp|tnh)\b"),
    ("NPT", r"\b(npt|tnl)\b"),
    ("NGG", r"\bg[gp]\b|gas ?(generator|producer)|gaserzeuger|gg回転", _SPEED),
    ("NPT", r"\bpt\b|power turbine|nutzturbine|pt回転", _SPEED),
    ("p2", r"\b(pcd|cdp|cpd)\b"),
    ("T2", r"\b(tcd|cdt|ctd)\b"),
    ("T6", r"\b(egt|ttxm|tat)\b"),
    ("T6", r"exh|abgas|排気|scarico", _TEMPERATURE),
    ("Mf", r"fuel|brennstoff|燃料", r"flow|rate|menge|流量"),
    ("pc1", r"suction", _PRESSURE),
    ("Tc1", r"suction", _TEMPERATURE),
    ("pc2", _GAS, r"disch", _PRESSURE),
    ("Tc2", _GAS, r"disch", _TEMPERATURE),
    ("T1", r"(?<!turbine )inlet|ambient|intake|ansaug|吸気", _TEMPERATURE),
    ("p2", rf"{_DELIVERY}|^.*\bcompressor press", _PRESSURE),
    ("T2", rf"{_DELIVERY}|^.*\bcompressor temp", _TEMPERATURE),
    ("Pe", r"(electric|active|generator).*(power|output|load)|\bdwatt\b|wirkleistung"),
    ("P", r"power\b(?! (turbine|factor))|\bshp\b|leistung|軸出力|potenza"),
)
_BY_LABEL = {key(CATALOGUE[name].label): name for name in READINGS}


def propose(typical: Mapping[Tag, float]) -> dict[str, Any]:
    """The `tags` of a profile, from each tag's median value. A quantity that two tags could be is left open."""
    claims: dict[str, list[Tag]] = {}
    given = {clean_name(tag.name) for tag in typical}
    for tag, value in typical.items():
        quantity = None if clean_name(tag.name) or np.isnan(value) else _quantity(tag)
        if quantity and quantity not in given and _unit_suits(tag.unit, quantity):
            claims.setdefault(quantity, []).append(tag)
    return {
        tag.name: {"quantity": quantity} | ({} if tag.unit else _only_unit(quantity, typical[tag]))
        for quantity, (tag, *rivals) in claims.items()
        if not rivals
    }


def _quantity(tag: Tag) -> str | None:
    for name in (tag.name, *tag.aliases):
        if key(name) in _BY_LABEL:
            return _BY_LABEL[key(name)]
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_./\\]", " ", plain(name[:200])).lower()
        for quantity, *patterns in _HINTS:
            if all(re.search(pattern, words) for pattern in patterns):
                return quantity or None
    return None


def _unit_suits(symbol: str, quantity: str) -> bool:
    measure = CATALOGUE[quantity].measure
    if not symbol or (symbol == "%" and measure is measures.SPEED):
        return True
    if measure is measures.FUEL_FLOW and (volume_flow(symbol) or find_unit(heating_basis(symbol)[0], measures.POWER)):
        return True
    return find_unit(pressure_basis(symbol)[0], measure) is not None


def _only_unit(name: str, value: float) -> dict[str, str]:
    """The unit, where the value is possible in just one of the usual ones."""
    quantity = CATALOGUE[name]

    def possible(symbol: str) -> bool:
        unit = find_unit(pressure_basis(symbol)[0], quantity.measure)
        return quantity.low <= unit.to_si(value) <= quantity.high if unit else symbol != "%" or value < 150

    fitting = list(filter(possible, usual_units(quantity.measure)))
    return {"unit": fitting[0]} if len(fitting) == 1 and quantity.measure is not measures.PRESSURE else {}
