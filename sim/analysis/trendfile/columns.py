"""What each column holds, and which are likely to be the time, the input and the output."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.analysis.trendfile.numbers import Floats, to_numbers
from sim.analysis.trendfile.times import cell_kind, words

STAMP_KINDS = ("stamp", "clock", "date")
_TIME_WORDS = frozenset(
    [
        "time",
        "timestamp",
        "datetime",
        "date",
        "elapsed",
        "epoch",
        "zeit",
        "zeitstempel",
        "uhrzeit",
        "datum",
        "temps",
        "tiempo",
        "tempo",
        "tijd",
        "czas",
        "время",
        "时间",
        "時間",
        "시간",
    ]
)
_TIME_ALONE = re.compile(r"t|ts|ms|s|secs?|seconds|mins?|minutes|hours|t (ms|s|sec|min|h)")
_NUMBERED = re.compile(r"Column \d")
_ROW_COUNT = re.compile(r"(index|idx|no|nr|n|row|sample|samples|scan|record|id|count)( no| number)?")
_OUTPUT_TAGS = frozenset({"pv", "y", "measurement", "measured", "response", "istwert"})
_INPUT_TAGS = frozenset({"op", "out", "co", "cv", "mv", "u", "input", "control", "controller", "stellwert"})
_SETPOINT_TAGS = frozenset({"sp", "setpoint", "set", "sv", "sollwert"})
_ACTUATORS = frozenset({"valve", "heater", "power", "pump", "pwm", "duty", "q", "ventil", "vanne", "output"})
_MEASURED = ("temp", "level", "press", "humid", "conc", "druck", "niveau")


@dataclass(frozen=True)
class Column:
    name: str
    kind: str  # "number", "stamp", "clock", "date", "text", or "" when it is empty
    position: int  # in the file's rows, from 0
    aliases: tuple[str, ...] = ()
    tag: str | None = None  # where the file has one tag a row: the rows that are this column's

    @property
    def unnamed(self) -> bool:
        """It has only a number, be that ours or a spreadsheet's."""
        return len(self.aliases) == 1 or bool(_NUMBERED.match(self.name))


@dataclass(frozen=True)
class Guess:
    """Column numbers from 1, the likeliest first."""

    times: tuple[int, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


def column_kind(cells: Sequence[str]) -> str:
    kinds = Counter(cell_kind(cell) for cell in cells if cell)
    text = kinds.pop("text", 0)
    if kinds and kinds.total() * 4 >= text:
        return kinds.most_common(1)[0][0]
    return "text" if text else ""


def has_time_name(column: Column) -> bool:
    said = words(column.name)
    if {"dead", "residence", "reset", "cycle"}.intersection(said) or re.match(r"T ?[0-9]", column.name):
        return False
    return bool(_TIME_WORDS.intersection(said) or _TIME_ALONE.fullmatch(" ".join(said)))


def _counts_time(column: Column, values: Floats, first: bool) -> bool:
    steps = np.diff(values)
    if not steps.any():
        return False
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.75
    # A bare T is as often a temperature, so it has to tick like a column without a name.
    if has_time_name(column) and column.name != "T":
        return bool(one_way)
    if not (first and (column.unnamed or column.name == "T")):
        return False
    tick = np.median(steps)
    return bool(tick > 0 and np.mean((steps > tick / 3) & (steps < tick * 3)) > 0.75)


def _input_merit(name: str, values: Floats) -> float:
    said = words(name)
    moves = int(np.count_nonzero(np.diff(values)))
    stepwise = 0 < moves <= max(2, len(values) / 20)
    if _OUTPUT_TAGS.intersection(said):
        return 0
    if _INPUT_TAGS.intersection(said):
        # CV is the controller's output to some makers, and the controlled variable to others.
        return 6 + 2 * stepwise if moves else 0.5
    if _SETPOINT_TAGS.intersection(said):
        return 3 * stepwise
    if any(word.startswith(_MEASURED) for word in said):
        return 0
    if _ACTUATORS.intersection(said):
        return 4 + 2 * stepwise if moves else 0.5
    return 2 - moves / len(values) if stepwise else 0


def _output_merit(name: str, values: Floats) -> float:
    said = words(name)
    if not np.diff(values).any() or _ROW_COUNT.fullmatch(" ".join(said)):
        return 0
    if _OUTPUT_TAGS.intersection(said):
        return 4
    if _SETPOINT_TAGS.intersection(said):
        return 0
    if any(word.startswith("temp") for word in said):
        return 3
    return 1 if _input_merit(name, values) else 2


def guess_roles(columns: Sequence[Column], samples: Sequence[Sequence[str]], marks: frozenset[str]) -> Guess:
    """By name first, then by shape: time ticks, an input moves in steps, an output keeps moving."""
    numbers = {}
    for number, (column, cells) in enumerate(zip(columns, samples, strict=True), start=1):
        if column.kind == "number":
            values = to_numbers(cells, marks, "," if marks == {","} else ".")[0]
            numbers[number] = values[np.isfinite(values)]
    times = [n for n, column in enumerate(columns, start=1) if column.kind in ("stamp", "clock")]
    counters = [n for n in numbers if _counts_time(columns[n - 1], numbers[n], n == min(numbers))]
    named = [n for n in counters if has_time_name(columns[n - 1])]
    dates = [n for n, column in enumerate(columns, start=1) if column.kind == "date"]
    times = times + named or dates or counters
    signals = [n for n in numbers if n not in times and n not in counters]

    def ranked(merits: dict[int, float]) -> tuple[int, ...]:
        return tuple(sorted((n for n in merits if merits[n]), key=lambda n: -merits[n]))

    inputs = ranked({n: _input_merit(columns[n - 1].name, numbers[n]) for n in signals})
    outputs = ranked({n: _output_merit(columns[n - 1].name, numbers[n]) for n in signals})
    return Guess(tuple(times), inputs, outputs)
