"""The simplest model of a noise-free step response, matched at the frequencies that decide stability."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sim.analysis.linear.loop import Floats, Kind, Process
from sim.analysis.linear.transfer import Complexes, Laplace, complex_exp, process_path

_SHAPES = ((1, False), (2, False), (3, False), (2, True), (3, True), (4, True))  # lags, and whether a lead
_SHAPES_WITH_ZEROS = (3, 4, 5)  # lags
_GOOD_ENOUGH = 0.02
_NEAR_INTEGRATING = 100.0  # a runaway this much slower than all else is a ramp to the controller


def model_of_step(response: Floats, scan_s: float, early: bool = False) -> tuple[Process, float]:
    """From a sample a scan after a unit step. Also returns the root-mean-square relative error.

    `early` allows for a unit of edition 1, in which each lag of a chain answers half a scan early.
    """
    length = (len(response) - 1) * scan_s
    middle, late, last = response[[len(response) // 2, 3 * len(response) // 4, -1]]
    settled = np.ptp(response[len(response) // 2 :]) < 0.02 * np.abs(response).max()
    ratio = (last - late) / (late - middle) if late != middle else 0.0
    growth = math.log(ratio) * 4 / length if ratio > 0 and not settled else -1 / scan_s
    kind: Kind = "self-regulating" if growth * length < -0.3 else "runaway"
    kind = "integrating" if abs(growth) * length <= 0.3 else kind

    # The transform is taken to the right of any growth, so that a response with no end has one.
    frequency = np.geomspace(0.5 / length, (0.3 if early else 0.6) * math.pi / scan_s, 120)
    s = (0.0 if settled else 3 / length + max(growth, 0.0)) + 1j * frequency
    rises, time = np.diff(response), (np.arange(len(response) - 1) + 0.5) * scan_s
    measured = np.array([np.sum(rises * complex_exp(-point * time)) for point in s])
    if not settled:
        measured += rises[-1] / scan_s * complex_exp(-s * length) / (s - growth)
    sign = math.copysign(1.0, measured[0].real)
    lagging = np.unwrap(np.angle(sign * measured)) - frequency * scan_s / 2 < -1.1 * math.pi
    count = max(int(np.argmax(lagging)) if lagging.any() else len(s), 12)
    s, measured = s[:count], measured[:count]

    slow = 1 / growth if kind == "runaway" else length / 8
    match = partial(_matched, s, measured, sign, kind, slow, scan_s, early)
    found = []
    for lags, lead in _SHAPES:
        found += [match(lags, (start,) if lead else ()) for start in ((-1.0, 3.0) if lead else (0.0,))]
        found.sort(key=lambda match: match[1])
        if found[0][1] < (_GOOD_ENOUGH if early or lags > 2 else _GOOD_ENOUGH / 10):
            break
    process, misfit = found[0]
    if misfit > 2 * _GOOD_ENOUGH and kind == "self-regulating":
        # Two paths to one PV, a quick and a slow one, can dip the response where no real lead can.
        with_zeros = (match(lags, (start, -0.5)) for lags in _SHAPES_WITH_ZEROS for start in (1.0, 3.0))
        process, misfit = next((m for m in with_zeros if m[1] < _GOOD_ENOUGH), (process, misfit))
    if kind == "runaway" and process.lags[0] > _NEAR_INTEGRATING * (process.total_time - process.lags[0]):
        ramp = process.gain / process.lags[0]
        process = Process(ramp, process.stable_lags, process.dead_time, process.lead, "integrating")
    return process, misfit


def _matched(
    s: Complexes,
    measured: Complexes,
    sign: float,
    kind: Kind,
    slow: float,
    scan_s: float,
    early: bool,
    lags: int,
    numerator: tuple[float, ...],
) -> tuple[Process, float]:
    """`numerator` is where the search starts: nothing, a lead, or the time and damping of two zeros."""
    from scipy.optimize import least_squares

    quick = 1 / float(s[-1].imag)
    if early:
        # The search may find a dead time below zero, which a spurious lead would otherwise imitate.
        ahead, domain, weights = 2 * scan_s, Laplace(s[None]), np.ones((1, len(s)), complex)
        measured = measured * complex_exp(-ahead * s)
    else:
        # Samples of a step response show each frequency together with its aliases. Matching their sum
        # finds the true lags, even those as short as a scan.
        most = 60 if lags == 1 and quick < scan_s else 3  # one lag alone lets far more of them through
        aliases = np.arange(-most, most + 1)[:, None]
        ahead, domain = 0.0, Laplace(s + 2j * math.pi / scan_s * aliases)
        weights = (complex_exp(s * scan_s / 2) - complex_exp(-s * scan_s / 2)) / (domain.s * scan_s)

    def shape(point: Floats) -> Process:
        times = tuple((quick * np.exp(point[1 : 1 + lags])).tolist())
        dead_time = float(point[0]) * quick if point[0] > 1e-4 else 0.0
        lead = math.sinh(point[-1]) * quick if len(numerator) == 1 and abs(point[-1]) > 1e-6 else 0.0
        zeros = (quick * math.exp(point[-2]), math.exp(point[-1])) if len(numerator) == 2 else None
        return Process(sign, times, dead_time, lead, kind, zeros)

    def mismatch(point: Floats) -> Complexes:
        ratio = measured / (weights * process_path(shape(point), domain)).sum(axis=0)
        return np.log(np.abs(ratio)) + 1j * np.unwrap(np.angle(ratio))

    def errors(point: Floats) -> Floats:
        wrong = mismatch(point)
        return np.concatenate((wrong.real - wrong.real.mean(), wrong.imag))

    first = 0.0 if kind == "integrating" else min(max(math.log(slow / quick), 0.0), 13.0)
    start = [0.7 + ahead / quick, *np.linspace(first, -0.5, lags), *numerator]
    bounds = (
        [2e-4] + [-6.0] * lags + [-12.0] * len(numerator),
        [50.0] + [14.0] * lags + [12.0] * len(numerator),
    )
    best = least_squares(errors, start, bounds=bounds, max_nfev=60)
    model = shape(best.x)
    runaway = model.lags[:1] if kind == "runaway" else ()
    kept = sorted((lag for lag in model.stable_lags if lag > 0.01 * quick or numerator), reverse=True)
    dead_time = model.dead_time + sum(model.stable_lags) - sum(kept) - ahead
    gain = sign * math.exp(mismatch(best.x).real.mean())
    process = replace(
        model, gain=gain, lags=(*runaway, *kept), dead_time=dead_time if dead_time > 0.01 * quick else 0.0
    )
    return process, math.sqrt(2 * best.cost / len(s))
