"""The process units at the ends of every load and fault, singly and together, at two scans."""

import random
from functools import cache

import numpy as np
import pytest

from sim.control.pid import Pid
from sim.control.trip import Trip
from sim.engine.block import Measurement, Stage
from sim.engine.commands import Command
from sim.engine.parameters import LOAD, MALFUNCTION, Access
from sim.field.valve import Valve
from sim.training.scenario import load_scenario
from tests.rig import start, trace

SLACK = 1e-6


class Trends:
    """The plant's recorded values as attributes."""

    def __init__(self, run):
        self.run, self.plant, self.hours = run, run.blocks["plant"], run.scan_s / 3600

    def __getattr__(self, name):
        return trace(self.run, f"plant.{name}")


def between(values, low, high):
    return np.all(values >= low - SLACK) and np.all(values <= high + SLACK)


def exchanger(it):
    header = 185 if it.steam_pressure.max() > 6 else 165.1  # where steam condenses, at 10 and 6 bar
    for temperature in (it.outlet_temperature, it.shell_temperature):
        assert between(temperature, min(it.inlet_temperature.min(), 20), header)
    assert between(it.shell_pressure, -1.014, 1.012 * (it.steam_pressure.max() + 1.014) - 1.013)
    assert between(it.steam_flow, 0, 3600 * (it.steam_pressure.max() + 1.02) / 7.01)
    if it.flow[-1] < SLACK:
        assert it.outlet_temperature[-1] < it.outlet_temperature[-100] or it.outlet_temperature[-1] <= 20
        assert it.cost_rate[-1] >= 3600 - 0.01


def blender(it):
    for octane in (it.mixer_octane, it.blend_octane, it.tank_octane):
        assert between(octane, it.stock_octane.min(), it.high_octane.max())
    assert between(it.tank_level, 0, 100) and between(it.pump_pressure, 0, 8)
    assert it.blend_flow == pytest.approx(it.main_flow + it.high_octane_flow)
    assert between(it.high_octane_flow[it.pump_pressure < SLACK**2], 0, 0.001)
    assert between(it.cost_rate, it.giveaway_rate, np.inf)


def exothermic(it):
    coldest = min(it.feed_temperature.min(), it.chilled_water.min())
    assert between(it.temperature, coldest, 150) and between(it.jacket_temperature, coldest, 150)
    assert between(it.concentration, 0, it.feed_concentration.max())
    assert between(it.relief[it.temperature < 150], 0, 0)
    fed = (it.feed_flow * it.feed_concentration)[1:].sum() * it.hours + 4 * it.concentration[0]
    assert it.heat_released[1:].sum() * it.run.scan_s <= fed * 100_000 * (1 + SLACK)


def cooler(it):
    coldest = min(it.coolant_temperature.min(), 20)
    assert between(it.temperature, coldest, it.feed_temperature.max())
    ends = np.array([it.coolant_temperature, it.temperature])
    assert between(it.coolant_outlet, ends.min(axis=0), ends.max(axis=0))
    assert between(it.duty[it.coolant_flow == 0], 0, 0)
    if it.feed_flow[-1] == 0 and it.temperature[-1] > it.coolant_temperature[-1]:
        assert it.temperature[-1] < it.temperature[-100] - SLACK


def reactor(it):
    cooler(it)
    fed = (it.reactant_flow + 0.06 * it.feed_flow * it.solvent_concentration)[1:].sum() * it.hours
    assert between(it.concentration, 0, it.concentration[0] + fed / 2.1)


def surge_tank(it):
    assert between(it.level, 0, 100)
    assert between(it.overflow[it.level < 100], 0, 0)
    gathered = (it.inflow - it.outflow - it.overflow)[1:].sum() * it.hours
    assert 3.6 * (it.level[-1] - it.level[0]) / 100 == pytest.approx(gathered, abs=SLACK)


def mixer(it):
    for concentration in (it.tank_1, it.tank_2, it.concentration):
        assert between(concentration, it.concentration_b.min(), it.concentration_a.max())


def single_loop(it):
    assert between(it.value, -200, 300)  # the valve's range, and two loads of 100 %


