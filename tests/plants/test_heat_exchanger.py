import math

import numpy as np
import pytest
from iapws import IAPWS97

from sim.engine.text.errors import InputError
from sim.plants.heat_exchanger import ATMOSPHERE, CELLS, CONDENSATE_CP, saturation_pressure, valve_passage
from tests.rig import change, error, iae, peak, start, trace

UNIT = "heat-exchanger"
POSITIONS = ("flow cascade", "linear valve", "equal-percentage valve")
LOSSLESS = ("plant.shell_loss=0", "plant.line_cooling=0")


def stored_kj(plant):
    liquid = plant.tube_holdup * sum(plant.cells) / CELLS + plant.line.content()
    return plant.shell_capacity * plant.shell_temperature + plant.specific_heat * liquid


def test_energy_and_mass_balances_close_through_an_upset():
    run = start(UNIT, "simulation.scan=0.25", "plant.line_cooling=0")
    plant = run.blocks["plant"]
    change(run, "plant.liquid_flow=7", "plant.inlet_temperature=10", "plant.fouling=60")
    steam_enthalpy = IAPWS97(P=(6 + ATMOSPHERE) / 10, x=1).h
    before, net, supplied = stored_kj(plant), 0.0, 0.0
    for _ in range(400):
        condensate_enthalpy = CONDENSATE_CP * plant.shell_temperature
        run.advance()
        from_steam = plant.steam_flow / 3600 * (steam_enthalpy - condensate_enthalpy)
        to_liquid = plant.flow * plant.specific_heat * (plant.outlet_temperature - plant.entering_temperature)
        to_air = 0.05 * (plant.shell_temperature - 20)
        net += (from_steam - to_liquid - to_air) * run.scan_s
        supplied += from_steam * run.scan_s
    assert abs(net) > 0.01 * supplied
    assert stored_kj(plant) - before == pytest.approx(net, abs=2e-4 * supplied)
    assert sum(plant.line.sizes) == pytest.approx(plant.line_holdup)


def test_at_rest_it_matches_the_closed_form_and_the_steam_tables():
    run = start(UNIT, *LOSSLESS)
    effectiveness = 1 - (1 + 35 / (10 * 4.18) / CELLS) ** -CELLS
    shell = 40 + 40 / effectiveness
    assert run["plant.shell_temperature"] == pytest.approx(shell)
    heat = IAPWS97(P=(6 + ATMOSPHERE) / 10, x=1).h - IAPWS97(T=shell + 273.15, x=0).h
    assert run["plant.steam_flow"] == pytest.approx(3600 * 10 * 4.18 * 40 / heat, rel=0.002)


@pytest.mark.parametrize("temperature", [20, 60, 100, 140, 185])
def test_shell_pressure_follows_the_steam_tables(temperature):
    assert saturation_pressure(temperature) == pytest.approx(
        10 * IAPWS97(T=temperature + 273.15, x=0).P, rel=0.012
    )


def test_the_steam_valve_chokes_and_never_flows_backwards():
    assert valve_passage(7, 2) == valve_passage(7, 0.1)
    assert valve_passage(7, 5.6) == pytest.approx(7 * (1 - 0.2 / 2.1) * math.sqrt(0.2), rel=0.02)
    assert valve_passage(7, 8) == 0


def response(step, flow=10):
    """The outlet after a step in manual, as a share of its final change, a value every half second."""
    run = start(UNIT, f"plant.liquid_flow={flow}", *LOSSLESS)
    change(run, "TIC-201.mode=manual", step)
    run.run(400)
    moved = trace(run, "plant.outlet_temperature") - 80
    return moved / moved[-1]


def test_the_outlet_answers_liquid_flow_sooner_than_steam():
    liquid, steam = response("plant.liquid_flow*=0.98"), response("TIC-201.out+=1")
    assert (liquid[:40] >= steam[:40] - 1e-9).all()
    assert liquid[20] > 1.5 * steam[20]
    assert (1 - liquid).sum() < (1 - steam).sum()


def test_the_lags_vary_about_inversely_with_flow():
    half, full = ((1 - response("TIC-201.out+=1", flow)).sum() for flow in (5, 10))
    assert half / full == pytest.approx(2, rel=0.15)


def test_the_best_lead_lag_has_a_dynamic_gain_between_one_and_a_half_and_three():
    def upset(ratio):
        run = start(UNIT, "FF-201.scheme=ratio", f"FF-201.lead={4 * ratio}", "FF-201.lag=4")
        change(run, "plant.liquid_flow*=0.85")
        run.run(200)
        return peak(run, "TIC-201")

    assert 1.5 <= min((1, 1.4, 1.8, 2.2, 2.6, 3.1, 4), key=upset) <= 3


def swing_back(*settings):
    """The undershoot after a drop from 45 % load, as a share of the peak."""
    run = start(UNIT, "plant.liquid_flow=4.5", *settings)
    change(run, "plant.liquid_flow*=0.85")
    run.run(900)
    return -error(run, "TIC-201").min() / peak(run, "TIC-201")


def test_scheduling_reset_and_rate_damps_the_loop_at_low_flow():
    assert swing_back() > 0.5
    assert swing_back("scheduling.position=reset and rate") < 0.2


def test_scheduled_lead_and_lag_are_those_of_design_flow_stretched():
    def steam(*settings):
        run = start(UNIT, "plant.liquid_flow=5", "FF-201.scheme=ratio", *settings)
        change(run, "TIC-201.mode=manual", "plant.liquid_flow+=0.01")
        run.run(30)
        return trace(run, "FF-201.out") - trace(run, "FF-201.out")[0]

    scheduled = steam("FF-201.schedule=true")
    assert scheduled == pytest.approx(steam("FF-201.lead*=2", "FF-201.lag*=2"), rel=0.01)
    assert np.abs(scheduled - steam()).max() > 0.1 * scheduled[-1]


