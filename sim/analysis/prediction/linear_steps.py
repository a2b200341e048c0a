"""Predicted load and setpoint responses of a linear loop, with exact dead time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from sim.analysis.linear.loop import Floats, Loop, Process, require_time
from sim.analysis.linear.nyquist import Nyquist, loop_times
from sim.analysis.linear.transfer import (
    Complexes,
    Plant,
    Sampled,
    controller_paths,
    load_paths,
    plant_paths,
    process_path,
    setpoint_paths,
)
from sim.analysis.metrics import settling_time
from sim.analysis.prediction.figures import Response
from sim.engine.text.errors import InputError

Upset = Literal["load", "setpoint"]

_MOST_SAMPLES = 2**17
_MOST_SAMPLES_FOR_COST = 2**13
_RUNAWAY_DRAWN = 20.0


@dataclass(frozen=True, eq=False)
class Prediction:
    """Both responses, on one time axis. The curves of an unstable loop end once they have grown large."""

    stable: bool
    load: Response
    setpoint: Response


def predict(
    loop: Loop, load_step: float = 1.0, setpoint_step: float = 1.0, at_least: float = 0.0
) -> Prediction:
    """Run until the loop has lined out, and for `at_least` seconds. No valve limit applies."""
    require_time("length of the prediction", at_least)
    if not all(0 < abs(size) < 1e100 for size in (load_step, setpoint_step)):
        raise InputError("a step must be a number other than zero.")
    curve = Nyquist(loop)
    step, duration = _time_scales(curve)
    final_load, final_setpoint = _final(loop, "load")[0], _final(loop, "setpoint")[0]
    rate = loop.controller.standard_times[1]
    if rate and loop.controller.gamma:
        step = min(step, loop.controller.alpha * rate / 10)  # To catch the top of the derivative kick.
    if curve.stable:
        duration = max(duration + 5 * _slowest_tail(loop), at_least)
        for _ in range(12):
            domain = _domain(min(step / 2, duration / 2048), duration, _MOST_SAMPLES)
            rows = _run(loop, domain, "load", "setpoint")
            if _lined_out(rows[0], final_load) and _lined_out(rows[2], final_setpoint):
                break
            duration = 2 * domain.step * domain.count
        time = domain.time
        settled = max(
            settling_time(time, rows[0] - final_load, 0.02),
            settling_time(time, rows[2] - final_setpoint, 0.02),
        )
        span = min(max(1.25 * settled, at_least, 20 * domain.step), float(time[-1]))
    else:
        time, rows = _run_unstable(loop, max(duration, at_least))
        span = float(time[-1])
    time, rows = np.append(0.0, time), np.hstack((np.zeros((4, 1)), rows))
    load, setpoint = rows[:2] * load_step, rows[2:] * setpoint_step
    return Prediction(
        curve.stable,
        Response(time, load[0], load[1], 0.0, final_load * load_step, span, curve.stable),
        Response(
            time, setpoint[0], setpoint[1], setpoint_step, final_setpoint * setpoint_step, span, curve.stable
        ),
    )


def open_loop_response(process: Process, duration: float) -> tuple[Floats, Floats]:
    """Times and PV after a unit step with no controller."""
    if process.kind == "runaway" and duration > 8 * process.lags[0]:
        raise InputError("a runaway cannot be followed for more than eight of its time constants.")
    domain = Sampled(duration / 4096, 4096)
    return domain.time, domain.step_responses(process_path(process, domain))[0]


def step_cost(curve: Nyquist, upset: Upset) -> tuple[float, float]:
    """IAE and valve travel of a stable loop for a unit step: all that a search needs, and quicker."""
    loop = curve.loop
    step, duration = _time_scales(curve)
    final_pv, final_out, ie = _final(loop, upset)
    duration += 0.0 if ie is not None else 5 * _slowest_tail(loop)
    for _ in range(4):
        domain = _domain(min(step, duration / 1024), duration, _MOST_SAMPLES_FOR_COST)
        pv, out = _run(loop, domain, upset)
        error = pv - final_pv
        area = float(np.abs(error).sum())
        tail = error[domain.count * 2 // 3 :]
        if np.abs(tail).sum() - abs(tail.sum()) <= 1e-3 * area:
            break
        duration = 2 * domain.step * domain.count
    # What is left no longer crosses the setpoint, so its area is the part of the IE still to come.
    to_come = 0.0 if ie is None else abs(ie - float(error.sum()) * domain.step)
    travel = abs(out[0]) + np.abs(out[1:] - out[:-1]).sum() + abs(final_out - out[-1])
    return area * domain.step + to_come, float(travel)


def _time_scales(curve: Nyquist) -> tuple[float, float]:
    """A time step that resolves the loop's fastest action, and a time that holds several of its cycles."""
    loop = curve.loop
    process = loop.seen_process
    crossovers = [frequency for frequency, _, _ in curve.gain_crossovers]
    slow = crossovers[0] if crossovers else 1 / (process.total_time or max(loop_times(loop)))
    active = curve.frequency[(curve.amplitude > 0.3) & (curve.phase > -3 * math.pi)]
    fast = max(slow, min(float(active[-1]), 100 * slow) if len(active) else slow)
    if loop.load_path.lags:
        fast = max(fast, min(0.3 / max(loop.load_path.lags), 30 * slow))
    # A sluggish loop only creeps home, and needs no room for cycles.
    lively = not crossovers or curve.gain_crossovers[0][1] < -0.6 * math.pi
    duration = (30 if lively else 10) / slow + 4 * process.dead_time + loop.load_path.dead_time
    if loop.controller.integral_time:
        # At high gain the slowest cycles are the controller's own.
        duration += 10 * loop.controller.standard_times[1] + 4 * loop.controller.integral_delay
    return 0.1 / fast, duration + (2 * sum(loop.load.lags) if loop.load else 0.0)


