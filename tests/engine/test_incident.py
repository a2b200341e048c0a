"""Any block can end the run in an incident, which is a result and not a failure."""

import json

import pytest

from sim.engine.block import Block, Stage
from sim.engine.building.assembly import BlockSpec, Blueprint
from sim.engine.checkpoints import CHECKPOINT_SCANS
from sim.engine.parameters import load, signal
from sim.engine.runner import Runner
from sim.engine.simulation import Simulation

TOLD = "The tank overflowed."


class Tank(Block):
    stage = Stage.PLANT
    inflow = load(0, "L", 0, 1000, "In each scan.")
    content = signal("L", "It holds 1,024.")

    def step(self):
        self.content += self.inflow
        if self.content >= 1024:
            self.context.declare_incident(self.tag, TOLD)
            self.context.declare_incident(self.tag, "Only the first is told.")


def filling(inflow):
    simulation = Simulation(Blueprint((BlockSpec("tank", Tank),)))
    simulation.set("tank.inflow", inflow)
    return simulation


@pytest.mark.parametrize("scans", [8, CHECKPOINT_SCANS])
def test_the_run_stops_at_that_scan_with_its_values_and_history(scans):
    simulation = filling(1024 / scans)
    simulation.advance(1000)
    simulation.advance(1000)
    assert (simulation.scan, simulation.incident, simulation.failure) == (scans, TOLD, "")
    assert simulation.history.series("tank.content")[1][-1] == simulation["tank.content"] == 1024
    assert [(notice.scan, notice.kind, notice.text) for notice in simulation.notices] == [
        (scans, "incident", TOLD)
    ]
    simulation.backtrack(scans)
    assert simulation.incident == TOLD
    simulation.backtrack(scans - 1)
    assert not simulation.incident and not simulation.notices
    simulation.set("tank.inflow", 0)
    simulation.advance(1000)
    assert simulation.scan == scans + 999


def test_replay_and_a_snapshot_reproduce_it():
    original = filling(128)
    original.advance(100)
    again = Simulation(original.blueprint)
    again.replay(original.journal, 100)
    restored = Simulation(original.blueprint, 0, json.loads(json.dumps(original.snapshot())))
    assert (again.scan, again.incident) == (restored.scan, restored.incident) == (8, TOLD)


def test_the_runner_finishes_with_the_message_until_a_backtrack():
    runner = Runner(filling(128))
    runner.step(100)
    runner.run()
    frame = runner.frame
    assert (frame.state, frame.message, frame.incident) == ("finished", TOLD, TOLD)
    assert frame.values["tank.content"] == 1024
    runner.backtrack(4)
    assert (runner.frame.state, runner.frame.message, runner.frame.incident) == ("paused", "", "")
