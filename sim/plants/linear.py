"""A linear process: gain, dead time, lags and a lead, with a second load path.

    value = rest + gain · e^(−dead_time·s) · (lead·s + 1)/Π(lag·s + 1) · (input − input_rest + load)
                 + disturbance_gain/(disturbance_lag·s + 1) · (disturbance + disturbance_input − disturbance_rest)

Integrating adds 1/s. Runaway makes the first lag (lag·s − 1). Distributed spreads one time, Στ, over 20 equal
interacting stages. The lags are discretised together by a matrix exponential, so any scan is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sim.engine.block import Block, Context, Stage, Unknown, mean_wire
from sim.engine.building.wires import is_opening, wire_in
from sim.engine.dynamics import DelayLine, check_delay, clamp, lag_fraction
from sim.engine.history import Array
from sim.engine.parameters import DESIGN, Access, choice, design, load, number, signal, text, time, times
from sim.engine.text.errors import InputError

KINDS = ("self-regulating", "integrating", "runaway", "distributed")
STAGES = 20
_HALF_OPEN = 50.0
_PROCESS: dict[str, Any] = {"group": "Process", "access": Access.INSTRUCTOR}


@lru_cache(maxsize=64)
def _state_space(kind: str, lags: tuple[float, ...], scan_s: float) -> tuple[Array, Array]:
    """Rates and next values of the stages, each as a matrix that multiplies [stages..., input]."""
    from scipy.linalg import expm

    if kind == "distributed":
        stage_s = sum(lags) / (STAGES * (STAGES + 1) / 2)
        rates = (np.eye(STAGES, STAGES + 1, -1) - 2 * np.eye(STAGES, STAGES + 1)) / stage_s
        rates[:-1] += np.eye(STAGES - 1, STAGES + 1, 1) / stage_s
        rates[0, -1], rates[-1, -2] = 1 / stage_s, -1 / stage_s
    else:
        # Each stage is (what it takes from the one before, what it takes from itself). The odd one is last.
        stages = [(1 / lag, -1 / lag) for lag in (lags[1:] if kind == "runaway" else lags)]
        if kind != "self-regulating":
            stages.append((1.0, 0.0) if kind == "integrating" else (1 / lags[0], 1 / lags[0]))
        rates = np.zeros((len(stages), len(stages) + 1))
        for index, (inflow, own) in enumerate(stages):
            rates[index, index - 1], rates[index, index] = inflow, own
    square = np.vstack([rates, np.zeros(len(rates) + 1)])
    return rates, expm(square * scan_s)[:-1]


class LinearPlant(Block):
    stage = Stage.PLANT

    input = mean_wire("What drives it: a valve's opening, or another plant's value.")
    disturbance_input = wire_in("%", "Another value that adds to the disturbance.", default=0.0, mean=True)

    value = signal("%", "The true process value.", 2)
    disturbance = load(0, "%", -100, 100, "A second load, through its own lag to the PV.")
    load = load(0, "%", -100, 100, "Added to the process input, ahead of the dead time.")

    kind = choice(
        "self-regulating", KINDS, "How it answers a step: it levels off, ramps or runs away.", **DESIGN
    )
    gain = number(
        1, "%/%", -1000, 1000, "Change in PV for a change in input; per second when integrating.", **_PROCESS
    )
    lags = times((20.0, 5.0), "Time constants in series. When distributed, their sum is Στ.", **_PROCESS)
    dead_time = time(5.0, "Time before the PV begins to answer.", **_PROCESS)
    lead = time(0.0, "Time constant of a zero. Negative gives inverse response.", -1e6, **_PROCESS)
    disturbance_gain = number(
        1, "%/%", -1000, 1000, "Lasting effect of the disturbance on the PV.", **_PROCESS
    )
    disturbance_lag = time(20.0, "Time constant of the disturbance's path.", **_PROCESS)

    unit = text("%", "The unit of its value.", group="Design")
    rest = design(50, "%", -1e9, 1e9, "Its value when the input is at rest.")
    input_rest = design(
        50, "%", -1e9, 1e9, "The input at which it rests. A valve's opening counts in percent."
    )
    disturbance_rest = design(
        0,
        "%",
        -1e9,
        1e9,
        "The disturbance_input that has no effect. For a valve's opening it is 50 unless set.",
    )
    low = design(0, "%", -1e9, 1e9, "An integrating or runaway process stops here: the tank is empty.")
    high = design(100, "%", -1e9, 1e9, "An integrating or runaway process stops here: the tank overflows.")

    def __init__(self, tag: str, context: Context) -> None:
        super().__init__(tag, context)
        self.line = DelayLine()
        self.stages: list[float] = []  # deviations from rest
        self.level = 0.0  # the last stage as lining out finds it, when nothing else settles it
        self.upset = 0.0  # the disturbance's part of the value

    def connect(self) -> None:
        if not self.low < self.high:
            raise InputError("high must be above low.")
        if "lags" not in self.given:  # those are checked afterwards, and blamed on their own place
            self.check("lags", self.lags)
        self._input_scale = 100.0 if is_opening(self.wiring.get("input", "")) else 1.0
        if self.context.edition >= 2 and is_opening(self.wiring.get("disturbance_input", "")):
            self.redeclare("disturbance_rest", default=_HALF_OPEN)
            if "disturbance_rest" not in self.given:
                self.disturbance_rest = _HALF_OPEN
        for name in ("value", "rest", "low", "high"):
            self.redeclare(name, unit=self.unit)
        if self.unit != "%":
            self.redeclare("gain", unit=f"{self.unit}/%")
            self.redeclare("disturbance_gain", unit=f"{self.unit}/%")

    def check(self, name: str, value: Any) -> None:
        if name == "dead_time":
            check_delay(value, self.context.scan_s)
        if name not in ("lags", "lead"):
            return
        lags = self._real(value if name == "lags" else self.lags)
        if self.kind in ("runaway", "distributed") and not lags:
            raise InputError(f"a {self.kind} process needs a lag above 0.")
        if self.kind == "runaway" and lags[0] < self.context.scan_s / 10:
            raise InputError("the runaway lag must be at least a tenth of simulation.scan.")
        if (value if name == "lead" else self.lead) and not lags and self.kind != "integrating":
            raise InputError("a lead needs at least one lag.")

    def _real(self, lags: Sequence[float]) -> tuple[float, ...]:
        return tuple(lag for lag in lags if lag > self.context.scan_s * 1e-6)

    def prepare(self) -> None:
        scan_s, lags = self.context.scan_s, self._real(self.lags)
        self.line.set_delay(self.dead_time, scan_s)
        self._upset_fraction = lag_fraction(scan_s, self.disturbance_lag)
        self._bounded = self.kind in ("integrating", "runaway")
        self._disturbed = "disturbance_input" in self.wiring or (
            self.context.edition >= 2 and self.disturbance_input() != self.disturbance_rest  # a constant
        )
        self._rates, self._next = _state_space(self.kind, lags, scan_s)
        order = len(self._rates)
        # Up to three stages are worked out in plain floats. Missing ones pass the input straight on.
        self._small: tuple[float, ...] = ()
        if order <= 3:
            padded = np.zeros((3, 4))
            padded[: 3 - order, 3] = 1.0
            padded[3 - order :, 3 - order :] = self._next
            self._small = tuple(
                float(padded[row, column]) for row in range(3) for column in (*range(row + 1), 3)
            )
        size = max(order, 3)
        self.stages = ([self.stages[0] if self.stages else 0.0] * size + self.stages)[-size:]

    def _drive(self) -> float:
        return self.gain * (self.input() * self._input_scale - self.input_rest + self.load)

    def _disturbance(self) -> float:
        return self.disturbance + self.disturbance_input() - self.disturbance_rest

    def unknowns(self) -> Sequence[Unknown]:
        return (Unknown("level", self.low - self.rest, self.high - self.rest),) if self._bounded else ()

    def settle(self) -> None:
        drive = self._drive()
        self.line.fill(drive)
        self.stages = [drive] * (len(self.stages) - 1) + [self.level if self._bounded else drive]
        self.upset = self.disturbance_gain * self._disturbance()
        self.value = self.rest + self.stages[-1] + self.upset

    def imbalances(self) -> Sequence[float]:
        if not self._bounded:
            return ()
        return ((self._drive() + (self.level if self.kind == "runaway" else 0.0)) / (abs(self.gain) or 1.0),)

    def step(self) -> None:
        drive = self.line.step(self.gain * (self.input() * self._input_scale - self.input_rest + self.load))
        if self._small:
            a11, b1, a21, a22, b2, a31, a32, a33, b3 = self._small
            first, second, last = self.stages
            self.stages = [
                a11 * first + b1 * drive,
                a21 * first + a22 * second + b2 * drive,
                last := a31 * first + a32 * second + a33 * last + b3 * drive,
            ]
        else:
            self.stages = (self._next @ np.array([*self.stages, drive])).tolist()
            last = self.stages[-1]
        disturbance = self._disturbance() if self._disturbed else self.disturbance
        self.upset += (self.disturbance_gain * disturbance - self.upset) * self._upset_fraction
        if self._bounded:
            last = self.stages[-1] = clamp(
                last, self.low - self.rest - self.upset, self.high - self.rest - self.upset
            )
        if self.lead:
            last += self.lead * float(self._rates[-1] @ [*self.stages[-len(self._rates) :], drive])
        self.value = self.rest + last + self.upset
