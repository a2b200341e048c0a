"""A plant test on a running unit. It acts by ordinary commands, so the journal replays it."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.identify import identify
from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.linearise import find_controller
from sim.analysis.linear.loop import Floats
from sim.analysis.plant_tests.clearance import Clearance, Visible
from sim.analysis.plant_tests.mishaps import load_moves, valve_troubles
from sim.analysis.plant_tests.stretch import recorded_test
from sim.control.pid import Pid
from sim.engine.commands import Command, Source
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_significant

Waits = Generator[int, None, None]
"""A procedure yields how many scans to wait, and raises InputError to give up."""

_LEAST_BAND = 0.05  # percent of span: McMillan's least noise
_MOST_BASELINES = 15
_FEWEST_READINGS = 12  # in a baseline


@dataclass(frozen=True)
class Plan:
    size: float = 5.0
    """Percent of output, percent of span for a setpoint, or the load's own unit."""
    hold_s: float = 0.0
    """How long a step is held. Zero is until the PV lines out."""
    limit: float = 10.0
    """The PV may move this far, in percent of span."""
    baseline_s: float = 20.0
    longest_s: float = 7200.0
    """The longest wait for any one thing."""
    load: str = ""
    """The path that a load test steps."""
    keep_clear: bool = True
    """Whether to cut the step, and end the test, so as to stay short of alarm and trip limits."""


