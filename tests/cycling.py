"""A loop's ultimate gain, found on the nonlinear unit as an engineer would: by making it cycle."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from sim.analysis.linear.linearise import controller_of, opened_copy
from sim.control.pid import Pid
from sim.training.files.library import built_in
from tests.rig import change, start, trace

CYCLES = 9
KICK = 1e-4  # percent of output


def every_loop():
    units = [entry.name for entry in built_in() if entry.kind == "unit"]
    return [(unit, block.tag) for unit in units for block in start(unit).blocks_of(Pid)]


@cache
def at_finer_scan(unit, times, *settings):
    """The unit at a scan so many times finer, with every controller executing as often as before."""
    shipped = start(unit, *settings)
    values, scan_s = shipped.values(), shipped.scan_s
    periods = [
        f"{c.tag}.period={controller_of(values, c.tag, scan_s).period}" for c in shipped.blocks_of(Pid)
    ]
    return start(unit, *settings, f"simulation.scan={scan_s / times}", *periods)


def growth(simulation, tag, gain, period):
    """Under proportional control alone: the logarithm of how a small cycle grows over three periods."""
    copy = opened_copy(simulation, tag)
    # Time for a selector to change hands, in whole periods so that a cascade still executes in step.
    copy.run(2 * controller_of(copy.values(), tag, copy.scan_s).period)
    copy.set(f"{tag}.sp", copy[f"{tag}.pv"])
    change(copy, f"{tag}.reset=0", f"{tag}.rate=0", f"{tag}.gain={gain}", f"{tag}.mode=auto")
    change(copy, f"{tag}.bias+={KICK}")
    began = copy.time
    copy.run(CYCLES * period)
    out, half = trace(copy, f"{tag}.out", began), max(copy.scan_at(period / 2), 1)
    if np.ptp(out) > 1e4 * KICK:
        return 10.0
    swing = out[2 * half :] - 2 * out[half:-half] + out[: -2 * half]  # leaves out any slow drift
    early, late = np.array_split(swing[len(swing) // 7 :], 2)
    return math.log(late.std() / early.std())


def cycling_gain(simulation, tag, near):
    """The gain at which the cycle neither grows nor decays. `near` only says where and how long to look."""
    grows = cache(lambda power: growth(simulation, tag, near.gain * math.exp(power), near.period))
    step = -0.15 if grows(0.0) > 0 else 0.15
    edge = next(k for k in range(1, 30) if (grows(k * step) > 0) != (grows(0.0) > 0))
    return near.gain * math.exp(brentq(grows, (edge - 1) * step, edge * step, xtol=0.004))
