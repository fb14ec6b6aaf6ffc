"""Numbers and times as people read them: their own units, plant time, and no more digits than mean something."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

from gaspath_ui.client import FormError

MISSING = "–"
_SIGNIFICANT = 3
_FIXED_DECIMALS = ("", "%", "mol %", "K", "°C", "°F")
_ESTIMATE_DECIMALS = {"%": 1, "K": 0, "°C": 0, "°F": 0}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_AGES = ((365 * 86400, "year"), (30 * 86400, "month"), (86400, "day"), (3600, "hour"), (60, "minute"))


@dataclass(frozen=True)
class ShownUnit:
    """shown = clean * scale + offset."""

    symbol: str = ""
    scale: float = 1.0
    offset: float = 0.0
    decimals: int = 2

    @classmethod
    def of(cls, given: dict[str, Any]) -> "ShownUnit":
        return cls(given["symbol"], given["scale"], given["offset"], given["decimals"])

    def from_clean(self, value: float) -> float:
        return value * self.scale + self.offset

    def to_clean(self, shown: float) -> float:
        return float(f"{(shown - self.offset) / self.scale:.12g}")

    def decimals_for(self, shown: float) -> int:
        """The unit's decimals, or more for a machine so small that they would leave under three digits."""
        if self.symbol == "%" and abs(shown) >= 10:
            return min(self.decimals, 1)
        if not self.symbol and abs(shown) >= 2:
            return min(self.decimals, 2)
        if self.symbol in _FIXED_DECIMALS or not shown:
            return self.decimals
        return min(max(self.decimals, _SIGNIFICANT - 1 - math.floor(math.log10(abs(shown)))), self.decimals + 3)

    def editable(self, value: float | None) -> str:
        """As it is put into an input."""
        return "" if value is None else f"{float(f'{self.from_clean(value):.6g}'):.12g}"

    def number(self, value: float | None, *, decimals: int | None = None, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        shown = self.from_clean(value)
        return number(shown, self.decimals_for(shown) if decimals is None else decimals, signed=signed)

    def text(self, value: float | None, *, decimals: int | None = None, signed: bool = False) -> str:
        digits = self.number(value, decimals=decimals, signed=signed)
        return f"{digits}\u00a0{self.symbol}" if self.symbol and digits != MISSING else digits


class Display:
    """Formats the API's clean values by column name, and its UTC times, for one user and one plant."""

    def __init__(self, catalogue: dict[str, dict[str, Any]], system: str, zone: tzinfo) -> None:
        self.catalogue = catalogue
        self.system = system
        self.zone = zone

    def label(self, column: str) -> str:
        """Compressor exit pressure"""
        return self.catalogue[column]["label"] if column in self.catalogue else words(column)

    def readings(self) -> dict[str, str]:
        """The label of each quantity that a plant can log."""
        return {name: entry["label"] for name, entry in self.catalogue.items() if entry["kind"] == "reading"}

    def help(self, column: str) -> str:
        return self.catalogue.get(column, {}).get("help", "")

    def unit(self, column: str) -> ShownUnit:
        return ShownUnit.of(self.catalogue[column][self.system]) if column in self.catalogue else ShownUnit()

    def with_clean_unit(self, column: str, value: float) -> str:
        """702.3 kPa, as a unit file has it."""
        return f"{value:.12g} {self.catalogue[column]['clean']['symbol']}".strip()

    def heading(self, column: str) -> str:
        """Compressor exit pressure, bar"""
        return ", ".join(filter(None, (self.label(column), self.unit(column).symbol)))

    def number(self, column: str, value: float | None, **style: Any) -> str:
        """7.02"""
        return self.unit(column).number(value, **style)

    def value(self, column: str, value: float | None, **style: Any) -> str:
        """7.02 bar"""
        return self.unit(column).text(value, **style)

    def estimate(self, column: str, value: float | None) -> str:
        """A computed value, which has fewer true digits than a reading: about three."""
        unit = self.unit(column)
        if value is None or not (shown := unit.from_clean(value)):
            return unit.text(value)
        decimals = _ESTIMATE_DECIMALS.get(unit.symbol, _SIGNIFICANT - 1 - math.floor(math.log10(abs(shown) / 2)))
        return unit.text(unit.to_clean(round(shown, decimals)), decimals=max(decimals, 0))

    def uncertain(self, column: str, value: float | None, sd: float | None) -> str:
        """2.1 ± 0.4 %: two standard deviations, and only the digits that they leave meaningful."""
        unit = self.unit(column)
        if value is None or not sd:
            return unit.text(value)
        spread = 2 * sd * unit.scale
        decimals = min(max(0, -math.floor(math.log10(spread / 2))), unit.decimals_for(unit.from_clean(value)))
        plus_minus = number(max(spread, 10**-decimals), decimals)
        return f"{unit.number(value, decimals=decimals)} ± {plus_minus} {unit.symbol}".strip().replace(" ", "\u00a0")

    def parse(self, column: str, text: str | float | None) -> float | None:
        """What was typed in the user's unit, as a clean value. None if nothing was."""
        shown = parse_number(text, self.label(column))
        return None if shown is None else self.unit(column).to_clean(shown)

    def plain(self, sentence: str | None) -> str:
        """A sentence of the API's, with the short names of quantities spelled out."""

        def spelled(name: re.Match[str]) -> str:
            if name[0] not in self.catalogue or (name[0].isalpha() and name[0].islower() and name[0] != "pa"):
                return name[0]
            return self.label(name[0]).lower()

        text = re.sub(r"\b\w+\b", spelled, sentence or "")
        return text[:1].upper() + text[1:]

    def local(self, time: str | datetime) -> datetime:
        return (datetime.fromisoformat(time) if isinstance(time, str) else time).astimezone(self.zone)

    def time(self, time: str | datetime | None) -> str:
        """3 Mar 2025 14:30"""
        return f"{self.date(time)} {self.local(time):%H:%M}" if time else MISSING

    def date(self, time: str | datetime | None) -> str:
        return f"{self.local(time):%d %b %Y}".lstrip("0") if time else MISSING

    def ago(self, time: str | datetime | None) -> str:
        """3 hours ago"""
        if not time:
            return "never"
        seconds = (datetime.now(UTC) - self.local(time)).total_seconds()
        for length, name in _AGES:
            if count := int(abs(seconds) // length):
                return f"{counted(count, name)} ago" if seconds > 0 else f"in {counted(count, name)}"
        return "just now"


def number(value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
    """Digits grouped by a space, which no reader takes for a decimal mark, with a true minus and no minus zero."""
    if value is None or not math.isfinite(value):
        return MISSING
    value = round(value, decimals) + 0.0
    text = f"{value:{'+' if signed and value else ''}{',' if abs(value) >= 10_000 else ''}.{decimals}f}"
    return text.replace(",", "\u202f").replace("-", "−")


def money(amount: float | None, currency: str = "") -> str:
    """An estimate of money, to three significant digits at most."""
    if amount is None or not math.isfinite(amount):
        return MISSING
    return f"{number(float(f'{amount:.3g}'), 1 if 0.05 <= abs(amount) < 10 else 0)}\u00a0{currency}".strip()


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def words(name: str | None) -> str:
    """filter_change -> Filter change"""
    text = (name or "").replace("_", " ")
    return text[:1].upper() + text[1:]


def parse_number(text: str | float | None, label: str) -> float | None:
    """A number typed with a decimal point or comma, and perhaps spaces between thousands. None if it is blank."""
    typed = "".join(str("" if text is None else text).split())
    if not typed:
        return None
    digits = typed.replace(",", ".").replace("−", "-")
    if not _NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise FormError(f'{label}: "{typed[:40]}" is not a number. Use digits and one decimal point or comma.')
    return float(digits)
