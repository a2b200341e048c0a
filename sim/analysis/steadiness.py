"""Whether a loop has lined out, judged from its trends as an operator would."""

from __future__ import annotations

import numpy as np

from sim.engine.history import Array, History

_WINDOWS_A_SPAN = 8  # of the unit's trend, which is sized to its slowest loop
_PV_DRIFT, _PV_SWING, _OUT_DRIFT = 0.1, 0.25, 0.5  # percent, over one window
_MOVE = 1.0  # percent of output, which the PV should have answered
_LOOK_BACK = 4  # windows


def _drift(values: Array) -> float:
    """How far the mean of one quarter lies from that of another."""
    return float(np.ptp([part.mean() for part in np.array_split(values, min(4, len(values)))]))


def _jitter(values: Array) -> float:
    """The usual move from one scan to the next: the noise that a controller passes on."""
    return float(np.median(np.abs(np.diff(values)))) if len(values) > 1 else 0.0


def has_lined_out(
    history: History,
    tag: str,
    span: float,
    noise: float,
    trend_s: float,
    at_setpoint: bool,
    slack: float = 1.0,
) -> bool:
    """PV and output have held still for an eighth of the trend. `noise` is a standard deviation, in percent.

    With `at_setpoint`, as for a loop in auto with reset, no error may be left. `slack` widens every band.
    """
    window_s, now = trend_s / _WINDOWS_A_SPAN, history.end_time

    def last(windows: int) -> tuple[Array, Array, Array]:
        paths = [f"{tag}.{name}" for name in ("pv", "sp", "out")]
        pv, sp, out = history.together(paths, max(now - windows * window_s, 0.0), now)[1]
        return pv * 100 / span, sp * 100 / span, out

    pv, sp, out = last(1)
    if not len(pv):
        return False
    drift, swing = slack * (_PV_DRIFT + 2 * noise), slack * (_PV_SWING + 9 * noise)
    still = _drift(pv) <= drift and np.ptp(pv) <= swing and _drift(out) <= slack * (_OUT_DRIFT + _jitter(out))
    if not still or (at_setpoint and abs(pv.mean() - sp[-1]) > drift + 4 * _jitter(sp)):
        return False
    # A move by hand that the PV has yet to answer is in its dead time, however still all looks.
    pv, _, out = last(_LOOK_BACK)
    return bool(at_setpoint or np.ptp(out) < _MOVE or _drift(pv) > drift / slack)
