"""The least peak and IAE that feedback can reach after a load step, and the rise time after a setpoint step.

Marlin, "Process Control", equations 13.9 and 13.10; McMillan, "PID tuning rules", appendix C.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sim.analysis.linear.loop import Loop
from sim.analysis.prediction.linear_steps import open_loop_response
from sim.analysis.tuning.readings import half_rule_model
from sim.engine.text.errors import InputError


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
        dead_time, load = half_rule_model(loop.seen_process).dead_time, half_rule_model(loop.load_path)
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


def _dead_time_and_ramp(loop: Loop) -> tuple[float, float] | None:
    """Appendix C's total dead time, which takes in the small lags, and its integrating gain (C-11)."""
    try:
        model = half_rule_model(loop.seen_process)
    except InputError:
        return None
    if model.kind == "integrating":
        return model.dead_time, abs(model.gain)
    return model.dead_time, abs(model.gain) / model.lags[0] if model.lags else math.inf


def mcmillan_rise_time(loop: Loop, setpoint_step: float = 1.0, room: float = math.inf) -> float | None:
    """His estimate of the time to reach a new setpoint (C-15), with `room` percent of output to spare.

    The PV is taken to ramp under the output's first move. None when there is no such move.
    """
    controller, read = loop.controller, _dead_time_and_ramp(loop)
    kick = controller.setpoint_weight * controller.tuning.gain
    move = min(kick * abs(setpoint_step), room)
    return abs(setpoint_step) / (read[1] * move) + read[0] if read and move else None


def mcmillan_implied_dead_time(loop: Loop) -> float | None:
    """The dead time for which this gain would be the tightest tuning (C-16): what slow tuning throws away."""
    if (read := _dead_time_and_ramp(loop)) is None or math.isinf(read[1]):
        return None
    dead_time, ramp_rate = read
    closed_loop_time = 1 / (ramp_rate * loop.controller.tuning.gain) - dead_time
    return 0.5 * (closed_loop_time + dead_time)


def mcmillan_slow_load(loop: Loop, load_lag: float) -> float | None:
    """The share of a load that counts when it comes on through a lag: what arrives in one dead time (C-17)."""
    if (read := _dead_time_and_ramp(loop)) is None:
        return None
    return -math.expm1(-read[0] / load_lag) if load_lag else 1.0
