"""Fit a process model to a plant test: output-error least squares with a free offset."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.doubts import cautions
from sim.analysis.identification.search import (
    RAMPS,
    WITH_LEAD,
    FitProblem,
    best_point,
    stage,
    standard_errors,
)
from sim.analysis.identification.search import Model as Model
from sim.analysis.linear.loop import Floats, Kind, Process, Progress, require_choice
from sim.engine.text.errors import ErrorCode, InputError

_PLAINEST: tuple[Model, ...] = ("fopdt", "integrating")
_RICHER: tuple[Model, ...] = ("sopdt", "inverse", "integrating-inverse")
_KINDS: dict[Model, Kind] = {**dict.fromkeys(RAMPS, "integrating"), "runaway": "runaway"}

_MOVES_THAT_SHOW_A_DRIFT = 6
_WASHOUT = 0.5  # times the time that the closed loop takes to answer
_NEAR_INTEGRATING = 50.0  # a runaway this much slower than all else is a ramp to the controller


@dataclass(frozen=True)
class Uncertainty:
    """One standard error of each parameter; infinite where the data does not pin it down."""

    gain: float
    lags: tuple[float, ...]
    dead_time: float
    lead: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. Its gain is in the data's own units."""

    model: Model
    process: Process
    uncertainty: Uncertainty
    offset: float
    """The output at rest, before the first move."""
    drift: float
    """For an integrating model, the ramp a second that was there before the first move."""
    time: Floats
    fitted: Floats
    residuals: Floats
    rmse: float
    r_squared: float
    warnings: tuple[Caution, ...]
    washout: float = 0.0
    """From a loop in automatic: a misfit slower than this is left out of the residuals, as reset removes it."""


def fit(test: PlantTest, model: Model = "fopdt", progress: Progress | None = None) -> Fit:
    """First order, second order or integrating with a lag, the last two also with a lead, third order,
    or a runaway with a lag; each with dead time.
    """
    require_choice("model", model, get_args(Model))
    tick = progress or (lambda fraction: None)
    origin = test.input_time[0]
    duration = float(test.time[-1] - origin)
    input_range, output_range = float(np.ptp(test.input_level)), float(np.ptp(test.output))
    if not output_range:
        raise InputError("the output never moves, so there is nothing to fit.", code=ErrorCode.NO_ANSWER)
    moves = test.move_times() if test.excited is None else np.array([test.excited])
    # A controller hides what is slow. Unweighted, a little slow misfit would bend the quick part to suit it.
    washout = (
        0.0 if test.excited is None else _WASHOUT * max(test.time_to_answer(), duration / len(test.time))
    )
    problem = FitProblem(
        model,
        (test.time - origin) / duration,
        (test.output - test.output[0]) / output_range,
        (test.input_time - origin) / duration,
        (test.input_level - test.input_level[0]) / input_range,
        drifts=model in RAMPS and _may_drift(test, moves),
        washout=washout / duration,
    )
    point = best_point(problem, float(moves[0] - origin) / duration, tick)
    if model != "runaway":
        point[1:] = np.sort(point[1:])[::-1]
    coefficients, residuals = problem.solve(point)
    if not coefficients[0]:
        raise InputError(
            "the output does not answer the input, so there is nothing to fit.", code=ErrorCode.NO_ANSWER
        )
    errors = standard_errors(problem, point, coefficients, residuals)
    gain_unit = output_range / input_range / (duration if model in RAMPS else 1.0)
    lags = np.exp(point[1:]) * duration
    lead = coefficients[-1] / coefficients[0] if model in WITH_LEAD else 0.0
    if abs(lead) > 1e6:
        raise InputError("the data does not have this model's shape. Try a simpler one.")
    process = Process(
        gain=float(coefficients[0] * gain_unit),
        lags=tuple(np.maximum(lags, 1e-9).tolist()),
        dead_time=float(point[0] * duration) if point[0] > 1e-8 else 0.0,
        lead=float(lead * duration) if abs(lead) > 1e-8 else 0.0,
        kind=_KINDS.get(model, "self-regulating"),
    )
    uncertainty = Uncertainty(
        gain=float(errors[len(point)] * gain_unit),
        lags=tuple((errors[1 : len(point)] * lags).tolist()),
        dead_time=float(errors[0] * duration),
        lead=float(errors[-1] * duration) if model in WITH_LEAD else 0.0,
    )
    drift = coefficients[2] * output_range / duration if problem.drifts else 0.0
    r_squared = 1 - float(np.mean(residuals**2) / np.var(problem.output))
    residuals = residuals * output_range
    warnings = cautions(test, process, residuals, uncertainty.gain, drift * (test.time - origin))
    tick(1.0)
    return Fit(
        model=model,
        process=process,
        uncertainty=uncertainty,
        offset=float(test.output[0] + coefficients[1] * output_range),
        drift=float(drift),
        time=test.time,
        fitted=test.output - residuals,
        residuals=residuals,
        rmse=float(np.sqrt(np.mean(residuals**2))),
        r_squared=r_squared,
        warnings=warnings,
        washout=washout,
    )


