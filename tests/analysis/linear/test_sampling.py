"""Ultimate gains of sampled loops, against the closed forms of their pulse transfer functions."""

import math

import pytest
from pytest import approx

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.linear.sampling import sampled_ultimate, sampling_notes
from sim.control.forms import Tuning


def sampled(process, period):
    return Loop(process, Controller(Tuning(1.0), period=period))


def test_one_lag_cycles_every_second_execution():
    left = math.exp(-0.5 / 4)
    found = sampled_ultimate(sampled(Process(-2, (4,)), 0.5))
    assert (found.gain, found.period) == approx(((1 + left) / (1 - left) / 2, 1.0), rel=0.005)


def test_an_integrator_cycles_when_it_corrects_twice_the_error_in_a_period():
    assert sampled_ultimate(sampled(Process(0.1, kind="integrating"), 2)).gain == approx(10, rel=0.005)


def test_two_lags_cycle_where_the_product_of_the_poles_is_one():
    first, second = math.exp(-0.5 / 1.2), math.exp(-0.5 / 0.5)
    after_one_period = 1 - (1.2 * first - 0.5 * second) / 0.7
    expected = (1 - first * second) / ((1 - first) * (1 - second) - after_one_period)
    assert sampled_ultimate(sampled(Process(1, (1.2, 0.5)), 0.5)).gain == approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("process", "warned"),
    [(Process(1, (4,)), True), (Process(1, (20, 5), 5), False), (Process(1, (), 3), False)],
)
def test_only_margins_that_sampling_moves_get_a_warning(process, warned):
    assert bool(sampling_notes(sampled(process, 0.5))) == warned
