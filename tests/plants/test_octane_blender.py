import json
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from sim.engine.commands import parse_change
from sim.engine.text.errors import InputError
from tests.rig import change, error, iae, ie, peak, start, trace

UNIT, LOOP = "octane-blender", "AIC-301"
PART_LOAD = "plant.stock_flow*=0.6"
CASES = ["set before", "switched on", "at 60 %"]


def drop(simulation):
    since = simulation.time
    change(simulation, "plant.stock_flow*=0.85")
    simulation.run(1800)
    return SimpleNamespace(
        ie=ie(simulation, LOOP, since),
        iae=iae(simulation, LOOP, since),
        peak=peak(simulation, LOOP, since),
        left=abs(error(simulation, LOOP)[-240:]).max(),
        trips=simulation["XS-300.count"],
    )


@cache
def dropped(case, scheme, dynamic="true"):
    settings = [f"FF-301.scheme={scheme}", f"FF-301.dynamic={dynamic}"]
    if case != "switched on":
        return drop(start(UNIT, *settings, *[PART_LOAD] * (case == "at 60 %")))
    simulation = start(UNIT)
    simulation.run(30)
    change(simulation, *settings)
    simulation.run(30)
    assert peak(simulation, LOOP) < 1e-6
    return drop(simulation)


def alarms(simulation):
    return {notice.tag for notice in simulation.notices if notice.kind == "alarm"}


@pytest.mark.parametrize("case", CASES)
def test_feedback_alone_returns_to_setpoint_without_a_trip(case):
    off = dropped(case, "off")
    assert off.peak > 0.4
    assert off.left < 0.01 * off.peak
    assert off.trips == 0


@pytest.mark.parametrize("case", CASES)
def test_impulse_feedforward_lowers_the_peak_and_leaves_integrated_error_unchanged(case):
    impulse, off = dropped(case, "impulse"), dropped(case, "off")
    assert impulse.peak < 0.75 * off.peak
    assert impulse.ie == pytest.approx(off.ie, rel=0.01)


@pytest.mark.parametrize("case", CASES)
def test_static_ratio_removes_the_integrated_error(case):
    assert abs(dropped(case, "ratio", "false").ie) < 0.02 * dropped(case, "off").ie


@pytest.mark.parametrize("case", CASES)
def test_dynamic_ratio_removes_most_of_the_peak(case):
    assert dropped(case, "ratio").peak < 0.15 * dropped(case, "off").peak
    assert dropped(case, "ratio").peak < dropped(case, "ratio", "false").peak


@pytest.mark.parametrize(("scheme", "expected"), [("off", 1 / 0.6), ("ratio", 1.0)])
def test_loop_gain_varies_inversely_with_flow_unless_the_output_is_a_ratio(scheme, expected):
    def effect(*settings):
        simulation = start(UNIT, f"FF-301.scheme={scheme}", *settings)
        change(simulation, "AIC-301.mode=manual", "AIC-301.out+=2")
        simulation.run(600)
        return error(simulation, LOOP)[-1]

    assert effect(PART_LOAD) / effect() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("upset", ['grade.position="93"', "plant.stock_octane=81"])
def test_bias_goes_out_of_calibration_with_grade_or_stock_and_ratio_does_not(upset):
    def integrated_error(scheme):
        simulation = start(UNIT, f"FF-301.scheme={scheme}")
        change(simulation, upset)
        simulation.run(3000)
        return abs(drop(simulation).ie)

    assert abs(dropped("set before", "bias").ie) < 0.02 * dropped("set before", "off").ie
    assert integrated_error("bias") > 0.5 * dropped("set before", "off").ie
    assert integrated_error("ratio") < 0.02 * integrated_error("bias")


@pytest.mark.parametrize("grade", [87, 89, 93])
def test_each_grade_lines_out_on_the_lever_rule(grade):
    simulation = start(UNIT, f'grade.position="{grade}"')
    assert simulation["plant.specification"] == grade
    assert simulation["plant.high_octane_flow"] == pytest.approx(
        200 * (grade + 0.2 - 84) / (106 - grade - 0.2)
    )
    assert 20 < simulation["FV-302.position"] < 90


