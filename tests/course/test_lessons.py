"""What must hold for every built-in lesson. Each test's id starts with the lesson's name, for `-k`."""

import re
import tomllib

import pytest

from sim.training.files.library import built_in, built_in_paths
from sim.training.files.schema import FORMAT, TOOLS
from sim.training.play.session import Session, validate
from sim.training.scenario import load_scenario
from tests.course.quoted import played

MODULES = ("operating", "feedback", "tuning", "limits", "feedforward", "drills")
LESSONS = {path.stem: path for path in sorted(built_in_paths().values()) if path.parent.name != "units"}
SWEEP_SEEDS = (1, 2, 3, 4, 5)
MOST_WORDS = {"briefing": 60, "step": 45, "choice": 12}  # what the guide's column has room for

every_lesson = pytest.mark.parametrize("lesson", LESSONS)


def mistakes_in(path):
    """Read from the file alone, so that one broken lesson does not stop the others being collected."""
    try:
        return list(tomllib.loads(path.read_text(encoding="utf-8")).get("mistake", {}))
    except tomllib.TOMLDecodeError:
        return []


def words(text):
    return sum(any(map(str.isalnum, word)) for word in text.split())


def report(results):
    missed = [
        f"{item.text}: {item.measured}, {item.goal}" for item in results.objectives if item.status != "met"
    ]
    return f"{results.verdict} Score {results.score}. Missed: {missed}"


def assert_full_marks(session):
    results = session.results(instructor=True)
    assert results.passed and results.score == 100, report(results)
    assert "(not measured)" not in results.debrief and "(no answer)" not in results.debrief


def assert_failed(session):
    results = session.results(instructor=True)
    assert results.ended and not results.passed, report(results)


def waits_for_a_click(step):
    return step is not None and (step.button is not None or step.question is not None)


@every_lesson
def test_the_solution_earns_full_marks_with_a_trainees_rights(lesson):
    assert_full_marks(played(lesson))


@every_lesson
def test_doing_nothing_fails(lesson):
    """A step that waits for a click blocks the pass for good, so only the sweep sits out the hours after it."""
    session = Session(load_scenario(lesson), seed=0)
    while not session.ended and not waits_for_a_click(session.results().step):
        session.run(session.simulation.scan + 200)
    results = session.results(instructor=True)
    assert not results.passed, report(results)


@pytest.mark.parametrize(
    ("lesson", "mistake"),
    [(name, mistake) for name, path in LESSONS.items() for mistake in mistakes_in(path)],
)
def test_the_typical_mistake_fails(lesson, mistake):
    assert_failed(played(lesson, mistake))


@pytest.mark.parametrize("lesson", [name for name, path in LESSONS.items() if path.parent.name == "drills"])
def test_the_mistakes_of_the_case_that_was_drawn_fail(lesson):
    mistakes = played(lesson).scenario.exercise.mistakes
    assert mistakes
    for mistake in mistakes:
        assert_failed(played(lesson, mistake))


@every_lesson
def test_a_lesson_is_of_the_present_format(lesson):
    assert tomllib.loads(LESSONS[lesson].read_text(encoding="utf-8"))["format"] == FORMAT


@every_lesson
def test_a_lesson_has_all_its_parts(lesson):
    scenario = load_scenario(lesson)
    validate(scenario)
    exercise = scenario.exercise
    assert {"title", "summary", "briefing", "duration", "speed"} <= scenario.files[-1].raw.keys()
    assert scenario.speed in (1, 5, 20, 100)
    assert exercise.steps or exercise.questions
    assert exercise.hints or any(step.table.hint for step in exercise.steps.values())
    assert any(item.weight for item in played(lesson).results(instructor=True).objectives)
    assert any(part.file is scenario.files[-1] for part in scenario.debrief)
    assert exercise.mistakes
    assert all(each.table.text for each in exercise.objectives.values())  # or a report shows its name


@every_lesson
def test_a_step_that_asks_for_an_action_points_at_something_within_reach(lesson):
    session = played(lesson)
    exercise = session.scenario.exercise
    actions = (placed.table for placed in exercise.solution)
    acted_on = {action.on for action in actions if action.set or action.add or action.scale}
    for name, step in exercise.steps.items():
        point = step.table.point
        assert point or name not in acted_on, f"{name} points at nothing"
        if point in TOOLS:
            assert session.may_use(point), f"{name} points at a locked tool"
        elif "." in point:
            assert session.shown_as(point), f"{name} points at something hidden"


@every_lesson
def test_texts_fit_the_guide(lesson):
    scenario = load_scenario(lesson)
    exercise = scenario.exercise
    asked = [placed.table for placed in {**exercise.steps, **exercise.questions}.values()]
    texts = [("briefing", scenario.briefing), *(("step", table.text) for table in asked)]
    texts += [("choice", choice) for table in asked for choice in table.choices]
    assert [(words(text), text) for kind, text in texts if words(text) > MOST_WORDS[kind]] == []


@every_lesson
def test_the_debrief_quotes_the_trainees_own_run(lesson):
    debrief = " ".join(part.table.debrief for part in load_scenario(lesson).debrief)
    assert re.search(r"\{[A-Za-z][\w.-]*\}", debrief)


def test_lessons_have_names_titles_and_places_of_their_own():
    folder = next(iter(LESSONS.values())).parents[2]
    assert len([*folder.glob("units/**/*.toml"), *folder.glob("lessons/**/*.toml")]) == len(built_in_paths())
    lessons = [entry for entry in built_in() if entry.kind == "lesson"]
    assert len({entry.title for entry in lessons}) == len({entry.order for entry in lessons}) == len(LESSONS)
    for entry in lessons:
        assert entry.summary and entry.order // 100 == MODULES.index(entry.module) + 1, entry.name


@pytest.mark.sweep
@every_lesson
def test_the_verdicts_hold_for_five_seeds_and_every_case(lesson):
    scenario = load_scenario(lesson)
    for seed in dict.fromkeys([*SWEEP_SEEDS, *map(scenario.seed_for, scenario.cases)]):
        print(f"seed {seed}")  # shown with a failure
        session = Session(scenario, seed)
        session.play()
        assert_full_marks(session)
        idle = Session(scenario, seed)
        idle.run()
        assert_failed(idle)
        for mistake in session.scenario.exercise.mistakes:
            wrong = Session(scenario, seed)
            wrong.play(mistake)
            assert_failed(wrong)
