import math
from dataclasses import replace

import control
import numpy as np
import pytest
from scipy.optimize import brentq

from sim.analysis.linear.frequency import frequency_response, is_stable, margins, robustness, ultimate
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.control.forms import Tuning
from tests.analysis.references import pade, random_loop, rational_loop_gain


def agrees_with_python_control(seed):
    loop = random_loop(seed)
    gain = rational_loop_gain(loop) * pade(loop.process.dead_time)
    found = margins(loop)
    assert found.stable == (control.feedback(gain).poles().real.max() < 0)
    if not found.stable:
        return
    gains, phases, *_ = control.stability_margins(gain, returnall=True)
    assert found.gain_margin == pytest.approx(min(gains[gains > 1]), rel=1e-3)
    assert found.lower_gain_margin == pytest.approx(max(gains[gains < 1], default=0), rel=1e-3, abs=1e-9)
    assert found.phase_margin_deg == pytest.approx(min(abs(phases), default=math.inf), abs=0.02)
    s = 1j * np.geomspace(1e-5, 100, 30000)
    exact = rational_loop_gain(loop)(s) * np.exp(-loop.process.dead_time * s)
    assert found.ms == pytest.approx(np.max(1 / abs(1 + exact)), rel=2e-3)


@pytest.mark.parametrize("seed", range(60))
def test_margins_agree_with_python_control(seed):
    agrees_with_python_control(seed)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60, 1000))
def test_margins_agree_with_python_control_on_many_loops(seed):
    agrees_with_python_control(seed)


@pytest.mark.parametrize("seed", range(40))
def test_pid_tau_stability_agrees_with_the_closed_loop_poles(seed):
    rng = np.random.default_rng(seed)
    gain, reset, delay = rng.uniform(0.3, 3), 10 ** rng.uniform(-1.3, 0.5), rng.uniform(0.4, 1.8)
    s = control.tf("s")
    pid = gain * control.feedback(1, pade(delay, 12) / (1 + reset * s), sign=1)
    poles = control.feedback(pid * pade(1, 12) / ((2 * s + 1) * (0.5 * s + 1))).poles()
    loop = Loop(Process(1, (2, 0.5), 1), Controller(Tuning(gain, reset, 0, "series"), integral_delay=delay))
    assert is_stable(loop) == (poles.real.max() < 0)


def test_a_long_integral_delay_does_not_hide_a_runaway_held_too_weakly():
    controller = Controller(Tuning(0.001, 0.02), integral_delay=85)
    assert not is_stable(Loop(Process(1, (26, 800), 270, kind="runaway"), controller))


def test_ultimate_gain_of_three_equal_lags_is_eight():
    found = ultimate(Process(-2, (5, 5, 5)))
    assert (found.gain, found.period) == pytest.approx((4, 2 * math.pi * 5 / math.sqrt(3)), rel=1e-4)


def test_a_single_lag_has_no_ultimate_gain_and_no_gain_margin():
    assert ultimate(Process(1, (5,))) is None
    found = margins(Loop(Process(1, (5,)), Controller(Tuning(100, 5))))
    assert (found.stable, found.gain_margin, found.phase_crossover) == (True, math.inf, None)
    assert found.phase_margin_deg == pytest.approx(90)


def test_runaway_has_a_window_of_gain():
    process = Process(2, (10,), 1, kind="runaway")
    highest = math.hypot(1, 10 * brentq(lambda w: math.atan(10 * w) - w, 0.1, 3)) / 2
    found = margins(Loop(process, Controller(Tuning(2))))
    assert (found.lower_gain_margin, found.gain_margin) == pytest.approx((0.25, highest / 2), rel=1e-4)
    assert not is_stable(Loop(process, Controller(Tuning(0.49))))
    assert ultimate(process).gain == pytest.approx(highest, rel=1e-4)


@pytest.mark.parametrize(("gain", "stable"), [(0.99, True), (1.01, False), (1e4, False)])
def test_pure_dead_time_is_stable_only_under_a_loop_gain_of_one(gain, stable):
    assert is_stable(Loop(Process(1, (), 7), Controller(Tuning(gain)))) == stable


def test_integrator_tolerates_dead_time_up_to_a_quarter_cycle():
    found = robustness(Loop(Process(0.1, (), 5, kind="integrating"), Controller(Tuning(1))))
    assert found.dead_time == pytest.approx((0, math.pi), rel=1e-3)
    assert found.gain == pytest.approx((0, math.pi), rel=1e-3)
    assert found.lags == (0, math.inf)


def test_an_unstable_loop_has_no_robustness_and_a_gain_margin_under_one():
    loop = Loop(Process(1, (5, 5, 5)), Controller(Tuning(10)))
    assert robustness(loop) is None
    assert margins(loop).gain_margin == pytest.approx(0.8, rel=1e-4)
    assert margins(loop).phase_margin_deg < 0


def test_execution_period_counts_as_half_its_length_in_dead_time():
    controller = Controller(Tuning(1, 5))
    sampled = margins(Loop(Process(1, (5,), 1), replace(controller, period=2)))
    assert sampled.gain_margin == pytest.approx(math.pi / 2 * 5 / 2, rel=1e-4)


def test_curves_follow_the_block_diagram():
    loop = Loop(Process(-2, (4,), 1), Controller(Tuning(0.8, 3)), Process(3, (7,), 2))
    curves = frequency_response(loop)
    s = 1j * curves.frequency
    pi, process, load = 0.8 * (1 + 1 / (3 * s)), 2 * np.exp(-s) / (4 * s + 1), 3 / (7 * s + 1)
    sensitivity = 1 / (1 + pi * process)
    assert curves.loop_phase_deg == pytest.approx(np.degrees(np.unwrap(np.angle(pi * process))))
    assert curves.sensitivity == pytest.approx(abs(sensitivity))
    assert curves.load == pytest.approx(abs(load * sensitivity))
    assert curves.setpoint == pytest.approx(abs(1 - sensitivity))
    assert curves.valve_from_load == pytest.approx(abs(pi * load * sensitivity))
    assert curves.valve_from_setpoint == pytest.approx(abs(pi * sensitivity))
