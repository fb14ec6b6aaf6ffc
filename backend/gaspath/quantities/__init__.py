"""The one catalogue of quantities, and the units in which they are written."""

from gaspath.quantities.catalogue import (
    CATALOGUE,
    GAS_COMPONENTS,
    INDICES,
    READINGS,
    Quantity,
    describe,
    from_clean,
    header,
    to_clean,
)
from gaspath.quantities.measures import DisplayUnit, Measure

__all__ = [
    "CATALOGUE",
    "GAS_COMPONENTS",
    "INDICES",
    "READINGS",
    "DisplayUnit",
    "Measure",
    "Quantity",
    "describe",
    "from_clean",
    "header",
    "to_clean",
]
