"""Closed loops, held readings, and doubts about the ultimate gain."""

import math

import numpy as np
import pytest
from scipy.special import gammainc

from sim.analysis.identification.by_eye import short_cut
from sim.analysis.identification.data import InputStep, PlantTest
from sim.analysis.identification.identify import identify
from sim.engine.text.errors import ErrorCode, InputError

TIME = np.arange(600.0)


def closed_loop(pole, push, gain, reset):
    """dy/dt = pole·y + push·u(t − 10 s), stepped exactly, under a PI controller that sees noise."""
    noise = np.random.default_rng(1).normal(0, 0.005, len(TIME))
    setpoint = 1.0 * (TIME >= 60)
    held = math.expm1(pole) / pole if pole else 1.0
    outs, pvs, y, integral = [0.0] * 10, [], 0.0, 0.0
    for asked, jitter in zip(setpoint, noise, strict=True):
        pvs.append(y + jitter)
        integral += (asked - pvs[-1]) / reset
        outs.append(gain * (asked - pvs[-1] + integral))
        y = math.exp(pole) * y + held * push * outs[-11]
    return PlantTest.of_closed_loop(TIME, 80 + setpoint, 40 + np.array(outs[10:]), 80 + np.array(pvs))


@pytest.mark.parametrize(
    ("pole", "kind"), [(0.01, "runaway"), (0.0, "integrating"), (-0.02, "self-regulating")]
)
def test_a_logged_setpoint_change_gives_the_process_without_the_controllers_settings(pole, kind):
    found = identify(closed_loop(pole, 0.02, 2.0, 120), is_level=not pole)
    process = found.process
    assert process.kind == kind and not found.doubts
    assert process.gain == pytest.approx(0.02 / abs(pole or 1), rel=0.05)
    assert not pole or process.lags[0] == pytest.approx(1 / abs(pole), rel=0.05)
    assert process.dead_time + sum(process.lags[bool(pole) :]) == pytest.approx(10, rel=0.05)


def test_a_closed_loop_needs_a_setpoint_that_moves():
    with pytest.raises(InputError, match="setpoint") as refusal:
        PlantTest.of_closed_loop(TIME, np.ones(600), np.sin(TIME), np.cos(TIME))
    assert refusal.value.code is ErrorCode.NO_MOVE


def lag_answer(lag, dead_time, noise, seed=0):
    answer = -5 * np.expm1(-np.maximum(TIME - 200 - dead_time, 0) / lag)
    return answer + np.random.default_rng(seed).normal(0, noise, len(TIME))


@pytest.mark.parametrize("seed", range(0, 15, 2))
def test_the_short_cut_counts_half_of_a_readings_hold_as_dead_time(seed):
    held = lag_answer(5, 60, 0.05, seed)[np.maximum((TIME.astype(int) + seed) // 15 * 15 - seed, 0)]
    found = short_cut(PlantTest.of(TIME, InputStep(200, 5), held))
    assert found.dead_time_dominant and found.dead_time == pytest.approx(60 + 7.5, abs=8)


def test_the_steps_of_a_coarse_instrument_are_not_taken_for_held_readings():
    assert PlantTest.of(TIME, InputStep(200, 5), np.maximum(TIME - 200, 0) // 10).rows_a_reading() == 1


@pytest.mark.parametrize(
    ("dead_time", "noise", "doubts"),
    [
        (20, 0.02, set()),
        (6, 0.15, {"weak signal"}),
        (0.5, 0.001, {"too quick"}),
    ],
)
def test_an_ultimate_gain_that_the_data_does_not_fix_is_doubted(dead_time, noise, doubts):
    found = identify(PlantTest.of(TIME, InputStep(200, 5), lag_answer(60, dead_time, noise)))
    assert {caution.kind for caution in found.doubts} == doubts


def test_a_reading_by_eye_that_misses_the_ultimate_gain_is_doubted():
    since = np.maximum(TIME - 100, 0) / 30  # three equal lags, whose ultimate gain is 8
    answer = 1 - np.exp(-since) * (1 + since + since**2 / 2)
    found = identify(PlantTest.of(TIME, InputStep(100, 1), answer), "two point")
    assert [caution.kind for caution in found.doubts] == ["rough model"]


@pytest.mark.parametrize("seed", range(3))
def test_the_first_minutes_of_a_long_lag_are_not_read_as_a_process_that_turns_round(seed):
    time = np.arange(0.0, 840, 4)
    answer = -10 * np.expm1(-np.maximum(time - 120 - 120, 0) / 3600)
    noise = np.random.default_rng(seed).normal(0, 0.004, len(time))
    found = identify(PlantTest.of(time, 50 + 5.0 * (time >= 120), 50 + answer + noise))
    assert found.process.gain > 0 and found.process.lead == 0


@pytest.mark.parametrize("count", [3, 5])
def test_equal_lags_give_their_ultimate_gain(count):
    """The step answer of n equal lags is a gamma distribution, and they cycle at a gain of sec(π/n)ⁿ."""
    time = np.arange(-100.0, 1200.0)
    pv = gammainc(count, np.maximum(time, 0) / 80) + np.random.default_rng(1).normal(0, 1e-3, len(time))
    found = identify(PlantTest.of(time, time >= 0, pv))
    assert found.ultimate.gain == pytest.approx(np.cos(np.pi / count) ** -count, rel=0.08)


def test_a_ramp_that_first_goes_the_wrong_way_keeps_its_slope():
    time = np.arange(-60.0, 400.0)
    since = np.maximum(time, 0)
    level = 0.1 * since + 6 * np.expm1(-since / 5) + np.random.default_rng(1).normal(0, 0.1, len(time))
    found = identify(PlantTest.of(time, time >= 0, level), is_load=True, ramps=True)
    assert (found.process.gain, found.process.lead) == pytest.approx((0.1, -55), rel=0.05)
