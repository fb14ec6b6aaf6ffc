"""What a single cell is, and the words with which exports head their columns."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from gaspath.quantities import CATALOGUE, describe
from gaspath.quantities.units import is_unit

MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan gen ene", "feb fev fév", "mar mär mrz mrt", "apr avr abr", "may mai mag mei", "jun giu juin",
         "jul lug juil", "aug ago aoû aou", "sep set", "oct okt ott out", "nov", "dec dez dic déc"), 1
    )
    for name in names.split()
}  # fmt: skip

# These patterns are read by both Python and Arrow. They are matched against lower-case text.
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-zéû]{{0,7}}\.?"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,.]? )?"
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/. 年]{{1,2}}(?P<second>\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?"
    r"[-/., 月]{1,2}(?P<third>\d{4}|\d{1,2})[日.]?"
)
CLOCK = (
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>[a-z]{0,4} ?(?:[-+]\d{1,2}(?::?\d\d)?)?)"
)
MOMENT = rf"^(?:{DATE})?(?:(?:^|[t ,_:-]{{1,3}}){CLOCK})?$"
_MOMENT = re.compile(MOMENT, re.ASCII)
_NUMBER = re.compile(r"([-+−]?(?:\d[\d.,' ’]*|[.,]\d+)(?:e[-+]?\d+)?) ?(\D.*)?")

_TIME_WORD = re.compile(
    "(date(and)?|local|utc|unix|event|sample|source)?time(stamp|string)?(utc)?|tstamp|ts|date|day|utc|epoch|hours?|hr"
    "|zeit(stempel)?|datum(zeit|uhrzeit)?|uhrzeit|stunde|data|(data)?ora|fecha|(fecha|data)?hora|heure|horodatage"
    "|tijd|tid|tarih|saat|дата|время|час|日付|時刻|日時|時間|时间|日期|날짜|시간"
)
SUMMARY = (
    r"(?i)^(grand |sub-? ?|daily |day |shift |monthly )?(totals?|totale|sum|summe|gesamt|average|avg|mean|median|media"
    r"|mittel(wert)?|durchschnitt|moyenne|promedio|média|min|max|minimum|maximum|minimo|massimo|std ?dev|count"
    r"|(low|high|lower|upper|alarm|trip)( limit)?|limits?|(normal )?range|span|design"
    r"|итого|среднее|合計|平均値?|最大値?|最小値?)([ .:(].{0,30})?$"
)


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    DATE = "date"
    CLOCK = "clock"
    TEXT = "text"


def plain(text: str) -> str:
    """Text without look-alike characters or runs of white space."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", plain(name).casefold())


def number_and_unit(cell: str) -> tuple[str, str] | None:
    """The digits of a cell that holds a number, and the unit typed beside it."""
    match = _NUMBER.fullmatch(plain(cell).lower()) if len(cell) < 60 else None
    if not match or (match[2] and not is_unit(match[2])):
        return None
    return match[1].strip().replace("−", "-"), match[2] or ""


def kind_of(cell: str) -> Kind:
    """A date may come with its time of day."""
    if not cell:
        return Kind.EMPTY
    if len(cell) < 60 and (moment := _MOMENT.match(plain(cell).lower())):
        if moment["hour"] and not moment["first"]:
            return Kind.CLOCK
        if moment["first"] and not re.fullmatch(r"[\d ]+[.,]\d+", cell):
            return Kind.DATE
    return Kind.NUMBER if number_and_unit(cell) else Kind.TEXT


def split_unit(title: str) -> tuple[str, str]:
    """A header's name, and its trailing `[unit]` or `(unit)`."""
    title = " ".join(title.split())
    if len(title) < 300 and (match := re.fullmatch(r"(.+?) ?(?:\[([^\[\]]*)\]|[(（]((?:[^()]|\(\w+\))*)[)）])", title)):
        return match[1], (match[2] or match[3] or "").strip()
    return title, ""


def is_time_word(title: str) -> bool:
    return bool(_TIME_WORD.fullmatch(key(split_unit(title)[0])))


_BY_KEY = {key(name): name for name in CATALOGUE if name != "t"}


def clean_name(name: str) -> str | None:
    """The catalogue's column of that name, whatever its case and spacing."""
    if describe(name):
        return name
    if not re.fullmatch(r"[\w ]+", name):
        return None
    folded = key(name)
    if folded.endswith("sd") and folded[:-2] in _BY_KEY:
        return f"{_BY_KEY[folded[:-2]]}_sd"
    return _BY_KEY.get(folded)
