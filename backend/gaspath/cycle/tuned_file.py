"""The `[model]` table of a unit file: what tuning found, as plain numbers in inner units."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gaspath.cycle.unit import Tuned, Unit
from gaspath.cycle.vanes import VaneRule
from gaspath.errors import InputError


def write_tuned(unit: Unit, model: Tuned) -> dict[str, Any]:
    return {"fitted_to": _fingerprint(unit)} | _packed(asdict(model))


def read_tuned(unit: Unit, table: Any, where: str) -> Unit:
    """The unit with this fitted model."""
    advice = "Remove the [model] tables and tune again."
    try:
        model = _tuned(table)
        stale = table["fitted_to"] != _fingerprint(unit)
        tuned = replace(unit, parameters=model.design, model=model)
        if not stale:
            _ = tuned.engine, tuned.design
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
        raise InputError(f"{where}: the fitted model is damaged ({str(error)[:80]}). {advice}") from None
    if stale:
        raise InputError(f"{where}: the layout, [design] or [maps] changed after this model was fitted. {advice}")
    return tuned


def _fingerprint(unit: Unit) -> str:
    """Of what the corrections stand on. The fuel may change under a fitted model."""
    maps = {
        name: source if isinstance(source, str) else [source["text"].split(), source.get("speed"), source.get("beta")]
        for name, source in unit.document.get("maps", {}).items()
    }
    facts = [unit.layout, unit.recuperated, {name: f"{value:.6g}" for name, value in unit.stated.items()}, maps]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def _packed(value: Any) -> Any:
    """Arrays as one line of text each, which keeps the file short enough to read."""
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray):
        return " ".join(map(repr, value.tolist())) if value.ndim == 1 else [_packed(row) for row in value]
    if isinstance(value, tuple):
        return [_packed(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _numbers(value: Any) -> np.ndarray:
    if isinstance(value, list):
        return np.array([_numbers(row) for row in value])
    numbers = np.array(value.split() if isinstance(value, str) else value, dtype=float)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers


def _floats(table: Any) -> dict[str, float]:
    return {str(name): float(_numbers(value)) for name, value in table.items()}


def _pair(value: Any) -> tuple[float, float]:
    low, high = _numbers(value)
    return float(low), float(high)


def _tuned(table: Any) -> Tuned:
    quantities = tuple(map(str, table["quantities"]))
    return Tuned(
        design=_floats(table["design"]),
        corrections={path: _numbers(value)[()] for path, value in table["corrections"].items()},
        sets=int(table["sets"]),
        stage=int(table["stage"]),
        covered={name: _pair(span) for name, span in table["covered"].items()},
        errors=_floats(table["errors"]),
        quantities=quantities,
        covariance=_numbers(table["covariance"]).reshape(len(quantities), len(quantities)),
        slope_sd=_floats(table["slope_sd"]),
        noise=_floats(table["noise"]),
        clean_filter=float(table["clean_filter"]) if "clean_filter" in table else None,
        vane_rule=_rule(table["vane_rule"]) if "vane_rule" in table else None,
    )


def _rule(table: Any) -> VaneRule:
    loads = _numbers(table["loads"])
    return VaneRule(
        quantity="T6",
        full_power=_numbers(table["full_power"]),
        loads=loads,
        temperatures=_numbers(table["temperatures"]).reshape(-1, len(loads)),
        limit=float(table["limit"]),
        ambient=_pair(table["ambient"]),
        travel=_pair(table["travel"]),
    )
