"""Whether a test fixes the model where tuning depends on it: at the ultimate period.

A model can follow a step to the width of the pen and still be several times out in its ultimate gain.
So the residuals are set against the model's own answer, in a band of frequencies round the ultimate one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.fit import Fit
from sim.analysis.linear.frequency import Ultimate, ultimate
from sim.analysis.linear.loop import Floats, Process, seen_through
from sim.analysis.linear.transfer import Complexes, Laplace, complex_exp, process_path

_BAND = (0.6, 1.4)  # times the ultimate frequency
_MOST_FREQUENCIES = 120
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Crossover:
    """Both errors are of the logarithm of the ultimate gain."""

    ultimate: Ultimate
    misfit: float
    """By how much the data asks for another gain than the model's."""
    error: float
    """One standard error, from the noise."""


def row_interval(test: PlantTest) -> float:
    steps = np.diff(test.time)
    return float(np.median(steps[steps > 0]))


def ultimate_as_sampled(process: Process, interval: float) -> Ultimate | None:
    """Under a controller that runs once a row."""
    return ultimate(seen_through(process, 0.0, interval))


def crossover(test: PlantTest, found: Fit, interval: float) -> Crossover | None:
    """None if the model has no ultimate gain. `interval` is the time between the rows as they were logged."""
    limit = ultimate_as_sampled(found.process, interval)
    if limit is None:
        return None
    centre, length = 2 * math.pi / limit.period, float(test.time[-1] - test.time[0])
    independent = max(1.0, (_BAND[1] - _BAND[0]) * length / limit.period)
    frequency = centre * np.linspace(*_BAND, int(min(max(2 * independent, 16), _MOST_FREQUENCIES)))
    independent = min(independent, len(frequency))
    path = process_path(found.process, Laplace(1j * frequency))
    answer = path * _transform(test.input_time[1:], np.diff(test.input_level), frequency) / (1j * frequency)
    left_over = _transform(test.time, found.residuals * np.gradient(test.time), frequency)
    if found.process.kind == "runaway":  # its residuals have been through an all-pass filter
        lag = 1j * frequency * found.process.lags[0]
        left_over *= (lag + 1) / (lag - 1)
    if found.washout:
        answer *= (1 - Laplace(1j * frequency).lag(found.washout)) ** 2
    power = float(np.mean(np.abs(answer) ** 2)) + 1e-200
    wrong = complex(np.mean(left_over * answer.conj())) / power
    error = math.sqrt(float(np.mean(np.abs(left_over) ** 2)) / power / independent / 2)

    # An error in phase moves the crossover, and the flatter the phase there, the further.
    near = process_path(
        seen_through(found.process, 0.0, interval), Laplace(1j * centre * np.array([1, 1.01]))
    )
    change = near[1] / near[0]
    leverage = math.log(abs(change)) / min(float(np.angle(change)), -1e-9)
    return Crossover(limit, abs(wrong.real - leverage * wrong.imag), error * math.hypot(1, leverage))


def _transform(time: Floats, weights: Floats, frequency: Floats) -> Complexes:
    """The Fourier transform of impulses. Very many are first gathered into bins that are short for the band."""
    if len(time) > _MOST_ROWS:
        bins, index = np.unique(np.round(time * frequency[-1] * 4), return_inverse=True)
        time, weights = bins / (frequency[-1] * 4), np.bincount(index, weights).astype(float)
    return np.array([np.sum(weights * complex_exp(-1j * each * time)) for each in frequency])
