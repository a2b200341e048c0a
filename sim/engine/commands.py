"""Commands, the only way that anything changes, and what is written down about them."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field
from typing import Any, Literal

from sim.engine.parameters import Parameter
from sim.engine.text.errors import InputError, shown
from sim.engine.text.quantities import format_duration, parse_number

Operation = Literal["set", "add", "scale"]
Shape = Literal["step", "ramp", "pulse", "sine", "random", "series", "stop"]
Source = Literal["trainee", "instructor", "scenario"]


@dataclass(frozen=True)
class Origin:
    """Where something was written, for messages."""

    file: str = ""
    place: str = ""

    def blame(self, error: InputError) -> InputError:
        return error.at(file=self.file or None, place=self.place)


@dataclass(frozen=True)
class Command:
    """Set, add to or scale a path.

    The operation and value give a size: the distance from the present value to the new one. The shape
    says what is done with it, and `time` is the length of a ramp or pulse, the period of a sine, or the
    correlation time of a random load, whose standard deviation is the size. Sine and random go on for
    `lasting`, or until stopped when that is 0. A series has pairs of time and value for its `value`.
    """

    path: str
    value: Any = 0.0
    operation: Operation = "set"
    shape: Shape = "step"
    time: float = 0.0
    lasting: float = 0.0
    origin: Origin = field(default=Origin(), compare=False, repr=False)

    def target(self, parameter: Parameter, present: Any) -> Any:
        """The value that the command asks for, not yet checked against the range."""
        if self.operation == "set":
            return parameter.read(self.value)
        if parameter.kind == "times" and self.operation == "scale":
            return tuple(item * parse_number(self.value) for item in present)
        if not parameter.numeric:
            raise InputError("only a number can be added to or scaled.")
        if self.operation == "add":
            return present + parameter.read(self.value)
        return present * parse_number(self.value)

    def as_data(self) -> dict[str, Any]:
        """Plain data, from which ``Command(**data)`` makes it again."""
        return {
            name: getattr(self, name) for name in ("path", "value", "operation", "shape", "time", "lasting")
        }


@dataclass(frozen=True)
class Event:
    """Commands and a message that a scenario holds for a given time."""

    time: float
    commands: tuple[Command, ...] = ()
    message: str = ""
    hidden: bool = False


@dataclass(frozen=True)
class JournalEntry:
    """A command that was carried out, at the boundary after `scan` scans."""

    scan: int
    command: Command
    source: Source
    before: Any
    after: Any
    hidden: bool = False

    def describe(self, parameter: Parameter) -> str:
        """What was done, without the path."""
        command = self.command
        if parameter.kind == "button":
            return "pressed"
        if command.shape in ("stop", "series"):
            return "moving load stopped" if command.shape == "stop" else "recorded series replayed"
        time = format_duration(command.time)
        manner = {
            "step": "",
            "ramp": f" over {time}",
            "pulse": f" for {time}",
            "sine": f" and back, a sine of period {time}",
            "random": f", random with a correlation time of {time}",
        }[command.shape]
        return f"{parameter.show(self.before)} → {parameter.show(self.after)}{manner}"


@dataclass(frozen=True)
class Notice:
    """Something that happened without being commanded: an alarm, a trip, a message."""

    scan: int
    kind: str  # alarm, return, trip, incident, mode, message, refused, step
    tag: str
    text: str
    priority: int = 0
    hidden: bool = False

    @property
    def secret(self) -> bool:
        """A refusal names the scenario's command, which may be a fault that was meant to come unseen."""
        return self.hidden or self.kind == "refused"


_CHANGE = re.compile(r"\s*([^=]+?)\s*([+*]?)=(.*)", re.DOTALL)
_OPERATIONS: dict[str, Operation] = {"": "set", "+": "add", "*": "scale"}


def read_value(text: str) -> Any:
    """A value as TOML, else as text."""
    try:
        document = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text.strip()
    return document["value"] if len(document) == 1 else text.strip()


def parse_change(text: str, origin: Origin | None = None) -> Command:
    """A command from ``PATH=VALUE``, ``PATH+=NUMBER`` or ``PATH*=NUMBER``."""
    origin = origin or Origin()
    match = _CHANGE.fullmatch(text)
    if not match:
        cause = f"{shown(text)} is not a change. Write PATH=VALUE, PATH+=NUMBER or PATH*=NUMBER."
        raise origin.blame(InputError(cause))
    return Command(match[1], read_value(match[3]), _OPERATIONS[match[2]], origin=origin)
