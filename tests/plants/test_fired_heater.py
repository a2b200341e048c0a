import math

import pytest

from sim.engine.commands import Command
from sim.plants.fired_heater import AMBIENT, FLUE_CP, SECTIONS, burn
from tests.rig import change, error, ie, peak, start, trace

UNIT = "fired-heater"


def alarms(run):
    return {notice.tag for notice in run.notices if notice.kind == "alarm"}


def stored_kj(plant):
    oil = plant.coil_holdup * sum(plant.oil) / SECTIONS + plant.line.content()
    metal = plant.metal_capacity * sum(plant.metal) / SECTIONS
    return plant.firebox_capacity * plant.firebox_temperature + metal + plant.specific_heat * oil


def test_energy_and_mass_balances_close_through_an_upset():
    run = start(UNIT)
    plant = run.blocks["plant"]
    change(
        run, "plant.feed_flow=70", "plant.inlet_temperature=170", "plant.heating_value=55", "plant.coking=50"
    )
    before, net = stored_kj(plant), 0.0
    for _ in range(600):
        firebox, stack = plant.firebox_temperature, plant.stack_temperature
        run.advance()
        fuel = plant.fuel_flow / 3600
        released = 1000 * plant.firing
        to_stack = (fuel + plant.air_flow / 3.6) * FLUE_CP * (stack - AMBIENT)
        to_casing = plant.casing_conductance * (firebox - AMBIENT)
        to_oil = plant.feed / 3.6 * plant.specific_heat * (plant.outlet_temperature - plant.inlet_temperature)
        net += (released - to_stack - to_casing - to_oil) * run.scan_s
    assert abs(net) > 1e3
    assert stored_kj(plant) - before == pytest.approx(net, rel=1e-6)
    assert sum(plant.line.sizes) == pytest.approx(plant.line_holdup)


def test_at_rest_fuel_follows_kings_heat_balance():
    run = start(UNIT)
    duty_kw = 100 / 3.6 * 2.5 * (320 - 200)
    assert run["plant.duty"] == pytest.approx(duty_kw / 1000)
    assert run["plant.fuel_flow"] / 3600 * 47_000 * run["plant.efficiency"] / 100 == pytest.approx(duty_kw)


@pytest.mark.parametrize("excess", [0.15, 0.3, 1.0])
def test_stack_oxygen_follows_the_stoichiometry_of_methane(excess):
    # For a mole of CH4: one of CO2, the oxygen left over, and the nitrogen of all the air.
    oxygen, nitrogen = 2 * excess, 2 * (1 + excess) * 79.1 / 20.9
    burnt, reading = burn(1.0, 1 + excess)
    assert reading == pytest.approx(100 * oxygen / (1 + oxygen + nitrogen), rel=1e-3)
    assert burnt > 0.9999


def test_starved_of_air_only_the_fuel_that_finds_air_burns():
    assert burn(1.0, 0.7) == pytest.approx((0.7, 0.0), abs=1e-6)


def test_excess_air_lowers_efficiency_and_costs_the_extra_fuel():
    usual, airy = start(UNIT), start(UNIT, "AIC-104.sp=6")
    assert airy["plant.efficiency"] < usual["plant.efficiency"] - 2
    extra_fuel = airy["plant.fuel_flow"] - usual["plant.fuel_flow"]
    assert airy["plant.cost_rate"] == pytest.approx(0.5 * extra_fuel, rel=0.2)


def test_the_outlet_answers_feed_sooner_than_fuel():
    def half_way_s(step):
        run = start(UNIT)
        change(run, "TIC-101.mode=manual", step)
        run.run(1200)
        moved = error(run, "TIC-101")
        return (moved < moved[-1] / 2).sum() * run.scan_s

    assert half_way_s("plant.feed_flow*=0.97") < half_way_s("TIC-101.out+=2") - 10


def test_inlet_feedforward_has_the_gain_of_the_heat_balance():
    run = start(UNIT)
    fuel_per_feed_per_kelvin = 2.5 / (47_000 * run["plant.efficiency"] / 100)
    percent_per_kelvin = 100 * fuel_per_feed_per_kelvin * 100_000 / run["FT-102.high"]
    assert run["FF-105.sensitivity"] == pytest.approx(-percent_per_kelvin, rel=0.01)


