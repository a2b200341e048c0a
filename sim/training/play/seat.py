"""The one way into a live run: named requests, each made as a stated source and held to the session's rules."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sim.analysis.plant_tests.conductor import LiveTest, Plan
from sim.engine.commands import Command, JournalEntry, Notice, Source
from sim.engine.parameters import Access
from sim.engine.runner import Frame
from sim.engine.simulation import Simulation
from sim.engine.text.errors import ErrorCode, InputError
from sim.training.authoring.handout import moment_as_scenario
from sim.training.guidance.coach import Guidance, WayBack
from sim.training.guidance.speeds import SpeedLimit
from sim.training.lesson.locks import locked
from sim.training.play.moments import Moment
from sim.training.play.results import Results
from sim.training.play.session import Session


class Seat:
    """Where someone sits at a session that has gone live. Any thread may ask; a run may have several seats.

    A request that is refused raises InputError, with a code, and changes nothing.
    """

    def __init__(self, session: Session, source: Source) -> None:
        if session.live is None:
            raise ValueError("the session has not gone live")
        self.session, self.source = session, source
        self._live, self._runner = session.live, session.live.runner

    def changed_to(self, source: Source) -> Seat:
        """The same person in another seat. The record tells if they have had the instructor's view."""
        if source == "instructor" != self.source:
            self._runner.call(lambda simulation: self.session.instructor_views.append(simulation.scan))
        return Seat(self.session, source)

    # What may be seen

    @property
    def frame(self) -> Frame:
        """It holds hidden values too. Show those that are `visible`, and send away only `values`."""
        return self._runner.frame

    def visible(self, path: str) -> bool:
        return self.session.visible(path, self.source)

    def may_change(self, path: str) -> bool:
        return self.session.may_ask_for(path, self.source)

    def may_use(self, tool: str) -> bool:
        return self.session.may_use(tool, self.source)

    def values(self, frame: Frame) -> dict[str, Any]:
        return {path: value for path, value in frame.values.items() if self.visible(path)}

    def journal(self, frame: Frame, start: int = 0) -> list[JournalEntry]:
        return self.session.journal(frame.journal(start), self.source == "instructor")

    def notices(self, frame: Frame, start: int = 0) -> list[Notice]:
        return self.session.notices(frame.notices(start), self.source == "instructor")

    def results(self, frame: Frame) -> Results:
        return self.session.results(frame.values, self.source == "instructor")

    @property
    def guidance(self) -> Guidance:
        """What the step waits for, how fast the run may go, and any setback. It may be newer than a frame."""
        return self.session.coach.guidance if self.session.coach else Guidance()

    def preview(self) -> Simulation:
        """A copy of the unit to try things on. It knows nothing that the trainee may not."""
        return self._runner.call(lambda _: self.session.preview())

    def _require(self, tool: str) -> None:
        if not self.may_use(tool):
            raise locked()

    def _require_going(self) -> None:
        frame = self.frame
        finished = frame.state == "finished" and (frame.incident or self.session.scenario.scored)
        if finished or frame.state == "failed":
            raise _over()

    # Commands

    def send(self, *commands: Command, hidden: bool = False) -> None:
        """All or none."""
        self._require_going()
        if hidden:
            self._require("station")
        source = self.session.source_of(commands, self.source)
        self._runner.apply(*commands, source=source, hidden=hidden)

    def check(self, path: str, value: Any) -> None:
        """Refuse now what `send` would."""
        if not self.may_change(path):
            raise locked()
        tag, _, name = path.partition(".")
        self._runner.call(lambda simulation: simulation.blocks[tag].check(name, value))

    def needs_restart(self, path: str) -> bool:
        """Whether this is a value that may be changed, but only by `restarted`."""
        return self.may_change(path) and self.session.parameters[path].access is Access.SETUP

    def restarted(self, *settings: Command) -> Session:
        """A session to take this one's place: with further settings on the same seed, or else a new attempt."""
        if not all(self.may_change(command.path) for command in settings):
            raise locked()
        session = self.session
        seed = session.seed if settings else None
        return Session(session.scenario, seed, (*session.settings, *settings), session.trainee)

    # Pace

    def run(self) -> None:
        self._runner.run()

    def pause(self) -> None:
        self._runner.pause()

    def step(self, scans: int = 1) -> None:
        self._runner.step(scans)

    def set_speed(self, speed: float) -> None:
        """A trainee who asks for more than the step allows gets the most that it does."""
        self._require("speed")
        self._runner.call(lambda _: self._runner.set_speed(min(speed, self.speed_limit.most)))

    @property
    def speed_limit(self) -> SpeedLimit:
        return self.guidance.limit if self.source == "trainee" else SpeedLimit()

    def giving_way(self) -> AbstractContextManager[None]:
        """For a window: the run starts no slice while it paints."""
        return self._runner.giving_way()

    def expect_paint(self, seconds: float) -> None:
        self._runner.expect_paint(seconds)

    # Going back

    def backtrack(self, scan: int) -> None:
        """Go back and pause. Anyone may go back to the beginning."""
        if scan > self.session.begin_scan:
            self._require("backtrack")
        coach = self.session.coach
        self._runner.backtrack(max(scan, self.session.begin_scan), coach.forget if coach else None)

    def go_back(self, way: WayBack) -> None:
        """Take a way that a setback offers. That is allowed even where backtrack is locked."""

        def go(_: Simulation) -> None:
            self.check_way(way)
            assert self.session.coach is not None
            self.session.coach.go_back(way)

        self._runner.call(go)

    def check_way(self, way: WayBack) -> None:
        """Refuse now what `go_back` would."""
        setback = self.guidance.setback
        if setback is None or way not in (setback.back, setback.further):
            raise InputError("this way back is not on offer.", code=ErrorCode.NOT_ALLOWED)

    def costs_credit(self, way: WayBack | None) -> bool:
        """Whether a pass would earn no credit in the course, for having taken this way."""
        return way is not None and (bool(way.redo) or self._live.keeper.going_back_costs_credit)

    @property
    def no_credit(self) -> tuple[str, ...]:
        """Why a pass will not count in the course, in sentences. Empty if it will."""
        return tuple(self._live.keeper.no_credit)

    @property
    def view_costs_credit(self) -> bool:
        """Whether the instructor's view would take the credit from an attempt that the trainee has worked on."""
        commanded = any(entry.source == "trainee" for entry in self.frame.journal())
        return self.source == "trainee" and self.has_work and commanded and not self.no_credit

    @property
    def has_work(self) -> bool:
        """Whether starting again would lose part of an exercise."""
        frame = self.frame
        begun = frame.scan > self.session.begin_scan or any(e.source != "scenario" for e in frame.journal())
        return self.session.scenario.scored and frame.state in ("paused", "running") and begun

    def go_on(self) -> None:
        """Carry on in spite of a setback."""
        if (coach := self.session.coach) is not None:
            self._runner.call(lambda _: coach.go_on())

    def mark(self, name: str) -> Moment:
        self._require("station")
        return self._runner.call(lambda simulation: Moment.now(simulation, name))

    def parting_scan(self, moment: Moment) -> int:
        """Pause, and find where the way to a moment parts from the run."""
        self._require("station")
        self.pause()
        return self._runner.call(moment.parting_scan)

    def go_to(self, moment: Moment) -> None:
        """From any branch."""
        self.backtrack(self.parting_scan(moment))
        self._runner.call(moment.reach)
        self.pause()

    def starting_point(self) -> str:
        """The text of a new scenario that begins at this moment."""
        self._require("station")
        return self._runner.call(lambda _: moment_as_scenario(self.session))

    # Faults that wait for their time

    @property
    def scheduled(self) -> tuple[tuple[int, Command], ...]:
        """Each with its scan."""
        return self._live.schedule.waiting if self.may_use("station") else ()

    def schedule(self, command: Command, delay_s: float) -> None:
        self._require("station")
        self._runner.call(lambda simulation: self._live.schedule.add(simulation, delay_s, command))

    def unschedule(self, paths: Collection[str]) -> None:
        self._require("station")
        self._runner.call(lambda _: self._live.schedule.drop(paths))

    # Plant tests

    def lacking_for_test(self, tag: str, changes: Collection[str]) -> str:
        """The first path that a test which makes these changes to a loop needs and may not have, or ""."""
        needed = [f"{tag}.{name}" for name in changes]
        if not self.visible(f"{tag}.pv"):
            return f"{tag}.pv"
        return next((path for path in needed if not (self.visible(path) and self.may_change(path))), "")

    def start_test(self, tag: str, procedure: Callable[[LiveTest], Any], plan: Plan) -> LiveTest:
        """Read its state and message from any thread. It leaves the run by `end_test`."""
        self._require("workbench")
        if self.frame.state in ("failed", "finished"):
            raise _over()

        def begin(simulation: Simulation) -> LiveTest:
            test = LiveTest(simulation, tag, procedure, plan, self.source, self.visible)
            self._runner.supervisors.insert(0, test)
            return test

        return self._runner.call(begin)

    def end_test(self, test: LiveTest, keep: bool = False, why: str = "Aborted.") -> None:
        """If it is still going, finish it early with `keep`, or else abort it."""

        def end(simulation: Simulation) -> None:
            test.finish() if keep else test.abort(why)
            self._runner.supervisors[:] = [each for each in self._runner.supervisors if each is not test]

        self._runner.call(end)

    # The record

    @property
    def record_path(self) -> Path:
        return self._live.keeper.path

    @property
    def record_warning(self) -> str:
        """Why the record is not being written, or ""."""
        return self._live.keeper.warning

    def flush_record(self) -> None:
        self._runner.call(lambda _: self._live.keeper.flush())

    def save_record(self, path: Path) -> None:
        self._runner.call(lambda _: self._live.keeper.save_as(path))


def _over() -> InputError:
    return InputError("the run is over. Reset it to go again.", code=ErrorCode.RUN_OVER)
