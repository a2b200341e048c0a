"""The engine against python-control and PathSim, and over a whole shift.

Times are process CPU time, the best of several runs taken in turn, so that a busy machine matters little.
"""

import gc
import math
import subprocess
import sys
import time
from collections import deque

import numpy as np
import pytest
from scipy import signal

from sim.engine import checkpoints, history
from sim.training.files.library import ROOT, built_in
from tests.rig import change, start, trace

pytestmark = pytest.mark.benchmark

SCANS, SCAN_S = 12_000, 0.1
LAGS, DELAY_SCANS = (20.0, 5.0, 2.0), 30
GAIN, RESET_S, SETPOINT, LIMITS = 2.0, 22.0, 20.0, (-25.0, 25.0)  # as deviations from 50 %
TRAINING_UNITS = ("fired-heater", "heat-exchanger", "octane-blender", "drum-level")
UNITS = [entry.name for entry in built_in() if entry.kind == "unit"]


def cpu_seconds(work):
    gc.collect()
    begun = time.process_time()
    result = work()
    return time.process_time() - begun, result


def lags_in_series():
    """Continuous A, B, C, D."""
    a = np.diag([-1 / lag for lag in LAGS]) + np.diag([1 / lag for lag in LAGS[1:]], -1)
    return a, np.array([[1 / LAGS[0]], [0], [0]]), np.array([[0.0, 0, 1]]), np.zeros((1, 1))


def bumpless_loop():
    simulation = start(
        "single-loop",
        f"simulation.scan={SCAN_S}",
        f"plant.lags={list(LAGS)}",
        f"plant.dead_time={DELAY_SCANS * SCAN_S}",
        f"XIC-901.gain={GAIN}",
        f"XIC-901.reset={RESET_S}",
        f"XIC-901.out_low={50 + LIMITS[0]}",
        f"XIC-901.out_high={50 + LIMITS[1]}",
    )
    change(simulation, f"XIC-901.sp+={SETPOINT}")

    def run():
        simulation.advance(SCANS)
        return trace(simulation, "plant.value") - 50

    return run


def python_control_loop():
    """The whole loop as one discrete system: its quickest form, since `interconnect` is far slower."""
    import control

    a, b, *_ = signal.cont2discrete(lags_in_series(), SCAN_S)

    def update(t, state, setpoint, parameters):
        out = min(max(GAIN * (setpoint[0] - state[2]) + state[3], LIMITS[0]), LIMITS[1])
        following = np.empty_like(state)
        following[:3] = a @ state[:3] + b[:, 0] * state[-1]
        following[3] = state[3] + (out - state[3]) * SCAN_S / RESET_S
        following[4] = out
        following[5:] = state[4:-1]
        return following

    loop = control.nlsys(
        update, lambda t, state, *_: state[2:5], inputs=1, outputs=3, states=4 + DELAY_SCANS, dt=SCAN_S
    )
    times = np.arange(SCANS + 1) * SCAN_S
    return lambda: control.input_output_response(loop, times, np.full(len(times), SETPOINT)).outputs[0]


def pathsim_loop():
    """Its own blocks at the same fixed step, with its default solver."""
    from pathsim import Connection, Simulation, blocks

    setpoint, error = blocks.Constant(SETPOINT), blocks.Adder("+-")
    limit = blocks.Function(lambda error, bias: min(max(GAIN * error + bias, LIMITS[0]), LIMITS[1]))
    reset, delay = blocks.PT1(1.0, RESET_S), blocks.Delay(DELAY_SCANS * SCAN_S)
    plant, scope = blocks.StateSpace(*lags_in_series()), blocks.Scope()
    simulation = Simulation(
        [setpoint, error, limit, reset, delay, plant, scope],
        [
            Connection(setpoint, error[0]),
            Connection(error, limit[0]),
            Connection(reset, limit[1]),
            Connection(limit, reset, delay, scope[1]),
            Connection(delay, plant),
            Connection(plant, error[1], scope[0]),
        ],
        dt=SCAN_S,
        log=False,
    )

    def run():
        simulation.run(SCANS * SCAN_S)
        return scope.read()[1][0][: SCANS + 1]

    return run


