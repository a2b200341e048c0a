"""The load step for feedforward keeps clear of alarms, and finds the load's gain or says that it may not have."""

import pytest

from sim.analysis.identification.identify import identify
from sim.analysis.upsets import feedforwards
from tests.analysis.plant_tests.trial import begin, carry_on, span_of
from tests.rig import change, start

LOADS = [
    ("fired-heater", "TIC-101", "plant.feed_flow"),
    ("fired-heater", "TIC-101", "plant.inlet_temperature"),
    ("heat-exchanger", "TIC-201", "plant.liquid_flow"),
    ("octane-blender", "AIC-301", "plant.stock_flow"),
    ("drum-level", "LIC-401", "plant.steam_flow"),
]


def load_step(unit, tag, load, share, **plan):
    """The test, and any alarms that came during it or after."""
    simulation = start(unit, noise=True, seed=1)
    size = share * simulation[load]
    test = carry_on(begin(simulation, unit, tag, "measured load", load=load, size=size, **plan))
    simulation.run(span_of(unit) / 2)
    return test, [notice.tag for notice in simulation.notices if notice.kind in ("alarm", "trip")]


def small_signal_gain(unit, tag, load):
    """From the end of a noise-free step of 0.2 %: the PV's change, or a level's ramp, for a unit of load."""
    simulation, span = start(unit, f"{tag}.mode=manual"), span_of(unit)
    for block in feedforwards(simulation.blocks[tag]):
        change(simulation, f"{block.tag}.scheme=off")
    size = 0.002 * simulation[load]
    change(simulation, f"{load}+={size}")
    simulation.run(span if tag.startswith("L") else 0)
    before = simulation[f"{tag}.pv"]
    simulation.run(span)
    return (simulation[f"{tag}.pv"] - before) / size / (span if tag.startswith("L") else 1)


def test_a_load_step_that_dead_time_would_carry_past_an_alarm_is_cut_beforehand():
    case = "octane-blender", "AIC-301", "plant.stock_flow", 0.1
    assert load_step(*case, keep_clear=False)[1]
    test, alarms = load_step(*case)
    assert 0 < test.size < test.plan.size and test.state == "done" and not alarms


@pytest.mark.sweep
@pytest.mark.parametrize("share", [-0.05, 0.05, -0.2])
@pytest.mark.parametrize(("unit", "tag", "load"), LOADS)
def test_every_load_step_is_close_or_doubtful(unit, tag, load, share, record_property):
    test, alarms = load_step(unit, tag, load, share)
    assert test.state == "done" and not alarms
    meter = next(
        block.measurement
        for block in feedforwards(test.controller)
        if block.measurement.parameters["pv"].unit == test.simulation.parameters[load].unit
    )
    data = test.data(f"{test.controller.measurement.tag}.pv", f"{meter.tag}.pv")
    is_level = tag.startswith("L")
    found = identify(data, is_level=is_level, is_load=True, ramps=is_level)
    ratio = found.process.gain / small_signal_gain(unit, tag, load)
    record_property(load, (round(ratio, 2), [caution.kind for caution in found.doubts], test.message))
    assert 1 / 1.3 < ratio < 1.3 or (found.doubts and share != -0.05)  # the size that the workbench offers
