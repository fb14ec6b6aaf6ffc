"""The errors that a user is meant to read."""

import difflib
from collections.abc import Iterable


class GaspathError(Exception):
    """Work that cannot go on, for a cause that the message names. A command exits 1."""


class InputError(GaspathError, ValueError):
    """Bad input. The message says where, what, and what to do. A command exits 2; a route answers 422."""


class TooLargeError(InputError):
    """Input past a stated limit of size. A route answers 413."""


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that is most like a mistyped one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name[:100].casefold(), by_folded, n=1, cutoff=0)
    return by_folded[matches[0]] if matches else ""


def unknown(kind: str, name: str, known: Iterable[str], where: str = "") -> InputError:
    """The error for a name that is not among the known ones, with the nearest of those."""
    place = f"{where}: " if where else ""
    hint = nearest(name, known)
    return InputError(
        f'{place}unknown {kind} "{name[:100]}".' + (f' The nearest known one is "{hint}".' if hint else "")
    )
