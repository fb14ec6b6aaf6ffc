"""TOML documents: unit files, profiles and collector files."""

import os
import re
import tomllib
import unicodedata
import warnings
from pathlib import Path
from typing import Any

from gaspath.errors import InputError
from gaspath.ingest.decoding.source import MAX_DOCUMENT_BYTES, Source, load, name_of
from gaspath.ingest.decoding.text import to_utf8

MAX_NESTING = 20
_AS_TYPED = str.maketrans({"\u202f": " ", "\u3000": " ", "\u200b": "", "“": '"', "”": '"', "„": '"'})


def read_text(path: Path) -> str:
    """A small text file that a document names, in any encoding."""
    if not os.path.isfile(path):  # noqa: PTH113 - it also answers for names that no file can have
        raise InputError(f"{path}: there is no such file.")
    return to_utf8(load(path, path.name, MAX_DOCUMENT_BYTES), path.name)[0].decode()


def read_toml(source: Source, name: str = "") -> dict[str, Any]:
    """A TOML document, in any encoding, and with the spaces and quotes that a word processor leaves."""
    name = name_of(source, name)
    data, guessed = to_utf8(load(source, name, MAX_DOCUMENT_BYTES), name)
    text = unicodedata.normalize("NFC", data.decode()).replace("\u00a0", " ")
    if re.search(rf"(?m)^[ \t\[]*(?:[\w\"' -]{{1,60}}\.){{{MAX_NESTING}}}", text):
        raise _too_deep(name)
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            document = tomllib.loads(text.translate(_AS_TYPED))
    except RecursionError:
        raise _too_deep(name) from None
    except ValueError as error:
        raise InputError(f'{name} is not valid TOML: {error}. Text needs quotes, as in T1 = "15 degC".') from None
    if _depth(document, MAX_NESTING) > MAX_NESTING:
        raise _too_deep(name)
    if guessed and not repr(document).isascii():
        warnings.warn(
            f"{name} is not UTF-8 and was read as {guessed}. Save it as UTF-8 if names look wrong.", stacklevel=2
        )
    return document


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested more than {MAX_NESTING} levels deep. Check its brackets.")


def _depth(value: object, limit: int) -> int:
    if limit < 0 or not isinstance(value, dict | list):
        return 0
    items = value.values() if isinstance(value, dict) else value
    return 1 + max((_depth(item, limit - 1) for item in items), default=0)
