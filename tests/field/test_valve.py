import math

import pytest
from pytest import approx

from tests.loops import loop
from tests.rig import change


def valve(*settings, noise=True):
    return loop("C.mode=manual", *(f"V.{text}" for text in settings), noise=noise)


def positions(simulation, *demands, seconds=0.1):
    reached = []
    for demand in demands:
        simulation.set("C.out", demand)
        simulation.run(seconds)
        reached.append(simulation["V.position"])
    return reached


def test_the_positioner_is_a_first_order_lag():
    assert positions(valve("lag=3"), 60, seconds=3) == approx([60 - 10 / math.e])


def test_stroke_time_limits_the_speed_both_ways():
    assert positions(valve("stroke_time=50"), 100, 0, seconds=10) == approx([70, 50])


@pytest.mark.parametrize(("characteristic", "half"), [("linear", 0.5), ("equal-percentage", 1 / (1 + 6))])
def test_flow_at_shut_half_and_full_lift(characteristic, half):
    simulation = valve(f"characteristic={characteristic}", "rangeability=36")
    for lift, flow in ((0, 0), (50, half), (100, 1)):
        positions(simulation, lift)
        assert simulation["V.opening"] == approx(flow)


def test_installed_flow_shares_the_pressure_between_valve_and_line():
    simulation = valve("characteristic=installed", "rangeability=36", "authority=0.25")
    positions(simulation, 50)
    flow, capacity = simulation["V.opening"], 1 / 7
    assert 0.25 * (flow / capacity) ** 2 + 0.75 * flow**2 == approx(1)


def test_a_change_of_trim_keeps_the_flow():
    simulation = loop("V.lag=2", "C.sp=30")
    for characteristic in ("installed", "equal-percentage", "linear"):
        change(simulation, f"V.characteristic={characteristic}")
        simulation.run(5)
        assert simulation["V.opening"] == approx(0.3)


@pytest.mark.parametrize(("fail", "position"), [("closed", 0), ("open", 100)])
def test_without_air_it_goes_to_its_fail_position(fail, position):
    simulation = valve(f"fail={fail}")
    change(simulation, "V.air_failure=true")
    assert positions(simulation, 60) == [position]


def test_backlash_loses_its_width_at_each_reversal():
    assert positions(valve("backlash=4"), 51, 60, 57, 50, 0) == approx([50, 58, 58, 52, 0])


def test_stiction_sticks_then_jumps():
    assert positions(valve("stiction=3"), 52, 53, 55, 51, 49.5) == approx([50, 53, 53, 53, 49.5])


def test_friction_is_off_in_the_textbook_case():
    assert positions(valve("stiction=3", "backlash=4", noise=False), 51) == approx([51])


def test_resolution_moves_in_steps():
    assert positions(valve("resolution=2"), 50.9, 51.1, 54.5) == approx([50, 52, 54])


def test_a_stuck_valve_stays_until_freed():
    simulation = valve("stuck=true")
    assert positions(simulation, 90) == approx([50])
    change(simulation, "V.stuck=false")
    assert positions(simulation, 90) == approx([90])


def test_a_leaking_valve_passes_flow_when_shut():
    simulation = valve("leak=8")
    positions(simulation, 0)
    assert simulation["V.opening"] == approx(0.08)
