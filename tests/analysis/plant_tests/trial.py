"""A plant test as the workbench runs it, set against the linearised unit."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sim.analysis.identification.identify import Identified, identify
from sim.analysis.linear.frequency import ultimate
from sim.analysis.linear.linearise import linearise
from sim.analysis.linear.loop import seen_through
from sim.analysis.plant_tests.conductor import LiveTest, Plan
from sim.analysis.plant_tests.methods import PROCEDURES
from sim.engine.text.errors import InputError
from sim.training.scenario import load_scenario
from tests.rig import start

UNITS = sorted(path.stem for path in (Path(__file__).parents[3] / "scenarios" / "units").glob("*.toml"))


@dataclass
class Trial:
    test: LiveTest
    found: Identified | None = None
    gain: float | None = None
    """The ultimate gain that the workbench would tune by."""

    @property
    def doubts(self):
        return {caution.kind for caution in (self.found or self.test).doubts}

    @property
    def alarms(self):
        return [notice.tag for notice in self.test.simulation.notices if notice.kind in ("alarm", "trip")]


@cache
def span_of(unit):
    return load_scenario(unit).view(start(unit)).span


@cache
def linearised_gain(unit, tag):
    simulation = start(unit)
    return ultimate(seen_through(linearise(simulation, tag).process, 0, simulation.scan_s)).gain


def begin(simulation, unit, tag, kind, visible=lambda path: True, **plan):
    plan = Plan(**{"baseline_s": span_of(unit) / 30, "longest_s": 6 * span_of(unit), **plan})
    return LiveTest(simulation, tag, PROCEDURES[kind].run, plan, visible=visible)


def carry_on(test, seconds=1e6):
    simulation = test.simulation
    end = simulation.scan + simulation.scan_at(seconds)
    while (due := test(simulation)) is not None and simulation.scan < end:
        simulation.advance(min(due, end) - simulation.scan)
    return test


def trial(unit, tag, kind, *settings, seed=0, **plan):
    """The unit runs on afterwards, so that an alarm that comes late is counted too."""
    simulation = start(unit, *settings, noise=True, seed=seed)
    test = carry_on(begin(simulation, unit, tag, kind, **plan))
    simulation.run(span_of(unit) / 2)
    if test.state != "done":
        return Trial(test)
    if test.cycled_at:  # it stands by itself, whatever doubts a model of the same data may raise
        return Trial(test, None, test.cycled_at.gain)
    try:
        data = test.data(f"{test.controller.measurement.tag}.pv")
        found = identify(data, "short cut" if kind == "short cut" else "best", is_level=tag.startswith("L"))
    except InputError:
        return Trial(test)
    limit = ultimate(seen_through(found.process, 0, simulation.scan_s))
    return Trial(test, found, limit and limit.gain * test.controller.span / 100)
