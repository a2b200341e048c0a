"""What an engineer reads straight off a trend: two points, the short cut, a steady cycle.

Gains are in the data's own units, so give the input and output in percent to tune from them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sim.analysis.identification.data import InputStep, PlantTest, noise_level
from sim.analysis.linear.frequency import Ultimate
from sim.analysis.linear.loop import Floats, Process
from sim.analysis.linear.transfer import complex_exp
from sim.engine.text.errors import InputError

Point = tuple[float, float]
"""A time on the data's own clock, and an output."""

_EARLY, _LATE = -math.expm1(-1 / 3), -math.expm1(-1)
_NO_MOVEMENT = "the output hardly moves beyond its noise. Make a larger step."


@dataclass(frozen=True)
class TwoPoint:
    """Smith's two-point method, with the levels and the points at 28.3% and 63.2% to draw."""

    process: Process
    step: InputStep
    start: float
    end: float
    early: Point
    late: Point
    settled: bool


@dataclass(frozen=True)
class ShortCut:
    """McMillan's short cut: the dead time, and the largest change in any one dead time."""

    step: InputStep
    noise_band: float
    dead_time: float
    integrating_gain: float
    """Output a second for each unit of input."""
    ramp: tuple[Point, Point]
    dead_time_dominant: bool
    second_lag: bool
    """Whether the response starts slowly enough to call for rate."""
    complete: bool
    """Whether the step was held for the five dead times that the method asks for."""

    @property
    def process(self) -> Process:
        """The model to give the tuning rules."""
        if self.dead_time_dominant:
            return Process(self.integrating_gain * self.dead_time, (), self.dead_time)
        return Process(self.integrating_gain, (), self.dead_time, kind="integrating")


@dataclass(frozen=True)
class Cycle:
    """A sustained cycle, from a relay test or from a proportional loop at its ultimate gain."""

    ultimate: Ultimate
    """The gain is the ratio of the fundamentals of input and output."""
    relay_estimate: float
    """The textbook 4d/(πa) for a relay, which takes the output for a sine and is rougher."""
    input_amplitude: float
    output_amplitude: float
    start: float
    end: float
    cycles: int
    steady: bool
    """Whether the last two cycles agree within 10% in period and in amplitude."""
    phase_deg: float = -180.0
    """Of the process at this period. A relay's band makes it cycle short of −180°, at too low a gain."""


def two_point(test: PlantTest) -> TwoPoint:
    """First order with dead time, from the first step of the test."""
    step, baseline, time, output = test.fresh_readings().first_step()
    length = time[-1] - step.time
    last = output[time >= time[-1] - 0.1 * length]
    start, end = float(baseline.mean()), float(last.mean())
    if abs(end - start) <= 3 * noise_level(output):
        raise InputError(_NO_MOVEMENT)
    share = (output - start) / (end - start)
    early, late = (float(time[0]) + _time_below(time, share, level) for level in (_EARLY, _LATE))
    lag = 1.5 * (late - early)
    dead_time = max(0.0, late - step.time - lag)
    return TwoPoint(
        process=Process((end - start) / step.size, (lag,), dead_time),
        step=step,
        start=start,
        end=end,
        early=(early, start + _EARLY * (end - start)),
        late=(late, start + _LATE * (end - start)),
        settled=bool(length >= dead_time + 4 * lag),
    )


def _time_below(time: Floats, share: Floats, level: float) -> float:
    """The time spent below a level. Unlike the first crossing, noise does not make it early."""
    low, high = np.minimum(share[:-1], share[1:]), np.maximum(share[:-1], share[1:])
    return float(np.sum(np.diff(time) * np.clip((level - low) / np.maximum(high - low, 1e-12), 0, 1)))


