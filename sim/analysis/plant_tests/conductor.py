"""A plant test on a running unit. It acts by ordinary commands, so the journal replays it."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sim.analysis.identification.data import PlantTest
from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.linearise import find_controller
from sim.analysis.linear.loop import Floats
from sim.engine.commands import Command, Source
from sim.engine.errors import InputError
from sim.engine.history import History
from sim.engine.simulation import Simulation

Waits = Generator[int, None, None]
"""A procedure yields how many scans to wait, and raises InputError to give up."""

_LEAST_BAND = 0.05  # percent of span: McMillan's least noise
_MOST_BASELINES = 15


@dataclass(frozen=True)
class Plan:
    size: float = 5.0
    """Percent of output, or the load's own unit."""
    hold_s: float = 0.0
    """How long a step is held. Zero is until the PV lines out."""
    limit: float = 10.0
    """The PV may move this far, in percent of span."""
    baseline_s: float = 20.0
    longest_s: float = 7200.0
    """The longest wait for any one thing."""
    load: str = ""
    """The path that a load test steps."""


def recorded_test(history: History, moved: str, answered: str, start: float, end: float) -> PlantTest:
    """A stretch of a run. A row holds the output of the scan before it, so an output is read a row later."""
    time, output = history.series(answered, start, end)
    input_time, levels = history.series(moved, start, end)
    if not len(time):
        raise InputError("that stretch of the trend is empty.")
    own_pv = moved.partition(".")[0] == answered.partition(".")[0]  # a controller's PV is a row late as well
    early = history.scan_s if moved.endswith(".out") and not own_pv else 0.0
    rows = np.searchsorted(input_time, time + early - history.scan_s / 2)
    held = levels[np.minimum(rows, len(levels) - 1)]
    if early:  # a move at the very first row still needs the level before it
        time, output, held = np.r_[time[0] - early, time], np.r_[output[0], output], np.r_[levels[0], held]
    return PlantTest.of(time, held, output)


