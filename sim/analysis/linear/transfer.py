"""The loop's transfer functions, written once for both the frequency and the time domain."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.analysis.linear.loop import Controller, Floats, Loop, Process

Complexes = NDArray[np.complex128]


def complex_exp(z: NDArray[np.inexact]) -> Complexes:
    """np.exp would do, but wine, under which the Windows build is tried, lacks the C function that it calls."""
    return np.exp(z.real) * (np.cos(z.imag) + 1j * np.sin(z.imag))


class Domain(Protocol):
    """The three elements from which every block is built, evaluated at a set of points."""

    def lag(self, seconds: float) -> Complexes: ...
    def delay(self, seconds: float) -> Complexes: ...
    def integrator(self) -> Complexes: ...


class Laplace:
    """Exact values at points of the s-plane."""

    def __init__(self, s: ArrayLike) -> None:
        self.s = np.asarray(s, dtype=np.complex128)

    def lag(self, seconds: float) -> Complexes:
        return 1 / (1 + seconds * self.s)

    def delay(self, seconds: float) -> Complexes:
        return complex_exp(-seconds * self.s)

    def integrator(self) -> Complexes:
        return 1 / self.s


class Sampled:
    """The z-transform of a simulation with `count` steps, on a circle from which an FFT returns its samples.

    Signals are straight between samples. For those, each lag is exact and dead time is a true delay
    line. Samples fall at (k + ½) steps, so that a step at time zero lies midway between two of them.
    """

    # The FFT wraps what comes after the end onto the start. Damping by this much hides that,
    # and magnifies rounding by no more.
    DAMPING = 1e-8

    def __init__(self, step: float, count: int) -> None:
        self.step, self.count = step, count
        decay = math.log(self.DAMPING) / count
        self._log_back = np.asarray(
            decay - 2j * np.pi * np.arange(count // 2 + 1) / count, dtype=np.complex128
        )
        self._back: Complexes = complex_exp(self._log_back)
        self._unit_step = np.asarray(1 / (1 - self._back), dtype=np.complex128)
        self._undamp = np.exp(-decay * np.arange(count))
        self.time: Floats = (np.arange(count) + 0.5) * step

    def lag(self, seconds: float) -> Complexes:
        if not seconds:
            return np.ones_like(self._back)
        moved = -math.expm1(-self.step / seconds)
        newest = 1 - moved * seconds / self.step
        return (newest + (moved - newest) * self._back) / (1 - (1 - moved) * self._back)

    def delay(self, seconds: float) -> Complexes:
        if not seconds:
            return np.ones_like(self._back)
        whole, part = divmod(seconds / self.step, 1)
        return complex_exp(whole * self._log_back) * (1 - part + part * self._back)

    def integrator(self) -> Complexes:
        return self.step * (self._unit_step - 0.5)

    def step_responses(self, *paths: Complexes) -> Floats:
        """A row of samples for each transfer function."""
        return np.fft.irfft(np.array(paths) * self._unit_step, self.count) * self._undamp


def process_path(process: Process, domain: Domain) -> Complexes:
    """The transfer function of a process."""
    path = process.gain * domain.delay(process.dead_time)
    lead = process.lead
    if process.kind == "integrating":
        path *= domain.integrator() + lead
        lead = 0.0
    for k, lag in enumerate(process.lags[:-2] if process.zeros else process.lags):
        if k == 0 and process.kind == "runaway":
            path, lag = -path, -lag
        element = domain.lag(lag)
        path *= lead / lag + (1 - lead / lag) * element if k == 0 and lead else element
    if process.zeros:
        # Each s is paired with a lag, since a domain has no derivative of its own.
        time, damping = process.zeros
        first, second = (domain.lag(lag) for lag in process.lags[-2:])
        rate_1, rate_2 = (1 - first) * time / process.lags[-2], (1 - second) * time / process.lags[-1]
        path *= rate_1 * rate_2 + 2 * damping * rate_1 * second + first * second
    return path


def controller_paths(controller: Controller, domain: Domain) -> tuple[Complexes, Complexes]:
    """From the filtered PV and from the setpoint to the output, both with a positive sign."""
    gain, beta, gamma = controller.tuning.gain, controller.setpoint_weight, controller.gamma
    reset, rate = controller.standard_times
    withheld: Complexes | float = 1 - beta
    if not reset:
        integral = np.zeros_like(domain.integrator())
    elif controller.integral_delay:
        reset_lag = domain.lag(reset)
        reset_feedback = domain.delay(controller.integral_delay) * reset_lag
        integral = reset_feedback / (1 - reset_feedback)
        # What beta withholds is taken off the reset's lag, and comes back before the delay has passed.
        withheld = withheld * (1 - reset_lag) * (1 + integral)
    else:
        integral = domain.integrator() / reset
    pi = 1 + integral
    if not rate:
        return gain * pi, gain * (pi - withheld)
    derivative = (1 - domain.lag(controller.alpha * rate)) / controller.alpha
    if controller.tuning.form == "series":
        derivative *= (1 - controller.alpha) * pi
    return gain * (pi + derivative), gain * (pi - withheld + gamma * derivative)


@dataclass(frozen=True, eq=False)
class Plant:
    """The paths that no tuning changes. `process` and `seen` have the sign of the action taken out."""

    process: Complexes
    seen: Complexes
    load: Complexes
    load_seen: Complexes


def plant_paths(
    process: Process, load: Process | None, filter_time: float, period: float, domain: Domain
) -> Plant:
    """Evaluate the plant, with and without the PV filter."""
    direct = process_path(process, domain)
    from_load = direct if load is None else process_path(load, domain)
    sign = math.copysign(1.0, process.gain)
    held = sign * direct * domain.delay(period / 2)
    filtered = domain.lag(filter_time)
    return Plant(held, held * filtered, from_load, sign * from_load * filtered)


def load_paths(plant: Plant, from_pv: Complexes) -> tuple[Complexes, Complexes]:
    """Closed loop, from the load to the PV and to the output."""
    sensitivity = 1 / (1 + from_pv * plant.seen)
    return plant.load * sensitivity, -from_pv * plant.load_seen * sensitivity


def setpoint_paths(
    plant: Plant, from_pv: Complexes, from_setpoint: Complexes, process_gain: float
) -> tuple[Complexes, Complexes]:
    """Closed loop, from the setpoint to the PV and to the output."""
    output = from_setpoint / (1 + from_pv * plant.seen)
    return output * plant.process, math.copysign(1.0, process_gain) * output


def closed_loop_paths(loop: Loop, domain: Domain) -> tuple[Complexes, Complexes, Complexes, Complexes]:
    """Load to PV, load to output, setpoint to PV, setpoint to output."""
    controller = loop.controller
    plant = plant_paths(loop.process, loop.load, controller.filter, controller.period, domain)
    from_pv, from_setpoint = controller_paths(controller, domain)
    return *load_paths(plant, from_pv), *setpoint_paths(plant, from_pv, from_setpoint, loop.process.gain)
