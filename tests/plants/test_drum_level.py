import json
from functools import cache
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from iapws import IAPWS97

from sim.engine.commands import Command, parse_change
from sim.engine.text.errors import InputError
from sim.plants.parts.saturation import feedwater_enthalpy, saturation
from tests.rig import change, error, iae, ie, peak, start, trace

UNIT, LOOP = "drum-level", "LIC-401"
PART_LOAD = "plant.steam_flow*=0.6"
DROP = "plant.steam_flow*=0.85"
CASES = ["set before", "switched on", "at 60 %"]
POSITIONS = ["single-element", "level-to-flow", "two-element", "three-element"]
BYPASSED = ("XS-403.bypassed=true", "XS-402.bypassed=true")


def upset(simulation, load):
    since = simulation.time
    change(simulation, load)
    simulation.run(1800)
    return SimpleNamespace(
        ie=ie(simulation, LOOP, since),
        iae=iae(simulation, LOOP, since),
        peak=peak(simulation, LOOP, since),
        error=error(simulation, LOOP, since),
        notices=simulation.notices,
    )


@cache
def dropped(case, scheme, dynamic="true"):
    settings = [f"FF-401.scheme={scheme}", f"FF-401.dynamic={dynamic}"]
    if case != "switched on":
        return upset(start(UNIT, *settings, *[PART_LOAD] * (case == "at 60 %")), DROP)
    simulation = start(UNIT)
    simulation.run(30)
    change(simulation, *settings)
    simulation.run(30)
    assert peak(simulation, LOOP) < 1e-4
    return upset(simulation, DROP)


@cache
def arranged(position, load):
    return upset(start(UNIT, f"elements.position={position}"), load)


def operate(simulation, *changes, wait):
    commands = (parse_change(item) if isinstance(item, str) else item for item in changes)
    simulation.apply(*commands, source="trainee")
    simulation.run(wait)


def wait_until(simulation, condition):
    for _ in range(360):
        if condition():
            return
        simulation.run(5)
    pytest.fail("the condition did not come about in 30 minutes")


def assert_back_at_load(simulation):
    assert not simulation["XS-403.tripped"]
    assert not simulation["XS-402.tripped"]
    assert simulation["LIC-401.actual_mode"] == "auto"
    assert simulation["plant.steam_delivered"] == pytest.approx(50)
    assert simulation["plant.level"] == pytest.approx(0, abs=10)
    assert simulation["plant.pressure"] == pytest.approx(8.5, abs=0.05)


@pytest.mark.parametrize("case", CASES)
def test_under_feedback_alone_the_level_shrinks_then_rises_and_recovers(case):
    off = dropped(case, "off")
    assert off.error[:60].min() < -15
    assert off.error.max() > 30
    assert abs(off.error[-240:]).max() < 0.5
    assert not off.notices


@pytest.mark.parametrize("case", CASES)
def test_impulse_feedforward_lowers_the_peak_and_leaves_integrated_error_unchanged(case):
    impulse, off = dropped(case, "impulse"), dropped(case, "off")
    assert impulse.peak < 0.8 * off.peak
    assert impulse.ie == pytest.approx(off.ie, rel=0.01)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("dynamic", ["false", "true"])
def test_bias_removes_the_integrated_error_but_not_the_shrink(case, dynamic):
    bias, off = dropped(case, "bias", dynamic), dropped(case, "off")
    assert abs(bias.ie) < 0.02 * off.ie
    assert bias.iae < 0.3 * off.iae
    assert bias.error.min() < 0.9 * off.error.min()


def test_the_unit_opens_with_level_cascaded_to_flow():
    assert start(UNIT)["elements.position"] == "level-to-flow"


def test_steam_flow_helps_against_a_change_in_steam():
    single, cascade, two, three = (arranged(position, DROP) for position in POSITIONS)
    assert max(two.iae, three.iae) < 0.4 * min(single.iae, cascade.iae)


def test_only_feedwater_flow_helps_against_a_change_in_feedwater_pressure():
    single, cascade, two, three = (
        arranged(position, "plant.feedwater_pressure=10.3") for position in POSITIONS
    )
    assert two.iae == pytest.approx(single.iae, rel=0.01)
    assert max(cascade.peak, three.peak) < 0.15 * two.peak


@pytest.mark.parametrize("position", POSITIONS)
@pytest.mark.parametrize("load", [30, 60])
def test_every_arrangement_is_well_damped(position, load):
    simulation = start(UNIT, f"elements.position={position}", f"plant.steam_flow={load}")
    response = upset(simulation, "LIC-401.sp=50").error
    assert response.max() < 0.4 * 50
    assert response[response.argmax() :].min() > -0.1 * response.max()


