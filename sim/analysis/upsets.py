"""The upsets of a run, each with what it did to a loop."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sim.analysis.metrics import settling_time, travel
from sim.control.feedforward import Feedforward
from sim.control.pid import Pid
from sim.engine.block import Block, Stage
from sim.engine.commands import JournalEntry
from sim.engine.history import History
from sim.engine.parameters import LOAD, MALFUNCTION, Parameter

MOST_UPSETS = 200
_NOISE_BAND = 5.0  # standard deviations: within this a noisy PV counts as settled
_PEAK_SEEN = 1.25
_STAYED = 1.2  # until it has stayed for a fifth as long again, it may only be passing through


def downstream(block: Block) -> list[Block]:
    """What a controller's output passes through on its way, ending with the valve."""
    chain = []
    while outlets := [name for name, wire in block.wires.items() if wire.kind == "outlet"]:
        block = getattr(block, outlets[0]).owner
        chain.append(block)
    return chain


def feedforwards(controller: Pid) -> list[Feedforward]:
    """The feedforward blocks between a controller and its secondary or valve."""
    found = []
    for block in downstream(controller):
        if isinstance(block, Pid):
            break
        if isinstance(block, Feedforward):
            found.append(block)
    return found


@dataclass(frozen=True)
class LoopPaths:
    """Where a loop's figures are read from."""

    tag: str
    valve_path: str = ""
    cost_path: str = ""
    noise_band: float = 0.0

    @classmethod
    def of(cls, controller: Pid, cost_path: str = "") -> LoopPaths:
        valve = downstream(controller)[-1]
        noise = getattr(controller.measurement, "noise", 0.0) * controller.context.noise
        valve_path = f"{valve.tag}.position" if valve.stage is Stage.VALVE else ""
        return cls(controller.tag, valve_path, cost_path, _NOISE_BAND * noise * controller.span / 100)


@dataclass(frozen=True)
class Outcome:
    """In PV units, seconds, percent of valve stroke and dollars."""

    length_s: float
    ie: float
    iae: float
    peak: float
    settling_s: float | None
    travel: float | None
    cost: float | None


def measure(history: History, loop: LoopPaths, start: float, end: float) -> Outcome:
    times, (pv, sp) = history.together([f"{loop.tag}.pv", f"{loop.tag}.sp"], start, end)
    error = pv - sp
    if len(times) < 2:
        return Outcome(0.0, 0.0, 0.0, 0.0, None, None, None)
    steps = np.diff(times)
    length_s = float(times[-1] - times[0])
    settled_s = settling_time(times - times[0], error, least_band=loop.noise_band)
    return Outcome(
        length_s,
        float(error[1:] @ steps),
        float(np.abs(error[1:]) @ steps),
        float(np.abs(error[1:]).max()),
        settled_s if length_s >= _STAYED * settled_s else None,
        travel(history.series(loop.valve_path, start, end)[1]) if loop.valve_path else None,
        history.value_at(loop.cost_path, end) - history.value_at(loop.cost_path, start)
        if loop.cost_path
        else None,
    )


@dataclass
class Upset:
    number: int
    entry: JournalEntry
    start: float
    end: float  # the next upset, or the longest that one is measured
    scheme: str  # the feedforward in force when it came
    history: History | None  # gone once two later runs have replaced it
    abandoned: bool = False  # by a reset or a backtrack
    outcome: Outcome | None = None

    def resembles(self, other: Upset) -> bool:
        def kind(entry: JournalEntry) -> tuple[str, str, bool]:
            return entry.command.path, entry.command.shape, entry.after > entry.before

        return kind(self.entry) == kind(other.entry)


