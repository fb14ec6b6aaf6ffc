"""The second step of reading: from a decoded table to reading sets."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gaspath.errors import InputError, TooLargeError, nearest, unknown
from gaspath.ingest.conversion import Conversion, conversion
from gaspath.ingest.decoding.table import Column, Table
from gaspath.ingest.decoding.times import MISSING, SECOND
from gaspath.ingest.decoding.words import Kind, clean_name, key, plain
from gaspath.ingest.decoding.zones import as_column, spell
from gaspath.ingest.findings import Findings, Question
from gaspath.ingest.profile import IGNORED, Profile, TagRule
from gaspath.ingest.samples import Sampler, Samples
from gaspath.ingest.shapes import Shape, Tag, find_shape
from gaspath.quantities import CATALOGUE, READINGS

MAX_ALIGNED_SETS = 3_000_000


@dataclass(frozen=True)
class Mapped:
    """Reading sets in inner units, the file's row of each (0 if none), and the tags of numbers that were left out."""

    sets: pd.DataFrame
    rows: np.ndarray
    unmapped: list[str]


def map_sets(table: Table, profile: Profile, findings: Findings, *, need_time: bool | None = True) -> Mapped:
    """With `need_time`, one set per instant, ascending; without, one per row. None: whichever the table allows."""
    table = select_rows(table, profile)
    shape = find_shape(table, profile.tags)
    if need_time and not shape.times:
        raise InputError(f'{table.name}: no column holds the time. Add one headed "time", as 2025-03-10T06:00:00Z.')
    rules = match_tags(shape, profile, findings)
    unmapped = [tag.name for tag in shape.tags if tag not in rules and tag.values.kind is Kind.NUMBER]
    _check_matches(table, unmapped, rules, profile, findings)
    conversions = {tag: convert_tag(tag, rule, profile, table.name) for tag, rule in rules.items()}
    check_ambient(conversions, profile, table.name)
    by_row = not shape.times or (need_time is False and shape.kind == "wide" and not profile.align)
    sampler = Sampler(table, shape, profile, findings)
    usable = {
        time: sampler.timed_rows(time, [tag for tag in rules if tag.time == time], optional=by_row)
        for time in dict.fromkeys(tag.time for tag in rules)
        if time
    }
    samples = {tag: sampler.samples(tag, usable[tag.time] if tag.time else None) for tag in rules}
    if not any(len(one.values) for one in samples.values()):
        raise InputError(f"{table.name} has no row with both a time and a value. Export it again.")
    if by_row:
        first = next(iter(samples.values()))
        ticks, rows, values = first.ticks, first.rows, {tag: one.values for tag, one in samples.items()}
    else:
        ticks, rows, values = _by_instant(samples, sampler, shape, profile, findings)
    columns = _labels(table, ticks, rows) | _in_inner_units(values, conversions, profile)
    return Mapped(pd.DataFrame(columns, copy=False), rows, unmapped)


def select_rows(table: Table, profile: Profile) -> Table:
    """One machine's rows, from a file in which a column says whose each row is."""
    for name, wanted in profile.only_rows.items():
        column = next((column for column in table.columns if key(column.name) == key(name)), None)
        if column is None:
            raise unknown("column", name, [column.name for column in table.columns], f"{table.name}, only_rows")
        table = table.filter(pc.equal(column.cells, wanted).fill_null(False).to_numpy())
        if not len(table.rows):
            raise InputError(f'{table.name}: no row has "{wanted}" in column "{name}". Check only_rows in the profile.')
    return table