@pytest.mark.parametrize("feed", [100, 60])
def test_inlet_feedforward_biases_the_ratio_so_it_is_right_at_any_feed(feed):
    def upset(scheme):
        run = start(UNIT, f"plant.feed_flow={feed}", "FF-101.scheme=ratio", f"FF-105.scheme={scheme}")
        change(run, "plant.inlet_temperature=185")
        run.run(1800)
        return peak(run, "TIC-101"), abs(ie(run, "TIC-101"))

    (peak_off, ie_off), (peak_on, ie_on) = upset("off"), upset("bias")
    assert peak_on < 0.25 * peak_off
    assert ie_on < 0.1 * ie_off


def test_the_fuel_loop_absorbs_a_fall_in_header_pressure():
    def upset(*settings):
        run = start(UNIT, *settings)
        change(run, "plant.fuel_pressure=2.4")
        run.run(600)
        return peak(run, "TIC-101")

    assert upset() < 0.1 * upset("FIC-102.bypass=true")


def test_oxygen_trim_recalibrates_the_air_for_a_richer_fuel():
    run = start(UNIT)
    ratio = run["FY-102.ratio"]
    change(run, "plant.heating_value*=1.1")
    run.run(1500)
    assert run["plant.oxygen"] == pytest.approx(3, abs=0.01)
    assert run["FY-102.ratio"] == pytest.approx(1.1 * ratio, rel=1e-3)
    assert not alarms(run)


def fast_rise(cross_limiting):
    run = start(UNIT, "plant.feed_flow=75", "FF-101.scheme=ratio", f"FY-102.enabled={cross_limiting}")
    change(run, "plant.feed_flow=100")
    run.run(900)
    assert abs(error(run, "TIC-101")[-1]) < 0.1
    return run


def test_cross_limiting_keeps_the_air_ahead_on_a_fast_rise():
    run = fast_rise("true")
    assert trace(run, "plant.oxygen").min() > 2.5
    assert trace(run, "plant.unburnt").max() < 0.05
    assert not alarms(run)


def test_without_cross_limiting_a_fast_rise_runs_short_of_air():
    run = fast_rise("false")
    assert trace(run, "plant.unburnt").max() > 5
    assert "AAH-108" in alarms(run)


def test_cross_limiting_keeps_the_air_up_when_the_fuel_valve_sticks_on_a_fall():
    def least_oxygen(enabled):
        run = start(UNIT, "FF-101.scheme=ratio", f"FY-102.enabled={enabled}")
        change(run, "FV-102.stuck=true", "plant.feed_flow=80")
        run.run(120)
        return trace(run, "plant.oxygen").min()

    assert least_oxygen("true") > 2
    assert least_oxygen("false") < 1


def test_with_a_failing_fan_the_fuel_waits_and_nothing_winds_up():
    run = start(UNIT)
    run.apply(Command("plant.fan_loss", 50, shape="ramp", time=120))
    run.run(1200)
    assert run["FY-102.limiting"] == "fuel"
    assert run["plant.oxygen"] == pytest.approx(3, abs=0.05)
    change(run, "plant.fan_loss=0")
    run.run(1200)
    assert trace(run, "plant.unburnt").max() < 0.5
    assert error(run, "TIC-101").max() < 1
    assert abs(error(run, "TIC-101")[-1]) < 0.1


def test_the_trim_holds_while_plugged_burners_keep_the_fuel_back():
    run = start(UNIT)
    ratio = run["FY-102.ratio"]
    change(run, "plant.burner_fouling=50")
    run.run(900)
    assert run["AIC-104.actual_mode"] == "tracking"
    assert run["FY-102.ratio"] == pytest.approx(ratio, rel=0.02)


def test_switching_cross_limiting_off_does_not_release_the_fuel_at_once():
    run = start(UNIT)
    change(run, "plant.fan_loss=50")
    run.run(600)
    held = run["FIC-102.sp"]
    change(run, "FY-102.enabled=false")
    run.advance()
    assert run["FIC-102.sp"] == pytest.approx(held, rel=0.002)


def test_air_returns_to_cascade_from_where_it_stands():
    run = start(UNIT)
    change(run, "FIC-103.mode=manual", "FIC-103.out+=5")
    run.run(600)
    air = run["FIC-103.pv"]
    change(run, "FIC-103.mode=cascade")
    run.advance()
    assert run["FIC-103.sp"] == pytest.approx(air, rel=0.002)
    run.run(900)
    assert run["plant.oxygen"] == pytest.approx(3, abs=0.02)