class UpsetLog:
    """Follows the journal. Rows outlive a reset, so that one run can be set against another."""

    def __init__(
        self, history: History, parameters: Mapping[str, Parameter], loop: LoopPaths, longest_s: float
    ) -> None:
        self.loop = loop
        self.rows: list[Upset] = []
        self.abandoned: History | None = None  # the latest run that was reset or backtracked
        self._history = history
        self._parameters = parameters
        self._longest_s = longest_s

    def is_upset(self, entry: JournalEntry) -> bool:
        path, shape = entry.command.path, entry.command.shape
        relevant = self._parameters[path].group in (LOAD, MALFUNCTION) or path == f"{self.loop.tag}.sp"
        return relevant and shape != "stop" and (entry.after != entry.before or shape == "series")

    def note(self, entries: Iterable[JournalEntry], scheme: str) -> None:
        for entry in entries:
            time, last = entry.scan * self._history.scan_s, self.latest
            if not self.is_upset(entry):
                if last and entry.command.path == f"{self.loop.tag}.mode":
                    self._end_if_settled(last, time)
                continue
            if last and time - last.start < self._longest_s / 200:  # a few quick clicks are one upset
                if last.entry.command.path == entry.command.path:
                    last.entry = JournalEntry(
                        last.entry.scan, entry.command, entry.source, last.entry.before, entry.after
                    )
                    last.scheme = scheme
                continue
            if last:
                last.end, last.outcome = min(last.end, time), None
            number = self.rows[-1].number + 1 if self.rows else 1
            self.rows.append(Upset(number, entry, time, time + self._length_s(entry), scheme, self._history))
        del self.rows[:-MOST_UPSETS]

    def _end_if_settled(self, upset: Upset, time: float) -> None:
        """What is done by hand to a loop that has come to rest, such as a step test, is no part of its upset."""
        if time < upset.end and measure(self._history, self.loop, upset.start, time).settling_s is not None:
            upset.end, upset.outcome = time, None

    def _length_s(self, entry: JournalEntry) -> float:
        """A long pulse is a step and a step back, and only the first is measured."""
        command = entry.command
        is_long_pulse = command.shape == "pulse" and command.time >= self._longest_s / 12
        return min(command.time, self._longest_s) if is_long_pulse else self._longest_s

    def abandon(self, since: float) -> None:
        """Call this before the run is taken back to `since`."""
        self.update()
        self.abandoned = self._history.fork()
        for row in self.rows:
            if row.abandoned:
                row.history = None
            elif row.start >= since:
                row.history, row.abandoned = self.abandoned, True
                row.end = min(row.end, self.abandoned.end_time)
        if last := self.latest:
            last.end, last.outcome = last.start + self._length_s(last.entry), None

    def update(self) -> None:
        """Measure the rows that are still growing."""
        for row in self.rows:
            if row.history is self._history:
                length_s = min(row.end, self._history.end_time) - row.start
                if row.outcome is None or not math.isclose(
                    row.outcome.length_s, length_s, abs_tol=self._history.scan_s
                ):
                    row.outcome = measure(self._history, self.loop, row.start, row.end)

    @property
    def latest(self) -> Upset | None:
        return next((row for row in reversed(self.rows) if not row.abandoned), None)

    def forerunner(self, upset: Upset) -> Upset | None:
        """The upset to compare with: the last one like it, or else simply the last."""
        earlier = [
            row for row in reversed(self.rows) if row.number < upset.number and row.history is not None
        ]
        return next((row for row in earlier if row.resembles(upset)), earlier[0] if earlier else None)

    def comparable(self, upset: Upset, other: Upset) -> bool:
        """False if the other was cut off so early that this one's worst came later, as when it trips the unit."""
        return upset.outcome is None or upset.outcome.peak <= _PEAK_SEEN * self.compare(upset, other)[0].peak

    def compare(self, upset: Upset, other: Upset) -> tuple[Outcome, Outcome]:
        """Both, over the same length of time."""
        assert upset.history is not None and other.history is not None
        length_s = min(min(upset.end, upset.history.end_time) - upset.start, other.end - other.start)
        return (
            measure(upset.history, self.loop, upset.start, upset.start + length_s),
            measure(other.history, self.loop, other.start, other.start + length_s),
        )
