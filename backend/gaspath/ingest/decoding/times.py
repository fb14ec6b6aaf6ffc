"""Dates and times in any spelling, as the clock on the wall showed them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.errors import InputError
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.words import MOMENT, MONTHS, Kind, key, plain
from gaspath.ingest.findings import Question

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
MISSING = np.iinfo(np.int64).min
_EARLIEST, _LATEST = -20 * 365 * DAY, 230 * 365 * DAY
_SPREADSHEET_EPOCH = 25569
_CELLS_AT_ONCE = 50_000

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}


@dataclass(frozen=True)
class WallTimes:
    """Microseconds since 1970, or MISSING. Where `is_utc`, the file gave the offset and it has been applied."""

    ticks: np.ndarray
    is_utc: np.ndarray


def wall_times(
    table: Table, column: Column, clock: Column | None, date_order: str | None, past_midnight: str | None
) -> WallTimes:
    """The times in a column, or in a column of dates with one of hours."""
    where = f'{table.name}, column "{column.title}"' if column.title else table.name
    times = None if clock else _iso(column)
    if times is None:
        texts = _serials(table, column) if column.kind is Kind.NUMBER else column.cells
        if clock:
            texts = pc.replace_substring_regex(texts, r"[ T]0?0:00(:00(\.0+)?)?$", "")
            texts = pc.binary_join_element_wise(texts.fill_null(""), _hours(table, clock).fill_null(""), " ")
        times = _spelled(texts, where, table.rows, date_order, past_midnight)
        if clock:
            times.ticks[clock.cells.is_null().to_numpy()] = MISSING
    ticks = np.where((times.ticks > _EARLIEST) & (times.ticks < _LATEST), times.ticks, MISSING)
    stated = _offset(column.unit.lower()) if column.unit else 0.0 if "utc" in key(column.name) else np.nan
    if np.isnan(stated):
        return WallTimes(ticks, times.is_utc)
    return WallTimes(np.where(times.is_utc | (ticks == MISSING), ticks, ticks - int(stated)), np.ones(len(ticks), bool))


def _iso(column: Column) -> WallTimes | None:
    for zone in ("UTC", None):
        try:
            ticks = column.cells.cast(pa.timestamp("us", zone)).cast(pa.int64()).fill_null(MISSING).to_numpy()
        except pa.ArrowInvalid:
            continue
        return WallTimes(ticks, np.full(len(ticks), zone is not None))
    return None


def _serials(table: Table, column: Column) -> pa.ChunkedArray:
    """Spreadsheet serial numbers, epoch counts and dates without separators, spelled out."""
    values = table.numbers(column)
    typical = np.nanmedian(values) if np.isfinite(values).any() else 0
    if 1.9e7 < typical < 2.2e7 or 1.9e13 < typical < 2.2e13:
        return _separated(column.cells)
    if 1e4 < typical < 1e5:
        micros, suffix = np.rint((values - _SPREADSHEET_EPOCH) * 86400) * SECOND, ""
    else:
        scale = next((scale for scale in (1e6, 1e3, 1, 1e-3) if 3e14 < typical * scale < _LATEST), np.nan)
        micros, suffix = np.rint(values * scale), "z"
    unusable = ~((micros > 0) & (micros < _LATEST))
    stamps = pa.array(np.where(unusable, 0, micros).astype("datetime64[us]"), mask=unusable)
    return pa.chunked_array([pc.binary_join_element_wise(stamps.cast(pa.string()), suffix, "")])


def _separated(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.replace_substring_regex(cells, r"^(\d{4})(\d\d)(\d\d)[Tt _]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6")
    return pc.replace_substring_regex(cells, r"^(\d{4})(\d\d)(\d\d)($|[Tt ])", r"\1-\2-\3\4")


def _hours(table: Table, clock: Column) -> pa.ChunkedArray:
    """Hours typed as 8, 8.30 or 0830, or left by a spreadsheet as fractions of a day, spelled with a colon."""
    if clock.kind is Kind.NUMBER:
        values = table.numbers(clock)
        if np.nanmax(values, initial=0) <= 1 and np.any(values % 1 > 0):
            seconds = np.rint(np.nan_to_num(values, nan=-1) * 86400).astype(int).tolist()
            spelled = [f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" if s >= 0 else "?" for s in seconds]
            return pa.chunked_array([pa.array(spelled)])
    cells = pc.replace_substring_regex(clock.cells, r"^(\d{1,2})(?:[.,]0| ?h)?( ?[aApP][mM])?$", r"\1:00\2")
    return pc.replace_substring_regex(cells, r"^(\d{1,2})[.,]?(\d\d)$", r"\1:\2")


class _Parts(NamedTuple):
    """What each cell spells: a date's three numbers in their written order, the time of day and the offset."""

    first: np.ndarray
    second: np.ndarray
    third: np.ndarray
    first_named: np.ndarray
    second_named: np.ndarray
    clock: np.ndarray
    offset: np.ndarray


