"""What the step that is up waits for, and how long that will take."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from sim.training.guidance.outline import Outline
from sim.training.lesson.judge import Mark, Trigger
from sim.training.lesson.objectives import Objective
from sim.training.lesson.steps import Happening, Step

_DEEPEST = 8  # marks may wait for one another in a ring
_SHARE_OF_DURATION = 0.25  # the patience of a step that states none


@dataclass(frozen=True)
class Wait:
    """`clock`, `hold` and `test` have a countdown. The rest wait for the trainee, or for the `plant`."""

    code: Literal["clock", "hold", "test", "reply", "work", "button", "plant"]
    text: str  # a sentence, or the words that lead up to the countdown
    begins_s: float = 0.0
    ends_s: float | None = None


def wait_of(outline: Outline, step: Step) -> Wait:
    if step.waits_for_reply:
        return Wait("reply", "")
    scan_s, trigger, said = outline.simulation.scan_s, step.trigger, step.table.waiting.rstrip(".")
    if (due := _due_scan(outline, trigger, 0)) is not None:
        begins = step.came_up_scan if trigger.condition is None else due - trigger.delay_scans
        return Wait("clock", "Time to go", begins * scan_s, due * scan_s)
    condition = trigger.condition
    if condition is not None and (holding := condition.holding) and not _gives_away(outline, trigger):
        return Wait("hold", "It must stay so for", holding[0] * scan_s, holding[1] * scan_s)
    if tests := [window for test in _tests(outline) if (window := _window(outline, test, 0))]:
        begins, ends = max(tests, key=lambda window: window[1])
        return Wait("test", "The test ends in", begins * scan_s, ends * scan_s)
    ready = [event for event in outline.buttons if event.ready]
    if len(ready) == 1 and _waits_for_tests(outline, trigger):
        return Wait("button", f"Waiting for {said or f'you to press “{ready[0].table.button}”'}.")
    if outline.asks_for_work(step) and _is_settable(outline, step):
        return Wait("work", f"Waiting for {said or 'you'}.")
    return Wait("plant", f"Waiting for {said or 'the plant to get there'}.")


def patience_scans(outline: Outline, step: Step) -> int:
    seconds = step.table.patience or _SHARE_OF_DURATION * outline.scenario.duration
    return max(1, outline.lesson.scans(seconds))


def idle_since(outline: Outline, step: Step) -> int:
    """The scan from which the step has been waiting, with nothing to show for it."""
    moves = [mark.done_scan for mark in _trials(outline)]
    awaited = [outline.lesson.mark(step.table.after).done_scan] if step.table.after else []
    return max(step.came_up_scan, step.trigger.next_scan, *moves, *awaited)


def _tests(outline: Outline) -> list[Objective]:
    """The objectives whose windows the trainee opens with a button, directly or through one more event."""

    def by_button(mark: Mark[Any] | None) -> bool:
        if not isinstance(mark, Happening):
            return False
        after = mark.table.after
        return mark in outline.buttons or (bool(after) and outline.lesson.mark(after) in outline.buttons)

    return [objective for objective in outline.objectives if by_button(outline.opener(objective))]


def _trials(outline: Outline) -> list[Mark[Any]]:
    return [*outline.buttons, *_tests(outline)]


def _waits_for_tests(outline: Outline, trigger: Trigger) -> bool:
    read = {path.partition(".")[0] for path in trigger.condition.paths} if trigger.condition else set()
    return any(mark is trigger.awaited or mark.tag in read for mark in _trials(outline))


def _is_settable(outline: Outline, step: Step) -> bool:
    """Whether it is done by a setting, and not by the plant's answer to one."""
    condition, parameters = step.trigger.condition, outline.simulation.parameters
    return bool(step.table.pause) or (
        condition is not None
        and not any(parameters[path].numeric and path.endswith((".pv", ".true")) for path in condition.paths)
    )


def _gives_away(outline: Outline, trigger: Trigger) -> bool:
    """A countdown that begins at something hidden would tell when that happened."""
    if outline.scenario.secrets is None or trigger.condition is None:
        return False
    return not all(map(outline.visible, trigger.condition.paths))


def _due_scan(outline: Outline, trigger: Trigger, depth: int) -> int | None:
    """When it will come due, if that is certain and may be told."""
    if depth > _DEEPEST or _gives_away(outline, trigger) or _follows_secret(outline, trigger.after):
        return None
    if trigger.due_scan >= 0:
        return trigger.due_scan
    if trigger.condition is not None:
        return None
    awaited = trigger.awaited
    done = outline.simulation.scan if awaited is None else _done_scan(outline, awaited, depth + 1)
    return None if done is None else max(done, trigger.first_scan) + trigger.delay_scans


def _follows_secret(outline: Outline, mark: Mark[Any] | None) -> bool:
    """A hidden event keeps its time secret, unless that is simply when the trainee set it off."""
    event = outline.opener(mark) if isinstance(mark, Objective) else mark
    if not isinstance(event, Happening) or not outline.is_secret(event):
        return False
    table = event.table
    return bool(table.at or table.delay or table.when)


def _done_scan(outline: Outline, mark: Mark[Any], depth: int) -> int | None:
    if isinstance(mark, Objective):
        window = _window(outline, mark, depth)
        return window[1] if window else None
    if isinstance(mark, Happening) and not mark.table.button and (mark.table.repeat or not mark.count):
        return _due_scan(outline, mark.trigger, depth)
    return None


def _window(outline: Outline, objective: Objective, depth: int) -> tuple[int, int] | None:
    """The scans at which its present or coming window opens and, at the latest, closes."""
    table, lesson, opener = objective.table, outline.lesson, outline.opener(objective)
    if depth > _DEEPEST or _follows_secret(outline, objective):
        return None
    opens: int | None = objective.opens_scan
    if objective.opens_scan < 0:
        fresh = opener is not None and opener.count > objective.seen and not objective.count
        done = (
            None if opener is None else opener.done_scan if fresh else _done_scan(outline, opener, depth + 1)
        )
        opens = None if done is None else done + lesson.scans(table.delay)
    if opens is not None and table.length is not None:
        return opens, opens + lesson.scans(table.length)
    if opens is not None and isinstance(table.closes, float):
        return opens, lesson.begin_scan + lesson.scans(table.closes)
    return None
