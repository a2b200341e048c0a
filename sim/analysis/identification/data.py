"""The data of a plant test: what was moved, and what answered."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sim.analysis.identification.caution import Caution
from sim.analysis.linear.loop import Floats
from sim.engine.text.errors import ErrorCode, InputError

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
    excited: float | None = None
    """With the loop in automatic: when it was first moved from outside, as by a change of setpoint."""
    doubts: tuple[Caution, ...] = ()
    """What went amiss while the data was taken."""
    by_relay: bool = False
    """Whether it is a relay's cycle, which is made to find the ultimate gain."""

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
                code=ErrorCode.NO_MOVE,
            )
        if np.count_nonzero(seconds > input_time[1]) < FEWEST_ROWS // 2:
            raise InputError("the data ends before the process could answer the input's first move.")
        return cls(seconds, arrays[1], input_time, levels.astype(float))

    @classmethod
    def of_closed_loop(
        cls, time: ArrayLike, setpoint: ArrayLike, input: ArrayLike, output: ArrayLike
    ) -> PlantTest:
        """From a loop in automatic whose setpoint moves. `input` is the controller's output, `output` its PV.

        The controller's settings are not needed, and its output may meet its limits.
        """
        try:
            asked = cls.of(time, setpoint, output)
        except InputError as error:
            if error.code is ErrorCode.NO_MOVE:
                raise InputError("the setpoint never moves.", code=ErrorCode.NO_MOVE) from None
            raise
        return cls.of(time, input, output).excited_at(float(asked.move_times()[0]))

    def excited_at(self, time: float) -> PlantTest:
        """This data, from a closed loop that was at rest until it was moved from outside at `time`."""
        # In automatic the input jitters with the noise, so it rests at its mean and not at its first level.
        before = self.input_at(self.time[self.time < time][:-1])
        rest = before.mean() if len(before) else self.input_level[0]
        return replace(
            self,
            input_time=np.append(self.input_time[0], self.input_time),
            input_level=np.append(rest, self.input_level),
            excited=time,
        )

    def between(self, start: float, end: float) -> PlantTest:
        """The rows from one time to another."""
        kept = (self.time >= start) & (self.time <= end)
        if kept.all():
            return self
        part = PlantTest.of(self.time[kept], self.input_at(self.time[kept]), self.output[kept])
        if self.excited is not None and start < self.excited < end:
            part = part.excited_at(self.excited)
        return replace(part, doubts=self.doubts, by_relay=self.by_relay)

    def rows_a_reading(self) -> int:
        """For how many rows each reading is held, as an analyser's is. One if they come at no fixed pace."""
        gaps = np.diff(np.flatnonzero(np.diff(self.output)))
        if len(gaps) < 3 or (rows := int(gaps.min())) < 2:
            return 1
        # A reading may repeat the last. The steps of a coarse instrument on a steady ramp are all alike.
        steps = np.abs(np.diff(self.output))
        coarse = np.ptp(steps[steps > 0]) < 1e-6 * steps.max()
        return rows if not coarse and not (gaps % rows).any() and np.mean(gaps == rows) > 0.5 else 1

    def fresh_readings(self) -> PlantTest:
        """One row for each reading, in the middle of its hold: the wait for a reading counts as dead time.

        The repeats of a held reading would pass for evidence that there is no noise.
        """
        rows = self.rows_a_reading()
        if rows == 1:
            return self
        first = (int(np.flatnonzero(np.diff(self.output))[0]) + 1) % rows
        fresh = np.arange(first, len(self.time), rows)
        if len(fresh) < FEWEST_ROWS:
            return self
        half_hold = float(np.median(np.diff(self.time))) * (rows - 1) / 2
        return replace(self, time=self.time[fresh] + half_hold, output=self.output[fresh])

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

    def time_to_answer(self) -> float:
        """From the first move until the output has gone a third of its furthest: a dead time, or more."""
        moved = float(self.move_times()[0]) if self.excited is None else self.excited
        after = self.time >= moved
        change = np.abs(self.output[after] - self.output[after][:1])
        return float(self.time[after][np.argmax(change >= change.max() / 3)] - moved) if after.any() else 0.0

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
