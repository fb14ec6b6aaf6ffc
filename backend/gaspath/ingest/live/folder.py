"""A watched folder. Its files are read once they have stopped changing, and are never moved or removed."""

import asyncio
import fnmatch
import hashlib
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gaspath.errors import InputError
from gaspath.ingest.findings import Findings
from gaspath.ingest.live.feed import Feed, as_json, printable
from gaspath.ingest.live.protocol import TagState
from gaspath.ingest.live.settings import FolderSource, seconds
from gaspath.ingest.mapping import map_sets
from gaspath.ingest.profile import parse_profile
from gaspath.ingest.reading import decode_with, storable

_UNFINISHED = (".*", "~*", "*~", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.lock")
_PATIENCE_WITHOUT_LINE_END = 6
_SETS_AT_ONCE = 1000


async def read(source: FolderSource, feed: Feed) -> None:
    """Watch until the folder cannot be listed."""
    unchanged_since: dict[tuple[str, str], float] = {}
    done: set[tuple[str, str]] = set()
    while True:
        files = await asyncio.to_thread(_listing, source)
        if feed.spool is None:
            await _try_newest(source, files, feed)
        feed.connected, feed.failure = True, ""
        names = {name for name, _ in files}
        feed.tags = {name: state for name, state in feed.tags.items() if name in names}
        unchanged_since = {file: unchanged_since.get(file, time.monotonic()) for file in files}
        done &= unchanged_since.keys()
        for file in files if feed.spool else []:
            if file not in done and await _take(source, feed, *file, time.monotonic() - unchanged_since[file]):
                done.add(file)
        await asyncio.sleep(seconds(source.sample))


def _listing(source: FolderSource) -> list[tuple[str, str]]:
    """Each file's name and version, oldest first. A change of profile makes a new version too."""
    settings = hashlib.sha256(repr((source.unit, source.profile)).encode()).hexdigest()[:12]
    found = []
    with os.scandir(source.path) as entries:
        for entry in entries:
            name = entry.name.lower()
            if fnmatch.fnmatch(name, source.pattern.lower()) and not any(fnmatch.fnmatch(name, p) for p in _UNFINISHED):
                try:
                    status = entry.stat()
                except FileNotFoundError:
                    continue
                if entry.is_file() and status.st_size:
                    found.append((status.st_mtime_ns, entry.name, f"{status.st_size} {status.st_mtime_ns} {settings}"))
    return [(name, version) for _, name, version in sorted(found)]


async def _take(source: FolderSource, feed: Feed, name: str, version: str, quiet: float) -> bool:
    """Whether this version of a file is dealt with."""
    assert feed.spool is not None
    path, mark, settle = Path(source.path, name), f"file {name!a}", seconds(source.settle)
    if feed.spool.mark(source.name, mark) == version:
        return True
    try:
        if quiet < settle or (quiet < _PATIENCE_WITHOUT_LINE_END * settle and _stops_mid_line(path)):
            return False
        sets = await asyncio.to_thread(_sets, source, path)
        status = path.stat()
    except OSError as error:
        _note(feed, name, error.strerror)
        return False
    except InputError as error:
        _note(feed, name, str(error))
        return True
    if not version.startswith(f"{status.st_size} {status.st_mtime_ns} "):
        return False
    for start in range(0, len(sets), _SETS_AT_ONCE):
        # The other sources get their turn in between. A file that is cut off here is read again from its start.
        feed.keep(_contents(sets.iloc[start : start + _SETS_AT_ONCE]), mark, None)
        await asyncio.sleep(0)
    feed.keep([], mark, version)
    feed.last_good = time.time()
    _note(feed, name, None, len(sets))
    return True


def _stops_mid_line(path: Path) -> bool:
    with path.open("rb") as stream:
        if stream.read(2) in (b"PK", b"\xd0\xcf", b"\x1f\x8b"):
            return False
        stream.seek(max(0, path.stat().st_size - 2))
        return not stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _sets(source: FolderSource, path: Path) -> pd.DataFrame:
    profile, findings = parse_profile(source.profile), Findings(path.name)
    return storable(map_sets(decode_with(path, profile, findings), profile, findings).sets, findings)


def _contents(sets: pd.DataFrame) -> Iterator[dict[str, Any]]:
    names = list(sets.columns[1:])
    for moment, *values in sets.itertuples(index=False):
        if present := {name: value for name, value in zip(names, values, strict=True) if not math.isnan(value)}:
            yield as_json(moment.timestamp(), present)


async def _try_newest(source: FolderSource, files: list[tuple[str, str]], feed: Feed) -> None:
    for name, _ in files[-1:]:
        try:
            _note(feed, name, None, len(await asyncio.to_thread(_sets, source, Path(source.path, name))))
        except InputError as error:
            _note(feed, name, str(error))


def _note(feed: Feed, name: str, problem: str | None, sets: int | None = None) -> None:
    """Every file with a problem is shown, and the last one that was read."""
    feed.tags = {other: state for other, state in feed.tags.items() if state.problem and other != name}
    feed.tags[name] = TagState(name=printable(name), value=sets, unit="sets", problem=problem and printable(problem))