def match_tags(shape: Shape, profile: Profile, findings: Findings) -> dict[Tag, TagRule]:
    """The profile's tags, and those with clean names for the quantities that the profile does not give."""
    rules: dict[Tag, TagRule] = {}
    for name, rule in profile.tags.items():
        found = [tag for tag in shape.tags if name == tag.name] or [
            tag for tag in shape.tags if _loosely(name) in map(_loosely, (tag.name, *tag.aliases))
        ]
        rules |= dict.fromkeys(found, rule)
        if not found and rule.quantity != IGNORED:
            like = nearest(name, [tag.name for tag in shape.tags[:2000] if tag.name not in profile.tags])
            findings.remark(f'the tag "{name}" is not in the file.' + (f' The nearest is "{like}".' if like else ""))
    given = {rule.quantity for rule in rules.values()}
    for tag in shape.tags:
        quantity = clean_name(tag.name)
        # A bare "load" or "size" among a plant's tags is just a word.
        incidental = not tag.unit and (profile.tags or (quantity != tag.name and quantity not in READINGS))
        if quantity and tag not in rules and quantity not in given and not incidental:
            rules[tag] = TagRule(quantity)
    return {tag: rules[tag] for tag in shape.tags if tag in rules and rules[tag].quantity != IGNORED}


def _loosely(name: str) -> str:
    return plain(name).casefold()


def _check_matches(
    table: Table, others: list[str], rules: dict[Tag, TagRule], profile: Profile, findings: Findings
) -> None:
    listed = ", ".join(f'"{name[:60]}"' for name in others[:8]) + (", ..." if len(others) > 8 else "")
    if not rules:
        raise InputError(
            f"{table.name}: no column is a known quantity{f' (there are {listed})' if others else ''}. "
            'Use clean headers such as "T1 [degC]", or map the tags in a profile.'
        )
    if not profile.tags and (unmapped := [name for name in others if key(name) != "case"]):
        findings.remark(f"left out as no known quantity: {', '.join(name[:60] for name in unmapped[:8])}.")
    seen: dict[str, Tag] = {}
    for tag, rule in rules.items():
        if (other := seen.setdefault(rule.quantity, tag)) is not tag:
            raise InputError(
                f'{table.name}: "{other.name}" and "{tag.name}" are both {rule.quantity}. Keep one of them; a file '
                "of several machines is read with one profile for each."
            )


def convert_tag(tag: Tag, rule: TagRule, profile: Profile, name: str) -> Conversion:
    """Only under its clean name is a plain pressure absolute: "P2 [bar]" may well be a plant's own tag."""
    absolute = tag.name == rule.quantity or (clean_name(tag.name) == rule.quantity and key(tag.unit) == "kpa")
    where = f'{name}, {"column" if tag.places is None else "tag"} "{tag.name}"'
    return conversion(tag.name, rule, tag.unit, profile, where, absolute)


def check_ambient(conversions: dict[Tag, Conversion], profile: Profile, name: str) -> None:
    gauge = next((tag for tag, found in conversions.items() if found.gauge), None)
    if gauge and profile.ambient_pressure is None and all(found.quantity != "pa" for found in conversions.values()):
        raise Question(
            f'{name}: "{gauge.name}" is a gauge pressure, and the file logs no ambient pressure to add. '
            'Set ambient_pressure in the profile, such as "101.3 kPa".',
            "ambient_pressure",
        )


def _by_instant(
    samples: dict[Tag, Samples], sampler: Sampler, shape: Shape, profile: Profile, findings: Findings
) -> tuple[np.ndarray, np.ndarray, dict[Tag, np.ndarray]]:
    ordered = {tag: _in_order(one, tag, findings) for tag, one in samples.items()}
    for tag in list(samples)[: 1 if shape.kind == "wide" else None]:
        if len(ordered[tag].rows) < len(samples[tag].rows):
            findings.leave_out(np.setdiff1d(samples[tag].rows, ordered[tag].rows), "a repeat of another row's time")
    series = {id(one.ticks): one.ticks for one in ordered.values() if one.ticks is not None}
    if profile.align:
        ticks = _multiples(np.concatenate([sampler.ticks(time) for time in shape.times]), profile.align, findings.name)
    else:
        ticks = np.unique(np.concatenate(list(series.values()))) if len(series) > 1 else next(iter(series.values()))
    hold = round((profile.align or 0 if profile.hold is None else profile.hold) * SECOND)
    rows, values = np.zeros(len(ticks), np.int64), {}
    for tag, one in ordered.items():
        if one.ticks is ticks:
            rows, values[tag] = one.rows.copy(), one.values
        elif one.ticks is None or not len(one.ticks):
            values[tag] = np.full(len(ticks), np.nan)
        else:
            last = np.searchsorted(one.ticks, ticks, side="right") - 1
            fresh = (last >= 0) & (ticks - one.ticks[last] <= hold)
            values[tag] = np.where(fresh, one.values[last], np.nan)
            rows = np.where(fresh & (rows == 0), one.rows[last], rows)
    if not profile.align and sum(len(one.values) for one in ordered.values()) < 0.6 * len(ticks) * len(ordered):
        findings.remark('the tags are logged at different instants. Set align, such as "5 min", to get whole sets.')
    return ticks, rows, values


