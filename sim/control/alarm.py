"""A process alarm, with the states of ISA-18.2."""

from __future__ import annotations

from typing import Any

from sim.engine.block import Block, Context, Stage, wire
from sim.engine.parameters import (
    DESIGN,
    READING,
    Access,
    button,
    choice,
    difference_unit,
    flag,
    number,
    signal,
    state,
    text,
    time,
)
from sim.engine.text.errors import InputError

PRIORITIES = ("critical", "high", "medium", "low")
STATES = ("normal", "unacknowledged", "acknowledged", "returned", "shelved")
LONGEST_SHELVING_S = 8 * 3600.0
_SETTINGS: dict[str, Any] = {"group": "Alarm"}


class Alarm(Block):
    stage = Stage.WATCH

    input = wire('The value that it watches. For a flag such as TT-101.bad, use kind = "on".')
    reference = wire("For a deviation alarm, the setpoint.", default=0.0)

    kind = choice("high", ("high", "low", "deviation", "on"), "What counts as abnormal.", **DESIGN)
    limit = number(0, "", -1e9, 1e9, "Where the alarm comes in.", **_SETTINGS)
    deadband = number(0, "", 0, 1e9, "How far back the value must come before it clears.", **_SETTINGS)
    on_delay = time(0.0, "How long the condition must last before it annunciates.", high=3600.0, **_SETTINGS)
    priority = choice("medium", PRIORITIES, "How soon the operator must act.", **_SETTINGS)
    cause = text("", "Help: what usually brings it in.")
    consequence = text("", "Help: what follows if nobody acts.")
    action = text("", "Help: what to do.")

    acknowledge = button("Say that the alarm has been seen.", group="Operation")
    shelve_reason = text("", "Why it is shelved.", Access.OPERATOR, group="Operation")
    shelve = time(
        0.0, "Keep it quiet for so long. 0 brings it back.", 0.0, LONGEST_SHELVING_S,
        access=Access.OPERATOR, group="Operation",
    )  # fmt: skip

    status = state("normal", STATES, "Its state. Returned means back to normal but not acknowledged.")
    active = flag("The abnormal condition stands.")
    since = signal("s", "When it last came in.", 0, recorded=False)
    shelved_until = signal("s", "When the shelving ends.", 0, recorded=False)
    count = number(0, "", 0, 1e9, "How often it has annunciated.", access=Access.NOBODY, group=READING)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.pending_scans = 0

    @property
    def rank(self) -> int:
        """1 for critical to 4 for low."""
        return PRIORITIES.index(self.priority) + 1

    def connect(self) -> None:
        if source := self.wired_to("input"):
            gap = difference_unit(source.unit)
            self.redeclare(
                "limit", unit=gap if self.kind == "deviation" else source.unit, decimals=source.decimals
            )
            self.redeclare("deadband", unit=gap)

    def prepare(self) -> None:
        self._sign = -1.0 if self.kind == "low" else 1.0
        self._comes_in = 0.5 if self.kind == "on" else self._sign * self.limit
        self._clears = 0.5 if self.kind == "on" else self._comes_in - self.deadband
        self._deviation = self.kind == "deviation"
        self._delay_scans = round(self.on_delay / self.context.scan_s)

    def check(self, name: str, value: Any) -> None:
        if name == "shelve" and value and not self.shelve_reason.strip():
            raise InputError("give a reason for shelving first (shelve_reason).")

    def changed(self, name: str, old: Any) -> None:
        if name == "acknowledge":
            self.status = {"unacknowledged": "acknowledged", "returned": "normal"}.get(
                self.status, self.status
            )
        elif name == "shelve":
            self.shelved_until = self.context.time + self.shelve
            if self.shelve:
                self.status = "shelved"
            elif self.status == "shelved":
                self._unshelve()
        self.prepare()

    def settle(self) -> None:
        if self.shelve:
            self.status, self.shelved_until = "shelved", self.shelve

    def step(self) -> None:
        value = abs(self.input() - self.reference()) if self._deviation else self._sign * self.input()
        if self.active:
            if value < self._clears:
                self._clear()
        elif value > self._comes_in:
            self.pending_scans += 1
            if self.pending_scans > self._delay_scans:
                self.active, self.pending_scans = True, 0
                if self.status != "shelved":
                    self._annunciate()
        elif self.pending_scans:
            self.pending_scans = 0
        if self.shelve and self.context.time >= self.shelved_until:
            self._unshelve()

    def _annunciate(self) -> None:
        self.status, self.since = "unacknowledged", self.context.time
        self.count += 1
        self.context.notify("alarm", self.tag, self.description, self.rank)

    def _clear(self) -> None:
        self.active = False
        if self.status != "shelved":
            self.status = "returned" if self.status == "unacknowledged" else "normal"
            self.context.notify("return", self.tag, f"{self.description}: back to normal", self.rank)

    def _unshelve(self) -> None:
        self.status, self.shelve, self.shelve_reason = "normal", 0.0, ""
        if self.active:
            self._annunciate()
