"""Shorthand for tests that run a scenario."""

import numpy as np

from sim.engine.commands import parse_change
from sim.training.scenario import load_scenario


def start(scenario, *settings, noise=False, seed=None):
    """A lined-out run, with settings written as on the command line."""
    return load_scenario(scenario).start([parse_change(text) for text in settings], seed=seed, noise=noise)


def change(simulation, *changes):
    simulation.apply(*(parse_change(text) for text in changes))


def trace(simulation, path, since=0.0):
    return simulation.history.series(path, since)[1]


def error(simulation, tag, since=0.0):
    return trace(simulation, f"{tag}.pv", since) - trace(simulation, f"{tag}.sp", since)


def ie(simulation, tag, since=0.0):
    return float(error(simulation, tag, since).sum() * simulation.scan_s)


def iae(simulation, tag, since=0.0):
    return float(np.abs(error(simulation, tag, since)).sum() * simulation.scan_s)


def peak(simulation, tag, since=0.0):
    return float(np.abs(error(simulation, tag, since)).max())