def _in_order(samples: Samples, tag: Tag, findings: Findings) -> Samples:
    """Ascending, with one value per instant. Rows may repeat, but must then agree."""
    assert samples.ticks is not None
    if np.all(np.diff(samples.ticks) > 0):
        return samples
    order = np.lexsort((np.isnan(samples.values), samples.ticks))
    ticks, values, rows = samples.ticks[order], samples.values[order], samples.rows[order]
    starts = np.r_[True, np.diff(ticks) > 0]
    leader = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    differing = np.flatnonzero(~np.isnan(values) & (values != values[leader]))
    if len(differing):
        at, other = differing[0], leader[differing[0]]
        findings.fault(
            f'rows {rows[other]} and {rows[at]}: "{tag.name}" is both {values[other]:g} and {values[at]:g} at '
            f"{spell(ticks[at])} UTC. Remove one, or choose a machine with only_rows in the profile.",
            rows[np.union1d(differing, leader[differing])],
            "one of two different values for an instant",
            tag.name,
        )
        values[leader[differing]] = np.nan
    return replace(samples, ticks=ticks[starts], values=values[starts], rows=rows[starts])


def _multiples(ticks: np.ndarray, interval: float, name: str) -> np.ndarray:
    ticks, step = ticks[ticks != MISSING], round(interval * SECOND)
    first, last = -(-int(ticks.min()) // step), int(ticks.max()) // step
    if last < first:
        raise InputError(f"{name} spans no multiple of the align interval. Choose a shorter one.")
    if last - first >= MAX_ALIGNED_SETS:
        raise TooLargeError(
            f"{name} runs from {spell(ticks.min())} to {spell(ticks.max())}, which makes more than "
            f"{MAX_ALIGNED_SETS:,} sets. Check those dates, or align to a longer interval."
        )
    return np.arange(first, last + 1) * step


def _labels(table: Table, ticks: np.ndarray | None, rows: np.ndarray) -> dict[str, object]:
    labels: dict[str, object] = {}
    if case := next((column for column in table.columns if key(column.name) == "case"), None):
        places = np.searchsorted(table.rows, rows).clip(max=len(table.rows) - 1)
        labels["case"] = text_of(case).take(places).reset_index(drop=True)
    if ticks is not None:
        labels["time"] = as_column(ticks)
    return labels


def text_of(column: Column) -> pd.Series:
    """A column as text, without the apostrophe that keeps a spreadsheet from running a cell."""
    cells = pc.replace_substring_regex(column.cells, r"^'([=+\-@])", r"\1").fill_null("")
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return cells.to_pandas()
    return cells.to_pandas().str.normalize("NFC").str.replace("\u00a0", " ")


def _in_inner_units(
    values: dict[Tag, np.ndarray], conversions: dict[Tag, Conversion], profile: Profile
) -> dict[str, np.ndarray]:
    columns = {}
    for tag, found in conversions.items():
        inner = columns[found.quantity] = values[tag]
        with np.errstate(over="ignore"):
            inner[:] = found.unit.to_si(inner)  # In place: a large file's values are not held twice.
        inner[np.isinf(inner)] = np.nan
    for found in conversions.values():
        if found.gauge:
            columns[found.quantity] += columns.get("pa", profile.ambient_pressure)
    if all(tag.name == found.quantity for tag, found in conversions.items()):
        return columns
    order = {name: place for place, name in enumerate(CATALOGUE)}
    return dict(sorted(columns.items(), key=lambda item: order.get(item[0], len(order))))
