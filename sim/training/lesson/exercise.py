"""The exercise in a scenario: its events, steps, questions and objectives, and the blocks that run them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

from sim.control.presets import flatten
from sim.engine.building.assembly import BlockSpec, blaming
from sim.engine.commands import Command, Event, Shape
from sim.engine.text.errors import shown, suggestion
from sim.training.files.bundle import Bundle
from sim.training.files.conditions import target_tag
from sim.training.files.schema import ActionTable, Asking, Changing, Document, EventTable, Part, StepTable
from sim.training.files.source import Placed
from sim.training.lesson.judge import LESSON, Lesson, Target
from sim.training.lesson.objectives import Objective
from sim.training.lesson.steps import Happening, PosedQuestion, Step

MOST_WAITING_EVENTS = 200
SHAPE_KEYS: dict[str, Shape] = {"over": "ramp", "pulse": "pulse", "sine": "sine", "random": "random"}


def commands_of(placed: Placed[Any], bundle: Bundle) -> Iterator[Command]:
    table: Changing = placed.table
    shapes: list[tuple[Shape, float]] = [
        (shape, getattr(table, key)) for key, shape in SHAPE_KEYS.items() if getattr(table, key)
    ]
    if table.series:
        shapes.append(("series", 0.0))
    if len(shapes) > 1:
        raise placed.refusal("an event can have one of over, pulse, sine, random and series.")
    shape, time = shapes[0] if shapes else ("step", 0.0)
    for key in placed.raw:  # in the order written
        if key in ("set", "add", "scale"):
            for path, value in flatten(getattr(table, key)):
                origin = placed.origin(key, path)
                if table.series and isinstance(value, str):
                    with blaming(origin, ""):
                        value = bundle.series(value)
                yield Command(path, value, key, shape, time, table.lasting, origin)  # type: ignore[arg-type]
        elif key == "stop":
            yield from (Command(path, shape="stop", origin=placed.origin(key)) for path in table.stop)


def speed_of(written: str | float) -> float:
    return math.inf if isinstance(written, str) else written


def button_label(step: StepTable) -> str:
    """A step that waits for nothing else waits for the trainee."""
    return step.button or ("" if step.waits or step.asks else "Go on")


class Exercise:
    """Lists add up over the files and the case that was drawn, in that order."""

    def __init__(
        self, documents: Sequence[Placed[Document]], parts: Sequence[Placed[Part]], bundle: Bundle
    ) -> None:
        self.bundle = bundle

        def stating(key: str) -> Placed[Document]:
            return next((item for item in reversed(documents) if key in item.raw), documents[-1])

        start = stating("start")
        self.max_speed = stating("max_speed").table.max_speed
        self.expects_trip = stating("expects_trip").table.expects_trip
        self.begin_s = start.table.start.time
        self.lead_in = start.each(start.table.start.event, "start", "event")
        self._names: set[str] = set()
        self.steps = self._named("step", documents)
        self.events = self._named("event", parts)
        self.questions: dict[str, Placed[Asking]] = {
            **{name: placed for name, placed in self.steps.items() if placed.table.asks},
            **self._named("question", documents),
        }
        self.objectives = self._named("objective", parts)
        self.hints = [hint for part in parts for hint in part.table.hints]
        self.solution = [action for part in parts for action in part.each(part.table.solution, "solution")]
        self.mistakes: dict[str, list[Placed[ActionTable]]] = {}
        for part in parts:
            for name, actions in part.table.mistake.items():
                self.mistakes.setdefault(name, []).extend(part.each(actions, "mistake", name))
        self.scored = bool(self.steps or self.questions or self.objectives)
        self.waiting = {name: placed for name, placed in self.events.items() if not _by_clock(placed.table)}
        self.open_ended = bool(self.steps) and documents[-1].table.format >= 2
        self._check()
        self._check_steps()

    def _named(self, key: str, parts: Sequence[Placed[Any]]) -> dict[str, Placed[Any]]:
        named: dict[str, Placed[Any]] = {}
        for placed in (placed for part in parts for placed in part.each(getattr(part.table, key), key)):
            name = placed.table.name or f"{key}-{len(named) + 1}"
            if name in self._names:
                raise placed.refusal(f"the name {name} is taken.", "name")
            self._names.add(name)
            named[name] = placed
        return named

    def _check(self) -> None:
        for placed in self.lead_in:
            if not _by_clock(placed.table) or (placed.table.at or 0.0) + placed.table.delay > self.begin_s:
                raise placed.refusal("an event of the start needs at, no later than the start's time.")
        for count, placed in enumerate(self.waiting.values(), 1):
            table = placed.table
            if not table.waits and not table.button:
                raise placed.refusal("an event needs one of at, after, when and button.")
            if table.repeat and not (table.after or table.when or table.button or table.rest):
                raise placed.refusal(
                    "an event that repeats needs one of after, when, button and rest.", "repeat"
                )
            if count > MOST_WAITING_EVENTS:
                raise placed.refusal(f"{MOST_WAITING_EVENTS} events at most may have a name or a condition.")

    def _check_steps(self) -> None:
        names = list(self.steps)
        for index, placed in enumerate(self.steps.values()):
            table, so_far = placed.table, names[: index + 1]
            if table.back_to and table.back_to not in so_far:
                cause = f"{shown(table.back_to)} is not this step or an earlier one."
                raise placed.refusal(cause + suggestion(table.back_to, so_far), "back_to")
            if table.speed and table.max_speed and speed_of(table.speed) > speed_of(table.max_speed):
                raise placed.refusal("speed is above max_speed.", "speed")
            if table.patience == 0:
                raise placed.refusal("patience must be above 0.", "patience")

    @property
    def has_judges(self) -> bool:
        return self.scored or bool(self.waiting or self.hints or self.solution or self.mistakes)

    def event(self, placed: Placed[EventTable], offset_s: float, loops: Sequence[str]) -> Event:
        table, commands = placed.table, list(commands_of(placed, self.bundle))
        setpoints = {f"{loop}.sp" for loop in loops} if self.has_judges else set()
        commands += [
            dataclasses.replace(command, path=target_tag(command.path))
            for command in commands
            if command.path in setpoints
        ]
        return Event(offset_s + (table.at or 0.0) + table.delay, tuple(commands), table.message, table.hidden)

    def timed_events(self, loops: Sequence[str]) -> tuple[Event, ...]:
        timed = (placed for name, placed in self.events.items() if name not in self.waiting)
        return (
            *(self.event(placed, 0.0, loops) for placed in self.lead_in),
            *(self.event(placed, self.begin_s, loops) for placed in timed),
        )

    def judges(
        self, loops: Sequence[str], duration_s: float, main_loop: str, cost_path: str
    ) -> list[BlockSpec]:
        """In scan order: measure first, then tick off, then let happen."""
        if not self.has_judges:
            return []
        objectives = sorted(self.objectives.items(), key=lambda item: item[1].table.kind == "ratio")
        steps = [f"step:{name}" for name in self.steps]
        return [
            *(Target.spec(target_tag(loop)) for loop in loops),
            *(
                Objective.spec(f"objective:{name}", placed=placed, main_loop=main_loop, cost_path=cost_path)
                for name, placed in objectives
            ),
            *(
                Step.spec(
                    tag,
                    placed=placed,
                    previous=previous,
                    is_last=tag == steps[-1],
                    label=button_label(placed.table),
                )
                for tag, previous, placed in zip(steps, ["", *steps], self.steps.values(), strict=False)
            ),
            *(
                PosedQuestion.spec(f"question:{name}", placed=placed)
                for name, placed in self.questions.items()
            ),
            *(
                Happening.spec(f"event:{name}", placed=placed, event=self.event(placed, self.begin_s, loops))
                for name, placed in self.waiting.items()
            ),
            Lesson.spec(
                LESSON,
                begin_s=self.begin_s,
                duration_s=duration_s if self.scored else None,
                hint_count=len(self.hints),
                open_ended=self.open_ended,
            ),
        ]


def _by_clock(table: EventTable) -> bool:
    """The engine itself carries out an event that needs only the clock, and that nothing can wait for."""
    return table.at is not None and not (
        table.name or table.after or table.when or table.button or table.repeat
    )


def table_of(command: Command) -> dict[str, Any]:
    """A command as the keys of an event or an action in a file."""
    table: dict[str, Any] = {key: command.time for key, shape in SHAPE_KEYS.items() if shape == command.shape}
    table |= {
        key: on for key, on in (("series", command.shape == "series"), ("lasting", command.lasting)) if on
    }
    if command.shape == "stop":
        return table | {"stop": [command.path]}
    return table | {command.operation: {command.path: command.value}}
