import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.prediction.linear_steps import predict
from sim.control.forms import Tuning
from tests.analysis.references import random_loop, simulate

LOOPS = {
    "standard": Loop(Process(2, (10, 2), 1), Controller(Tuning(2, 6, 1.2), beta=0.5, gamma=0.3)),
    "series": Loop(Process(-2, (10, 2), 1), Controller(Tuning(1.5, 5, 1.5, "series"), filter=0.4)),
    "parallel": Loop(Process(0.5, (6, 1), 1), Controller(Tuning(4, 1.5, 3, "parallel"))),
    "load path": Loop(Process(1, (5,), 1.5), Controller(Tuning(1.5, 4)), Process(-2, (3,), 4)),
    "inverse": Loop(Process(1, (5, 3), 0.5, lead=-2), Controller(Tuning(0.7, 6))),
    "integrating": Loop(Process(0.1, (1,), 1, kind="integrating"), Controller(Tuning(3, 12))),
    "runaway": Loop(Process(1, (10, 0.5), 0.5, kind="runaway"), Controller(Tuning(4, 10))),
    "offset": Loop(Process(1, (5,), 1), Controller(Tuning(3))),
    "dead time": Loop(Process(1, (0.5,), 5), Controller(Tuning(0.3, 2.2))),
}


@pytest.mark.parametrize("name", LOOPS)
def test_responses_agree_with_a_fine_step_simulation(name):
    prediction = predict(LOOPS[name], load_step=5, setpoint_step=-2)
    for response, steps in ((prediction.load, (5, 0)), (prediction.setpoint, (0, -2))):
        time, pv, out = simulate(LOOPS[name], *steps, duration=100, step=0.01)
        shared = (response.time > time[0]) & (response.time < time[-1])
        for ours, theirs in ((response.pv, pv), (response.out, out)):
            assert (
                abs(np.interp(response.time, time, theirs) - ours)[shared].max() < 0.005 * abs(theirs).max()
            )
        error, figures = pv - response.final_pv, response.figures
        assert figures.iae == pytest.approx(abs(error).sum() * 0.01, rel=0.005)
        assert figures.ise == pytest.approx((error**2).sum() * 0.01, rel=0.005)
        assert figures.itae == pytest.approx((time * abs(error)).sum() * 0.01, rel=0.01)
        assert figures.valve_travel == pytest.approx(abs(np.diff(out, prepend=0)).sum(), rel=0.03)


def test_second_order_loop_has_the_textbook_figures():
    # 1/(s(s + 1)) under unit gain: natural frequency 1, damping 0.5.
    figures = predict(Loop(Process(1, (1,), kind="integrating"), Controller(Tuning(1)))).setpoint.figures
    ringing = math.sqrt(0.75)
    overshoot = math.exp(-0.5 * math.pi / ringing)
    assert figures.overshoot == pytest.approx(overshoot, rel=2e-3)
    assert figures.peak == pytest.approx(1 + overshoot, rel=2e-3)
    assert figures.decay_ratio == pytest.approx(overshoot**2, rel=5e-3)
    assert figures.period == pytest.approx(2 * math.pi / ringing, rel=2e-3)
    assert figures.rise_time == pytest.approx(2 * math.pi / 3 / ringing, rel=2e-3)
    assert figures.ise == pytest.approx(1, rel=2e-3)


def test_load_response_of_a_level_loop_has_the_textbook_figures():
    # The PV is e^(−t/2)·sin(ωt)/ω.
    response = predict(Loop(Process(1, kind="integrating"), Controller(Tuning(1, 1)))).load
    ringing, figures = math.sqrt(0.75), response.figures
    assert figures.overshoot == pytest.approx(math.exp(-0.5 * math.pi / ringing), rel=2e-3)
    assert figures.decay_ratio == pytest.approx(math.exp(-math.pi / ringing), rel=5e-3)
    assert figures.rise_time == pytest.approx(math.pi / ringing, rel=2e-3)
    spread = math.sqrt(0.5 / response.span - 1 / response.span**2)
    assert figures.standard_deviation == pytest.approx(spread, rel=0.03)


def test_first_order_loop_settles_in_three_time_constants_without_a_cycle():
    figures = predict(Loop(Process(2, (30,)), Controller(Tuning(1.5, 30)))).setpoint.figures
    assert figures.settling_time == pytest.approx(10 * math.log(20), rel=0.01)
    assert (figures.overshoot, figures.decay_ratio, figures.period, figures.rise_time) == (0, 0, None, None)


def test_proportional_control_leaves_its_offset():
    prediction = predict(Loop(Process(-2, (5,), 1), Controller(Tuning(1.5))), load_step=10)
    assert prediction.load.figures.offset == pytest.approx(-5)
    assert prediction.load.pv[-1] == pytest.approx(-5, rel=1e-3)
    assert prediction.setpoint.figures.offset == pytest.approx(-0.25)


@given(st.integers(0, 10**6))
def test_integrated_error_is_reset_over_gain_for_any_stable_tuning(seed):
    loop = random_loop(seed)
    found, reset = margins(loop), loop.controller.standard_times[0]
    assume(reset and found.stable and found.ms < 10)
    expected = np.sign(loop.process.gain) * reset / loop.controller.tuning.gain
    assert predict(loop).load.figures.ie == pytest.approx(expected, rel=2e-3)


def test_nothing_moves_before_the_dead_time():
    load = predict(Loop(Process(1, (3,), 7.3), Controller(Tuning(0.3, 5)))).load
    assert abs(load.pv[load.time < 7.1]).max() < 1e-6


def test_an_unstable_loop_is_drawn_growing_and_has_no_figures():
    loop = Loop(Process(1, (5,), 1), Controller(Tuning(12, 5)))
    prediction = predict(loop)
    response = prediction.setpoint
    time, pv, _ = simulate(loop, 0, 1, response.span, 0.005)
    assert not prediction.stable
    assert response.figures is None
    assert abs(pv).max() > 10
    assert abs(np.interp(time, response.time, response.pv) - pv).max() < 0.3


@pytest.mark.parametrize("gain", [1e-6, 1e-2, 1e2, 1e6])
@pytest.mark.parametrize("name", LOOPS)
def test_absurd_tuning_still_gives_finite_curves(name, gain):
    prediction = predict(LOOPS[name].retuned(Tuning(gain, 3, 1)))
    assert np.isfinite([prediction.load.pv, prediction.load.out, prediction.setpoint.pv]).all()


def test_a_prediction_can_be_made_as_long_as_another():
    assert predict(LOOPS["standard"], at_least=5000).load.span >= 5000
