"""A predicted step response and the figures that describe it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.analysis.linear.loop import Floats
from sim.analysis.metrics import settling_time, travel

# A later peak under this share of the first is rounding, not a cycle.
_SMALLEST_PEAK = 1e-4


@dataclass(frozen=True)
class Figures:
    """The figures of one step response, in percent of span and seconds. Error is PV − SP.

    The integrals are taken about the final value, so they stay finite when there is an `offset`.
    A figure that the response does not have, such as the period of one that never cycles, is None.
    """

    ie: float
    iae: float
    ise: float
    itae: float
    peak: float
    """Load: the largest error. Setpoint: the PV's furthest move in the direction of the step."""
    peak_time: float
    offset: float
    overshoot: float
    """The first swing past the final value, as a fraction of the load's peak or of the setpoint's move."""
    decay_ratio: float
    """The second peak over the first on the same side."""
    period: float | None
    """From the first peak to the second on the same side."""
    rise_time: float | None
    """When the PV first gets to its final value; after a load, first gets back to it."""
    settling_time: float
    """After this the PV stays within 5% of its largest distance from the final value."""
    standard_deviation: float
    """Of the PV, over the span of the prediction."""
    valve_travel: float


@dataclass(frozen=True, eq=False)
class Response:
    """Changes in PV and output after a step at time zero. `setpoint` is zero for a load step."""

    time: Floats
    pv: Floats
    out: Floats
    setpoint: float
    final_pv: float
    span: float
    """How much of `time` is worth drawing."""
    stable: bool

    @cached_property
    def figures(self) -> Figures | None:
        """None for an unstable loop."""
        if not self.stable:
            return None
        time, error = self.time[1:], self.pv[1:] - self.final_pv
        step = 2 * float(time[0])
        size = np.abs(error)
        furthest = int(np.argmax(self.pv * np.sign(self.setpoint) if self.setpoint else np.abs(self.pv)))
        overshoot, decay_ratio, period, rise_time = self._swings(time, error)
        return Figures(
            ie=float(error.sum() * step),
            iae=float(size.sum() * step),
            ise=float(np.sum(error**2) * step),
            itae=float(np.sum(time * size) * step),
            peak=abs(float(self.pv[furthest])),
            peak_time=float(self.time[furthest]),
            offset=self.final_pv - self.setpoint,
            overshoot=overshoot,
            decay_ratio=decay_ratio,
            period=period,
            rise_time=rise_time,
            settling_time=settling_time(time, error),
            standard_deviation=float(np.std(error[: int(np.searchsorted(time, self.span)) + 1])),
            valve_travel=travel(self.out),
        )

    def _swings(self, time: Floats, error: Floats) -> tuple[float, float, float | None, float | None]:
        """Overshoot, decay ratio, period and rise time."""
        largest = float(np.abs(error).max())
        if not largest:
            return 0.0, 0.0, None, None
        # With an offset, the first peak is the swing beyond the final value, not the way there.
        moves = bool(self.final_pv)
        side = math.copysign(1.0, self.final_pv if moves else error[np.argmax(np.abs(error))])
        swing = side * error
        floor = _SMALLEST_PEAK * largest
        peaks = _peaks(swing, floor)
        peaks = [k for k in peaks if swing[k] > floor]
        if not peaks:
            return 0.0, 0.0, None, None
        if not moves:
            peaks = peaks[int(np.argmax(swing[peaks])) :]
        first = peaks[0]
        rise_time: float | None
        if moves:
            overshoot = float(swing[first]) / abs(self.final_pv)
            rise_time = _crossing(time, swing, 0)
        else:
            overshoot = max(0.0, -float(swing[first:].min() / swing[first]))
            rise_time = _crossing(time, -swing, first) if overshoot > _SMALLEST_PEAK else None
        if len(peaks) < 2:
            return overshoot, 0.0, None, rise_time
        period = _vertex(time, swing, peaks[1]) - _vertex(time, swing, first)
        return overshoot, float(swing[peaks[1]] / swing[first]), period, rise_time


def _peaks(swing: Floats, floor: float) -> list[int]:
    """The first few tops, each with a real fall after it, so that a flat stretch counts once."""
    slope = np.diff(swing, prepend=0.0)
    moving = np.flatnonzero(np.abs(slope) > floor * 1e-3)
    rising = slope[moving] > 0
    return [int(k) for k in moving[:-1][rising[:-1] & ~rising[1:]][:20]]


def _crossing(time: Floats, swing: Floats, start: int) -> float:
    k = start + int(np.argmax(swing[start:] >= 0))
    return float(np.interp(0, swing[k - 1 : k + 1], time[k - 1 : k + 1])) if k else 0.0


def _vertex(time: Floats, swing: Floats, k: int) -> float:
    if not 0 < k < len(swing) - 1:
        return float(time[k])
    before, top, after = swing[k - 1 : k + 2]
    shift = np.clip((after - before) / (2 * (2 * top - before - after)), -1, 1)
    return float(time[k] + shift * (time[1] - time[0]))
