"""The blocks that run an exercise, and what each step asks of the trainee."""

from __future__ import annotations

from typing import Any, cast

from sim.control.trip import Trip
from sim.engine.parameters import Access
from sim.engine.simulation import Simulation
from sim.training.lesson.judge import LESSON, Lesson, Mark
from sim.training.lesson.locks import Rights
from sim.training.lesson.objectives import Objective
from sim.training.lesson.steps import Happening, PosedQuestion, Step
from sim.training.scenario import Scenario

_TOOLS_TO_WORK = ("loads", "tuning", "workbench")


class Outline:
    """For the thread that owns the run. The scenario must be a scored one."""

    def __init__(self, scenario: Scenario, simulation: Simulation, rights: Rights) -> None:
        self.scenario, self.simulation, self._rights = scenario, simulation, rights
        self.lesson = cast(Lesson, simulation.blocks[LESSON])
        self.steps = simulation.blocks_of(Step)
        self.questions = simulation.blocks_of(PosedQuestion)
        self.objectives = simulation.blocks_of(Objective)
        self.buttons = [event for event in simulation.blocks_of(Happening) if event.table.button]
        self.trips = [trip for trip in simulation.blocks_of(Trip) if self.visible(f"{trip.tag}.tripped")]
        self._tags_to_work = {path.partition(".")[0] for path in rights.changeable}

    @property
    def index(self) -> int:
        """Of the step that is up, or that was as the lesson ended. -1 if there are no steps."""
        return self.lesson.steps_come - 1

    @property
    def step(self) -> Step | None:
        """The one that is up."""
        step = self.steps[self.index] if self.index >= 0 else None
        return step if step is not None and step.active else None

    def visible(self, path: str) -> bool:
        return path in self._rights.visible

    def opener(self, objective: Objective) -> Mark[Any] | None:
        opens = objective.table.opens
        return self.lesson.mark(opens) if isinstance(opens, str) else None

    def is_secret(self, mark: Mark[Any] | None) -> bool:
        """Whether the trainee may not know when it happens."""
        if mark is None:
            return False
        return bool(getattr(mark.table, "hidden", False)) or mark.placed.key[0] == "case"

    def is_held(self, step: Step) -> bool:
        """Whether the run should wait for the trainee at this step, just now."""
        return step.waits_for_reply if step.table.pause is None else step.table.pause

    def steers(self, step: Step) -> bool:
        """Whether it points at something that an operator works by hand."""
        point = step.table.point
        if point in self._rights.changeable:
            return self.simulation.parameters[point].access is Access.OPERATOR
        return point in self._tags_to_work and not step.table.asks

    def points_at_work(self, step: Step) -> bool:
        point = step.table.point
        return self.steers(step) or point in _TOOLS_TO_WORK or point in self._rights.changeable

    def asks_for_work(self, step: Step) -> bool:
        """Whether the trainee is to change something at it, as far as the file shows."""
        table, condition = step.table, step.trigger.condition
        settable = condition is not None and not condition.paths.isdisjoint(self._rights.changeable)
        return self.points_at_work(step) or (settable and (bool(table.pause) or not table.point))
