"""The second stage: time, input and output as arrays, given the person's choices."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sim.analysis.trendfile.choices import Choices, ColumnQuestion, IntervalQuestion, StepQuestion
from sim.analysis.trendfile.columns import STAMP_KINDS, Column
from sim.analysis.trendfile.numbers import Floats, to_numbers
from sim.analysis.trendfile.samples import FEWEST_SAMPLES, Report, Samples, Skipped, one_run, without_repeats
from sim.analysis.trendfile.table import Table
from sim.analysis.trendfile.times import counted_seconds, stamp_seconds
from sim.engine.text.errors import InputError, shown, suggestion
from sim.engine.text.quantities import SECONDS_PER, format_duration


@dataclass(frozen=True, eq=False)
class Trend:
    """Finite arrays of one length. Time starts at 0 and rises strictly, though not always evenly."""

    time_s: Floats
    input: Floats
    output: Floats
    input_name: str
    output_name: str
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]  # all that was assumed, the table's notes included: show them

    @property
    def skipped_rows(self) -> int:
        return sum(each.count for each in self.skipped)


def extract(table: Table, choices: Choices | None = None) -> Trend:
    """Raises a `Question` for what is ambiguous, and a plain `InputError` for what is wrong."""
    try:
        return _extract(table, _checked(choices or Choices()))
    except InputError as error:
        raise error.at(file=table.path) from None


def extract_column(table: Table, choices: Choices | None = None, fewest: int = FEWEST_SAMPLES) -> Trend:
    """Like `extract`, for the output alone. The trend's input is all zero."""
    report = Report(list(table.notes))
    try:
        choices = _checked(replace(choices or Choices(), step_time_s=0.0, step_size=1.0))
        time, _, column = _roles(table, choices, report)
        samples = _pen(table, time, [column], choices, report)
        _require_enough(samples, report, fewest)
    except InputError as error:
        raise error.at(file=table.path) from None
    _note_gap(samples, report)
    time_s, notes = samples.time_s - samples.time_s[0], tuple(dict.fromkeys(report.notes))
    return Trend(
        time_s, 0 * time_s, samples.values[:, 0].copy(), "", column.name, tuple(report.skipped), notes
    )


def _require_enough(samples: Samples, report: Report, fewest: int = FEWEST_SAMPLES) -> None:
    if len(samples) < fewest:
        reasons = "".join(f" {each}" for each in report.skipped)
        raise InputError(f"a trend needs {fewest} usable rows or more; there are {len(samples)}.{reasons}")


def _checked(choices: Choices) -> Choices:
    if choices.interval_s is not None and not 1e-9 <= choices.interval_s < 1e9:
        raise InputError("the interval between rows must be a time greater than zero.")
    if choices.decimal_mark not in (None, ".", ","):
        raise InputError(f"the decimal mark is a point or a comma, not {shown(choices.decimal_mark)}.")
    if choices.step_size is not None and not 0 < abs(choices.step_size) < math.inf:
        raise InputError("the step's size must be a number other than zero.")
    if choices.step_time_s is not None and not math.isfinite(choices.step_time_s):
        raise InputError("the step's time must be a number.")
    if (choices.step_size is None) != (choices.step_time_s is None):
        raise StepQuestion("give both the step's time and its size.")
    unit = (choices.time_unit or "").strip().lower()
    if unit not in SECONDS_PER:
        raise InputError(f"{shown(unit)} is not a unit of time.{suggestion(unit, filter(None, SECONDS_PER))}")
    return replace(choices, time_unit=unit or None)


def _extract(table: Table, choices: Choices) -> Trend:
    report = Report(list(table.notes))
    time, source, response = _roles(table, choices, report)
    if source is None:
        samples = _pen(table, time, [response], choices, report)
    elif source.tag is None and _own_time(table, source, time) == _own_time(table, response, time):
        samples = _pen(table, time, [source, response], choices, report)
    else:
        samples = _joined(table, time, source, response, choices, report)
    _require_enough(samples, report)
    time_s, output = samples.time_s - samples.time_s[0], samples.values[:, -1].copy()
    _note_gap(samples, report)
    if source is None:
        time_s, moves, output = _with_step(time_s, output, choices, report)
    else:
        moves = samples.values[:, 0].copy()
        if not np.ptp(moves):
            raise StepQuestion(
                f"the input {shown(source.name)} stays at {moves[0]:g}. If the step was made before "
                "the first row, give the step's time (0 or less) and size."
            )
    notes = tuple(dict.fromkeys(report.notes))
    name = source.name if source else "Step"
    return Trend(time_s, moves, output, name, response.name, tuple(report.skipped), notes)


