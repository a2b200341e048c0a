"""The loop gain over frequency, with exact dead time, and the Nyquist stability test on it."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from sim.analysis.linear.loop import Floats, Loop, Process
from sim.analysis.linear.transfer import Laplace, controller_paths

TURN = 2 * math.pi


def process_curve(process: Process, frequency: Floats) -> tuple[Floats, Floats]:
    """Amplitude ratio and phase in radians, without the gain's sign. The phase is exact, never wrapped."""
    amplitude = abs(process.gain) * np.hypot(1, process.lead * frequency)
    phase = np.arctan(process.lead * frequency) - process.dead_time * frequency
    if process.zeros:
        time, damping = process.zeros
        real, imaginary = 1 - (time * frequency) ** 2, 2 * damping * time * frequency
        amplitude *= np.hypot(real, imaginary)
        phase += np.arctan2(imaginary, real)
    for lag in process.lags:
        amplitude /= np.hypot(1, lag * frequency)
    for lag in process.stable_lags:
        phase -= np.arctan(lag * frequency)
    if process.kind == "integrating":
        return amplitude / frequency, phase - math.pi / 2
    if process.kind == "runaway":
        phase += np.arctan(process.lags[0] * frequency) - math.pi
    return amplitude, phase


def loop_curve(
    loop: Loop, frequency: Floats, process: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """The same for the whole loop; `process` is the curve of the seen process, where it is already known."""
    amplitude, phase = process or process_curve(loop.seen_process, frequency)
    controller = controller_paths(loop.controller, Laplace(1j * frequency))[0]
    # A PID's phase stays within half a turn of zero, so it needs no unwrapping.
    return amplitude * np.abs(controller), phase + np.angle(controller)


def loop_times(loop: Loop) -> list[float]:
    """Every time constant at which the loop gain bends or may pass through one."""
    process, controller = loop.process, loop.controller
    gain = abs(process.gain) * controller.tuning.gain
    reset, rate = controller.standard_times
    times = [*process.lags, process.dead_time, abs(process.lead), controller.filter, controller.period]
    times += [reset, controller.integral_delay, rate, controller.alpha * rate]
    times += process.zeros[:1] if process.zeros else ()
    reset = controller.integral_time
    if process.kind == "integrating":
        times += [1 / gain, math.sqrt(reset / gain)]
    else:
        times += [reset / gain, max(controller.filter, 0.0, *process.lags) / max(gain, 1.0)]
    return [time for time in times if time] or [1.0]


@lru_cache(maxsize=32)
def _grid(process: Process, first: int, last: int, per_decade: int) -> tuple[Floats, Floats, Floats]:
    frequency = np.logspace(first, last, (last - first) * per_decade + 1)
    return frequency, *process_curve(process, frequency)


def _resonances(reset: float, delay: float, frequency: Floats) -> Floats:
    """Points round the peaks of a PIDτ, which are too sharp for a plain grid when its reset is short."""
    turns = (delay * frequency + np.arctan(reset * frequency)) / TURN
    centres = np.interp(np.arange(1, 41), turns, frequency)
    for _ in range(3):
        miss = (delay * centres + np.arctan(reset * centres) + math.pi) % TURN - math.pi
        centres -= miss / (delay + reset / (1 + (reset * centres) ** 2))
    offsets = np.geomspace(1e-5, 2, 24) / (delay + reset)
    return (centres[:, None] + np.concatenate((-offsets, offsets))).ravel()


class Nyquist:
    """The loop gain on a grid wide enough to hold every crossover. Frequencies are rad/s."""

    def __init__(self, loop: Loop, per_decade: int = 100) -> None:
        self.loop = loop
        times = loop_times(loop)
        # A runaway that is barely held comes closest to −1 at the very lowest frequencies.
        below = 4 if loop.process.kind == "runaway" else 2
        first, last = math.floor(-math.log10(max(times)) - below), math.ceil(2 - math.log10(min(times)))
        frequency, amplitude, phase = _grid(loop.seen_process, first, last, per_decade)
        reset, delay = loop.controller.standard_times[0], loop.controller.integral_delay
        if 0 < reset < 0.3 * delay:
            frequency = np.union1d(frequency, _resonances(reset, delay, frequency))
            amplitude, phase = process_curve(loop.seen_process, frequency)
        self.frequency = frequency
        self.amplitude, self.phase = loop_curve(loop, frequency, (amplitude, phase))

    @cached_property
    def gain_crossovers(self) -> list[tuple[float, float, bool]]:
        """Frequency, phase and whether the gain is falling, wherever the amplitude ratio is one."""
        above = self.amplitude > 1
        found = []
        for k in np.flatnonzero(above[:-1] != above[1:]):
            before, after = math.log(self.amplitude[k]), math.log(self.amplitude[k + 1])
            part = before / (before - after)
            frequency = self.frequency[k] * (self.frequency[k + 1] / self.frequency[k]) ** part
            phase = self.phase[k] + part * (self.phase[k + 1] - self.phase[k])
            found.append((float(frequency), float(phase), bool(above[k])))
        return found

    @cached_property
    def stable(self) -> bool:
        """Nyquist's criterion.

        The curve can circle −1 only while its amplitude is above one, so the turns are counted from
        the phase at each gain crossover. However fast the dead time spins it, none is missed.
        """
        process, controller = self.loop.seen_process, self.loop.controller
        if self.amplitude[-1] >= 1 and (process.dead_time or process.lead < 0):
            return False
        too_weak = abs(process.gain) * controller.tuning.gain <= 1 and not controller.tuning.reset
        if process.kind == "runaway" and too_weak:
            return False
        turns = (round(phase / TURN) * (1 if falling else -1) for _, phase, falling in self.gain_crossovers)
        beyond_the_grid = round(self.phase[-1] / TURN) if self.amplitude[-1] >= 1 else 0
        return sum(turns) + beyond_the_grid == 0

    def phase_crossovers(self) -> tuple[Floats, Floats]:
        """Frequency and amplitude ratio wherever the curve crosses the negative real axis."""
        turns = self.phase / TURN + 0.5
        whole = np.floor(turns)
        k = np.flatnonzero(whole[:-1] != whole[1:])
        part = (np.maximum(whole[k], whole[k + 1]) - turns[k]) / (turns[k + 1] - turns[k])
        frequency = self.frequency[k] + part * (self.frequency[k + 1] - self.frequency[k])
        return frequency, loop_curve(self.loop, frequency)[0]

    def peak_sensitivity(self) -> tuple[float, float]:
        """Ms, the largest of 1/|1 + loop gain|, and its frequency."""
        distance = self._squared_distance(self.amplitude, self.phase)
        k = int(np.argmin(distance))
        least, where = float(distance[k]), float(self.frequency[k])
        if 0 < k < len(distance) - 1:
            near, part = slice(k - 1, k + 2), np.linspace(-1, 1, 101)
            fine = self._squared_distance(
                np.interp(part, (-1, 0, 1), self.amplitude[near]),
                np.interp(part, (-1, 0, 1), self.phase[near]),
            )
            least = float(fine.min())
            where = float(np.interp(part[np.argmin(fine)], (-1, 0, 1), self.frequency[near]))
        return 1 / math.sqrt(max(least, 1e-24)), where

    @staticmethod
    def _squared_distance(amplitude: Floats, phase: Floats) -> Floats:
        return 1 + amplitude * (amplitude + 2 * np.cos(phase))
