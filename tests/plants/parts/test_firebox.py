"""The flame and the firebox, on both fired units."""

import math
import random
from functools import cache

import numpy as np
import pytest

from sim.engine.commands import Command
from sim.engine.parameters import LOAD, MALFUNCTION
from sim.engine.text.errors import InputError
from sim.plants.parts.firebox import LEAN_LIMIT, RICH_LIMIT
from tests.rig import change, start, trace

HEATER, BOILER = "fired-heater", "drum-level"
TRIP = {HEATER: "trip", BOILER: "XS-403"}
FUEL = {HEATER: "FIC-102", BOILER: "PIC-403"}
FLOOD = ("FY-102.enabled=false", "FIC-103.mode=manual", "FIC-102.mode=manual", "FIC-102.out=100")
both = pytest.mark.parametrize("unit", [HEATER, BOILER])


@cache
def lined_out(unit, *settings):
    return start(unit, *settings)


def after(unit, *story, settings=()):
    """The story is changes, and seconds to wait."""
    run = lined_out(unit, *settings).copy()
    for item in story:
        change(run, item) if isinstance(item, str) else run.run(item)
    return run


@pytest.mark.parametrize(("share", "limit"), [(0.05, LEAN_LIMIT), (0.15, RICH_LIMIT)])
def test_the_limits_are_those_of_methane_in_air(share, limit):
    by_mass = share * 16.04 / (share * 16.04 + (1 - share) * 28.96)
    assert limit == pytest.approx(50.0 * by_mass, rel=0.01)


@both
@pytest.mark.parametrize(
    ("name", "fault", "healthy"),
    [("fan_loss", 100, 0), ("fuel_pressure", 0, 3), ("fuel_pressure", 6, 3), ("instability", 100, 0)],
)
def test_it_trips_within_seconds_and_never_relights_by_itself(unit, name, fault, healthy):
    run = after(unit, f"{FUEL[unit]}.mode=manual", f"plant.{name}={fault}", 4)
    assert run[f"{TRIP[unit]}.tripped"]
    run.run(10)
    change(run, f"plant.{name}={healthy}")
    run.run(20)
    change(run, f"{TRIP[unit]}.reset=true")
    run.run(300)
    assert not trace(run, "plant.flame", 5).any() and not run.incident


@both
def test_too_little_fuel_puts_the_flame_out(unit):
    run = after(unit, f"{FUEL[unit]}.mode=manual", f"{FUEL[unit]}.out=2", 20)
    assert run[f"{TRIP[unit]}.first_out"] == "Loss of flame"


@pytest.mark.parametrize(("unit", "cut"), [(HEATER, "TIC-101.sp=200"), (BOILER, "PIC-403.sp=6")])
def test_the_controls_stop_at_a_minimum_fire_that_keeps_it(unit, cut):
    assert trace(after(unit, cut, 120), "plant.flame").all()


def test_too_much_air_blows_out_a_low_fire():
    story = ("FIC-102.mode=manual", "FIC-102.out=7", 60, "FIC-103.mode=manual")
    assert after(HEATER, *story, 60)["plant.flame"]
    assert after(HEATER, *story, "FIC-103.out=100", 60)["trip.first_out"] == "Loss of flame"


def test_oxygen_falls_while_fuel_enters_without_air():
    run = after(HEATER, "trip.bypassed=true", "FIC-102.mode=manual", "plant.fan_loss=100", 30)
    assert run["plant.oxygen"] < 0.1 and run["plant.gathered_gas"] > 3


@both
def test_fuel_in_a_cold_firebox_stays_unlit_until_the_igniter_explodes_it(unit):
    trip = TRIP[unit]
    run = after(unit, f"{trip}.bypassed=true", f"{FUEL[unit]}.mode=manual", "plant.fuel_pressure=0", 200)
    if unit == HEATER:
        change(run, "FIC-103.mode=manual", "FIC-103.out=60")
    change(run, "plant.fuel_pressure=3")
    run.run(120)
    assert not trace(run, "plant.flame", 1).any() and not run.incident
    assert run["plant.flammability"] > 100
    change(run, f"{trip}.light=true")
    run.run(60)
    assert run["plant.exploded"] and run.incident and run.time == 320.5
    assert run["plant.cost"] > 1e6


def test_air_sweeps_out_the_gas_as_from_a_stirred_tank():
    story = ("trip.bypassed=true", "FIC-102.mode=manual", "plant.fuel_pressure=0", 900)
    run = after(HEATER, *story, "plant.fuel_pressure=3", 60, "FIC-103.mode=manual", "trip.spurious=true", 30)
    gas, kelvin = run["plant.gathered_gas"], run["plant.firebox_temperature"] + 273.15
    changes = run["plant.air_flow"] / 3.6 * 10 / (126 * 101_325 / (287.05 * kelvin))
    run.run(10)
    assert gas > 0.1
    assert run["plant.gathered_gas"] == pytest.approx(gas * math.exp(-changes), rel=0.02)


