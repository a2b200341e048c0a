"""A scenario: a file and all that it extends, merged and ready to run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sim.control.pid import Pid
from sim.control.presets import flatten
from sim.engine.assembly import BlockSpec, Blueprint, blaming
from sim.engine.commands import Command, Event, Origin, Shape
from sim.engine.errors import InputError, shown, suggestion
from sim.engine.files import decode, read_bytes
from sim.engine.parameters import LOAD
from sim.engine.simulation import Simulation
from sim.training.block_types import block_types
from sim.training.graphic import Graphic
from sim.training.library import built_in_paths
from sim.training.schema import View
from sim.training.source import SourceFile

LARGEST_FILE_BYTES = 2**20
LONGEST_CHAIN = 12
_TAG = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,23}")
_SHAPE_KEYS: dict[str, Shape] = {"over": "ramp", "pulse": "pulse", "sine": "sine", "random": "random"}


class Scenario:
    """`files` run from the unit at the root to the file that was opened. The later ones win."""

    def __init__(self, name: str, files: Sequence[SourceFile]) -> None:
        self.name = name
        self.files = tuple(files)
        self.title: str = self._latest("title") or name
        self.summary: str = self._latest("summary")
        self.briefing: str = self._latest("briefing")
        self.duration: float = self._latest("duration")
        self.seed: int = self._latest("seed")
        self.speed: float = self._latest("speed")
        self.graphic: Graphic | None = self._latest("graphic")
        self.blueprint = Blueprint(self._blocks(), self._settings(), self._events(), Origin(files[-1].name))

    def start(
        self, settings: Sequence[Command] = (), seed: int | None = None, noise: bool = True
    ) -> Simulation:
        """A lined-out run. `settings` apply after the scenario's own."""
        quiet = () if noise else (Command("simulation.noise", False),)
        own = self.blueprint
        blueprint = Blueprint(own.blocks, (*own.settings, *settings, *quiet), own.events, own.origin)
        simulation = Simulation(blueprint, self.seed if seed is None else seed)
        self._check_display(simulation)
        return simulation

    def view(self, simulation: Simulation) -> View:
        """The ``[view]`` table, with what it leaves out filled in."""
        given = {
            key: getattr(file.document.view, key) for file in self.files for key in file.raw.get("view", {})
        }
        controllers = [block.tag for block in simulation.blocks_of(Pid)]
        loop = given.get("loop") or next(iter(controllers), "")
        loads = [path for path, parameter in simulation.parameters.items() if parameter.group == LOAD]
        lanes = [[f"{loop}.pv", f"{loop}.sp"], [f"{loop}.out"]] if loop else []
        lanes += [given.get("loads", loads)[:1]] if given.get("loads", loads) else []
        return View(**{"faceplates": controllers[:2], "loads": loads, "lanes": lanes, **given, "loop": loop})

    def _latest(self, key: str) -> Any:
        file = next((file for file in reversed(self.files) if key in file.raw), self.files[-1])
        return getattr(file.document, key)

    def _blocks(self) -> tuple[BlockSpec, ...]:
        settings: dict[str, dict[str, Any]] = {}
        origins: dict[str, dict[str, Origin]] = {}
        for file in self.files:
            for tag, table in file.document.block.items():
                settings.setdefault(tag, {}).update(table)
                origins.setdefault(tag, {})[""] = file.origin("block", tag)
                origins[tag].update({key: file.origin("block", tag, key) for key in table})
        if not settings:
            cause = (
                'there is no unit here. Add extends = "fired-heater" or another unit, or describe its blocks.'
            )
            raise InputError(cause, file=self.files[-1].name)
        specs, types = [], block_types()
        for tag, table in settings.items():
            kind = table.pop("type", None)
            with blaming(origins[tag].get("type", origins[tag][""]), ""):
                if not _TAG.fullmatch(tag):
                    raise InputError(f"{shown(tag)} cannot be a tag. Use up to 24 letters, digits, - and _.")
                if kind is None:
                    others = [other for other in settings if other != tag]
                    raise InputError(f"the new block {tag} needs a type.{suggestion(tag, others)}")
                if not isinstance(kind, str) or kind not in types:
                    raise InputError(f"there is no block type {shown(kind)}.{suggestion(str(kind), types)}")
            specs.append(BlockSpec(tag, types[kind], table, origins[tag]))
        return tuple(specs)

    def _settings(self) -> tuple[Command, ...]:
        return tuple(
            Command(path, value, origin=file.origin("set", path))
            for file in self.files
            for path, value in flatten(file.document.set)
        )

    def _events(self) -> tuple[Event, ...]:
        return tuple(
            Event(table.at, tuple(_commands(file, index)), table.message, table.hidden)
            for file in self.files
            for index, table in enumerate(file.document.event)
        )

    def _check_display(self, simulation: Simulation) -> None:
        """Every tag and path that the view and the graphic name must exist."""
        context = simulation.context
        for file in self.files:
            view, graphic = file.document.view, file.document.graphic
            for key, tags in (("loop", [view.loop]), ("faceplates", view.faceplates)):
                for tag in filter(None, tags):
                    with blaming(file.origin("view", key), ""):
                        if not isinstance(context.block(tag), Pid):
                            raise InputError(f"{tag} is not a PID controller.")
            numbers = {
                "loads": view.loads,
                "cost": [view.cost],
                "lanes": [p for lane in view.lanes for p in lane],
            }
            for key, paths in {**numbers, "switches": view.switches, "readouts": view.readouts}.items():
                for path in filter(None, paths):
                    with blaming(file.origin("view", key), ""):
                        context.locate(path)
                        if key in numbers and path not in simulation.history:
                            raise InputError(f"{path} is not a number that can be trended.")
            if graphic is not None and graphic is self.graphic:
                with blaming(file.origin("graphic", "tags"), ""):
                    for item in graphic.tags:
                        context.block(item.tag)
                for key, paths in (
                    ("equipment", [item.fill for item in graphic.equipment]),
                    ("pipes", [item.dim for item in graphic.pipes]),
                    ("signals", [item.dim for item in graphic.signals]),
                    ("values", [item.path for item in graphic.values]),
                ):
                    with blaming(file.origin("graphic", key), ""):
                        for path in filter(None, paths):
                            context.locate(path)
                            if key == "equipment" and not simulation.parameters[path].numeric:
                                raise InputError(f"{path} is not a number.")


