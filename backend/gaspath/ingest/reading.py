"""The readers that commands and routes call: tables, reading sets and events."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gaspath.errors import InputError, unknown
from gaspath.ingest.decoding.files import decode
from gaspath.ingest.decoding.source import Source, name_of
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.tabulating import NoRowsError
from gaspath.ingest.decoding.times import MISSING
from gaspath.ingest.decoding.words import Kind, key, plain
from gaspath.ingest.decoding.zones import as_column
from gaspath.ingest.findings import Findings
from gaspath.ingest.mapping import map_sets, text_of
from gaspath.ingest.profile import Profile, load_profile, parse_timezone
from gaspath.ingest.samples import Sampler
from gaspath.ingest.shapes import Shape, TimeColumns, time_columns
from gaspath.quantities import READINGS, describe

_KIND_WORDS = ("kind", "event", "type", "eventtype")
_USUAL_KINDS = ("wash", "filter_change", "overhaul", "repair", "calibration", "inspection")
_NOTE_WORDS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


def decode_table(source: Source, name: str = "", *, label: str | None = None) -> pd.DataFrame:
    """Any table, under its headers as written: numbers as float64, unconverted, times in ISO 8601, the rest as text.

    The column `label` holds names, which keep their spelling even where they look like numbers.
    """
    findings = Findings(name_of(source, name))
    table = decode(source, findings)
    columns: dict[str, Any] = {}
    for place, column in enumerate(table.columns, 1):
        title = column.title or f"column {place}"
        if title in columns:
            raise InputError(f'{table.name}: two columns are headed "{title}". Rename or remove one.')
        columns[title] = _labels(column) if title == label else _numbers_or_text(table, column, findings)
    for time in time_columns(table)[:1]:
        columns |= _in_iso_spelling(table, time, findings)
    findings.warn()
    return pd.DataFrame(columns, copy=False)


def _in_iso_spelling(table: Table, time: TimeColumns, findings: Findings) -> dict[str, pd.Series]:
    """A column of dates and times in another spelling, respelled. One that cannot be told stays as it is."""
    column, clock = time.column, time.clock
    if column.kind is not Kind.DATE or not column.title or (not clock and re.match(r"\d{4}-", column.sample[0])):
        return {}
    try:
        ticks = Sampler(table, Shape("run", [], [time], []), with_timezone(Profile(), "UTC"), findings).ticks(time)
    except InputError:
        return {}
    spelled = pd.Series(as_column(ticks)).dt.strftime("%Y-%m-%dT%H:%M:%S.%f").str.removesuffix(".000000")
    return {} if (ticks == MISSING).any() else {(clock or column).title: spelled}


def _labels(column: Column) -> pd.Series:
    texts = text_of(column)
    return (
        texts.astype(np.int64)
        if texts.str.fullmatch(r"0|[1-9][0-9]{0,17}", na=False).all()
        else texts.replace("", None)
    )


def _numbers_or_text(table: Table, column: Column, findings: Findings) -> np.ndarray | pd.Series:
    if column.kind not in (Kind.NUMBER, Kind.EMPTY) or key(column.name) == "case":
        return text_of(column)
    values = table.numbers(column)
    unread = np.flatnonzero(np.isnan(values) & column.cells.is_valid().to_numpy())
    if len(unread) > np.isfinite(values).sum():
        return text_of(column)
    findings.leave_out(table.rows[unread], "not a number", column.title, column.texts(unread))
    return values


def decode_with(source: Source, profile: Profile, findings: Findings) -> Table:
    """The table in a file, found with the help of a profile."""
    return decode(
        source, findings, hints=profile.tags, encoding=profile.encoding, decimal=profile.decimal, sheet=profile.sheet
    )


def with_timezone(profile: Profile, timezone: str | None) -> Profile:
    """The profile, with this zone if it names none."""
    return (
        replace(profile, timezone=parse_timezone(timezone, "timezone"))
        if timezone and not profile.timezone
        else profile
    )


def read_sets(
    source: Source,
    profile: Profile | Mapping[str, Any] | Source | None = None,
    *,
    name: str = "",
    timezone: str | None = None,
    need_time: bool | None = True,
) -> pd.DataFrame:
    """The catalogue's columns of a file in inner units, with `time` and `case`.

    With `need_time` there is one set per instant, ascending. Without, rows stay as they are and need no time. With
    None, the first holds if the file has times. `timezone` is for times without an offset, unless the profile has one.
    """
    profile = with_timezone(load_profile(profile), timezone)
    findings = Findings(name_of(source, name))
    sets = map_sets(decode_with(source, profile, findings), profile, findings, need_time=need_time).sets
    pa.default_memory_pool().release_unused()
    findings.warn()
    return sets


def read_clean(source: Source, timezone: str, findings: Findings) -> pd.DataFrame:
    """The storable sets of a file with clean headers. Numbers under an unknown name refuse it: they would be lost."""
    profile = with_timezone(Profile(), timezone)
    mapped = map_sets(decode_with(source, profile, findings), profile, findings)
    pa.default_memory_pool().release_unused()
    for name in mapped.unmapped:
        if name and key(name) != "case" and not describe(name):
            raise unknown("quantity", name, READINGS, findings.name)
    return storable(mapped.sets, findings)


def storable(sets: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """`time` and the columns that a unit's log can hold: readings and their scatter."""
    kept = [name for name in sets if name.removesuffix("_sd") in READINGS]
    if not kept:
        raise InputError(f"{findings.name} has no column that is a reading, such as T1 or p2.")
    if others := [name for name in sets if name not in (*kept, "time")]:
        findings.remark(f"left out as no reading: {', '.join(others[:8])}.")
    return sets[["time", *kept]]


