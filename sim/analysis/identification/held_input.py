"""The exact response of a lag or an integrator to a held input, at any times, in linear time."""

from __future__ import annotations

import numpy as np

from sim.analysis.linear.loop import Floats


class HeldInput:
    """An input that starts at rest at zero, read at `time` after a dead time, or a column of them."""

    def __init__(self, change_time: Floats, level: Floats, time: Floats, dead_time: float | Floats) -> None:
        self._level, self._holds = level, np.diff(change_time)
        delayed = time - dead_time
        self._latest = np.maximum(np.searchsorted(change_time, delayed, side="right") - 1, 0)
        self._since = np.maximum(delayed - change_time[self._latest], 0.0)
        self.value: Floats = level[self._latest]

    def lagged(self, lag: float) -> Floats:
        """Through a first-order lag."""
        gaps = _gaps(self._holds, self._level[None], lag)[0]
        return self.value - gaps[self._latest] * _decayed(self._since / lag)

    def integrated(self) -> Floats:
        """Through an integrator."""
        areas = np.append(0.0, np.cumsum(self._level[:-1] * self._holds))
        return areas[self._latest] + self.value * self._since


def washed_out(time: Floats, rows: Floats, lag: float) -> Floats:
    """Each row through two high-pass filters, (lag·s / (lag·s + 1))², from rest at zero."""
    holds = np.diff(time)
    return _gaps(holds, _gaps(holds, rows, lag), lag)


def _gaps(holds: Floats, levels: Floats, lag: float) -> Floats:
    """How far each row of held levels is ahead of its own lag, just after each change."""
    from scipy.linalg.lapack import dtbtrs

    # The gap left at each change is the last one, decayed, plus the change: a bidiagonal system.
    band = np.ones((2, levels.shape[1]), order="F")
    band[1, :-1] = -_decayed(holds / lag)
    changes = levels.copy()
    changes[:, 1:] -= levels[:, :-1]
    return np.asarray(dtbtrs(band, changes.T, uplo="L", diag="U")[0].T)


def _decayed(lags: Floats) -> Floats:
    # Capped, because numbers near underflow are very slow to work with.
    return np.exp(-np.minimum(lags, 60.0))
