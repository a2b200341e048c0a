"""Searches over the settings: the map of IAE, and the tuning with the least IAE."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.analysis.linear.frequency import Ultimate, margins, ultimate
from sim.analysis.linear.loop import Controller, Floats, Loop, Progress, require_choice, require_positive
from sim.analysis.linear.nyquist import Nyquist
from sim.analysis.prediction.linear_steps import Upset, predict, step_cost
from sim.analysis.tuning.equipment import cannot_run
from sim.control.forms import Tuning, convert
from sim.engine.text.errors import InputError

Modes = Literal["P", "PI", "PID", "PIDτ"]

# Where searches start: gain as a share of the ultimate gain; reset, rate and delay of the ultimate period.
_STARTS: dict[Modes, tuple[tuple[float, ...], ...]] = {
    "P": ((0.5,), (0.2,)),
    "PI": ((0.45, 0.8), (0.3, 0.3), (0.25, 3.0)),
    "PID": ((0.6, 0.45, 0.15), (0.3, 0.3, 0.05), (0.3, 2.0, 0.12)),
    "PIDτ": ((1.0, 0.15, 0.25, 0.27), (0.6, 0.25, 0.15, 0.2), (0.5, 0.05, 0.03, 0.45), (0.3, 2.0, 0.12, 0.2)),
}
_LOWEST = np.log([1e-3, 0.01, 1e-3, 1e-3])
_HIGHEST = np.log([30.0, 1e4, 10.0, 10.0])
_UNSTABLE = 1e6
_PENALTY = 30.0
_TRIALS_PER_SETTING = 45
_ROUNDS_OF_POLISH = 2


@dataclass(frozen=True, eq=False)
class IaeMap:
    """Results for a unit step, indexed [gain, reset]. IAE and Ms are NaN where the loop is unstable."""

    gains: Floats
    resets: Floats
    iae: Floats
    ms: Floats
    stable: NDArray[np.bool_]


@dataclass(frozen=True)
class Optimum:
    """The best controller found, with its IAE and valve travel for a unit step."""

    controller: Controller
    iae: float
    ms: float
    valve_travel: float


def iae_map(
    loop: Loop,
    gains: ArrayLike | None = None,
    resets: ArrayLike | None = None,
    upset: Upset = "load",
    progress: Progress | None = None,
) -> IaeMap:
    """IAE and Ms over gain and reset, the other settings staying as they are.

    By default the axes are 40 points each, evenly spaced in logarithm, and take in both the present
    tuning and the stability boundary.
    """
    require_choice("upset", upset, get_args(Upset))
    default_gains, default_resets = _axes(loop)
    gain_axis = default_gains if gains is None else np.asarray(gains, dtype=float)
    reset_axis = default_resets if resets is None else np.asarray(resets, dtype=float)
    iae = np.full((len(gain_axis), len(reset_axis)), np.nan)
    ms = iae.copy()
    for row, gain in enumerate(gain_axis.tolist()):
        for column, reset in enumerate(reset_axis.tolist()):
            curve = Nyquist(loop.retuned(replace(loop.controller.tuning, gain=gain, reset=reset)))
            if curve.stable:
                iae[row, column] = step_cost(curve, upset)[0]
                ms[row, column] = curve.peak_sensitivity()[0]
        if progress:
            progress((row + 1) / len(gain_axis))
    return IaeMap(gain_axis, reset_axis, iae, ms, ~np.isnan(iae))


def _axes(loop: Loop) -> tuple[Floats, Floats]:
    tuning = loop.controller.tuning
    limit = ultimate(loop.seen_process)
    if limit is None:
        limit = Ultimate(
            5 * tuning.gain, loop.controller.standard_times[0] or loop.process.total_time or 60.0
        )
    reset = limit.period / (limit.gain / 3 if tuning.form == "parallel" else 1)
    present = tuning.reset or reset
    gains = np.geomspace(min(limit.gain / 25, tuning.gain / 1.5), max(limit.gain, tuning.gain) * 1.6, 40)
    return gains, np.geomspace(min(reset / 10, present / 1.5), max(reset * 12, present * 1.5), 40)


def minimise_iae(
    loop: Loop,
    modes: Modes = "PI",
    upset: Upset = "load",
    max_ms: float | None = None,
    max_travel: float | None = None,
    progress: Progress | None = None,
    excess: Callable[[Loop], float] | None = None,
) -> Optimum:
    """The settings with the least IAE, in the form of the loop's controller; PIDτ is always series.

    The loop's present gain, reset and rate play no part. `max_travel` is the valve travel allowed for
    a unit step. Proportional control leaves an offset, so its IAE is taken about the final value.
    `excess` is a further limit: how far a stable loop is beyond it, as a logarithm, or zero.
    A controller with an execution period gets only settings that the block can run.
    """
    from scipy.optimize import minimize

    require_choice("controller", modes, get_args(Modes))
    require_choice("upset", upset, get_args(Upset))
    if max_ms is not None and not max_ms > 1:
        raise InputError(f"the limit on Ms must be above 1, not {max_ms:g}. Most loops run at 1.4 to 2.")
    if max_travel is not None:
        require_positive("limit on valve travel", max_travel)
    search = _Search(loop, modes, upset, max_ms or math.inf, max_travel or math.inf, excess)
    starts = _STARTS[modes]
    count = len(starts[0])
    rounds = len(starts) + _ROUNDS_OF_POLISH

    def descend(start: Floats, reach: float, trials: int, done: int) -> tuple[float, Floats]:
        tried = itertools.count(1)

        def cost(point: Floats) -> float:
            if progress:
                progress((done + min(next(tried) / trials, 1.0)) / rounds)
            return search.cost(point)

        simplex = np.vstack((start, start + reach * np.diag([-1.0, 1.0, -1.0, -1.0][:count])))
        options = {"initial_simplex": simplex, "maxfev": trials, "xatol": 2e-3, "fatol": 1e-4}
        found = minimize(cost, start, method="Nelder-Mead", options=options)
        return float(found.fun), found.x

    trials = _TRIALS_PER_SETTING * count
    found = [descend(search.stabilised(np.log(start)), 0.3, trials, k) for k, start in enumerate(starts)]
    point = min(found, key=lambda result: result[0])[1]
    # A simplex collapses in a narrow valley; a fresh one carries on along it.
    for k in range(len(starts), rounds):
        point = descend(point, 0.1, 2 * trials, k)[1]
    optimum = search.result()
    if progress:
        progress(1.0)
    return optimum


class _Search:
    """Scores points in the logarithms of the settings, and keeps the best that meets the limits."""

    def __init__(
        self,
        loop: Loop,
        modes: Modes,
        upset: Upset,
        max_ms: float,
        max_travel: float,
        excess: Callable[[Loop], float] | None,
    ) -> None:
        limit = ultimate(loop.seen_process)
        if limit is None and loop.process.kind == "runaway" and loop.seen_process.dead_time:
            raise InputError("no proportional gain holds this runaway: its dead time and lags are too long.")
        if limit is None:
            raise InputError(
                "this model never cycles however high the gain, so its IAE has no minimum. "
                "Add the dead time or the execution period that every real loop has."
            )
        self.loop, self.modes, self.upset = loop, modes, upset
        self.max_ms, self.max_travel, self.excess = max_ms, max_travel, excess
        self.scale = np.array([limit.gain, limit.period, limit.period, limit.period])
        self.form = "series" if modes == "PIDτ" else loop.controller.tuning.form
        self.best: tuple[float, Loop | None] = (math.inf, None)
        self.any_stable = False

    def loop_at(self, point: Floats) -> Loop:
        count = len(point)
        settings = np.zeros(4)
        settings[:count] = np.exp(np.clip(point, _LOWEST[:count], _HIGHEST[:count])) * self.scale[:count]
        # No time is tried that is shorter than an execution, with a little over for rounding.
        settings[1:count] = np.maximum(settings[1:count], 1.001 * self.loop.controller.period)
        if self.modes == "PIDτ":
            # With a reset of one execution, the delayed feedback would ring for ever.
            settings[1] = max(settings[1], 2 * self.loop.controller.period)
        gain, reset, rate, delay = settings.tolist()
        if self.form == "series":
            return self.loop.retuned(Tuning(gain, reset, rate, "series"), delay)
        return self.loop.retuned(convert(Tuning(gain, reset, rate), self.form), delay)

    def stabilised(self, start: Floats) -> Floats:
        """The start, with its gain moved and its reset slowed until the loop is stable."""
        for slower in (0.0, 1.0, 3.0):
            for lower in (0.0, 0.3, 0.7, -0.3, 1.5, -0.6, 3.0):
                point = start + np.array([-lower, slower, 0.0, 0.0])[: len(start)]
                if Nyquist(self.loop_at(point)).stable:
                    return point
        return start

    def cost(self, point: Floats) -> float:
        curve = Nyquist(self.loop_at(point))
        if not curve.stable:
            return _UNSTABLE
        self.any_stable = True
        iae, travel = step_cost(curve, self.upset)
        # Aim a little inside the limits, since the final figures are worked out on finer grids.
        excess = (
            max(0.0, math.log(1.002 * travel / self.max_travel))
            if self.max_travel < 1e300 and travel
            else 0.0
        )
        if self.max_ms < math.inf:
            excess += max(0.0, math.log(1.001 * curve.peak_sensitivity()[0] / self.max_ms))
        if self.excess:
            excess += self.excess(curve.loop)
        if cannot_run(curve.loop.controller):
            excess += 1 + abs(point[0])
        if not excess and iae < self.best[0]:
            self.best = (iae, curve.loop)
        return math.log(max(iae, 1e-300)) + _PENALTY * excess

    def result(self) -> Optimum:
        loop = self.best[1]
        figures = None if loop is None else getattr(predict(loop), self.upset).figures
        if loop is None or figures is None:
            if not self.any_stable:
                raise InputError(f"no {self.modes} tuning was found that makes this loop stable.")
            raise InputError(
                f"no {self.modes} tuning was found within the limits on Ms, valve travel and noise."
            )
        return Optimum(loop.controller, figures.iae, margins(loop).ms, figures.valve_travel)
