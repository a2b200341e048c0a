"""A latched safety trip with first-out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from sim.engine.block import Block, Context, Holdable, Reader, Stage
from sim.engine.errors import InputError, shown, suggestion
from sim.engine.parameters import FAULT, READING, Access, button, flag, number, signal, switch, table, text
from sim.engine.quantities import parse_number, parse_time

_CAUSE_KEYS = ("input", "above", "below", "delay")
_SPURIOUS = "Spurious trip"


@dataclass(frozen=True)
class Cause:
    name: str
    path: str
    read: Reader
    sign: float  # +1 trips above the limit, −1 below
    limit: float
    delay_s: float

    @property
    def present(self) -> bool:
        return self.sign * (self.read() - self.limit) > 0


class Trip(Block):
    stage = Stage.WATCH

    causes = table('Each cause by name: { input = "FT-100.pv", below = 20, delay = "3 s" }, or with above.')
    holds = table("The valves and controllers that it seizes, each with the percent it is held at.")
    recovery = text("", "Help: how to bring the unit back.")

    reset = button("Release the trip. This works only when no cause stands.", group="Operation")
    bypassed = switch(False, "The trip is defeated, and will not act.", **FAULT)
    spurious = switch(False, "The trip acts without a cause.", **FAULT)

    tripped = flag("The trip has acted, and has not been reset.")
    first_out = text("", "The cause that came first.", Access.NOBODY, group=READING)
    standing = text("", "The causes that stand in the way of a reset.", Access.NOBODY, group=READING)
    since = signal("s", "When it last tripped.", 0, recorded=False)
    count = number(0, "", 0, 1e9, "How often it has tripped.", access=Access.NOBODY, group=READING)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.pending_scans: list[int] = []

    @property
    def watched(self) -> list[Cause]:
        return self._causes

    def connect(self) -> None:
        if not self.causes:
            raise InputError("a trip needs at least one cause.")
        self._causes = [self._cause(name, spec) for name, spec in self.causes.items()]
        self.pending_scans = [0] * len(self._causes)
        self._held: list[tuple[Holdable, float]] = []
        for tag, percent in self.holds.items():
            block = self.context.block(tag)
            if not isinstance(block, Holdable) or not 0 <= parse_number(percent) <= 100:
                raise InputError(
                    f"it can hold a valve or controller at 0 to 100 %, not {tag} at {shown(percent)}."
                )
            self._held.append((block, parse_number(percent)))

    def _cause(self, name: str, spec: object) -> Cause:
        if not isinstance(spec, dict) or "input" not in spec or ("above" in spec) == ("below" in spec):
            raise InputError(f"the cause {shown(name)} needs an input, and one of above and below.")
        for key in spec.keys() - set(_CAUSE_KEYS):
            raise InputError(
                f"the cause {shown(name)} has no setting {shown(key)}.{suggestion(key, _CAUSE_KEYS)}"
            )
        block, attribute = self.context.locate(spec["input"])
        if not block.parameters[attribute].numeric:
            raise InputError(f"{spec['input']} is not a number.")
        sign, limit = (1.0, spec["above"]) if "above" in spec else (-1.0, spec["below"])
        read = partial(getattr, block, attribute)
        return Cause(name, spec["input"], read, sign, parse_number(limit), parse_time(spec.get("delay", 0)))

    def _standing(self) -> str:
        names = [] if self.bypassed else [cause.name for cause in self._causes if cause.present]
        return ", ".join([*names, _SPURIOUS] if self.spurious else names)

    def check(self, name: str, value: Any) -> None:
        if name == "reset" and self.tripped and (standing := self._standing()):
            raise InputError(f"it cannot be reset while a cause stands: {standing}.")

    def changed(self, name: str, old: Any) -> None:
        if name == "bypassed" or self.tripped:
            self.pending_scans = [0] * len(self._causes)
        if name == "reset" and self.tripped:
            self.tripped, self.standing = False, ""
            for block, _ in self._held:
                block.release(self.tag)
            self.context.notify("return", self.tag, f"{self.description}: reset", 1)

    def step(self) -> None:
        if self.tripped:
            self.standing = self._standing()
        elif self.spurious:
            self._act(_SPURIOUS)
        elif not self.bypassed:
            for index, cause in enumerate(self._causes):
                if cause.sign * (cause.read() - cause.limit) <= 0:
                    self.pending_scans[index] = 0
                    continue
                self.pending_scans[index] += 1
                if self.pending_scans[index] > round(cause.delay_s / self.context.scan_s):
                    self._act(cause.name)
                    return

    def _act(self, cause: str) -> None:
        self.tripped, self.first_out, self.since = True, cause, self.context.time
        self.standing = self._standing()
        self.count += 1
        for block, percent in self._held:
            block.hold(self.tag, percent)
        self.context.notify("trip", self.tag, f"{self.description}: {cause}", 1)
