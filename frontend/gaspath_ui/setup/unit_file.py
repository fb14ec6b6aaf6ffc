"""Between a unit file and the texts of the datasheet form. What the form does not show is kept as it is."""

import re
from typing import Any

from gaspath_ui.client import FormError
from gaspath_ui.display import Display, parse_number

Document = dict[str, Any]
LOG_ONLY = "log-only"
AUTOMATIC = "automatic"
_FITTED = "model"  # the table that tuning adds
_SHARE = re.compile(r"([a-z][a-z _-]*?)[\s:=]*(\d+(?:[.,]\d+)?)\s*%?[\s,;]*")


def input_texts(show: Display, document: Document, design: dict[str, Any]) -> dict[str, Any]:
    """What each input holds at first. `design` is the API's design point, in clean units."""
    fuel, gas = document.get("fuel", {}), document.get("driven_compressor", {}).get("gas", {})
    stated = {name: entry["value"] for name, entry in design.items() if name in document.get("design", {})}
    return {
        "name": document.get("name", ""),
        "timezone": document.get("timezone", "UTC"),
        "layout": document["layout"] if "design" in document else LOG_ONLY,
        "recuperated": document.get("recuperated", False),
        "fuel": fuel.get("kind", "gas"),
        "lhv": fuel.get("lhv", ""),
        "reference": document.get("control", {}).get("reference", AUTOMATIC),
        "limit_T6": document.get("control", {}).get("T6_max", ""),
        "gas": ", ".join(f"{name.replace('_', ' ')} {share:g}" for name, share in gas.items()),
    } | {name: show.unit(name).editable(value) for name, value in stated.items()}


def edited(show: Display, document: Document, design: dict[str, Any], typed: dict[str, Any]) -> Document:
    """The unit file with what was typed. A change to the cycle drops the tuning, which was fitted to the old one."""
    new = document | {"name": typed["name"].strip(), "timezone": typed["timezone"] or "UTC"}
    _update(new, "control", {"reference": None if typed["reference"] == AUTOMATIC else typed["reference"]})
    if typed["layout"] == LOG_ONLY:
        return {key: value for key, value in new.items() if key not in ("design", "estimates", _FITTED)}
    before = input_texts(show, document, design)
    changed = {name: value for name, value in typed.items() if value != before.get(name, "")}
    point = {
        name: None if (value := show.parse(name, text)) is None else show.with_clean_unit(name, value)
        for name, text in changed.items()
        if name in show.catalogue
    }
    new |= {"layout": typed["layout"], "recuperated": typed["recuperated"]}
    _update(new, "design", point)
    _update(new, "fuel", {"kind": typed["fuel"], "lhv": _with_unit(typed["lhv"])})
    if "lhv" in changed:
        _update(new, "fuel", {"hhv": None})
    _update(new, "control", {"T6_max": _with_unit(typed["limit_T6"])})
    _update(new, "driven_compressor", {"gas": _composition(typed["gas"])})
    if "design" not in new:
        raise FormError('Give at least the power, or choose the layout "No datasheet".')
    if point or changed.keys() & {"layout", "recuperated"}:
        new.pop(_FITTED, None)
    return new


def _update(document: Document, table: str, changes: dict[str, Any]) -> None:
    """Sets keys of a table, and removes those given as None. A table left empty goes too."""
    merged = {key: value for key, value in (document.pop(table, {}) | changes).items() if value is not None}
    if merged:
        document[table] = merged


def _with_unit(text: str) -> str | None:
    return text.strip().replace(",", ".") or None


def _composition(text: str) -> dict[str, float | None] | None:
    typed = text.strip().lower()
    if _SHARE.sub("", typed):
        raise FormError("Write the gas as names and shares, such as: methane 92.5, ethane 5, nitrogen 2.5")
    return {re.sub(r"[ -]+", "_", name): parse_number(share, name) for name, share in _SHARE.findall(typed)} or None
