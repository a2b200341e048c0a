"""Slips that a first-time trainee makes, and what the lessons then say. Each id holds the lesson's name, for `-k`."""

import re
from contextlib import closing

import pytest

from sim.engine.commands import parse_change
from sim.training.play.player import Player
from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from tests.course.clumsy import Sitting
from tests.course.test_drills_numbers import DRILLS
from tests.course.test_lessons import every_lesson


def at_step(lesson, name):
    """Seated, with the solution played until this step has come up."""
    sitting = Sitting(load_scenario(lesson))
    simulation, exercise = sitting.session.simulation, sitting.session.scenario.exercise
    runner = sitting.live.runner
    player = Player(simulation, exercise, [each for each in exercise.solution if each.table.on != name])

    def play(simulation):
        if simulation[f"step:{name}.active"]:
            return runner.pause() if runner.pace[0] else None
        player(simulation)
        return simulation.scan + 5

    runner.supervisors.insert(0, play)
    while not simulation[f"step:{name}.active"]:
        assert not simulation[f"step:{name}.count"] and not sitting.errors
        sitting.hurry()
        sitting.run()
        sitting.wait(5)
    runner.supervisors.remove(play)
    sitting.seat.set_speed(sitting.session.scenario.speed)
    return closing(sitting)


def do(sitting, *changes):
    for change in changes:
        sitting.seat.send(parse_change(change))


def press_on(sitting, until):
    """Run, whatever the guide says."""
    for _ in range(2000):
        if until():
            return
        sitting.run()
        sitting.wait(0.25)
    raise AssertionError(f"it stays at {sitting.results.step}")


@pytest.mark.parametrize(
    ("lesson", "step", "slip", "seconds", "amends", "question"),
    [
        ("step-test", "bump", ["AIC-551.out=70"], 240, ["AIC-551.out=60"], "rise"),
        ("short-cut", "bump", ["XIC-901.mode=manual", "XIC-901.out=70"], 60, ["XIC-901.out=60"], "wait"),
        ("short-cut", "watch", ["XIC-901.out=70"], 60, ["XIC-901.out=60"], "wait"),
        ("pi-pid-pidtau", "bump", ["XIC-901.out=55"], 15, ["XIC-901.out=60"], "sum"),
        ("inverse-response", "bump", ["XIC-901.out=53"], 4, ["XIC-901.out=60"], "wrong-way"),
        ("inverse-response", "watch", ["XIC-901.out=70"], 4, ["XIC-901.out=60"], "wrong-way"),
        ("manual-control", "bump", ["TIC-101.out=76"], 90, ["TIC-101.out=71"], "gain"),
        ("heater-feedforward", "feed-watch", ["TIC-101.mode=auto"], 90, ["TIC-101.mode=manual"], "feed-time"),
    ],
)
def test_a_spoiled_step_test_is_told_at_its_question_with_a_way_back_to_before_the_slip(
    lesson, step, slip, seconds, amends, question
):
    with at_step(lesson, step) as sitting:
        simulation = sitting.session.simulation
        came_up = simulation.time
        press_on(sitting, lambda: simulation.time > came_up)
        slipped = simulation.time
        do(sitting, *slip)
        press_on(sitting, lambda: simulation.time >= slipped + seconds)
        assert "premise" in sitting.setback.codes
        do(sitting, *amends)
        press_on(sitting, lambda: sitting.results.step.name == question)
        assert "premise" in sitting.setback.codes
        sitting.seat.go_back(sitting.setback.back)
        assert sitting.results.step.name == step and sitting.setback is None


def test_step_test_forgives_a_wrong_output_that_is_put_right_before_the_plant_runs():
    with at_step("step-test", "bump") as sitting:
        do(sitting, "AIC-551.out=70", "AIC-551.out=60")
        press_on(sitting, lambda: sitting.results.step.name == "rise")
        assert sitting.setback is None


def test_manual_control_warns_as_soon_as_auto_is_pressed_and_forgives_the_slip():
    with at_step("manual-control", "hold") as sitting:
        sitting.run()
        do(sitting, "TIC-101.mode=auto")
        assert sitting.setback.codes == ("premise",) and sitting.seat.frame.state == "paused"
        do(sitting, "TIC-101.mode=manual")
        sitting.wait(20)
        assert sitting.setback is None and sitting.seat.frame.state == "running"


def test_runaway_stands_still_until_the_gain_of_60_has_been_lowered():
    with at_step("runaway", "retune") as sitting:
        assert sitting.seat.guidance.held and not sitting.results.step.button.enabled
        do(sitting, "TIC-801.gain=15")
        assert sitting.seat.frame.state == "paused" and sitting.results.step.button.enabled


def test_self_regulation_is_failed_by_a_ratio_that_was_won_with_tank_a_in_manual():
    session = Session(load_scenario("self-regulation"), 0)
    session.play("tank-a-in-manual")
    results = session.results()
    status = {each.name: each.status for each in results.objectives}
    assert (status["area"], status["fair"], results.passed) == ("met", "missed", False)


def test_heater_trip_lists_the_work_objective_from_the_start_and_names_the_needless_order():
    scenario = load_scenario("heater-trip")
    session = Session(scenario, scenario.seed_for("meter"))
    assert "needless" in [each.name for each in session.results().objectives]
    session.play("believing-the-first-out")
    results = session.results()
    (needless,) = (each for each in results.objectives if each.name == "needless")
    assert (needless.status, needless.measured) == ("missed", "you pressed “Start the spare feed pump”")
    assert "Needless work that you ordered: “Start the spare feed pump”." in results.debrief


@pytest.mark.parametrize("drill", DRILLS)
def test_a_drill_that_scores_more_than_it_lists_says_so_in_its_briefing(drill):
    session = Session(load_scenario(drill), 0)
    unlisted = len(session.results(instructor=True).objectives) - len(session.results().objectives)
    assert not unlisted or "scored" in session.scenario.briefing


@every_lesson
def test_a_step_that_needs_several_settings_says_what_it_waits_for(lesson):
    session = Session(load_scenario(lesson), 0)
    for name, placed in session.scenario.exercise.steps.items():
        paths = set(re.findall(r"[A-Za-z][\w-]*\.\w+", placed.table.when or ""))
        settings = [path for path in paths if path in session.parameters and session.may_change(path)]
        assert len(settings) < 2 or placed.table.waiting, name
