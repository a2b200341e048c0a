"""Transmitter F and analyser A both measure 50 + feed.load."""

import math

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import Command
from tests.loops import loop
from tests.rig import change, trace


def transmitter(*settings, **more):
    return loop(*(f"F.{text}" for text in settings), **more)


def reading(simulation, seconds, *changes):
    change(simulation, *changes)
    simulation.run(seconds)
    return simulation["F.pv"]


@pytest.mark.parametrize("name", ["lag", "damping"])
def test_sensor_lag_and_damping_are_first_order(name):
    assert reading(transmitter(f"{name}=4"), 4, "feed.load=10") == approx(60 - 10 / math.e)


def test_dead_time_delays_the_reading():
    simulation = transmitter()
    assert reading(simulation, 3, "F.dead_time=3", "feed.load=10") == 50
    assert reading(simulation, 0.1) == approx(60)


@pytest.mark.parametrize("damping", [0, 0.3])
def test_noise_has_its_deviation_and_damping_smooths_it(damping):
    simulation = transmitter("noise=1", "high=200", f"damping={damping}", noise=True)
    simulation.run(1500)
    memory = math.exp(-0.1 / damping) if damping else 0
    values = trace(simulation, "F.pv")
    assert values.std() == approx(2 * math.sqrt((1 - memory) / (1 + memory)), rel=0.04)
    assert values.mean() == approx(50, abs=0.06)


def test_each_instrument_has_a_stream_of_its_own():
    alone, both = (
        transmitter("noise=1", noise=True),
        loop("F.noise=1", "T.noise=1", "plant.gain=0", noise=True),
    )
    for simulation in (alone, both):
        simulation.run(300)
    assert np.array_equal(trace(alone, "F.pv"), trace(both, "F.pv"))
    assert abs(np.corrcoef(trace(both, "F.pv"), trace(both, "T.pv"))[0, 1]) < 0.06


def test_wander_has_its_deviation():
    simulation = loop("simulation.scan=200", "C.mode=manual", "F.wander=2", noise=True)
    simulation.advance(10_000)
    assert trace(simulation, "F.pv").std() == approx(2, rel=0.06)


def test_the_textbook_case_has_neither_noise_nor_wander():
    assert reading(transmitter("noise=1", "wander=2"), 10) == 50


def test_quantisation_rounds_to_steps_of_the_span():
    assert reading(transmitter("quantisation=1", "high=200"), 1, "feed.load=3.2") == approx(54)


def test_bias_and_drift_are_in_percent_of_span():
    simulation = transmitter("high=200")
    assert reading(simulation, 36, "F.bias=1", "F.drift=300") == approx(50 + 2 + 6)
    assert reading(simulation, 1, "F.drift=0") == approx(52)


def test_a_frozen_reading_claims_to_be_good():
    simulation = transmitter()
    assert (reading(simulation, 5, "F.frozen=true", "feed.load=10"), simulation["F.bad"]) == (50, False)
    assert reading(simulation, 0.1, "F.frozen=false") == 60


@pytest.mark.parametrize(
    ("changes", "milliamps", "bad"),
    [
        (["F.failed=high"], 21, True),
        (["F.failed=low"], 3.6, True),
        (["feed.load=52"], 20.32, False),
        (["feed.load=70"], 20.5, True),
        (["feed.load=-70"], 3.8, True),
        (["feed.load=70", "F.over_range=saturate"], 20.5, False),
        (["feed.load=70", "F.over_range=ignore"], 23.2, False),
    ],
)
def test_failure_and_over_range_follow_namur_levels(changes, milliamps, bad):
    simulation = transmitter()
    assert (4 + 0.16 * reading(simulation, 1, *changes), simulation["F.bad"]) == (approx(milliamps), bad)
    assert (reading(simulation, 0.1, "F.failed=no", "feed.load=0"), simulation["F.bad"]) == (50, False)


def test_a_wireless_link_reports_each_period_or_on_a_large_change():
    simulation = transmitter("update_period=8", "trigger=5")
    assert reading(simulation, 7.9, "feed.load=2") == 50
    assert reading(simulation, 0.1) == 52
    assert reading(simulation, 0.1, "feed.load=8") == 58


def test_an_analyser_adds_one_and_a_half_cycles_of_dead_time():
    simulation = loop()
    simulation.apply(Command("feed.load", 20, shape="ramp", time=200))
    simulation.run(120)
    behind = trace(simulation, "feed.value", 20.1) - trace(simulation, "A.pv", 20.1)
    assert behind.mean() / 0.1 == approx(15, abs=0.1)


def test_a_reading_under_the_low_cut_off_is_zero():
    simulation = transmitter("low_cut_off=2")
    assert [reading(simulation, 1, f"feed.load={load}") for load in (-47, -49)] == [approx(3), 0]
