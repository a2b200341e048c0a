"""The supervisor that looks after a person in a scored exercise."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from sim.engine.commands import Command, JournalEntry
from sim.engine.runner import Runner
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.training.guidance.outline import Outline
from sim.training.guidance.setbacks import Code, Trouble, earlier_chance, troubles_of
from sim.training.guidance.speeds import SpeedLimit, limit_of, scaled_speed
from sim.training.guidance.waits import Wait, idle_since, patience_scans, wait_of
from sim.training.lesson.judge import LESSON
from sim.training.lesson.steps import PosedQuestion, Step


@dataclass(frozen=True)
class WayBack:
    step: int  # its index
    scan: int
    here: bool  # it is the step that is up
    redo: tuple[str, ...]  # the tags of the questions that will be asked anew, their answers being known


@dataclass(frozen=True)
class Setback:
    codes: tuple[Code, ...]  # the gravest first
    text: str  # whole sentences
    back: WayBack | None  # None when only starting again will do
    further: WayBack | None  # once `back` has been tried
    heeded: bool  # the trainee has seen it, and gone on

    @property
    def spoils_step(self) -> bool:
        """Whether the words of the step that is up may be untrue."""
        return not {"trip", "premise"}.isdisjoint(self.codes)


@dataclass(frozen=True)
class Guidance:
    """Nothing in it changes, so any thread may read it."""

    wait: Wait | None = None
    held: bool = False  # the step pauses the run until it is done
    limit: SpeedLimit = field(default_factory=SpeedLimit)
    setback: Setback | None = None


class Coach:
    """It pauses for reading and at a setback, keeps the speed to what a step needs, and leads back to a step.

    Read `guidance` from any thread. The rest is for the thread that owns the run.
    """

    def __init__(self, outline: Outline, runner: Runner) -> None:
        self.guidance = Guidance()
        self._outline, self._runner = outline, runner
        self._step: Step | None = None
        self._held = self._held_step()
        self._paused_for_setback = False
        self._troubles: set[object] = set()
        self._heeded: set[object] = set()
        self._tried: Counter[int] = Counter()
        self._kept: list[JournalEntry] = []  # answers and hints that going back took away
        self._news = self._latest_news()
        self._busy = False
        runner.interrupt = lambda: self._latest_news() != self._news

    def _latest_news(self) -> float:
        news: float = self._outline.lesson.news
        for trip in self._outline.trips:
            news += trip.count
        return news

    def _held_step(self) -> Step | None:
        step = self._outline.step
        return step if step is not None and self._outline.is_held(step) else None

    def __call__(self, simulation: Simulation) -> int | None:
        if not self._busy and not simulation.failure:  # a change of pace calls the supervisors again
            self._busy = True
            try:
                self._look(simulation)
            finally:
                self._busy = False
        return self._next_look(simulation)

    def _look(self, simulation: Simulation) -> None:
        outline, runner, lesson = self._outline, self._runner, self._outline.lesson
        self._give_again(simulation)
        if lesson.open_ended and not lesson.ended and simulation.scan >= (lesson.end_scan or 0) - 1:
            simulation.apply(Command(f"{LESSON}.press", True), source="trainee")
        self._news = self._latest_news()
        step = outline.step
        wait = wait_of(outline, step) if step else None
        troubles = troubles_of(outline, wait)
        self._keep_pace(troubles)
        limit = limit_of(outline, wait)
        stated = step is not None and (step.table.max_speed or outline.scenario.exercise.max_speed)
        if self._held is not None and not runner.pace[0] and not stated:
            limit = SpeedLimit()  # the speed chosen for watching outlives a pause for a question
        self._keep_speed(step, limit)
        self.guidance = Guidance(wait, self._held is not None, limit, self._setback(troubles))

    def _keep_pace(self, troubles: list[Trouble]) -> None:
        runner, running = self._runner, self._runner.pace[0]
        before, held = self._held, self._held_step()
        standing: set[object] = {(each.code, each.which) for each in troubles}
        fresh = bool(standing - self._troubles) and self._outline.step is not None
        self._held, self._troubles = held, standing
        freed = held is None and before is not None and bool(before.count)
        if fresh:
            self._paused_for_setback = True
            runner.pause()
        elif running and self._paused_for_setback:  # the trainee has pressed Run
            self._paused_for_setback, self._heeded = False, standing
        if self._paused_for_setback and standing <= self._heeded:  # it has been put right, or waved on
            self._paused_for_setback, freed = False, held is None
        self._heeded = self._heeded & standing
        if held is not None and held is not before:
            runner.pause()
        elif freed and not self._paused_for_setback:
            runner.run()

    def _keep_speed(self, step: Step | None, limit: SpeedLimit) -> None:
        speed = present = self._runner.pace[1]
        arrived, self._step = step is not self._step, step
        if arrived and step is not None and step.table.speed:
            speed = scaled_speed(step.table.speed, self._outline.simulation["simulation.time_scale"])
        if arrived or (speed > limit.most and limit != self.guidance.limit):
            speed = min(speed, limit.usual)
        if speed != present:
            self._runner.set_speed(speed)

    def _next_look(self, simulation: Simulation) -> int | None:
        outline, lesson, step = self._outline, self._outline.lesson, self._outline.step
        if step is None:
            return None
        since, patience = idle_since(outline, step), patience_scans(outline, step)
        overdue = since + (max(simulation.scan - since, 0) // patience + 1) * patience
        coming = (overdue, (lesson.end_scan or 0) - 1)
        return min(scan for scan in coming if scan > simulation.scan)

    def _setback(self, troubles: list[Trouble]) -> Setback | None:
        heeded = self._troubles <= self._heeded
        troubles = [
            each
            for each in troubles
            if not (each.code == "overdue" and (each.code, each.which) in self._heeded)
        ]
        if not troubles:
            return None
        steps = [each.step for each in troubles if each.step is not None]
        redo = tuple(tag for each in troubles for tag in each.redo)
        back = further = None
        if len(steps) == len(troubles):
            back = self._way(min(steps), redo)
            index: int | None = back.step
            while index is not None and self._tried[index]:
                index = earlier_chance(self._outline, index)
            further = None if index is None or index == back.step else self._way(index, redo)
        told = [each for each in troubles if each.text]
        text = " ".join(each.text for each in told)
        return Setback(tuple(each.code for each in told), text, back, further, heeded)

    def _way(self, index: int, redo: tuple[str, ...]) -> WayBack:
        outline = self._outline
        return WayBack(index, outline.steps[index].came_up_scan, index == outline.index, redo)

    def go_on(self) -> None:
        """In spite of the setback."""
        self._heeded = set(self._troubles)

    def go_back(self, way: WayBack) -> None:
        """To the moment when a step came up, and pause. Answers and hints are given again as their turn comes."""
        outline, simulation = self._outline, self._outline.simulation
        step = outline.steps[way.step]
        undone = [each for each in simulation.journal if each.scan >= way.scan and each.source != "scenario"]
        # A right answer is asked for again where that loses nothing: it may depend on the run, or be the step.
        anew = {*way.redo} | {
            each.tag for each in outline.questions if each.met and (each.figure or each is step.question)
        }

        def reach(simulation: Simulation) -> None:
            while undone and undone[0].scan == way.scan and outline.index < way.step:
                entry = undone.pop(0)
                simulation.apply(entry.command, source=entry.source, hidden=entry.hidden)
            self._kept = [
                entry
                for entry in (*undone, *self._kept)
                if entry.command.path.endswith((".answer", ".hint"))
                and entry.command.path.partition(".")[0] not in anew
            ]
            self._step, self._held, self._paused_for_setback = None, self._held_step(), False
            self._tried[way.step] += 1

        self._runner.backtrack(way.scan, reach)

    def forget(self, simulation: Simulation) -> None:
        """The run is going back by some other way."""
        self._kept, self._paused_for_setback = [], False

    def _give_again(self, simulation: Simulation) -> None:
        while entry := next(filter(self._is_wanted, self._kept), None):
            self._kept.remove(entry)
            with suppress(InputError):  # the trainee has since had the last hint
                simulation.apply(entry.command, source=entry.source)

    def _is_wanted(self, entry: JournalEntry) -> bool:
        block = self._outline.simulation.blocks[entry.command.path.partition(".")[0]]
        return block.open if isinstance(block, PosedQuestion) else getattr(block, "active", True)
