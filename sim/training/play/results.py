"""Where an exercise stands, as immutable results worked out from a frame's values. Nothing here touches a block."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from sim.engine.commands import Command
from sim.engine.parameters import Parameter
from sim.engine.text.display import MARKED, Units
from sim.engine.text.errors import shown, suggestion
from sim.engine.text.quantities import format_duration, format_significant
from sim.training.files.schema import TOOLS, Asking, ObjectiveTable
from sim.training.files.source import Placed
from sim.training.lesson.exercise import button_label
from sim.training.lesson.judge import LESSON
from sim.training.lesson.objectives import ON_CONDITION, is_scored
from sim.training.scenario import Scenario

Values = Mapping[str, Any]
Status = Literal["waiting", "running", "met", "missed", "measured"]

_PLACEHOLDER = re.compile(r"\{([A-Za-z][\w.-]*)\}")
_DONE = re.compile(r"done\(([\w-]+)\)")
_US = Units(us_customary=True)
_NOT_MEASURED = "(not measured)"
_TITLES = {
    "iae": "IAE",
    "ie": "IE",
    "no-trip": "No trip",
    "band": "Time in band",
    "settling": "Settling time",
}


@dataclass(frozen=True)
class Button:
    label: str
    command: Command  # apply it as the trainee
    enabled: bool


@dataclass(frozen=True)
class QuestionResult:
    name: str
    text: str
    choices: tuple[str, ...]  # none when a number is asked for
    unit: str
    path: str  # answer with Command(path, the choice or number)
    open: bool
    prediction: bool
    given: str  # the latest answer, as text
    tries_left: int
    right: bool | None  # None until the verdict may be known
    right_answer: str  # empty until it may be known
    explanation: str  # likewise


@dataclass(frozen=True)
class StepResult:
    name: str
    text: str
    state: Literal["done", "active", "coming"]
    point: str  # a path, a tag, one of schema.TOOLS, or nothing
    hints: tuple[str, ...]  # those given so far
    hint: Command | None  # asks for the next
    button: Button | None
    question: QuestionResult | None
    done_at: float | None


@dataclass(frozen=True)
class ObjectiveResult:
    name: str
    text: str
    kind: str
    status: Status
    value: float | None  # over the window that counts, or so far
    measured: str  # the value with its unit
    goal: str  # the limit, in words
    weight: float
    required: bool

    def shown(self, units: Units) -> ObjectiveResult:
        """With its words in these units. `value` stays as it is stored."""
        measured, goal = units.restated(self.measured), units.restated(self.goal)
        return replace(self, text=units.glossed(self.text), measured=measured, goal=goal)


@dataclass(frozen=True)
class Results:
    steps: tuple[StepResult, ...] = ()
    questions: tuple[QuestionResult, ...] = ()  # those that belong to no step, once they have come up
    objectives: tuple[ObjectiveResult, ...] = ()  # scored questions among them
    measures: tuple[ObjectiveResult, ...] = ()  # objectives without a limit
    buttons: tuple[Button, ...] = ()  # events that the trainee sets off
    hints: tuple[str, ...] = ()  # general hints given so far
    hint: Command | None = None  # asks for the next
    score: float | None = None  # 0 to 100; None when nothing is scored, or while it would give a secret away
    pass_mark: float = 0.0
    passed: bool = False
    ended: bool = False
    verdict: str = ""  # one sentence, at the end
    debrief: str = ""  # Markdown, at the end

    @property
    def step(self) -> StepResult | None:
        """The step that is up."""
        return next((step for step in self.steps if step.state == "active"), None)


class Scorer:
    """Reads one frame's values. With `candid`, nothing is held back: for the instructor, and for the record."""

    def __init__(
        self, scenario: Scenario, parameters: Mapping[str, Parameter], values: Values, candid: bool = False
    ) -> None:
        self._scenario, self._exercise = scenario, scenario.exercise
        self._parameters, self._values = parameters, values
        self._ended = bool(values.get(f"{LESSON}.ended"))
        self._incident: str = values.get(f"{LESSON}.incident", "")
        self._instructor, self._candid = candid, candid or self._ended
        # An objective that is judged on true values would show a hidden fault at work.
        self._withheld = scenario.secrets is not None and not self._candid

    def results(self) -> Results:
        scenario, exercise, values = self._scenario, self._exercise, self._values
        if not exercise.has_judges:
            return Results()
        steps = tuple(map(self._step, exercise.steps))
        questions = [self._question(name) for name in exercise.questions if name not in exercise.steps]
        listed = {
            name: is_scored(placed.table)
            for name, placed in exercise.objectives.items()
            if self._candid or not (placed.table.hidden or placed.key[0] == "case")
        }
        objectives = (*(self._objective(name) for name in listed if listed[name]), *self._answers())
        given = int(values[f"{LESSON}.hints"])
        used = given + sum(len(step.hints) for step in steps)
        score, shortfall = self._score(objectives, steps, used)
        return Results(
            steps,
            tuple(question for question in questions if question.open or question.given or self._ended),
            objectives,
            tuple(self._objective(name) for name in listed if not listed[name]),
            tuple(
                Button(
                    placed.table.button, Command(f"event:{name}.press", True), values[f"event:{name}.ready"]
                )
                for name, placed in exercise.waiting.items()
                if values[f"event:{name}.offered"]
            ),
            tuple(exercise.hints[:given]),
            Command(f"{LESSON}.hint", True) if given < len(exercise.hints) and not self._ended else None,
            score if scenario.scored and not self._withheld else None,
            scenario.pass_mark,
            self._ended and not shortfall,
            self._ended,
            (f"Not passed: {shortfall}." if shortfall else "Passed.") if self._ended else "",
            "\n\n".join(self._filled(part.table.debrief) for part in scenario.debrief) if self._ended else "",
        )

    def _score(
        self, objectives: tuple[ObjectiveResult, ...], steps: tuple[StepResult, ...], hints: int
    ) -> tuple[float, str]:
        """The score, and what stands in the way of a pass."""
        total, done = sum(item.weight for item in objectives), sum(step.state == "done" for step in steps)
        if total:
            share = sum(item.weight for item in objectives if item.status == "met") / total
        else:
            share = done / len(steps) if steps else float(self._ended)
        score = round(max(100 * share - hints * self._scenario.hint_cost, 0.0), 1)
        if self._incident:
            return score, self._incident.rstrip(".")
        if done < len(steps):
            return score, f"time ran out at step {done + 1} of {len(steps)}"
        if any(item.required and item.status != "met" for item in objectives):
            return score, "a required objective was missed"
        pass_mark = self._scenario.pass_mark
        return score, f"the pass mark is {pass_mark:g}" if score < pass_mark else ""

    def _step(self, name: str) -> StepResult:
        table, values, tag = self._exercise.steps[name].table, self._values, f"step:{name}"
        done, active, given = values[f"{tag}.count"], values[f"{tag}.active"], int(values[f"{tag}.hints"])
        label = button_label(table)
        return StepResult(
            name,
            self._filled(table.text),
            "done" if done else "active" if active else "coming",
            table.point,
            tuple(map(self._filled, table.hint[:given])),
            Command(f"{tag}.hint", True) if active and given < len(table.hint) else None,
            Button(label, Command(f"{tag}.press", True), values[f"{tag}.ready"]) if label else None,
            self._question(name) if table.asks else None,
            values[f"{tag}.done_at"] if done else None,
        )

    def _question(self, name: str) -> QuestionResult:
        table, values, tag = self._exercise.questions[name].table, self._values, f"question:{name}"
        tries, closed = int(values[f"{tag}.tries"]), bool(values[f"{tag}.count"])
        told = self._candid or not table.prediction
        kept_back = self._may_yet_be_asked(name)
        revealed = (self._ended and not kept_back) or (told and closed)
        has_answer = table.answer is not None or bool(table.answer_from)
        return QuestionResult(
            name,
            self._filled(table.text),
            tuple(table.choices),
            table.unit,
            f"{tag}.answer",
            values[f"{tag}.open"],
            table.prediction,
            self._given(name),
            0 if closed else table.tries - tries,
            values[f"{tag}.met"] if tries and told and has_answer else None,
            self._right_answer(table, tag) if revealed or self._instructor else "",
            self._filled(table.explain) if revealed else "",
        )

    def _may_yet_be_asked(self, name: str) -> bool:
        """The trainee can go back from an early end, so it keeps an open question's answer, unless all is out."""
        unsettled = name in self._exercise.steps and not self._values[f"question:{name}.count"]
        return unsettled and not self._instructor and self._scenario.secrets is None

    def _given(self, name: str) -> str:
        path = f"question:{name}.answer"
        return (
            self._parameters[path].show(self._values[path]) if self._values[f"question:{name}.tries"] else ""
        )

    def _right_answer(self, table: Asking, tag: str) -> str:
        parameter = self._parameters[f"{tag}.answer"]
        if table.answer is not None:
            return parameter.show(parameter.read(table.answer))
        known = table.answer_from and self._values[f"{tag}.tries"]
        return parameter.show(self._values[f"{tag}.value"]) if known else ""

    def _answers(self) -> Iterator[ObjectiveResult]:
        for number, (name, placed) in enumerate(self._exercise.questions.items(), 1):
            table, values, tag = placed.table, self._values, f"question:{name}"
            if table.prediction or not (table.weight or table.required):
                continue
            over = values[f"{tag}.count"] or self._ended
            status: Status = "met" if values[f"{tag}.met"] else "missed" if over else "waiting"
            goal = self._right_answer(table, tag) if over or self._candid else ""
            goal = "" if self._may_yet_be_asked(name) else goal
            text = table.title or f"Answer question {number}"
            yield ObjectiveResult(
                name, text, "answer", status, None, self._given(name), goal, table.weight, table.required
            )

    def _objective(self, name: str) -> ObjectiveResult:
        table: ObjectiveTable = self._exercise.objectives[name].table
        values, tag, scored = self._values, f"objective:{name}", is_scored(table)
        status: Status = "waiting"
        value = None
        if self._withheld:
            pass
        elif self._incident and scored and values[f"{tag}.done_at"] >= values[f"{LESSON}.ended_at"]:
            status = "missed"  # a window that an incident cut short has proved nothing
        elif values[f"{tag}.running"]:
            status, value = "running", values[f"{tag}.so_far"]
        elif values[f"{tag}.count"]:
            status, value = "met" if values[f"{tag}.met"] else "missed", values[f"{tag}.value"]
            status = status if scored else "measured"
        elif self._ended:
            status = "missed"
        unsampled = status == "running" and not value  # its window has only just opened
        measured = "" if value is None or unsampled else self._quantity(tag, value)
        if value is not None and table.kind in ("no-trip", "never"):
            words = ("no trip", "tripped") if table.kind == "no-trip" else ("kept", "not kept")
            measured = words[bool(value)]
            if value and (pressed := self._pressed(table)):
                measured = f"you pressed {pressed}"
        elif table.kind in ON_CONDITION and status == "missed" and value is not None:
            late = table.max is not None and value > table.max
            measured = f"not within {self._quantity(tag, table.max or 0.0)}" if late else "not reached"
        elif table.kind == "reach" and table.max is None:  # when does not matter
            measured = ""
        subject = table.name or table.when or table.path or table.loop
        title = _TITLES.get(table.kind, table.kind.capitalize()) + (f": {subject}" if subject else "")
        goal = self._goal(table, tag)
        weight = table.weight if scored else 0.0
        return ObjectiveResult(
            name, table.text or title, table.kind, status, value, measured, goal, weight, table.required
        )

    def _pressed(self, table: ObjectiveTable) -> str | None:
        """Of the buttons that an objective forbids, those that were pressed. None if it is of any other sort."""
        if table.kind != "never" or self._scenario.documents[-1].table.format < 2:
            return None
        found = [_DONE.fullmatch(part.strip()) for part in table.when.split(" or ")]
        waiting = self._exercise.waiting
        names = [each[1] for each in found if each and each[1] in waiting and waiting[each[1]].table.button]
        if len(names) < len(found):
            return None
        return " and ".join(
            f"“{waiting[name].table.button}”" for name in names if self._values[f"event:{name}.count"]
        )

    def _quantity(self, tag: str, value: float) -> str:
        """A limit is given in full, and a measure with enough figures to tell it from one."""
        parameter = self._parameters[f"{tag}.value"]
        if parameter.kind == "time":
            return format_duration(value)
        digits = 4 if parameter.unit == "°C" or 99 < value < 100 else 3
        table = self._exercise.objectives[tag.partition(":")[2]].table
        limits = [limit for limit in (table.min, table.max) if limit is not None]
        digits = max([digits, *(_figures_to_tell(value, limit) for limit in limits)])
        number = format_significant(0.0 if abs(value) < 1e-7 else value, digits)
        return f"${number}" if parameter.unit == "$" else f"{number} {parameter.unit}".strip()

    def _goal(self, table: ObjectiveTable, tag: str) -> str:
        least = 100.0 if table.kind == "band" and table.min is None else table.min
        ends = [self._quantity(tag, end) for end in (least, table.max) if end is not None]
        if len(ends) == 1:
            return f"at most {ends[0]}" if least is None else f"at least {ends[0]}"
        return " to ".join(ends)

    def _filled(self, text: str) -> str:
        """Plain substitution: a person's text is never a template."""
        return _PLACEHOLDER.sub(self._quoted, text) if "{" in text else text

    def _quoted(self, match: re.Match[str]) -> str:
        """From format 2 on, a quantity keeps its braces, and so is shown in the units on display."""
        quoted = self._quote(match)
        converts = _US.restated(quoted) != quoted and MARKED.fullmatch(f"{{{quoted}}}")
        if not converts or self._scenario.documents[-1].table.format < 2:
            return quoted
        answer = self._parameters.get(path := f"question:{match[1]}.answer")
        if answer is not None and answer.numeric:  # with figures enough to come back as it was typed
            quoted = f"{format_significant(self._values[path], 6)} {answer.unit}"
        return f"{{{quoted}}}"

    def _quote(self, match: re.Match[str]) -> str:
        name, values = match[1], self._values
        if name in self._exercise.questions:
            return _literal(self._given(name)) or "(no answer)"
        if name in self._exercise.objectives:
            if (pressed := self._pressed(self._exercise.objectives[name].table)) is not None:
                return _literal(pressed) or "none"
            tag = f"objective:{name}"
            return self._quantity(tag, values[f"{tag}.value"]) if values[f"{tag}.count"] else _NOT_MEASURED
        return self._parameters[name].show(values[name]) if name in self._parameters else match[0]


