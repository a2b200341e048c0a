"""The window's one link to a run: it polls the frames of its seat, passes requests on, and signals what is new."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QCoreApplication, QObject, Qt, QTimer, Signal

from sim.analysis.upsets import LoopPaths, UpsetLog, feedforwards
from sim.control.forms import Tuning
from sim.control.pid import Pid
from sim.engine.commands import Command, JournalEntry
from sim.engine.text.errors import InputError
from sim.engine.text.names import pen_name
from sim.training.guidance.coach import WayBack
from sim.training.play.moments import Moment
from sim.training.play.seat import Seat
from sim.training.play.session import Session
from sim.training.records.recorder import Recorder
from ui.console.events import LoggedEvent, describe
from ui.look.theme import look

FRAME_MS = 40
_LEAST_GAP_MS = 12
_FRAMES_AN_UPDATE = 3  # digits that change faster cannot be read
_FRAMES_A_MEASURE = 12
_BLINK_MS = 500
_MOST_EVENTS = 5000
_MOST_TRIALS = 50


@dataclass(frozen=True)
class Trial:
    """A tuning that a loop has had, and the number of the first upset that could come under it."""

    tuning: Tuning
    first_upset: int
    since: float = 0.0  # when it was applied


class Console(QObject):
    ticked = Signal()  # a new frame
    updated = Signal()  # a few times a second, and at once after any action
    measured = Signal()  # about twice a second: the upsets' figures are fresh
    logged = Signal()  # `events` has changed
    blinked = Signal()
    role_changed = Signal()
    restart_wanted = Signal(object)  # a Session to take this one's place, or None for a new attempt

    def __init__(
        self,
        session: Session,
        clock: Callable[[], float] = time.perf_counter,
        threaded: bool = True,
        recorder: Recorder | None = None,
    ) -> None:
        """Without the thread, `runner.pump()` and `poll()` move the run on: that is how tests hold the clock."""
        super().__init__()
        self.session = session
        self.scenario = session.scenario
        self.view = session.view.model_copy(update={"span": session.view.span * session.time_scale})
        self.speed = session.speed
        self.structure = session.structure
        self.blocks = session.structure.blocks
        self.parameters = session.parameters
        self.history = session.history
        self.recorder = recorder or Recorder(session, clock=clock)
        self._live = session.go_live(self.recorder, clock, _report)
        self.seat = Seat(session, "trainee")
        # These two are for scripts and tests. The window keeps to the seat.
        self.simulation, self.runner = session.simulation, self._live.runner
        self.frame = self.seat.frame
        begin_s = session.begin_scan * self.history.scan_s
        self.initial = {path: self.history.value_at(path, begin_s) for path in session.full_view.loads}
        self.blink_on = True
        self.branched_at = 0.0
        self.events: list[LoggedEvent] = []
        self.trials: dict[str, list[Trial]] = {block.tag: [] for block in self.structure.blocks_of(Pid)}
        main = self.blocks.get(self.view.loop)
        self.upsets: UpsetLog | None = None
        self._feedforwards = [block.tag for block in feedforwards(main)] if isinstance(main, Pid) else []
        if isinstance(main, Pid) and self.visible(f"{main.tag}.pv"):
            self.upsets = UpsetLog(
                self.history, self.parameters, LoopPaths.of(main, self.view.cost), 2 * self.view.span
            )
        self._frames = 0
        self._threaded = threaded
        self._poller = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._poller.timeout.connect(self._show_frame)
        self._blinker = QTimer(self, interval=_BLINK_MS)
        self._blinker.timeout.connect(self._blink)
        look.changed.connect(self._log_afresh)
        self._log_afresh()
        self._note_upsets(0)
        self._note_tunings()
        self.poll()
        if threaded:
            self._live.start()

    def close(self) -> None:
        self._poller.stop()
        self._blinker.stop()
        self._live.close()

    def saved_record(self) -> Path:
        """The run's record, brought up to date."""
        self.seat.flush_record()
        return self.seat.record_path

    def save_record(self, path: Path) -> None:
        self.seat.save_record(path)

    # What may be seen and changed

    @property
    def instructor(self) -> bool:
        return self.seat.source == "instructor"

    def set_instructor(self, instructor: bool) -> None:
        self.seat = self.seat.changed_to("instructor" if instructor else "trainee")
        self._log_afresh()
        self.role_changed.emit()
        self.poll()

    def visible(self, path: str) -> bool:
        return self.seat.visible(path)

    def may_use(self, tool: str) -> bool:
        return self.seat.may_use(tool)

    def may_change(self, path: str) -> bool:
        return self.seat.may_change(path)

    def text(self, path: str) -> str:
        return look.units.text(self.parameters[path], self.frame.values[path])

    def describe(self, entry: JournalEntry) -> str:
        return describe(entry, self.parameters[entry.command.path])

    # Commands

    def send(self, *commands: Command, hidden: bool = False) -> str:
        """All or none. Returns why they were refused, or ""."""
        try:
            if len(commands) == 1 and self.seat.needs_restart(commands[0].path):
                self.restart_wanted.emit(self.seat.restarted(*commands))
            else:
                self.seat.send(*commands, hidden=hidden)
        except InputError as error:
            return _without_path(error.cause, commands)
        finally:
            self.poll()
        return ""

    def set(self, path: str, value: Any) -> str:
        return self.send(Command(path, value))

    def refusal(self, path: str, value: Any) -> str:
        """Why this value would be refused just now, or ""."""
        try:
            self.seat.check(path, value)
        except InputError as error:
            return error.cause
        return ""

    # Pace

    @property
    def running(self) -> bool:
        return self.frame.state == "running"

    def run(self) -> None:
        self.seat.run()
        self.poll()

    def pause(self) -> None:
        self.seat.pause()
        self.poll()

    def step(self) -> None:
        self.seat.step()
        self.poll()

    def set_speed(self, speed: float) -> None:
        self.seat.set_speed(speed)
        self.poll()

    @property
    def may_backtrack(self) -> bool:
        return self.may_use("backtrack")

    def backtrack(self, time: float) -> None:
        """Go back and pause. What is abandoned stays as a ghost."""
        self.pause()
        scan = min(max(round(time / self.history.scan_s), self.session.begin_scan), self.frame.scan)
        if scan < self.frame.scan or self.frame.journal_length:
            self._branch_at(scan)
        self.seat.backtrack(scan)
        self.poll()

    def _branch_at(self, scan: int) -> None:
        self.branched_at = scan * self.history.scan_s
        if self.upsets:
            self.upsets.abandon(self.branched_at)

    def go_back(self, way: WayBack) -> str:
        """Take the way that a setback offers. Returns why it was refused, or ""."""
        self.pause()
        try:
            self.seat.check_way(way)
            self._branch_at(way.scan)
            self.seat.go_back(way)
        except InputError as error:
            return error.cause
        finally:
            self.poll()
        return ""

    def go_on(self) -> None:
        self.seat.go_on()
        self.poll()

    def go_to(self, moment: Moment) -> None:
        self.backtrack(self.seat.parting_scan(moment) * self.history.scan_s)
        self.seat.go_to(moment)
        self.poll()

    def reset(self) -> None:
        """A scored exercise starts afresh, as a new attempt."""
        if self.scenario.scored:
            self.restart_wanted.emit(None)
        else:
            self.backtrack(0.0)

    # Watching

    def poll(self) -> None:
        """Take the latest frame and show all of it."""
        self._frames = -1
        self._tick()

    def _show_frame(self) -> None:
        """Painting is done here and now, while the simulation thread waits: both at once would be slow."""
        begun = time.perf_counter()
        with self.seat.giving_way():
            self._tick()
            for _ in range(2):  # a plot's scene asks for its repaint in the first round
                QCoreApplication.sendPostedEvents()
            if self._poller.isActive():  # however slow the painting, the simulation gets its turn
                gap_ms = max(FRAME_MS - round(1000 * (time.perf_counter() - begun)), _LEAST_GAP_MS)
                self._poller.setInterval(gap_ms)
                self.seat.expect_paint(gap_ms / 1000)

    def _tick(self) -> None:
        before, frame = self.frame, self.seat.frame
        if frame is before and self._frames >= 0:
            return
        self.frame = frame
        if self._threaded and self.running != self._poller.isActive():
            self._poller.start() if self.running else self._poller.stop()
        self._frames += 1
        news = (frame.journal_length, frame.notices_length) != (before.journal_length, before.notices_length)
        if news or frame.branch != before.branch:
            self._note_tunings()  # first, since an upset in the same frame came under them
        if frame.branch != before.branch:
            self._log_afresh()
        elif news:
            self._note_upsets(before.journal_length)
            self._log(before.journal_length, before.notices_length)
        self.ticked.emit()
        if news or not self.running or self._frames % _FRAMES_AN_UPDATE == 0:
            self.updated.emit()
        if not self.running or self._frames % _FRAMES_A_MEASURE == 0:
            if self.upsets:
                self.upsets.update()
            self.measured.emit()

    def _note_upsets(self, start: int) -> None:
        if self.upsets is None:
            return
        values = self.frame.values
        schemes = [
            values[f"{tag}.scheme"]
            + (
                ", static"
                if values[f"{tag}.lead"] != values[f"{tag}.lag"] and not values[f"{tag}.dynamic"]
                else ""
            )
            for tag in reversed(self._feedforwards)
            if values[f"{tag}.scheme"] != "off" and self.visible(f"{tag}.scheme")
        ]
        self.upsets.note(self.session.journal(self.frame.journal(start)), " + ".join(schemes) or "off")

    def tuning(self, tag: str) -> Tuning:
        return Tuning(*(self.frame.values[f"{tag}.{name}"] for name in ("gain", "reset", "rate", "form")))

    def _note_tunings(self) -> None:
        coming = self.upsets.rows[-1].number + 1 if self.upsets and self.upsets.rows else 1
        for tag, trials in self.trials.items():
            if not trials or trials[-1].tuning != self.tuning(tag):
                trials[:] = [*trials[-_MOST_TRIALS:], Trial(self.tuning(tag), coming, self.frame.time)]

    def _log_afresh(self) -> None:
        self.events = []
        self._log(0, 0)

    def _log(self, journal_start: int, notices_start: int) -> None:
        entries = self.seat.journal(self.frame, journal_start)
        notices = self.seat.notices(self.frame, notices_start)
        scan_s, parameters = self.history.scan_s, self.parameters
        new = [
            LoggedEvent.of_command(each, parameters[each.command.path], scan_s)
            for each in entries[-_MOST_EVENTS:]
        ]
        new += [LoggedEvent.of_notice(each, scan_s) for each in notices[-_MOST_EVENTS:]]
        self.events = [*self.events, *sorted(new, key=lambda event: event.time)][-_MOST_EVENTS:]
        self.logged.emit()

    def set_blinking(self, blinking: bool) -> None:
        if blinking != self._blinker.isActive():
            self.blink_on = True
            self._blinker.start() if blinking else self._blinker.stop()

    def _blink(self) -> None:
        self.blink_on = not self.blink_on
        self.blinked.emit()


def _report(error: Exception) -> None:
    sys.excepthook(type(error), error, error.__traceback__)


def _without_path(cause: str, commands: tuple[Command, ...]) -> str:
    """The refusal is shown at the control, so a single command's path goes without saying."""
    for command in commands:
        if cause.startswith(f"{command.path}: "):
            named = f"{pen_name(command.path)}: " if len(commands) > 1 else ""
            return named + cause.removeprefix(f"{command.path}: ")
    return cause
