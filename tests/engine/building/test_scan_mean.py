"""A chain of lags in edition 2 against its continuous answer, at a scan as long as the lags."""

import numpy as np
import pytest
from scipy import signal

from tests.rig import change, start


@pytest.mark.parametrize(("lag", "damping"), [(1, 2), (1, 1), (0, 1), (1, 0)])
def test_valve_plant_and_transmitter_answer_on_time(lag, damping):
    chain = ("XV-901.lag=3", "plant.lags=[4]", "plant.dead_time=0", f"XT-901.lag={lag}")
    simulation = start("single-loop", "simulation.scan=1", *chain, f"XT-901.damping={damping}")
    change(simulation, "XIC-901.mode=manual", "XIC-901.out+=1")
    simulation.run(40)
    time, pv = simulation.history.series("XT-901.pv")
    lags = np.array([each for each in (3, 4, lag, damping) if each])
    exact = signal.step(([1 / lags.prod()], np.poly(-1 / lags)), T=time)[1]
    assert pv - 50 == pytest.approx(exact, abs=0.005)  # half a scan early is ten times that


def test_a_load_that_steps_between_scans_is_not_taken_for_a_ramp():
    simulation = start("fired-heater", "TT-105.damping=0")
    change(simulation, "plant.inlet_temperature+=10")
    simulation.run(simulation["TT-105.lag"])
    assert simulation["TT-105.pv"] == pytest.approx(210 - 10 / np.e)
