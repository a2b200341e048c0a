"""What each form of the editor holds, and how the tables of a list are put into words."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from PySide6.QtWidgets import QLineEdit

from sim.engine.parameters import Access
from sim.engine.text.names import pen_name, sentence
from sim.training.authoring import draft
from sim.training.files import schema
from sim.training.files.draws import Key
from sim.training.files.library import built_in
from sim.training.lesson.exercise import SHAPE_KEYS
from sim.training.lesson.objectives import KEYS_OF_KINDS, ON_CONDITION
from ui.editor.form import EditorForm
from ui.widgets.callout import explain
from ui.widgets.controls import button, row
from ui.widgets.icons import icon_button

DRAWING = "To give each trainee a different case, type a range (2 min to 5 min) or alternatives (-10 or 10)."
_TIMING = ("at", "after", "when", "delay")
_SHAPES = {
    "": "A step",
    "over": "A ramp",
    "pulse": "A pulse",
    "sine": "A sine wave",
    "random": "A random load",
    "series": "A recorded series",
}
_LENGTHS = {"over": "Ramp time", "pulse": "Pulse length", "sine": "Period", "random": "Correlation"}
_LIMITS = ("min", "max")
_KIND_NAMES = {
    "band": "Stay within a band (% of the time)",
    "peak": "Peak error",
    "iae": "Integrated absolute error (IAE)",
    "ie": "Integrated error (IE)",
    "offset": "Offset at the end",
    "overshoot": "Overshoot (%)",
    "settling": "Settling time",
    "no-trip": "No trip",
    "never": "Never let a condition hold",
    "respond": "Respond in time",
    "reach": "Reach a state",
    "acknowledge": "Longest time to acknowledge an alarm",
    "travel": "Valve travel",
    "cost": "Cost",
    **{kind: f"{sentence(kind)} value" for kind in ("mean", "highest", "lowest", "final")},
    "spread": "Standard deviation",
    "swing": "Swing, highest less lowest",
    "ratio": "Ratio of two objectives",
}
KINDS = {kind: (name, KEYS_OF_KINDS[kind]) for kind, name in _KIND_NAMES.items()}
_OF_KINDS = tuple(dict.fromkeys(key for _, keys in KINDS.values() for key in keys))


def _head(form: EditorForm) -> None:
    form.fields(
        title="What the trainee sees on opening it.",
        summary="One line, for lists.",
        duration="The length in plant time, such as 20 min.",
        speed="The suggested speed: 1, 5, 20 or 100 times real time.",
        max_speed="",
        expects_trip="",
        pass_mark="The score that passes, out of 100.",
        seed="Empty gives each attempt its own draws. A number gives everyone the same.",
        briefing="What the trainee reads first: the situation, and the job. **Two stars** make bold.",
    )
    for key in ("duration", "speed"):
        if isinstance(entry := form.controls[(key,)], QLineEdit):
            entry.setPlaceholderText("as the unit has it")


def _unit(form: EditorForm) -> None:
    units = {entry.name: entry.title for entry in built_in() if entry.kind == "unit"}
    form.field("extends", "The plant, with its instruments and controllers.", "Unit", units)
    form.heading("Settings", "These apply before the unit is lined out, so the exercise begins at rest.")
    form.changes(("set",), Access.SETUP, "Add a setting…")


def _changing(form: EditorForm, most: Access) -> None:
    form.changes(draft.OPERATIONS, most, "Add a change…")
    shape = next((key for key in _SHAPES if key and form.get(key) is not None), "")

    def reshape(new: str) -> None:
        dropped = [((*form.key, key), None) for key in (*SHAPE_KEYS, "series", "lasting")]
        form.state.put(*dropped, *[((*form.key, new), new == "series" or "1 min")] * bool(new))

    help = schema.Changing.model_fields["series"].description if shape == "series" else ""
    form.line((*form.key, "series"), "Shape", form.choice(_SHAPES, shape, reshape), help or "")
    if shape in _LENGTHS:
        form.field(shape, title=_LENGTHS[shape])
    form.fields(*["lasting"] * (shape in ("sine", "random")))


def _event(form: EditorForm) -> None:
    form.heading("What happens", DRAWING)
    _changing(form, Access.INSTRUCTOR)
    form.fields("hidden")
    form.heading("When")
    form.fields(*_TIMING)
    form.heading("More")
    form.fields("name", "message", "button", "repeat", *["rest"] * bool(form.get("repeat")), "stop")


def _past_event(form: EditorForm) -> None:
    form.field("at", "Counted from the line-out, before the exercise begins.")
    _changing(form, Access.INSTRUCTOR)
    form.fields("hidden")


def _action(form: EditorForm) -> None:
    form.heading("What the trainee does")
    _changing(form, Access.ENGINEER)
    form.fields("press")
    form.heading("When")
    form.fields(*_TIMING, "on")


def _objective(form: EditorForm) -> None:
    kind = draft.typed(form.get("kind"))
    needed = KINDS.get(kind, ("", ()))[1]

    def change_kind(new: str) -> None:
        # A limit means something else under another kind.
        dropped = [key for key in _OF_KINDS if key not in KINDS[new][1] or key in _LIMITS]
        form.state.put(*(((*form.key, key), None) for key in dropped), ((*form.key, "kind"), new))

    form.fields("text")
    options = {name: words for name, (words, _) in KINDS.items()}
    unscored = "" if kind in ("band", *ON_CONDITION) else " Without a limit it is measured, and not scored."
    form.line(
        (*form.key, "kind"), "Kind", form.choice(options, kind, change_kind), f"What is measured.{unscored}"
    )
    form.fields(*needed, *(key for key in _OF_KINDS if key not in needed and form.get(key) is not None))
    if isinstance(loop := form.controls.get((*form.key, "loop")), QLineEdit):
        loop.setPlaceholderText("the main loop")
    if kind != "ratio":
        form.heading("Window", "Left empty, it is the whole exercise.")
        form.fields("from", "delay", "to", "length", "take")
    form.heading("Score")
    form.fields("weight", "required", "hidden", "name")


def _asking(form: EditorForm) -> None:
    form.field("choices", "One answer on each line. Leave it empty to ask for a number.")
    answer = form.get("answer")

    def read(text: str) -> Any:
        return text.strip() or None if form.get("choices") else draft.untyped(text)

    key = (*form.key, "answer")
    entry = form.entry(key, draft.typed(answer), read)
    beside = form.chooser("answer", "Answer", entry, False)
    form.line(key, "Answer", entry, "The right choice, or the right number.", *beside)
    form.fields(
        "unit", "tolerance", "answer_from", "tries", "explain", "prediction", "title", "weight", "required"
    )


def _question(form: EditorForm) -> None:
    form.fields("text")
    _asking(form)
    form.heading("When it is asked", "Left empty, it can be answered from the beginning.")
    form.fields(*_TIMING, "name")


def _step(form: EditorForm) -> None:
    form.fields("text", "point", hint="One on each line. They are given one at a time.")
    form.heading("It is done", "With none of these, it has a Go on button.")
    form.fields("when", "after", "at", "delay", "button", "pause", "name")
    form.heading("Pace")
    form.fields("speed", "max_speed", "waiting", "patience")
    form.heading("When it goes wrong", "The trainee is then told, and offered the way back.")
    form.fields("premise", "otherwise", "back_to", "expects_trip")
    form.heading("As a question")
    _asking(form)


def _hints(form: EditorForm) -> None:
    form.fields(
        hints="One on each line. They are given one at a time, when the trainee asks.",
        hint_cost="Points off for each hint given.",
        debrief="Shown at the end. {name} quotes the trainee's own figure for the objective of that name.",
    )


def _locks(form: EditorForm) -> None:
    form.heading(
        "What the trainee may change and see",
        "With no locks, a trainee may do what an operator or a control engineer could. A tag stands for all "
        "its values, and * for any characters.",
    )
    form.fields(*schema.LocksTable.model_fields)


def _view(form: EditorForm) -> None:
    form.heading("What the console shows first", "What you leave empty is as the unit has it.")
    form.fields(
        loop="The main controller, which objectives judge unless they name another.",
        faceplates="The controllers whose faceplates are open.",
        loads="The loads on offer, the main one first.",
        switches="Choices and switches to keep at hand.",
        readouts="Figures to show live.",
        span="The length of the trend, such as 15 min.",
    )


def _draws(form: EditorForm) -> None:
    state = form.state
    form.heading(
        "Named draws",
        f"{DRAWING} Name a draw here to use it more than once: type $onset in any field or text.",
    )
    for name in draws if isinstance(draws := state.get("draw"), dict) else ():
        key = ("draw", name)
        remove = icon_button("close", "Remove this.", f"Remove {name}", 12)
        remove.clicked.connect(lambda _=False, key=key: state.put((key, None)))
        entry = form.entry(
            key, draft.typed(draws[name]), lambda text: draft.untyped(text) if text.strip() else ""
        )
        form.line(key, f"${name}", entry, "", remove)
    new = QLineEdit(placeholderText="A name, such as onset", maxLength=40)
    new.setAccessibleName("Name of the draw")
    new.setFixedWidth(200)

    def add() -> None:
        name = new.text().strip()
        sound = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and state.get("draw", name) is None
        if explain(new, "" if sound else "give it a new name, of letters, digits and _."):
            state.put((("draw", name), {"between": ["1 min", "3 min"]}))

    new.returnPressed.connect(add)
    form.wide(row(new, button("Add a draw", add), None))


def describe_timing(table: dict[str, Any]) -> str:
    words = {
        "on": "on {}",
        "at": "{}",
        "after": "after {}",
        "when": "when {}",
        "delay": "+ {}",
        "button": "button",
    }
    return " ".join(text.format(_timed(key, table[key])) for key, text in words.items() if key in table)


def _timed(key: str, value: Any) -> str:
    return draft.typed(value) + " s" * (key in ("at", "delay") and isinstance(value, int | float))


def describe_changes(table: dict[str, Any]) -> str:
    signs = {"set": "=", "add": "+", "scale": "×"}
    changes = [
        f"{pen_name(path)} {sign} {draft.typed(draft.get(table, key))[:40]}".replace("+ -", "− ")
        for operation, sign in signs.items()
        for path, key in draft.changes_in(table, (operation,)).items()
    ]
    pressed = f"Press {draft.typed(table['press'])}" if "press" in table else ""
    return ", ".join(changes) or pressed or draft.typed(table.get("message")) or "Nothing yet"


def _words(table: dict[str, Any]) -> str:
    kind = KINDS.get(draft.typed(table.get("kind")), ("No text yet",))[0]
    return " ".join(draft.typed(table.get("text")).replace("**", "").split()) or kind


@dataclass(frozen=True)
class Section:
    """One form over `key`, or with `noun` a list of tables there, each with a form."""

    title: str
    key: Key
    model: type[BaseModel]
    build: Callable[[EditorForm], None]
    owns: tuple[str, ...]  # the keys at the top of the file whose problems belong here
    noun: str = ""
    new: dict[str, Any] | None = None
    describe: Callable[[dict[str, Any]], str] = _words
    purpose: str = ""


SECTIONS = (
    Section(
        "Exercise",
        (),
        schema.Document,
        _head,
        (
            "title",
            "summary",
            "duration",
            "speed",
            "max_speed",
            "expects_trip",
            "pass_mark",
            "seed",
            "briefing",
        ),
    ),
    Section("Unit and settings", (), schema.Document, _unit, ("extends", "set")),
    Section(
        "Events",
        ("event",),
        schema.EventTable,
        _event,
        ("event",),
        "an event",
        {"at": "1 min"},
        describe_changes,
        "An event upsets the plant: a load changes, or something breaks.",
    ),
    Section(
        "Objectives",
        ("objective",),
        schema.ObjectiveTable,
        _objective,
        ("objective",),
        "an objective",
        {"kind": "peak", "max": 5},
        _words,
        "Objectives give the score. They are judged on the true process.",
    ),
    Section(
        "Questions",
        ("question",),
        schema.Asking,
        _question,
        ("question",),
        "a question",
        {
            "text": "What went wrong?",
            "choices": ["A load changed", "An instrument failed"],
            "answer": "A load changed",
        },
        _words,
        "A question is answered by a choice or a number, and counts in the score.",
    ),
    Section(
        "Steps",
        ("step",),
        schema.StepTable,
        _step,
        ("step",),
        "a step",
        {"text": ""},
        _words,
        "Steps lead the trainee through a lesson, one at a time. The last one ends it. A test needs none.",
    ),
    Section("Hints and debrief", (), schema.Document, _hints, ("hints", "hint_cost", "debrief")),
    Section("Locks", ("locks",), schema.LocksTable, _locks, ("locks",)),
    Section("Console", ("view",), schema.View, _view, ("view",)),
    Section("Draws", (), schema.Document, _draws, ("draw",)),
    Section(
        "Starting point",
        ("start", "event"),
        schema.EventTable,
        _past_event,
        ("start",),
        "an event",
        {"at": 0},
        describe_changes,
        "What happened before the exercise begins. The trainee finds it on the trends.",
    ),
    Section(
        "Solution",
        ("solution",),
        schema.ActionTable,
        _action,
        ("solution",),
        "an action",
        {"at": 0},
        describe_changes,
        "What a good trainee does. Press Try it, play it well, and take that try as the solution.",
    ),
)
