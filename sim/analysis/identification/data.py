"""The data of a plant test: what was moved, and what answered."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sim.analysis.linear.loop import Floats
from sim.engine.errors import Cause, InputError

FEWEST_ROWS = 8
# A change under this share of the input's range is jitter, not a move.
_SMALLEST_MOVE = 0.1


@dataclass(frozen=True)
class InputStep:
    """A step in the input, on the data's own clock."""

    time: float
    size: float


@dataclass(frozen=True, eq=False)
class PlantTest:
    """Samples of the output, and an input that holds each level until the next. Build it with `of`.

    The process is taken to be at rest at the input's first level.
    """

    time: Floats
    output: Floats
    input_time: Floats
    input_level: Floats

    @classmethod
    def of(cls, time: ArrayLike, input: ArrayLike | InputStep, output: ArrayLike) -> PlantTest:
        """From columns, time in seconds. Give a Step when the input was not logged.

        Rows with a value that is not finite are left out.
        """
        columns = [time, output] if isinstance(input, InputStep) else [time, output, input]
        arrays = [np.asarray(column, dtype=float) for column in columns]
        if any(array.ndim != 1 or len(array) != arrays[0].size for array in arrays):
            raise InputError("time, input and output must be columns of the same length.")
        rows = np.flatnonzero(np.isfinite(arrays).all(axis=0))
        arrays = [array[rows] for array in arrays]
        seconds = arrays[0]
        if len(seconds) < FEWEST_ROWS:
            raise InputError(f"a test needs at least {FEWEST_ROWS} good rows, and this has {len(seconds)}.")
        if max(np.abs(array).max() for array in arrays) > 1e100:
            raise InputError("the data holds a number too large to be a measurement.")
        backwards = np.flatnonzero(np.diff(seconds) < 0)
        if len(backwards):
            place = f"sample {rows[backwards[0] + 1] + 1}"
            raise InputError("time runs backwards here. Select one run.", place=place)
        if seconds[-1] == seconds[0]:
            raise InputError("every row has the same time.")
        if isinstance(input, InputStep):
            if not (math.isfinite(input.time) and 0 < abs(input.size) < 1e100):
                raise InputError("the step needs a time, and a size other than zero.")
            input_time, levels = (
                np.array([min(seconds[0], input.time), input.time]),
                np.array([0, input.size]),
            )
        else:
            changes = np.flatnonzero(np.diff(arrays[2], prepend=np.nan))
            input_time, levels = seconds[changes], arrays[2][changes]
        if len(levels) < 2:
            raise InputError(
                "the input never moves. If the step came before the first row, give its time and size.",
                code=Cause.NO_MOVE,
            )
        if np.count_nonzero(seconds > input_time[1]) < FEWEST_ROWS // 2:
            raise InputError("the data ends before the process could answer the input's first move.")
        return cls(seconds, arrays[1], input_time, levels.astype(float))

    def input_at(self, time: Floats) -> Floats:
        """The held input."""
        return self.input_level[np.maximum(np.searchsorted(self.input_time, time, side="right") - 1, 0)]

    def move_times(self) -> Floats:
        """When the input has gone a good way from where it last moved to. Jitter does not count."""
        band = _SMALLEST_MOVE * np.ptp(self.input_level)
        levels = self.input_level.tolist()
        times, resting = [], levels[0]
        for k, level in enumerate(levels):
            if abs(level - resting) > band:
                times.append(k)
                resting = level
        return self.input_time[times]

    def first_step(self) -> tuple[InputStep, Floats, Floats, Floats]:
        """The first step; the output before it; and the times and output from it to the next move."""
        moves = self.move_times()
        # A valve's position takes a few samples to make one step.
        later = moves[moves > moves[0] + 0.02 * (self.time[-1] - moves[0])]
        end = later[0] if len(later) else math.inf
        before, during = self.time <= moves[0], (self.time >= moves[0]) & (self.time < end)
        if np.count_nonzero(during) < FEWEST_ROWS:
            raise InputError("the input does not hold a step for long enough. Select a single step.")
        start = np.median(self.input_level[: max(1, int(np.searchsorted(self.input_time, moves[0])))])
        size = float(np.median(self.input_at(self.time[during])) - start)
        if abs(size) < _SMALLEST_MOVE * np.ptp(self.input_level):
            raise InputError("the input does not hold a step for long enough. Select a single step.")
        baseline = self.output[before] if before.any() else self.output[:1]
        return InputStep(float(moves[0]), size), baseline, self.time[during], self.output[during]


def noise_level(values: Floats) -> float:
    """The standard deviation of the sample-to-sample noise on a smooth signal."""
    return float(np.std(np.diff(values, 2)) / math.sqrt(6)) if len(values) > 3 else 0.0
