"""Plays a solution or a mistake, with a trainee's rights and about a trainee's reaction time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from sim.control.alarm import Alarm
from sim.engine.building.assembly import blaming
from sim.engine.commands import Command
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.training.files.schema import ActionTable
from sim.training.files.source import Placed
from sim.training.lesson.exercise import Exercise, commands_of
from sim.training.lesson.judge import LESSON, Lesson, Trigger
from sim.training.lesson.steps import PosedQuestion, Step


@dataclass
class _Action:
    trigger: Trigger
    step: Step | None
    commands: list[Command]
    controls: list[Command]  # answers and buttons, which wait until they are offered
    begun: bool = False


class Player:
    """What no action answers or presses is answered rightly, and pressed, once the step's own actions are done.

    Where acknowledging is scored, a player that has any action acknowledges each alarm as it comes.
    """

    def __init__(
        self, simulation: Simulation, exercise: Exercise, actions: Sequence[Placed[ActionTable]]
    ) -> None:
        self._simulation = simulation
        self._lesson = cast(Lesson, simulation.blocks[LESSON])
        scored = any(placed.table.kind == "acknowledge" for placed in exercise.objectives.values())
        self._alarms = simulation.blocks_of(Alarm) if scored and actions else []
        self._actions = [self._action(placed, exercise) for placed in actions]
        spoken_for = {
            command.path.partition(".")[0] for action in self._actions for command in action.controls
        }
        self._steps = [step for step in simulation.blocks_of(Step) if step.tag not in spoken_for]
        self._questions = [item for item in simulation.blocks_of(PosedQuestion) if item.tag not in spoken_for]

    def _action(self, placed: Placed[ActionTable], exercise: Exercise) -> _Action:
        table, lesson = placed.table, self._lesson
        commands, controls = list(commands_of(placed, exercise.bundle)), []
        with blaming(placed.origin("on"), ""):
            step = lesson.find(table.on, "step") if table.on else None
        with blaming(origin := placed.origin("answer"), ""):
            for name, answer in table.answer.items():
                controls.append(Command(f"{lesson.find(name, 'question').tag}.answer", answer, origin=origin))
        with blaming(origin := placed.origin("press"), ""):
            for name in table.press:
                controls.append(
                    Command(f"{lesson.find(name, 'step', 'event').tag}.press", True, origin=origin)
                )
        for command in (*commands, *controls):
            self._simulation.check(command)
        return _Action(Trigger(placed, lesson), step, commands, controls)

    @property
    def commands(self) -> list[Command]:
        """Those still to be given."""
        return [command for action in self._actions for command in action.commands]

    def __call__(self, simulation: Simulation) -> int | None:
        """Do what is due. Returns the next scan at which something is known to be. Raises InputError if refused."""
        while not self._lesson.ended and (self._acknowledge() or self._act() or self._go_on()):
            pass
        coming = (action.trigger.next_scan for action in self._actions)
        return min((scan for scan in coming if scan > simulation.scan), default=None)

    def _acknowledge(self) -> bool:
        waiting = [alarm for alarm in self._alarms if alarm.status in ("unacknowledged", "returned")]
        self._give(*(Command(f"{alarm.tag}.acknowledge", True) for alarm in waiting))
        return bool(waiting)

    def _act(self) -> bool:
        for action in self._actions:
            step = action.step
            if (step is not None and not step.active and not step.count) or not action.trigger.is_due():
                continue
            if not action.begun:
                action.begun = True
                self._give(*action.commands)
                return True
            if not action.controls:
                self._actions.remove(action)
                return True
            tag, _, name = action.controls[0].path.partition(".")
            if self._simulation[f"{tag}.{'open' if name == 'answer' else 'ready'}"]:
                self._give(action.controls.pop(0))
                return True
        return False

    def _go_on(self) -> bool:
        busy = {
            action.step.tag.partition(":")[2] for action in self._actions if action.step and not action.begun
        }
        for question in self._questions:
            if question.open and question.tag.partition(":")[2] not in busy:
                right = question.right_answer()
                right = question.table.choices[0] if right is None else right
                if isinstance(right, str) or math.isfinite(right):
                    self._give(Command(f"{question.tag}.answer", right))
                    return True
        for step in self._steps:
            if step.ready and step.tag.partition(":")[2] not in busy:
                self._give(Command(f"{step.tag}.press", True))
                return True
        return False

    def _give(self, *commands: Command) -> None:
        for command in commands:
            try:
                self._simulation.apply(command, source="trainee")
            except InputError as error:
                error.cause += f" (At {self._simulation.time:g} s, with a trainee's rights.)"
                raise