def best_fit(test: PlantTest, progress: Progress | None = None, is_level: bool = False) -> Fit:
    """The simplest model that fits: each further one must take a tenth off the RMSE to be preferred."""
    return simplest(test, all_fits(test, progress), is_level)


def all_fits(test: PlantTest, progress: Progress | None = None) -> dict[Model, Fit]:
    """Every model that can be fitted, the simpler first."""
    tick = progress or (lambda fraction: None)
    models: tuple[Model, ...] = (*_PLAINEST, *_RICHER, "runaway", "third-order")
    found = {}
    for k, model in enumerate(models):
        try:
            found[model] = fit(test, model, stage(tick, k / len(models), 1 / len(models)))
        except InputError:  # a term that the data has no use for can run off to nonsense
            if model in _PLAINEST:
                raise
    return found


def simplest(test: PlantTest, fits: dict[Model, Fit], is_level: bool = False) -> Fit:
    """The choice of `best_fit` among the fits of `all_fits`. A third lag hardly shows in the RMSE, and is left out."""
    length = test.time[-1] - test.time[0]
    best, ramp = fits["fopdt"], simplest_ramp(test, fits)
    for richer in (fits[model] for model in _RICHER if model in fits and model not in RAMPS):
        best = richer if _beats(test, richer, best) else best
    # A lag far longer than the test is a ramp by another name, and so is a level that never lined out.
    endless = best.process.lags[0] > 3 * length
    unsettled = any(caution.kind == "not settled" for caution in best.warnings)
    best = ramp if _beats(test, ramp, best, 2.0 if endless or (is_level and unsettled) else 0.9) else best
    # A runaway is a grave thing to claim, and a drifting load can look like one. It must win clearly.
    runaway = fits.get("runaway")
    if is_level or runaway is None or any(caution.kind != "not settled" for caution in runaway.warnings):
        return best
    slowness = runaway.process.lags[0] / (runaway.process.total_time - runaway.process.lags[0])
    # A lead against an endless lag bends like a runaway, and is no rival. Reset hides most of the difference.
    rivals = [
        other
        for other in fits.values()
        if other is not runaway and not (other.process.lead and other.process.lags[0] > length)
    ]
    share = 0.7 if test.excited is None else 0.9
    if slowness < 1 or not all(runaway.rmse < share * rival.rmse for rival in rivals):
        return best
    return runaway if slowness < _NEAR_INTEGRATING else _as_a_ramp(runaway)


def simplest_ramp(test: PlantTest, fits: dict[Model, Fit]) -> Fit:
    """The same choice, between the integrating models."""
    plain, inverse = fits["integrating"], fits.get("integrating-inverse")
    if (
        inverse is None
        or inverse.process.lead >= 0
        or inverse.process.lags[0] >= test.time[-1] - test.time[0]
    ):
        return plain
    return inverse if _beats(test, inverse, plain) else plain


def _beats(test: PlantTest, one: Fit, other: Fit, share: float = 0.9) -> bool:
    floor = 2e-3 * float(np.ptp(test.output))  # clean data would otherwise reward any refinement
    return one.rmse + floor < share * (other.rmse + floor)


def _as_a_ramp(runaway: Fit) -> Fit:
    process, errors = runaway.process, runaway.uncertainty
    slow = process.lags[0]
    return replace(
        runaway,
        model="integrating",
        process=Process(process.gain / slow, process.stable_lags, process.dead_time, kind="integrating"),
        uncertainty=replace(errors, gain=errors.gain / slow, lags=errors.lags[1:]),
        warnings=(),
    )


def _may_drift(test: PlantTest, moves: Floats) -> bool:
    """Whether to fit a ramp that was already there. Given one freely, any curve passes for an integrator."""
    if test.excited is not None:  # a controller that holds a level steady has already balanced it
        return False
    before = test.time < moves[0]
    if moves[0] - test.time[0] < 0.05 * (test.time[-1] - test.time[0]) or before.sum() < 10:
        return len(moves) >= _MOVES_THAT_SHOW_A_DRIFT
    time, output = test.time[before] - moves[0], test.output[before] - test.output[0]
    slope, level = np.polyfit(time, output, 1)
    slope_error = np.std(output - level - slope * time) / np.std(time) / math.sqrt(len(time))
    return bool(abs(slope) > 3 * slope_error)
