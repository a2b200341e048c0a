"""What the trainee may change and see."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import ClassVar

from sim.engine.block import Block, Measurement, Stage
from sim.engine.building.assembly import blaming
from sim.engine.building.structure import Blocks
from sim.engine.commands import Command, Origin, Source
from sim.engine.parameters import LOAD, MALFUNCTION, Access
from sim.engine.simulation import Simulation
from sim.engine.text.errors import ErrorCode, InputError, shown, suggestion
from sim.training.files.schema import TOOLS, LocksTable
from sim.training.lesson.judge import Judge

_LESSON_CONTROLS = ("press", "hint", "answer")


def locked() -> InputError:
    return InputError("this is locked in this exercise.", code=ErrorCode.NOT_ALLOWED)


def matching(patterns: Iterable[str], paths: Iterable[str]) -> set[str]:
    """A pattern without a dot stands for all the paths of the blocks that it fits."""
    patterns = [(pattern if "." in pattern else f"{pattern}.*").replace("[", "[[]") for pattern in patterns]
    return {path for path in paths if any(fnmatchcase(path, pattern) for pattern in patterns)}


def readings_of(simulation: Blocks) -> dict[str, str]:
    """For each true value that an instrument measures, the path of its reading."""
    return {
        path: f"{block.tag}.pv"
        for block in reversed(simulation.blocks_of(Measurement))
        for path in (block.wiring.get("input", ""), f"{block.tag}.true")
    }


class Grant(Judge):
    """Hands the trainee those of the instructor's values that ``allow`` names."""

    patterns: ClassVar[Sequence[str]]

    def connect(self) -> None:
        for block in self.context.blocks.values():
            for path in matching(self.patterns, (f"{block.tag}.{name}" for name in block.parameters)):
                name = path.partition(".")[2]
                if block.parameters[name].access is Access.INSTRUCTOR and block.stage is not Stage.JUDGE:
                    block.redeclare(name, access=Access.ENGINEER)


class Rights:
    """Worked out once, so any thread may ask. They are the same whichever case was drawn."""

    def __init__(
        self,
        simulation: Simulation,
        locks: LocksTable,
        origins: Mapping[str, Origin],
        scored: bool,
        secrets: frozenset[str] | None,
        gauges: Iterable[str] = (),
    ) -> None:
        """`secrets` are the paths that hidden events and cases touch, or None when nothing is hidden.

        `gauges` are the plant's true values that the file puts on show.
        """
        self._context = simulation.context
        judged = {path for path in simulation.parameters if self._block(path).stage is Stage.JUDGE}
        unit = {path: parameter for path, parameter in simulation.parameters.items() if path not in judged}
        for key in ("only", "lock", "allow", "hide", "show", "tools"):
            with blaming(origins.get(key, Origin()), ""):
                self._check_names(key, getattr(locks, key) or [], unit)
        allowed = matching(locks.allow, unit)

        instruments = simulation.blocks_of(Measurement)
        self.readings = readings_of(simulation)
        hidden = {path for path, parameter in unit.items() if parameter.group == MALFUNCTION}
        hidden |= {f"{block.tag}.true" for block in instruments}
        if self._context.edition >= 2:  # the instructor may inject a fault into any run
            true = {path for path in unit if unit[path].access is Access.NOBODY}
            true = {path for path in true if self._block(path).stage is Stage.PLANT}
            hidden |= true if secrets is not None else true - set(gauges)
        if secrets is not None:
            hidden |= {
                path for path in self.readings if path in unit and self._block(path).stage is Stage.PLANT
            }
            for path in secrets & unit.keys():
                if unit[path].group == LOAD or unit[path].access > Access.ENGINEER:
                    hidden.add(path)
        hidden = (hidden | matching(locks.hide, unit)) - matching(locks.show, unit) - allowed
        controls = {path for path in judged if path.partition(".")[2] in _LESSON_CONTROLS}
        self.visible = frozenset(unit.keys() - hidden | controls)

        free = {path for path in unit.keys() - hidden if unit[path].access <= Access.ENGINEER}
        if locks.only is not None:
            usual = matching([*locks.only, "*.acknowledge"], free)
        elif scored:
            usual = {path for path in free if unit[path].group != LOAD and not path.startswith("simulation.")}
        else:
            usual = free
        self.changeable = frozenset(usual - matching(locks.lock, unit) | allowed & free | controls)
        self.locked_tools = frozenset(locks.tools)
        self._named = allowed | matching(locks.only or [], unit)
        self._implied: list[Command] = []

    def _block(self, path: str) -> Block:
        return self._context.locate(path)[0]

    def _check_names(self, key: str, patterns: Sequence[str], paths: Iterable[str]) -> None:
        for pattern in patterns:
            if key == "tools":
                if pattern not in TOOLS:
                    raise InputError(f"there is no tool {shown(pattern)}.{suggestion(pattern, TOOLS)}")
            elif not matching([pattern], paths):
                near = paths if "." in pattern else self._context.blocks
                raise InputError(f"{shown(pattern)} fits no path.{suggestion(pattern, near)}")

    def guard(self, command: Command, source: Source) -> None:
        if source != "trainee":
            return
        if any(command == further for further in self._implied[:1]):
            del self._implied[0]
            return
        self._implied = []
        if command.path not in self.changeable:
            raise locked()
        if command.path in self._named and command.operation == "set":
            # A selector switch that the file names may be turned, whatever its positions set.
            block, name = self._context.locate(command.path)
            if block.parameters[name].kind == "choice":
                self._implied = list(block.implied(name, block.parameters[name].read(command.value)))
