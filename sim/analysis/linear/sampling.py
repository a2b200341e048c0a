"""The ultimate gain of a loop whose controller executes only a few times in a cycle."""

from __future__ import annotations

import math

import numpy as np

from sim.analysis.linear.frequency import Ultimate, ultimate
from sim.analysis.linear.loop import Loop, seen_through
from sim.analysis.linear.transfer import Laplace, process_path

_ALIASES = np.arange(-200, 201)
_OFTEN = 100  # executions in a cycle: half a period of dead time then tells all
_APART = 0.1


def sampled_ultimate(loop: Loop) -> Ultimate | None:
    """Exact for an output held between executions, which `ultimate` takes as half a period of dead time.

    The pulse transfer function is summed over the aliases of each frequency (Åström and Wittenmark,
    Computer-Controlled Systems).
    """
    rough, period = ultimate(loop.seen_process), loop.controller.period
    process = seen_through(loop.process, loop.controller.filter, 0.0)
    smooth = len(process.lags) + (process.kind == "integrating") > bool(process.lead)
    if rough is None or rough.period > _OFTEN * period or not smooth:
        return rough
    frequency = np.geomspace(math.pi / rough.period, math.pi / period, 300)
    domain = Laplace(1j * (frequency + 2 * math.pi / period * _ALIASES[:, None]))
    hold = (1 - domain.delay(period)) / (domain.s * period)
    path = (process_path(process, domain) * hold).sum(axis=0) / process.gain
    short = np.unwrap(np.angle(-path))  # of half a turn of lag
    short[-1] = math.pi * round(short[-1] / math.pi)  # at half the sampling frequency the response is real
    k = int(np.argmax(short <= 0))
    if not k:
        return rough
    part = short[k - 1] / (short[k - 1] - short[k])
    amplitude, crossing = ((1 - part) * row[k - 1] + part * row[k] for row in (np.abs(path), frequency))
    return Ultimate(float(1 / (amplitude * abs(process.gain))), float(2 * math.pi / crossing))


def sampling_notes(loop: Loop) -> list[str]:
    """A warning when the margins, which take the period as dead time, are well off the sampled loop's."""
    rough, exact = ultimate(loop.seen_process), sampled_ultimate(loop)
    if rough is None or exact is None or abs(rough.gain / exact.gain - 1) < _APART:
        return []
    error = rough.gain / exact.gain - 1
    return [
        f"The controller executes only {exact.period / loop.controller.period:.0f} times in a cycle of this "
        "loop. The margins count its period as half a period of dead time, which puts the gain margin about "
        f"{100 * abs(error):.0f} % too {'high' if error > 0 else 'low'}."
    ]
