import pytest

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.limits import Limit, marlin_limit, mcmillan_practical_limit, mcmillan_ultimate_limit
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