class LiveTest:
    """A Runner supervisor. Build it and call its methods on the thread that owns the run; read it from any."""

    def __init__(
        self,
        simulation: Simulation,
        tag: str,
        procedure: Callable[[LiveTest], Waits],
        plan: Plan,
        source: Source = "trainee",
    ) -> None:
        self.simulation, self.tag, self.plan, self.source = simulation, tag, plan, source
        self.controller = controller = find_controller(simulation, tag)
        if controller.holds or controller.bad:
            raise InputError("the loop is tripped, or its PV is bad.")
        if controller.drives.open:
            raise InputError("the output goes nowhere: put the controller that it drives in cascade first.")
        if controller.overridden:
            raise InputError("a selector has chosen another controller, so this one cannot move the valve.")
        if not plan.size:
            raise InputError("the size of the step cannot be zero.")
        self.state = "running"  # then done or aborted
        self.message = ""
        self.ultimate: Ultimate | None = None
        self.start = self.end = simulation.time
        self.rest_out: float = controller.out
        self.rest_pv = self.band = 0.0  # percent of span
        self._before: dict[str, Any] = {}
        self._mode, self._sp = controller.mode, controller.sp
        self._first_scan = self._last_scan = self._due = simulation.scan
        self._journal_read = len(simulation.journal)
        self._notices_read = len(simulation.notices)
        self._waits = procedure(self)
        self._go_on()
        if self.state == "aborted":
            raise InputError(self.message)

    # For procedures

    def set(self, name: str, value: Any) -> None:
        """A name of the controller, or a whole path. It is put back when the test ends."""
        path = name if "." in name else f"{self.tag}.{name}"
        before = self.simulation[path]
        if before != value:
            self.simulation.apply(Command(path, value), source=self.source)
            self._before.setdefault(path, before)

    def move(self, change: float) -> None:
        self.set("out", self.rest_out + change)

    def require_room(self, *changes: float) -> None:
        if not all(0 <= self.rest_out + change <= 100 for change in changes):
            raise InputError(f"the output is at {self.rest_out:.1f} %, so there is no room for this step.")

    @property
    def deviation(self) -> float:
        """Of the PV from where it rested, in percent of span."""
        return self.controller.pv * 100 / self.controller.span - self.rest_pv

    def deviations(self, since: float) -> Floats:
        pv = self.simulation.history.series(f"{self.tag}.pv", since)[1]
        return pv * 100 / self.controller.span - self.rest_pv

    def baseline(self) -> Waits:
        """In manual, learn where the PV rests and how noisy it is."""
        self.message = "In manual, measuring the noise."
        self.set("mode", "manual")
        first = self.deviation
        for _ in range(_MOST_BASELINES):
            self.start = self.simulation.time
            yield max(20, self.simulation.scan_at(self.plan.baseline_s))
            pv = self.deviations(self.start)
            slope, level = np.polyfit(np.linspace(0, 1, len(pv)), pv, 1)
            scatter = float(np.abs(pv - np.linspace(level, level + slope, len(pv))).max())
            # A level or a runaway may never steady, and must not be left to wander.
            if abs(slope) < max(scatter, _LEAST_BAND / 2) or abs(pv[-1] - first) > self.plan.limit / 2:
                break
            self.message = "In manual, waiting for the PV to steady."
        self.rest_pv = float(pv.mean())
        self.band = max(float(np.abs(pv - self.rest_pv).max()), _LEAST_BAND)

    # For the runner

    def __call__(self, simulation: Simulation) -> int | None:
        if self.state == "running":
            self._watch()
        if self.state == "running" and simulation.scan >= self._due:
            self._go_on()
        return self._due if self.state == "running" else None

    def abort(self, why: str = "Aborted.") -> None:
        self._stop("aborted", why)

    def finish(self) -> None:
        """End now, and keep what has been seen."""
        self._stop("done", "Finished early.")

    def _watch(self) -> None:
        simulation = self.simulation
        if simulation.scan < self._last_scan or len(simulation.journal) < self._journal_read:
            if simulation.scan <= self._first_scan:
                self._before.clear()  # the run is back before the first of the test's commands
            self.abort("The run went back, so the test was aborted.")
            return
        touched = {entry.command.path for entry in simulation.journal[self._journal_read :]}
        notices = simulation.notices[self._notices_read :]
        self._last_scan = simulation.scan
        self._journal_read, self._notices_read = len(simulation.journal), len(simulation.notices)
        by_hand = {f"{self.tag}.mode", f"{self.tag}.out"}
        if self.controller.holds or any(notice.kind == "trip" for notice in notices):
            self.abort("A trip aborted the test.")
        elif simulation.failure or self.controller.bad:
            self.abort("The PV turned bad, so the test was aborted.")
        elif touched & (by_hand | self._before.keys()):
            for path in touched | (by_hand if touched & by_hand else set()):
                self._before.pop(path, None)  # what someone has just chosen stands
            self.abort("The loop was changed by hand, so the test was aborted.")
        elif f"{self.tag}.sp" in touched:
            self._sp = self.controller.sp

    def _go_on(self) -> None:
        try:
            self._due = self.simulation.scan + max(1, next(self._waits))
        except StopIteration:
            self._stop("done", self.message)
        except InputError as error:
            self.abort(error.cause[:1].upper() + error.cause[1:])
        self._journal_read = len(self.simulation.journal)

    def _stop(self, state: Literal["done", "aborted"], message: str) -> None:
        if self.state != "running":
            return
        self._waits.close()
        self.end = self.simulation.time
        mode, out, sp = (f"{self.tag}.{name}" for name in ("mode", "out", "sp"))
        owes_mode = self._before.pop(mode, None) is not None
        self._before.pop(f"{self.tag}.bias", None)  # reset takes it over again without a bump
        changes = list(reversed(self._before.items()))
        if owes_mode and self._mode == "manual" and self.controller.mode != "manual":
            changes += [(mode, "manual"), (out, self.rest_out)]
        elif owes_mode:
            changes += [(mode, self._mode), *([(sp, self._sp)] if self._mode == "auto" else [])]
        for path, value in changes:
            with suppress(InputError):  # a trip or a bad PV keeps the loop in manual
                if self.simulation[path] != value:
                    self.simulation.apply(Command(path, value), source=self.source)
        self._before.clear()
        place = "is back in" if self.controller.mode == self._mode else "stays in"
        self.message = f"{message} {self.tag} {place} {self.controller.mode}." if changes else message
        self.state = state
