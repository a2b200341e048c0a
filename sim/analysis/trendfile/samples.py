"""Putting one pen's samples in order of time, and keeping count of the rows left out."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sim.analysis.trendfile.choices import IntervalQuestion, RunQuestion
from sim.analysis.trendfile.numbers import Floats
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

Indices = NDArray[np.intp]

FEWEST_SAMPLES = 3
_MOST_RUNS = 100


@dataclass(frozen=True)
class Skipped:
    reason: str
    count: int
    first_line: int

    def __str__(self) -> str:
        if self.count == 1:
            return f"1 row skipped (line {self.first_line}): {self.reason}."
        return f"{self.count:,} rows skipped (the first at line {self.first_line}): {self.reason}."


@dataclass
class Report:
    """What was assumed and what was left out."""

    notes: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)

    def skip(self, lines: Indices, reason: str) -> None:
        if lines.size:
            self.skipped.append(Skipped(reason, lines.size, int(lines.min())))


@dataclass(frozen=True)
class Samples:
    time_s: Floats
    values: Floats  # a row for each sample and a column for each signal
    lines: Indices

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Samples:
        return Samples(self.time_s[rows], self.values[rows], self.lines[rows])

    def without(self, rows: NDArray[np.bool_], reason: str, report: Report) -> Samples:
        report.skip(self.lines[rows], reason)
        return self[~rows]


def one_run(samples: Samples, run: int | None, report: Report) -> Samples:
    """The samples of a single run, oldest first."""
    steps = np.diff(samples.time_s)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        samples = samples[::-1]
        report.notes.append("The newest row comes first; the order is reversed.")
    samples = samples.without(_strays(samples.time_s), "the time is out of order", report)
    edges = [0, *(np.flatnonzero(np.diff(samples.time_s) < 0) + 1), len(samples)]
    if len(edges) > _MOST_RUNS + 1:
        raise InputError(f"the time goes backwards {len(edges) - 2:,} times. Is this the time column?")
    runs = []
    for start, end in pairwise(edges):
        if end - start >= FEWEST_SAMPLES or len(edges) == 2:
            runs.append(samples[start:end])
        else:
            report.skip(samples.lines[start:end], "the time is out of order")
    if run is None and len(runs) > 1:
        raise RunQuestion(
            f"the time goes back, so the file holds {len(runs)} runs. Choose one, from 1 to {len(runs)}.",
            [(number, _describe(number, each)) for number, each in enumerate(runs, start=1)],
            place=f"line {runs[1].lines[0]}",
        )
    if not runs:
        raise InputError("the time keeps going backwards. Is this the time column?")
    if run is not None and not 1 <= run <= len(runs):
        raise InputError(f"there is no run {run}: the file holds {len(runs)}.")
    return runs[(run or 1) - 1]


def _describe(number: int, run: Samples) -> str:
    length = format_duration(run.time_s[-1] - run.time_s[0])
    return f"Run {number}: lines {run.lines.min()} to {run.lines.max()}, {length}"


def _strays(time_s: Floats) -> NDArray[np.bool_]:
    """Single rows whose neighbours are in order without them."""
    stray = np.zeros(len(time_s), bool)
    before, here, after = time_s[:-2], time_s[1:-1], time_s[2:]
    stray[1:-1] = (before <= after) & ((here < before) | (here > after))
    stray[1:] &= ~stray[:-1]  # of two rows that changed places, one can stay
    return stray


def without_repeats(samples: Samples, report: Report, *, has_input: bool) -> Samples:
    """Strictly rising time. A stamp logged twice to show both sides of a step keeps both."""
    steps = np.diff(samples.time_s)
    repeats = np.count_nonzero(steps == 0)
    if not repeats:
        return samples
    if repeats > max(2, len(samples) / 3) or repeats == len(steps):
        raise IntervalQuestion(
            f"{repeats:,} of {len(samples):,} rows repeat the time of the row before, so the time stamps are "
            "too coarse. Give the interval between rows."
        )
    first, last = np.r_[True, steps > 0], np.r_[steps > 0, True]
    before_step = np.zeros(len(samples), bool)
    if has_input:
        before_step[first] = samples.values[first, 0] != samples.values[last, 0]
    time_s = samples.time_s - before_step * steps[steps > 0].min() / 1000
    moved = Samples(time_s, samples.values, samples.lines)
    return moved.without(~(last | before_step), "the next row has the same time", report)
