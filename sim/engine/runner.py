"""The simulation thread. It owns the run; others send it work by a queue and watch its frames."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, TypeVar

from sim.engine.commands import Command, JournalEntry, Notice, Source
from sim.engine.simulation import Simulation
from sim.engine.text.errors import ModelError

T = TypeVar("T")
State = Literal["paused", "running", "failed", "finished"]
# Called between slices. It returns the scan at which it must next be called, if it has one in mind.
Supervisor = Callable[[Simulation], int | None]

MAX_SPEED = math.inf
_SLICE_S = 0.004  # of real time: how long a command or a paint may have to wait
_MOST_CATCH_UP_S = 0.25  # of real time: more is given up, as after a suspend
_LONGEST_WAIT_S = 0.25
_SHORTEST_WAIT_S = 0.015


@dataclass(frozen=True)
class Frame:
    """The run at one moment. Nothing in it changes."""

    scan: int
    time: float
    values: Mapping[str, Any]
    state: State
    speed: float  # as asked for
    speed_reached: float
    message: str
    moving: frozenset[str]
    branch: int  # counts resets and backtracks: when it changes, the past has changed
    journal_length: int
    notices_length: int
    _journal: Sequence[JournalEntry]
    _notices: Sequence[Notice]
    incident: str = ""  # what befell the plant, if that is why the run is finished

    def journal(self, start: int = 0) -> Sequence[JournalEntry]:
        return self._journal[start : self.journal_length]

    def notices(self, start: int = 0) -> Sequence[Notice]:
        return self._notices[start : self.notices_length]


class Runner:
    """Paces a simulation against a clock. Without `start`, whoever calls `pump` does the thread's work."""

    def __init__(
        self,
        simulation: Simulation,
        clock: Callable[[], float] = time.perf_counter,
        end_scan: int | None = None,
    ) -> None:
        self.simulation = simulation
        self.end_scan = end_scan
        self.supervisors: list[Supervisor] = []  # change this list through `call` once the thread runs
        self.on_error: Callable[[Exception], None] = lambda error: None  # called on the simulation thread
        self.interrupt: Callable[[], bool] | None = None  # asked after each scan: true ends the slice there
        self._clock = clock
        self._work: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._ways_given = 0
        self._paint_due = -math.inf
        self._waiting = False  # for the way to be clear
        self._running = False
        self._message = ""
        self._speed = 1.0
        self._speed_reached = 0.0
        self._branch = 0
        self._batch = 16  # scans that fit in a slice, as last measured
        self._due: int | None = None
        self._base_time, self._base_scan = 0.0, 0.0  # the moment that the pace is counted from
        self._gauge = (0.0, 0.0)  # real and simulated time, for the speed reached
        self._publish()

    # For any thread

    def start(self) -> None:
        self._thread = threading.Thread(target=self._serve, name="simulation", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._thread is not None:
            self._work.put(None)
            self._thread.join()
            self._thread = None

    def submit(self, work: Callable[[Simulation], T]) -> Future[T]:
        """Have `work` done at the next scan boundary. A new frame is out before the future is done."""
        future: Future[T] = Future()

        def do() -> None:
            try:
                try:
                    result = work(self.simulation)
                finally:
                    self._supervise()
                    self._publish()
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(result)

        if self._thread is None or self._thread is threading.current_thread():
            do()
        else:
            self._work.put(do)
        return future

    def call(self, work: Callable[[Simulation], T]) -> T:
        """Like `submit`, but wait for the result, which takes a slice at most."""
        return self.submit(work).result()

    def apply(self, *commands: Command, source: Source = "trainee", hidden: bool = False) -> None:
        """Raises InputError, with nothing changed, if a command is refused."""
        self.call(lambda simulation: simulation.apply(*commands, source=source, hidden=hidden))

    def run(self) -> None:
        self.call(lambda _: self._set_pace(True, self._speed))

    def pause(self) -> None:
        self.call(lambda _: self._set_pace(False, self._speed))

    def set_speed(self, speed: float) -> None:
        if not speed > 0:
            raise ValueError("the speed must be above 0")
        self.call(lambda _: self._set_pace(self._running, speed))

    def step(self, scans: int = 1) -> None:
        """Pause, and advance so many scans."""

        def work(simulation: Simulation) -> None:
            self._set_pace(False, self._speed)
            target = simulation.scan + scans
            while simulation.scan < target and self._state() == "paused" and not self._message:
                self._advance(target - simulation.scan)

        self.call(work)

    def backtrack(self, scan: int, then: Callable[[Simulation], object] | None = None) -> None:
        """Go back and pause. `then` is done before any supervisor or frame sees the run."""

        def work(simulation: Simulation) -> None:
            self._branch += 1
            simulation.backtrack(scan)
            if then is not None:
                then(simulation)
            self._set_pace(False, self._speed)

        self.call(work)

    def reset(self) -> None:
        self.backtrack(0)

    def expect_paint(self, seconds: float) -> None:
        """Start no slice that would still be running then, so that the paint can begin on time."""
        self._paint_due = self._clock() + seconds

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Keep the thread from starting another slice, so that painting has the interpreter to itself.

        Work that is submitted is still done. This is for one thread alone, the window's.
        """
        self._ways_given += 1
        try:
            yield
        finally:
            self._ways_given -= 1
            if self._waiting and not self._ways_given:
                self._work.put(lambda: None)  # wakes the thread

    # For the simulation thread

    @property
    def pace(self) -> tuple[bool, float]:
        """Whether it has been told to run, and how fast. A frame may be older than this."""
        return self._running, self._speed

    def pump(self) -> float | None:
        """Do one slice of the scans that are due. Returns how long to wait, or None when not running."""
        if self._state() != "running":
            return None
        simulation, now = self.simulation, self._clock()
        wanted = self._batch
        if self._speed != MAX_SPEED:
            scans_a_second = self._speed / simulation.scan_s
            owed = self._base_scan + (now - self._base_time) * scans_a_second - simulation.scan
            most = max(_MOST_CATCH_UP_S * scans_a_second, 1.0) + 1
            if owed > most:
                self._base_time, self._base_scan, owed = now, simulation.scan + most, most
            if owed < 1 - 1e-9:
                return min(max((1 - owed) / scans_a_second, _SHORTEST_WAIT_S), _LONGEST_WAIT_S)
            wanted = min(wanted, int(owed + 1e-9))
        self._advance(wanted)
        done = self._clock()
        if wanted == self._batch:
            factor = _SLICE_S / (done - now) if done > now else 2.0
            self._batch = max(1, min(round(wanted * min(factor, 2.0)), 4096))
        if done - self._gauge[0] >= max(1.0, 4 * simulation.scan_s / self._speed):
            self._speed_reached = (simulation.time - self._gauge[1]) / (done - self._gauge[0])
            self._gauge = (done, simulation.time)
        self._publish()
        return 0.0

    def _serve(self) -> None:
        wait: float | None = None
        while True:
            try:
                work = self._work.get(timeout=wait) if wait != 0 else self._work.get_nowait()
            except queue.Empty:
                self._waiting = True  # before looking, so that the wake-up cannot be missed
                if self._ways_given:
                    wait = None
                elif -_SLICE_S / 2 < self._clock() - self._paint_due < _SHORTEST_WAIT_S:
                    wait = _SHORTEST_WAIT_S
                else:
                    self._waiting = False
                    wait = self.pump()
                continue
            if work is None:
                return
            work()
            wait = 0.0

    def _advance(self, scans: int) -> None:
        simulation = self.simulation
        for limit in (self.end_scan, self._due):
            if limit is not None and limit > simulation.scan:
                scans = min(scans, limit - simulation.scan)
        try:
            if self.interrupt is None:
                simulation.advance(scans)
            else:
                for _ in range(scans):
                    simulation.advance()
                    if self.interrupt():
                        break
        except ModelError:
            self._running = False
        except Exception as error:  # such as a listener's
            self._pause_for(error)
        self._supervise()

    def _pause_for(self, error: Exception) -> None:
        """The thread must outlive any fault, or the window would hang."""
        self._running, self._message = False, f"The run was paused by an unexpected error: {error}"
        with suppress(Exception):
            self.on_error(error)

    def _supervise(self) -> None:
        due = []
        for supervisor in list(self.supervisors):
            try:
                due.append(supervisor(self.simulation))
            except Exception as error:
                self.supervisors.remove(supervisor)
                self._pause_for(error)
        self._due = min((scan for scan in due if scan is not None), default=None)

    def _set_pace(self, running: bool, speed: float) -> None:
        self._running, self._speed, self._message = running, speed, ""
        self._rebase()

    def _rebase(self) -> None:
        self._base_time = self._clock()
        self._base_scan = float(self.simulation.scan)
        self._gauge = (self._base_time, self.simulation.time)
        self._speed_reached = 0.0

    def _state(self) -> State:
        if self.simulation.failure:
            return "failed"
        if self.simulation.incident or (self.end_scan is not None and self.simulation.scan >= self.end_scan):
            return "finished"
        return "running" if self._running else "paused"

    def _publish(self) -> None:
        simulation = self.simulation
        # A failed model's values are not fit to show, so the last good ones stay.
        values = self.frame.values if simulation.failure else MappingProxyType(simulation.values())
        self.frame: Frame = Frame(
            simulation.scan,
            simulation.time,
            values,
            self._state(),
            self._speed,
            self._speed_reached,
            simulation.failure or simulation.incident or self._message,
            simulation.moving,
            self._branch,
            len(simulation.journal),
            len(simulation.notices),
            simulation.journal,
            simulation.notices,
            simulation.incident,
        )
