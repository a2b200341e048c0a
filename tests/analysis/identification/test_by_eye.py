import math

import numpy as np
import pytest

from sim.analysis.identification.by_eye import read_cycle, short_cut, two_point
from sim.analysis.identification.data import InputStep, PlantTest
from sim.engine.text.errors import InputError

TIME = np.arange(0, 400, 0.1)
STEP = InputStep(50, -5)


def lag_response(gain, lag, dead_time):
    return 60 + STEP.size * gain * -np.expm1(-np.maximum(TIME - STEP.time - dead_time, 0) / lag)


def noisy(values, size):
    return values + np.random.default_rng(1).normal(0, size, len(values))


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 2e-3), (0.1, 0.05)])
def test_two_points_give_back_a_first_order_process(noise, tolerance):
    found = two_point(PlantTest.of(TIME, 40 - 5 * (TIME >= 50), noisy(lag_response(2, 30, 12), noise)))
    process = found.process
    assert (process.gain, *process.lags, process.dead_time) == pytest.approx((2, 30, 12), rel=tolerance)
    assert found.early == pytest.approx((72, 60 - 2.835), rel=tolerance)
    assert found.late == pytest.approx((92, 60 - 6.321), rel=tolerance)
    assert found.settled


def test_two_points_use_only_the_first_step():
    valve = 40 - 5 * (TIME >= 50) + 10 * (TIME >= 300)
    pv = lag_response(2, 30, 12) + 20 * (TIME > 310)
    assert two_point(PlantTest.of(TIME, valve, pv)).process.gain == pytest.approx(2, rel=2e-3)


def test_two_points_know_a_response_that_was_cut_short():
    assert not two_point(PlantTest.of(TIME, STEP, lag_response(2, 300, 12))).settled


@pytest.mark.parametrize(("noise", "drift", "tolerance"), [(0, 0, 0.01), (0, 0.03, 0.01), (0.02, 0, 0.08)])
def test_short_cut_reads_the_dead_time_and_ramp_of_a_level(noise, drift, tolerance):
    level = noisy(60 + drift * TIME + 0.02 * STEP.size * np.maximum(TIME - 70, 0), noise)
    found = short_cut(PlantTest.of(TIME[:1600], STEP, level[:1600]))
    assert (found.dead_time, found.integrating_gain) == pytest.approx((20, 0.02), rel=tolerance)
    assert found.process.kind == "integrating"
    assert found.complete
    assert not found.second_lag


def test_short_cut_knows_a_dead_time_dominant_process():
    found = short_cut(PlantTest.of(TIME, STEP, lag_response(2, 2, 40)))
    assert found.dead_time_dominant
    assert (found.process.gain, found.process.dead_time) == pytest.approx((2, 40), rel=0.01)


def test_short_cut_notices_a_second_lag():
    since = np.maximum(TIME - 60, 0)
    assert short_cut(PlantTest.of(TIME, STEP, since + 80 * np.expm1(-since / 80))).second_lag


@pytest.mark.parametrize("reading", [two_point, short_cut])
def test_noise_alone_gives_no_reading(reading):
    with pytest.raises(InputError, match="hardly moves"):
        reading(PlantTest.of(TIME, STEP, noisy(np.zeros(len(TIME)), 0.1)))


def relay_test(rows):
    """A relay of ±5 on an integrator of 0.1 a second with 5 s of dead time."""
    valves, pvs = [0.0] * 50, [0.0]
    for _ in range(rows):
        valves.append(5.0 if pvs[-1] <= 0 else -5.0)
        pvs.append(pvs[-1] + 0.01 * valves[-50])
    return PlantTest.of(TIME[:rows], np.array(valves[50:]) + 40, pvs[:-1])


def test_relay_test_finds_the_ultimate_gain_of_an_integrator():
    found = read_cycle(relay_test(1500))
    assert (found.ultimate.gain, found.ultimate.period) == pytest.approx((math.pi, 20), rel=0.02)
    assert found.relay_estimate == pytest.approx(8 / math.pi, rel=0.02)
    assert found.steady


def test_a_relay_test_needs_two_cycles():
    with pytest.raises(InputError, match="two whole cycles"):
        read_cycle(relay_test(400))


@pytest.mark.parametrize(("growth", "steady"), [(0, True), (0.005, False)])
def test_a_proportional_loop_at_its_limit_gives_its_own_gain(growth, steady):
    pv = 50 + np.exp(growth * TIME) * np.sin(2 * math.pi * TIME / 37)
    found = read_cycle(PlantTest.of(TIME, 200 - 3.2 * pv, pv))
    assert (found.ultimate.gain, found.ultimate.period) == pytest.approx((3.2, 37), rel=0.03)
    assert found.steady == steady
