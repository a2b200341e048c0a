"""Nobody is left stranded in a lesson. Each test's id starts with the lesson's name, for `-k`."""

import os

import pytest

from sim.training.scenario import load_scenario
from tests.course.clumsy import HABITS, Clumsy
from tests.course.test_lessons import LESSONS, report


def assert_looked_after(lesson, habit, seed):
    trainee = Clumsy(load_scenario(lesson), habit, seed)
    try:
        trainee.blunder()
        taken, results = trainee.recover(), trainee.results
    finally:
        trainee.close()
    print(f"offers taken: {taken}; {results.verdict}")
    # What was missed in a drill is held back until its end, so no way back can allow for it.
    if taken and trainee.session.scenario.secrets is None:
        assert results.passed, "\n".join([report(results), *trainee.story])
    assert results.ended or taken is None


@pytest.mark.parametrize(
    ("lesson", "habit"),
    [("manual-control", "reckless"), ("inverse-response", "dawdling"), ("faceplate", "wrong")],
)
def test_a_clumsy_trainee_comes_to_the_debrief_or_to_a_way_back_that_works(lesson, habit):
    assert_looked_after(lesson, habit, 1)


@pytest.mark.sweep
@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("lesson", LESSONS)
def test_so_it_is_in_every_lesson_whatever_the_habit(lesson, habit):
    """CLUMSY_SEED in the environment tries other blunders."""
    assert_looked_after(lesson, habit, int(os.environ.get("CLUMSY_SEED", "1")))
