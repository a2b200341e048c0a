"""The small dynamic elements that blocks are made of.

Each is exact for an input held over a scan, unless it says that it takes a ramp. A moving signal must not be
held at its newest value: whatever follows would answer half a scan early.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from operator import itemgetter

from sim.engine.parameters import Points
from sim.engine.state import Stateful
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_duration

LONGEST_DELAY_SCANS = 100_000


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def lag_fraction(step_s: float, lag_s: float) -> float:
    """The share of the remaining way that a first-order lag covers in one step."""
    return -math.expm1(-step_s / lag_s) if lag_s > step_s * 1e-3 else 1.0


def ramp_fraction(step_s: float, lag_s: float) -> float:
    """The share of its input's steady rise over one step that a first-order lag has followed by the end.

    lagged += (old input − lagged) · lag_fraction + (new input − old input) · ramp_fraction
    """
    return 1 - lag_fraction(step_s, lag_s) * lag_s / step_s


def in_series(
    fraction: Callable[[float, float], float], step_s: float, first_s: float, second_s: float
) -> float:
    """`lag_fraction` or `ramp_fraction` for two lags, one after the other."""
    if not (first_s and second_s):
        return fraction(step_s, first_s + second_s)
    if abs(first_s - second_s) < 1e-5 * first_s:  # partial fractions need them to differ
        first_s, second_s = first_s * (1 + 1e-5), first_s * (1 - 1e-5)
    return (first_s * fraction(step_s, first_s) - second_s * fraction(step_s, second_s)) / (
        first_s - second_s
    )


def interpolate(points: Points, x: float) -> float:
    """Straight lines between the points, and level beyond the ends."""
    after = bisect_right(points, x, key=itemgetter(0))
    if after == 0 or after == len(points):
        return points[0 if after == 0 else -1][1]
    (x0, y0), (x1, y1) = points[after - 1], points[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def check_delay(delay_s: float, scan_s: float) -> None:
    if delay_s > LONGEST_DELAY_SCANS * scan_s:
        raise InputError(
            f"a dead time may be {LONGEST_DELAY_SCANS:,} scans at most, "
            f"which is {format_duration(LONGEST_DELAY_SCANS * scan_s)} with this simulation.scan."
        )


class LeadLag(Stateful):
    """(lead·s + 1)/(lag·s + 1), averaged over each step so that the area lead − lag is exact."""

    def __init__(self) -> None:
        self.lagged = 0.0

    def step(self, value: float, lead_s: float, lag_s: float, step_s: float) -> float:
        move = (value - self.lagged) * lag_fraction(step_s, lag_s)
        self.lagged += move
        return value + (lead_s - lag_s) * move / step_s


class DelayLine(Stateful):
    """A true dead time, interpolated between steps."""

    def __init__(self) -> None:
        self.samples = deque([0.0])  # oldest first
        self.fraction = 0.0

    def set_delay(self, delay_s: float, step_s: float) -> None:
        """A longer delay holds the present output for the extra time; a shorter one skips ahead."""
        steps = delay_s / step_s
        whole = int(steps + 1e-9)
        self.fraction = max(steps - whole, 0.0)
        samples = self.samples
        samples.extendleft([samples[0]] * (whole + 1 - len(samples)))
        while len(samples) > whole + 1:
            samples.popleft()

    def fill(self, value: float) -> None:
        self.samples = deque([value] * len(self.samples))

    def step(self, value: float) -> float:
        samples = self.samples
        samples.append(value)
        older = samples.popleft()
        newer = samples[0]
        return newer + (older - newer) * self.fraction


class Pipe(Stateful):
    """Plug flow: a dead time of volume over flow, however the flow varies. What goes in comes out."""

    _SMALLEST_SLUG = 1 / 2000  # of the pipe; a trickle is merged into slugs of this size

    def __init__(self) -> None:
        self.sizes: deque[float] = deque()  # the outlet end first
        self.values: deque[float] = deque()
        self.smallest = 0.0

    def fill(self, capacity: float, value: float) -> None:
        self.sizes, self.values = deque([capacity]), deque([value])
        self.smallest = capacity * self._SMALLEST_SLUG

    def step(self, value: float, amount: float) -> float:
        """Push in `amount` (in the unit of the capacity), and return the mean of what is pushed out."""
        sizes, values = self.sizes, self.values
        if amount <= self.smallest * 1e-9:
            return values[0]
        if sizes[-1] < self.smallest and len(sizes) > 1:
            sizes[-1] += amount
            values[-1] += (value - values[-1]) * amount / sizes[-1]
        else:
            sizes.append(amount)
            values.append(value)
        wanted, carried = amount, 0.0
        while sizes[0] <= wanted and len(sizes) > 1:
            size = sizes.popleft()
            wanted -= size
            carried += size * values.popleft()
        sizes[0] -= wanted
        return (carried + wanted * values[0]) / amount

    def content(self) -> float:
        """The sum of size × value along the pipe, for balances."""
        return math.fsum(size * value for size, value in zip(self.sizes, self.values, strict=True))
