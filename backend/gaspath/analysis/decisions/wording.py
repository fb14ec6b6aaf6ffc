"""Numbers and dates inside sentences, with no more digits than an estimate deserves."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from gaspath.quantities import describe

MISSING = "–"


@dataclass(frozen=True)
class Wording:
    timezone: str = "UTC"
    currency: str = ""

    def date(self, time: datetime) -> str:
        return f"{time.astimezone(ZoneInfo(self.timezone)):%d %b %Y}".lstrip("0")

    def money(self, amount: float | None) -> str:
        if amount is None:
            return MISSING
        return f"{rounded(round(amount, 2 if abs(amount) < 10 else 0))}\u00a0{self.currency}".strip()


def rounded(value: float | None) -> str:
    """To three significant digits, and to two decimals at most."""
    if value is None:
        return MISSING
    value = round(float(f"{value:.3g}"), 2)
    return number(value, 0 if value.is_integer() else 1 if abs(value) >= 10 else 2)


def number(value: float, decimals: int = 0, signed: bool = False) -> str:
    value = round(value, decimals) + 0.0
    digits = f"{value:{'+' if signed and value else ''}{',' if abs(value) >= 1e4 else ''}.{decimals}f}"
    return digits.replace(",", "\u00a0").replace("-", "−")


def label(quantity: str) -> str:
    """A quantity's name in running text."""
    described = describe(quantity)
    text = described.label if described else quantity.replace("_", " ")
    return "inlet filter pressure loss" if quantity == "dp_in_normalized" else text[:1].lower() + text[1:]


def amount(quantity: str, value: float, signed: bool = False) -> str:
    """A health figure in its clean unit."""
    if quantity == "dp_in_normalized":
        return f"{number(value, 1)} times the clean one"
    described = describe(quantity)
    symbol = described.measure.clean.symbol if described else ""
    return f"{number(value, {'%': 1, '': 3}.get(symbol, 0), signed)}\u00a0{symbol}".strip()


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
