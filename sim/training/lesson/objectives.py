"""Objectives: a measure of the true process over a window of time, and the limits that it must keep."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import Any, ClassVar

from sim.control.alarm import Alarm
from sim.control.trip import Trip
from sim.engine.block import Context
from sim.engine.building.assembly import blaming
from sim.engine.parameters import difference_unit, flag, signal
from sim.engine.state import Stateful
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import SECONDS_PER
from sim.field.valve import Valve
from sim.training.files.conditions import Condition, Figure, controller, target_tag, true_source
from sim.training.files.schema import Amount, ObjectiveTable
from sim.training.lesson.judge import Mark

ON_CONDITION = ("no-trip", "never", "respond", "reach")
_OF_VALUE = ("mean", "highest", "lowest", "final")
_SIGNED = ("ie", "offset")  # their limits apply to their size
_LARGEST_RATIO = 1e6
_SUBJECT, _BAND, _LIMITS = ("loop", "path"), ("within", "low", "high"), ("min", "max")
KEYS_OF_KINDS: dict[str, tuple[str, ...]] = {  # those that say what is measured, and its usual limit
    "band": (*_SUBJECT, "target", *_BAND, "min"),
    **dict.fromkeys(("peak", "iae", "ie", "offset", "overshoot"), (*_SUBJECT, "target", "max")),
    "settling": (*_SUBJECT, "target", *_BAND, "max"),
    "no-trip": (),
    "never": ("when",),
    "respond": ("when", "max"),
    "reach": ("when", "at_end", "max"),
    "acknowledge": ("max",),
    **dict.fromkeys(("travel", "cost"), ("path", "max")),
    **dict.fromkeys((*_OF_VALUE, "spread", "swing"), (*_SUBJECT, *_LIMITS)),
    "ratio": ("of", "over", *_LIMITS),
}


def is_scored(table: ObjectiveTable) -> bool:
    """An objective without a limit only measures, for a ratio or for the debrief."""
    limited = table.min is not None or table.max is not None
    return limited or table.kind in ("band", *ON_CONDITION)


class Tally(Stateful):
    """Running sums over one window, from which every measure follows."""

    def __init__(self) -> None:
        self.begin(0.0, 0.0)

    def begin(self, value: float, error: float) -> None:
        self.scans = self.inside = self.settled_from = 0
        self.first = self.last = self.highest = self.lowest = value
        self.first_error = self.error = error
        self.most = self.least = self.errors = self.sizes = self.sum = self.squares = self.travel = 0.0

    def add(self, value: float, error: float, inside: bool) -> None:
        self.scans += 1
        self.errors += error
        self.sizes += abs(error)
        self.travel += abs(value - self.last)
        shift = value - self.first  # which keeps the digits that a large mean would swamp
        self.sum += shift
        self.squares += shift * shift
        self.last, self.error = value, error
        if error > self.most:
            self.most = error
        elif error < self.least:
            self.least = error
        if value > self.highest:
            self.highest = value
        elif value < self.lowest:
            self.lowest = value
        if inside:
            self.inside += 1
        else:
            self.settled_from = self.scans

    def overshoot(self) -> float:
        beyond = self.most if self.first_error < 0 else -self.least
        return 100 * beyond / abs(self.first_error) if abs(self.first_error) > 1e-9 else 0.0


_MEASURES: dict[str, Callable[[Tally, float], float]] = {
    "band": lambda t, scan_s: 100 * t.inside / t.scans,
    "iae": lambda t, scan_s: t.sizes * scan_s,
    "ie": lambda t, scan_s: t.errors * scan_s,
    "peak": lambda t, scan_s: max(t.most, -t.least),
    "offset": lambda t, scan_s: t.error,
    "overshoot": lambda t, scan_s: t.overshoot(),
    "settling": lambda t, scan_s: t.settled_from * scan_s,
    "mean": lambda t, scan_s: t.first + t.sum / t.scans,
    "spread": lambda t, scan_s: math.sqrt(max(t.squares / t.scans - (t.sum / t.scans) ** 2, 0.0)),
    "swing": lambda t, scan_s: t.highest - t.lowest,
    "highest": lambda t, scan_s: t.highest,
    "lowest": lambda t, scan_s: t.lowest,
    "final": lambda t, scan_s: t.last,
    "travel": lambda t, scan_s: t.travel,
    "cost": lambda t, scan_s: t.last - t.first,
}


class Objective(Mark[ObjectiveTable]):
    """It is done each time that its window closes. A window that never closes is never met."""

    main_loop: ClassVar[str]
    cost_path: ClassVar[str]

    running = flag("Its window is open.")
    so_far = signal("", "The measure over the window that is open.", recorded=False)
    value = signal("", "The measure over the window that counts.", recorded=False)
    met = flag("The objective has been met.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.tally = Tally()
        self.condition: Condition | None = None
        self.figure: Figure | None = None
        self.opens_scan = -1  # of the window that is open or about to open
        self.seen = 0.0  # the count of what opens it
        self.rest_value: float | None = None  # the target of a path that has no other
        self.holds = False
        self.waited: list[int] = []  # the scans for which each alarm has stood unacknowledged

    # Building

    def connect(self) -> None:
        super().connect()
        table, lesson, placed = self._table, self._lesson, self.placed
        self._connect_window()
        kind, unit = table.kind, ""
        self._measure = _MEASURES.get(kind)
        if kind == "ratio":
            if not table.of or not table.over:
                raise placed.refusal("a ratio needs of and over, each the name of an objective.")
            with blaming(placed.origin("of"), ""):
                self._parts = [lesson.find(name, "objective") for name in (table.of, table.over)]
            if self in self._parts:
                raise placed.refusal("a ratio cannot be made of itself.", "of")
        elif kind == "no-trip":
            trips = [block for block in self.context.blocks.values() if isinstance(block, Trip)]
            if not trips:
                raise placed.refusal("this unit has no trip.", "kind")
            self._trips = trips
        elif kind == "acknowledge":
            self._alarms = [block for block in self.context.blocks.values() if isinstance(block, Alarm)]
            if not self._alarms:
                raise placed.refusal("this unit has no alarm.", "kind")
        elif kind in ON_CONDITION:
            if not table.when:
                raise placed.refusal(f"{kind} needs a condition: when.")
            with blaming(placed.origin("when"), ""):
                self.condition = Condition(table.when, lesson, truthful=True)
        else:
            with blaming(placed.origin("path" if table.path else "loop"), ""):
                unit = self._connect_subject()
        in_time = kind in ("settling", "respond", "reach", "acknowledge")
        self._check_units(_LIMITS, "s" if in_time else unit)
        for name in ("value", "so_far"):
            self.redeclare(
                name, kind="time" if in_time else "number", unit="s" if in_time else unit, decimals=None
            )

    def _check_units(self, keys: tuple[str, ...], *units: str) -> None:
        for key in keys:
            written = amount.unit if isinstance(amount := getattr(self._table, key), Amount) else ""
            timed = written.lower() in SECONDS_PER
            if written and not ("s" in units or self.context.edition < 2 if timed else written in units):
                wanted = f"in {units[0]}" if units[0] else "a plain number"
                cause = (
                    f"{key}: {written} would be read as a time"
                    if timed
                    else f"{key}: it is written in {written}"
                )
                raise self.placed.refusal(f"{cause}, but this is {wanted}. Write the number alone.", key)

    def _connect_window(self) -> None:
        table, lesson, placed = self._table, self._lesson, self.placed
        if table.closes is not None and table.length is not None:
            raise placed.refusal("a window has one of to and length.", "length")
        with blaming(placed.origin("from"), ""):
            self._opener = lesson.mark(table.opens) if isinstance(table.opens, str) else None
        with blaming(placed.origin("to"), ""):
            self._closer = lesson.mark(table.closes) if isinstance(table.closes, str) else None
        self._length = math.inf if table.length is None else max(1, lesson.scans(table.length))
        self._last_scan = math.inf
        opens = 0.0 if isinstance(table.opens, str) else table.opens
        if self._opener is None:
            self.opens_scan = self._begin_scan + lesson.scans(opens + table.delay)
        closes = opens + table.delay + table.length if table.length is not None else table.closes
        if isinstance(table.closes, float):
            self._last_scan = self._begin_scan + lesson.scans(table.closes)
        if isinstance(closes, float) and not opens + table.delay < closes <= (lesson.duration_s or math.inf):
            raise placed.refusal("the window must close after it opens, and within the duration.")

    def _connect_subject(self) -> str:
        """Find the value and its target. Returns the unit of the measure."""
        table, context, kind = self._table, self.context, self._table.kind
        path = table.path or (self.cost_path if kind == "cost" else "")
        if kind in ("cost", "travel") and not path:
            raise InputError(f"{kind} needs a path: {'the valve' if kind == 'travel' else 'the money lost'}.")
        if isinstance(context.blocks.get(path), Valve):
            path += ".position"
        loop = table.loop or ("" if path else self.main_loop)
        source = context.locate(path) if path else (controller(context, loop), "pv")
        block, name = true_source(*source)
        if not block.parameters[name].numeric:
            raise InputError(f"{path} is not a number.")
        if not loop and source[1] == "pv" and target_tag(source[0].tag) in context.blocks:
            loop = source[0].tag
        self._read = partial(getattr, block, name)
        self._target: Callable[[], Any] = partial(getattr, self, "rest_value")
        if isinstance(table.target, str):
            with blaming(self.placed.origin("target"), ""):
                self.figure = Figure(table.target, self._lesson, truthful=True)
            self._target = self.figure.read
        elif table.target is not None:
            self._target = partial(float, table.target)
        elif loop:
            self._target = partial(getattr, context.blocks[target_tag(controller(context, loop).tag)], "sp")
        if kind in ("band", "settling") and (table.within, table.low, table.high) == (None, None, None):
            raise self.placed.refusal(f"{kind} needs within, or low and high.")
        self._within = math.inf if table.within is None else table.within
        self._low = -math.inf if table.low is None else table.low
        self._high = math.inf if table.high is None else table.high
        unit = block.parameters[name].unit
        self._check_units(("target", "low", "high"), unit)
        self._check_units(("within",), difference_unit(unit), unit)
        if kind in ("band", "overshoot"):
            return "%"
        return unit if kind in _OF_VALUE else difference_unit(unit) + "·s" * (kind in ("iae", "ie"))

    def settle(self) -> None:
        if self._measure is not None:
            self.rest_value = self._read()

    # Running

    def step(self) -> None:
        table, scan, opener = self._table, self.context.scan, self._opener
        if self._lesson.ended:
            return
        if table.kind == "ratio":
            self._divide()
            return
        if self.running:
            self._sample()
        if opener is not None and opener.count > self.seen and not (self.seen and table.take == "first"):
            self.seen, self.running = opener.count, False
            self.opens_scan = opener.done_scan + self._lesson.scans(table.delay)
        if not self.running and 0 <= self.opens_scan <= scan:
            self._open()
            if scan > self.opens_scan:
                self._sample()

    def _open(self) -> None:
        self.running, self.so_far, self.waited = True, 0.0, []
        value = self._read() if self._measure is not None else 0.0
        self.tally.begin(value, value - self._target() if self._measure is not None else 0.0)
        if self.condition is not None:
            self.condition.restart()

    def _is_closed(self) -> bool:
        closer = self._closer
        return closer is not None and closer.count > 0 and closer.done_scan >= self.opens_scan

    def _sample(self) -> None:
        tally, kind, context = self.tally, self._table.kind, self.context
        if self._is_closed():
            self._close()
            return
        settled = False
        if self._measure is not None:
            value = self._read()
            error = value - self._target()
            tally.add(value, error, abs(error) <= self._within and self._low <= value <= self._high)
            self.so_far = self._measure(tally, context.scan_s)
        elif kind == "acknowledge":
            tally.scans += 1
            self._time_alarms()
        else:
            tally.scans += 1
            condition = self.condition
            self.holds = condition.holds() if condition else any(trip.tripped for trip in self._trips)
            self.so_far = float(self.holds) if kind in ("no-trip", "never") else tally.scans * context.scan_s
            settled = self.holds and not (kind == "reach" and self._table.at_end)
        if settled or tally.scans >= self._length or context.scan >= self._last_scan:
            self._close()

    def _time_alarms(self) -> None:
        """One that has returned to normal still wants acknowledging. One that is shelved has been dealt with."""
        waiting = [alarm.status in ("unacknowledged", "returned") for alarm in self._alarms]
        if self.waited or any(waiting):
            waited = zip_longest(self.waited, waiting, fillvalue=0)
            self.waited = [(scans + 1) * waits for scans, waits in waited] if any(waiting) else []
            self.so_far = max(self.so_far, max(self.waited, default=0) * self.context.scan_s)

    def _close(self) -> None:
        kind, tally = self._table.kind, self.tally
        self.running, self.opens_scan = False, -1
        if not tally.scans:
            return
        if kind in ON_CONDITION:
            sound = self.holds == (kind in ("respond", "reach"))
        else:
            sound = kind != "settling" or tally.settled_from < tally.scans
        self._record(self.so_far, sound)

    def _divide(self) -> None:
        above, below = self._parts
        if above.count and below.count and above.count + below.count > self.seen:
            self.seen = above.count + below.count
            sound = abs(above.value) < _LARGEST_RATIO * abs(below.value)
            self._record(abs(above.value / below.value) if sound else _LARGEST_RATIO, sound)

    def _record(self, value: float, sound: bool) -> None:
        table = self._table
        if not math.isfinite(value):  # its target is a value that has not been measured
            return
        least = 100.0 if table.kind == "band" and table.min is None else table.min
        size, kept = (abs(value), abs(self.value)) if table.kind in _SIGNED else (value, self.value)
        met = sound and (least is None or size >= least) and (table.max is None or size <= table.max)
        better = met > self.met or (met == self.met and (size < kept if least is None else size > kept))
        if not self.count or table.take == "last" or (table.take == "best" and better):
            self.value, self.met = value, met
        self.tick()

    def conclude(self) -> None:
        table = self._table
        if table.kind == "ratio":
            self._divide()
        elif self.running and ((table.closes is None and table.length is None) or self._is_closed()):
            self._close()
        self.running = False
