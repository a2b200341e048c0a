"""What must hold of the cost of every built-in unit that states one."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from sim.control.trip import Trip
from sim.engine.commands import Command
from sim.engine.parameters import MALFUNCTION
from sim.field.valve import Valve
from sim.training.files.library import built_in
from sim.training.scenario import load_scenario
from tests.rig import trace

UNITS = [
    entry.name
    for entry in built_in()
    if entry.kind == "unit"
    and any("cost" in file.raw.get("view", {}) for file in load_scenario(entry.name).files)
]
pytestmark = pytest.mark.parametrize("unit", UNITS)
lengths = pytest.mark.parametrize("seconds", [900, pytest.param(3600, marks=pytest.mark.sweep)])


@cache
def lined_out(unit):
    scenario = load_scenario(unit)
    run = scenario.start(noise=False)
    return run, scenario.view(run)


@cache
def cost(unit, seconds, *changes):
    """Of a run that begins with these paths set. Nothing is worse than an incident."""
    rested, view = lined_out(unit)
    run = rested.copy()
    run.apply(*(Command(path, value) for path, value in changes))
    run.run(seconds)
    assert np.diff(trace(run, view.cost)).min() >= 0, changes
    return np.inf if run.incident else run[view.cost]


def assert_rising(costs, what):
    # A dip that stays on specification gives a little less away. That is a true saving, so 2 % is let pass.
    assert all(worse >= 0.98 * better - 0.01 for better, worse in pairwise(costs)), (what, costs)


@lengths
def test_every_way_of_shutting_down_costs_more_than_riding_out_an_upset(unit, seconds):
    run, view = lined_out(unit)
    load = view.loads[0]
    running = max(cost(unit, seconds, (load, run[load] * share)) for share in (1, 0.85))
    shut = [
        ((f"{valve.tag}.fail", "closed"), (f"{valve.tag}.air_failure", True))
        for valve in run.blocks_of(Valve)
    ]
    tripped = [((f"{trip.tag}.spurious", True),) for trip in run.blocks_of(Trip)]
    no_load = ((load, run.parameters[load].low),)
    for changes in (*shut, *tripped, no_load, sum((*shut, no_load), ())):
        assert cost(unit, seconds, *changes) > 2 * running + 1, changes


@lengths
def test_a_worse_fault_never_costs_less(unit, seconds):
    run, _ = lined_out(unit)
    for path, fault in run.parameters.items():
        if path.startswith("plant.") and fault.group == MALFUNCTION:
            sizes = np.linspace(fault.default, fault.high, 4).tolist() if fault.numeric else [False, True]
            costs = [cost(unit, seconds, (path, size)) for size in sizes]
            assert_rising(costs, path)
            assert costs[-1] > costs[0], path


@lengths
@pytest.mark.parametrize("side", [-1, 1])
def test_a_setpoint_further_from_the_specification_never_costs_less(unit, side, seconds):
    run, view = lined_out(unit)
    loop = run.blocks[view.loop]
    setpoints = np.clip(loop.sp + side * loop.span * np.array([0.03, 0.06, 0.1]), loop.sp_low, loop.sp_high)
    costs = [cost(unit, seconds, (f"{loop.tag}.sp", sp)) for sp in setpoints.tolist()]
    assert_rising([cost(unit, seconds), *costs], loop.tag)


@lengths
def test_cutting_the_load_further_below_turndown_never_costs_less(unit, seconds):
    run, view = lined_out(unit)
    load = view.loads[0]
    assert_rising([cost(unit, seconds, (load, run[load] * share)) for share in (0.25, 0.12, 0.0)], load)
