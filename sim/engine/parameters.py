"""Declarations: each value's kind, unit, range, help and who may change it, stated once.

A block declares its values in its class body (``lag = time(2.0, "help")``). The functions here are typed
as the value that the attribute will hold, in the manner of ``dataclasses.field``.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import Any, Literal, cast

from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import (
    format_duration,
    format_number,
    format_significant,
    parse_number,
    parse_time,
)

Kind = Literal["number", "time", "choice", "switch", "button", "text", "times", "points", "table"]
Points = tuple[tuple[float, float], ...]

LOAD = "Loads"
MALFUNCTION = "Malfunctions"
READING = "Readings"
LONGEST_TIME_S = 1e6
MOST_TIMES = 12
MOST_POINTS = 100_000
LONGEST_TEXT = 2000


class Access(IntEnum):
    """The least authority that may change a value."""

    OPERATOR = 0
    ENGINEER = 1
    INSTRUCTOR = 2
    SETUP = 3  # only before the run starts
    NOBODY = 4  # computed by the simulation


@dataclass(frozen=True)
class Parameter:
    kind: Kind
    default: Any
    help: str
    unit: str = ""
    low: float = -1e9
    high: float = 1e9
    choices: tuple[str, ...] = ()
    access: Access = Access.ENGINEER
    group: str = ""
    decimals: int | None = None
    recorded: bool = False  # kept in the history every scan; the rest are kept when they change

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "time")

    def read(self, value: object) -> Any:
        """`value` as this parameter's type. The range is not looked at."""
        if self.kind == "number":
            bare = value.strip().removesuffix(self.unit) if isinstance(value, str) else value
            return parse_number(bare or value)
        if self.kind == "time":
            return parse_time(value)
        if self.kind == "times":
            items = value if isinstance(value, list | tuple) else [value]
            if len(items) > MOST_TIMES:
                raise InputError(f"there may be {MOST_TIMES} times at most.")
            return tuple(parse_time(item) for item in items)
        if self.kind == "points":
            return read_points(value)
        if self.kind == "choice":
            return self._read_choice(value)
        wanted, name = {"text": (str, "text"), "table": (dict, "a table")}.get(
            self.kind, (bool, "true or false")
        )
        if not isinstance(value, wanted):
            raise InputError(f"{shown(value)} is not {name}.")
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise InputError(f"the text is longer than {LONGEST_TEXT} characters.")
        return value

    def _read_choice(self, value: object) -> str:
        word = str(value).strip().lower()
        for choice in self.choices:
            if choice.lower() == word:
                return choice
        if not self.choices:  # the block has yet to say what it offers
            return str(value)
        offered = ", ".join(self.choices)
        raise InputError(f"{shown(value)} is not one of {offered}.{suggestion(word, self.choices)}")

    def parse(self, value: object) -> Any:
        """`value` as this parameter's type, refused when it is out of range."""
        value = self.read(value)
        for item in value if self.kind == "times" else [value] if self.numeric else []:
            if not self.low <= item <= self.high:
                raise InputError(
                    f"{self._quantity(item)} is outside the range "
                    f"{self._quantity(self.low)} to {self._quantity(self.high)}."
                )
        return value

    def _quantity(self, value: float) -> str:
        return f"{format_significant(value, 7)} {self.unit}".strip()

    def show(self, value: Any) -> str:
        """The value with its unit, as a person reads it."""
        if self.kind == "time":
            return format_duration(value)
        if self.kind == "times":
            return ", ".join(map(format_duration, value)) or "none"
        if self.kind == "number":
            digits = (
                format_significant(value, 4) if self.decimals is None else format_number(value, self.decimals)
            )
            return f"{digits} {self.unit}".strip()
        if self.kind in ("switch", "button"):
            return "on" if value else "off"
        return f"{len(value)} points" if self.kind == "points" else str(value)


def read_points(value: object) -> Points:
    """Pairs of numbers whose first members rise."""
    if not isinstance(value, list | tuple) or any(
        not isinstance(pair, list | tuple) or len(pair) != 2 for pair in value
    ):
        raise InputError(f"{shown(value)} is not a list of pairs, such as [[0, 1.0], [50, 2.0]].")
    if len(value) > MOST_POINTS:
        raise InputError(f"there may be {MOST_POINTS:,} points at most.")
    pairs = tuple((parse_time(x), parse_number(y)) for x, y in value)
    if any(later[0] <= earlier[0] for earlier, later in pairwise(pairs)):
        raise InputError("the first number of each pair must be larger than the one before.")
    return pairs


def difference_unit(unit: str) -> str:
    """The unit of a difference between two values in `unit`."""
    return "K" if unit == "°C" else unit


def number(default: float, unit: str, low: float, high: float, help: str, **more: Any) -> float:
    return cast(float, Parameter("number", float(default), help, unit, low, high, **more))


def time(default: float, help: str, low: float = 0.0, high: float = LONGEST_TIME_S, **more: Any) -> float:
    return cast(float, Parameter("time", float(default), help, "s", low, high, **more))


def times(default: tuple[float, ...], help: str, **more: Any) -> tuple[float, ...]:
    return cast(Any, Parameter("times", default, help, "s", 0.0, LONGEST_TIME_S, **more))


def choice(default: str, choices: tuple[str, ...], help: str, **more: Any) -> str:
    return cast(str, Parameter("choice", default, help, choices=choices, **more))


def switch(default: bool, help: str, **more: Any) -> bool:
    return cast(bool, Parameter("switch", default, help, **more))


def button(help: str, access: Access = Access.OPERATOR, **more: Any) -> bool:
    """A momentary action: set it to true, and it falls back to false."""
    return cast(bool, Parameter("button", False, help, access=access, **more))


def text(default: str, help: str, access: Access = Access.SETUP, **more: Any) -> str:
    return cast(str, Parameter("text", default, help, access=access, **more))


def points(help: str, **more: Any) -> Points:
    return cast(Any, Parameter("points", (), help, **more))


def table(help: str) -> dict[str, Any]:
    """A TOML table that is part of the unit's design. Its block checks the contents."""
    return cast(Any, Parameter("table", {}, help, access=Access.SETUP))


def load(default: float, unit: str, low: float, high: float, help: str, decimals: int = 1) -> float:
    """Something that upsets the plant from outside."""
    return number(default, unit, low, high, help, group=LOAD, decimals=decimals, recorded=True)


def design(default: float, unit: str, low: float, high: float, help: str) -> float:
    """A size or property of the equipment, fixed once the run has started."""
    return number(default, unit, low, high, help, group="Design", access=Access.SETUP)


def signal(unit: str, help: str, decimals: int = 1, recorded: bool = True) -> float:
    """A number that the block computes."""
    more: dict[str, Any] = {"access": Access.NOBODY, "group": READING}
    return number(0.0, unit, -1e9, 1e9, help, decimals=decimals, recorded=recorded, **more)


def flag(help: str) -> bool:
    """A condition that the block computes."""
    return switch(False, help, access=Access.NOBODY, group=READING)


def state(default: str, choices: tuple[str, ...], help: str) -> str:
    """One of several words that the block computes."""
    return choice(default, choices, help, access=Access.NOBODY, group=READING)


# Pass these as keywords (**FAULT) to a declaration.
FAULT: dict[str, Any] = {"access": Access.INSTRUCTOR, "group": MALFUNCTION}
DESIGN: dict[str, Any] = {"access": Access.SETUP, "group": "Design"}
