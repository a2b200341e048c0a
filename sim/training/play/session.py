"""One person's go at one scenario: the run, what they may do and see in it, and how they are doing."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sim.control.pid import Pid
from sim.engine.building.structure import Structure
from sim.engine.commands import Command, JournalEntry, Notice, Source
from sim.engine.parameters import MALFUNCTION, Access
from sim.engine.runner import Runner, Supervisor
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError, shown, suggestion
from sim.training.files.schema import View
from sim.training.guidance.coach import Coach
from sim.training.guidance.outline import Outline
from sim.training.guidance.speeds import scaled_speed
from sim.training.lesson.judge import LESSON
from sim.training.lesson.steps import Step
from sim.training.play.live import Keeper, LiveRun
from sim.training.play.player import Player
from sim.training.play.preview import preview
from sim.training.play.results import Results, Scorer, Values, check_texts
from sim.training.scenario import MOST_SCANS, Scenario

_DRAWN_SEEDS = 1_000_000
_REACTION_S = 1.0


class Session:
    """It holds the rules, and a `Seat` makes requests under them.

    Methods that take frames, values or paths are for any thread. The rest are for the one that owns the run.
    """

    def __init__(
        self, scenario: Scenario, seed: int | None = None, settings: Sequence[Command] = (), trainee: str = ""
    ) -> None:
        """Without a seed, a scenario that draws something and states no seed gets a fresh one."""
        if seed is None and scenario.varies and scenario.fixed_seed is None:
            seed = secrets.randbelow(_DRAWN_SEEDS)
        self.scenario = scenario = scenario.drawn(seed)
        self.seed = scenario.seed
        self.settings = tuple(settings)
        self.trainee = trainee
        self.simulation = simulation = scenario.start(settings)
        self.parameters = simulation.parameters
        self.structure = Structure(simulation.blocks, simulation.parameters)
        self.history = simulation.history
        self.time_scale: float = simulation["simulation.time_scale"]
        self.live: LiveRun | None = None
        self.coach: Coach | None = None  # of a scored exercise, once it has a runner
        self.instructor_views: list[
            int
        ] = []  # the scans at which the trainee's window took the instructor's view
        check_texts(scenario, self.parameters)
        self._rights = scenario.rights(simulation)
        simulation.guards.append(self._rights.guard)
        self._trended = frozenset(path for path in self.parameters if path in simulation.history)
        self.begin_scan = simulation.scan  # above 0 when the scenario has a [start]
        self.timed = not (scenario.free_play or scenario.exercise.open_ended)  # even for a person
        longest = simulation.scan_at(scenario.duration) if self.timed else MOST_SCANS
        self.end_scan = None if scenario.free_play else self.begin_scan + longest
        self.full_view = scenario.view(simulation)  # for the instructor
        self.view = self._trainees_view(self.full_view)
        self._steps = simulation.blocks_of(Step)
        self._reaction_scans = max(1, simulation.scan_at(min(_REACTION_S, scenario.duration / 600)))

    # Who may see and do what

    def visible(self, path: str, source: Source = "trainee") -> bool:
        return source == "instructor" or path in self._rights.visible

    def may_change(self, path: str) -> bool:
        """With a trainee's own rights."""
        return path in self._rights.changeable

    def may_ask_for(self, path: str, source: Source) -> bool:
        """Whether a change would be allowed, be it by a command or by starting again with another setting."""
        if path not in self.parameters or self.parameters[path].access is Access.NOBODY:
            return False
        if self.parameters[path].access is Access.SETUP:
            return not self.scenario.scored and self._may_rebuild(path, source)
        return self.may_change(path) or self._may_rebuild(path, source)

    def _may_rebuild(self, path: str, source: Source) -> bool:
        """In free play a trainee may rebuild the equipment, but not break it."""
        if source == "instructor":
            return True
        parameter, scenario = self.parameters.get(path), self.scenario
        if parameter is None or not scenario.free_play or scenario.locks.model_fields_set:
            return False
        return parameter.access > Access.ENGINEER and parameter.group != MALFUNCTION and self.visible(path)

    def source_of(self, commands: Sequence[Command], source: Source) -> Source:
        """Whose rights someone's commands are carried out and journalled with."""
        rebuilding = all(self._may_rebuild(command.path, source) for command in commands)
        return "instructor" if rebuilding else "trainee"

    def may_use(self, tool: str, source: Source = "trainee") -> bool:
        """`tool` is one of schema.TOOLS, or one that no file can unlock.

        Those are "station", which is the instructor's; "true-model", a model of a loop taken straight from the
        simulator; and "findings", what was found out in the instructor's seat.
        """
        scenario = self.scenario
        if tool == "true-model":
            return scenario.free_play and scenario.secrets is None and not scenario.locks.hide
        if source == "instructor":
            return True
        if tool == "findings":
            return scenario.free_play
        return tool != "station" and tool not in self._rights.locked_tools

    def first_source(self, before: Source) -> Source:
        """The seat that someone takes at this session, who has just left another. Exercises open as the trainee's."""
        return "trainee" if self.scenario.scored else before

    def shown_as(self, path: str) -> str:
        """The path itself if it is visible, else the reading that stands in for a true value, else nothing."""
        return next((p for p in (path, self._rights.readings.get(path, "")) if self.visible(p)), "")

    def journal(self, entries: Iterable[JournalEntry], instructor: bool = False) -> list[JournalEntry]:
        """Those of a frame's entries that changed the unit, and that may be seen. Answers are in `results`."""
        return [
            entry
            for entry in entries
            if not is_lesson_path(entry.command.path)
            and (instructor or (not entry.hidden and self.visible(entry.command.path)))
        ]

    def notices(self, notices: Iterable[Notice], instructor: bool = False) -> list[Notice]:
        return [notice for notice in notices if instructor or not notice.secret]

    def results(self, values: Values | None = None, instructor: bool = False) -> Results:
        """From a frame's values. Without them, from the run itself."""
        values = self.simulation.values() if values is None else values
        return Scorer(self.scenario, self.parameters, values, instructor).results()

    def debrief_lanes(self) -> list[list[str]]:
        """The full view's lanes, each led by the true values that were hidden behind its readings."""
        behind = {reading: path for path, reading in self._rights.readings.items() if path in self._trended}
        for loop in self.simulation.blocks_of(Pid):
            behind[f"{loop.tag}.pv"] = behind.get(f"{loop.measurement.tag}.pv", "")
        return [
            list(dict.fromkeys([*(p for p in map(behind.get, lane) if p and not self.visible(p)), *lane]))
            for lane in self.full_view.lanes
        ]

    def _trainees_view(self, view: View) -> View:
        def seen(paths: Iterable[str]) -> list[str]:
            return list(dict.fromkeys(filter(None, map(self.shown_as, paths))))

        lanes = ([path for path in seen(lane) if path in self._trended] for lane in view.lanes)
        return view.model_copy(
            update={
                "loads": list(filter(self.visible, view.loads)),
                "switches": list(filter(self.visible, view.switches)),
                "readouts": seen(view.readouts),
                "lanes": list(filter(None, lanes)),
                "cost": view.cost if self.visible(view.cost) else "",
            }
        )

    # For the thread that owns the run

    def preview(self) -> Simulation:
        """A copy with no hidden fault and no event to come. Count its time from its own `time`."""
        return preview(self.scenario, self.simulation, self.settings, self._rights.visible)

    def values(self) -> dict[str, Any]:
        return self.simulation.values()

    @property
    def ended(self) -> bool:
        if self.simulation.incident:
            return True
        if self.scenario.scored:
            return bool(self.simulation[f"{LESSON}.ended"])
        return self.end_scan is not None and self.simulation.scan >= self.end_scan

    @property
    def speed(self) -> float:
        """The one to start at."""
        return scaled_speed(self.scenario.speed, self.time_scale)

    @property
    def speeds(self) -> set[float]:
        """All that the file names."""
        exercise = self.scenario.exercise
        tables = [placed.table for placed in exercise.steps.values()]
        named = [exercise.max_speed, *(each for table in tables for each in (table.speed, table.max_speed))]
        return {self.speed, *(scaled_speed(each, self.time_scale) for each in named if each)}

    def go_live(
        self,
        keeper: Keeper,
        clock: Callable[[], float] = time.perf_counter,
        on_error: Callable[[Exception], None] = lambda error: None,
    ) -> LiveRun:
        """Put the run on the clock, paused. From here on, reach it only through a `Seat`."""
        self.live = LiveRun(self.runner(clock, self.speed), keeper, on_error)
        return self.live

    def runner(self, clock: Callable[[], float] = time.perf_counter, speed: float = 1.0) -> Runner:
        """A runner that finishes with the exercise, pauses for reading, and resets to the starting point."""
        runner = Runner(self.simulation, clock, self.end_scan)

        def supervise(simulation: Simulation) -> None:
            if simulation.scan < self.begin_scan and not (simulation.failure or simulation.incident):
                simulation.advance(self.begin_scan - simulation.scan)
            runner.end_scan = simulation.scan if self.ended else self.end_scan

        if self.scenario.scored:
            self.coach = Coach(Outline(self.scenario, self.simulation, self._rights), runner)
        # Again after the coach, since an answer that it gives may end the lesson.
        runner.supervisors += [supervise, self.coach, supervise] if self.coach else [supervise]
        runner.set_speed(speed)  # so that the supervisors have had their say before the first slice
        return runner

    def _next_look(self) -> int:
        return (self.simulation.scan // self._reaction_scans + 1) * self._reaction_scans

    def player(self, mistake: str | None = None) -> Player:
        """A supervisor that plays the solution or a named mistake. The mistake "" only answers and goes on."""
        exercise, file = self.scenario.exercise, self.scenario.files[-1].name
        if not exercise.has_judges or (mistake is None and not self.scenario.has_solution):
            raise InputError("this scenario has no solution.", file=file)
        if mistake and mistake not in exercise.mistakes:
            cause = f"there is no mistake {shown(mistake)}.{suggestion(mistake, exercise.mistakes)}"
            raise InputError(cause, file=file)
        actions = exercise.solution if mistake is None else exercise.mistakes.get(mistake, [])
        return Player(self.simulation, exercise, actions)

    def run(self, until_scan: int | None = None, *supervisors: Supervisor) -> None:
        """Without a thread: to a scan, or to the end of the duration, or to an incident or the lesson's end."""
        simulation = self.simulation
        if until_scan is None:
            until_scan = self.begin_scan + simulation.scan_at(self.scenario.duration)
        watchful = bool(self._steps) or any(isinstance(supervisor, Player) for supervisor in supervisors)
        while True:
            asked = [supervisor(simulation) for supervisor in supervisors]
            if simulation.scan >= until_scan or simulation.incident or (self.scenario.scored and self.ended):
                return
            stops = [until_scan, self._next_look() if watchful else math.inf, *filter(None, asked)]
            simulation.advance(max(1, int(min(stops)) - simulation.scan))

    def play(self, mistake: str | None = None) -> Results:
        """Play the solution, or a named mistake, to the end."""
        self.run(None, self.player(mistake))
        return self.results(instructor=True)


def is_lesson_path(path: str) -> bool:
    """Whether a path belongs to the running of the exercise, and not to the unit."""
    tag = path.partition(".")[0]
    return tag == LESSON or ":" in tag


def validate(scenario: Scenario) -> None:
    """Raise InputError unless every case lines out, and all that the file names exists and may be used."""
    for seed in [scenario.seed_for(case) for case in scenario.cases] or [scenario.seed]:
        session = Session(scenario, seed)
        for mistake in [*[None] * session.scenario.has_solution, *session.scenario.exercise.mistakes]:
            for command in session.player(mistake).commands:
                if not session.may_change(command.path):
                    raise command.origin.blame(InputError(f"{command.path}: a trainee may not change this."))