def bare_loop():
    """A hand-written loop that records nothing but the PV: the floor for Python."""
    a, b, *_ = signal.cont2discrete(lags_in_series(), SCAN_S)
    (a11, _, _), (a21, a22, _), (a31, a32, a33) = a.tolist()
    b1, b2, b3 = b[:, 0].tolist()

    def run():
        first = second = pv = bias = 0.0
        line, values = deque([0.0] * DELAY_SCANS), [0.0]
        for _ in range(SCANS):
            out = min(max(GAIN * (SETPOINT - pv) + bias, LIMITS[0]), LIMITS[1])
            bias += (out - bias) * SCAN_S / RESET_S
            line.append(out)
            drive = line.popleft()
            pv = a31 * first + a32 * second + a33 * pv + b3 * drive
            second = a21 * first + a22 * second + b2 * drive
            first = a11 * first + b1 * drive
            values.append(pv)
        return np.array(values)

    return run


@pytest.mark.parametrize(
    ("rival", "times_as_fast", "agreement"),
    # PathSim integrates the controller continuously, so it differs by about half a scan of dead time.
    [(python_control_loop, 3, 1e-9), (pathsim_loop, 18, 0.005 * SETPOINT), (bare_loop, 0.1, 1e-9)],
)
def test_the_engine_is_quick_beside_other_simulators(rival, times_as_fast, agreement):
    ours = theirs = math.inf
    for _ in range(5):
        seconds, expected = cpu_seconds(rival())
        theirs = min(theirs, seconds)
        seconds, values = cpu_seconds(bumpless_loop())
        ours = min(ours, seconds)
    difference = np.abs(values - expected).max()
    print(
        f"\n{rival.__name__}: {theirs / SCANS * 1e6:.2f} µs a scan; Bumpless {ours / SCANS * 1e6:.2f} µs; "
        f"ratio {theirs / ours:.2f}; largest difference {difference:.1e} %"
    )
    assert difference < agreement
    assert theirs / ours >= times_as_fast


@pytest.mark.parametrize("unit", UNITS)
def test_each_unit_runs_far_faster_than_real_time(unit):
    simulation = start(unit, noise=True)
    seconds = min(cpu_seconds(lambda: simulation.advance(2048))[0] for _ in range(5))
    multiple = 2048 * simulation.scan_s / seconds
    print(f"\n{unit}: {seconds / 2048 * 1e6:.1f} µs a scan, {multiple:,.0f}× real time")
    assert multiple >= (2000 if unit in TRAINING_UNITS else 100)


def seconds_to_backtrack(simulation, distance_s):
    """The mean over places between two checkpoints. The run is brought back to its end each time."""
    end, total = simulation.scan, 0.0
    for offset in range(0, checkpoints.CHECKPOINT_SCANS, checkpoints.CHECKPOINT_SCANS // 4):
        target = end - simulation.scan_at(distance_s)
        target += 32 + offset - target % checkpoints.CHECKPOINT_SCANS
        total += cpu_seconds(lambda target=target: simulation.backtrack(target))[0]
        simulation.advance(end - simulation.scan)
    return total / 4


@pytest.mark.parametrize("unit", ["single-loop", "fired-heater"])
def test_backtrack_is_as_quick_after_a_shift_as_after_ten_minutes(unit):
    short, long = start(unit, noise=True), start(unit, noise=True)
    short.run(600)
    long.run(8 * 3600)
    rounds = [[seconds_to_backtrack(run, 300) for run in (short, long)] for _ in range(3)]
    base, near = np.min(rounds, axis=0)
    far = seconds_to_backtrack(long, 7 * 3600)
    print(
        f"\n{unit}: {base * 1e3:.2f} ms in a 10-minute run; in an 8-hour run {near / base:.2f}× that "
        f"to go back 5 minutes, {far / base:.2f}× to go back 7 hours"
    )
    assert near / base <= 2
    assert far / base <= 2


# In a process of its own: memory that other tests have freed would hide the growth.
LONG_RUN = """
import psutil
from tests.rig import start
simulation = start("fired-heater", noise=True)
for hours in (0, 8, 40, 80):
    simulation.run(hours * 3600 - simulation.time)
    print(psutil.Process().memory_info().rss)
"""


def test_memory_is_bounded_over_eighty_hours():
    done = subprocess.run([sys.executable, "-c", LONG_RUN], cwd=ROOT, capture_output=True, check=True)
    sizes = [int(word) for word in done.stdout.split()]
    at_start, _, after_40, after_80 = sizes
    print("\nMemory after 0, 8, 40 and 80 hours: " + ", ".join(f"{size / 2**20:.0f} MiB" for size in sizes))
    assert after_80 - at_start < 1.75 * history.BUDGET_BYTES + 1.5 * checkpoints.BUDGET_BYTES
    assert after_80 - after_40 < 0.1 * (after_40 - at_start)
