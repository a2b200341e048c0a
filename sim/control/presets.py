"""A selector switch: each position stands for a set of changes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sim.engine.block import Block, Stage
from sim.engine.commands import Command
from sim.engine.parameters import Access, choice, table
from sim.engine.text.errors import InputError, shown, suggestion

CUSTOM = "custom"


def flatten(changes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Paths and values, whether TOML had the path quoted or as a dotted key."""
    for key, value in changes.items():
        if isinstance(value, dict) and "." not in key:
            yield from ((f"{key}.{name}", item) for name, item in value.items())
        else:
            yield key, value


class Presets(Block):
    """It shows the position whose settings all hold, or ``custom``."""

    stage = Stage.WATCH

    options = table("Each position by name, with a table of the paths and values that it sets.")
    position = choice(CUSTOM, (), "The set of changes in force.", group="Operation")

    def implied(self, name: str, value: Any) -> Sequence[Command]:
        if name != "position" or value == CUSTOM:
            return ()
        if value not in self.options:
            offered = ", ".join(self.options)
            raise InputError(f"{shown(value)} is not one of {offered}.{suggestion(value, self.options)}")
        changes = self.options[value]
        if not isinstance(changes, dict):
            raise InputError(f"the position {shown(value)} must be a table of paths and values.")
        commands = [Command(path, setting) for path, setting in flatten(changes)]
        if any(isinstance(self.context.locate(command.path)[0], Presets) for command in commands):
            raise InputError("one selector switch cannot set another.")
        return commands

    def connect(self) -> None:
        self._wanted: dict[str, list[tuple[Block, str, Any]]] = {}
        access = Access.ENGINEER
        for option in self.options:
            self._wanted[option] = []
            for command in self.implied("position", option):
                block, name = self.context.locate(command.path)
                self._wanted[option].append((block, name, block.parameters[name].parse(command.value)))
                access = max(access, block.parameters[name].access)
        if access is Access.NOBODY:
            raise InputError("a position cannot set a value that the simulation computes.")
        self.redeclare("position", choices=(*self.options, CUSTOM), access=access)
        if self.description:
            self.redeclare("position", help=self.description)

    def review(self) -> None:
        def holds(option: str) -> bool:
            return all(getattr(block, name) == value for block, name, value in self._wanted[option])

        if self.position == CUSTOM or not holds(self.position):
            self.position = next(filter(holds, self._wanted), CUSTOM)
