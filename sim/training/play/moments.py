"""What the instructor's station keeps on a run: named moments, and commands that wait for their time."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import zip_longest

from sim.engine.commands import Command, JournalEntry
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError


def _by_people(journal: list[JournalEntry]) -> tuple[JournalEntry, ...]:
    return tuple(entry for entry in journal if entry.source != "scenario")


@dataclass(frozen=True)
class Moment:
    """A snapshot, kept as the way to it. So it can be reached from any branch, with its trends and journal."""

    name: str
    scan: int
    journal: tuple[JournalEntry, ...]

    @classmethod
    def now(cls, simulation: Simulation, name: str) -> Moment:
        return cls(name, simulation.scan, _by_people(simulation.journal))

    def parting_scan(self, simulation: Simulation) -> int:
        """The latest scan that the run and the way to this moment have in common."""
        pairs = zip_longest(self.journal, _by_people(simulation.journal))
        differing = next((pair for pair in pairs if pair[0] != pair[1]), ())
        return min(self.scan, simulation.scan, *(entry.scan for entry in differing if entry))

    def reach(self, simulation: Simulation) -> None:
        """From the parting scan, to which the run has been backtracked."""
        simulation.replay([entry for entry in self.journal if entry.scan >= simulation.scan], self.scan)


class Schedule:
    """A supervisor that gives the instructor's commands, hidden from the trainee, when their scans come."""

    def __init__(self) -> None:
        self.waiting: tuple[tuple[int, Command], ...] = ()  # replaced whole, so any thread may read it

    def add(self, simulation: Simulation, delay_s: float, command: Command) -> None:
        simulation.check(command)
        due = simulation.scan + simulation.scan_at(delay_s), command
        self.waiting = tuple(sorted([*self.waiting, due], key=lambda item: item[0]))

    def drop(self, paths: Collection[str]) -> None:
        self.waiting = tuple(item for item in self.waiting if item[1].path not in paths)

    def __call__(self, simulation: Simulation) -> int | None:
        while self.waiting and self.waiting[0][0] <= simulation.scan:
            command, self.waiting = self.waiting[0][1], self.waiting[1:]
            try:
                simulation.apply(command, source="instructor", hidden=True)
            except InputError as error:
                simulation.context.notify("refused", "", str(error), hidden=True)
        return self.waiting[0][0] if self.waiting else None