def _spelled(
    texts: pa.ChunkedArray, where: str, rows: np.ndarray, date_order: str | None, past_midnight: str | None
) -> WallTimes:
    pieces = (_parts(texts.slice(start, _CELLS_AT_ONCE)) for start in range(0, len(texts), _CELLS_AT_ONCE))
    parts = _Parts(*map(np.concatenate, zip(*pieces, strict=True)))
    dated = np.maximum.accumulate(np.where(np.isnan(parts.third), 0, np.arange(len(texts))))
    days = _days(parts, texts, date_order, lambda at: f"{where}, row {rows[at]}")[dated]
    days += _days_past_midnight(parts.clock, dated, where, rows, past_midnight)
    micros = days * DAY + parts.clock - np.nan_to_num(parts.offset)
    ticks = np.where(np.isnan(micros), MISSING, np.nan_to_num(micros).astype(np.int64))
    return WallTimes(ticks, ~np.isnan(parts.offset))


def _parts(texts: pa.ChunkedArray) -> _Parts:
    encoded = texts.fill_null("").combine_chunks().dictionary_encode()
    distinct = encoded.dictionary
    if not pc.all(pc.string_is_ascii(distinct)).as_py():
        distinct = pa.array([plain(text) for text in distinct.to_pylist()])
    lowered = pc.replace_substring_regex(pc.utf8_lower(pc.utf8_trim_whitespace(distinct)), r"\s\s+", " ")
    matches = pc.extract_regex(_separated(lowered), MOMENT)
    fields = {field.name: pc.struct_field(matches, field.name).fill_null("") for field in matches.type}
    given = {name: pc.not_equal(fields[name], "").to_numpy(zero_copy_only=False) for name in ("first", "hour", "zone")}
    offset = _looked_up(fields["zone"], _offset)
    clock = np.where(given["first"] & ~given["hour"], 0, _time_of_day(fields))
    found = (
        *(_looked_up(fields[name], _month).astype(np.float32) for name in ("first", "second", "third")),
        *(np.isnan(_looked_up(fields[name], _digits)) for name in ("first", "second")),
        np.where(given["zone"] & np.isnan(offset), np.nan, clock),
        offset,
    )
    return _Parts(*(values[encoded.indices.to_numpy()] for values in found))


def _looked_up(texts: pa.Array, meaning: Callable[[str], float]) -> np.ndarray:
    encoded = texts.dictionary_encode()
    return np.array([meaning(text) for text in encoded.dictionary.to_pylist()], float)[encoded.indices.to_numpy()]


def _digits(text: str) -> float:
    return float(text.replace(",", ".")) if text[:1].isdigit() else np.nan


def _month(text: str) -> float:
    return MONTHS.get(text[:4], MONTHS.get(text[:3], _digits(text)))


def _offset(zone: str) -> float:
    match = re.fullmatch(r"(?:utc|gmt)? ?([-+])(\d{1,2}):?(\d\d)?", zone)
    if not match or int(match[2]) > 14:
        return _ZONES.get(zone.strip(), np.nan) * HOUR
    return (int(match[2]) + int(match[3] or 0) / 60) * HOUR * (-1 if match[1] == "-" else 1)


