"""Units of measure as a client needs them."""

from gaspath.api.schemas import Outgoing
from gaspath.quantities import DisplayUnit, Measure


class ShownUnit(Outgoing):
    """shown = clean value * scale + offset."""

    symbol: str
    scale: float
    offset: float
    decimals: int


def shown(measure: Measure, unit: DisplayUnit) -> ShownUnit:
    offset = round(unit.from_si(measure.clean.offset), 12)
    return ShownUnit(symbol=unit.symbol, scale=measure.clean.scale / unit.scale, offset=offset, decimals=unit.decimals)