def _roles(table: Table, choices: Choices, report: Report) -> tuple[Column | None, Column | None, Column]:
    """The time, input and output columns: those chosen, and the guesses for the rest."""
    guesses = {"time": table.guess.times, "input": table.guess.inputs, "output": table.guess.outputs}
    if choices.interval_s is not None:
        del guesses["time"]
    if choices.step_size is not None:
        del guesses["input"]
    chosen = {role: table.find(wanted) for role in guesses if (wanted := getattr(choices, role)) is not None}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("time, input and output must be different columns.")
    if "output" not in chosen and len(table.guess.outputs) == 1 and "input" in guesses:
        guesses["input"] = tuple(number for number in guesses["input"] if number not in table.guess.outputs)
    for role, numbers in guesses.items():
        free = [number for number in numbers if number not in chosen.values()]
        if role not in chosen and free:
            chosen[role] = free[0]
            report.notes.append(
                f"The {role} is taken to be column {free[0]}, {shown(table.names[free[0] - 1])}."
            )
    columns = {role: table.columns[number - 1] for role, number in chosen.items()}
    for role, column in columns.items():
        if column.kind != "number" and not (role == "time" and column.kind in STAMP_KINDS):
            wanted = "times" if role == "time" else "numbers"
            raise InputError(f"column {shown(column.name)} holds no {wanted}, so it cannot be the {role}.")
    if "time" in guesses and "time" not in columns:
        raise IntervalQuestion(
            "no time column was found. Give the interval between rows, or name the column."
        )
    if "input" in guesses and "input" not in columns:
        raise StepQuestion("no input column was found. Give the step's time and size, or name the column.")
    if "output" not in columns:
        options = [(n, each.name) for n, each in enumerate(table.columns, start=1) if each.kind == "number"]
        raise ColumnQuestion("no other column moves like a process's response. Name the output.", options)
    return columns.get("time"), columns.get("input"), columns["output"]


def _own_time(table: Table, signal: Column, time: Column | None) -> Column | None:
    """Where each pen has a time column, the nearest to the left of the signal."""
    if time is None or signal.tag is not None:
        return time
    clocks = [table.columns[number - 1] for number in sorted(table.guess.times)]
    alike = [clock for clock in clocks if clock.kind == time.kind]
    apart = all(later.position - earlier.position > 1 for earlier, later in pairwise(alike))
    # Each pen's time is followed by its value; an elapsed time at the end of the row belongs to no pen.
    if time not in alike or not apart or alike[-1].position == table.columns[-1].position:
        return time
    return next((clock for clock in reversed(alike) if clock.position < signal.position), time)


def _seconds(table: Table, time: Column, choices: Choices, report: Report) -> tuple[Floats, list[str]]:
    """The time of every row that the time column covers, and its cells."""
    cells = table.rows.cells(time)
    try:
        if time.kind == "number":
            return counted_seconds(cells, time.name, table.rows.marks, choices, report.notes), cells
        other_half = {"clock": "date", "date": "clock"}.get(time.kind)
        halves = [column for column in table.columns if column.kind == other_half]
        if halves:
            half = table.rows.cells(
                min(halves, key=lambda column: abs(column.position - time.position + 0.5))
            )
            pairs = zip(half, cells, strict=True) if time.kind == "clock" else zip(cells, half, strict=True)
            cells = [f"{day} {clock}" if clock else "" for day, clock in pairs]
        return stamp_seconds(cells, time.name, choices, report.notes), cells
    except InputError as error:
        raise error.at(place=f"column {shown(time.name)}") from None


