import math

import pytest

from sim.analysis.steadiness import has_lined_out
from sim.engine.commands import parse_change
from sim.training.files.library import built_in
from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from tests.rig import change


def verdict(session, tag, at_setpoint):
    loop = session.structure.blocks[tag]
    noise = loop.measurement.noise * session.simulation.context.noise
    return has_lined_out(session.history, tag, loop.span, noise, session.view.span, at_setpoint)


@pytest.mark.parametrize("name", [entry.name for entry in built_in() if entry.kind == "unit"])
def test_a_unit_left_alone_is_lined_out_and_one_whose_setpoint_has_just_moved_is_not(name):
    session = Session(load_scenario(name))
    tag, simulation = session.view.loop, session.simulation
    simulation.run(session.view.span / 4)
    assert verdict(session, tag, True)
    change(simulation, f"{tag}.sp+={0.02 * simulation.blocks[tag].span}")
    simulation.advance(2)
    assert not verdict(session, tag, True)


@pytest.mark.parametrize("dead_time", [0, 100])
def test_a_step_by_hand_has_not_lined_out_until_little_of_the_answer_is_left(dead_time):
    settings = ("plant.lags=[30]", f"plant.dead_time={dead_time}", "plant.gain=1", "simulation.noise=false")

    session = Session(load_scenario("single-loop"), 0, [*map(parse_change, settings)])
    simulation = session.simulation
    simulation.run(10)
    change(simulation, "XIC-901.mode=manual", "XIC-901.out+=10")
    simulation.run(2)
    while not verdict(session, "XIC-901", False) and simulation.time < 2000:
        simulation.run(2)
    left = 10 * math.exp(-(simulation.time - 10 - dead_time) / 30)  # percent
    assert 1e-3 < left < 0.2
