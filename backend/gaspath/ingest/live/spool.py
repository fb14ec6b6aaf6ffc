"""Reading sets on disk until the API has them.

Sets and the mark of how far their source has been read are saved in one transaction, so none is made twice. A set is
removed only once the API has confirmed it, and the API takes a set that it already has as no change.
"""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaspath.errors import GaspathError, InputError

FORMAT_VERSION = 1
MAX_BYTES = 2 * 2**30
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS sets (
    id INTEGER PRIMARY KEY, source TEXT NOT NULL, unit TEXT NOT NULL, content TEXT NOT NULL, refusal TEXT
);
CREATE INDEX IF NOT EXISTS sets_by_source ON sets (source, refusal, id);
CREATE TABLE IF NOT EXISTS marks (source TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (source, name));
PRAGMA user_version = {FORMAT_VERSION};
"""


@dataclass(frozen=True)
class Spooled:
    """`content` is a set as the API takes it."""

    id: int
    unit: str
    content: dict[str, Any]


class Spool:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, timeout=2)
        try:
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._db.execute("PRAGMA auto_vacuum = FULL")
            if self._db.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer gaspath. Upgrade gaspath.")
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            self._db.execute(f"PRAGMA max_page_count = {MAX_BYTES // 4096}")
            self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            self._db.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise GaspathError(f"{path} is in use by another collector. Give each its own --spool-dir.") from None
            raise GaspathError(f"{path} cannot be used as a spool: {error}. Move it away to start afresh.") from None

    def close(self) -> None:
        self._db.close()

    def add(self, source: str, unit: str, sets: Iterable[dict[str, Any]], mark: str, value: Any) -> None:
        with self._db:
            rows = ((source, unit, json.dumps(content, allow_nan=False)) for content in sets)
            self._db.executemany("INSERT INTO sets (source, unit, content) VALUES (?, ?, ?)", rows)
            self._db.execute("INSERT OR REPLACE INTO marks VALUES (?, ?, ?)", (source, mark, json.dumps(value)))

    def mark(self, source: str, name: str) -> Any:
        row = self._db.execute("SELECT value FROM marks WHERE source = ? AND name = ?", (source, name)).fetchone()
        return json.loads(row[0]) if row else None

    def sources(self) -> list[str]:
        """Those with sets to send, even if they have been removed since."""
        return [name for (name,) in self._db.execute("SELECT DISTINCT source FROM sets WHERE refusal IS NULL")]

    def waiting(self, source: str, limit: int) -> list[Spooled]:
        query = "SELECT id, unit, content FROM sets WHERE source = ? AND refusal IS NULL ORDER BY id LIMIT ?"
        return [Spooled(id_, unit, json.loads(text)) for id_, unit, text in self._db.execute(query, (source, limit))]

    def remove(self, sets: list[Spooled]) -> None:
        with self._db:
            self._db.executemany("DELETE FROM sets WHERE id = ?", [(one.id,) for one in sets])

    def set_aside(self, sets: list[Spooled], refusal: str) -> None:
        """Keep sets that the API will not take, so that they neither get lost nor hold up the rest."""
        with self._db:
            self._db.executemany("UPDATE sets SET refusal = ? WHERE id = ?", [(refusal, one.id) for one in sets])

    def retry_refused(self) -> None:
        with self._db:
            self._db.execute("UPDATE sets SET refusal = NULL WHERE refusal IS NOT NULL")

    def counts(self, source: str) -> tuple[int, int]:
        """How many sets wait, and how many were refused."""
        return self._db.execute(
            "SELECT count(*) - count(refusal), count(refusal) FROM sets WHERE source = ?", (source,)
        ).fetchone()
