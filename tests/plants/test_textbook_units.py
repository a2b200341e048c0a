"""What every textbook unit must do, whatever its physics."""

import numpy as np
import pytest

from sim.control.alarm import Alarm
from sim.control.pid import Pid
from sim.engine.parameters import LOAD
from sim.field.valve import Valve
from sim.training.scenario import load_scenario
from tests.rig import change, peak, start, trace

# The setting for 60 % load, an everyday upset, and the bounds that the physics sets on the plant's values.
UNITS = {
    "surge-tank": (
        "plant.inflow*=0.6",
        "plant.inflow*=0.85",
        {"level": (0, 100), "outflow": (0, 68), "overflow": (0, 80)},
    ),
    "three-tank-mixer": (
        "plant.flow_b*=0.6",
        "plant.concentration_b=1.8",
        {"tank_1": (0, 100), "concentration": (0, 100)},
    ),
    "stirred-tank-cooler": (
        "plant.feed_flow*=0.6",
        "plant.feed_temperature+=10",
        {"temperature": (5, 180), "coolant_outlet": (5, 180)},
    ),
    "reactor": (
        "plant.feed_flow*=0.6",
        "plant.solvent_concentration=0.463",
        {"temperature": (5, 180), "concentration": (0, 20)},
    ),
    "exothermic-reactor": (
        "FIC-803.sp=3.6",
        "plant.feed_concentration*=1.1",
        {
            "temperature": (2, 150),
            "jacket_temperature": (2, 150),
            "concentration": (0, 10),
            "heat_released": (0, 1e5),
        },
    ),
}
each_unit = pytest.mark.parametrize("unit", UNITS)


def assert_physical(run, unit):
    """The engine itself stops a run in which a value is no longer finite."""
    for name, (low, high) in UNITS[unit][2].items():
        values = trace(run, f"plant.{name}")
        assert low - 1e-9 <= values.min() <= values.max() <= high + 1e-9, name


@each_unit
@pytest.mark.parametrize("turned_down", [False, True])
def test_unit_opens_lined_out_and_stays_there(unit, turned_down):
    run = start(unit, *UNITS[unit][:turned_down])
    run.advance(600)
    for controller in run.blocks_of(Pid):
        assert peak(run, controller.tag) < 1e-5
        assert 10 < controller.out < 90


@each_unit
def test_an_everyday_upset_is_corrected_without_an_alarm(unit):
    scenario = load_scenario(unit)
    run = start(unit, noise=True)
    loop = run.blocks[scenario.view(run).loop]
    run.advance(300)
    change(run, UNITS[unit][1])
    run.run(scenario.duration)
    assert peak(run, loop.tag, since=run.time - 60) < 0.004 * loop.span
    assert not run.notices


@each_unit
def test_every_alarm_has_its_help(unit):
    alarms = start(unit).blocks_of(Alarm)
    assert alarms
    assert all(alarm.description and alarm.cause and alarm.consequence and alarm.action for alarm in alarms)


@each_unit
def test_graphic_shows_every_controller_and_valve(unit):
    drawn = {item.tag for item in load_scenario(unit).graphic.tags}
    run = start(unit)
    assert {block.tag for block in (*run.blocks_of(Pid), *run.blocks_of(Valve))} <= drawn


@each_unit
@pytest.mark.parametrize("position", ["closed", "open"])
def test_plant_stays_physical_with_any_valve_shut_or_wide_open(unit, position):
    rested = start(unit)
    valves = [valve.tag for valve in rested.blocks_of(Valve)]
    for failed in {*((tag,) for tag in valves), tuple(valves)}:
        run = rested.copy()
        for tag in failed:
            change(run, f"{tag}.fail={position}", f"{tag}.air_failure=true")
        run.advance(3000)
        assert_physical(run, unit)


@each_unit
@pytest.mark.parametrize("end", ["low", "high"])
def test_plant_stays_physical_with_any_load_at_the_end_of_its_range(unit, end):
    rested = start(unit)
    loads = {
        path: getattr(declared, end) for path, declared in rested.parameters.items() if declared.group == LOAD
    }
    for moved in {*((path,) for path in loads), tuple(loads)}:
        run = rested.copy()
        for path in moved:
            run.set(path, loads[path])
        run.advance(3000)
        assert_physical(run, unit)


@pytest.mark.parametrize(
    ("unit", "load", "valve", "path"),
    [
        ("surge-tank", "inflow", "LV-501", "level"),
        ("three-tank-mixer", "flow_b", "AV-551", "concentration"),
    ],
)
def test_nothing_changes_once_nothing_flows(unit, load, valve, path):
    run = start(unit, f"{valve}.lag=0", f"{valve}.fail=closed")
    before = run[f"plant.{path}"]
    change(run, f"plant.{load}=0", f"{valve}.air_failure=true")
    run.advance(200)
    assert run[f"plant.{path}"] == pytest.approx(before)


@pytest.mark.parametrize(("unit", "valve"), [("stirred-tank-cooler", "TV-601"), ("reactor", "AV-702")])
def test_a_hot_tank_cools_towards_the_air_once_nothing_flows(unit, valve):
    run = start(unit, f"{valve}.lag=0", f"{valve}.fail=closed")
    before = run["plant.temperature"]
    change(run, "plant.feed_flow=0", f"{valve}.air_failure=true")
    run.run(3600)
    assert run["plant.temperature"] - 20 == pytest.approx(
        (before - 20) * np.exp(-3600 * 0.1 / (2.1 * 4184)), rel=1e-3
    )
