"""Effects that McMillan describes in PID Tuning Rules, appendices B and C."""

import numpy as np
import pytest
from pytest import approx

from sim.analysis.linear.linearise import controller_of, linearise
from sim.analysis.linear.loop import Loop
from sim.analysis.prediction.linear_steps import predict
from tests.loops import cascade, loop
from tests.rig import change, error, trace


def sticky(*settings):
    simulation = loop("V.stiction=2", *settings, noise=True)
    change(simulation, "C.sp+=5")
    simulation.run(3000)
    return simulation


def test_stiction_gives_a_limit_cycle_under_pi_and_integral_deadband_stops_it():
    cycling = sticky()
    assert np.ptp(trace(cycling, "V.position", 2000)) == approx(2, rel=0.05)
    assert np.count_nonzero(np.diff(trace(cycling, "V.position", 2000))) > 10
    amplitude = np.abs(error(cycling, "C", 2000)).max()
    calm = sticky(f"C.integral_deadband={1.1 * amplitude}")
    assert np.ptp(trace(calm, "V.position", 1000)) == 0
    assert np.abs(error(calm, "C", 2000)).max() < 1.1 * amplitude


def slow_secondary(step, external_reset):
    simulation = cascade(
        "FV-2.stroke_time=400",
        "FIC-2.external_reset=true",
        "TIC-1.gain=2",
        "TIC-1.reset=35",
        f"TIC-1.external_reset={external_reset}",
        "PIC-4.mode=manual",
        "PIC-4.out=100",
        "trip.bypassed=true",
    )
    change(simulation, f"TIC-1.sp+={step}")
    simulation.run(1500)
    return error(simulation, "TIC-1") / step


def swings(errors):
    """How often the error passes from one side of a 10 % band to the other."""
    return np.count_nonzero(np.diff(np.sign(errors[np.abs(errors) > 0.1])))


def test_a_slow_secondary_oscillates_on_a_large_step_and_external_reset_cures_it():
    assert swings(slow_secondary(0.2, "false")) <= 2
    assert swings(slow_secondary(20, "false")) >= 5
    cured = slow_secondary(20, "true")
    assert swings(cured) <= 1
    assert cured[-1] == approx(0, abs=1e-3)


def sampled(enhanced, update_period):
    fast = ("plant.lags=[3]", "plant.dead_time=1", "C.gain=1", "C.reset=4")
    simulation = loop(*fast, f"T.update_period={update_period}", f"C.enhanced={enhanced}")
    change(simulation, "C.sp+=2")
    simulation.run(900)
    return simulation


def test_slow_updates_make_ordinary_pi_unstable_but_not_the_enhanced_pid():
    assert np.ptp(trace(sampled("false", 0), "plant.value", 600)) < 1e-6
    assert np.ptp(trace(sampled("false", 60), "plant.value", 600)) > 50
    # With the gain at the inverse of the process gain, one move is the whole correction.
    assert trace(sampled("true", 60), "plant.value", 30) == approx(52, abs=1e-3)


@pytest.mark.parametrize(("gain", "action"), [(1, "reverse"), (-1, "direct")])
def test_setpoint_feedforward_quickens_a_loop_that_dead_time_dominates(gain, action):
    def stepped(*settings):
        belt = (f"plant.gain={gain}", "plant.lags=[3]", "plant.dead_time=30")
        simulation = loop(*belt, f"C.action={action}", "C.gain=0.05", "C.reset=3", *settings)
        model = Loop(
            linearise(simulation, "C").process, controller_of(simulation.values(), "C", simulation.scan_s)
        )
        change(simulation, "C.sp+=2")
        simulation.run(45)
        predicted = predict(model, setpoint_step=2).setpoint
        assert simulation["C.pv"] - 50 == approx(np.interp(45, predicted.time, predicted.pv), rel=0.03)
        return simulation["C.pv"] - 50

    # Until feedback returns, the PV has moved by the feedforward's share of the step as well.
    assert stepped("C.sp_feedforward=0.5") - stepped() == approx(0.5 * 2, rel=0.03)
