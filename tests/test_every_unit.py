"""What must hold for every built-in unit. Commands are drawn from the unit's own declarations."""

import json
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sim.control.alarm import Alarm
from sim.control.feedforward import Feedforward
from sim.control.pid import Pid
from sim.engine.block import Measurement, Stage
from sim.engine.commands import Command
from sim.engine.parameters import LOAD, Access
from sim.engine.simulation import Simulation
from sim.engine.text.errors import InputError
from sim.field.valve import Valve
from sim.plants.linear import LinearPlant
from sim.training.files.library import built_in
from tests.engine.runs import table
from tests.rig import start, trace

pytestmark = pytest.mark.parametrize("unit", [entry.name for entry in built_in() if entry.kind == "unit"])

# Of a plant's true values, by unit. Linear plants are left out: they are deviations, with no physics to obey.
PHYSICAL = {
    "°C": (-273.15, 3000),
    **dict.fromkeys(("kg/s", "kg/h", "t/h", "m³/h", "m³/min", "L/min", "m³", "kg", "kmol/m³"), (0, math.inf)),
    "MPa": (0, 100),
}


@cache
def lined_out(unit, noise):
    """To be copied, not run. The unit's own events are left out."""
    simulation = start(unit, noise=noise)
    return Simulation(replace(simulation.blueprint, events=()), simulation.seed, simulation.snapshot())


def test_left_alone_it_holds_for_an_hour(unit):
    simulation = lined_out(unit, False).copy()
    simulation.run(3600)
    for instrument in simulation.blocks_of(Measurement):
        readings = trace(simulation, f"{instrument.tag}.pv")
        assert np.abs(readings - readings[0]).max() < 1e-4 * (instrument.high - instrument.low), (
            instrument.tag
        )
    for valve in simulation.blocks_of(Valve):
        assert np.ptp(trace(simulation, f"{valve.tag}.position")) < 0.01, valve.tag
    assert not simulation.notices


def test_changes_of_mode_and_scheme_are_bumpless_in_mid_upset(unit):
    upset = lined_out(unit, False).copy()
    for controller in upset.blocks_of(Pid):
        if controller.mode == "auto":
            upset.set(f"{controller.tag}.sp", min(controller.sp + 0.02 * controller.span, controller.sp_high))
    for block in upset.blocks_of(Feedforward):
        upset.apply(Command(f"{block.measurement.tag}.bias", -3, "add"))
    upset.advance(80)

    def valve_moves(*commands):
        simulation = upset.copy()
        simulation.apply(*commands)
        simulation.advance(2)
        pairs = zip(simulation.blocks_of(Valve), upset.blocks_of(Valve), strict=True)
        return np.array([abs(after.inlet.accepted - before.inlet.accepted) for after, before in pairs])

    anyway = valve_moves()
    paths = [f"{block.tag}.mode" for block in upset.blocks_of(Pid)]
    for path in paths + [f"{block.tag}.scheme" for block in upset.blocks_of(Feedforward)]:
        for word in upset.parameters[path].choices:
            assert (valve_moves(Command(path, word)) < anyway + 0.2).all(), (path, word)


def random_number(draw, parameter, present):
    low, high = parameter.low, parameter.high
    if parameter.kind == "time":
        high = min(high, max(10 * abs(present), 60))
        low = max(low, -high)
    near = min(max(present * draw.uniform(0.5, 1.5), low), high)
    return draw.choice([near, near, draw.uniform(low, high), low, high])


