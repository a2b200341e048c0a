"""Shinskey, "Maximizing Control-Loop Performance": a load step into twenty interacting lags, Στ = 1."""

import control
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import find_peaks

from sim.analysis.linear.frequency import robustness
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.optimise import minimise_iae
from sim.control.forms import Tuning

PROCESS = Process.distributed(1, 1)
# Modes, form, band, reset, rate, delay; IAE, IE, peak, period; rise in gain and in Στ to instability.
ROWS = {
    "PI": (("PI", "standard", 16.84, 0.626, 0, 0), (0.1166, 0.1054, 0.198, 0.89), (1.63, 2.50)),
    "series": (("PID", "series", 14.75, 0.242, 0.1415, 0), (0.0401, 0.0357, 0.116, 0.52), (1.44, 1.75)),
    "standard": (("PID", "standard", 9.57, 0.229, 0.113, 0), (0.0311, 0.0219, 0.102, 0.45), (1.35, 1.59)),
    "PIDτ": (("PIDτ", "series", 6.11, 0.059, 0.164, 0.167), (0.0171, 0.0139, 0.077, 0.36), (1.21, 1.28)),
}


def tuned(name, widen=1):
    _, form, band, reset, rate, delay = ROWS[name][0]
    return Loop(PROCESS, Controller(Tuning(100 / band / widen, reset, rate, form), integral_delay=delay))


@pytest.mark.parametrize("name", ROWS)
def test_optimiser_finds_the_minimum_iae_from_nothing(name):
    (modes, form, *_), (iae, *_), _ = ROWS[name]
    best = minimise_iae(Loop(PROCESS, Controller(Tuning(1, form=form))), modes)
    assert best.iae == pytest.approx(iae, rel=0.02)


@pytest.mark.parametrize("name", ROWS)
def test_listed_settings_give_the_listed_errors_and_gain_margin(name):
    figures = predict(tuned(name)).load.figures
    assert (figures.iae, figures.ie, figures.peak) == pytest.approx(ROWS[name][1][:3], rel=0.03)
    assert robustness(tuned(name)).gain[1] == pytest.approx(ROWS[name][2][0], rel=0.01)


@pytest.mark.parametrize("name", ["PI", "series", "PIDτ"])
def test_listed_settings_give_the_listed_period_and_room_for_slower_lags(name):
    assert predict(tuned(name)).load.figures.period == pytest.approx(ROWS[name][1][3], rel=0.03)
    assert robustness(tuned(name)).lags[1] == pytest.approx(ROWS[name][2][1], rel=0.01)


def test_standard_pid_has_the_period_and_room_of_the_ladder_itself():
    """The listed 0.45 and +59% are not borne out: python-control gives 0.433 and +60.7%."""
    s = control.tf("s")
    pid = control.ss(100 / 9.57 * (1 + 1 / (0.229 * s) + 0.113 * s / (1 + 0.0113 * s)))
    ladder = -2 * np.eye(20) + np.eye(20, k=1) + np.eye(20, k=-1)
    ladder[-1, -1] = -1

    def closed(total_lag):
        rate = 210 / total_lag
        return control.feedback(control.ss(rate * ladder, rate * np.eye(20)[:, :1], np.eye(20)[-1:], 0), pid)

    time = np.linspace(0, 1, 5001)
    first, second = time[find_peaks(control.step_response(closed(1), time).outputs)[0]]
    limit = brentq(lambda total_lag: closed(total_lag).poles().real.max(), 1, 2)
    assert predict(tuned("standard")).load.figures.period == pytest.approx(second - first, rel=2e-3)
    assert robustness(tuned("standard")).lags[1] == pytest.approx(limit, rel=1e-3)


def test_pid_tau_also_goes_unstable_when_the_process_speeds_up():
    assert robustness(tuned("PIDτ")).lags[0] == pytest.approx(0.94, rel=0.01)


def test_doubling_the_band_raises_the_peak_by_43_percent():
    wide, best = (predict(tuned("series", widen)).load.figures.peak for widen in (2, 1))
    assert wide / best == pytest.approx(1.43, rel=0.01)


def test_rounded_pid_settings_leave_71_percent_in_gain():
    loop = Loop(PROCESS, Controller(Tuning(100 / 15, 0.25, 0.10, "series")))
    assert robustness(loop).gain[1] == pytest.approx(1.71, rel=0.01)
