"""Frequency response, margins and robustness, all with exact dead time. Frequencies are rad/s."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sim.analysis.linear.loop import Controller, Floats, Loop, Process
from sim.analysis.linear.nyquist import TURN, Nyquist, loop_curve, loop_times, process_curve
from sim.analysis.linear.transfer import Laplace, closed_loop_paths, complex_exp
from sim.control.forms import Tuning

_FINE = 600
DRIFT_SEARCHED = 100.0
"""How many times longer or shorter a time is tried before the loop is called safe from it."""


@dataclass(frozen=True)
class Margins:
    """How far a loop is from instability. A margin with no limit is infinite; its frequency is None.

    A stable loop stays so while its gain is multiplied by anything between `lower_gain_margin` (zero
    unless the process runs away or the reset is very short) and `gain_margin`. In an unstable loop
    `gain_margin` is the multiple that brings stability back, or failing that the crossing nearest to 1,
    and `ms` is no measure of robustness.
    """

    stable: bool
    gain_margin: float
    lower_gain_margin: float
    phase_margin_deg: float
    ms: float
    phase_crossover: float | None
    gain_crossover: float | None
    ms_frequency: float
    bandwidth: float | None
    """Where the setpoint response first falls below 0.707 of its steady value."""
    load_peak: float
    """The largest amplitude ratio from load to PV."""
    load_peak_frequency: float


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """Curves to draw against `frequency`. All but the phases are amplitude ratios."""

    frequency: Floats
    loop_amplitude: Floats
    loop_phase_deg: Floats
    sensitivity: Floats
    load_uncontrolled: Floats
    load: Floats
    setpoint: Floats
    valve_from_load: Floats
    valve_from_setpoint: Floats


@dataclass(frozen=True)
class Ultimate:
    """The proportional gain at which a loop cycles steadily, and the period of that cycle."""

    gain: float
    period: float


@dataclass(frozen=True)
class Robustness:
    """The (lowest, highest) multiple of each that leaves the loop stable; 0 and infinity for no limit."""

    gain: tuple[float, float]
    lags: tuple[float, float]
    dead_time: tuple[float, float]
    all_times: tuple[float, float]
    """Lags, lead and dead time together, as when the flow through a unit changes."""


def is_stable(loop: Loop) -> bool:
    """Whether the closed loop is stable."""
    return Nyquist(loop).stable


def margins(loop: Loop) -> Margins:
    """Gain and phase margins, Ms, bandwidth and the resonant peak."""
    curve = Nyquist(loop, _FINE)
    gain_margin, lower_gain_margin, phase_crossover = _gain_margins(curve)
    phase_margin, gain_crossover = _phase_margin(curve)
    ms, ms_frequency = curve.peak_sensitivity()
    load, _, setpoint, _ = (np.abs(path) for path in closed_loop_paths(loop, Laplace(1j * curve.frequency)))
    peak = np.argmax(load)
    return Margins(
        stable=curve.stable,
        gain_margin=gain_margin,
        lower_gain_margin=lower_gain_margin,
        phase_margin_deg=phase_margin,
        ms=ms,
        phase_crossover=phase_crossover,
        gain_crossover=gain_crossover,
        ms_frequency=ms_frequency,
        bandwidth=_bandwidth(curve.frequency, setpoint) if curve.stable else None,
        load_peak=float(load[peak]),
        load_peak_frequency=float(curve.frequency[peak]),
    )


def frequency_response(loop: Loop, frequency: ArrayLike | None = None) -> FrequencyResponse:
    """Bode and closed-loop curves, by default over the decades in which the loop acts."""
    if frequency is None:
        crossovers = [found[0] for found in Nyquist(loop).gain_crossovers]
        limit = ultimate(loop.seen_process)
        crossovers += [TURN / limit.period] if limit else []
        crossovers = crossovers or [1 / max(loop_times(loop))]
        frequency = np.geomspace(min(crossovers) / 50, max(crossovers) * 12, 700)
    points = np.atleast_1d(np.asarray(frequency, dtype=float))
    amplitude, phase = loop_curve(loop, points)
    load, valve_from_load, setpoint, valve_from_setpoint = closed_loop_paths(loop, Laplace(1j * points))
    return FrequencyResponse(
        frequency=points,
        loop_amplitude=amplitude,
        loop_phase_deg=np.degrees(phase),
        sensitivity=1 / np.abs(1 + amplitude * complex_exp(1j * phase)),
        load_uncontrolled=process_curve(loop.load_path, points)[0],
        load=np.abs(load),
        setpoint=np.abs(setpoint),
        valve_from_load=np.abs(valve_from_load),
        valve_from_setpoint=np.abs(valve_from_setpoint),
    )


def ultimate(process: Process) -> Ultimate | None:
    """Ultimate gain and period; None when no proportional gain takes the loop from stable to cycling."""
    unit = replace(process, gain=1.0)
    curve = Nyquist(Loop(unit, Controller(Tuning(1.0))), _FINE)
    frequency, amplitude = curve.phase_crossovers()
    if not len(frequency) or curve.phase[0] < -math.pi:
        return None
    return Ultimate(float(1 / (amplitude[0] * abs(process.gain))), float(TURN / frequency[0]))


def robustness(loop: Loop) -> Robustness | None:
    """How far the process may change before instability; None when the loop is already unstable."""
    curve = Nyquist(loop, _FINE)
    if not curve.stable:
        return None
    process = loop.process

    def stable_with(lags: float, dead_time: float) -> bool:
        changed = replace(
            process,
            lags=tuple(lag * lags for lag in process.lags),
            lead=process.lead * lags,
            zeros=process.zeros and (process.zeros[0] * lags, process.zeros[1]),
            dead_time=process.dead_time * dead_time,
        )
        return is_stable(Loop(changed, loop.controller))

    highest, lowest, _ = _gain_margins(curve)
    return Robustness(
        gain=(lowest, highest),
        lags=_stable_range(lambda times: stable_with(times, 1)),
        dead_time=_stable_range(lambda times: stable_with(1, times)),
        all_times=_stable_range(lambda times: stable_with(times, times)),
    )


def _stable_range(stable_at: Callable[[float], bool]) -> tuple[float, float]:
    def edge(direction: int, no_limit: float) -> float:
        safe = 0.0
        for trial in direction * np.geomspace(0.02, math.log(DRIFT_SEARCHED), 30):
            if not stable_at(math.exp(trial)):
                for _ in range(12):
                    middle = (safe + trial) / 2
                    safe, trial = (middle, trial) if stable_at(math.exp(middle)) else (safe, middle)
                return math.exp(safe)
            safe = trial
        return no_limit

    return edge(-1, 0.0), edge(1, math.inf)


def _gain_margins(curve: Nyquist) -> tuple[float, float, float | None]:
    frequency, amplitude = curve.phase_crossovers()
    process, tuning = curve.loop.seen_process, curve.loop.controller.tuning
    # The curve may also start or end on the negative real axis.
    if process.kind == "runaway" and not tuning.reset:
        frequency = np.append(frequency, 0.0)
        amplitude = np.append(amplitude, abs(process.gain) * tuning.gain)
    if process.lead < 0 and len(process.lags) + (process.kind == "integrating") == 1:
        frequency = np.append(frequency, curve.frequency[-1])
        amplitude = np.append(amplitude, curve.amplitude[-1])
    if not len(frequency):
        return math.inf, 0.0, None
    multiples = 1 / np.maximum(amplitude, 1e-300)
    if not curve.stable:
        nearest = np.argsort(np.abs(np.log(multiples)))
        # With dead time there are many crossings; the one that counts has stability on its other side.
        tried = [*nearest[:3], np.argmin(multiples)]
        k = next((k for k in tried if _stable_beyond(curve.loop, float(multiples[k]))), nearest[0])
        return float(multiples[k]), 0.0, float(frequency[k])
    lower = float(multiples[multiples < 1].max(initial=0.0))
    k = np.argmin(np.where(multiples > 1, multiples, np.inf))
    return (float(multiples[k]), lower, float(frequency[k])) if multiples[k] > 1 else (math.inf, lower, None)


def _stable_beyond(loop: Loop, multiple: float) -> bool:
    gain = loop.process.gain * multiple * (0.99 if multiple < 1 else 1.01)
    return 1e-6 < multiple < 1e6 and is_stable(Loop(replace(loop.process, gain=gain), loop.controller))


def _phase_margin(curve: Nyquist) -> tuple[float, float | None]:
    found = [(math.degrees(phase) + 180, frequency) for frequency, phase, _ in curve.gain_crossovers]
    if not found:
        return math.inf if curve.stable else -math.inf, None
    if not curve.stable:
        return min(found)
    return min((abs((margin + 180) % 360 - 180), frequency) for margin, frequency in found)


def _bandwidth(frequency: Floats, setpoint: Floats) -> float | None:
    level = setpoint[0] / math.sqrt(2)
    k = int(np.argmax(setpoint < level))
    if not k:
        return None
    return float(np.interp(level, setpoint[[k, k - 1]], frequency[[k, k - 1]]))
