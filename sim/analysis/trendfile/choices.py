"""What a person may decide about a trend file, and the questions raised when the file does not say."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sim.engine.text.errors import InputError


@dataclass(frozen=True)
class Choices:
    """None leaves a matter to the file. A column is a name or a number from 1."""

    time: str | int | None = None
    input: str | int | None = None
    output: str | int | None = None
    interval_s: float | None = None  # between rows; takes the place of a time column
    time_unit: str | None = None  # of a numeric time column, or of the last field in 12:30
    day_first: bool | None = None
    decimal_mark: str | None = None  # "." or ","
    run: int | None = None  # from 1, where time restarts
    step_time_s: float | None = None  # from the first sample; with step_size, takes the place of an input
    step_size: float | None = None


class Question(InputError):
    """The file is ambiguous.

    `fields` names the fields of `Choices` that answer it. `options` holds (value, label) pairs for the
    first of them, and is empty where the answer is a number to type.
    """

    fields: tuple[str, ...] = ()

    def __init__(self, cause: str, options: Iterable[tuple[object, str]] = (), *, place: str = "") -> None:
        super().__init__(cause, place=place)
        self.options = tuple(options)


class ColumnQuestion(Question):
    """Which column is the time, the input or the output?"""

    def __init__(self, cause: str, options: Iterable[tuple[object, str]] = (), role: str = "output") -> None:
        super().__init__(cause, options)
        self.fields = (role,)


class IntervalQuestion(Question):
    fields = ("interval_s",)


class TimeUnitQuestion(Question):
    fields = ("time_unit",)


class DateOrderQuestion(Question):
    fields = ("day_first",)


class DecimalMarkQuestion(Question):
    fields = ("decimal_mark",)


class RunQuestion(Question):
    fields = ("run",)


class StepQuestion(Question):
    fields = ("step_time_s", "step_size")
