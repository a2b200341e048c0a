"""The least-squares problem behind a fit: each model's terms, and the search for its dead time and lags."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sim.analysis.identification.doubts import correlation_length
from sim.analysis.identification.held_input import HeldInput, washed_out
from sim.analysis.linear.loop import Floats, Progress

Model = Literal["fopdt", "sopdt", "integrating", "inverse", "integrating-inverse", "runaway", "third-order"]

RAMPS: tuple[Model, ...] = ("integrating", "integrating-inverse")
WITH_LEAD = ("inverse", "integrating-inverse")

# How the coarse search shares a time among a model's lags.
_SHARES: dict[Model, list[tuple[float, ...]]] = {
    "sopdt": [(1.0, 0.1), (0.6, 0.4)],
    "inverse": [(1.0, 0.1), (0.6, 0.4)],
    "runaway": [(1.0, 0.1), (1.0, 0.01)],
    "third-order": [(1.0, 0.1, 0.05), (0.45, 0.33, 0.22)],
}
_SEARCH_ROWS = 3000
_COARSE_ROWS = 500
_SHORTEST_LAG = 1e-9
_LONGEST_LAG = 100.0
_LEAST_SPLIT = 0.01  # between three lags: any closer, and rounding would swamp their partial fractions
_FEWEST_ROWS_A_RUNAWAY = 10  # in its time constant; a shorter one would fit the noise


@dataclass(frozen=True, eq=False)
class FitProblem:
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
        if not self.washout:
            return rows
        return washed_out(self.time, rows.reshape(-1, len(self.time)), self.washout).reshape(rows.shape)

    def _held(self, dead_time: float | Floats) -> HeldInput:
        return HeldInput(self.change_time, self.level, self.time, dead_time)

    def columns(self, point: Floats) -> Floats:
        return self._weighted(self._terms(self._held(point[0]), point))

    def target(self, point: Floats) -> Floats:
        """What the columns must add up to."""
        return self._weighted(self.output - self._fed_back(point))

    def _terms(self, held: HeldInput, point: Floats) -> Floats:
        """Rows that the gain, the offset, any drift and then any lead × gain, multiply."""
        lags, offset = np.exp(point[1:]), np.ones_like(held.value)
        if self.model == "third-order":
            return np.array([_through_three(held, point[1:]), offset])
        first = held.lagged(lags[0])
        if self.model == "fopdt":
            return np.array([first, offset])
        if self.model in RAMPS:
            ramp = [held.integrated() - lags[0] * first, offset, offset * self.time][: 2 + self.drifts]
            return np.array([*ramp, first] if self.model in WITH_LEAD else ramp)
        if abs(point[2] - point[1]) < 1e-6:  # Partial fractions need two different lags.
            lags[1] = lags[0] * (1 - 1e-6)
        slope = (held.lagged(lags[1]) - first) / (lags[0] - lags[1])
        if self.model == "runaway":  # The last row takes up a start that was not quite in balance.
            unbalance = np.exp(-np.minimum((self.time - self.time[0]) / lags[0], 60.0))
            return np.array([first - lags[1] * slope, offset, offset * unbalance])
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

    def _costs(self, held: HeldInput, point: Floats) -> Floats:
        """With the point's lags, at each of the dead times that `held` has."""
        columns, target = self._weighted(self._terms(held, point)).swapaxes(0, 1), self.target(point)
        products = np.einsum("dik,djk->dij", columns, columns)
        size = np.sqrt(np.einsum("dii->di", products)) + 1e-100
        scaled = products / (size[:, :, None] * size[:, None, :]) + 1e-12 * np.eye(size.shape[1])
        right = np.einsum("dik,k->di", columns, target) / size
        explained = np.sum(right * np.linalg.solve(scaled, right[..., None])[..., 0], axis=1)
        return np.asarray(np.sum(target**2) - explained)

    def _starts(self) -> list[Floats]:
        """The best few of a coarse look at every plausible dead time and lag."""
        length = self.time[-1] - max(self.change_time[1], self.time[0])
        shortest = max((self.time[-1] - self.time[0]) / len(self.time), length / 3000)
        dead_times = np.union1d(
            np.geomspace(shortest / 2, 0.8 * length, 28), np.linspace(0, 0.8 * length, 12)
        )
        points = [
            np.array([0.0, *np.log(lag * np.array(shares))])
            for lag in np.geomspace(max(shortest / 2, self.shortest_first_lag), 3 * length, 12)
            for shares in _SHARES.get(self.model, [(1.0,)])
        ]
        coarse = self.overview(_COARSE_ROWS) if len(self.time) > 2 * _COARSE_ROWS else self
        held = coarse._held(dead_times[:, None])
        costs = np.array([coarse._costs(held, point) for point in points])
        ranked = np.argsort(costs.min(axis=0))
        chosen = dict.fromkeys([ranked[0], ranked[2], ranked[6], 1])
        return [np.append(dead_times[k], points[int(np.argmin(costs[:, k]))][1:]) for k in chosen]

    def searched(self, tick: Progress) -> Floats:
        """A few steps down from each start, and then all the way from the lowest."""
        starts = self._starts()
        found = [self.refined(start, 6, stage(tick, 0.15 * k, 0.15)) for k, start in enumerate(starts)]
        return self.refined(min(found, key=self.cost), 40, stage(tick, 0.6, 0.4))

    def overview(self, rows: int = _SEARCH_ROWS) -> FitProblem:
        """The whole record in few rows: block means of the output, and an input with the same areas."""
        starts = np.linspace(0, len(self.time), rows, endpoint=False).astype(int)
        counts = np.diff(starts, append=len(self.time))
        time, output = (np.add.reduceat(column, starts) / counts for column in (self.time, self.output))
        if len(self.level) <= rows:
            return replace(self, time=time, output=output)
        edges = np.linspace(self.change_time[1], self.time[-1], rows)
        means = np.diff(HeldInput(self.change_time, self.level, edges, 0.0).integrated()) / np.diff(edges)
        change_time = np.append(self.change_time[0], edges[:-1])
        return replace(self, time=time, output=output, change_time=change_time, level=np.append(0.0, means))

    def close_up(self, first_move: float) -> FitProblem:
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


