import math

import numpy as np
import pytest

from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.prediction.linear_steps import open_loop_response
from sim.control.forms import Tuning
from sim.engine.text.errors import InputError


def test_distributed_lag_has_the_poles_of_twenty_interacting_tanks():
    ladder = -2 * np.eye(20) + np.eye(20, k=1) + np.eye(20, k=-1)
    ladder[-1, -1] = -1
    lags = sorted(-1 / np.linalg.eigvalsh(ladder * 210), reverse=True)
    assert Process.distributed(1, 1).lags == pytest.approx(lags)


def test_distributed_lag_reaches_63_percent_just_after_its_total_lag():
    time, pv = open_loop_response(Process.distributed(1, 1), 3)
    assert np.interp(0.632, pv, time) == pytest.approx(1.006, abs=0.001)


def test_half_rule_gives_skogestads_worked_example():
    process = Process(1, (1, 0.2, 0.04, 0.008))
    first, second = process.reduced(1), process.reduced(2)
    assert (*first.lags, first.dead_time) == pytest.approx((1.1, 0.148))
    assert (*second.lags, second.dead_time) == pytest.approx((1, 0.22, 0.028))


def test_inverse_response_reduces_to_dead_time():
    assert Process(2, (10,), 1, lead=-3).reduced() == Process(2, (10,), 4)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Process(0, (1,)), "other than zero"),
        (lambda: Process(math.nan, (1,)), "process gain"),
        (lambda: Process(1, (-1,)), "lag"),
        (lambda: Process(1, (1,), math.inf), "dead time"),
        (lambda: Process(1, kind="runaway"), "first lag"),
        (lambda: Process(1, lead=2), "at least one lag"),
        (lambda: Process(1, kind="integrator"), "Did you mean integrating"),
        (lambda: Controller(Tuning(1), filter=-1), "filter"),
        (lambda: Loop(Process(1, (1,)), Controller(Tuning(1)), Process(1, kind="integrating")), "load path"),
    ],
)
def test_an_impossible_model_is_refused_by_name(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
