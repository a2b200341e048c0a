"""How well a loop did: integrated errors, peak, settling time and valve travel. The error is PV − SP."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.engine.history import Array

SETTLED_SHARE = 0.05  # of the peak


@dataclass
class LoopTotals:
    """In PV units and seconds. The peak is the largest error in either direction, without its sign."""

    ie: float = 0.0
    iae: float = 0.0
    peak: float = 0.0


class Totaliser:
    """Listens to a run and keeps each loop's totals, however long it is and however it is sliced."""

    def __init__(self, tags: Sequence[str], paths: Sequence[str], scan_s: float) -> None:
        self.loops = {tag: LoopTotals() for tag in tags}
        self._columns = {tag: (paths.index(f"{tag}.pv"), paths.index(f"{tag}.sp")) for tag in tags}
        self._scan_s = scan_s

    def __call__(self, first_scan: int, rows: Array) -> None:
        for tag, totals in self.loops.items():
            pv, sp = self._columns[tag]
            error = rows[:, pv] - rows[:, sp]
            totals.ie = _sum_in_order(totals.ie, error * self._scan_s)
            totals.iae = _sum_in_order(totals.iae, np.abs(error) * self._scan_s)
            totals.peak = float(np.abs(error).max(initial=totals.peak))


def _sum_in_order(start: float, terms: Array) -> float:
    # np.sum adds in pairs, so its rounding would depend on where the slices fall.
    return float(np.cumsum(np.append(start, terms))[-1])


def settling_time(times: Array, error: Array, share: float = SETTLED_SHARE, least_band: float = 0.0) -> float:
    """From when the error stays within `share` of its peak, or within `least_band` if that is wider."""
    size = np.abs(error)
    outside = np.flatnonzero(size > max(share * size.max(initial=0.0), least_band))
    return float(times[min(outside[-1] + 1, len(times) - 1)]) if len(outside) else 0.0


def travel(position: Array) -> float:
    """The distance that a valve has moved, there and back counted."""
    return float(np.abs(np.diff(position)).sum())
