"""The shape of one scenario file, once its draws have been made. The descriptions serve as help in forms."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, StrictBool, StrictInt

from sim.engine.text.errors import InputError, shown
from sim.engine.text.quantities import SECONDS_PER, format_duration, parse_number, parse_time
from sim.training.files.graphic import Graphic, TomlTable

FORMAT = 2
FIRST_FORMAT = 1  # that of a file which states none
LONGEST_RUN_S = 30 * 86400.0
LARGEST_SEED = 2**32 - 1
LONGEST_PAGE = 50_000
TOOLS = ("run", "speed", "trend", "cursors", "alarms", "loads", "upsets", "tuning", "workbench", "backtrack")
_WITH_UNIT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)\s*(?![eE][-+]?[0-9])([^0-9.,\s].*)")

Kind = Literal[
    "band", "iae", "ie", "peak", "offset", "overshoot", "settling", "mean", "spread", "swing", "highest",
    "lowest", "final", "travel", "cost", "ratio", "no-trip", "never", "respond", "reach", "acknowledge",
]  # fmt: skip


class Amount(float):
    """A number that was written with a unit. Whoever knows what it measures checks that unit."""

    unit = ""


def _amount(value: object) -> float:
    """A time is turned into seconds."""
    found = _WITH_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    if found is None:
        return _quantity(value, parse_number)
    amount = Amount(
        _quantity(value) if found[2].lower() in SECONDS_PER else _quantity(found[1], parse_number)
    )
    amount.unit = found[2]
    return amount


def _quantity(value: object, read: Callable[[object], float] = parse_time) -> float:
    try:
        return read(value)
    except InputError as error:
        raise ValueError(error.cause) from None


def _positive(value: float) -> float:
    if not value > 0:
        raise ValueError("it must be above 0.")
    return value


def _time(value: object) -> float:
    seconds = _quantity(value)
    if not 0 <= seconds <= LONGEST_RUN_S:
        raise ValueError(f"a time must be between 0 and {format_duration(LONGEST_RUN_S)}.")
    return seconds


def _is_name(value: object) -> bool:
    return isinstance(value, str) and value[:1].isalpha()


def _name(value: str) -> str:
    plain = value.isascii() and value.replace("-", "").replace("_", "").isalnum()
    if value and not (plain and _is_name(value) and len(value) <= 40):
        raise ValueError(
            f"{shown(value)} cannot be a name. Use a letter, then up to 39 letters, digits, - and _."
        )
    return value


def _speed(value: object) -> str | float:
    if isinstance(value, str) and value.lower() == "max":
        return "max"
    with suppress(InputError):
        if 0.01 <= (speed := parse_number(value)) <= 10_000:
            return speed
    raise ValueError('a speed is a number from 0.01 to 10,000, or "max".')


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Time = Annotated[float, BeforeValidator(_time)]
Quantity = Annotated[float, PlainValidator(_amount)]  # a number, with or without its unit
NameOrTime = Annotated[str | float, BeforeValidator(lambda v: v if _is_name(v) else _time(v))]
PathOrNumber = Annotated[str | float, PlainValidator(lambda v: v if _is_name(v) else _amount(v))]
Speed = Annotated[str | float, BeforeValidator(_speed)]
Name = Annotated[str, AfterValidator(_name)]
Line = Annotated[str, Field(max_length=500)]
Page = Annotated[str, Field(max_length=LONGEST_PAGE)]
Pages = Annotated[list[Page], Field(max_length=20), BeforeValidator(_listed)]
Changes = dict[str, Any]
Paths = Annotated[list[str], Field(max_length=40), BeforeValidator(_listed)]
Weight = Annotated[float, Field(ge=0, le=1000)]
Percent = Annotated[float, Field(ge=0, le=100)]


def _help(default: Any, description: str, **more: Any) -> Any:
    return Field(default, description=description, **more)


class Timing(TomlTable):
    """All that is given must hold. Then the delay runs."""

    at: Time | None = _help(None, "Not before this time, counted from the beginning of the exercise.")
    after: Name = _help("", "Not before this step, event, question or objective is done.")
    when: Line = _help("", "Not before this condition holds.")
    delay: Time = _help(0.0, "So much later.")

    @property
    def waits(self) -> bool:
        return bool(self.at is not None or self.after or self.when or self.delay)


class Changing(Timing):
    set: Changes = _help({}, "Paths, each with its new value.")
    add: Changes = _help({}, "Paths, each with the amount to add.")
    scale: Changes = _help({}, "Paths, each with the factor to multiply by.")
    stop: Paths = _help([], "Paths whose ramp, sine, random load or series is to stop.")
    over: Time | None = _help(None, "Make the change as a ramp of this length.")
    pulse: Time | None = _help(None, "Take the change back after this time.")
    sine: Time | None = _help(None, "Swing by the change, with this period.")
    random: Time | None = _help(None, "Wander by the change, with this correlation time.")
    series: StrictBool = _help(False, "The values are lists of [time, value], or names of CSV files.")
    lasting: Time = _help(0.0, "How long a sine or random load goes on. 0 is until it is stopped.")


class EventTable(Changing):
    name: Name = _help("", "What other tables call it.")
    message: Page = _help("", "Shown to the trainee when it happens.")
    hidden: StrictBool = _help(False, "Keep its changes from the trainee.")
    button: Line = _help("", "The trainee sets it off, with a button that has this label.")
    repeat: StrictBool = _help(False, "It can happen again and again.")
    until: Name = _help("", "Once this step, event, question or objective is done, it can happen no more.")
    rest: Time = _help(0.0, "The least time before it can happen again.")


class ActionTable(Changing):
    """Something that the trainee does, in a solution or a mistake."""

    on: Name = _help("", "Not before this step has come up.")
    answer: Changes = _help({}, "Questions, each with the answer to give.")
    press: Paths = _help([], "Steps and events whose buttons are pressed.")


class Asking(Timing):
    name: Name = _help("", "What other tables call it.")
    text: Page = Field(description="What the trainee reads, in Markdown.")
    choices: Annotated[list[Line], Field(max_length=12)] = _help([], "Answers to choose from.")
    answer: str | float | None = _help(None, "The right choice, or the right number.")
    answer_from: Line = _help("", "The right number is this value of the run, when the answer is given.")
    tolerance: str | float = _help("5 %", "How far off a number may be: an amount, or a percentage.")
    unit: Line = _help("", "The unit that a number is asked in.")
    tries: Annotated[StrictInt, Field(ge=1, le=100)] = _help(1, "How often the trainee may answer.")
    explain: Page = _help("", "Shown with the verdict.")
    prediction: StrictBool = _help(False, "Not scored, and its verdict waits for the end.")
    title: Line = _help("", "Its line among the objectives.")
    weight: Weight = _help(1.0, "Its share of the score.")
    required: StrictBool = _help(False, "The exercise cannot be passed without it.")

    @property
    def asks(self) -> bool:
        return bool(self.choices or self.answer is not None or self.answer_from)


class StepTable(Asking):
    hint: Pages = _help([], "One hint, or several that are given one at a time.")
    point: Line = _help("", "The path or tag of the control to use, or the name of a tool.")
    button: Line = _help("", "The label of a button that the trainee must press to go on.")
    pause: StrictBool | None = _help(None, "Pause the run while this step is up.")
    speed: Speed | None = _help(None, "The run takes this speed as the step comes up: a number, or max.")
    max_speed: Speed | None = _help(None, "The trainee may go no faster at this step: a number, or max.")
    premise: Line = _help("", "A condition that must hold while the step is up, or its words are untrue.")
    otherwise: Line = _help("", "The sentence that the trainee reads when the premise does not hold.")
    back_to: Name = _help("", "The step to go back to, when things go wrong at this one.")
    waiting: Line = _help("", "What the step waits for, in words that follow “Waiting for”.")
    patience: Time | None = _help(None, "After waiting so long, the step offers the way back.")
    expects_trip: StrictBool | None = _help(None, "Whether a trip at this step is part of the lesson.")


class ObjectiveTable(TomlTable):
    kind: Kind = Field(description="What is measured.")
    name: Name = _help("", "What other tables and the debrief call it.")
    text: Line = _help("", "What the trainee reads.")
    loop: Line = _help("", "The controller whose true process value is judged.")
    path: Line = _help("", "Or the value that is judged.")
    target: PathOrNumber | None = _help(None, "Where it should be, if not at the scenario's setpoint.")
    within: Annotated[Quantity, AfterValidator(_positive)] | None = _help(
        None, "Half the width of the band round the target."
    )
    low: Quantity | None = _help(None, "The bottom of the band.")
    high: Quantity | None = _help(None, "The top of the band.")
    when: Line = _help("", "The condition to reach, to respond with, or never to meet.")
    at_end: StrictBool = _help(False, "The state to reach must hold when the window closes.")
    of: Name = _help("", "A ratio's numerator: another objective.")
    over: Name = _help("", "A ratio's denominator: another objective.")
    opens: NameOrTime = _help(0.0, "The window opens at this time, step or event.", alias="from")
    closes: NameOrTime | None = _help(None, "The window closes at this time, step or event.", alias="to")
    delay: Time = _help(0.0, "The window opens so much later.")
    length: Time | None = _help(None, "Or the window closes after this time.")
    take: Literal["last", "best", "first"] = _help("last", "Which window counts, when its event repeats.")
    min: Quantity | None = _help(None, "The least that meets it.")
    max: Quantity | None = _help(None, "The most that meets it.")
    weight: Weight = _help(1.0, "Its share of the score.")
    required: StrictBool = _help(False, "The exercise cannot be passed without it.")
    hidden: StrictBool = _help(False, "The trainee learns of it only at the end.")


class LocksTable(TomlTable):
    """Each list holds paths, tags, or patterns with *."""

    only: Paths | None = _help(None, "The trainee may change these and nothing else.")
    lock: Paths = _help([], "The trainee may not change these.")
    allow: Paths = _help([], "The trainee may change these, even loads and the instructor's values.")
    hide: Paths = _help([], "The trainee may not see these.")
    show: Paths = _help([], "The trainee may see these, even faults and true values.")
    tools: Paths = _help([], "Tools that the trainee may not use.")


Events = Annotated[list[EventTable], Field(max_length=2000)]
Actions = Annotated[list[ActionTable], Field(max_length=500)]


class StartTable(TomlTable):
    time: Time = _help(0.0, "How long the unit runs before the exercise begins.")
    event: Events = _help([], "What happened in that time.")


class View(TomlTable):
    """What the console shows first. Whatever is left out is worked out from the blocks."""

    loop: str = ""  # the main controller
    faceplates: Paths = []  # tags
    loads: Paths = []  # the main load first
    switches: Paths = []  # choices and switches to keep at hand
    readouts: Paths = []  # figures to show live
    lanes: Annotated[list[Paths], Field(max_length=6)] = []  # pens of the trend
    span: Time = 900.0  # of the trend
    cost: str = ""  # the path of the money lost so far


class Part(TomlTable):
    """What a file and each of its cases can hold."""

    draw: Changes = {}
    set: Changes = {}
    event: Events = []
    objective: Annotated[list[ObjectiveTable], Field(max_length=100)] = []
    hints: Pages = []
    debrief: Page = ""
    solution: Actions = []
    mistake: Annotated[dict[str, Actions], Field(max_length=20)] = {}


class Document(Part):
    format: StrictInt = FIRST_FORMAT
    title: Annotated[str, Field(max_length=200)] = ""
    summary: Line = ""
    order: StrictInt = 0
    extends: str = ""
    duration: Time = 1800.0
    seed: Annotated[StrictInt, Field(ge=0, le=LARGEST_SEED)] = 0
    speed: Annotated[float, Field(ge=0.01, le=10_000)] = 1.0
    max_speed: Speed | None = _help(None, "The fastest that the trainee may go, where no step says.")
    expects_trip: StrictBool | None = _help(None, "Whether a trip is part of the lesson, where no step says.")
    briefing: Page = ""
    pass_mark: Percent = 70.0
    hint_cost: Percent = 0.0
    block: Annotated[dict[str, Changes], Field(max_length=300)] = {}
    start: StartTable = StartTable()
    step: Annotated[list[StepTable], Field(max_length=100)] = []
    question: Annotated[list[Asking], Field(max_length=100)] = []
    locks: LocksTable = LocksTable()
    case: dict[str, Part] = {}
    view: View = View()
    graphic: Graphic | None = None


class Head(TomlTable):
    """What must be known of a file before its draws are made."""

    model_config = {**TomlTable.model_config, "extra": "ignore"}

    format: StrictInt = FIRST_FORMAT
    extends: str = ""
    sealed: str = ""
    seed: Annotated[StrictInt, Field(ge=0, le=LARGEST_SEED)] = 0
    draw: Annotated[Changes, Field(max_length=100)] = {}
    case: Annotated[dict[str, Changes], Field(max_length=30)] = {}