def test_every_change_of_arrangement_is_bumpless_in_mid_upset():
    for first, second in permutations(POSITIONS, 2):
        simulation = start(UNIT, f"elements.position={first}", "plant.feedwater_pressure=12", PART_LOAD)
        operate(simulation, DROP, wait=40)
        operate(simulation, f"elements.position={second}", wait=2)
        assert simulation["elements.position"] == second
        assert abs(np.diff(trace(simulation, "FIC-402.out", 39.5))).max() < 0.1, (first, second)


def test_firing_at_rest_matches_the_steam_tables():
    feed, water, steam = IAPWS97(P=11, T=513.15), IAPWS97(P=8.5, x=0), IAPWS97(P=8.5, x=1)
    simulation = start(UNIT)
    assert simulation["plant.feedwater_flow"] == pytest.approx(50.5)
    heat_kw = 50 * steam.h + 0.5 * water.h - 50.5 * feed.h
    assert simulation["plant.firing"] == pytest.approx(heat_kw / 1000, rel=3e-4)


@pytest.mark.parametrize(
    "changes",
    [
        ("plant.steam_flow=35", "plant.tube_leak=5"),
        ("plant.steam_flow=0", "PIC-403.mode=manual", "FIC-402.mode=manual"),
        ("plant.pump_tripped=true",),
        ("plant.pump_tripped=true", "plant.tube_leak=40", "XS-403.spurious=true"),
    ],
    ids=["load and leak", "venting and flooding", "boiling dry", "leaking empty"],
)
def test_mass_and_energy_balances_close(changes):
    simulation = start(UNIT, *BYPASSED)
    plant = simulation.blocks["plant"]

    def contents():
        return np.add(plant.boiler.contents(), (0, plant.boiler.dry_heat))

    expected = contents()
    change(simulation, *changes)
    for _ in range(2400):
        saturated = saturation(plant.pressure)
        simulation.advance()
        feed, water = plant.feedwater_flow, plant.drained + plant.carry_over
        steam = plant.steam_delivered + plant.vented + plant.steam_leak
        # Air through the unlit furnace: 0.3 kW/K for each kg/s, of 135 MW / 0.85 · 0.345 kg/MJ · 1.2 at most.
        air = 0 if plant.flame else 135 / 0.85 * 0.345 * 1.2 * plant.air_flow / 100
        heat = 1000 * plant.firing - 0.3 * air * max(saturated.temperature - 100, 0)
        heat += feed * feedwater_enthalpy(240)
        heat -= steam * saturated.steam_enthalpy + water * saturated.water_enthalpy
        expected += 0.5 * np.array([feed - steam - water, heat])
    assert contents() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("settings", [(), (PART_LOAD,), (PART_LOAD, "elements.position=two-element")])
def test_left_alone_it_stays_lined_out(settings):
    simulation = start(UNIT, *settings)
    simulation.run(3600)
    for tag in (LOOP, "FIC-402", "PIC-403"):
        assert np.ptp(trace(simulation, f"{tag}.pv")) < 1e-4 * simulation.blocks[tag].span


def test_an_hour_with_noise_brings_no_alarm_and_costs_nothing():
    simulation = start(UNIT, noise=True)
    simulation.run(3600)
    assert not simulation.notices
    assert simulation["plant.cost"] == 0


def test_steam_not_delivered_is_priced_by_the_tonne():
    simulation = start(UNIT)
    change(simulation, "XS-403.spurious=true")
    simulation.run(900)
    short_t = (50 - trace(simulation, "plant.steam_delivered")[1:]).sum() * 0.5 / 1000
    assert short_t > 20
    assert simulation["plant.cost"] == pytest.approx(30 * short_t)


def test_a_tube_leak_shows_as_more_feedwater_than_steam():
    simulation = start(UNIT, "elements.position=three-element")
    result = upset(simulation, "plant.tube_leak=10")
    assert simulation["plant.feedwater_flow"] == pytest.approx(60.5, abs=0.05)
    assert [notice.tag for notice in result.notices] == ["FDA-402"]


def test_a_coarse_scan_leaves_the_open_loop_response_unchanged():
    def level(scan):
        simulation = start(UNIT, f"simulation.scan={scan}")
        operate(simulation, "FIC-402.mode=manual", "PIC-403.mode=manual", DROP, wait=100)
        return simulation["plant.level"]

    assert level(5) == pytest.approx(level(0.5), abs=1e-3)


