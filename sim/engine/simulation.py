"""One run: a pure function of its blueprint, its seed and its journal."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from sim.engine.block import Block, Context, Stage
from sim.engine.building.assembly import Blueprint, assemble, blaming
from sim.engine.building.lineout import line_out
from sim.engine.building.scan_mean import wire_means
from sim.engine.checkpoints import CHECKPOINT_SCANS, Checkpoints, Snapshot
from sim.engine.commands import Command, Event, JournalEntry, Notice, Source
from sim.engine.dispatcher import Dispatcher
from sim.engine.history import Array, History
from sim.engine.parameters import Access, Parameter
from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.quantities import format_clock

B = TypeVar("B", bound=Block)


def _getter(names: Sequence[str]) -> Callable[[Block], tuple[Any, ...]]:
    """Like attrgetter, but a tuple even for one name."""
    get = attrgetter(*names)
    return get if len(names) > 1 else lambda block: (get(block),)


def _as_rows(values: list[Any], columns: int) -> Array:
    try:
        packed = struct.pack(f"{len(values)}d", *values)  # the quickest way from a list to an array
    except struct.error:  # such as the complex root of a negative number
        return _as_rows([value if isinstance(value, float | int) else math.nan for value in values], columns)
    return np.frombuffer(packed).reshape(-1, columns)


class Simulation:
    """Starts lined out, or from a snapshot. It needs no thread and no window."""

    def __init__(self, blueprint: Blueprint, seed: int = 0, snapshot: Snapshot | None = None) -> None:
        self.blueprint = blueprint
        self.seed = seed
        self.context = context = Context(seed=seed, edition=blueprint.edition)
        self._order = assemble(blueprint, context)
        self.blocks = context.blocks
        self.parameters: dict[str, Parameter] = {
            f"{tag}.{name}": parameter
            for tag, block in self.blocks.items()
            for name, parameter in block.parameters.items()
        }
        self.failure = ""  # why the run cannot go on, if a model has failed
        self.listeners: list[Callable[[int, Array], None]] = []  # get the first scan and rows of each batch
        self._plan_scan()
        self._events = sorted(blueprint.events, key=lambda event: self.scan_at(event.time))
        self._next_event = 0

        self.history = History(self._recorded, self.scan_s, snapshot["scan"] if snapshot else 0)
        self._dispatcher = Dispatcher(context, self._back_calculations, self._note_move)
        self.guards = self._dispatcher.guards
        context.fire = self._fire
        if snapshot is None:
            for event in self._events:
                for command in event.commands:
                    self.check(command)
            with blaming(blueprint.origin, ""):
                line_out(self._order, self._readings)
            self._dispatcher.review()
        else:
            self._load(snapshot)
        self.history.append(self._row())
        self.history.note(self.scan, {path: self[path] for path in self._unrecorded})
        self._checkpoints = Checkpoints(self.snapshot())

    def _plan_scan(self) -> None:
        drivers = [block for block in self._order if block.stage <= Stage.VALVE]
        self._back_calculations = [
            block.back_calculate for block in reversed(drivers) if block.overrides("back_calculate")
        ]
        self._steps = [
            *(mean.step for mean in wire_means(self._order)),
            *(block.step for block in drivers if block.overrides("step")),
            *self._back_calculations,
            *(block.step for block in self._order[len(drivers) :] if block.overrides("step")),
        ]
        self._recorded = [path for path, parameter in self.parameters.items() if parameter.recorded]
        self._unrecorded = {
            path
            for path, parameter in self.parameters.items()
            if parameter.numeric and not parameter.recorded and parameter.access < Access.NOBODY
        }
        self._recorders = [
            (_getter(names), block)
            for block in self.blocks.values()
            if (names := [name for name, parameter in block.parameters.items() if parameter.recorded])
        ]
        self._all_values = [(_getter(list(block.parameters)), block) for block in self.blocks.values()]

    # Reading

    @property
    def scan(self) -> int:
        return self.context.scan

    @property
    def scan_s(self) -> float:
        return self.context.scan_s

    @property
    def time(self) -> float:
        return self.context.time

    @property
    def journal(self) -> list[JournalEntry]:
        return self._dispatcher.journal

    @property
    def notices(self) -> list[Notice]:
        return self.context.notices

    @property
    def incident(self) -> str:
        """What befell the plant, if that has ended the run. Unlike a `failure`, it is a true result."""
        return self.context.incident

    @property
    def moving(self) -> frozenset[str]:
        """The paths that a ramp, pulse, sine, random load or series is moving."""
        return frozenset(self._dispatcher.motions.tracks)

    def scan_at(self, time: float) -> int:
        return round(time / self.scan_s)

    def __getitem__(self, path: str) -> Any:
        block, name = self.context.locate(path)
        return getattr(block, name)

    def values(self) -> dict[str, Any]:
        values = (value for get, block in self._all_values for value in get(block))
        return dict(zip(self.parameters, values, strict=True))

    def blocks_of(self, kind: type[B]) -> list[B]:
        return [block for block in self.blocks.values() if isinstance(block, kind)]

    def _readings(self) -> list[float]:
        return [value for get, block in self._recorders for value in get(block)]

    def _row(self) -> Array:
        return _as_rows(self._readings(), len(self._recorded))

    # Commands

    def check(self, command: Command) -> None:
        """Refuse a command that could never be valid, whatever the state by then."""
        self._dispatcher.check(command)

    def apply(self, *commands: Command, source: Source = "instructor", hidden: bool = False) -> None:
        """Carry out the commands now, in order. If one is refused, none has any effect."""
        saved = self.snapshot() if len(commands) > 1 or self._dispatcher.implies_more(commands) else None
        assigned = self._dispatcher.assigned
        assigned.clear()
        try:
            for command in commands:
                self._dispatcher.carry_out(command, source, hidden)
        except InputError:
            if saved:
                self._load(saved)
                self._forget_after(saved)
            raise
        self.history.note(
            self.scan + 1, {path: assigned[path] for path in assigned.keys() & self._unrecorded}
        )

    def set(self, path: str, value: Any) -> None:
        self.apply(Command(path, value))

    def _note_move(self, path: str, value: float) -> None:
        self.history.note(self.scan, {path: value})

    def _fire(self, event: Event) -> None:
        if event.message:
            self.context.notify("message", "", event.message)
        for command in event.commands:
            try:
                self.apply(command, source="scenario", hidden=event.hidden)
            except InputError as error:  # the trainee may have made it impossible; the run goes on
                self.context.notify("refused", "", str(error), hidden=event.hidden)

    # Running

    def run(self, seconds: float) -> None:
        self.advance(self.scan_at(seconds))

    def advance(self, scans: int = 1) -> None:
        """Raises ModelError if a model fails. The history then ends at the last good scan.

        It stops short at an `incident`, and goes no further until a backtrack.
        """
        end = self.scan + scans
        while self.scan < end and not self.incident:
            if self.failure:
                raise ModelError(self.failure)
            stop = min(end, (self.scan // CHECKPOINT_SCANS + 1) * CHECKPOINT_SCANS)
            while self._next_event < len(self._events):
                event = self._events[self._next_event]
                if self.scan_at(event.time) > self.scan:
                    stop = min(stop, self.scan_at(event.time))
                    break
                self._next_event += 1
                self._fire(event)
            self._scan_many(stop - self.scan)
            if self.scan % CHECKPOINT_SCANS == 0:
                self._checkpoints.add(self.snapshot())

    def _scan_many(self, count: int) -> None:
        context, steps, recorders = self.context, self._steps, self._recorders
        dispatcher, motions = self._dispatcher, self._dispatcher.motions
        first = context.scan + 1
        values: list[float] = []
        extend = values.extend
        step, failure = None, ""
        try:
            for context.scan in range(first, first + count):
                if motions.tracks:
                    step = None
                    dispatcher.move()
                for step in steps:
                    step()
                for get, block in recorders:
                    extend(get(block))
                if context.incident:
                    break
        except Exception as error:  # whatever a model does, the run ends in a message and keeps its history
            failure = f"{getattr(step, '__self__', self.blocks['simulation']).tag} failed ({error})"
        rows = _as_rows(values, len(self._recorded))
        finite = np.isfinite(rows)
        if not finite.all():
            row, column = np.argwhere(~finite)[0]
            rows, failure = rows[:row], f"{self._recorded[column]} is no longer a finite number"
        self.history.append(rows)
        for listener in self.listeners:
            listener(first, rows)
        if failure:
            context.scan = self.history.last_scan
            self.failure = f"The simulation stopped at {format_clock(self.time)}: {failure}."
            raise ModelError(self.failure)

    def replay(self, journal: Iterable[JournalEntry], until_scan: int) -> None:
        """Run to a scan, carrying out people's commands from a journal. The scenario repeats its own."""
        for entry in takewhile(lambda entry: entry.scan <= until_scan, journal):
            if entry.source != "scenario":
                self.advance(entry.scan - self.scan)
                if self.incident and self.scan < entry.scan:
                    return
                self.apply(entry.command, source=entry.source, hidden=entry.hidden)
        self.advance(until_scan - self.scan)

    # Snapshots

    def snapshot(self) -> Snapshot:
        """All state as plain data. Noise needs none: it is a function of the seed and the scan."""
        return {
            "scan": self.scan,
            "blocks": {tag: block.capture() for tag, block in self.blocks.items()},
            "motions": self._dispatcher.motions.capture(),
            "next_event": self._next_event,
            "incident": self.incident,
            "journal_length": len(self.journal),
            "notices_length": len(self.notices),
        }

    def copy(self) -> Simulation:
        """An independent run from this moment, with a history and a journal of its own."""
        return Simulation(self.blueprint, self.seed, self.snapshot())

    def backtrack(self, scan: int) -> None:
        """Go back to the moment when a scan had just ended, before anyone's commands at it."""
        scan = min(max(scan, self.history.first_scan), self.scan)
        checkpoint = self._checkpoints.rewind(scan)
        since = [entry for entry in self.journal[checkpoint["journal_length"] :] if entry.scan < scan]
        self._load(checkpoint)
        self._forget_after(checkpoint)
        self.history.cut(self.scan, self._row())
        self.failure = ""
        guards = self.guards.copy()
        self.guards.clear()  # what was allowed at the time stands, whatever has been locked since
        try:
            self.replay(since, scan)
        finally:
            self.guards[:0] = guards

    def _load(self, snapshot: Snapshot) -> None:
        self.context.scan = snapshot["scan"]
        self._next_event = snapshot["next_event"]
        self.context.incident = snapshot.get("incident", "")
        self._dispatcher.motions.restore(snapshot["motions"])
        for tag, block in self.blocks.items():
            block.restore(snapshot["blocks"][tag])
        for block in self.blocks.values():
            block.prepare()

    def _forget_after(self, snapshot: Snapshot) -> None:
        # New lists, so that frames already published keep the ones they were made with.
        self._dispatcher.journal = self.journal[: snapshot["journal_length"]]
        self.context.notices = self.notices[: snapshot["notices_length"]]