@pytest.mark.parametrize("scan", [0.5, 0.1])
@pytest.mark.parametrize(
    ("remedy", "explodes"),
    [
        (("FIC-103.out=100",), True),
        (("FIC-102.out=40", 30, "FIC-103.out=100"), False),
        (("trip.spurious=true",), False),
    ],
    ids=["air first", "fuel first", "trip"],
)
def test_a_flooded_firebox_explodes_if_air_is_added_before_the_fuel_is_cut(remedy, explodes, scan):
    run = after(HEATER, *FLOOD, 40, *remedy, 40, settings=(f"simulation.scan={scan}",))
    assert run["plant.exploded"] is explodes is bool(run.incident)


@pytest.mark.parametrize(("unit", "most_air"), [(HEATER, 24 / 3.6), (BOILER, 135 / 0.85 * 0.345 * 1.2)])
def test_the_least_purge_is_four_or_five_changes_at_a_quarter_of_the_air(unit, most_air):
    run = lined_out(unit)
    trip = run.blocks[TRIP[unit]]
    (least,) = [spec["above"] for spec in trip.permissives.values() if "above" in spec]
    air = least / 3.6 if unit == HEATER else least / 100 * most_air
    assert air >= 0.25 * most_air
    assert 4 <= air * trip.purge_time / 1.204 / run["plant.firebox_volume"] <= 5


@pytest.mark.parametrize(
    ("unit", "control", "upset"),
    [
        (HEATER, "FT-100", ("plant.feed_flow=10",)),
        (HEATER, "TT-106", ("plant.impingement=400",)),
        (BOILER, "LT-401", ("plant.pump_tripped=true",)),
    ],
)
def test_a_control_transmitter_neither_causes_a_trip_nor_hides_one(unit, control, upset):
    for side in ("low", "high"):
        assert not after(unit, f"{control}.failed={side}", 60)[f"{TRIP[unit]}.tripped"]
    assert after(unit, f"{control}.frozen=true", *upset, 180)[f"{TRIP[unit]}.tripped"]


def ends(run):
    for path, parameter in run.parameters.items():
        if path.startswith("plant.") and parameter.group in (LOAD, MALFUNCTION):
            values = (parameter.low, parameter.high) if parameter.numeric else (True,)
            yield from (Command(path, value) for value in values if value != parameter.default)


def assert_sane(run):
    values = {path[6:]: trace(run, path) for path in run.history.paths if path.startswith("plant.")}
    assert values["oxygen"].min() >= 0 and values["oxygen"].max() <= 20.9 + 1e-9
    assert values["gathered_gas"].min() >= 0
    assert np.diff(values["cost"]).min() >= 0
    if "skin_temperature" in values:
        for name in ("outlet_temperature", "firebox_temperature", "stack_temperature", "skin_temperature"):
            assert values[name].min() >= -1e-6 and values[name].max() < 1300, name
    else:
        assert values["pressure"].min() >= 0.1 and values["pressure"].max() < 10.1
        assert values["water_mass"].min() > 0 and values["water_mass"].max() < 88


@both
@pytest.mark.parametrize(
    ("scan", "seconds"), [(0.5, 120), *(pytest.param(s, 1800, marks=pytest.mark.sweep) for s in (0.5, 0.1))]
)
def test_with_its_trips_armed_no_load_or_fault_alone_wrecks_it(unit, scan, seconds):
    rested = lined_out(unit, f"simulation.scan={scan}")
    for command in ends(rested):
        run = rested.copy()
        run.apply(command)
        run.run(seconds)
        assert_sane(run)
        assert not run.incident, command


@both
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 60))]
)
def test_whatever_befalls_it_and_is_pressed_no_flame_comes_without_a_whole_purge(unit, seed):
    draw, trip = random.Random(seed), TRIP[unit]
    run = lined_out(unit, f"simulation.scan={0.1 if seed % 5 == 4 else 0.5}").copy()
    upsets, presses = (
        list(ends(run)),
        [Command(f"{trip}.{name}", True) for name in ("reset", "purge", "light")],
    )
    for _ in range(4):
        chosen = draw.sample(upsets, 3)
        mended = [Command(each.path, run.parameters[each.path].default) for each in chosen]
        for command in [*chosen, *mended, *presses, *draw.choices(presses, k=4)]:
            try:
                run.apply(command)
            except InputError:
                continue
            run.run(draw.choice([1, 10, 320] if command in presses else [1, 10, 60]))
    assert_sane(run)
    time, flame = run.history.series("plant.flame")
    trips = [each.scan * run.scan_s for each in run.notices if (each.kind, each.tag) == ("trip", trip)]
    lit = time[1:][np.diff(flame) > 0]
    for tripped in trips:
        assert not ((lit > tripped) & (lit < tripped + 300)).any()
