"""The simple model that each author's own test would read off a process.

A rule's constants go with its author's way of reading a curve, and the ways differ widely: three lags of
40 s behind 19 s of dead time show McMillan 37 s of dead time, Smith 68 s and Skogestad 79 s.
Each reading changes smoothly with the process.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sim.analysis.linear.loop import Floats, Process
from sim.analysis.prediction.linear_steps import open_loop_response
from sim.engine.text.errors import InputError

TEST_STEP = 5.0
"""Percent of output: the step of McMillan's test."""
LEAST_NOISE_BAND = 0.05
"""Percent of span: the least noise that McMillan allows for."""

_EARLY, _LATE = -math.expm1(-1 / 3), -math.expm1(-1)
_RUNAWAY_FOLLOWED = 8.0  # of its time constants


@dataclass(frozen=True)
class Ramp:
    """What McMillan's short cut reads."""

    dead_time: float
    rise: float
    """The PV's largest move in one dead time, for each percent of output."""

    @property
    def rate(self) -> float:
        """The near-integrating gain."""
        return self.rise / self.dead_time


def two_point_model(process: Process) -> Process:
    """Smith's lag and dead time, through 28.3 % and 63.2 % of a step. A ramp is read by its tangent."""
    if process.kind != "self-regulating":
        return half_rule_model(process)
    if _is_simple(process):
        return process
    time, moved = _step(process, 2 * (sum(process.lags) + abs(process.lead)))
    early, late = (_first_at(time, moved, share * abs(process.gain)) for share in (_EARLY, _LATE))
    if late <= time[1]:
        raise InputError("the lead makes the PV jump, so the two-point method finds no lag.")
    lag = 1.5 * (late - early)
    return Process(process.gain, (lag,), max(process.dead_time + late - lag, 0.0))


def half_rule_model(process: Process, order: int = 1) -> Process:
    """Skogestad's half rule, after each lead has been set against the lags on either side of it."""
    lags = sorted(process.stable_lags)
    pair = process.zeros[0] if process.zeros else 0.0
    for lead in filter(None, (max(process.lead, 0.0), pair, pair)):
        longer = next((k for k, lag in enumerate(lags) if lag >= lead), None)
        if longer is None:
            raise InputError("the lead is longer than every lag, so no simple lag model describes it.")
        if longer:
            # One lag in place of the three has their gain at both high and low frequency. Taking the lead
            # off the longer lag alone would make the model jump as the lead passed the shorter.
            lags[longer - 1 : longer + 1] = [lags[longer - 1] * lags[longer] / lead]
        else:
            lags[0] -= lead
    runaway = process.lags[:1] if process.kind == "runaway" else ()
    if process.kind != "integrating" and not any(lags) and not runaway:
        return Process(process.gain, (), process.dead_time)
    plain = replace(process, lags=(*runaway, *lags), lead=min(process.lead, 0.0), zeros=None)
    return plain.reduced(order)


def short_cut_ramp(process: Process, noise_band: float = 0.0) -> Ramp:
    """McMillan's test: the wait until the PV leaves the noise, and its largest move in that time again."""
    dead_time = process.dead_time + _bend(process, max(noise_band, LEAST_NOISE_BAND) / TEST_STEP)
    if not dead_time:
        raise InputError("the model has no dead time, so the rule would ask for an infinite gain.")
    time, moved = _step(process, 5.01 * dead_time - process.dead_time)
    starts = np.linspace(dead_time, 4 * dead_time, 600) - process.dead_time
    rises = np.interp(starts + dead_time, time, moved) - np.interp(starts, time, moved)
    return Ramp(dead_time, float(rises.max()))


def _bend(process: Process, band: float) -> float:
    """How long the lesser lags and any inverse response keep the PV inside the band.

    The time that the ramp itself takes to cross the band is left out, so that one lag behind a dead time
    reads as just that dead time, however slow it is.
    """
    lesser = sorted(process.stable_lags)[: -1 if process.kind == "self-regulating" else None]
    scale = sum(lesser) + max(-process.lead, 0.0)
    if not scale:
        return 0.0
    time, moved = _step(process, 10 * scale)
    back = np.flatnonzero(moved[: np.argmax(moved)] < 0)
    first = int(back[-1]) if len(back) else 0
    time, moved = time[first:], moved[first:]
    slopes = np.diff(moved) / np.diff(time)
    # A runaway only steepens, so its slope is taken where the lags have had their say.
    steepest = int(np.argmax(slopes[: len(slopes) // 3] if process.kind == "runaway" else slopes))
    level = min(band, float(moved[steepest + 1]))
    return max(_first_at(time, moved, level) - level / float(slopes[steepest]), 0.0)


def _is_simple(process: Process) -> bool:
    return len(process.lags) <= 1 and not process.lead


def _step(process: Process, duration: float) -> tuple[Floats, Floats]:
    """The answer to a unit step, upwards and from the end of the dead time."""
    if process.kind == "runaway":
        duration = min(duration, _RUNAWAY_FOLLOWED * process.lags[0])
    time, moved = open_loop_response(replace(process, gain=abs(process.gain), dead_time=0.0), duration)
    return np.append(0.0, time), np.append(0.0, moved)


def _first_at(time: Floats, moved: Floats, level: float) -> float:
    k = max(int(np.argmax(moved >= level)), 1)
    return float(np.interp(level, moved[k - 1 : k + 1], time[k - 1 : k + 1]))
