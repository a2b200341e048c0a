"""The workbench's speed, against python-control simulating the same loop in the same run."""

import time

import control
import numpy as np
import pytest

from sim.analysis.identification.data import PlantTest
from sim.analysis.identification.fit import fit
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.prediction.linear_steps import predict
from sim.analysis.tuning.optimise import iae_map, minimise_iae
from sim.control.forms import Tuning
from tests.analysis.references import pade, pid, rational

pytestmark = pytest.mark.benchmark

LOOP = Loop(Process(2, (60, 10), 8), Controller(Tuning(1.5, 40, 8)))


def seconds(job, repeats=1):
    def once():
        start = time.thread_time()
        job()
        return time.thread_time() - start

    return min(once() for _ in range(repeats))


def preview():
    prediction = predict(LOOP)
    return prediction.load.figures, prediction.setpoint.figures


@pytest.fixture(scope="module")
def reference():
    """Seconds for the PV after a load and a setpoint step, at as many points as the preview has."""
    times = np.linspace(0, predict(LOOP).load.time[-1], len(predict(LOOP).load.time))

    def simulate():
        process = rational(LOOP.process) * pade(LOOP.process.dead_time, 5)
        from_pv, from_setpoint = pid(LOOP.controller)
        load = control.feedback(process, from_pv)
        return [control.step_response(path, times) for path in (load, from_setpoint * load)]

    return seconds(simulate, 7)


def test_preview_is_ten_times_as_fast_as_python_control(reference):
    ours = seconds(lambda: [preview() for _ in range(20)], 5) / 20
    print(f"preview {ours * 1000:.2f} ms, python-control {reference * 1000:.1f} ms")
    assert reference / ours >= 10


def test_map_of_1600_tunings_costs_under_a_hundred_simulations(reference):
    ours = seconds(lambda: iae_map(LOOP))
    print(f"map {ours:.2f} s")
    assert ours / reference < 100


@pytest.mark.parametrize("modes", ["PI", "PID", "PIDτ"])
def test_optimisation_costs_under_a_hundred_simulations(reference, modes):
    ours = seconds(lambda: minimise_iae(Loop(Process.distributed(1, 100), LOOP.controller), modes))
    print(f"{modes} optimum {ours:.2f} s")
    assert ours / reference < 100


def test_fit_time_grows_no_faster_than_the_rows():
    def fit_seconds(rows):
        clock, rng = np.linspace(0, 600, rows), np.random.default_rng(1)
        pv = -np.expm1(-np.maximum(clock - 62, 0) / 40) + rng.normal(0, 0.02, rows)
        test = PlantTest.of(clock, (clock >= 50) + rng.normal(0, 0.001, rows), pv)
        return seconds(lambda: fit(test))

    small, large = fit_seconds(100_000), fit_seconds(1_000_000)
    print(f"fit {small:.2f} s for 100,000 rows, {large:.2f} s for a million")
    assert large / small < 15
