import math
from dataclasses import replace

import pytest

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.limits import (
    Limit,
    marlin_limit,
    mcmillan_implied_dead_time,
    mcmillan_practical_limit,
    mcmillan_rise_time,
    mcmillan_slow_load,
    mcmillan_ultimate_limit,
)
from sim.control.forms import Tuning

PI = Controller(Tuning(2, 40))


def test_mcmillans_limits_follow_appendix_c():
    loop = Loop(Process(2, (90,), 10), PI)
    assert mcmillan_ultimate_limit(loop, 5) == Limit(1, 10)
    assert mcmillan_practical_limit(loop, 5) == Limit(2, 100)


def test_an_integrator_ramps_unopposed_for_one_dead_time():
    loop = Loop(Process(0.02, (), 10, kind="integrating"), PI)
    limit = marlin_limit(loop, 5)
    assert (limit.peak, limit.iae) == pytest.approx((1, 5), rel=1e-4)
    assert mcmillan_ultimate_limit(loop, 5).peak == pytest.approx(1)


def test_without_dead_time_or_reset_there_is_no_limit():
    loop = Loop(Process(2, (90,)), Controller(Tuning(2)))
    assert marlin_limit(loop) == Limit(0, 0)
    assert mcmillan_practical_limit(loop) is None


def test_rise_time_follows_c_15():
    loop = Loop(Process(2, (90,), 10), PI)
    assert mcmillan_rise_time(loop, 5) == pytest.approx(90 / (2 * 2) + 10)
    assert mcmillan_rise_time(loop, 5, room=4) == pytest.approx(5 / (2 / 90 * 4) + 10)
    helped = replace(loop, controller=replace(PI, sp_feedforward=1))
    assert mcmillan_rise_time(helped, 5) == pytest.approx(90 / (2 * 3) + 10)
    assert mcmillan_rise_time(replace(loop, controller=replace(PI, beta=0)), 5) is None


@pytest.mark.parametrize("closed_loop_time", [10, 50])
def test_slow_tuning_implies_a_longer_dead_time_by_c_16(closed_loop_time):
    loop = Loop(Process(2, (90,), 10), Controller(Tuning(90 / (2 * (closed_loop_time + 10)), 90)))
    assert mcmillan_implied_dead_time(loop) == pytest.approx(0.5 * (closed_loop_time + 10))


def test_only_what_arrives_in_one_dead_time_counts_by_c_17():
    loop = Loop(Process(2, (90,), 10), PI)
    assert [mcmillan_slow_load(loop, lag) for lag in (0, 40)] == pytest.approx([1, 1 - math.exp(-0.25)])