def _commands(file: SourceFile, index: int) -> Iterator[Command]:
    table = file.document.event[index]
    shapes: list[tuple[Shape, float]] = [
        (shape, getattr(table, key)) for key, shape in _SHAPE_KEYS.items() if getattr(table, key)
    ]
    if table.series:
        shapes.append(("series", 0.0))
    if len(shapes) > 1:
        cause = "an event can have one of over, pulse, sine, random and series."
        raise file.origin("event", index).blame(InputError(cause))
    shape, time = shapes[0] if shapes else ("step", 0.0)
    for key in file.raw["event"][index]:  # in the order written
        if key in ("set", "add", "scale"):
            for path, value in flatten(getattr(table, key)):
                origin = file.origin("event", index, key, path)
                yield Command(path, value, key, shape, time, table.lasting, origin)
        elif key == "stop":
            yield from (
                Command(path, shape="stop", origin=file.origin("event", index, key)) for path in table.stop
            )


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A built-in name, or a file."""
    built_in = built_in_paths()
    if isinstance(name_or_path, str) and name_or_path in built_in:
        path = built_in[name_or_path]
    else:
        path = Path(name_or_path)
        if not path.suffix and len(path.parts) <= 1 and not path.is_file():
            cause = f"there is no built-in scenario or file called {shown(str(name_or_path))}."
            raise InputError(cause + suggestion(str(name_or_path), built_in))
    name, chain, paths = path.stem, [_read(path)], [path.resolve()]
    while extends := chain[-1].document.extends:
        with blaming(chain[-1].origin("extends"), ""):
            path = _parent(extends, path)
            if path.resolve() in paths:
                ring = " → ".join(step.name for step in (*paths, path))
                raise InputError(f"the files extend each other in a circle: {ring}.")
            if len(chain) >= LONGEST_CHAIN:
                raise InputError(f"a scenario may stand on {LONGEST_CHAIN} files at most.")
        chain.append(_read(path))
        paths.append(path.resolve())
    return Scenario(name, chain[::-1])


def _read(path: Path) -> SourceFile:
    name = path.name if path in built_in_paths().values() else str(path)
    with blaming(Origin(name), ""):
        text = decode(read_bytes(path, LARGEST_FILE_BYTES))
    return SourceFile(name, text)


def _parent(extends: str, child: Path) -> Path:
    if extends in built_in_paths():
        return built_in_paths()[extends]
    folder = child.parent
    if re.search(r"[\\/:\0]", extends) or len(extends) > 200:
        raise InputError(
            f"extends must be a built-in name or a file in the same folder, not {shown(extends)}."
        )
    for candidate in (folder / extends, folder / f"{extends}.toml"):
        if candidate.is_file():
            if candidate.resolve().parent != folder.resolve():
                raise InputError(f"{shown(extends)} is a link to a file outside this folder.")
            return candidate
    near = [*built_in_paths(), *(path.name for path in folder.glob("*.toml") if path != child)]
    raise InputError(
        f"there is no built-in scenario or file called {shown(extends)}.{suggestion(extends, near)}"
    )
