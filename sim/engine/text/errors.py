"""The two ways things go wrong: a person's input is bad, or a model fails."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from enum import Enum
from os import PathLike


class ErrorCode(Enum):
    """What kind of refusal an error is. Logic tests this, and never the words."""

    OTHER = "other"
    UNREADABLE = "unreadable"  # a file's text cannot be parsed
    AMBIGUOUS = "ambiguous"  # a number can be read in two ways
    UNKNOWN_PATH = "unknown-path"
    READ_ONLY = "read-only"  # nobody may set it during a run
    NOT_ALLOWED = "not-allowed"  # it is locked, or the instructor's
    RUN_OVER = "run-over"
    NO_MOVE = "no-move"  # the input of a plant test never moves
    NO_ANSWER = "no-answer"  # its output never moves


class InputError(Exception):
    """Bad input. Its text is one message for a person: file, place, cause."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        place: str = "",
        code: ErrorCode = ErrorCode.OTHER,
    ) -> None:
        super().__init__(cause)
        self.code = code
        self.cause = cause
        self.file = "" if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause

    def at(self, *, file: str | PathLike[str] | None = None, place: str = "") -> InputError:
        """Fill in whichever of file and place is still unknown."""
        self.file = self.file or ("" if file is None else str(file))
        self.place = self.place or place
        return self


class ModelError(Exception):
    """A model raised or went non-finite during a scan."""


def shown(value: object, limit: int = 60) -> str:
    """A person's value as it is quoted in a message: on one line, and short."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, with a leading space; empty when there are none."""
    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    nearest = difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=0.0)
    return f" Did you mean {by_lower_case[nearest[0]]}?" if nearest else ""
