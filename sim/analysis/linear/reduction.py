"""The simplest model of a noise-free step response, matched at the frequencies that decide stability."""

from __future__ import annotations

import math

import numpy as np

from sim.analysis.linear.loop import Floats, Kind, Process
from sim.analysis.linear.transfer import Complexes, Laplace, complex_exp, process_path

_SHAPES = ((1, False), (2, False), (3, False), (2, True), (3, True), (4, True))  # lags, and whether a lead
_GOOD_ENOUGH = 0.02
_NEAR_INTEGRATING = 100.0  # a runaway this much slower than all else is a ramp to the controller


def model_of_step(response: Floats, scan_s: float) -> tuple[Process, float]:
    """From a sample a scan after a unit step. Also returns the root-mean-square relative error."""
    length = (len(response) - 1) * scan_s
    middle, late, last = response[[len(response) // 2, 3 * len(response) // 4, -1]]
    settled = np.ptp(response[len(response) // 2 :]) < 0.02 * np.abs(response).max()
    ratio = (last - late) / (late - middle) if late != middle else 0.0
    growth = math.log(ratio) * 4 / length if ratio > 0 and not settled else -1 / scan_s
    kind: Kind = "self-regulating" if growth * length < -0.3 else "runaway"
    kind = "integrating" if abs(growth) * length <= 0.3 else kind

    # The transform is taken to the right of any growth, so that a response with no end has one.
    frequency = np.geomspace(0.5 / length, 0.3 * math.pi / scan_s, 120)
    s = (0.0 if settled else 3 / length + max(growth, 0.0)) + 1j * frequency
    rises, time = np.diff(response), (np.arange(len(response) - 1) + 0.5) * scan_s
    measured = np.array([np.sum(rises * complex_exp(-point * time)) for point in s])
    if not settled:
        measured += rises[-1] / scan_s * complex_exp(-s * length) / (s - growth)
    sign = math.copysign(1.0, measured[0].real)
    lagging = np.unwrap(np.angle(sign * measured)) - frequency * scan_s / 2 < -1.1 * math.pi
    count = max(int(np.argmax(lagging)) if lagging.any() else len(s), 12)
    s, measured = s[:count], measured[:count]

    found = []
    for lags, lead in _SHAPES:
        starts = (-1.0, 3.0) if lead else (0.0,)
        slow = 1 / growth if kind == "runaway" else length / 8
        for start in starts:
            found.append(_matched(s, measured, sign, kind, lags, start, slow, scan_s))
        found.sort(key=lambda match: match[1])
        if found[0][1] < _GOOD_ENOUGH:
            break
    process, misfit = found[0]
    if kind == "runaway" and process.lags[0] > _NEAR_INTEGRATING * (process.total_time - process.lags[0]):
        ramp = process.gain / process.lags[0]
        process = Process(ramp, process.stable_lags, process.dead_time, process.lead, "integrating")
    return process, misfit


def _matched(
    s: Complexes,
    measured: Complexes,
    sign: float,
    kind: Kind,
    lags: int,
    lead: float,
    slow: float,
    scan_s: float,
) -> tuple[Process, float]:
    from scipy.optimize import least_squares

    domain, quick = Laplace(s), 1 / s[-1].imag
    # Each lag in a chain of blocks answers half a scan early, which a spurious lead would otherwise imitate.
    early = 2 * scan_s
    measured = measured * domain.delay(early)

    def shape(point: Floats) -> Process:
        times = tuple((quick * np.exp(point[1 : 1 + lags])).tolist())
        dead_time = float(point[0]) * quick if point[0] > 1e-4 else 0.0
        own_lead = math.sinh(point[-1]) * quick if lead and abs(point[-1]) > 1e-6 else 0.0
        return Process(sign, times, dead_time, own_lead, kind)

    def mismatch(point: Floats) -> Complexes:
        ratio = measured / process_path(shape(point), domain)
        return np.log(np.abs(ratio)) + 1j * np.unwrap(np.angle(ratio))

    def errors(point: Floats) -> Floats:
        wrong = mismatch(point)
        return np.concatenate((wrong.real - wrong.real.mean(), wrong.imag))

    first = 0.0 if kind == "integrating" else min(max(math.log(slow / quick), 0.0), 13.0)
    start = [0.7 + early / quick, *np.linspace(first, -0.5, lags), *([lead] if lead else [])]
    bounds = ([2e-4] + [-6.0] * lags + [-12.0] * bool(lead), [50.0] + [14.0] * lags + [12.0] * bool(lead))
    best = least_squares(errors, start, bounds=bounds, max_nfev=60)
    model = shape(best.x)
    runaway = model.lags[:1] if kind == "runaway" else ()
    kept = sorted((lag for lag in model.stable_lags if lag > 0.01 * quick or model.lead), reverse=True)
    dead_time = model.dead_time + sum(model.stable_lags) - sum(kept) - early
    gain = sign * math.exp(mismatch(best.x).real.mean())
    process = Process(
        gain, (*runaway, *kept), dead_time if dead_time > 0.01 * quick else 0.0, model.lead, kind
    )
    return process, math.sqrt(2 * best.cost / len(s))