def test_the_override_holds_the_skin_and_hands_back_without_windup():
    def overshoot_after_override(anti_windup):
        run = start(UNIT, f"TIC-101.anti_windup={anti_windup}")
        change(run, "plant.impingement=180")
        run.run(1200)
        assert run["FY-106.chosen"] == "TIC-106"
        assert run["plant.skin_temperature"] == pytest.approx(480, abs=0.2)
        assert error(run, "TIC-101")[-1] < -5
        change(run, "plant.impingement=0")
        run.run(1200)
        assert run["FY-106.chosen"] == "FF-101"
        assert not run["trip.tripped"]
        return error(run, "TIC-101").max()

    assert overshoot_after_override("true") < 0.5
    assert overshoot_after_override("false") > 10


def test_without_the_override_coked_tubes_trip_the_heater():
    def tripped(*changes):
        run = start(UNIT)
        change(run, "plant.coking=300", *changes)
        run.run(900)
        return run["trip.tripped"]

    assert not tripped()
    assert tripped("TIC-106.mode=manual")


def test_a_coked_heater_lines_out_on_its_override():
    run = start(UNIT, "plant.coking=300")
    run.run(600)
    assert trace(run, "plant.skin_temperature") == pytest.approx(480, abs=0.01)
    assert run["TIC-101.overridden"]


def test_a_stagnant_line_cools_with_a_time_constant_of_two_hours():
    run = start(UNIT)
    change(run, "plant.feed_flow=0")
    run.run(3600)
    assert run["plant.outlet_temperature"] == pytest.approx(20 + 300 * math.exp(-0.5), abs=1)


def test_a_dry_coil_that_is_still_fired_bursts():
    run = start(UNIT, "trip.bypassed=true")
    change(run, "FIC-102.mode=manual", "plant.feed_flow=0")
    run.run(1800)
    assert run.incident and run["plant.tube_burst"]


@pytest.mark.parametrize("setpoint", [300, 340])
def test_oil_off_specification_is_priced_hot_or_cold_wherever_the_setpoint_is(setpoint):
    run = start(UNIT, f"TIC-101.sp={setpoint}")
    spoilt = 100 * 20 * (1 - math.exp(-20 / 100))
    extra_fuel = 0.5 * max(run["plant.fuel_flow"] - start(UNIT)["plant.fuel_flow"], 0)
    assert run["plant.cost_rate"] == pytest.approx(spoilt + extra_fuel, rel=0.03)


def test_each_step_towards_a_shutdown_costs_more():
    def cost(*changes):
        run = start(UNIT)
        change(run, "plant.feed_flow=85", *changes)
        run.run(900)
        return run["plant.cost"]

    cut = [("FIC-102.mode=manual", f"FIC-102.out={out}") for out in (40, 20, 0)]
    costs = [cost(), *(cost(*changes) for changes in cut), cost(*cut[-1], "plant.feed_flow=0")]
    assert costs == sorted(set(costs))


@pytest.mark.parametrize(
    ("first_out", "upset", "remedy", "scheme"),
    [
        ("Low feed flow", "plant.feed_flow=10", "plant.feed_flow=80", "off"),
        ("High skin temperature", "plant.impingement=400", "plant.impingement=0", "ratio"),
    ],
)
def test_the_written_steps_bring_it_back_from_a_trip(first_out, upset, remedy, scheme):
    run = start(UNIT, f"FF-101.scheme={scheme}", noise=True)
    change(run, upset)
    run.run(120)
    assert (run["trip.first_out"], run.notices[0].kind) == (first_out, "alarm")
    ticks = []
    for wait_s, *changes in (
        (60, remedy),
        (1, "trip.reset=true"),
        (320, "trip.purge=true"),
        (15, "trip.light=true"),
        (1, "TIC-101.sp=305", "FIC-102.mode=cascade"),
        (900,),
        (900, "TIC-101.sp=320"),
    ):
        assert run["trip.recovering"]
        change(run, *changes)
        run.run(wait_s)
        ticks.append(run["trip.steps_done"])
    assert ticks == [1, 2, 3, 4, 5, 6, 7]
    assert (run["trip.count"], run["trip.recovering"]) == (1, False)
    assert trace(run, "plant.outlet_temperature", 500).max() < 325
    assert abs(error(run, "TIC-101")[-1]) < 0.3
    assert not [path for path, value in run.values().items() if path.endswith(".active") and value]
