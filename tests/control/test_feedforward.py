import math

import pytest
from pytest import approx

from sim.engine.text.errors import InputError
from tests.loops import cascade
from tests.rig import change, ie, peak, trace


def alone(*settings):
    """Feedforward without feedback: the master in manual, straight to the valve."""
    simulation = cascade("FIC-2.bypass=true", "FV-2.lag=0", *settings)
    change(simulation, "TIC-1.mode=manual", "PIC-4.mode=manual", "PIC-4.out=100")
    return simulation


def correction(simulation, seconds, load=10):
    """The load takes one scan to be measured."""
    change(simulation, f"feed.load={load}")
    simulation.run(seconds + simulation.scan_s)
    return simulation["FF-1.contribution"]


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [("off", 0), ("bias", 0.8 * 2 * 10), ("ratio", 40 * 0.8 * 10 / 50), ("impulse", 16 / math.e)],
)
def test_each_scheme_corrects_by_its_formula(scheme, expected):
    settings = ("FF-1.dynamic=false", "FF-1.gain=0.8", "FF-1.sensitivity=2", "TIC-1.sp=40")
    assert correction(alone(f"FF-1.scheme={scheme}", *settings), 120) == approx(expected, rel=0.003)


def test_dead_time_comes_before_the_lead_lag():
    simulation = alone("FF-1.scheme=bias", "FF-1.dead_time=6")
    assert correction(simulation, 6) == approx(0)
    assert correction(simulation, 25) == approx(10 * (1 + 1 / math.e), rel=0.003)


def test_scheduling_doubles_lead_and_lag_at_half_flow():
    simulation = alone("FF-1.scheme=bias", "FF-1.schedule=true")
    assert correction(simulation, 50, -25) == approx(-25 * (1 + 1 / math.e), rel=0.003)


@pytest.mark.parametrize("lead", [25, 51.25, 60])
def test_without_feedback_the_integrated_error_is_the_mismatch_of_lags(lead):
    simulation = alone("FF-1.scheme=bias", f"FF-1.lead={lead}")
    correction(simulation, 800)
    manipulated, load = 2 + 40 + 10 + 4, 30  # lags and dead time of each path
    assert ie(simulation, "TIC-1") == approx(10 * (lead - 25 - (manipulated - load)), abs=10 * 0.25)


def closed_loop(scheme):
    simulation = cascade(f"FF-1.scheme={scheme}", "PIC-4.mode=manual", "PIC-4.out=100")
    correction(simulation, 2000)
    return simulation


def test_impulse_feedforward_leaves_integrated_error_unchanged():
    without, impulse = closed_loop("off"), closed_loop("impulse")
    assert ie(without, "TIC-1") == approx(-10 * 45 / 1.5, rel=1e-3)
    assert ie(impulse, "TIC-1") == approx(-10 * 45 / 1.5, rel=1e-3)
    assert peak(impulse, "TIC-1") < peak(without, "TIC-1")


@pytest.mark.parametrize("scheme", ["bias", "ratio"])
def test_calibrated_feedforward_leaves_no_integrated_error(scheme):
    assert ie(closed_loop(scheme), "TIC-1") == approx(0, abs=0.1)


def test_a_bad_load_signal_is_held_at_its_last_good_value():
    simulation = alone("FF-1.scheme=ratio")
    change(simulation, "FT-3.failed=high")
    simulation.run(20)
    assert trace(simulation, "FF-1.out") == approx(50)


def test_a_load_without_a_true_zero_cannot_be_a_ratio():
    with pytest.raises(InputError, match="not one of off, impulse, bias"):
        cascade("feed.unit=°C").set("FF-1.scheme", "ratio")


def test_a_tracking_master_is_not_thrown_about_by_the_lead_lag():
    simulation = cascade("FF-1.scheme=bias")
    change(simulation, "FIC-2.mode=auto", "feed.load=10")
    simulation.run(100)
    assert trace(simulation, "TIC-1.out").min() == approx(40)  # with the lead of 2 it would go to 30
