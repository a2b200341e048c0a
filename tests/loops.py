"""Small rigs for tests of the engine, the control blocks and the field."""

from functools import cache
from pathlib import Path

from sim.engine.commands import parse_change
from sim.training.scenario import load_scenario

DATA = Path(__file__).parent / "data"
scenario = cache(load_scenario)


def rig(name, *settings, noise=False, seed=None):
    commands = [parse_change(text) for text in settings]
    return scenario(DATA / f"{name}.toml").start(commands, seed=seed, noise=noise)


def loop(*settings, **more):
    """Controller C, valve V, `plant` and transmitter T: gain 1.5 and reset 22 s on lags of 20 and 5 s."""
    return rig("loop", *settings, **more)


def bench(*settings, **more):
    """The same with the loop cut: the PV is 50 + plant.disturbance a scan later, whatever the output does."""
    cut = ("plant.gain=0", "plant.disturbance_lag=0", "C.gain=2", "C.reset=20")
    return loop(*cut, *settings, **more)


def cascade(*settings, **more):
    return rig("cascade", *settings, **more)
