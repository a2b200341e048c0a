import numpy as np
import pytest

from sim.analysis.linear.frequency import margins
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.optimise import iae_map, minimise_iae
from sim.control.forms import Tuning
from sim.engine.text.errors import InputError
from tests.analysis.references import simulate

LOOP = Loop(Process(2, (10,), 2), Controller(Tuning(1, 10)))


class Cancelled(Exception):
    pass


def test_map_agrees_with_a_fine_step_simulation():
    found = iae_map(LOOP, gains=[0.5, 2.5], resets=[5, 12])
    for row, gain in enumerate(found.gains):
        for column, reset in enumerate(found.resets):
            _, pv, _ = simulate(LOOP.retuned(Tuning(gain, reset)), 1, 0, 250, 0.05)
            assert found.iae[row, column] == pytest.approx(abs(pv).sum() * 0.05, rel=0.01)


def test_map_boundary_is_rouths():
    # s(s + 1)³ + K(s + 1/Ti) is stable while K/Ti < (1 + K)(8 − K)/9.
    found = iae_map(Loop(Process(1, (1, 1, 1)), Controller(Tuning(1, 3))))
    gain, reset = np.meshgrid(found.gains, found.resets, indexing="ij")
    room = (1 + gain) * (8 - gain) / 9 - gain / reset
    clear = abs(room) > 2e-3
    assert found.iae.shape == (40, 40)
    assert 0.2 < found.stable.mean() < 0.9
    assert (found.stable == (room > 0))[clear].all()
    assert (np.isnan(found.ms) == ~found.stable).all()
    assert np.nanmin(found.iae * gain / reset) > 0.999


@pytest.mark.parametrize(
    "process",
    [
        LOOP.process,
        Process(1, (), 5),
        Process(-0.02, (3,), 4, kind="integrating"),
        Process(1, (20, 1), 2, kind="runaway"),
        Process(1, (8, 8), lead=-8),
    ],
    ids=["lag", "dead time", "integrating", "runaway", "inverse"],
)
def test_no_tuning_on_a_grid_beats_the_optimum(process):
    loop = Loop(process, Controller(Tuning(1)))
    best = minimise_iae(loop, "PI")
    tuning, around = best.controller.tuning, np.geomspace(0.2, 5, 14)
    assert best.iae <= 1.003 * np.nanmin(iae_map(loop, tuning.gain * around, tuning.reset * around).iae)


def test_proportional_optimum_is_the_least_area_about_the_offset():
    def area(gain):
        _, pv, _ = simulate(LOOP.retuned(Tuning(gain)), 1, 0, 150, 0.05)
        return abs(pv - 2 / (1 + 2 * gain)).sum()

    tuning = minimise_iae(LOOP, "P").controller.tuning
    assert (tuning.reset, tuning.rate) == (0, 0)
    assert area(tuning.gain) < min(area(0.9 * tuning.gain), area(1.1 * tuning.gain))


def test_limit_on_ms_is_met_and_used_up():
    best = minimise_iae(LOOP, "PI", max_ms=1.4)
    assert 1.39 < margins(Loop(LOOP.process, best.controller)).ms <= 1.4
    grid = iae_map(LOOP, np.geomspace(0.4, 2, 20), np.geomspace(3, 15, 20))
    assert best.iae <= grid.iae[grid.ms <= 1.39].min()


def test_limit_on_valve_travel_is_met_and_used_up():
    assert 1.28 < minimise_iae(LOOP, "PID", max_travel=1.3).valve_travel <= 1.3


def test_parallel_form_reaches_the_same_optimum_as_standard():
    parallel = minimise_iae(LOOP.retuned(Tuning(1, form="parallel")), "PI", "setpoint")
    assert parallel.controller.tuning.form == "parallel"
    assert parallel.iae == pytest.approx(minimise_iae(LOOP, "PI", "setpoint").iae, rel=1e-3)


@pytest.mark.parametrize(
    ("loop", "limits", "cause"),
    [
        (LOOP, {"max_travel": 0.5}, "within the limits"),
        (LOOP, {"max_ms": 0.9}, "above 1"),
        (Loop(Process(1, (5,)), LOOP.controller), {}, "no minimum"),
        (Loop(Process(1, (5,), 6, kind="runaway"), LOOP.controller), {}, "runaway"),
    ],
)
def test_an_impossible_search_says_why(loop, limits, cause):
    with pytest.raises(InputError, match=cause):
        minimise_iae(loop, **limits)


@pytest.mark.parametrize("job", [iae_map, minimise_iae])
def test_progress_rises_and_can_cancel(job):
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if fraction > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        job(LOOP, progress=progress)
    assert len(seen) > 3
    assert seen == sorted(seen)
