"""The shape of one scenario file."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool, StrictInt

from sim.engine.errors import InputError
from sim.engine.quantities import format_duration, parse_time
from sim.training.graphic import Graphic, Table

FORMAT = 1
LONGEST_RUN_S = 30 * 86400.0
LARGEST_SEED = 2**32 - 1


def _time(value: object) -> float:
    try:
        seconds = parse_time(value)
    except InputError as error:
        raise ValueError(error.cause) from None
    if not 0 <= seconds <= LONGEST_RUN_S:
        raise ValueError(f"a time must be between 0 and {format_duration(LONGEST_RUN_S)}.")
    return seconds


Time = Annotated[float, BeforeValidator(_time)]
Changes = dict[str, Any]
Paths = Annotated[list[str], Field(max_length=40)]


class EventTable(Table):
    at: Time
    set: Changes = {}
    add: Changes = {}
    scale: Changes = {}
    stop: Paths = []
    over: Time | None = None
    pulse: Time | None = None
    sine: Time | None = None
    random: Time | None = None
    series: StrictBool = False
    lasting: Time = 0.0
    message: str = ""
    hidden: StrictBool = False


class View(Table):
    """What the console shows first. Whatever is left out is worked out from the blocks."""

    loop: str = ""  # the main controller
    faceplates: Paths = []  # tags
    loads: Paths = []  # the main load first
    switches: Paths = []  # choices and switches to keep at hand
    readouts: Paths = []  # figures to show live
    lanes: Annotated[list[Paths], Field(max_length=6)] = []  # pens of the trend
    span: Time = 900.0  # of the trend
    cost: str = ""  # the path of the money lost so far


class Document(Table):
    format: StrictInt = FORMAT
    title: Annotated[str, Field(max_length=200)] = ""
    summary: Annotated[str, Field(max_length=500)] = ""
    order: StrictInt = 0
    extends: str = ""
    duration: Time = 1800.0
    seed: Annotated[StrictInt, Field(ge=0, le=LARGEST_SEED)] = 0
    speed: Annotated[float, Field(ge=0.01, le=10_000)] = 1.0
    briefing: str = ""
    set: Changes = {}
    block: Annotated[dict[str, Changes], Field(max_length=300)] = {}
    event: Annotated[list[EventTable], Field(max_length=2000)] = []
    view: View = View()
    graphic: Graphic | None = None