def valves(feedwater=None, fuel=None):
    outputs = {"FIC-402": feedwater, "PIC-403": fuel}
    return tuple(
        text
        for tag, out in outputs.items()
        if out is not None
        for text in (f"{tag}.mode=manual", f"{tag}.out={out}")
    )


LOAD_ENDS = {
    "steam_flow": (0, 70),
    "feedwater_pressure": (0, 14),
    "feedwater_temperature": (110, 280),
    "blowdown": (0, 10),
    "tube_leak": (40,),
    "firing_loss": (100,),
    "fuel_pressure": (0, 6),
    "fan_loss": (100,),
}
SINGLE_EXTREMES = [(f"plant.{name}={end}",) for name, ends in LOAD_ENDS.items() for end in ends]
SINGLE_EXTREMES += [valves(feedwater=0), valves(feedwater=100), valves(fuel=0), valves(fuel=100)]
WORST = [
    (*valves(0, 100), "plant.steam_flow=70"),
    (*valves(100, 100), "plant.steam_flow=0", "plant.feedwater_pressure=14"),
    (*valves(100, 0), "plant.feedwater_temperature=110", "plant.feedwater_pressure=14"),
    (*valves(0, 0), "plant.tube_leak=40", "plant.blowdown=10"),
]


def assert_physical(simulation):
    bounds = {
        "level": (-1200, 800),
        "pressure": (0.1, 10.1),
        "water_mass": (0, 88),
        "riser_quality": (0, 100),
        "steam_below_surface": (0, 40),
        "feedwater_flow": (0, 240),
        "steam_delivered": (0, 70),
        "circulation": (0, 3200),  # risers full of steam, at atmospheric pressure
        "cost_rate": (0, (70 + 400 + 50) * 3.6 * 30),  # no steam, a full spill and every leak
    }
    for name, (low, high) in bounds.items():
        values = trace(simulation, f"plant.{name}")
        assert low <= values.min() <= values.max() <= high, name
    boiler = simulation.blocks["plant"].boiler
    assert 0 < boiler.water < 88
    assert boiler.contents() == pytest.approx((boiler.mass, boiler.energy), rel=1e-4)


@pytest.mark.parametrize("changes", SINGLE_EXTREMES, ids=" ".join)
def test_it_stays_physical_with_any_valve_or_load_at_an_end(changes):
    simulation = start(UNIT, *BYPASSED, noise=True)
    change(simulation, *changes)
    simulation.run(900)
    assert_physical(simulation)


def test_firing_a_dry_boiler_bursts_its_tubes():
    simulation = start(UNIT, *BYPASSED)
    change(simulation, *WORST[0])
    simulation.run(3600)
    assert_physical(simulation)
    assert simulation.incident and simulation["plant.tube_burst"]
    assert simulation["plant.level"] == -1200


@pytest.mark.parametrize("changes", WORST[1:], ids=["shut in", "flooded cold", "burst"])
def test_a_wrecked_boiler_stays_physical_and_comes_back_under_control(changes):
    simulation = start(UNIT, *BYPASSED)
    change(simulation, *changes)
    simulation.run(3600)
    assert_physical(simulation)
    healthy = [
        "steam_flow=50",
        "feedwater_pressure=11",
        "feedwater_temperature=240",
        "tube_leak=0",
        "blowdown=0.5",
    ]
    operate(simulation, "FIC-402.mode=cascade", "XS-403.light=true", wait=0)
    change(simulation, *(f"plant.{text}" for text in healthy))
    simulation.run(15)
    operate(simulation, "PIC-403.mode=auto", wait=4500)
    assert_physical(simulation)
    assert_back_at_load(simulation)


def test_a_leak_blows_down_the_steam_once_the_water_has_gone():
    simulation = start(UNIT)
    change(simulation, "plant.tube_leak=40", "plant.pump_tripped=true")
    simulation.run(3600)
    assert simulation["plant.level"] == -1200
    assert simulation["plant.pressure"] < 0.3


def test_water_lost_costs_its_treatment_and_its_heat():
    cold, water, steam = IAPWS97(P=0.1, T=293.15), IAPWS97(P=8.5, x=0), IAPWS97(P=8.5, x=1)
    a_tonne = 2 + 28 * (water.h - cold.h) / (steam.h - cold.h)
    for setting in ("plant.blowdown=5.5", "plant.tube_leak=5"):
        assert start(UNIT, setting)["plant.cost_rate"] == pytest.approx(5 * 3.6 * a_tonne, rel=1e-3)


@pytest.mark.sweep
@pytest.mark.parametrize("changes", SINGLE_EXTREMES + WORST, ids=" ".join)
@pytest.mark.parametrize("settings", [(), BYPASSED], ids=["trips armed", "trips bypassed"])
def test_it_stays_physical_for_hours_at_the_extremes(changes, settings):
    simulation = start(UNIT, *settings, noise=True)
    change(simulation, *changes)
    simulation.run(4 * 3600)
    assert_physical(simulation)


