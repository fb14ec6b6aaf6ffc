"""The error for a change that contradicts what is stored."""

from typing import Any

from gaspath.errors import InputError


class ConflictError(InputError):
    """A route answers 409, with `members` added to the problem document."""

    def __init__(self, message: str, **members: Any) -> None:
        super().__init__(message)
        self.members = members