def random_command(draw, simulation):
    """Within its declaration. The state of the moment may still refuse it, as with an output in automatic."""
    settable = {path: p for path, p in simulation.parameters.items() if p.access <= Access.INSTRUCTOR}
    everyday = [
        path
        for path, p in settable.items()
        if (p.group == LOAD or p.access is Access.OPERATOR)
        and not isinstance(simulation.context.locate(path)[0], Alarm)
    ]
    path = draw.choice(draw.choice([everyday, list(settable)]))
    parameter, present = settable[path], simulation[path]
    if parameter.numeric:
        shape = draw.choice(["step"] * 6 + ["ramp", "pulse", "sine", "random", "series", "stop"])
        value, time = random_number(draw, parameter, present), draw.randint(4, 300) * simulation.scan_s
        return Command(
            path, [[0, present], [time, value]] if shape == "series" else value, "set", shape, time
        )
    values = {
        "choice": parameter.choices,
        "switch": [True, False],
        "button": [True],
        "text": ["Because"],
        "times": [[draw.uniform(0, 100) for _ in range(draw.randint(0, 5))]],
        "points": [[[0, draw.uniform(0.1, 3)], [100, draw.uniform(0.1, 3)]]],
    }
    return Command(path, draw.choice(values[parameter.kind]))


def knock_about(simulation, seed, commands):
    draw = random.Random(seed)
    for _ in range(commands):
        before, command = simulation.snapshot(), random_command(draw, simulation)
        try:
            simulation.apply(command)
        except InputError:
            assert simulation.snapshot() == before, command
        simulation.advance(draw.choice([0, 0, 1, 7, 40, 200]))
    return simulation


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(2, 40))]
)
def test_random_commands_keep_it_finite_and_physical(unit, seed):
    simulation = knock_about(lined_out(unit, True).copy(), seed, 80)
    assert len(simulation.journal) > 30
    assert all(math.isfinite(value) for value in simulation.values().values() if isinstance(value, float))
    for path in simulation.history.paths:
        block, name = simulation.context.locate(path)
        if isinstance(block, Valve | Pid) and name in ("position", "out"):
            low, high = 0, 100
        elif block.stage is Stage.PLANT and not isinstance(block, LinearPlant):
            low, high = PHYSICAL.get(block.parameters[name].unit, (-1e9, 1e9))
            low = min(low, block.parameters[name].low) if block.parameters[name].group == LOAD else low
        else:
            continue
        values = trace(simulation, path)
        assert low - 1e-9 <= values.min() and values.max() <= high + 1e-9, path


def test_invalid_commands_are_refused_with_the_reason_and_change_nothing(unit):
    simulation = lined_out(unit, True).copy()
    simulation.advance(5)
    cases = []
    for path, parameter in simulation.parameters.items():
        if parameter.access is Access.NOBODY:
            cases.append((path, 1, "computed by the simulation"))
        elif parameter.access is Access.SETUP:
            cases.append((path, 1, "before the run starts"))
        elif parameter.numeric:
            cases += [(path, value, "not a finite number") for value in (math.nan, math.inf)]
            cases += [(path, value, "outside the range") for value in (parameter.low - 1, parameter.high + 1)]
        elif parameter.kind in ("choice", "switch"):
            cases.append((path, "perhaps", "is not (one of|true or false)"))
    for controller in simulation.blocks_of(Pid):
        cases.append((f"{controller.tag}.gian", 1, f"Did you mean {controller.tag}.gain"))
        if controller.mode != "manual":
            cases.append((f"{controller.tag}.out", 10, "manual only"))
    before = simulation.snapshot()
    for path, value, reason in cases:
        with pytest.raises(InputError, match=reason) as refusal:
            simulation.set(path, value)
        assert path in str(refusal.value)
    assert simulation.snapshot() == before


@pytest.mark.parametrize(
    "seed", [100, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(101, 115))]
)
def test_a_snapshot_and_a_backtrack_give_identical_numbers(unit, seed):
    original = knock_about(lined_out(unit, True).copy(), seed, 25)
    original.advance()
    scan, snapshot = original.scan, original.snapshot()
    copy = Simulation(original.blueprint, original.seed, json.loads(json.dumps(snapshot)))
    for simulation in (original, copy):
        knock_about(simulation, seed + 1000, 15)
    assert np.array_equal(table(copy), table(original)[:, scan:])
    assert copy.values() == original.values()
    original.backtrack(scan)
    assert original.snapshot() == snapshot