def _time_of_day(fields: dict[str, pa.Array]) -> np.ndarray:
    hour, minute = _looked_up(fields["hour"], _digits), _looked_up(fields["minute"], _digits)
    seconds = np.nan_to_num(_looked_up(fields["seconds"], _digits))
    half = _looked_up(fields["half"], lambda text: {"a": 0, "p": 12}.get(text[:1], np.nan))
    hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
    micros = np.rint((hour * 3600 + minute * 60 + seconds) * SECOND)
    return np.where((minute < 60) & (seconds < 61) & (micros <= DAY), micros, np.nan)


def _calendar(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Days since 1970, and NaN where there is no such date."""
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year >= 1950) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return np.where(valid & (days < (months + 1).astype("datetime64[D]").astype(np.int64)), days, np.nan)


def _days(parts: _Parts, texts: pa.ChunkedArray, order: str | None, place: Callable[[int], str]) -> np.ndarray:
    """The dates. Where digits alone spell them, one order of day, month and year must fit the whole column."""
    first, second, third, first_named, second_named, *_ = parts
    readings = {
        "day-first": _calendar(third, second, first),
        "month-first": _calendar(third, first, second),
        "year-first": _calendar(first, second, third),
    }
    year_first = (first > 31) | ((order == "year-first") & ~first_named & (third < 32))
    days = np.select(
        [year_first, first_named], [readings["year-first"], readings["month-first"]], readings["day-first"]
    )
    open_ = ~year_first & ~first_named & ~second_named & np.any(np.isfinite(list(readings.values())), axis=0)
    if not open_.any():
        return days
    example = int(np.argmax(open_))
    misfits = {name: np.flatnonzero(open_ & np.isnan(values)) for name, values in readings.items()}
    fitting = [name for name, misfit in misfits.items() if not len(misfit)]
    if order and order not in fitting and fitting:
        at = int(misfits[order][0])
        message = f'{place(at)}: "{texts[at].as_py()}" is no {order} date. Correct it, or date_order in the profile.'
        raise Question(message, "date_order", fitting)
    if not order and not fitting:
        at = int(min(misfits.values(), key=len)[0])
        raise InputError(
            f'{place(at)}: "{texts[at].as_py()}" has its day and month in another order than other rows have.'
        )
    # Nobody writes the month first with points.
    order = order or ("day-first" if "day-first" in fitting and re.match(r"\d+\.", str(texts[example])) else None)
    if not order and any(np.any(readings[name][open_] != readings[fitting[0]][open_]) for name in fitting):
        choices = " or ".join(f'"{name}"' for name in fitting)
        raise Question(
            f'{place(example)}: in "{texts[example].as_py()}" the day cannot be told from the month. '
            f"Set date_order = {choices} in the profile.",
            "date_order",
            fitting,
        )
    return np.where(open_, readings[order or fitting[0]], days)


def _days_past_midnight(
    clock: np.ndarray, dated: np.ndarray, where: str, rows: np.ndarray, answer: str | None
) -> np.ndarray | int:
    """Under a date that is written once, hours that start again may belong to the next day."""
    timed = np.flatnonzero(~np.isnan(clock))
    steps = np.where(np.diff(dated[timed]) == 0, np.diff(clock[timed]), 0)
    wraps = timed[1:][steps < -2 * HOUR]
    if not len(wraps) or answer == "same-day" or np.sum(steps < 0) > np.sum(steps > 0):
        return 0
    if answer is None:
        raise Question(
            f"{where}, row {rows[wraps[0]]}: the hours start again without a new date. "
            'Write the date there, or set past_midnight = "next-day" or "same-day" in the profile.',
            "past_midnight",
            ("next-day", "same-day"),
        )
    passed = np.cumsum(np.isin(np.arange(len(clock)), wraps))
    return passed - passed[dated]
