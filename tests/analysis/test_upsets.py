import pytest

from sim.analysis.upsets import LoopPaths, UpsetLog
from sim.engine.commands import Command
from tests.rig import start

IE_A_PERCENT = 22 / 1.5  # Ti/Kc of the sandbox


def logged(*timed_commands):
    run = start("single-loop")
    for wait_s, command in timed_commands:
        run.apply(command)
        run.run(wait_s)
    log = UpsetLog(run.history, run.parameters, LoopPaths.of(run.blocks["XIC-901"]), 600)
    log.note(run.journal, "off")
    log.update()
    return log


def test_quick_clicks_are_one_upset_and_a_retune_is_none():
    step = Command("plant.load", 5, "add")
    (row,) = logged((1, step), (400, step), (100, Command("XIC-901.gain", 1))).rows
    assert (row.entry.before, row.entry.after) == (0, 10)
    assert row.outcome.ie == pytest.approx(10 * IE_A_PERCENT, rel=1e-3)


def test_an_upset_is_compared_with_the_last_one_like_it_over_the_same_time():
    log = logged(*((wait_s, Command("plant.load", load)) for wait_s, load in ((500, 4), (500, 0), (30, 8))))
    assert log.forerunner(log.latest) is log.rows[0]
    this, last = log.compare(log.latest, log.rows[0])
    assert this.length_s == pytest.approx(last.length_s) and this.iae == pytest.approx(2 * last.iae, rel=1e-3)


def test_a_long_pulse_is_measured_until_it_is_taken_back():
    (row,) = logged((590, Command("plant.load", 10, "add", "pulse", 300))).rows
    assert row.outcome.ie == pytest.approx(10 * IE_A_PERCENT, rel=1e-3)