def _pen(
    table: Table,
    time: Column | None,
    signals: list[Column],
    choices: Choices,
    report: Report,
    *,
    has_input: bool = False,
) -> Samples:
    """The usable rows of signals that share their times, in order."""
    rows, first = table.rows, signals[0]
    lines = rows.line_numbers(first)
    cells = [rows.cells(signal) for signal in signals]
    blanks = [np.array([not cell for cell in column]) for column in cells]
    values = np.column_stack([_numbers(table, *each, choices) for each in zip(signals, cells, strict=True)])
    time = _own_time(table, first, time)
    if time is None:
        # A skipped row still took its turn, so it leaves a gap.
        time_s = np.arange(len(lines), dtype=np.float64) * (choices.interval_s or 0.0)
        unused = np.zeros(len(lines), bool)
    else:
        time_s, time_cells = _seconds(table, time, choices, report)
        unused = np.array([not cell for cell in time_cells])
        if first.tag is not None:
            time_s, unused = time_s[rows.by_tag[first.tag]], unused[rows.by_tag[first.tag]]
        unused &= np.logical_and.reduce(blanks)  # a pen that ends before the others
    if len(signals) == 2 and np.mean(blanks[0]) > 0.25:
        logged = np.maximum.accumulate(np.where(blanks[0], 0, np.arange(len(lines))))
        values[:, 0] = values[logged, 0]
        report.notes.append("The input is logged only now and then; each value is held until the next.")
    samples = Samples(time_s, values, lines)[~unused]
    samples = samples.without(rows.misaligned(first)[~unused], "the cells do not match the columns", report)
    samples = samples.without(np.isnan(samples.time_s), "the time cannot be read", report)
    for index, signal in enumerate(signals):
        samples = samples.without(
            np.isnan(samples.values[:, index]), f"no number for {shown(signal.name)}", report
        )
    if len(samples) < 2:
        return samples
    samples = one_run(samples, choices.run, report)
    return without_repeats(samples, report, has_input=has_input or len(signals) == 2)


def _numbers(table: Table, signal: Column, cells: list[str], choices: Choices) -> Floats:
    try:
        return to_numbers(cells, table.rows.marks, choices.decimal_mark)[0]
    except InputError as error:
        raise error.at(place=f"column {shown(signal.name)}") from None


def _joined(
    table: Table, time: Column | None, source: Column, response: Column, choices: Choices, report: Report
) -> Samples:
    """Pens with times of their own: the input is held, and read off at the output's times."""
    moves = _pen(table, time, [source], choices, report, has_input=True)
    samples = _pen(table, time, [response], choices, report)
    if not len(moves):
        return moves
    samples = samples.without(samples.time_s < moves.time_s[0], "the input has no value yet", report)
    held = moves.values[np.searchsorted(moves.time_s, samples.time_s, side="right") - 1]
    if not np.array_equal(moves.time_s, samples.time_s):
        report.notes.append("Input and output have times of their own; each input is held until the next.")
    return Samples(samples.time_s, np.hstack([held, samples.values]), samples.lines)


def _note_gap(samples: Samples, report: Report) -> None:
    steps = np.diff(samples.time_s)
    longest = int(np.argmax(steps))
    if steps[longest] > 20 * np.median(steps):
        gap = format_duration(steps[longest])
        report.notes.append(f"There is a gap of {gap} before line {samples.lines[longest + 1]}.")


def _with_step(
    time_s: Floats, output: Floats, choices: Choices, report: Report
) -> tuple[Floats, Floats, Floats]:
    """An input made from the step's time and size, with a sample at the step itself."""
    step_s, size = choices.step_time_s or 0.0, choices.step_size or 0.0
    if step_s >= time_s[-1]:
        raise InputError(f"the step must come before the last row, at {format_duration(time_s[-1])}.")
    added = [step_s]
    if step_s <= 0:
        added.append(step_s - float(np.median(np.diff(time_s))))
        report.notes.append("The process is taken to have been steady at its first reading before the step.")
    all_s = np.union1d(time_s, added)
    return all_s - all_s[0], np.where(all_s >= step_s, size, 0.0), np.interp(all_s, time_s, output)