def _slowest_tail(loop: Loop) -> float:
    """An estimate of the time constant with which the last of the error creeps away."""
    process, controller = loop.process, loop.controller
    reset = controller.integral_time
    if process.kind == "self-regulating":
        reset *= 1 + 1 / (abs(process.gain) * controller.tuning.gain)
    return max(reset, process.lead, sum(loop.load.lags) if loop.load else 0.0)


def _final(loop: Loop, upset: Upset) -> tuple[float, float, float | None]:
    """Final PV and output after a unit step, and the IE where a closed form gives it."""
    process, controller, load = loop.process, loop.controller, loop.load_path
    gain, reset = controller.tuning.gain, controller.integral_time
    sign = math.copysign(1.0, process.gain)
    # The output that holds the PV one percent higher, and the output that the load is worth.
    holding = {"self-regulating": 1.0, "integrating": 0.0, "runaway": -1.0}[process.kind] / process.gain
    worth = load.gain / process.gain if load.kind == process.kind else load.gain * holding
    if not reset:
        stiffness = sign * gain + holding
        if not stiffness:
            return 0.0, 0.0, None
        if upset == "load":
            return worth / stiffness, -sign * gain * worth / stiffness, None
        pv = controller.setpoint_weight * sign * gain / stiffness
        return pv, pv * holding, None
    if upset == "load":
        return 0.0, -worth, worth * sign * reset / gain
    return 1.0, holding, None


def _domain(step: float, duration: float, most: int) -> Sampled:
    """Sizes are powers of two, so that one plant evaluation serves many tunings."""
    step = 2.0 ** math.floor(math.log2(step))
    count = 2 ** math.ceil(math.log2(duration / step))
    return _sampled(step * max(1, count // most), min(count, most))


_sampled = lru_cache(maxsize=24)(Sampled)


@lru_cache(maxsize=24)
def _plant(
    process: Process, load: Process | None, filter_time: float, period: float, domain: Sampled
) -> Plant:
    return plant_paths(process, load, filter_time, period, domain)


def _run(loop: Loop, domain: Sampled, *upsets: Upset) -> Floats:
    """Rows of PV and output for each upset in turn."""
    controller = loop.controller
    plant = _plant(loop.process, loop.load, controller.filter, controller.period, domain)
    from_pv, from_setpoint = controller_paths(controller, domain)
    paths: list[Complexes] = []
    for upset in upsets:
        if upset == "load":
            paths += load_paths(plant, from_pv)
        else:
            paths += setpoint_paths(plant, from_pv, from_setpoint, loop.process.gain)
    return domain.step_responses(*paths)


def _lined_out(pv: Floats, final: float) -> bool:
    size = np.abs(pv - final)
    tail = size[len(size) * 7 // 8 :]
    return bool(tail.sum() <= 5e-4 * size.sum() or tail.max() <= 1e-5 * max(size.max(), abs(final)))


def _run_unstable(loop: Loop, duration: float) -> tuple[Floats, Floats]:
    if loop.process.kind == "runaway":
        duration = min(duration, 500 * loop.process.lags[0])
    duration = max(duration, 20 * loop.seen_process.dead_time)
    for _ in range(80):
        domain = Sampled(duration / 4096, 4096)
        rows = _run(loop, domain, "load", "setpoint")
        # Growth that outruns the transform's damping wraps round, and shows as a large damped tail.
        damped = np.abs(rows[3]) * Sampled.DAMPING ** (domain.time / duration)
        if damped[-512:].max() <= 1e-4 * damped.max():
            break
        duration *= 0.7
    large = np.flatnonzero(np.abs(rows[2]) > _RUNAWAY_DRAWN)
    end = max(int(large[0]), 16) if len(large) else domain.count
    return domain.time[:end], rows[:, :end]
