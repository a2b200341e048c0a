"""The linear loop that the workbench reasons about: a process, its load path and a controller.

Times are seconds. Gains are %/%, and an integrating gain is %/s per %.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from sim.control.forms import Tuning
from sim.engine.text.errors import InputError, shown, suggestion

Floats = NDArray[np.float64]
Kind = Literal["self-regulating", "integrating", "runaway"]
Progress = Callable[[float], None]
"""Told the fraction done, 0 to 1. It cancels the job by raising."""

_LARGEST = 1e12


def require_time(name: str, seconds: float) -> None:
    """Refuse a time that is negative, not a number, or beyond anything in a plant."""
    if not (seconds == 0 or 1 / _LARGEST <= seconds <= _LARGEST):
        raise InputError(f"the {name} must be zero or a positive time, not {seconds:g} s.")


def require_positive(name: str, value: float) -> None:
    """Refuse a value that is not a finite number above zero."""
    if not 0 < value < math.inf:
        raise InputError(f"the {name} must be above zero, not {value:g}.")


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not among the choices, and offer the nearest."""
    if value not in choices:
        raise InputError(f"{shown(value)} is not a known {name}.{suggestion(value, choices)}")


@dataclass(frozen=True)
class Process:
    """gain · (lead·s + 1) · e^(−dead_time·s) / Π(lag·s + 1).

    A negative lead is an inverse response. An integrating process is also divided by s.
    In a runaway process the first lag is the positive feedback one, (lag·s − 1).
    `zeros` are a time and a damping, which multiply it by (time·s)² + 2·damping·time·s + 1.
    """

    gain: float
    lags: tuple[float, ...] = ()
    dead_time: float = 0.0
    lead: float = 0.0
    kind: Kind = "self-regulating"
    zeros: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        require_choice("kind of process", self.kind, get_args(Kind))
        if not 0 < abs(self.gain) < math.inf:
            raise InputError(f"the process gain must be a number other than zero, not {self.gain:g}.")
        for lag in self.lags:
            require_time("lag", lag)
        require_time("dead time", self.dead_time)
        require_time("size of the lead", abs(self.lead))
        if self.kind == "runaway" and not (self.lags and self.lags[0]):
            raise InputError("a runaway process needs a first lag: the time constant of its runaway.")
        object.__setattr__(self, "lags", tuple(float(lag) for lag in self.lags if lag))
        if self.lead and not self.lags and self.kind != "integrating":
            raise InputError("a process with a lead needs at least one lag.")
        if self.zeros:
            require_positive("time of the zeros", self.zeros[0])
            require_positive("damping of the zeros", self.zeros[1])
            if len(self.stable_lags) < 3:
                raise InputError("a process with a pair of zeros needs at least three lags.")

    @classmethod
    def distributed(cls, gain: float, total_lag: float, dead_time: float = 0.0, stages: int = 20) -> Process:
        """Equal interacting lags, as in an exchanger or a column. `total_lag` is Shinskey's Στ."""
        stage = 2 * total_lag / (stages * (stages + 1))
        # The ladder is exactly this chain of non-interacting lags: its eigenvalues have a closed form.
        angles = ((2 * k + 1) * math.pi / (4 * stages + 2) for k in range(stages))
        return cls(gain, tuple(stage / (4 * math.sin(angle) ** 2) for angle in angles), dead_time)

    @property
    def stable_lags(self) -> tuple[float, ...]:
        """The lags, without the one that runs away."""
        return self.lags[1:] if self.kind == "runaway" else self.lags

    @property
    def total_time(self) -> float:
        """Dead time, lags and lead together: the time scale of a step response."""
        return self.dead_time + sum(self.lags) + abs(self.lead)

    def reduced(self, order: int = 1) -> Process:
        """At most `order` lags and no lead, by the half rule (Skogestad, "Simple analytic rules").

        An integrator or a runaway counts as one of the lags. A positive lead is taken off the
        shortest lag that is as long; InputError when there is none. A pair of zeros counts as two
        leads of its own time, and the longest lag makes up for its damping, so the mean time is kept.
        """
        lags = sorted(self.stable_lags)
        time, damping = self.zeros or (0.0, 0.0)
        lags[-1:] = [lag + 2 * time * max(1 - damping, 0.0) for lag in lags[-1:]]
        for lead in filter(None, (max(self.lead, 0.0), time, time)):
            longer = next((k for k, lag in enumerate(lags) if lag >= lead), None)
            if longer is None:
                raise InputError("the lead is longer than every lag, so no simple lag model describes it.")
            lags[longer] -= lead
            lags.sort()
        lags.sort(reverse=True)
        room = order if self.kind == "self-regulating" else order - 1
        kept, dropped = lags[:room], lags[room:]
        if kept and dropped:
            dropped[0] /= 2
            kept[-1] += dropped[0]
        kept.sort(reverse=True)
        first = self.lags[:1] if self.kind == "runaway" else ()
        dead_time = self.dead_time + sum(dropped) + max(0.0, -self.lead)
        return Process(self.gain, (*first, *kept), dead_time, kind=self.kind)