class LiveTest:
    """A Runner supervisor. Build it and call its methods on the thread that owns the run; read it from any."""

    def __init__(
        self,
        simulation: Simulation,
        tag: str,
        procedure: Callable[[LiveTest], Waits],
        plan: Plan,
        source: Source = "trainee",
        visible: Visible = lambda path: True,
    ) -> None:
        """`visible` says which paths the person who runs the test may see. It heeds no others."""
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
        self.cycled_at: Ultimate | None = None  # the controller's own gain, if it kept up a steady cycle
        self.by_relay = False
        self.doubts: tuple[Caution, ...] = ()
        self.visible = visible
        self.size = plan.size  # as made, which may be less than was asked
        self.moved_at: float | None = None
        self.closed_loop = False  # whether the controller answers the test's move
        self.reading_s = simulation.scan_s  # from one reading of the PV to the next
        self.clearance = Clearance(simulation, visible if plan.keep_clear else lambda path: False)
        self._cut = self._load = ""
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
        self.disturb("out", self.rest_out + change)

    def disturb(self, name: str, value: float) -> None:
        """Set what the test is about, as against a mode or a setting that only makes way for it."""
        self.set(name, value)
        self._load = name if name == self.plan.load else ""
        if self.moved_at is None:
            self.moved_at = self.simulation.time

    def doubt(self, caution: Caution) -> None:
        if all(caution.kind != other.kind for other in self.doubts):
            self.doubts = (*self.doubts, caution)

    def cut_to(self, most: float, why: str) -> float:
        """Make the step no larger than `most`, and return it. A tenth of what was asked is the least."""
        if most < abs(self.size):
            most = float(format_significant(max(most, abs(self.plan.size) / 10), 2))
            self.size = math.copysign(most, self.size)
            self._cut = f"The step was cut to {most:g} % to keep clear of {why}."
        return self.size

    def output_step(self, both_ways: bool = False) -> float:
        """The step to make in the output: the plan's, or less if a limit is near."""
        for way in (1.0, -1.0) if both_ways else (math.copysign(1.0, self.size),):
            self.cut_to(*self.clearance.largest_step(self.controller, way))
        self.require_room(self.size, *([-self.size] if both_ways else []))
        return self.size

    def load_step(self) -> float:
        """The step to make in the plan's load: the plan's, or less if a limit is near."""
        most, why = self.clearance.largest_load_step(self.controller, self.plan.load, self.size)
        if self.cut_to(most, why) != self.plan.size:  # said as a share, which is the same in any units
            share = 100 * self.size / self.plan.size
            self._cut = f"The step was cut to {share:.0f} % of what you asked, to keep clear of {why}."
        return self.size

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

    def baseline(self, mode: str = "manual") -> Waits:
        """Learn where the PV rests, how often it is read and how noisy it is."""
        self.message = f"In {mode}, measuring the noise."
        self.set("mode", mode)
        for rival in self.simulation.blocks_of(Pid):  # it would undo the test's move
            if rival is not self.controller and rival.measurement is self.controller.measurement:
                self.set(f"{rival.tag}.mode", "manual")
        first = self.deviation
        yield from self._time_the_readings()
        scans = max(20, self.simulation.scan_at(max(self.plan.baseline_s, _FEWEST_READINGS * self.reading_s)))
        for attempt in range(_MOST_BASELINES):
            yield self.simulation.scan_at(self.start) + scans - self.simulation.scan
            pv = self.deviations(self.start)
            slope, level = np.polyfit(np.linspace(0, 1, len(pv)), pv, 1)
            scatter = float(np.abs(pv - np.linspace(level, level + slope, len(pv))).max())
            if abs(slope) < max(scatter, _LEAST_BAND / 2):
                break
            # A level or a runaway may never steady, and must not be left to wander.
            wandered = abs(pv[-1] - first) > self.plan.limit / 2 or self.clearance.nearest(0.25)
            if wandered or attempt == _MOST_BASELINES - 1:
                text = "The PV was still drifting when the test began, and the model may take that for its answer."
                self.doubt(Caution("not steady", text))
                break
            self.message, self.start = f"In {mode}, waiting for the PV to steady.", self.simulation.time
        self.rest_pv = float(pv.mean())
        self.band = max(float(np.abs(pv - self.rest_pv).max()), _LEAST_BAND)
        if self.reading_s > self.simulation.scan_s:  # the widest of a few readings falls short of the band
            self.band = max(self.band, 3 * float(pv.std()))

    def _time_the_readings(self) -> Waits:
        """By the time stamp that comes with each reading."""
        instrument, stamps = self.controller.measurement, [self.controller.measurement.updated]
        while len(stamps) < 3 and self.simulation.time - self.start < self.plan.longest_s / 4:
            yield 1
            if instrument.updated != stamps[-1]:
                stamps.append(instrument.updated)
        if len(stamps) == 3:
            self.reading_s = (stamps[2] - stamps[1]) * self.simulation.scan_s

    def data(self, answered: str = "", moved: str = "") -> PlantTest:
        """What the test has recorded, with its doubts: from the output to the PV, unless others are named."""
        end = self.simulation.time if self.state == "running" else self.end
        paths = moved or f"{self.tag}.out", answered or f"{self.tag}.pv"
        data = recorded_test(self.simulation.history, *paths, self.start, end)
        if self.closed_loop and self.moved_at is not None:
            data = data.excited_at(self.moved_at)
        return replace(data, doubts=self.doubts, by_relay=self.by_relay)

    @property
    def ultimate(self) -> Ultimate | None:
        """What a cycling test found, if it can be trusted. A relay's takes a fit, so is slow to read at first."""
        return self._modelled if self.by_relay else self.cycled_at

    @cached_property
    def _modelled(self) -> Ultimate | None:
        found = identify(self.data()).ultimate
        return found and replace(found, gain=found.gain * self.controller.span / 100)

    # For the runner

    def __call__(self, simulation: Simulation) -> int | None:
        if self.state == "running":
            self._watch()
        if self.state == "running" and simulation.scan >= self._due:
            self._keep_clear()
        if self.state == "running" and simulation.scan >= self._due:
            self._go_on()
        return self._due if self.state == "running" else None

    def abort(self, why: str = "Aborted.") -> None:
        self._stop("aborted", why)

    def finish(self) -> None:
        """End now, and keep what has been seen."""
        if self.state == "running":
            self.doubt(
                Caution("cut short", "The test was ended by hand, before it had seen all that it needs.")
            )
        self._stop("done", "Finished early.")

    def _keep_clear(self) -> None:
        """Procedures turn back half-way to a limit. This is for one that cannot, or a PV that goes on."""
        if limit := self.clearance.nearest():
            self.doubt(limit.caution)
            self._stop("aborted" if self.moved_at is None else "done", limit.stopped)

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
        if simulation.incident:
            self.abort("An incident ended the run, and the test with it.")
        elif self.controller.holds or any(notice.kind == "trip" for notice in notices):
            self.abort("A trip aborted the test.")
        elif simulation.failure or self.controller.bad:
            self.abort("The PV turned bad, so the test was aborted.")
        elif touched & (by_hand | self._before.keys()):
            for path in touched | (by_hand if touched & by_hand else set()):
                self._before.pop(path, None)  # what someone has just chosen stands
            self.abort("The loop was changed by hand, so the test was aborted.")
        elif f"{self.tag}.sp" in touched:
            self._sp = self.controller.sp
        alarms = [notice for notice in notices if notice.kind == "alarm" and not notice.secret]
        if alarms and self.state == "running":
            name = f"{alarms[0].tag} ({alarms[0].text})"
            self.doubt(Caution("alarm", f"The alarm {name} came in during the test. Try a smaller step."))
            if self.plan.keep_clear:
                self._stop("aborted" if self.moved_at is None else "done", "An alarm ended the test.")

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
        if state == "done":
            self._review()
            message = f"{message} {self._cut}".strip()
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

    def _review(self) -> None:
        simulation, stepped = self.simulation, self._load
        found = (
            [] if stepped else valve_troubles(self.controller, simulation.history, self.visible, self.start)
        )
        lead_in = 3 * self.plan.baseline_s
        with suppress(InputError):  # it ended before there was anything to read
            lead_in = max(lead_in, self.data().time_to_answer())
        found += load_moves(
            simulation.history,
            {path: each for path, each in simulation.parameters.items() if path != stepped},
            self.visible,
            self.start - lead_in,
            self.end,
        )
        for caution in found:
            self.doubt(caution)
