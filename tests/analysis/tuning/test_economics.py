import pytest

from sim.analysis.tuning.economics import margin_needed, tank_attenuation, upset_cost, yearly_cost


def test_a_ten_minute_tank_cuts_a_one_minute_cycle_by_shinskeys_factor():
    assert 1 / tank_attenuation(60, 600) == pytest.approx(62.8, abs=0.05)


def test_a_tank_lets_the_setpoint_move_closer_to_the_specification():
    assert margin_needed(-2, 60) == margin_needed(2, None, 600) == 2
    assert margin_needed(2, 60, 600) == pytest.approx(2 / 62.8, rel=1e-3)


def test_giveaway_is_error_times_flow_times_price():
    assert yearly_cost(0.2, 1000, 0.05, hours=8000) == pytest.approx(80_000)
    assert upset_cost(0.2 * 1800, 1000, 0.05) == pytest.approx(5)
