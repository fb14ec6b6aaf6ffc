"""The catalogue of quantities, with the units in which to show them."""

import math
from functools import cache
from typing import Literal

from fastapi import APIRouter, Response

from gaspath.api.access import Viewer
from gaspath.api.display import ShownUnit, shown
from gaspath.api.schemas import Outgoing
from gaspath.quantities import CATALOGUE, GAS_COMPONENTS, Quantity, describe

router = APIRouter(tags=["quantities"])

_TREND = ("", "_sd", "_trend", "_trend_sd")
_NORMALIZED = tuple(f"_normalized{end}" for end in (*_TREND, "_inner", "_below", "_above", "_low", "_high"))
_ENDINGS = {"reading": (*_TREND, "_expected", *_NORMALIZED), "index": (*_TREND, "_low", "_high"), "result": _TREND}
_OVERALL = ("P_net", "efficiency", "heat_rate", "T4")
_RULES: dict[str, Literal["same", "difference", "ratio"]] = {
    **dict.fromkeys(("trend", "expected", "iso", "low", "high"), "same"),
    **dict.fromkeys(("sd", "inner", "below", "above"), "difference"),
    **dict.fromkeys(("normalized", "nominal"), "ratio"),
}


class QuantityEntry(Outgoing):
    """`low` and `high` bound what is possible, in the clean unit."""

    label: str
    help: str
    kind: Literal["reading", "index", "result"]
    low: float | None
    high: float | None
    clean: ShownUnit
    metric: ShownUnit
    us: ShownUnit


class Suffix(Outgoing):
    words: str
    rule: Literal["same", "difference", "ratio"]


class Catalogue(Outgoing):
    quantities: dict[str, QuantityEntry]
    suffixes: dict[str, Suffix]


def _entry(quantity: Quantity) -> QuantityEntry:
    measure = quantity.measure
    low, high = (
        round(measure.clean.from_si(end), 9) if math.isfinite(end) else None for end in (quantity.low, quantity.high)
    )
    units = {system: shown(measure, getattr(measure, system)) for system in ("clean", "metric", "us")}
    return QuantityEntry(label=quantity.label, help=quantity.help, kind=quantity.kind, low=low, high=high, **units)


def _words(suffix: str) -> str:
    derived = describe(f"T6_{suffix}")
    return derived.label.removeprefix(CATALOGUE["T6"].label).strip(", ") if derived else suffix


@cache
def _catalogue() -> str:
    gases = {f"gas_{name}" for name in GAS_COMPONENTS}
    names = [
        name + end for name, q in CATALOGUE.items() for end in (("", "_sd") if name in gases else _ENDINGS[q.kind])
    ]
    names = [*CATALOGUE, *names, *(name + end for name in _OVERALL for end in ("_nominal", "_iso"))]
    return Catalogue(
        quantities={name: _entry(quantity) for name in names if (quantity := describe(name))},
        suffixes={suffix: Suffix(words=_words(suffix), rule=rule) for suffix, rule in _RULES.items()},
    ).model_dump_json()


@router.get("/quantities", response_model=Catalogue)
def list_quantities(_: Viewer) -> Response:
    """Every quantity, and the columns that results derive from it."""
    return Response(_catalogue(), media_type="application/json")
