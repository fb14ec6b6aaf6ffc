"""The tags in a table, whatever its shape: wide, long, or with a time column per tag."""

import itertools
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from gaspath.errors import InputError
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.words import Kind, clean_name, is_time_word, key, split_unit
from gaspath.ingest.quality import flag_of
from gaspath.quantities.units import fold, is_unit

MAX_TAGS = 20_000
_TAG_WORDS = re.compile(
    r"(tag|point|item|signal|var|variable|parameter|channel|sensor|node|attribute|measurement)(name|id|path)?"
    r"|name|path|quantity|messstelle|messpunkt|тег|タグ"
)
_VALUE_WORDS = re.compile(
    r"(var|tag|real|float|raw|avg|process|v)?(value|val)|reading|(mess)?wert|valore?|valeur|значение|値"
)
_UNIT_WORDS = re.compile(r"(eng|engineering)?units?|uom|eu|einheit|unità|unité|unidad|単位")


@dataclass(frozen=True)
class TimeColumns:
    """A column of times, or one of dates with one of hours."""

    column: Column
    clock: Column | None = None


@dataclass(frozen=True, eq=False)
class Tag:
    """One logged signal. In a long table, `places` are the rows that are its own."""

    name: str
    aliases: tuple[str, ...]
    unit: str
    values: Column
    time: TimeColumns | None
    flags: tuple[Column, ...] = ()
    places: np.ndarray | None = None


@dataclass(frozen=True)
class Shape:
    """`series` numbers the tag of each row of a long table."""

    kind: str
    tags: list[Tag]
    times: list[TimeColumns]
    flags: list[Column]
    series: np.ndarray | None = None


def find_shape(table: Table, hints: Collection[str]) -> Shape:
    """`hints` are the names of the profile's tags."""
    keys = {key(hint) for hint in hints}
    times = time_columns(table, keys)
    timing = {column for group in times for column in (group.column, group.clock)}
    rest = [c for c in table.columns if c not in timing and (c.kind is not Kind.DATE or clean_name(c.name))]
    flags = [column for column in rest if key(column.name) not in keys and flag_of(column)]
    rest = [column for column in rest if column not in flags]
    if times and (pair := _long_columns(rest, keys)):
        return _long(table, times[0], *pair, rest, flags)
    tags = [
        Tag(*_name_and_unit(column, keys), column, _own_time(table, column, times), _own_flags(table, column, flags))
        for column in rest
        if column.name
    ]
    return Shape("wide" if len(times) < 2 else "a time column per tag", _told_apart(tags), times, flags)


def _told_apart(tags: list[Tag]) -> list[Tag]:
    """Brackets that hold no unit are part of the name where they tell tags apart, as in `TC[1]` and `TC[2]`."""
    counts = Counter(tag.name for tag in tags)
    for place, tag in enumerate(tags):
        bracketed = split_unit(tag.aliases[0])[1] if tag.aliases else ""
        if counts[tag.name] > 1 and bracketed and not is_unit(bracketed):
            tags[place] = replace(tag, name=tag.aliases[0], unit="" if tag.unit == bracketed else tag.unit)
    return tags


def time_columns(table: Table, keys: Collection[str] = ()) -> list[TimeColumns]:
    """One entry for the whole table, or one per tag."""
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        if key(column.name) not in keys and _tells_time(column):
            groups[-1].append(column)
        elif groups[-1]:
            groups.append([])
    if sum(map(len, groups)) == 2 and (joined := _time_of([c for group in groups for c in group])) and joined.clock:
        return [joined]
    found = [time for group in groups if (time := _time_of(group))]
    titled = [time for time in found if _is_time_title(time.column.name)]
    untitled = [time for time in found if not time.column.name]
    return titled or untitled or found[:1]


def _is_time_title(name: str) -> bool:
    return is_time_word(name) or bool(re.search(r"time|zeit", key(name)))


def _tells_time(column: Column) -> bool:
    if column.kind is Kind.NUMBER:
        return is_time_word(column.name) or key(column.name).endswith("timestamp")
    return column.kind in (Kind.DATE, Kind.CLOCK) or key(column.name) in ("time", "timestamp")


def _is_hours(column: Column) -> bool:
    small = all(re.fullmatch(r"\d{1,4}([.,]\d+)?( ?h)?|\D*", cell) for cell in column.sample)
    return column.kind is Kind.CLOCK or (column.kind is Kind.NUMBER and small)


def _time_of(group: list[Column]) -> TimeColumns | None:
    """Of neighbouring columns that tell the time, the surest: one in UTC, or a date with its hour."""
    dates = [column for column in group if not _is_hours(column)]
    clock = next((column for column in group if _is_hours(column)), None)
    if not dates:
        return TimeColumns(clock) if clock and clock.kind is Kind.CLOCK else None

    def merit(column: Column) -> tuple[bool, bool, bool]:
        first = column.sample[0] if column.sample else ""
        utc = "utc" in column.title.casefold() or bool(re.search(r":\d\d(Z|[-+]\d\d:?\d\d)$", first))
        return column.kind in (Kind.DATE, Kind.NUMBER), utc, ":" in first

    date = max(dates, key=merit)
    has_hours = any(
        re.search(r"[1-9]\d?:|:\d?[1-9]", cell) or (len(cell) > 9 and cell.isdigit()) for cell in date.sample
    )
    return TimeColumns(date, None if has_hours else clock)


