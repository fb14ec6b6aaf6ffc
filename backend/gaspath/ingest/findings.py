"""What reading a file finds besides its values: questions that only the user can answer, and things left out."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gaspath.errors import InputError

LISTED_PER_KIND = 10_000


class Question(InputError):
    """An ambiguity that one profile key settles: a top-level key, or a key of one tag."""

    def __init__(self, message: str, key: str = "", options: Sequence[str] = (), tag: str | None = None) -> None:
        super().__init__(message)
        self.key, self.options, self.tag = key, tuple(options), tag


@dataclass(frozen=True)
class LeftOut:
    """A row, or with `column` a cell, that gave no value. Rows are numbered as a spreadsheet shows them."""

    row: int
    column: str
    reason: str
    text: str = ""


@dataclass
class Findings:
    """Everything left out of one file, counted in full and listed up to a limit.

    A faulty row refuses the file, unless `lenient`: an import lists such rows and stores the rest.
    """

    name: str
    lenient: bool = False
    counts: Counter[str] = field(default_factory=Counter)
    left_out: list[LeftOut] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def leave_out(self, rows: np.ndarray, reason: str, column: str = "", texts: Sequence[str] = ()) -> None:
        """Record rows. `texts` holds what the first of them say."""
        if not len(rows):
            return
        room = max(0, LISTED_PER_KIND - self.counts[reason])
        for place, row in enumerate(rows[:room]):
            self.left_out.append(LeftOut(int(row), column, reason, texts[place][:80] if place < len(texts) else ""))
        self.counts[reason] += len(rows)

    def fault(self, message: str, rows: np.ndarray, reason: str, column: str = "", texts: Sequence[str] = ()) -> None:
        """Refuse the file for these rows, or leave them out."""
        if not self.lenient:
            raise InputError(f"{self.name}, {message}")
        self.leave_out(rows, reason, column, texts)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def warn(self) -> None:
        """Tell a caller who gets no listing: each remark, and the first case of each kind left out."""
        for text in self.remarks:
            warnings.warn(f"{self.name}: {text}", stacklevel=3)
        for reason, count in self.counts.items():
            first = next(item for item in self.left_out if item.reason == reason)
            place = f"row {first.row}" + (f', column "{first.column}"' if first.column else "")
            said = f' ("{first.text}")' if first.text else ""
            more = f", and {count - 1:,} more" if count > 1 else ""
            warnings.warn(f"{self.name}: left out as {reason}: {place}{said}{more}.", stacklevel=3)
