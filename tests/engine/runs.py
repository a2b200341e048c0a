"""Runs that the engine's tests share."""

from dataclasses import replace
from functools import cache

import numpy as np

from sim.engine.block import Block, Stage
from sim.engine.building.assembly import BlockSpec, Blueprint
from sim.engine.commands import Command, Event, parse_change
from sim.engine.parameters import signal
from sim.engine.simulation import Simulation
from tests.loops import cascade
from tests.rig import trace

# By scan. Between them they put something into every kind of state that there is.
SCRIPT = {
    10: [Command("feed.load", 3, "add", "random", 20), parse_change("FF-1.scheme=ratio")],
    100: [Command("TIC-1.gain", 2.5, "set", "ramp", 100), parse_change("FV-2.stiction=1")],
    256: [Command("plant.load", [[0, 0], [30, 9], [200, 4]], "set", "series")],
    400: [parse_change("FIC-2.mode=auto"), parse_change("TT-1.wander=1")],
    512: [parse_change("FIC-2.mode=cascade"), parse_change("plant.lags=[30, 8, 4, 2]")],
    700: [
        parse_change("TT-1.update_period=5"),
        parse_change("TIC-1.enhanced=true"),
        parse_change("TT-1.bias=15"),
    ],
    900: [parse_change("trip.spurious=true")],
    1000: [parse_change(text) for text in ("trip.spurious=false", "trip.reset=true", "FIC-2.mode=cascade")],
}
EVENTS = (
    Event(0, (Command("plant.disturbance", 2, "add", "sine", 50),), "Begin"),
    Event(128, (Command("TIC-1.out", 10),)),  # refused: it is in automatic
    Event(150.1, (Command("TIC-1.sp", 1, "add"),)),
)


@cache
def _blueprint():
    settings = ("TIC-1.rate=4", "TIC-1.integral_delay=3", "TIC-1.schedule_gain=flow", "FF-1.dead_time=1.1")
    return replace(cascade(*settings, noise=True).blueprint, events=EVENTS)


def eventful(seed=7):
    return Simulation(_blueprint(), seed)


def play(simulation, until_scan):
    """Advance, giving the script's commands on the way."""
    for scan, commands in SCRIPT.items():
        if simulation.scan <= scan < until_scan:
            simulation.advance(scan - simulation.scan)
            simulation.apply(*commands)
    simulation.advance(until_scan - simulation.scan)
    return simulation


def table(simulation):
    return np.array([trace(simulation, path) for path in simulation.history.paths])


def faulty(fault, at_scan):
    """A plant that counts scans, and then goes wrong."""

    class Broken(Block):
        stage = Stage.PLANT
        value = signal("", "The scan.")

        def step(self):
            self.value = fault() if self.context.scan >= at_scan else self.context.scan

    return Simulation(Blueprint((BlockSpec("broken", Broken),)))
