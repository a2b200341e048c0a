"""Steps, questions, and the events that wait for something other than the clock."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from sim.engine.block import Context
from sim.engine.building.assembly import blaming
from sim.engine.commands import Event
from sim.engine.parameters import Access, button, flag, number, signal
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import parse_number
from sim.training.files.conditions import Condition, Figure
from sim.training.files.schema import Asking, EventTable, StepTable
from sim.training.lesson.judge import Mark, Trigger, counter


class Happening(Mark[EventTable]):
    event: ClassVar[Event]

    press = button("Set it off.", group="Lesson")
    ready = flag("Its button can be pressed.")
    offered = flag("Its button is on show.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.pressed = False
        self.rests_until = 0

    def connect(self) -> None:
        super().connect()
        self.trigger = Trigger(self.placed, self._lesson)
        with blaming(self.placed.origin("until"), ""):
            self._until = self._lesson.mark(self._table.until) if self._table.until else None

    @property
    def is_over(self) -> bool:
        return bool(
            (self.count and not self._table.repeat) or (self._until is not None and self._until.count)
        )

    def check(self, name: str, value: Any) -> None:
        if name == "press" and not (self.ready and self.live):
            raise InputError("this cannot be set off just now.")

    def changed(self, name: str, old: Any) -> None:
        self.pressed, self.ready = True, False

    def _is_due(self) -> bool:
        rested = self.context.scan >= self.rests_until
        return not self.is_over and self.live and rested and self.trigger.is_due()

    def review(self) -> None:
        if self._table.button:
            self.ready = self._is_due() and not self.pressed
            self.offered = (self.offered or self.ready) and not self.is_over

    def step(self) -> None:
        if self._table.button:
            self.review()
            if not self.pressed or self._lesson.ended:
                return
        elif self._is_due():
            self.trigger.rearm()
        else:
            return
        self.pressed = False
        self.rests_until = self.context.scan + max(1, self._lesson.scans(self._table.rest))
        self.tick()
        self.context.fire(self.event)

    def conclude(self) -> None:
        self.ready = False


class PosedQuestion(Mark[Asking]):
    """It is done when it has been answered rightly, or the tries have run out."""

    answer = number(0, "", -1e12, 1e12, "The trainee's answer.", access=Access.OPERATOR, group="Lesson")
    open = flag("It can be answered.")
    tries = counter("How often it has been answered.")
    met = flag("The answer is right.")
    value = signal("", "The right number, as it stood when the answer was given.", recorded=False)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        table = self._table
        self.redeclare("answer", unit=table.unit)
        if table.choices:
            self.redeclare("answer", kind="choice", default="", choices=tuple(table.choices))
            self.answer = self.parameters["answer"].default

    def connect(self) -> None:
        super().connect()
        table, placed = self._table, self.placed
        self.trigger = None if isinstance(table, StepTable) else Trigger(placed, self._lesson)
        if (table.answer is not None) == bool(table.answer_from) and not (table.prediction and table.choices):
            raise placed.refusal("a question needs one of answer and answer_from.")
        if table.choices and table.answer_from:
            raise placed.refusal("answer_from gives a number, so there can be no choices.", "answer_from")
        with blaming(placed.origin("answer"), "answer"):
            self._right = None if table.answer is None else self.parameters["answer"].parse(table.answer)
        with blaming(placed.origin("answer_from"), ""):
            self.figure = Figure(table.answer_from, self._lesson) if table.answer_from else None
        with blaming(placed.origin("tolerance"), "tolerance"):
            written = str(table.tolerance).strip()
            self._relative = written.endswith("%")
            self._tolerance = abs(parse_number(written.removesuffix("%")))

    def right_answer(self) -> Any:
        return self.figure.read() if self.figure is not None else self._right

    def check(self, name: str, value: Any) -> None:
        if name == "answer" and not (self.open and self.live):
            raise InputError(
                "it has been answered already." if self.count else "it is not being asked just now."
            )

    def changed(self, name: str, old: Any) -> None:
        right = self.right_answer()
        if self._table.choices:
            self.met = self.answer == right
        elif math.isfinite(right):
            self.value = right
            allowed = self._tolerance * abs(right) / 100 if self._relative else self._tolerance
            self.met = abs(self.answer - right) <= allowed * (1 + 1e-9)
        self.tries += 1
        if self.met or self.tries >= self._table.tries or self._table.prediction:
            self.open = False
            self.tick()

    def step(self) -> None:
        if self.trigger is not None and not self.open and not self.count and self.live:
            self.open = self.trigger.is_due()
        if self.open and self.figure is not None:
            self.figure.read()  # so that a change is counted from when the question came up

    review = step

    def conclude(self) -> None:
        self.open = False


class Step(Mark[StepTable]):
    """Steps come up one at a time. They also tick when a command is given, so a paused run answers at once."""

    previous: ClassVar[str]  # the tag of the step before
    is_last: ClassVar[bool]
    label: ClassVar[str]  # of its button, if it has one

    press = button("Go on to the next step.", group="Lesson")
    hint = button("Ask for a hint.", group="Lesson")
    hints = counter("How many of its hints have been given.")
    active = flag("This is the step that is up.")
    ready = flag("Its button can be pressed.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.pressed = False
        self.astray = False  # its premise does not hold
        self.probed = 0  # how many steps had come up when the premise was last tried ahead of time
        self.sound_at = -1  # the index of the last step that came up with this one's premise holding

    def connect(self) -> None:
        super().connect()
        blocks, table, placed = self.context.blocks, self._table, self.placed
        with blaming(placed.origin("premise"), ""):
            self.premise = Condition(table.premise, self._lesson) if table.premise else None
        if bool(table.premise) != bool(table.otherwise):
            cause = "premise and otherwise go together: the condition, and what to say when it does not hold."
            raise placed.refusal(cause, "premise" if table.premise else "otherwise")
        self.trigger = Trigger(self.placed, self._lesson)
        self._previous: Any = blocks.get(self.previous)
        self._question: Any = blocks.get(self.tag.replace("step:", "question:"))

    @property
    def question(self) -> PosedQuestion | None:
        return self._question

    @property
    def came_up_scan(self) -> int:
        """Once it has."""
        return self._begin_scan if self._previous is None else self._previous.done_scan

    @property
    def waits_for_reply(self) -> bool:
        """Its button or its question is all that is left."""
        return self.ready or (self._question is not None and self._question.open)

    def check(self, name: str, value: Any) -> None:
        if not (self.active and self.live):
            raise InputError("this is not the step that is up.")
        if name == "press" and not self.ready:
            raise InputError("this step has not been done yet.")
        if name == "hint" and self.hints >= len(self._table.hint):
            raise InputError("there are no more hints.")

    def changed(self, name: str, old: Any) -> None:
        self.hints += name == "hint"
        self.pressed = self.pressed or name == "press"

    def step(self) -> None:
        if self.count or not self.live:
            return
        if self._previous is not None and not self._previous.count:
            self._probe()
            return
        before = self.active, self.astray, self.waits_for_reply
        if not self.active:
            self.active = True
            self._lesson.steps_come += 1
            self._probe()
        self.astray = self.premise is not None and not self.premise.holds()
        if self.trigger.is_due():
            self._go_on()
        if before != (self.active, self.astray, self.waits_for_reply):
            self._lesson.note_news()

    def _probe(self) -> None:
        """Try the premise as each step comes up, to know how far back it last held."""
        if self.premise is not None and self.probed != self._lesson.steps_come:
            self.probed = self._lesson.steps_come
            self.premise.restart()
            if self.premise.holds():
                self.sound_at = self.probed - 1

    def _go_on(self) -> None:
        if self._question is not None and not self._question.count:
            self._question.open = True
            return
        self.ready = bool(self.label) and not self.pressed
        if not self.ready:
            self.active = False
            self.tick()
            if self.is_last:
                self._lesson.finish()

    review = step

    def conclude(self) -> None:
        self.active = self.ready = False
