"""A latched safety trip with first-out, and the steps that bring the unit back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from sim.control.checks import Criterion, read_check
from sim.engine.block import Block, Context, Holdable, Reader, Stage, wire
from sim.engine.parameters import FAULT, READING, Access, button, flag, number, signal, switch, table, text
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import parse_number, parse_time

_CAUSE_KEYS = ("input", "above", "below", "delay")
_ON_LINE = ""  # the name of the condition that is no step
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


@dataclass(frozen=True)
class RecoveryStep:
    name: str
    text: str
    done: Criterion
    lasting_s: float = 0.0  # how long `done` must hold without a break
    until: str = ""  # until this later step is done, the tick goes again if `done` stops holding


class Trip(Block):
    stage = Stage.WATCH

    covered = wire(
        "On while another trip's steps cover this one's, which then end at the reset.", default=0.0
    )

    causes = table('Each cause by name: { input = "FT-100.pv", below = 20, delay = "3 s" }, or with above.')
    holds = table("The valves and controllers that it seizes, each with the percent it is held at.")
    recovery = text("", "Help: how to bring the unit back. Its steps are added to this, numbered.")
    steps = table('The recovery in order: { text = "Reset the trip.", input = "trip.tripped", is = false }.')
    on_line = table("A condition that ends the recovery, for a unit that is brought back some other way.")

    reset = button("Release the trip. This works only when no cause stands.", group="Operation")
    bypassed = switch(False, "The trip is defeated, and will not act.", **FAULT)
    spurious = switch(False, "The trip acts without a cause.", **FAULT)

    tripped = flag("The trip has acted, and has not been reset.")
    first_out = text("", "The cause that came first.", Access.NOBODY, group=READING)
    standing = text("", "The causes that stand in the way of a reset.", Access.NOBODY, group=READING)
    since = signal("s", "When it last tripped.", 0, recorded=False)
    count = number(0, "", 0, 1e9, "How often it has tripped.", access=Access.NOBODY, group=READING)
    recovering = flag("It has tripped, and the last step of the recovery is not yet done.")
    steps_done = number(0, "", 0, 1e9, "Steps of the recovery done.", access=Access.NOBODY, group=READING)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.pending_scans: list[int] = []
        self.met_since: dict[str, int] = {}  # the scan from which each condition that is awaited has held

    @property
    def watched(self) -> list[Cause]:
        return self._causes

    @property
    def recovery_steps(self) -> list[RecoveryStep]:
        return self._steps

    @property
    def recovery_preface(self) -> str:
        """The `recovery` text without its steps."""
        return self._preface

    def connect(self) -> None:
        if not self.causes:
            raise InputError("a trip needs at least one cause.")
        self._causes = [self._cause(name, spec) for name, spec in self.causes.items()]
        self.pending_scans = [0] * len(self._causes)
        self._held = self._positions(self.holds)
        self._steps = self._read_steps()
        self._kept = self._kept_steps()
        self._on_line = None
        if self.on_line:
            done = read_check(self.context, "on_line", self.on_line, ("for",))
            self._on_line = RecoveryStep(_ON_LINE, "", done, parse_time(self.on_line.get("for", 0)))
        self._preface = self.recovery.strip()
        if self._steps:
            numbered = "\n".join(f"{place}. {step.text}" for place, step in enumerate(self._steps, 1))
            self.recovery = f"{self._preface}\n\n{numbered}".strip()

    def _read_steps(self) -> list[RecoveryStep]:
        """Advice has no condition, and so no tick of its own: it opens the step after it."""
        steps, texts = [], []
        for name, spec in self.steps.items():
            if not isinstance(spec, dict) or not isinstance(spec.get("text"), str):
                raise InputError(f"the step {shown(name)} needs a text.")
            texts.append(spec["text"])
            if len(spec) > 1:
                done = read_check(self.context, name, spec, ("text", "for", "until"))
                lasting_s, until = parse_time(spec.get("for", 0)), str(spec.get("until", ""))
                steps.append(RecoveryStep(name, " ".join(texts), done, lasting_s, until))
                texts = []
        if texts:
            raise InputError("the last step needs an input, to show that the unit is back on line.")
        return steps

    def _kept_steps(self) -> list[tuple[int, int]]:
        """The place of each step that has an `until`, with the place of the step that it names."""
        names, kept = [step.name for step in self._steps], []
        for place, step in enumerate(self._steps):
            if step.until in names[place + 1 :]:
                kept.append((place, names.index(step.until)))
            elif step.until:
                raise InputError(
                    f"in {shown(step.name)}, until must name a later step that has a condition, "
                    f"not {shown(step.until)}.{suggestion(step.until, names[place + 1 :])}"
                )
        return kept

    def _positions(self, percents: dict[str, Any]) -> list[tuple[Holdable, float]]:
        positions = []
        for tag, percent in percents.items():
            block = self.context.block(tag)
            if not isinstance(block, Holdable) or not 0 <= parse_number(percent) <= 100:
                raise InputError(
                    f"it can hold a valve or controller at 0 to 100 %, not {tag} at {shown(percent)}."
                )
            positions.append((block, parse_number(percent)))
        return positions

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
            self._reset()
            self.context.notify("return", self.tag, f"{self.description}: reset", 1)

    def _reset(self) -> None:
        self._release()

    def _release(self) -> None:
        for block, _ in self._held:
            block.release(self.tag)

    def step(self) -> None:
        self._watch()
        if self.recovering:
            self.review()

    def review(self) -> None:
        """Tick off the steps that are done, in order, and go back to one that has come undone."""
        if not self.recovering:
            return
        steps, done = self._steps, int(self.steps_done)
        for place, until in self._kept:
            if place < done <= until and not steps[place].done.holds():
                done, self.met_since = place, {}
        while done < len(steps) and self._has_held(steps[done]):
            done += 1
        self.steps_done = float(done)
        if not self.tripped and (self.covered() or (self._on_line and self._has_held(self._on_line))):
            self.recovering = False
        elif steps:
            self.recovering = self.tripped or done < len(steps)
        else:  # it is over when its loops are back
            by_hand = any(getattr(block, "mode", "") == "manual" for block, _ in self._held)
            self.recovering = self.tripped or by_hand

    def _has_held(self, step: RecoveryStep) -> bool:
        if not step.done.holds():
            self.met_since.pop(step.name, None)
            return False
        scans = self.context.scan - self.met_since.setdefault(step.name, self.context.scan)
        return scans * self.context.scan_s >= step.lasting_s - 1e-9

    def _watch(self) -> None:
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
        self.recovering, self.steps_done, self.met_since = True, 0.0, {}
        for block, percent in self._held:
            block.hold(self.tag, percent)
        self.context.notify("trip", self.tag, f"{self.description}: {cause}", 1)
