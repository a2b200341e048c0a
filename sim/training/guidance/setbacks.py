"""When a lesson has gone wrong, and the step to go back to. It tells nothing that the results hold back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from sim.engine.text.quantities import format_duration
from sim.training.guidance.outline import Outline
from sim.training.guidance.waits import Wait, idle_since, patience_scans
from sim.training.lesson.judge import LESSON, Mark
from sim.training.lesson.objectives import Objective, is_scored
from sim.training.lesson.steps import Happening, PosedQuestion

Code = Literal["incident", "time", "trip", "premise", "required", "score", "overdue"]

_DEEPEST = 8  # marks may wait for one another in a ring


@dataclass(frozen=True)
class Trouble:
    code: Code
    text: str
    step: int | None  # the index of the step from which it can be avoided, if there is one
    which: object = None  # tells it from an earlier trouble of its kind
    redo: tuple[str, ...] = ()  # the tags of questions that would have to be answered anew


def troubles_of(outline: Outline, wait: Wait | None) -> list[Trouble]:
    """The gravest first."""
    lesson, step = outline.lesson, outline.step
    if lesson.ended:
        return _at_the_end(outline)
    found = [*_trips(outline)]
    if step is not None and step.astray:
        sound = step.sound_at if step.sound_at >= 0 else _last_chance(outline, max(outline.index - 1, 0))
        found.append(Trouble("premise", step.table.otherwise, _stated(outline, sound), step.tag))
    found += _out_of_reach(outline)
    if step is not None and wait is not None and wait.code not in ("clock", "test"):
        patience = patience_scans(outline, step)
        since = idle_since(outline, step)
        simulation = outline.simulation
        now = simulation.scan_at(wait.begins_s) if wait.code == "hold" else simulation.scan
        if spells := max(now - since, 0) // patience:
            waited = format_duration(spells * patience * simulation.scan_s)
            ending = "for something that has not come" if wait.code in ("plant", "hold") else "for you"
            text = f"This step has waited {waited} of plant time {ending}."
            blamed = outline.index if ending == "for you" else _last_chance(outline, outline.index)
            found.append(Trouble("overdue", text, _stated(outline, blamed), (step.tag, since, spells)))
    return found


def earlier_chance(outline: Outline, index: int) -> int | None:
    """The step to try when going back to this one has not helped."""
    return _last_chance(outline, index - 1) if index > 0 else None


def _at_the_end(outline: Outline) -> list[Trouble]:
    lesson, steps, index = outline.lesson, outline.steps, outline.index
    if lesson.incident:
        blamed = _stated(outline, _last_chance(outline, index)) if index >= 0 else None
        return [Trouble("incident", lesson.incident, blamed), *_out_of_reach(outline, silent=True)]
    if not steps or steps[-1].count:
        return []
    # With a fixed time, go back to where most of it went.
    ends = [*(step.done_scan for step in steps[:index]), outline.simulation.scan]
    longest = max(range(index + 1), key=lambda each: ends[each] - steps[each].came_up_scan)
    blamed = _stated(outline, _last_chance(outline, index))
    text = f"Time ran out at step {index + 1} of {len(steps)}."
    return [
        Trouble("time", text, blamed if lesson.open_ended else min(blamed, longest)),
        *_out_of_reach(outline, silent=True),
    ]


def _trips(outline: Outline) -> list[Trouble]:
    step, lesson = outline.step, outline.lesson
    if step is None:
        return []
    scan_s = outline.simulation.scan_s
    return [
        Trouble(
            "trip",
            "The unit has tripped, which is no part of this lesson.",
            _stated(outline, _last_chance(outline, _step_at(outline, scan))),
            (trip.tag, trip.count),
        )
        for trip in outline.trips
        if trip.tripped
        and (scan := round(trip.since / scan_s)) > lesson.begin_scan
        and not _expects_trip(outline, _step_at(outline, scan), trip.tag)
    ][:1]


def _expects_trip(outline: Outline, index: int, tag: str) -> bool:
    """If the file does not say, a lesson expects a trip when one of its steps waits for it or points at it."""
    for stated in (outline.steps[index].table.expects_trip, outline.scenario.exercise.expects_trip):
        if stated is not None:
            return stated
    return any(
        path.partition(".")[0] == tag
        for step in outline.steps
        for path in (step.table.point, *(step.trigger.condition.paths if step.trigger.condition else ()))
    )


def _out_of_reach(outline: Outline, silent: bool = False) -> list[Trouble]:
    """`silent` is for a lesson that has ended: it only moves the way back to before an earlier loss."""
    scenario, lesson = outline.scenario, outline.lesson
    scored: list[Mark[Any]] = [each for each in outline.objectives if is_scored(each.table)]
    scored += [each for each in outline.questions if not each.table.prediction]
    lost = [each for each in scored if _is_lost(outline, each)]
    hints = int(lesson.hints + sum(step.hints for step in outline.steps))
    total = sum(each.table.weight for each in scored)

    def best(missed: list[Mark[Any]]) -> float:
        share = 1 - sum(each.table.weight for each in missed) / total if total else 1.0
        return round(max(100 * share - hints * scenario.hint_cost, 0.0), 1)

    regain = [each for each in lost if each.table.required]
    if not regain and best(lost) >= scenario.pass_mark:
        return []
    if regain:
        named = getattr(regain[0].table, "title", None)
        named = regain[0].table.text if named is None else named
        missed = (
            f"“{named.rstrip('.')}” is required, and was missed" if named else "something required was missed"
        )
        code: Code = "required"
    else:
        missed = f"the best score within reach is {best(lost):g}, and the pass mark is {scenario.pass_mark:g}"
        code = "score"
    # Go back no further than is needed, and past a wrong answer only if nothing else will do.
    left = [each for each in lost if each not in regain]
    left.sort(key=lambda each: (isinstance(each, Objective), each.done_scan))
    while left and best(left) < scenario.pass_mark:
        regain.append(left.pop())
    possible = bool(outline.steps) and best(left) >= scenario.pass_mark
    return [
        Trouble(
            code,
            "" if silent else f"This can no longer be passed: {missed}.",
            min(_chance_to_meet(outline, each) for each in regain) if possible else None,
            redo=tuple(each.tag for each in regain if isinstance(each, PosedQuestion)),
        )
    ]


def _is_lost(outline: Outline, mark: Any) -> bool:
    """Missed for good, as the trainee can see."""
    if not mark.count or mark.met:
        return False
    if isinstance(mark, PosedQuestion):
        return True
    cut_short = outline.lesson.ended and mark.done_scan == outline.simulation.scan
    if cut_short or outline.scenario.secrets is not None or outline.is_secret(mark):
        return False
    return not _may_recur(outline, mark, 0)


def _may_recur(outline: Outline, mark: Mark[Any] | None, depth: int) -> bool:
    """When in doubt, yes."""
    if depth > _DEEPEST:
        return True
    if isinstance(mark, Happening):
        return not mark.is_over
    if not isinstance(mark, Objective):
        return mark is not None and not mark.count
    table = mark.table
    if table.take == "first" and mark.count:
        return False
    if table.kind == "ratio":
        return any(
            _may_recur(outline, outline.lesson.mark(name), depth + 1) for name in (table.of, table.over)
        )
    return mark.opens_scan >= 0 or _may_recur(outline, outline.opener(mark), depth + 1)


def _chance_to_meet(outline: Outline, mark: Mark[Any]) -> int:
    steps = outline.steps
    if isinstance(mark, PosedQuestion):
        own = next((index for index, step in enumerate(steps) if step.question is mark), None)
        return _step_at(outline, mark.done_scan) if own is None else own
    assert isinstance(mark, Objective)
    closed = _step_at(outline, mark.done_scan)
    if stated := steps[closed].table.back_to:
        return _index_of(outline, stated)
    parts = [outline.lesson.mark(name) for name in (mark.table.of, mark.table.over) if name]
    measured = max(parts, key=lambda part: part.done_scan, default=mark)
    if mark.table.kind in ("no-trip", "never") or not isinstance(measured, Objective):
        return _last_chance(outline, closed)
    return _last_chance(outline, _step_at(outline, mark.done_scan - measured.tally.scans + 1))


def _step_at(outline: Outline, scan: int) -> int:
    """The index of the step that was up while this scan was computed."""
    come = outline.steps[: outline.index + 1]
    return max((index for index, step in enumerate(come) if step.came_up_scan < scan), default=0)


def _index_of(outline: Outline, name: str) -> int:
    return list(outline.scenario.exercise.steps).index(name)


def _stated(outline: Outline, otherwise: int) -> int:
    name = outline.steps[outline.index].table.back_to
    return _index_of(outline, name) if name else otherwise


def _last_chance(outline: Outline, index: int) -> int:
    """The last step, up to this one, at which the trainee was asked to act on the unit, or did."""
    acted = _steps_acted_at(outline)
    for each in range(index, -1, -1):
        step = outline.steps[each]
        if each in acted or step.table.button or outline.asks_for_work(step):
            return each
    return index


def _steps_acted_at(outline: Outline) -> set[int]:
    """Several steps may be up in turn at one scan. Their answers and buttons show which a command came under."""
    steps, acted, index = outline.steps[: outline.index + 1], set(), 0
    places = {
        tag: place
        for place, step in enumerate(steps)
        for tag in (step.tag, step.tag.replace("step:", "question:"))
    }
    for entry in outline.simulation.journal:
        if entry.source != "trainee":
            continue
        tag, _, name = entry.command.path.partition(".")
        while index + 1 < len(steps) and steps[index + 1].came_up_scan < entry.scan:
            index += 1
        if tag in places:
            index = max(index, places[tag] + (name == "press"))
        elif tag != LESSON and not tag.startswith("question:") and name != "acknowledge":
            acted.add(index)
    return acted
