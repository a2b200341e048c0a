"""The least peak and IAE that feedback can reach after a load step.

Marlin, "Process Control", equations 13.9 and 13.10; McMillan, "PID tuning rules", appendix C.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sim.analysis.linear.loop import Loop
from sim.analysis.prediction.linear_steps import open_loop_response
from sim.engine.errors import InputError


@dataclass(frozen=True)
class Limit:
    """A peak error in percent of span, and an IAE in percent × seconds."""

    peak: float
    iae: float


def marlin_limit(loop: Loop, load_step: float = 1.0) -> Limit:
    """What no feedback controller can beat: for one dead time, the load acts unopposed."""
    dead_time = loop.seen_process.dead_time
    if not dead_time:
        return Limit(0.0, 0.0)
    _, pv = open_loop_response(replace(loop.load_path, dead_time=0.0), dead_time)
    at_the_end = 1.5 * pv[-1] - 0.5 * pv[-2]
    peak = max(np.abs(pv).max(), abs(at_the_end))
    return Limit(float(peak * abs(load_step)), float(np.abs(pv).mean() * dead_time * abs(load_step)))


def mcmillan_ultimate_limit(loop: Loop, load_step: float = 1.0) -> Limit | None:
    """His estimate of the best that the loop's dynamics allow (C-2, C-3).

    It counts small lags as dead time. None when the loop has no first-order equivalent, or runs away.
    """
    try:
        dead_time, load = loop.seen_process.reduced().dead_time, loop.load_path.reduced()
    except InputError:
        return None
    if load.kind == "runaway":
        return None
    error = abs(load.gain * load_step)
    if load.kind == "integrating":
        peak = error * dead_time
    else:
        peak = error * dead_time / (dead_time + load.lags[0]) if load.lags else error
    return Limit(peak, peak * dead_time)


def mcmillan_practical_limit(loop: Loop, load_step: float = 1.0) -> Limit | None:
    """His estimate of the best that the present tuning allows (C-6, C-8).

    None without reset, for a runaway, or when the load path and the process differ in kind.
    """
    process, load, tuning = loop.process, loop.load_path, loop.controller.tuning
    reset = loop.controller.integral_time
    if not reset or process.kind == "runaway" or load.kind != process.kind:
        return None
    error, loop_gain = abs(load.gain * load_step), tuning.gain * abs(process.gain)
    self_regulation = 1.0 if process.kind == "self-regulating" else 0.0
    return Limit(error / (self_regulation + loop_gain), error * reset / loop_gain)