LAWS = {
    "heat-exchanger": exchanger,
    "octane-blender": blender,
    "exothermic-reactor": exothermic,
    "stirred-tank-cooler": cooler,
    "reactor": reactor,
    "surge-tank": surge_tank,
    "three-tank-mixer": mixer,
    "single-loop": single_loop,
}
pytestmark = pytest.mark.parametrize("unit", LAWS)


@cache
def lined_out(unit, finer=1):
    return start(unit, f"simulation.scan*={1 / finer}")


def ends(run, blocks):
    """Each load and fault of these blocks at each end of its range, as the commands that put it there."""
    found = []
    for block in blocks:
        for name, declared in block.parameters.items():
            if declared.group in (LOAD, MALFUNCTION):
                values = (declared.low, declared.high) if declared.numeric else declared.choices or (True,)
                found += [
                    [Command(f"{block.tag}.{name}", each)] for each in values if each != getattr(block, name)
                ]
    for valve in run.blocks_of(Valve):
        for side in ("closed", "open"):
            found.append([Command(f"{valve.tag}.fail", side), Command(f"{valve.tag}.air_failure", True)])
    return found


def plant_ends(run):
    return ends(run, [run.blocks["plant"]])


def all_ends(run):
    return ends(
        run, [run.blocks["plant"], *run.blocks_of(Valve), *run.blocks_of(Measurement), *run.blocks_of(Trip)]
    )


def driven(unit, commands, scans, finer=1):
    run = lined_out(unit, finer).copy()
    run.apply(*commands)
    run.advance(scans * finer)
    try:
        assert not run.failure
        LAWS[unit](Trends(run))
        for block in run.blocks_of(Pid):
            assert between(trace(run, f"{block.tag}.out"), 0, 100)
    except AssertionError as error:
        raise AssertionError([f"{each.path}={each.value}" for each in commands]) from error
    return run


def test_it_obeys_its_physics_with_any_load_plant_fault_or_valve_at_either_end(unit):
    for commands in plant_ends(lined_out(unit)):
        driven(unit, commands, 1200)


@pytest.mark.sweep
def test_it_obeys_its_physics_with_any_fault_of_any_block_at_either_end(unit):
    for commands in all_ends(lined_out(unit)):
        driven(unit, commands, 1500)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(1, 4))])
def test_it_obeys_its_physics_with_several_at_once_at_either_scan(unit, seed):
    draw, rested = random.Random(seed), lined_out(unit)
    for finer in (1, 1, 1, 5):
        chosen = draw.sample(plant_ends(rested), 3) + draw.sample(all_ends(rested), 2)
        if draw.random() < 0.5:
            chosen.append([Command(f"{trip.tag}.bypassed", True) for trip in rested.blocks_of(Trip)])
        driven(unit, [command for commands in chosen for command in commands], 2000 if seed else 800, finer)


@pytest.mark.sweep
def test_a_finer_scan_ends_in_the_same_place(unit):
    rested = lined_out(unit)
    instruments = [
        block for block in rested.blocks_of(Measurement) if block.wiring["input"].startswith("plant.")
    ]
    for commands in plant_ends(rested):
        shipped, fine = (driven(unit, commands, 1500, finer) for finer in (1, 4))
        for block in instruments:
            path = f"{block.tag}.pv"
            assert shipped[path] == pytest.approx(fine[path], abs=0.01 * (block.high - block.low)), commands


def test_its_view_and_graphic_show_no_true_value_but_the_accounts(unit):
    scenario, run = load_scenario(unit), lined_out(unit)
    view, graphic = scenario.view(run), scenario.graphic
    drawn = [*(item.path for item in graphic.values), *(item.fill for item in graphic.equipment if item.fill)]
    for path in (*drawn, *view.readouts, *(path for lane in view.lanes for path in lane)):
        block, name = run.context.locate(path)
        declared = block.parameters[name]
        assert declared.group != MALFUNCTION, path
        if block.stage is Stage.PLANT and declared.access is Access.NOBODY:
            assert path not in drawn and (declared.unit.startswith("$") or name.startswith("off_spec")), path
