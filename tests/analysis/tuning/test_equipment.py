import math

import pytest

from sim.analysis.linear.linearise import controller_of, find_controller, linearise
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.equipment import executed_ms, noise_of, output_swing
from sim.control.forms import Tuning
from tests.rig import start, trace

X = "XIC-901"


def noisy_run(*settings):
    tag = find_controller(start("single-loop"), X).measurement.tag
    run = start(
        "single-loop", f"{tag}.noise=0.2", *(text.replace("T.", f"{tag}.") for text in settings), noise=True
    )
    run.run(1500)
    return run, tag


@pytest.mark.parametrize(
    "settings",
    [
        (),
        (f"{X}.rate=4", "T.damping=1"),
        (f"{X}.rate=4", f"{X}.filter=1", f"{X}.period=1"),
        (f"{X}.rate=4", f"{X}.form=series", "T.update_period=2"),
    ],
)
def test_the_swing_is_six_deviations_of_the_real_output(settings):
    run, _ = noisy_run(*settings)
    loop = Loop(linearise(run, X).process, controller_of(run.values(), X, run.scan_s))
    swing = output_swing(loop, noise_of(find_controller(run, X), run.values(), run.scan_s))
    assert swing == pytest.approx(6 * trace(run, f"{X}.out").std(), rel=0.15)


@pytest.mark.parametrize("settings", [(), ("T.damping=1",), ("T.update_period=2",)])
def test_a_hidden_noise_is_measured_from_the_readings(settings):
    run, tag = noisy_run(*settings)
    visible = {path: value for path, value in run.values().items() if path != f"{tag}.noise"}
    found = noise_of(find_controller(run, X), visible, run.scan_s, trace(run, f"{tag}.pv"))
    assert found.sigma == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize(("share", "expected"), [(0.5, 2), (0.8, 5), (1.05, math.inf)])
def test_a_sampled_lag_cycles_at_the_gain_that_its_difference_equation_gives(share, expected):
    # The pole is at a − K(1 − a), so it leaves the unit circle at K = (1 + a)/(1 − a).
    kept = math.exp(-1 / 5)
    loop = Loop(Process(1, (5,)), Controller(Tuning(share * (1 + kept) / (1 - kept)), period=1))
    assert executed_ms(loop) == pytest.approx(expected, rel=0.1)


def test_a_delayed_reset_that_rings_at_every_other_execution_is_seen():
    # With reset and delay both one period, the controller has a pole at z = −1, which feedback pushes out.
    ringing = Controller(Tuning(3.9, 0.5005, 0.61, "series"), integral_delay=0.5005, period=0.5)
    assert executed_ms(Loop(Process(1, (1.2, 0.5)), ringing)) == math.inf