@dataclass(frozen=True)
class Controller:
    """A PID's settings. Its action is taken to be the right one for the process.

    `beta` and `gamma` weight the setpoint in the proportional and derivative terms; the derivative is
    filtered at `alpha` × rate. The execution `period` counts as half a period of dead time.
    """

    tuning: Tuning
    integral_delay: float = 0.0
    filter: float = 0.0
    period: float = 0.0
    alpha: float = 0.1
    beta: float = 1.0
    gamma: float = 0.0
    sp_feedforward: float = 0.0

    def __post_init__(self) -> None:
        require_positive("controller gain", self.tuning.gain)
        require_positive("derivative filter ratio", self.alpha)
        require_time("reset time", self.tuning.reset)
        require_time("rate time", self.tuning.rate)
        require_time("integral delay", self.integral_delay)
        require_time("filter time", self.filter)
        require_time("execution period", self.period)

    @property
    def setpoint_weight(self) -> float:
        """The output's first move after a setpoint step, as a multiple of the gain: β and any feedforward."""
        return self.beta + self.sp_feedforward / self.tuning.gain

    @property
    def standard_times(self) -> tuple[float, float]:
        """Reset and rate as multiples of the gain see them; only the parallel form differs."""
        tuning = self.tuning
        if tuning.form == "parallel":
            return tuning.reset * tuning.gain, tuning.rate / tuning.gain
        return tuning.reset, tuning.rate

    @property
    def integral_time(self) -> float:
        """The reset with its delay, which sets the integrated error; zero when reset is off."""
        reset = self.standard_times[0]
        return reset + self.integral_delay if reset else 0.0


@dataclass(frozen=True)
class Loop:
    """A controller on a process. Without a `load` path, the load enters with the controller's output."""

    process: Process
    controller: Controller
    load: Process | None = None

    def __post_init__(self) -> None:
        if not 1 / _LARGEST < abs(self.process.gain) * self.controller.tuning.gain < _LARGEST:
            raise InputError("the process gain times the controller gain is out of range: check the units.")
        load = self.load
        if load is None or load.kind == "self-regulating":
            return
        if load.kind != self.process.kind:
            raise InputError(f"the load path is {load.kind}, so the process must be too.")
        if load.kind == "runaway" and load.lags[0] != self.process.lags[0]:
            raise InputError("a runaway load path must have the same first lag as the process.")

    @property
    def load_path(self) -> Process:
        """From the load to the PV."""
        return self.load or self.process

    @property
    def seen_process(self) -> Process:
        """The process as the controller sees it: with the PV filter and the delay of its own period."""
        return seen_through(self.process, self.controller.filter, self.controller.period)

    def retuned(self, tuning: Tuning, integral_delay: float | None = None) -> Loop:
        """The same loop with other settings."""
        delay = self.controller.integral_delay if integral_delay is None else integral_delay
        return replace(self, controller=replace(self.controller, tuning=tuning, integral_delay=delay))


def seen_through(process: Process, filter_time: float, period: float) -> Process:
    """The process with a PV filter and the hold of an execution period added."""
    if not (filter_time or period):
        return process
    return replace(process, lags=(*process.lags, filter_time), dead_time=process.dead_time + period / 2)