def test_giveaway_is_excess_octane_times_flow_times_price():
    simulation = start(UNIT)
    simulation.run(600)
    gallons_an_hour = 200 * (106 - 84) / (106 - 87.2) / 0.003785411784
    assert simulation["plant.cost_rate"] == pytest.approx(0.2 * gallons_an_hour * 0.025, rel=1e-5)
    assert simulation["plant.cost"] == simulation["plant.giveaway"]
    assert simulation["plant.cost"] == pytest.approx(simulation["plant.cost_rate"] / 6)
    assert simulation["plant.off_spec_volume"] == 0


def test_product_below_specification_is_counted_and_costs_reblending():
    simulation = start(UNIT, "AIC-301.sp=86.5")
    simulation.run(360)
    volume = 20 * (106 - 84) / (106 - 86.5)
    assert simulation["plant.off_spec_volume"] == pytest.approx(volume)
    assert simulation["plant.cost"] == pytest.approx((2 + 0.5 * 0.1 / 0.003785411784) * volume)
    assert simulation["plant.giveaway"] == 0
    assert alarms(simulation) == {"AAL-301"}


def test_a_hundredth_short_costs_more_than_the_margin_and_far_less_than_three_short():
    def cost(settings=(), changes=()):
        simulation = start(UNIT, *settings)
        change(simulation, *changes)
        simulation.run(3600)
        return simulation["plant.cost"]

    assert cost() < cost(["AIC-301.sp=86.99"]) < 0.1 * cost(changes=["plant.pump_tripped=true"])


def test_a_dip_is_not_reblended_until_it_has_used_up_the_margin_of_the_tank():
    simulation = start(UNIT)
    change(simulation, "plant.pump_tripped=true")
    octane_gallons_short = 3 * 200 / 0.003785411784
    lasts_s = 400 / 200 * 3600 * np.log(3.2 / 3)  # from 87.2 to 87, on the way to 84
    simulation.run(lasts_s)
    assert simulation["plant.cost_rate"] == pytest.approx(0.025 * octane_gallons_short, rel=1e-3)
    simulation.run(90)  # the mixer and the line
    assert simulation["plant.cost_rate"] == pytest.approx(2 * 200 + 0.1 * octane_gallons_short, rel=1e-3)


def test_stopping_the_main_stock_is_cheaper_than_blending_without_the_pump():
    def cost(*changes):
        simulation = start(UNIT)
        change(simulation, "plant.pump_tripped=true", *changes)
        simulation.run(1800)
        return simulation["plant.cost"]

    assert cost("plant.stock_flow=0") < cost()


@pytest.mark.parametrize("settings", [(), (PART_LOAD,)])
def test_dead_time_is_line_volume_over_flow_and_the_analyser_adds_its_own(settings):
    simulation = start(UNIT, *settings)
    change(simulation, "AIC-301.mode=manual", "plant.stock_octane=85")
    simulation.run(300)
    true, read = (0.5 * np.argmax(trace(simulation, p) > 87.201) for p in ("plant.blend_octane", "AT-301.pv"))
    assert true == pytest.approx(2 / simulation["plant.blend_flow"] * 3600, abs=1)
    assert 20 + 20 <= read - true <= 20 + 2 * 20 + 1
    assert np.diff(np.flatnonzero(np.diff(trace(simulation, "AT-301.pv")))).min() == 40


def test_volume_and_octane_balances_close_while_a_fresh_tank_fills():
    simulation = start(UNIT, noise=True)
    plant = simulation.blocks["plant"]

    def held():
        return (
            plant.mixer_octane * plant.mixer_volume
            + plant.line.content()
            + plant.tank_octane * plant.tank_volume
        )

    change(simulation, "plant.swing_tank=true", 'grade.position="89"', "plant.stock_flow=130")
    before = held()
    simulation.run(900)
    main, high = (trace(simulation, f"plant.{p}")[1:].sum() / 7200 for p in ("main_flow", "high_octane_flow"))
    assert plant.tank_volume == pytest.approx(main + high, rel=1e-10)
    assert held() - before == pytest.approx(84 * main + 106 * high, rel=1e-10)


def test_the_working_tank_averages_with_a_time_constant_of_volume_over_flow():
    simulation = start(UNIT)
    change(simulation, "AIC-301.mode=manual", "plant.stock_octane=85")
    flow = simulation["plant.blend_flow"]
    simulation.run((400 + 3) / flow * 3600)
    assert simulation["plant.tank_octane"] - 87.2 == pytest.approx(200 / flow * (1 - np.exp(-1)), rel=0.002)
    assert simulation["plant.tank_level"] == 80


