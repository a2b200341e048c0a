import math
import threading

import numpy as np
import pytest
from pytest import approx

from sim.engine.commands import Command
from sim.engine.runner import MAX_SPEED, Runner
from sim.engine.text.errors import InputError
from tests.engine.runs import SCRIPT, eventful, faulty, play, table
from tests.loops import loop


class Clock:
    now = 100.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


def running(simulation, clock, speed=1, **more):
    runner = Runner(simulation, clock, **more)
    runner.set_speed(speed)
    runner.run()
    return runner


def let_pass(runner, clock, seconds, tick=0.05):
    for _ in range(round(seconds / tick)):
        clock.now += tick
        while runner.pump() == 0:
            pass
    return runner.frame


@pytest.mark.parametrize("speed", [0.5, 1, 20, 100])
def test_it_keeps_pace_with_the_clock(clock, speed):
    frame = let_pass(running(loop(), clock, speed), clock, 4)
    assert (frame.time, frame.speed_reached) == (approx(4 * speed), approx(speed, rel=0.1))


def test_it_waits_until_the_next_scan_is_due(clock):
    runner = running(loop(), clock)
    clock.now += 0.03
    assert runner.pump() == approx(0.07)


def test_after_a_suspend_it_catches_up_a_quarter_second_at_most(clock):
    runner = running(loop(), clock, 20)
    assert let_pass(runner, clock, 3600, tick=3600).time == approx(0.25 * 20, abs=0.11)
    assert let_pass(runner, clock, 1).time == approx(1.25 * 20, abs=0.11)


def test_time_spent_paused_is_not_owed(clock):
    runner = running(loop(), clock)
    let_pass(runner, clock, 1)
    runner.pause()
    assert (let_pass(runner, clock, 50, tick=10).state, runner.pump()) == ("paused", None)
    runner.run()
    assert let_pass(runner, clock, 1).time == approx(2)


def test_step_pauses_and_advances_so_many_scans(clock):
    runner = running(loop(), clock)
    runner.step(3)
    assert (runner.frame.scan, runner.frame.state) == (3, "paused")


def test_it_finishes_exactly_at_its_end(clock):
    runner = running(loop(), clock, 100, end_scan=333)
    let_pass(runner, clock, 1)
    runner.step()
    assert (runner.frame.scan, runner.frame.state) == (333, "finished")


def test_backtrack_and_reset_pause_on_a_new_branch_and_leave_old_frames_alone(clock):
    runner = running(loop(), clock, 20)
    first = runner.frame
    runner.apply(Command("C.sp", 60))
    old = let_pass(runner, clock, 2)
    runner.backtrack(123)
    assert (runner.frame.scan, runner.frame.state, runner.frame.branch) == (123, "paused", 1)
    runner.reset()
    assert (runner.frame.values, runner.frame.journal(), runner.frame.branch) == (first.values, [], 2)
    assert (old.values["C.sp"], len(old.journal())) == (60, 1)


def test_a_model_failure_stops_the_run_with_its_history_until_a_backtrack(clock):
    runner = running(faulty(lambda: math.inf, at_scan=50), clock, 20)
    frame = let_pass(runner, clock, 3)
    assert (frame.state, frame.scan, runner.simulation.history.last_scan) == ("failed", 49, 49)
    assert "broken.value" in frame.message and math.isfinite(frame.values["broken.value"])
    runner.backtrack(20)
    assert (runner.frame.state, runner.frame.message) == ("paused", "")


@pytest.mark.parametrize("where", ["supervisors", "listeners"])
def test_a_fault_in_a_watcher_pauses_the_run(clock, where):
    runner = running(loop(), clock)
    errors = []
    runner.on_error = errors.append
    (runner.supervisors if where == "supervisors" else runner.simulation.listeners).append(lambda *_: 1 / 0)
    frame = let_pass(runner, clock, 1)
    assert (frame.state, frame.scan) == ("paused", 1)
    assert "division by zero" in frame.message
    assert [type(error) for error in errors] == [ZeroDivisionError]


def scripted(runner):
    """Have a supervisor give the script's commands. The event that is returned is set at the end of the run."""
    waiting, finished = dict(SCRIPT), threading.Event()

    def supervise(simulation):
        simulation.apply(*waiting.pop(simulation.scan, ()))
        if simulation.scan == runner.end_scan:
            finished.set()
        return min(waiting, default=None)

    runner.supervisors.append(supervise)
    return finished


@pytest.mark.parametrize("speed", [5, 100, MAX_SPEED])
def test_speed_changes_no_number(clock, speed):
    runner = Runner(eventful(), clock, end_scan=1200)
    scripted(runner)
    runner.set_speed(speed)
    runner.run()
    let_pass(runner, clock, 70, tick=0.13)
    assert np.array_equal(table(runner.simulation), table(play(eventful(), 1200)))


def test_the_thread_gives_the_same_numbers_whenever_commands_arrive():
    runner = Runner(eventful(), end_scan=4000)
    finished = scripted(runner)
    runner.start()
    try:
        runner.set_speed(MAX_SPEED)
        runner.run()
        for gain in (0.6, 0.7, 0.9):
            runner.apply(Command("FIC-2.gain", gain))
        with pytest.raises(InputError, match="only the instructor"):
            runner.apply(Command("FV-2.stuck", True))
        assert finished.wait(60)
        assert runner.call(lambda _: threading.current_thread()) is not threading.current_thread()
    finally:
        runner.close()
    alone = eventful()
    alone.replay(runner.frame.journal(), 4000)
    assert np.array_equal(table(runner.simulation), table(alone))


def test_while_giving_way_the_thread_takes_commands_but_runs_no_scan():
    runner = Runner(loop(), end_scan=5000)
    finished = threading.Event()
    runner.supervisors.append(lambda simulation: finished.set() if simulation.scan == 5000 else None)
    runner.start()
    try:
        with runner.giving_way():
            runner.set_speed(MAX_SPEED)
            runner.run()
            assert [runner.call(lambda simulation: simulation.scan) for _ in range(50)] == [0] * 50
        assert finished.wait(60)
    finally:
        runner.close()
