"""Validates commands, carries them out on the blocks and journals them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, get_args

from sim.engine.block import Block, Context
from sim.engine.building.assembly import blaming
from sim.engine.commands import Command, JournalEntry, Operation, Shape, Source
from sim.engine.dynamics import clamp
from sim.engine.motions import Motions
from sim.engine.parameters import Access, Parameter, Points, read_points
from sim.engine.text.errors import ErrorCode, InputError

Guard = Callable[[Command, Source], None]

_REFUSALS = {
    Access.INSTRUCTOR: "only the instructor may change this.",
    Access.SETUP: "this can only be set before the run starts.",
    Access.NOBODY: "this is computed by the simulation, and cannot be set.",
}


class Dispatcher:
    def __init__(
        self,
        context: Context,
        back_calculations: Sequence[Callable[[], None]],
        on_move: Callable[[str, Any], None],
    ) -> None:
        self._context = context
        self._back_calculations = back_calculations
        self._on_move = on_move
        self._moved: dict[str, tuple[Block, str]] = {}  # each moving path is resolved once
        self._reviewers = [block for block in context.blocks.values() if block.overrides("review")]
        self.motions = Motions(context)
        self.assigned: dict[str, Any] = {}  # by commands, since the owner last emptied it
        self.journal: list[JournalEntry] = []
        self.guards: list[Guard] = []  # each may refuse a command by raising InputError

    def check(self, command: Command, source: Source = "instructor") -> tuple[Block, str]:
        """What can be known without looking at the state."""
        with blaming(command.origin, ""):
            block, name = self._context.locate(command.path)
        parameter = block.parameters[name]
        with blaming(command.origin, command.path):
            if parameter.access > (Access.ENGINEER if source == "trainee" else Access.INSTRUCTOR):
                code = ErrorCode.NOT_ALLOWED if parameter.access is Access.INSTRUCTOR else ErrorCode.READ_ONLY
                raise InputError(_REFUSALS[parameter.access], code=code)
            if command.operation not in get_args(Operation) or command.shape not in get_args(Shape):
                raise InputError("this is not a kind of command that is known.")
            if command.shape != "step" and not parameter.numeric:
                raise InputError("only a number can be moved gradually.")
            if command.shape not in ("step", "stop"):
                self.motions.check(command)
            if command.shape == "series":
                self._series(command, parameter, getattr(block, name))
            elif command.shape != "stop":
                target = command.target(parameter, getattr(block, name))
                if command.operation == "set":
                    parameter.parse(target)
        return block, name

    def implies_more(self, commands: Sequence[Command]) -> bool:
        blocks = (self._context.blocks.get(str(command.path).partition(".")[0]) for command in commands)
        return any(block and block.overrides("implied") for block in blocks)

    def carry_out(self, command: Command, source: Source, hidden: bool) -> None:
        block, name = self.check(command, source)
        before = getattr(block, name)
        with blaming(command.origin, command.path):
            for guard in self.guards:
                guard(command, source)
            after = self._start(command, block, name, source)
        self.journal.append(JournalEntry(self._context.scan, command, source, before, after, hidden))
        for back_calculate in self._back_calculations:  # a master learns at once that its cascade is open
            back_calculate()
        self.review()

    def review(self) -> None:
        for block in self._reviewers:
            block.review()

    def _start(self, command: Command, block: Block, name: str, source: Source) -> Any:
        parameter, path, present = block.parameters[name], command.path, getattr(block, name)
        if command.shape == "series":
            series = self._series(command, parameter, present)
            block.check(name, present)
            self.motions.start(command, present, 0.0, series)
            return present
        if command.shape == "stop":
            target = clamp(self.motions.resting_value(path, present), parameter.low, parameter.high)
        else:
            target = parameter.parse(command.target(parameter, present))
        block.check(name, target)
        if command.shape not in ("step", "stop"):
            self.motions.start(command, present, target - present)
            return target
        if command.operation == "set" or command.shape == "stop":
            self.motions.cancel(path)
        elif parameter.numeric:
            self.motions.shift(path, target - present)
        self._assign(block, name, target)
        self.assigned[path] = target
        for further in block.implied(name, target):
            other, other_name = self.check(further)
            for guard in self.guards:
                guard(further, source)
            self._start(further, other, other_name, source)
        return target

    @staticmethod
    def _series(command: Command, parameter: Parameter, present: float) -> Points:
        """The series as offsets from the present value, with its times counted from its first point."""
        series = read_points(command.value)
        if not series:
            raise InputError("the series has no points.")
        if command.operation == "set":
            for extreme in (min, max):
                parameter.parse(extreme(value for _, value in series))
        scale, offset = {"set": (1.0, present), "add": (1.0, 0.0), "scale": (present, present)}[
            command.operation
        ]
        return tuple((time - series[0][0], value * scale - offset) for time, value in series)

    @staticmethod
    def _assign(block: Block, name: str, value: Any) -> None:
        old = getattr(block, name)
        if block.parameters[name].kind == "button":
            if value:
                block.changed(name, old)
            return
        setattr(block, name, value)
        block.changed(name, old)

    def move(self) -> None:
        """Bring every moving path to its value for the scan that has just begun."""
        for path, value in self.motions.advance():
            if path not in self._moved:
                self._moved[path] = self._context.locate(path)
            block, name = self._moved[path]
            parameter, old = block.parameters[name], getattr(block, name)
            value = clamp(value, parameter.low, parameter.high)
            try:
                block.check(name, value)
            except InputError:  # such as a ramp of the output when the controller has left manual
                self.motions.cancel(path)
                continue
            if value != old:
                setattr(block, name, value)
                block.changed(name, old)
                if not parameter.recorded:
                    self._on_move(path, value)
                    self.review()
