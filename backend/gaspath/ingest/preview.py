"""What a file would give under a profile, and everything that is still to be answered."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gaspath.errors import InputError
from gaspath.ingest.decoding.table import Table
from gaspath.ingest.decoding.words import Kind
from gaspath.ingest.findings import Findings, Question
from gaspath.ingest.mapping import check_ambient, convert_tag, map_sets, match_tags, select_rows
from gaspath.ingest.profile import IGNORED, Profile, TagRule, parse_profile
from gaspath.ingest.proposal import propose
from gaspath.ingest.reading import decode_with, storable, with_timezone
from gaspath.ingest.shapes import Shape, Tag, find_shape
from gaspath.quantities import CATALOGUE

_EXAMPLES = 3
_JUDGED = 200


@dataclass(frozen=True)
class TagView:
    name: str
    description: str
    unit: str
    examples: list[str]
    quantity: str | None


@dataclass
class Preview:
    """`sets` is None while there are questions or a problem. `profile` is the document that was used or proposed."""

    profile: dict[str, Any]
    findings: Findings
    saved_as: str | None = None
    shape: str = ""
    rows: int = 0
    tags: list[TagView] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    problem: str | None = None
    sets: pd.DataFrame | None = None


def preview(
    data: bytes, name: str, timezone: str, document: Mapping[str, Any], saved: Mapping[str, Mapping[str, Any]]
) -> Preview:
    """Where the document has no `tags`, they come from the saved profile that suits the file best, or are proposed."""
    result = Preview(dict(document), Findings(name, lenient=True))
    try:
        if "tags" not in document:
            _choose_profile(result, data, saved)
        _fill(result, data, with_timezone(parse_profile(result.profile), timezone))
    except Question as question:
        result.questions.append(question)
    except InputError as error:
        result.problem = None if result.questions else str(error)
    pa.default_memory_pool().release_unused()
    return result


def _choose_profile(result: Preview, data: bytes, saved: Mapping[str, Mapping[str, Any]]) -> None:
    name = result.findings.name
    for title, document in saved.items():
        profile = parse_profile({**document, **result.profile})
        try:
            shape = find_shape(decode_with(data, profile, Findings(name, lenient=True)), profile.tags)
        except InputError:
            continue
        found = match_tags(shape, profile, Findings(name))
        wanted = [rule for rule in profile.tags.values() if rule.quantity != IGNORED]
        if found and 2 * sum(rule is other for rule in wanted for other in found.values()) >= len(wanted):
            result.profile, result.saved_as = {"tags": {}, **document, **result.profile}, title
            return
    table = decode_with(data, parse_profile(result.profile), Findings(name, lenient=True))
    result.profile["tags"] = propose({tag: _typical(table, tag) for tag in find_shape(table, ()).tags[:2000]})


def _first_cells(tag: Tag) -> np.ndarray:
    return np.arange(min(_JUDGED, len(tag.values.cells))) if tag.places is None else tag.places[:_JUDGED]


def _typical(table: Table, tag: Tag) -> float:
    places = _first_cells(tag)
    some = replace(table, rows=table.rows[places])
    values = some.numbers(replace(tag.values, cells=tag.values.cells.take(places)))
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def _fill(result: Preview, data: bytes, profile: Profile) -> None:
    findings = result.findings
    table = select_rows(decode_with(data, profile, findings), profile)
    shape = find_shape(table, profile.tags)
    rules = match_tags(shape, profile, findings)
    result.shape, result.rows, result.tags = shape.kind, len(table.rows), _views(shape, rules)
    if not rules:
        raise InputError("No tag is mapped yet. Choose the quantity of each tag that you need.")
    conversions = {}
    for tag, rule in rules.items():
        try:
            conversions[tag] = convert_tag(tag, rule, profile, table.name)
        except Question as question:
            result.questions.append(question)
    try:
        if all(rule.quantity != "pa" for rule in rules.values()):
            check_ambient(conversions, profile, table.name)
    except Question as question:
        result.questions.append(question)
    if result.questions:
        # The tags that are clear are read all the same, to bring up what is unclear about the times.
        open_tags = {tag.name: TagRule(IGNORED) for tag in rules if tag not in conversions or conversions[tag].gauge}
        map_sets(table, replace(profile, tags={**profile.tags, **open_tags}), findings)
    else:
        result.sets = storable(map_sets(table, profile, findings).sets, findings)
        _doubt_units(result.sets, findings)


def _views(shape: Shape, rules: dict[Tag, TagRule]) -> list[TagView]:
    return [
        TagView(
            tag.name,
            " · ".join(alias for alias in tag.aliases if not alias.startswith(tag.name)),
            tag.unit,
            [text[:30] for text in tag.values.texts(_first_cells(tag)[:20]) if text][:_EXAMPLES],
            rules[tag].quantity if tag in rules else None,
        )
        for tag in shape.tags
        if tag in rules or tag.places is not None or tag.values.kind is not Kind.EMPTY
    ]


def _doubt_units(sets: pd.DataFrame, findings: Findings) -> None:
    for name in sets:
        if (quantity := CATALOGUE.get(name)) and sets[name].notna().any():
            slack = 0.02 * (quantity.high - quantity.low)
            if not quantity.low - slack <= sets[name].median() <= quantity.high + slack:
                findings.remark(f"most values of {quantity.label.lower()} are impossible. Check the tag and its unit.")