@pytest.mark.parametrize(
    ("position", "expected", "tolerance"),
    [("linear valve", 1 / 0.6, 0.1), ("equal-percentage valve", 1, 0.15)],
)
def test_an_equal_percentage_valve_evens_out_the_gain(position, expected, tolerance):
    def effect(flow):
        run = start(UNIT, f"steam.position={position}", f"plant.liquid_flow={flow}")
        change(run, "TIC-201.mode=manual", "TIC-201.out+=1")
        run.run(600)
        assert run["FV-202.position"] == pytest.approx(run["TIC-201.out"])
        return error(run, "TIC-201")[-1]

    assert effect(6) / effect(10) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("position", POSITIONS[1:])
def test_only_the_cascade_absorbs_a_fall_in_steam_pressure(position):
    def upset(position):
        run = start(UNIT, f"steam.position={position}")
        change(run, "plant.steam_pressure=5")
        run.run(600)
        assert abs(error(run, "TIC-201")[-1]) < 0.01
        return iae(run, "TIC-201")

    assert upset("flow cascade") < 0.15 * upset(position)


@pytest.mark.parametrize("position", POSITIONS[1:])
def test_feedforward_is_calibrated_for_either_valve(position):
    def upset(scheme):
        run = start(UNIT, f"steam.position={position}", f"FF-201.scheme={scheme}")
        change(run, "plant.liquid_flow*=0.85")
        run.run(600)
        return iae(run, "TIC-201")

    assert upset("ratio") < 0.15 * upset("off")


@pytest.mark.parametrize("scheme", ["off", "ratio"])
def test_changing_the_steam_control_is_bumpless(scheme):
    run = start(UNIT, "plant.liquid_flow=8", f"FF-201.scheme={scheme}")
    for index in (1, 2, 0, 2, 1, 0):
        change(run, f"steam.position={POSITIONS[index]}")
        run.run(60)
        assert run["steam.position"] == POSITIONS[index]
    assert peak(run, "TIC-201") < 0.01


@pytest.mark.parametrize("position", POSITIONS[:2])
def test_without_anti_windup_it_overshoots_far_more_after_saturation(position):
    def recovery(anti_windup):
        run = start(UNIT, f"steam.position={position}", f"TIC-201.anti_windup={anti_windup}")
        change(run, "plant.inlet_temperature=5")
        run.run(300)
        assert run["FV-202.position"] > 99.9
        change(run, "plant.inlet_temperature=40")
        run.run(900)
        above = error(run, "TIC-201").clip(min=0)
        assert above[-1] < 0.05
        return above.max(), above.sum()

    (overshoot, area), (wound_overshoot, wound_area) = recovery("true"), recovery("false")
    assert wound_overshoot > 2 * overshoot
    assert wound_area > 3 * area


@pytest.mark.parametrize("trouble", ["plant.fouling=100", "plant.flooding=50"])
def test_lost_heat_transfer_shows_as_shell_pressure(trouble):
    run = start(UNIT)
    change(run, trouble)
    run.run(600)
    assert run["PAH-204.active"]


def test_time_off_specification_is_counted_and_priced():
    run = start(UNIT)
    change(run, "plant.liquid_flow=11.5")
    run.run(600)
    outside_s = (np.abs(trace(run, "plant.outlet_temperature") - 80) > 1).sum() * run.scan_s
    assert run["plant.off_spec_time"] == outside_s > 30
    kelvin_seconds = (np.abs(trace(run, "plant.outlet_temperature") - 80) - 1).clip(min=0).sum() * run.scan_s
    assert run["plant.cost"] == pytest.approx((600 * outside_s + 20 * kelvin_seconds) * 1.15 / 3600, rel=0.01)


def test_moving_the_setpoint_does_not_move_the_specification():
    assert start(UNIT, "TIC-201.sp=60")["plant.cost_rate"] == pytest.approx(600 + 20 * 19)


def test_with_no_flow_the_lines_and_the_shell_cool_towards_the_air():
    run = start(UNIT, "simulation.scan=2", "FIC-202.bypass=true")
    change(run, "plant.liquid_flow=0")
    run.run(600)
    paths = ("TT-201.pv", "TT-203.pv", "plant.shell_temperature")
    before = np.array([run[path] for path in paths])
    run.run(4 * 3600)
    time_constants = np.array([7200, 7200, (250 + 300 * 4.18) / 0.05])
    expected = 20 + (before - 20) * np.exp(-4 * 3600 / time_constants)
    assert [run[path] for path in paths] == pytest.approx(expected, abs=0.3)
    assert run["plant.cost_rate"] == pytest.approx(3600)


@pytest.mark.parametrize("flow", [10, 6])
def test_one_lead_serves_both_flows_and_scheduling_it_is_not_offered(flow):
    def upset(*settings):
        run = start(UNIT, f"plant.liquid_flow={flow}", "FF-201.scheme=ratio", *settings)
        change(run, "plant.liquid_flow*=0.85")
        run.run(300)
        return peak(run, "TIC-201")

    assert upset() < min(upset("FF-201.lead=6"), upset("FF-201.lead=13"))
    if flow < 10:
        assert upset("FF-201.schedule=true") > 2 * upset()
        for position in start(UNIT).blocks["scheduling"].options:
            assert not start(UNIT, f"scheduling.position={position}")["FF-201.schedule"]


def test_a_load_beyond_the_steam_valve_cannot_be_lined_out():
    with pytest.raises(InputError, match="FV-202 is wide open"):
        start(UNIT, "plant.liquid_flow=15")
