import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from sim.engine.text.errors import InputError
from tests.loops import loop
from tests.rig import change, trace


def plant(*settings):
    return loop("C.mode=manual", "plant.dead_time=0", *(f"plant.{text}" for text in settings))


def response(simulation, seconds, text="plant.load=1"):
    change(simulation, text)
    simulation.run(seconds)
    return trace(simulation, "plant.value") - 50


@pytest.mark.parametrize(
    ("settings", "top", "factors"),
    [
        (["lags=[7]", "gain=-2"], [-2], [[7, 1]]),
        (["lags=[5, 5]"], [1], [[5, 1]] * 2),
        (["lags=[9, 0.01, 3]"], [1], [[9, 1], [0.01, 1], [3, 1]]),
        (["lags=[1, 2, 3, 4, 5]"], [1], [[lag, 1] for lag in range(1, 6)]),
        (["lags=[8, 2]", "lead=-6"], [-6, 1], [[8, 1], [2, 1]]),
        (["kind=integrating", "lags=[]", "gain=0.1"], [0.1], [[1, 0]]),
        (["kind=integrating", "lags=[4]", "gain=0.1", "lead=-9"], [-0.9, 0.1], [[1, 0], [4, 1]]),
        (["kind=runaway", "lags=[10, 2]"], [1], [[10, -1], [2, 1]]),
    ],
)
def test_a_step_follows_the_transfer_function_exactly(settings, top, factors):
    bottom = [1]
    for factor in factors:
        bottom = np.polymul(bottom, factor)
    expected = signal.step((top, bottom), T=np.arange(301) * 0.1)[1]
    assert response(plant(*settings), 30) == approx(expected, abs=1e-8)


def test_dead_time_is_interpolated_between_scans():
    values = response(plant("lags=[]", "dead_time=0.325"), 0.6, "C.out=51")
    assert values == approx([0, 0, 0, 0, 0.75, 1, 1])


def test_the_disturbance_has_its_own_gain_and_lag():
    values = response(plant("disturbance_gain=2", "disturbance_lag=4"), 4, "plant.disturbance=2.5")
    assert values[-1] == approx(5 * (1 - 1 / math.e))


def test_a_distributed_lag_reaches_63_percent_just_after_its_total_time():
    values = response(plant("kind=distributed", "lags=[100]"), 120)
    assert np.interp(0.632, values[100:], np.arange(100, len(values)) * 0.1) == approx(100.6, abs=0.1)


def test_a_tank_stops_at_the_brim_and_falls_at_once():
    simulation = plant("kind=integrating", "lags=[]")
    assert response(simulation, 100)[-1] == 50
    assert response(simulation, 1, "plant.load=-1")[-1] == approx(49)


@pytest.mark.parametrize("kind", ["self-regulating", "integrating", "runaway", "distributed"])
def test_each_kind_lines_out_away_from_rest(kind):
    simulation = loop(
        f"plant.kind={kind}", "plant.load=5", "plant.disturbance=-2", "C.sp=58", "plant.dead_time=0"
    )
    simulation.run(10)
    assert trace(simulation, "plant.value") == approx(58)
    assert simulation["C.out"] == approx({"integrating": 45, "runaway": 35}.get(kind, 55))


@pytest.mark.parametrize("lags", ["[3]", "[9, 8, 7]", "[1, 2, 3, 4, 5]"])
def test_new_lags_take_over_without_a_jump(lags):
    simulation = plant("lags=[2, 4, 6, 8]")
    response(simulation, 15, "plant.load=10")
    values = response(simulation, 300, f"plant.lags={lags}")
    assert np.abs(np.diff(values)).max() < 10 * 0.1 / 3
    assert values[-1] == approx(10)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (["lags=[]", "lead=1"], "lead needs"),
        (["kind=runaway", "lags=[]"], "needs a lag"),
        (["dead_time=9h"], "at most"),
    ],
)
def test_impossible_processes_are_refused(settings, reason):
    with pytest.raises(InputError, match=reason):
        plant(*settings)
