"""What a real loop adds to its linear model: the limits of the block, and the noise of the instrument."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sim.analysis.identification.data import noise_level
from sim.analysis.linear.loop import Controller, Floats, Loop
from sim.analysis.linear.transfer import Complexes, Laplace, complex_exp, controller_paths, process_path
from sim.control.pid import Pid
from sim.engine.dynamics import lag_fraction
from sim.engine.quantities import format_duration, format_significant

_SIGMAS = 6.0  # from peak to peak, as a trend shows it
_MOST_FOLDS = 400


@dataclass(frozen=True)
class Noise:
    """A reading's noise: white with deviation `sigma` (percent of span) every `interval`, then damped and held."""

    sigma: float
    interval: float
    damping: float = 0.0
    update_period: float = 0.0

    @property
    def band(self) -> float:
        """How far the reading strays to either side."""
        share = lag_fraction(self.interval, self.damping)
        return _SIGMAS / 2 * self.sigma * math.sqrt(share / (2 - share))


def noise_of(block: Pid, values: Mapping[str, Any], scan_s: float, readings: Floats | None = None) -> Noise:
    """From the instrument's settings in `values`; where its noise is not among them, from recent `readings`."""

    def setting(name: str) -> float:
        return float(values.get(f"{block.measurement.tag}.{name}", 0.0))

    damping, update_period = setting("damping"), setting("update_period")
    sigma = math.hypot(setting("noise"), setting("quantisation") / math.sqrt(12))
    if f"{block.measurement.tag}.noise" not in values and readings is not None:
        share = lag_fraction(scan_s, damping)
        if update_period > 1.5 * scan_s:
            seen = math.sqrt(2 / 3 * scan_s / update_period * share / (2 - share))
        else:
            seen = share * math.sqrt((2 + share) / (2 - share) / 3)
        sigma = noise_level(readings) * 100 / block.span / seen
    return Noise(sigma, scan_s, damping, update_period)


def output_swing(loop: Loop, noise: Noise) -> float:
    """How far noise alone swings the output of a stable loop, in percent from peak to peak."""
    if not noise.sigma:
        return 0.0
    period = max(loop.controller.period, noise.interval)
    frequency, power = _spectrum(noise, loop.controller.filter, period)
    controller = controller_paths(loop.controller, _Executed(frequency, period))[0]
    process = process_path(loop.seen_process, Laplace(1j * frequency)) * math.copysign(1, loop.process.gain)
    # The seen process has the hold's delay, so the loop is closed with the continuous controller.
    closed = 1 + process * controller_paths(loop.controller, Laplace(1j * frequency))[0]
    return _SIGMAS * math.sqrt(float(np.sum(power * np.abs(controller / closed) ** 2)))


class _Executed(Laplace):
    """A controller's terms as the block works them out, by differences from one execution to the next."""

    def __init__(self, frequency: Floats, period: float) -> None:
        super().__init__((1 - complex_exp(-1j * frequency * period)) / period)
        self._frequency = frequency

    def delay(self, seconds: float) -> Complexes:
        return complex_exp(-1j * self._frequency * seconds)


@lru_cache(maxsize=8)
def _spectrum(noise: Noise, filter_time: float, period: float) -> tuple[Floats, Floats]:
    """Frequencies that an execution period can tell apart, and the filtered PV's variance round each."""
    edges = np.geomspace(1e-5, 1.0, 401) * math.pi / period
    frequency = np.sqrt(edges[1:] * edges[:-1])
    folds = round(period / noise.interval)
    # Sampling folds all faster noise down onto these frequencies.
    aliases = np.linspace(0, folds, min(folds, _MOST_FOLDS), endpoint=False).round()
    cosine = np.cos((frequency + aliases[:, None] * 2 * math.pi / period) * noise.interval)

    def through(share: float) -> Floats:
        return np.asarray(share**2 / (share**2 + 2 * (1 - share) * (1 - cosine)))

    share = lag_fraction(noise.interval, noise.damping)
    density = noise.sigma**2 * through(share)
    if noise.update_period > 1.5 * noise.interval:
        # A held reading keeps its variance, and changes once in an update period.
        held = noise.interval / max(noise.update_period, noise.damping)
        density = (2 * noise.band / _SIGMAS) ** 2 * through(held) * (2 - held) / held
    density = density * through(lag_fraction(noise.interval, filter_time))
    return frequency, density.mean(axis=0) * np.diff(edges) * period / math.pi


def cannot_run(controller: Controller) -> str:
    """Why the PID block could not carry out these settings, or nothing. An ideal controller has no period."""
    if not controller.period:
        return ""
    tuning, execution = controller.tuning, format_duration(controller.period)
    settings = {"gain": tuning.gain, "reset": tuning.reset, "rate": tuning.rate}
    for name, value in settings.items():
        limits = Pid.declared[name]
        if not limits.low <= value <= limits.high:
            unit = "" if name == "gain" else " s"
            return f"A {name} of {format_significant(value)}{unit} is outside the controller's range."
    reset, rate = controller.standard_times
    for name, time in (("reset", reset), ("rate", rate), ("integral delay", controller.integral_delay)):
        if 0 < time < controller.period:
            return (
                f"Its {name} of {format_duration(time)} is under the {execution} between executions, "
                "so the controller cannot carry it out."
            )
    return ""
