"""Unit files on disk."""

from pathlib import Path

import tomli_w

from gaspath.analysis.unit_check import checked
from gaspath.cycle import Unit, parse_unit, unit_document
from gaspath.ingest.decoding.documents import read_text, read_toml
from gaspath.ingest.saving import save_text


def load_unit(path: Path | str) -> Unit:
    """The unit that a unit file describes. The map files that it names are looked for beside it."""
    file = Path(path)
    return checked(parse_unit(read_toml(file), file.name, read_file=lambda name: read_text(file.parent / name)))


def save_unit(path: Path | str, unit: Unit) -> None:
    """Write a unit file that is complete in itself."""
    save_text(Path(path), tomli_w.dumps(unit_document(unit), multiline_strings=True))