def short_cut(test: PlantTest) -> ShortCut:
    """Dead time and ramp rate, from the first step of the test. A ramp already under way is taken out."""
    sampled, test = test.rows_a_reading() > 1, test.fresh_readings()
    step, baseline, time, output = test.first_step()
    before = test.time[: len(baseline)] - step.time
    slope, level = _baseline(before, baseline)
    scatter = baseline - level - slope * before
    change = output - level - slope * (time - step.time)
    noise = max(float(np.abs(scatter).max()), 2.5 * noise_level(output) if len(baseline) < 10 else 0.0)
    if sampled:  # the widest of a few readings falls well short of the band of many
        noise = max(noise, 3 * float(np.std(scatter)))
    direction = math.copysign(1.0, change[-max(1, len(change) // 10) :].mean())
    change = direction * change
    band = max(noise, 1e-3 * float(change.max()))
    if change.max() <= 3 * band:
        raise InputError(_NO_MOVEMENT)
    # The last time inside the band, so that an inverse response counts as dead time.
    inside = np.flatnonzero(change[: np.argmax(change)] <= band)
    if not len(inside) or time[inside[-1]] <= step.time:
        raise InputError("the output moves within one sample, so no dead time shows. Sample faster.")
    leaving = slice(inside[-1], inside[-1] + 2)
    # Nothing shows when, between two readings, the output left the band.
    left = time[leaving].mean() if sampled else np.interp(band, change[leaving], time[leaving])
    dead_time = float(left) - step.time
    starts = time[time <= time[-1] - dead_time]
    if dead_time <= 0 or not len(starts) or starts[-1] < step.time + dead_time:
        raise InputError("the step was not held long enough. Hold it for about five dead times.")
    smooth = _moving_mean(time, change, dead_time / 2) if noise > 1e-3 * change.max() else change
    rises = np.interp(starts + dead_time, time, smooth) - smooth[: len(starts)]
    k = int(np.argmax(rises))
    largest, first = float(rises[k]), float(np.interp(step.time + 2 * dead_time, time, smooth))
    ends = np.array([starts[k], starts[k] + dead_time])
    heights = level + slope * (ends - step.time) + direction * np.interp(ends, time, smooth)
    held = (time[-1] - step.time) / dead_time
    return ShortCut(
        step=step,
        noise_band=band,
        dead_time=dead_time,
        integrating_gain=direction * largest / dead_time / step.size,
        ramp=((float(ends[0]), float(heights[0])), (float(ends[1]), float(heights[1]))),
        dead_time_dominant=bool(held >= 3 and first + noise >= 0.9 * smooth.max()),
        second_lag=first <= 0.2 * largest,
        complete=bool(held >= 4.9),
    )


def _baseline(time: Floats, output: Floats) -> tuple[float, float]:
    """Slope and level at time zero. A slope that noise could explain is none."""
    if len(time) >= 10 and np.ptp(time):
        slope, level = np.polyfit(time, output, 1)
        if abs(slope) * np.std(time) > 2 * np.std(output - level - slope * time):
            return float(slope), float(level)
    return 0.0, float(output.mean())


def _moving_mean(time: Floats, values: Floats, width: float) -> Floats:
    half = np.minimum(width / 2, np.minimum(time - time[0], time[-1] - time))
    first = np.minimum(np.searchsorted(time, time - half), np.arange(len(time)))
    last = np.maximum(np.searchsorted(time, time + half, side="right"), first + 1)
    sums = np.append(0.0, np.cumsum(values))
    return (sums[last] - sums[first]) / (last - first)


def read_cycle(test: PlantTest) -> Cycle:
    """Ultimate gain and period from the last whole cycles; the first is left out while there are others."""
    rises = _rising_edges(test)
    if len(rises) < 3:
        raise InputError("the test needs at least two whole cycles. Let it run longer.")
    rises = rises[max(1, len(rises) - 5) :] if len(rises) > 3 else rises
    cycles, start, end = len(rises) - 1, float(rises[0]), float(rises[-1])
    period = (end - start) / cycles
    points = 1024
    time = start + (np.arange(cycles * points) + 0.5) * period / points
    moved, answered = test.input_at(time), np.interp(time, test.time, test.output)
    fundamental = complex_exp(-2j * np.pi * (time - start) / period)
    cause, effect = (np.mean((wave - wave.mean()) * fundamental) for wave in (moved, answered))
    input_size, output_size = abs(cause), abs(effect)
    if not output_size > 0.2 * np.std(answered) or not np.ptp(answered):
        raise InputError("the output does not cycle with the input. Make the relay's step larger.")
    swings = np.ptp(answered.reshape(cycles, points), axis=1) / 2
    periods = np.diff(rises)
    input_amplitude, output_amplitude = float(np.ptp(moved) / 2), float(swings.mean())
    return Cycle(
        ultimate=Ultimate(float(input_size / output_size), period),
        relay_estimate=4 * input_amplitude / (math.pi * output_amplitude),
        input_amplitude=input_amplitude,
        output_amplitude=output_amplitude,
        start=start,
        end=end,
        cycles=cycles,
        steady=all(abs(pair[-1] - pair[-2]) <= 0.1 * pair[-1] for pair in (periods, swings)),
        phase_deg=(math.degrees(np.angle(effect / cause)) + 90) % 180 - 270,  # whichever sign the gain has
    )


def _rising_edges(test: PlantTest) -> Floats:
    """When the input rises through the upper part of its swing, having been in the lower part."""
    later = test.input_at(test.time[test.time >= (test.input_time[1] + test.time[-1]) / 2])
    middle, quarter = (later.max() + later.min()) / 2, np.ptp(later) / 4
    clear = np.flatnonzero(np.abs(test.input_level - middle) > quarter)
    high = test.input_level[clear] > middle
    return test.input_time[clear[1:][high[1:] & ~high[:-1]]]