def _through_three(held: HeldInput, log_lags: Floats) -> Floats:
    """By partial fractions, with lags that are alike moved a little apart about their mean."""
    logs = np.append(0.0, np.cumsum(np.maximum(np.diff(np.sort(log_lags)), _LEAST_SPLIT)))
    a, b, c = np.exp(logs - logs.mean() + log_lags.mean()).tolist()
    first, second, third = (
        held.lagged(lag) * (lag**2 / ((lag - one) * (lag - other)))
        for lag, one, other in ((a, b, c), (b, a, c), (c, a, b))
    )
    return np.asarray(first + second + third)


def stage(tick: Progress, start: float, share: float) -> Progress:
    return lambda fraction: tick(start + share * fraction)


def best_point(problem: FitProblem, first_move: float, tick: Progress) -> Floats:
    if len(problem.time) <= 2 * _SEARCH_ROWS:
        return problem.searched(stage(tick, 0.0, 0.95))
    candidates = [problem.overview().searched(stage(tick, 0.0, 0.2))]
    close_up = problem.close_up(first_move)
    if close_up.time[-1] > max(close_up.change_time[1], close_up.time[0]):
        candidates.append(close_up.searched(stage(tick, 0.2, 0.2)))
    return problem.refined(min(candidates, key=problem.cost), 8, stage(tick, 0.4, 0.55))


def standard_errors(problem: FitProblem, point: Floats, coefficients: Floats, residuals: Floats) -> Floats:
    """Of the point and then the coefficients, except that an inverse model's last is that of its lead."""
    columns = problem.columns(point)
    fitted = problem.output - residuals
    nudges = np.diag([1e-4 * (point[0] + np.exp(point[1:]).sum()), *[1e-3] * (len(point) - 1)])

    def curve(at: Floats) -> Floats:
        return np.einsum("i,ik->k", coefficients, problem.columns(at)) + problem.output - problem.target(at)

    slopes = [(curve(point + nudge) - fitted) / nudge.sum() for nudge in nudges]
    if problem.model in WITH_LEAD:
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
