"""What a real loop adds to its linear model: a block that works in steps, and an instrument's noise."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sim.analysis.identification.data import noise_level
from sim.analysis.linear.loop import Controller, Floats, Loop, Process, seen_through
from sim.analysis.linear.transfer import Complexes, Laplace, complex_exp, controller_paths, process_path
from sim.control.pid import Pid
from sim.engine.dynamics import lag_fraction
from sim.engine.text.quantities import format_duration, format_significant

_SIGMAS = 6.0  # from peak to peak, as a trend shows it
_MOST_FOLDS = 400
# Bands of frequency in radians an execution, up to the highest that the block can tell apart.
# That highest is itself among them: a PIDτ with a short reset has a sharp peak there.
_EDGES = np.append(np.geomspace(1e-5, 0.15, 300, endpoint=False), np.linspace(0.15, 1.0, 200)) * math.pi
_ANGLES = np.append(np.sqrt(_EDGES[1:-1] * _EDGES[:-2]), math.pi * (1 - 1e-9))
_BACK = complex_exp(-1j * _ANGLES)  # one execution ago


@dataclass(frozen=True)
class LoopNoise:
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


def noise_of(
    block: Pid, values: Mapping[str, Any], scan_s: float, readings: Floats | None = None
) -> LoopNoise:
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
    return LoopNoise(sigma, scan_s, damping, update_period)


def output_swing(loop: Loop, noise: LoopNoise) -> float:
    """How far noise alone swings the output of a stable loop, in percent from peak to peak."""
    if not noise.sigma:
        return 0.0
    period = max(loop.controller.period, noise.interval)
    controller = _executed(loop.controller, period)
    closed = 1 + controller * _sampled(loop.process, loop.controller.filter, period)
    power = _spectrum(noise, loop.controller.filter, period)
    return _SIGMAS * math.sqrt(float(np.sum(power * np.abs(controller / closed) ** 2)))


def swing_percent(swing: float) -> str:
    """A swing in words. An output cannot go beyond its range."""
    return f"{format_significant(swing, 1 if swing < 1 else 2) if swing < 100 else 100} %"


def executed_ms(loop: Loop) -> float:
    """Ms of a stable linear loop with the block's own arithmetic, and infinite if that makes it unstable.

    Half a period of dead time describes the block well only while its times are long beside the period.
    """
    options, period = loop.controller, loop.controller.period
    closed = 1 + _executed(options, period) * _sampled(loop.process, options.filter, period)
    domain = Laplace(1j * _ANGLES / period)
    sign = math.copysign(1, loop.process.gain)
    smooth = 1 + sign * controller_paths(options, domain)[0] * process_path(loop.seen_process, domain)
    # The two curves start together, and the smooth one is stable: so is this, if it makes no further turn.
    turned = np.unwrap(np.angle(closed / smooth))[-1] + np.angle(smooth[-1])
    return float(1 / np.abs(closed).min()) if abs(turned) < math.pi / 2 else math.inf


def _executed(controller: Controller, period: float) -> Complexes:
    """From PV to output, by the difference equations of `PidAlgorithm`."""
    reset, rate = controller.standard_times
    pi: Complexes = np.ones_like(_BACK)
    if reset:
        share, (whole, part) = min(period / reset, 1.0), divmod(controller.integral_delay / period, 1)
        delay = complex_exp(-1j * _ANGLES * whole) * (1 - part + part * _BACK)
        pi = 1 / (1 - share * delay * _BACK / (1 - (1 - share) * _BACK))
    smoothing = controller.alpha * rate
    slope = (1 - _BACK) / (period + smoothing * (1 - _BACK))
    if controller.tuning.form == "series":
        return controller.tuning.gain * pi * (1 + (rate - smoothing) * slope)
    return controller.tuning.gain * (pi + rate * slope)


@lru_cache(maxsize=8)
def _sampled(process: Process, filter_time: float, period: float) -> Complexes:
    """From an output that is held for a period to the PV at the next executions, without the gain's sign."""
    angles = _ANGLES + 2 * math.pi * np.arange(-8, 9)[:, None]
    path = process_path(seen_through(process, filter_time, 0.0), Laplace(1j * angles / period))
    return np.asarray(math.copysign(1, process.gain) * (1 - _BACK) * (path / (1j * angles)).sum(axis=0))


@lru_cache(maxsize=8)
def _spectrum(noise: LoopNoise, filter_time: float, period: float) -> Floats:
    """The filtered PV's variance in each band."""
    folds = round(period / noise.interval)
    # Sampling folds all faster noise down onto these frequencies.
    aliases = np.linspace(0, folds, min(folds, _MOST_FOLDS), endpoint=False).round()
    cosine = np.cos((_ANGLES + aliases[:, None] * 2 * math.pi) * noise.interval / period)

    def through(share: float) -> Floats:
        return np.asarray(share**2 / (share**2 + 2 * (1 - share) * (1 - cosine)))

    share = lag_fraction(noise.interval, noise.damping)
    density = noise.sigma**2 * through(share)
    if noise.update_period > 1.5 * noise.interval:
        # A held reading keeps its variance, and changes once in an update period.
        held = noise.interval / max(noise.update_period, noise.damping)
        density = (2 * noise.band / _SIGMAS) ** 2 * through(held) * (2 - held) / held
    density = density * through(lag_fraction(noise.interval, filter_time))
    return np.asarray(density.mean(axis=0) * np.diff(_EDGES) / math.pi)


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