@pytest.mark.parametrize("position", ["single-element", "level-to-flow", "three-element"])
def test_pump_loss_trips_the_burners_and_a_trainee_can_bring_the_boiler_back(position):
    simulation = start(UNIT, f"elements.position={position}", noise=True)
    change(simulation, "plant.pump_tripped=true")
    simulation.run(240)
    assert simulation.notices[0].tag == "PAL-404"
    assert simulation["XS-403.first_out"] == "Drum level low"
    assert simulation["plant.firing"] < 0.1
    with pytest.raises(InputError, match="cause stands"):
        change(simulation, "XS-403.reset=true")

    change(simulation, "plant.pump_tripped=false")
    recover(simulation)


@pytest.mark.parametrize("late_s", [10, 120, 240])
def test_a_trainee_can_bring_it_back_from_a_loss_of_air_however_late(late_s):
    simulation = start(UNIT, noise=True)
    change(simulation, "plant.fan_loss=100")
    simulation.run(late_s)
    change(simulation, "plant.fan_loss=0")
    recover(simulation)


def recover(simulation):
    """With the level held by hand, where the written steps hand it to LIC-401."""

    def match_the_steam_until(condition):
        def matched():
            operate(simulation, f"FIC-402.sp={simulation['FT-400.pv']}", wait=0)
            return condition()

        wait_until(simulation, matched)

    operate(simulation, "plant.steam_flow=10", "FIC-402.mode=auto", "FIC-402.sp=0", wait=15)
    if simulation["LT-401.pv"] > -150:
        operate(simulation, "plant.blowdown=10", wait=0)
        wait_until(simulation, lambda: simulation["LT-401.pv"] < -150)
    operate(simulation, "plant.blowdown=0.5", "FIC-402.sp=30", wait=0)
    wait_until(simulation, lambda: simulation["LT-401.pv"] > -150)
    operate(simulation, "XS-403.reset=true", "XS-403.purge=true", wait=0)
    match_the_steam_until(lambda: simulation["XS-403.state"] == "purged")
    operate(simulation, "XS-403.light=true", wait=10)
    operate(simulation, "PIC-403.out=25", wait=0)
    match_the_steam_until(lambda: simulation["FT-400.pv"] > 9 and simulation["LT-401.pv"] > -100)
    operate(simulation, "elements.position=three-element", "FIC-402.mode=cascade", wait=0)
    wait_until(simulation, lambda: simulation["PT-403.pv"] > 8.5)
    assert simulation["XS-403.recovering"]
    operate(simulation, "PIC-403.mode=auto", wait=0)
    operate(simulation, Command("plant.steam_flow", 50, shape="ramp", time=600), wait=1500)
    assert_back_at_load(simulation)
    assert (simulation["XS-403.count"], simulation["XS-402.count"]) == (1, 0)
    assert not simulation["XS-403.recovering"]


@pytest.mark.parametrize("position", ["single-element", "level-to-flow", "three-element"])
def test_overfeeding_trips_the_feedwater_and_a_trainee_can_bring_the_boiler_back(position):
    simulation = start(UNIT, f"elements.position={position}", noise=True)
    operate(simulation, *valves(feedwater=75), wait=0)
    wait_until(simulation, lambda: simulation["XS-402.tripped"])
    assert simulation["XS-402.first_out"] == "Drum level high"
    assert simulation["LAH-401.active"]
    with pytest.raises(InputError, match="cause stands"):
        change(simulation, "XS-402.reset=true")

    wait_until(simulation, lambda: simulation["LT-401.pv"] < 230)
    assert simulation["plant.feedwater_flow"] < 0.1
    operate(simulation, "XS-402.reset=true", "FIC-402.mode=auto", "FIC-402.sp=45", wait=60)
    wait_until(simulation, lambda: simulation["LT-401.pv"] < 20)
    operate(simulation, "FIC-402.mode=cascade", wait=1200)
    assert_back_at_load(simulation)
    assert (simulation["XS-403.count"], simulation["XS-402.count"]) == (0, 1)


def test_a_snapshot_in_mid_upset_goes_on_identically():
    simulation = start(UNIT, noise=True)
    operate(simulation, DROP, wait=20)
    twin = type(simulation)(
        simulation.blueprint, simulation.seed, json.loads(json.dumps(simulation.snapshot()))
    )
    simulation.run(100)
    twin.run(100)
    assert twin.values() == simulation.values()
