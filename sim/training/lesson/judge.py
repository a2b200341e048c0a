"""What the blocks that run an exercise share: the lesson as a whole, marks in time, and triggers."""

from __future__ import annotations

from typing import Any, ClassVar, Generic, TypeVar, cast

from pydantic import BaseModel

from sim.engine.block import Block, Context, Stage
from sim.engine.building.assembly import BlockSpec, blaming
from sim.engine.parameters import READING, Access, button, flag, number, signal, text
from sim.engine.state import Stateful
from sim.engine.text.errors import InputError, shown, suggestion
from sim.training.files.conditions import Condition, controller
from sim.training.files.schema import Timing
from sim.training.files.source import Placed

M = TypeVar("M", bound=BaseModel)

LESSON = "lesson"
KINDS = ("step", "event", "question", "objective")  # a block's tag is its kind, a colon and its name


def counter(help: str) -> float:
    return signal("", help, 0, recorded=False)


class Judge(Block):
    stage = Stage.JUDGE

    @classmethod
    def spec(cls, tag: str, **constants: Any) -> BlockSpec:
        """What the file says goes on a class of its own, not among the values, where a trainee could read it."""
        return BlockSpec(tag, type(cls.__name__, (cls,), constants))

    def conclude(self) -> None:
        """The exercise is ending."""


class Target(Judge):
    """A loop's setpoint as the scenario has it. Only the scenario's own events move it."""

    sp = number(
        0, "", -1e9, 1e9, "The setpoint that objectives are judged against.", access=Access.INSTRUCTOR
    )

    def connect(self) -> None:
        self._loop = controller(self.context, self.tag.partition(":")[2])
        reading = self._loop.parameters["sp"]
        self.redeclare("sp", unit=reading.unit, decimals=reading.decimals)

    def settle(self) -> None:
        self.sp = self._loop.sp


class Lesson(Judge):
    """The exercise as a whole. It comes last in the scan."""

    begin_s: ClassVar[float]
    duration_s: ClassVar[float | None]  # None when nothing is scored, and so nothing ends
    hint_count: ClassVar[int]
    open_ended: ClassVar[bool] = False  # a person who needs more time is given it

    press = button("Take as much time again as the duration.", group="Lesson")
    hint = button("Ask for the next hint.", group="Lesson")
    hints = counter("How many of the general hints have been given.")
    ended = flag("The exercise is over, and its score stands.")
    ended_at = signal("s", "When it ended.", 0, recorded=False)
    incident = text("", "What befell the plant, if that is what ended it.", Access.NOBODY, group=READING)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.extensions = 0
        self.steps_come = 0
        self._news = 0

    @property
    def begin_scan(self) -> int:
        return round(self.begin_s / self.context.scan_s)

    @property
    def end_scan(self) -> int | None:
        """When the time runs out, as things stand."""
        return self._end_scan

    @property
    def news(self) -> int:
        """It changes whenever the exercise moves on, so that a watcher need not look at every block."""
        return self._news

    def note_news(self) -> None:
        self._news += 1

    def scans(self, seconds: float) -> int:
        return round(seconds / self.context.scan_s)

    def mark(self, name: str) -> Mark[Any]:
        return self.find(name, *KINDS)

    def objective(self, name: str) -> Any:
        return self.find(name, "objective", "question")

    def find(self, name: str, *kinds: str) -> Any:
        blocks = self.context.blocks
        for kind in kinds:
            if f"{kind}:{name}" in blocks:
                return blocks[f"{kind}:{name}"]
        names = [tag.partition(":")[2] for tag in blocks if tag.partition(":")[0] in kinds]
        raise InputError(f"there is no {' or '.join(kinds)} called {shown(name)}.{suggestion(name, names)}")

    def prepare(self) -> None:
        allowed = None if self.duration_s is None else self.scans(self.duration_s) * (1 + self.extensions)
        self._end_scan = None if allowed is None else self.begin_scan + allowed

    def check(self, name: str, value: Any) -> None:
        if name == "hint" and (self.ended or self.hints >= self.hint_count):
            raise InputError("there are no more hints.")
        if name == "press" and (self.ended or not self.open_ended):
            raise InputError("this exercise has a fixed time.")

    def changed(self, name: str, old: Any) -> None:
        self.hints += name == "hint"
        self.extensions += name == "press"
        self.prepare()

    def step(self) -> None:
        if self._end_scan is None or self.ended:
            return
        if self.context.incident or self.context.scan >= self._end_scan:
            self.finish()

    def finish(self) -> None:
        if not self.ended:
            for block in self.context.blocks.values():
                if isinstance(block, Judge):
                    block.conclude()
            self.ended, self.ended_at = True, self.context.time
            self.incident = self.context.incident
            self.note_news()


class Mark(Generic[M], Judge):
    """Something that happens at a moment, which others can wait for."""

    placed: Placed[M]

    count = counter("How often it has been done.")
    done_at = signal("s", "When it was last done.", 0, recorded=False)

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self._table = self.placed.table
        self.done_scan = -1

    @property
    def table(self) -> M:
        return self._table

    def connect(self) -> None:
        self._lesson = cast(Lesson, self.context.blocks[LESSON])
        self._begin_scan = self._lesson.begin_scan

    @property
    def live(self) -> bool:
        return not self._lesson.ended and self.context.scan >= self._begin_scan

    def tick(self) -> None:
        self.count += 1
        self.done_scan, self.done_at = self.context.scan, self.context.time
        self._lesson.note_news()


class Trigger(Stateful):
    """Comes due a delay after ``at``, ``after`` and ``when`` have all held."""

    def __init__(self, placed: Placed[Any], lesson: Lesson) -> None:
        timing: Timing = placed.table
        self._context = lesson.context
        self._first_scan = lesson.begin_scan + lesson.scans(timing.at or 0.0)
        self._delay = lesson.scans(timing.delay)
        with blaming(placed.origin("after"), ""):
            self._mark = lesson.mark(timing.after) if timing.after else None
        with blaming(placed.origin("when"), ""):
            self.condition = Condition(timing.when, lesson) if timing.when else None
        self.seen = 0.0  # the count of the mark when it last came due
        self.spent = False  # the condition must lapse before it counts again
        self.due_scan = -1

    @property
    def next_scan(self) -> int:
        """The scan that it is known to be waiting for, which may be past."""
        return max(self.due_scan, self._first_scan)

    @property
    def first_scan(self) -> int:
        return self._first_scan

    @property
    def delay_scans(self) -> int:
        return self._delay

    @property
    def after(self) -> Mark[Any] | None:
        return self._mark

    @property
    def awaited(self) -> Mark[Any] | None:
        """The mark that it waits for, until that is done."""
        return self._mark if self._mark is not None and self._mark.count <= self.seen else None

    def is_due(self) -> bool:
        scan = self._context.scan
        if self.due_scan < 0:
            if scan < self._first_scan or (self._mark is not None and self._mark.count <= self.seen):
                return False
            if self.condition is not None:
                holds = self.condition.holds()
                self.spent = self.spent and holds
                if self.spent or not holds:
                    return False
            self.due_scan = scan + self._delay
        return scan >= self.due_scan

    def rearm(self) -> None:
        self.due_scan = -1
        self.seen = self._mark.count if self._mark is not None else 0.0
        self.spent = self._mark is None
        if self.condition is not None:
            self.condition.restart()
