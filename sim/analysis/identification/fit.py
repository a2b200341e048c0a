"""Fit a process model to a plant test: output-error least squares with a free offset."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from sim.analysis.identification.caution import Caution
from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.doubts import cautions, correlation_length
from sim.analysis.identification.held_input import HeldInput, washed_out
from sim.analysis.linear.loop import Floats, Kind, Process, Progress, require_choice
from sim.engine.errors import Cause, InputError

Model = Literal["fopdt", "sopdt", "integrating", "inverse", "integrating-inverse", "runaway"]

_RAMPS: tuple[Model, ...] = ("integrating", "integrating-inverse")
_PLAINEST: tuple[Model, ...] = ("fopdt", "integrating")
_RICHER: tuple[Model, ...] = ("sopdt", "inverse", "integrating-inverse")
_WITH_LEAD = ("inverse", "integrating-inverse")
_KINDS: dict[Model, Kind] = {**dict.fromkeys(_RAMPS, "integrating"), "runaway": "runaway"}

_SEARCH_ROWS = 3000
_SHORTEST_LAG = 1e-9
_LONGEST_LAG = 100.0
_MOVES_THAT_SHOW_A_DRIFT = 6
_WASHOUT = 0.5  # times the time that the closed loop takes to answer
_FEWEST_ROWS_A_RUNAWAY = 10  # in its time constant; a shorter one would fit the noise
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


@dataclass(frozen=True, eq=False)
class _Problem:
    """The fit, with time, input and output each scaled to a range of one.

    A point is the dead time and the logarithms of the lags. All else enters linearly, and is solved for.
    """

    model: Model
    time: Floats
    output: Floats
    change_time: Floats
    level: Floats
    drifts: bool
    washout: float = 0.0

    def _weighted(self, rows: Floats) -> Floats:
        return washed_out(self.time, rows, self.washout) if self.washout else rows

    def columns(self, point: Floats) -> Floats:
        return self._weighted(self._terms(point))

    def target(self, point: Floats) -> Floats:
        """What the columns must add up to."""
        return self._weighted(np.array([self.output - self._fed_back(point)]))[0]

    def _terms(self, point: Floats) -> Floats:
        """Rows that the gain, the offset, any drift and then any lead × gain, multiply."""
        held = HeldInput(self.change_time, self.level, self.time, point[0])
        lags, offset = np.exp(point[1:]), np.ones_like(self.time)
        first = held.lagged(lags[0])
        if self.model == "fopdt":
            return np.array([first, offset])
        if self.model in _RAMPS:
            ramp = [held.integrated() - lags[0] * first, offset, self.time][: 2 + self.drifts]
            return np.array([*ramp, first] if self.model in _WITH_LEAD else ramp)
        if abs(point[2] - point[1]) < 1e-6:  # Partial fractions need two different lags.
            lags[1] = lags[0] * (1 - 1e-6)
        slope = (held.lagged(lags[1]) - first) / (lags[0] - lags[1])
        if self.model == "runaway":  # The last row takes up a start that was not quite in balance.
            unbalance = np.exp(-np.minimum((self.time - self.time[0]) / lags[0], 60.0))
            return np.array([first - lags[1] * slope, offset, unbalance])
        return np.array([first - lags[1] * slope, offset, slope][: 3 if self.model == "inverse" else 2])

    def _fed_back(self, point: Floats) -> Floats | float:
        """The part of a runaway's output that comes of its own past.

        Simulated from its input alone, a runaway would magnify the least error without end. But
        (τs − 1)·y = K·u is also y = (K·u + 2·y)/(τs + 1), which is stable and leaves white noise white.
        """
        if self.model != "runaway":
            return 0.0
        midpoints = np.append(self.time[0], (self.time[1:] + self.time[:-1]) / 2)
        return 2 * HeldInput(midpoints, self.output, self.time, 0.0).lagged(math.exp(point[1]))

    def solve(self, point: Floats) -> tuple[Floats, Floats]:
        """The linear coefficients and the residuals."""
        columns, target = self.columns(point), self.target(point)
        products = np.einsum("ik,jk->ij", columns, columns)
        size = np.sqrt(np.diag(products)) + 1e-100
        right = np.einsum("ik,k->i", columns, target) / size
        coefficients = np.linalg.lstsq(products / np.outer(size, size), right, rcond=1e-13)[0] / size
        return coefficients, target - np.einsum("i,ik->k", coefficients, columns)

    @property
    def shortest_first_lag(self) -> float:
        row = float(self.time[-1] - self.time[0]) / len(self.time)
        return _FEWEST_ROWS_A_RUNAWAY * row if self.model == "runaway" else _SHORTEST_LAG

    def cost(self, point: Floats) -> float:
        return float(np.sum(self.solve(point)[1] ** 2))

    def refined(self, start: Floats, evaluations: int, tick: Progress) -> Floats:
        from scipy.optimize import least_squares

        # Dead time moves in units of the process's own pace, which may be a tiny part of the record.
        unit = np.ones_like(start)
        unit[0] = min(1.0, start[0] + np.exp(start[1:]).sum() + 1 / len(self.time))
        lower = np.array([0.0, *[math.log(_SHORTEST_LAG)] * (len(start) - 1)])
        lower[1] = math.log(self.shortest_first_lag)
        upper = np.array([self.time[-1] - self.change_time[1], *[math.log(_LONGEST_LAG)] * (len(start) - 1)])
        calls = itertools.count(1)

        def residuals(scaled: Floats) -> Floats:
            tick(min(1.0, next(calls) / (evaluations * (len(start) + 1))))
            return self.solve(scaled * unit)[1]

        bounds = (lower / unit, upper / unit)
        inside = np.clip(start / unit, bounds[0] + 1e-9, bounds[1] - 1e-9)
        found = least_squares(residuals, inside, bounds=bounds, max_nfev=evaluations, ftol=1e-7, gtol=1e-12)
        return found.x * unit

    def searched(self, tick: Progress) -> Floats:
        """A coarse look at every plausible dead time and lag, then a descent from the best few."""
        length = self.time[-1] - max(self.change_time[1], self.time[0])
        shortest = max((self.time[-1] - self.time[0]) / len(self.time), length / 3000)
        dead_times = np.union1d(
            np.geomspace(shortest / 2, 0.8 * length, 28), np.linspace(0, 0.8 * length, 12)
        )
        lags = np.geomspace(max(shortest / 2, self.shortest_first_lag), 3 * length, 12)
        shapes = [(1.0,)] if self.model in ("fopdt", *_RAMPS) else [(1.0, 0.1), (0.6, 0.4)]
        if self.model == "runaway":
            shapes = [(1.0, 0.1), (1.0, 0.01)]
        best = []
        for k, dead_time in enumerate(dead_times):
            tick(0.5 * k / len(dead_times))
            points = [
                np.array([dead_time, *np.log(lag * np.array(shape))]) for lag in lags for shape in shapes
            ]
            best.append(min(((self.cost(point), point) for point in points), key=lambda scored: scored[0]))
        starts = [point for _, point in sorted(best, key=lambda scored: scored[0])]
        starts = [*starts[:3], starts[6], best[1][1]]
        found = [self.refined(start, 40, _stage(tick, 0.5 + k / 10, 0.1)) for k, start in enumerate(starts)]
        return min(found, key=self.cost)

    def overview(self) -> _Problem:
        """The whole record in few rows: block means of the output, and an input with the same areas."""
        starts = np.linspace(0, len(self.time), _SEARCH_ROWS, endpoint=False).astype(int)
        counts = np.diff(starts, append=len(self.time))
        time, output = (np.add.reduceat(column, starts) / counts for column in (self.time, self.output))
        if len(self.level) <= _SEARCH_ROWS:
            return replace(self, time=time, output=output)
        edges = np.linspace(self.change_time[1], self.time[-1], _SEARCH_ROWS)
        means = np.diff(HeldInput(self.change_time, self.level, edges, 0.0).integrated()) / np.diff(edges)
        change_time = np.append(self.change_time[0], edges[:-1])
        return replace(self, time=time, output=output, change_time=change_time, level=np.append(0.0, means))

    def close_up(self, first_move: float) -> _Problem:
        """Every row round the first move, for a process too quick to show in the overview."""
        start = max(0, int(np.searchsorted(self.time, first_move)) - _SEARCH_ROWS // 10)
        rows = slice(start, start + _SEARCH_ROWS)
        time = self.time[rows]
        first, last = np.searchsorted(self.change_time, (time[0], time[-1]))
        first = min(max(int(first), 1), int(np.searchsorted(self.change_time, first_move)) or 1)
        changes = np.append(0, np.arange(first, max(int(last), first + 1)))
        return replace(
            self,
            time=time,
            output=self.output[rows],
            change_time=self.change_time[changes],
            level=self.level[changes],
        )


def fit(test: PlantTest, model: Model = "fopdt", progress: Progress | None = None) -> Fit:
    """First order, second order or integrating with a lag, the last two also with a lead, or a runaway
    with a lag; each with dead time.
    """
    require_choice("model", model, get_args(Model))
    tick = progress or (lambda fraction: None)
    origin = test.input_time[0]
    duration = float(test.time[-1] - origin)
    input_range, output_range = float(np.ptp(test.input_level)), float(np.ptp(test.output))
    if not output_range:
        raise InputError("the output never moves, so there is nothing to fit.", code=Cause.NO_ANSWER)
    moves = test.move_times() if test.excited is None else np.array([test.excited])
    # A controller hides what is slow. Unweighted, a little slow misfit would bend the quick part to suit it.
    washout = (
        0.0 if test.excited is None else _WASHOUT * max(test.time_to_answer(), duration / len(test.time))
    )
    problem = _Problem(
        model,
        (test.time - origin) / duration,
        (test.output - test.output[0]) / output_range,
        (test.input_time - origin) / duration,
        (test.input_level - test.input_level[0]) / input_range,
        drifts=model in _RAMPS and _may_drift(test, moves),
        washout=washout / duration,
    )
    point = _best_point(problem, float(moves[0] - origin) / duration, tick)
    if model != "runaway":
        point[1:] = np.sort(point[1:])[::-1]
    coefficients, residuals = problem.solve(point)
    if not coefficients[0]:
        raise InputError(
            "the output does not answer the input, so there is nothing to fit.", code=Cause.NO_ANSWER
        )
    errors = _standard_errors(problem, point, coefficients, residuals)
    gain_unit = output_range / input_range / (duration if model in _RAMPS else 1.0)
    lags = np.exp(point[1:]) * duration
    lead = coefficients[-1] / coefficients[0] if model in _WITH_LEAD else 0.0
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
        lead=float(errors[-1] * duration) if model in _WITH_LEAD else 0.0,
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
    models: tuple[Model, ...] = (*_PLAINEST, *_RICHER, "runaway")
    found = {}
    for k, model in enumerate(models):
        try:
            found[model] = fit(test, model, _stage(tick, k / len(models), 1 / len(models)))
        except InputError:  # a term that the data has no use for can run off to nonsense
            if model in _PLAINEST:
                raise
    return found


def simplest(test: PlantTest, fits: dict[Model, Fit], is_level: bool = False) -> Fit:
    """The choice of `best_fit` among the fits of `all_fits`."""
    floor = 2e-3 * float(np.ptp(test.output))  # clean data would otherwise reward any refinement

    def beats(one: Fit, other: Fit, share: float = 0.9) -> bool:
        return one.rmse + floor < share * (other.rmse + floor)

    length = test.time[-1] - test.time[0]
    best, ramp = fits["fopdt"], fits["integrating"]
    for richer in (fits[model] for model in _RICHER if model in fits):
        if richer.model not in _RAMPS:
            best = richer if beats(richer, best) else best
        elif beats(richer, ramp) and richer.process.lead < 0 and richer.process.lags[0] < length:
            ramp = richer
    # A lag far longer than the test is a ramp by another name, and so is a level that never lined out.
    endless = best.process.lags[0] > 3 * length
    unsettled = any(caution.kind == "not settled" for caution in best.warnings)
    best = ramp if beats(ramp, best, 2.0 if endless or (is_level and unsettled) else 0.9) else best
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


def _stage(tick: Progress, start: float, share: float) -> Progress:
    return lambda fraction: tick(start + share * fraction)


def _best_point(problem: _Problem, first_move: float, tick: Progress) -> Floats:
    if len(problem.time) <= 2 * _SEARCH_ROWS:
        return problem.searched(_stage(tick, 0.0, 0.95))
    candidates = [problem.overview().searched(_stage(tick, 0.0, 0.2))]
    close_up = problem.close_up(first_move)
    if close_up.time[-1] > max(close_up.change_time[1], close_up.time[0]):
        candidates.append(close_up.searched(_stage(tick, 0.2, 0.2)))
    return problem.refined(min(candidates, key=problem.cost), 8, _stage(tick, 0.4, 0.55))


def _standard_errors(problem: _Problem, point: Floats, coefficients: Floats, residuals: Floats) -> Floats:
    """Of the point and then the coefficients, except that an inverse model's last is that of its lead."""
    columns = problem.columns(point)
    fitted = problem.output - residuals
    nudges = np.diag([1e-4 * (point[0] + np.exp(point[1:]).sum()), *[1e-3] * (len(point) - 1)])

    def curve(at: Floats) -> Floats:
        return np.einsum("i,ik->k", coefficients, problem.columns(at)) + problem.output - problem.target(at)

    slopes = [(curve(point + nudge) - fitted) / nudge.sum() for nudge in nudges]
    if problem.model in _WITH_LEAD:
        columns[0] += columns[-1] * coefficients[-1] / coefficients[0]
        columns[-1] *= coefficients[0]
    jacobian = np.vstack((slopes, columns))
    products = np.einsum("ik,jk->ij", jacobian, jacobian)
    size = np.sqrt(np.diag(products))
    known = size > 0
    size = size[known]
    scaled = products[np.ix_(known, known)] / np.outer(size, size)
    # Neighbouring residuals of plant data are alike, so there are fewer independent rows than rows.
    variance = np.sum(residuals**2) / max(1, len(residuals) - len(jacobian)) * correlation_length(residuals)
    errors = np.full(len(jacobian), np.inf)
    errors[known] = np.sqrt(variance * np.diag(np.linalg.inv(scaled + 1e-13 * np.eye(len(size))))) / size
    return errors
