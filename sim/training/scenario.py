"""A scenario: a file and all that it extends, merged, drawn from a seed and ready to run."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from sim.control.pid import Pid
from sim.control.presets import flatten
from sim.engine.building.assembly import BlockSpec, Blueprint, blaming
from sim.engine.commands import Command, Origin
from sim.engine.parameters import LOAD
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, ModelError, shown, suggestion
from sim.engine.text.quantities import format_duration
from sim.training.files import draws
from sim.training.files.block_types import block_types
from sim.training.files.bundle import LARGEST_FILE_BYTES, Bundle, gather, read_file
from sim.training.files.graphic import Graphic
from sim.training.files.library import built_in_paths
from sim.training.files.schema import Document, LocksTable, Part, View
from sim.training.files.source import Placed, SourceFile
from sim.training.files.view_checks import check_graphic, check_view, drawn_paths
from sim.training.lesson.exercise import Exercise
from sim.training.lesson.locks import Grant, Rights, readings_of
from sim.training.lesson.steps import Happening

MOST_SCANS = 50_000_000
MOST_LEAD_IN_SCANS = 500_000
_SCORING_KEYS = ("step", "question", "objective")
_TAG = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,23}")


class Scenario:
    """As one seed draws it: the file's own seed, unless another is given."""

    def __init__(self, name: str, bundle: Bundle, seed: int | None = None) -> None:
        self.name = name
        self.bundle = bundle
        self.files = files = bundle.files
        stated = [file.head.seed for file in files if "seed" in file.raw]
        self.fixed_seed = stated[-1] if stated else None
        self.seed = (self.fixed_seed or 0) if seed is None else seed
        self.cases = tuple(dict.fromkeys(case for file in files for case in file.head.case))
        self.case = draws.pick(self.seed, "case", self.cases) if self.cases else ""
        self.draws = self._draws()
        self.documents = [Placed(file.read(self.seed, self.draws, self.case), file) for file in files]
        self.parts: list[Placed[Any]] = []
        for document in self.documents:
            cases = document.table.case.items()
            self.parts += [document, *(Placed(part, document.file, ("case", case)) for case, part in cases)]

        self.title: str = self._latest("title") or name
        self.summary: str = self._latest("summary")
        self.briefing: str = self._latest("briefing")
        self.duration: float = self._latest("duration")
        self.speed: float = self._latest("speed")
        self.pass_mark: float = self._latest("pass_mark")
        self.hint_cost: float = self._latest("hint_cost")
        self.graphic: Graphic | None = self._latest("graphic")
        self.locks = LocksTable(**self._merged("locks"))
        self.exercise = exercise = Exercise(self.documents, self.parts, bundle)
        self.scored = exercise.scored
        self.free_play = not (exercise.scored or exercise.events)
        if (
            self.scored
            and len(files) > 1
            and self._stating("briefing") is self.documents[0]
            and not any(key in files[0].raw for key in _SCORING_KEYS)
        ):
            self.briefing = self.summary  # the unit's own is an invitation to free play

        self.unit_blocks = self._blocks()
        loops = [spec.tag for spec in self.unit_blocks if issubclass(spec.type, Pid)]
        view = self._merged("view")
        judges = exercise.judges(
            loops, self.duration, view.get("loop") or "".join(loops[:1]), view.get("cost", "")
        )
        grants = [Grant.spec("locks:allow", patterns=self.locks.allow)] if self.locks.allow else []
        self.blueprint = Blueprint(
            (*self.unit_blocks, *grants, *judges),
            tuple(command for part in self.parts for command in settings_of(part)),
            exercise.timed_events(loops),
            Origin(files[-1].name),
            bundle.edition,
        )

    @cached_property
    def varies(self) -> bool:
        """Whether the seed decides more than the noise."""
        return bool(self.cases) or any(draws.has_draws(file.raw) for file in self.files)

    @property
    def has_solution(self) -> bool:
        return self.exercise.has_judges and any("solution" in part.raw for part in self.parts)

    def drawn(self, seed: int | None) -> Scenario:
        """This scenario as another seed draws it."""
        return self if seed is None or seed == self.seed else Scenario(self.name, self.bundle, seed)

    def seed_for(self, case: str) -> int:
        """The lowest seed that draws this case."""
        if case not in self.cases:
            raise InputError(f"there is no case {shown(case)}.{suggestion(case, self.cases)}")
        return next(seed for seed in range(10_000) if draws.pick(seed, "case", self.cases) == case)

    def start(
        self, settings: Sequence[Command] = (), seed: int | None = None, noise: bool = True
    ) -> Simulation:
        """A lined-out run, at the beginning of the exercise. `settings` apply after the scenario's own."""
        if seed is not None and seed != self.seed and self.varies:
            return self.drawn(seed).start(settings, noise=noise)
        quiet = () if noise else (Command("simulation.noise", False),)
        blueprint = dataclasses.replace(
            self.blueprint, settings=(*self.blueprint.settings, *settings, *quiet)
        )
        simulation = Simulation(blueprint, self.seed if seed is None else seed)
        for block in simulation.blocks_of(Happening):
            for command in block.event.commands:
                simulation.check(command)
        for document in self.documents:
            check_view(document, simulation)
        check_graphic(self._stating("graphic"), simulation)
        for key, seconds, most in (
            ("duration", self.duration, MOST_SCANS),
            ("start", self.exercise.begin_s, MOST_LEAD_IN_SCANS),
        ):
            if simulation.scan_at(seconds) > most and (key == "start" or not self.free_play):
                longest = format_duration(most * simulation.scan_s)
                raise self._stating(key).refusal(f"{key}: the limit is {most:,} scans, or {longest}.", key)
        try:
            simulation.run(self.exercise.begin_s)
        except ModelError as error:
            raise self._stating("start").refusal(f"the start cannot be reached. {error}", "start") from None
        return simulation

    def view(self, simulation: Simulation) -> View:
        """The ``[view]`` table, with what it leaves out filled in."""
        given = self._merged("view")
        controllers = [block.tag for block in simulation.blocks_of(Pid)]
        loop = given.get("loop") or next(iter(controllers), "")
        loads = [path for path, parameter in simulation.parameters.items() if parameter.group == LOAD][:40]
        lanes = [[f"{loop}.pv", f"{loop}.sp"], [f"{loop}.out"]] if loop else []
        lanes += [given.get("loads", loads)[:1]] if given.get("loads", loads) else []
        return View(**{"faceplates": controllers[:2], "loads": loads, "lanes": lanes, **given, "loop": loop})

    def rights(self, simulation: Simulation) -> Rights:
        origins = {key: file.origin("locks", key) for file in self.files for key in file.raw.get("locks", {})}
        view, measured = self.view(simulation), readings_of(simulation)
        drawn = [path for path in drawn_paths(self.graphic) if path not in measured]
        gauges = [*view.readouts, view.cost, *(path for lane in view.lanes for path in lane), *drawn]
        return Rights(simulation, self.locks, origins, self.scored, self.secrets, gauges)

    @cached_property
    def secrets(self) -> frozenset[str] | None:
        """The paths that hidden events and any of the cases touch. None when nothing is hidden."""
        tables = [
            placed.raw
            for placed in (*self.exercise.lead_in, *self.exercise.events.values())
            if placed.table.hidden
        ]
        for case in (case for file in self.files for case in file.head.case.values()):
            events = case.get("event")
            tables += [case, *(events if isinstance(events, list) else [])]
        return frozenset(path for table in tables for path in _touched(table)) if tables else None

    @property
    def debrief(self) -> list[Placed[Part]]:
        """The latest file's debrief, and then that of the case."""
        written = [part for part in self.parts if part.table.debrief]
        return [part for part in written if not part.key][-1:] + [part for part in written if part.key][-1:]

    def _draws(self) -> dict[str, Any]:
        values: dict[str, Any] = {"case": self.case} if self.cases else {}
        for file in self.files:
            of_case = file.head.case.get(self.case, {}).get("draw", {})
            for key, table in ((("draw",), file.head.draw), (("case", self.case, "draw"), of_case)):
                if not isinstance(table, dict):
                    raise file.origin(*key).blame(InputError("draw must be a table of names."))
                for name, draw in table.items():
                    with blaming(file.origin(*key, name), name):
                        values[name] = draws.drawn(self.seed, name, draw)
        return values

    def _stating(self, key: str) -> Placed[Document]:
        return next((item for item in reversed(self.documents) if key in item.raw), self.documents[-1])

    def _latest(self, key: str) -> Any:
        return getattr(self._stating(key).table, key)

    def _merged(self, name: str) -> dict[str, Any]:
        return {
            key: getattr(getattr(document.table, name), key)
            for document in self.documents
            for key in document.raw.get(name, {})
        }

    def _blocks(self) -> tuple[BlockSpec, ...]:
        settings: dict[str, dict[str, Any]] = {}
        origins: dict[str, dict[str, Origin]] = {}
        for file in self.documents:
            for tag, table in file.table.block.items():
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