def _name_and_unit(column: Column, keys: set[str]) -> tuple[str, tuple[str, ...], str]:
    """A unit may also follow a known name without brackets, as in `T1 degC` and `P_kW`."""
    if column.name == "T" and fold(column.unit) == "s":
        return "t", (), column.unit
    if not column.unit and key(column.name) not in keys and not clean_name(column.name):
        for gap in re.finditer(r"[ _,/]+", column.name[:80]):
            name, unit = column.name[: gap.start()], column.name[gap.end() :]
            if is_unit(unit) and (key(name) in keys or clean_name(name)):
                return name, column.aliases, unit
    return column.name, (column.title, *column.aliases), column.written_unit


def _own_time(table: Table, column: Column, times: list[TimeColumns]) -> TimeColumns | None:
    if len(times) < 2:
        return times[0] if times else None
    place = table.columns.index(column)
    before = [time for time in times if table.columns.index(time.column) < place]
    if table.columns[-1] is times[-1].column and table.columns[0] is not times[0].column:
        return times[len(before)]
    return before[-1] if before else times[0]


def _own_flags(table: Table, column: Column, flags: list[Column]) -> tuple[Column, ...]:
    """A flag column names its tag, or follows it, or is the only one and then speaks for the whole row."""
    named = {flag: (flag_of(flag) or ("", ""))[0] for flag in flags}
    stem = re.sub(r"(value|val|pv)$", "", key(column.name))
    own = [flag for flag in flags if named[flag] and named[flag] in (stem, key(column.name))]
    bare = [flag for flag in flags if named[flag] in ("", "data")]
    names = [key(other.name) for other in table.columns] if bare else []
    if all(names.count(key(flag.name)) == 1 for flag in bare):
        return (*own, *bare)
    following = table.columns[table.columns.index(column) + 1 :]
    return (*own, *itertools.takewhile(lambda other: other in bare, following))


def _long_columns(columns: list[Column], keys: set[str]) -> tuple[Column, Column] | None:
    """The column of tag names and the column of values, if the table is long."""

    def holds_known(column: Column) -> bool:
        names = (split_unit(cell)[0] for cell in pc.unique(column.cells).drop_null()[:MAX_TAGS].to_pylist())
        return any(key(name) in keys or clean_name(name) for name in names)

    if any(key(column.name) in keys or clean_name(column.name) for column in columns if column.kind is Kind.NUMBER):
        return None
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    titled = [column for column in columns if _VALUE_WORDS.fullmatch(key(column.name))]
    values = next((column for column in titled if column in numeric), None) or next(iter(titled or numeric), None)
    others = [c for c in columns if c is not values and not _UNIT_WORDS.fullmatch(key(c.name))]
    named = [column for column in others if _TAG_WORDS.fullmatch(key(column.name))]
    texts = [column for column in others if column.kind is Kind.TEXT and key(column.name) != "case"]
    if values is None or not (titled or len(numeric) == 1):
        return None
    candidates = [*filter(holds_known, [*named, *texts]), *(c for c in named if c in texts), *named]
    names = next(iter(candidates or (texts if titled else [])), None)
    return (names, values) if names else None


def _long(
    table: Table, time: TimeColumns, names: Column, values: Column, columns: list[Column], flags: list[Column]
) -> Shape:
    spelled = pc.utf8_normalize(names.cells, "NFKC")
    encoded = pc.fill_null_forward(spelled).fill_null("").combine_chunks().dictionary_encode()
    if len(encoded.dictionary) > MAX_TAGS:
        raise InputError(f'{table.name}: column "{names.title}" holds more than {MAX_TAGS:,} tags. Export fewer.')
    series = encoded.indices.to_numpy()
    groups = np.split(np.argsort(series, kind="stable"), np.cumsum(np.bincount(series))[:-1])
    units = next((column for column in columns if _UNIT_WORDS.fullmatch(key(column.name))), None)
    if units and not any(map(is_unit, units.sample)):
        units = None
    unit_cells = units.cells.combine_chunks() if units else None
    tags = []
    for title, places in zip(encoded.dictionary.to_pylist(), groups, strict=True):
        name, unit = split_unit(title)
        written = pc.unique(unit_cells.take(places)).drop_null().to_pylist() if unit_cells is not None else []
        # Units that change within a tag are all named, so that converting it fails with a message.
        unit = " and ".join({fold(text): text for text in written}.values()) or unit or values.unit
        tags.append(Tag(name, (title,), unit, values, time, tuple(flags), places))
    return Shape("long", _told_apart([tag for tag in tags if tag.name]), [time], flags, series)