@pytest.mark.parametrize("settings", [(), (PART_LOAD,)])
def test_left_alone_it_stays_lined_out(settings):
    simulation = start(UNIT, *settings)
    simulation.run(3600)
    for tag in (LOOP, "FIC-302"):
        assert np.ptp(trace(simulation, f"{tag}.pv")) < 1e-4 * simulation.blocks[tag].span


@pytest.mark.parametrize(
    ("setting", "limit"),
    [("plant.stock_flow=0", "no main stock"), ("plant.pump_tripped=true", "too little head")],
)
def test_a_start_that_cannot_be_lined_out_names_what_is_in_the_way(setting, limit):
    with pytest.raises(InputError, match=limit):
        start(UNIT, setting)


def test_an_hour_with_noise_brings_no_alarm():
    simulation = start(UNIT, noise=True)
    simulation.run(3600)
    assert not simulation.notices
    assert simulation["plant.off_spec_volume"] == 0


SHUT, OPEN = (("FIC-302.mode=manual", f"FIC-302.out={out}") for out in (0, 100))
LOAD_ENDS = {"stock_flow": (0, 280), "stock_octane": (78, 90), "high_octane": (95, 115), "pump_wear": (100,)}
EXTREMES = [SHUT, OPEN, (*SHUT, "plant.stock_flow=0"), (*OPEN, "plant.stock_flow=0")]
EXTREMES += [(f"plant.{name}={end}",) for name, ends in LOAD_ENDS.items() for end in ends]


@pytest.mark.parametrize("changes", EXTREMES, ids=" ".join)
@pytest.mark.parametrize(
    ("bypassed", "seconds"),
    [("true", 900), *(pytest.param(b, 4 * 3600, marks=pytest.mark.sweep) for b in ("true", "false"))],
)
def test_it_stays_physical_at_the_extremes(changes, bypassed, seconds):
    simulation = start(UNIT, f"XS-300.bypassed={bypassed}", noise=True)
    change(simulation, *changes)
    simulation.run(seconds)
    least, most = min(simulation["plant.stock_octane"], 84), max(simulation["plant.high_octane"], 106)
    for name in ("mixer_octane", "blend_octane", "tank_octane"):
        octane = trace(simulation, f"plant.{name}")
        assert least - 1e-6 <= octane.min() <= octane.max() <= most + 1e-6
    for name in ("main_flow", "high_octane_flow", "pump_pressure", "cost_rate"):
        assert trace(simulation, f"plant.{name}").min() >= 0


def test_a_stopped_pump_is_alarmed_before_the_analyser_sees_it():
    simulation = start(UNIT)
    change(simulation, "plant.pump_tripped=true")
    simulation.run(240)
    assert simulation.notices[0].tag == "PAL-303"
    assert alarms(simulation) == {"PAL-303", "FDA-302", "AAL-301"}
    assert simulation["plant.blend_octane"] == pytest.approx(84, abs=0.01)


@pytest.mark.parametrize("scheme", ["off", "ratio"])
def test_loss_of_main_stock_trips_and_a_trainee_can_bring_the_blender_back(scheme):
    simulation = start(UNIT, f"FF-301.scheme={scheme}", noise=True)
    change(simulation, "plant.stock_flow=0")
    simulation.run(120)
    assert simulation["XS-300.first_out"] == "Main stock flow low"
    assert simulation["plant.high_octane_flow"] < 0.01
    with pytest.raises(InputError, match="cause stands"):
        change(simulation, "XS-300.reset=true")
    for changes, seconds in (
        (["plant.stock_flow=200"], 20),
        (["XS-300.reset=true", "FIC-302.mode=auto", "FIC-302.sp=34"], 240),
        (["FIC-302.mode=cascade"], 900),
    ):
        simulation.apply(*map(parse_change, changes), source="trainee")
        simulation.run(seconds)
    assert not simulation["XS-300.tripped"]
    assert simulation["AIC-301.actual_mode"] == "auto"
    assert simulation["plant.blend_octane"] == pytest.approx(87.2, abs=0.05)


def test_a_snapshot_in_mid_upset_goes_on_identically():
    simulation = start(UNIT, noise=True)
    change(simulation, "plant.stock_flow=150")
    simulation.run(50)
    twin = type(simulation)(
        simulation.blueprint, simulation.seed, json.loads(json.dumps(simulation.snapshot()))
    )
    simulation.run(100)
    twin.run(100)
    assert twin.values() == simulation.values()