def event_kind(typed: str) -> str:
    """A kind of event as it is stored: "Filter-Change" is `filter_change`."""
    return re.sub(r"[\s-]+", "_", typed.casefold().rstrip("."))


def read_events(source: Source, *, name: str = "", timezone: str | None = None) -> pd.DataFrame:
    """An event file as `time`, `kind` and `note`, in order of time. It may have no rows."""
    findings = Findings(name_of(source, name))
    try:
        table = decode(source, findings, hints=(*_KIND_WORDS, *_NOTE_WORDS))
    except NoRowsError:
        nothing = pd.Series([], dtype=str)
        return pd.DataFrame({"time": as_column(np.empty(0, np.int64)), "kind": nothing, "note": nothing})
    times, kinds = time_columns(table)[:1], _column(table, _KIND_WORDS)
    if not times or kinds is None:
        raise InputError(f'{table.name}: there is no "{"kind" if times else "time"}" column. Head it time,kind,note.')
    sampler = Sampler(table, Shape("events", [], times, []), with_timezone(Profile(), timezone), findings)
    ticks = sampler.ticks(times[0])
    for lacking, what in ((ticks == MISSING, "readable time"), (kinds.cells.is_null().to_numpy(), "kind")):
        if lacking.any():
            raise InputError(f"{table.name}, row {table.rows[lacking.argmax()]}: the event has no {what}. Add one.")
    words = [event_kind(plain(kind)) for kind in text_of(kinds)]
    for word in sorted(set(words) - set(_USUAL_KINDS))[:20]:
        for like in difflib.get_close_matches(word[:100], _USUAL_KINDS, n=1, cutoff=0.75):
            findings.remark(f'"{word}" is kept as a kind of its own. If "{like}" was meant, correct it.')
    events = pd.DataFrame({"time": as_column(ticks), "kind": words, "note": _notes(table)})
    if table.code_page and not "".join([*words, *events["note"]]).isascii():
        findings.remark(f"it is not UTF-8 and was read as {table.code_page}. Save it as UTF-8 if notes look wrong.")
    findings.warn()
    return events.drop_duplicates().sort_values("time", kind="stable", ignore_index=True)


def _column(table: Table, words: tuple[str, ...]) -> Column | None:
    return next((column for word in words for column in table.columns if key(column.name) == word), None)


def _notes(table: Table) -> pd.Series | str:
    """A note with commas and no quotes runs on into columns without a name."""
    notes = _column(table, _NOTE_WORDS)
    if notes is None:
        return ""
    overflow = [column.cells for column in table.columns[table.columns.index(notes) + 1 :] if not column.title]
    joined = pc.binary_join_element_wise(notes.cells.fill_null(""), *overflow, ", ", null_handling="skip")
    return text_of(replace(notes, cells=joined))