def _literal(text: str) -> str:
    """As Markdown that shows just these characters."""
    return re.sub(r"([\\`*_\[\]<>#])", r"\\\1", text)


def _figures_to_tell(value: float, limit: float) -> int:
    """The fewest significant figures that give a limit whole, or that set another value apart from it."""
    if math.isclose(value, limit, rel_tol=1e-6):
        return next(count for count in range(1, 7) if count == 6 or float(f"{limit:.{count}g}") == limit)
    return next(count for count in range(3, 7) if count == 6 or f"{value:.{count}g}" != f"{limit:.{count}g}")


def check_texts(scenario: Scenario, parameters: Mapping[str, Parameter]) -> None:
    """Every placeholder and every step's point must stand for something."""
    exercise = scenario.exercise
    known = {*exercise.questions, *exercise.objectives, *parameters}
    texts: list[tuple[Placed[Any], str]] = [(part, "debrief") for part in scenario.debrief]
    texts += [(placed, key) for placed in exercise.questions.values() for key in ("text", "explain")]
    texts += [(placed, key) for placed in exercise.steps.values() for key in ("text", "hint")]
    for placed, key in texts:
        for name in _PLACEHOLDER.findall(str(getattr(placed.table, key))):
            if name not in known:
                cause = f"{{{name}}} is not an objective, a question or a path.{suggestion(name, known)}"
                raise placed.refusal(cause, key)
    points = {"", *TOOLS, *parameters, *(path.partition(".")[0] for path in parameters)}
    for placed in exercise.steps.values():
        if (point := placed.table.point) not in points:
            cause = f"{shown(point)} is not a path, a tag or a tool.{suggestion(point, points - {''})}"
            raise placed.refusal(cause, "point")