def settings_of(part: Placed[Part]) -> list[Command]:
    return [Command(path, value, origin=part.origin("set", path)) for path, value in flatten(part.table.set)]


def _touched(table: Any) -> Iterator[str]:
    for key in ("set", "add", "scale"):
        if isinstance(table, dict) and isinstance(table.get(key), dict):
            yield from (path for path, _ in flatten(table[key]))


def load_scenario(name_or_path: str | Path, edition: int | None = None) -> Scenario:
    """A file, or a built-in name. The name means the present edition, unless an older one is asked for."""
    built_in = built_in_paths(edition)
    try:
        if isinstance(name_or_path, str) and name_or_path in built_in:
            path = built_in[name_or_path]
        else:
            path = Path(name_or_path)
            if not path.suffix and len(path.parts) <= 1 and not path.is_file():
                cause = f"there is no built-in scenario or file called {shown(str(name_or_path))}."
                raise InputError(cause + suggestion(str(name_or_path), built_in))
        return Scenario(path.stem, gather(read_file(path), path))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=name_or_path) from None


def scenario_from_text(text: str, path: Path | None = None) -> Scenario:
    """A scenario as it is being edited. `path` is where it is or will be saved, and is not read."""
    name = path.name if path else "untitled.toml"
    if len(text.encode(errors="replace")) > LARGEST_FILE_BYTES:
        raise InputError(
            f"the text is larger than the limit of {LARGEST_FILE_BYTES // 2**20} MiB.", file=name
        )
    return Scenario(Path(name).stem, gather(SourceFile(name, text), path))
