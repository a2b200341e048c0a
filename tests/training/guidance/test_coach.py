"""The pace of a lesson, what its steps wait for, and the way back. The unit's scan is 0.1 s."""

import math

import pytest

from sim.engine.text.errors import ErrorCode, InputError
from sim.training.play.seat import Seat
from sim.training.play.session import Session
from sim.training.records.record import read_record
from sim.training.records.replay import Replay
from sim.training.scenario import scenario_from_text
from tests.course.clumsy import Sitting

HEAD = 'extends = "single-loop"\nduration = 200\nspeed = 5\n'
WATCH = '{ text = "Watch", delay = 20.3, point = "trend" }'
ASK = '{ name = "ask", text = "?", choices = ["a", "b"], answer = "a" }'
STEER = '{ name = "steer", text = "Steer", delay = 30, point = "XIC-901.sp" }'
LAST = '{ text = "End" }'
STAY = '{ kind = "never", text = "Stay in AUTO", when = "XIC-901.mode = manual", required = true }'
TRIP = '[block.trip]\ntype = "trip"\ncauses.High = { input = "XT-901.pv", above = 60 }\n'


def lesson(*steps, more="", format=2):
    return scenario_from_text(f"format = {format}\n{HEAD}step = [{', '.join(steps)}]\n{more}")


@pytest.fixture
def sit():
    sittings = []

    def sit(*steps, **keywords):
        sittings.append(Sitting(lesson(*steps, **keywords)))
        return sittings[-1]

    yield sit
    for sitting in sittings:
        sitting.close()


def go(trainee, real_s=600):
    trainee.hurry()
    trainee.run()
    trainee.wait(real_s)
    return trainee.seat.frame


def test_the_run_slows_at_the_very_scan_and_stays_slow_for_a_trainee(sit):
    trainee = sit(WATCH, STEER, LAST)
    seat = trainee.seat
    trainee.hurry()
    seat.run()
    while seat.frame.speed == math.inf:
        trainee.live.runner.pump()
    assert (seat.frame.scan, seat.frame.speed) == (203, 5)
    seat.set_speed(100)
    assert seat.frame.speed == 5 and seat.speed_limit.reason
    Seat(trainee.session, "instructor").set_speed(100)
    assert seat.frame.speed == 100


@pytest.mark.parametrize(
    ("keys", "speed", "most"),
    [
        ('delay = 99, point = "trend"', math.inf, math.inf),
        ('delay = 99, point = "trend", speed = 20', 20, math.inf),
        ('delay = 99, point = "trend", max_speed = 1', 1, 1),
        ('delay = 99, point = "XIC-901.sp", max_speed = "max"', math.inf, math.inf),
        ('when = "XIC-901.mode = manual"', 5, 25),
        ('button = "Go", pause = false', 5, 25),
    ],
)
def test_a_step_takes_and_limits_the_speed_by_what_it_says_or_does(sit, keys, speed, most):
    trainee = sit(WATCH, f'{{ text = "Next", {keys} }}')
    trainee.hurry()
    trainee.run()
    while trainee.results.step.text != "Next":
        trainee.live.runner.pump()
    assert (trainee.seat.frame.speed, trainee.seat.speed_limit.most) == (speed, most)


def test_a_pause_for_a_question_keeps_the_speed_that_was_chosen_for_watching(sit):
    trainee = sit(WATCH, ASK, WATCH)
    assert go(trainee).scan == 203
    trainee.set("question:ask.answer", "a")
    assert (trainee.seat.frame.state, trainee.seat.frame.speed) == ("running", math.inf)


def test_dawdling_pauses_the_run_but_never_ends_the_lesson_and_the_record_replays(sit):
    trainee = sit(ASK)
    for spell in range(1, 11):
        assert go(trainee).scan == 500 * spell
        assert trainee.setback.codes == ("overdue",) and not trainee.results.ended
    trainee.set("question:ask.answer", "a")
    trainee.seat.flush_record()
    assert trainee.results.passed and not Replay(read_record(trainee.seat.record_path)).verify()


def test_a_run_without_a_person_ends_at_the_duration():
    session = Session(lesson(ASK))
    session.run()
    assert session.ended and session.simulation.scan == 2000


def test_a_format_1_lesson_runs_out_and_leads_back_with_its_answers_unrevealed(sit):
    trainee = sit(WATCH, STEER.replace("delay = 30", 'when = "XIC-901.sp > 55"'), ASK, format=1)
    while not trainee.results.ended:
        go(trainee)
    assert (trainee.seat.frame.scan, trainee.setback.codes) == (2000, ("time",))
    assert not trainee.results.steps[2].question.right_answer
    assert not trainee.seat.costs_credit(trainee.setback.back)
    trainee.seat.go_back(trainee.setback.back)
    trainee.set("XIC-901.sp", 56)
    trainee.set("question:ask.answer", "a")
    assert trainee.results.passed and not trainee.seat.no_credit


def test_a_broken_premise_leads_back_to_where_it_held_and_clears_when_it_is_put_right(sit):
    needs = '{ text = "Low gain", delay = 50, premise = "XIC-901.gain < 2", otherwise = "Too much gain." }'
    trainee = sit(WATCH, WATCH, WATCH, needs)
    trainee.seat.step(250)
    trainee.set("XIC-901.gain", 2.5)
    assert go(trainee).scan == 609
    setback = trainee.setback
    assert (setback.text, setback.back.step, setback.back.scan) == ("Too much gain.", 1, 203)
    trainee.set("XIC-901.gain", 1)
    assert trainee.setback is None and trainee.seat.frame.state == "running"


def test_going_back_works_where_backtrack_is_locked_and_keeps_a_wrong_answer_and_the_credit(sit):
    more = f'objective = [{STAY}]\npass_mark = 50\nlocks.tools = ["backtrack"]'
    trainee = sit(WATCH, STEER, ASK, '{ text = "On", delay = 9, back_to = "steer" }', more=more)
    go(trainee)
    trainee.set("question:ask.answer", "b")
    trainee.set("XIC-901.mode", "manual")
    go(trainee)
    way = trainee.setback.back
    assert (trainee.setback.codes, way.step, trainee.seat.costs_credit(way)) == (("required",), 1, False)
    trainee.seat.go_back(way)
    with pytest.raises(InputError) as refused:
        trainee.seat.go_back(way)
    assert refused.value.code is ErrorCode.NOT_ALLOWED
    go(trainee)
    assert (trainee.results.passed, trainee.results.score, trainee.seat.no_credit) == (True, 50, ())


def test_a_wrong_answer_is_asked_again_only_when_nothing_else_will_do_and_with_a_warning(sit):
    trainee = sit(LAST, ASK, WATCH)
    trainee.set("step:step-1.press", True)
    trainee.set("question:ask.answer", "b")
    way = trainee.setback.back
    assert trainee.setback.codes == ("score",) and trainee.seat.costs_credit(way)
    trainee.seat.go_back(way)
    assert trainee.results.step.question.open
    trainee.set("question:ask.answer", "a")
    assert go(trainee).state == "finished" and trainee.results.passed and trainee.seat.no_credit


def test_going_on_anyway_reaches_the_debrief_and_a_second_failure_offers_to_go_further_back(sit):
    trainee = sit(STEER, STEER.replace('"steer"', '"again"'), more=f"objective = [{STAY}]")
    for further in (None, 0):
        trainee.seat.step(310 - trainee.seat.frame.scan)
        trainee.set("XIC-901.mode", "manual")
        go(trainee)
        setback = trainee.setback
        assert (setback.back.here, setback.further and setback.further.step) == (True, further)
        if further is None:
            trainee.seat.go_back(setback.back)
    trainee.seat.go_on()
    trainee.wait(600)
    assert trainee.results.ended and trainee.setback is None


@pytest.mark.parametrize(
    "more",
    [
        f"objective = [{STAY.replace('required', 'hidden = true, required')}]",
        f"objective = [{STAY}]\nevent = [{{ at = 1, hidden = true, set = {{ XT-901.bias = 1 }} }}]",
        'event = [{ name = "test", after = "steer", repeat = true, button = "Test" }]\n'
        'objective = [{ kind = "never", when = "time > 0", from = "test", length = 1, required = true }]',
    ],
)
def test_a_miss_that_is_held_back_or_can_be_tried_again_is_no_setback(sit, more):
    trainee = sit(STEER, LAST, more=more)
    trainee.set("XIC-901.mode", "manual")
    go(trainee)
    for offered in trainee.results.buttons:
        trainee.seat.send(offered.command)
    trainee.seat.step(50)
    assert trainee.session.results(instructor=True).objectives[0].status == "missed"
    assert trainee.setback is None


@pytest.mark.parametrize(("more", "codes"), [("", ("trip",)), ("expects_trip = true\n", None)])
def test_a_trip_is_a_setback_unless_it_is_expected(sit, more, codes):
    trainee = sit(STEER.replace("30", "1"), WATCH, WATCH, WATCH, LAST, more=more + TRIP)
    trainee.set("XIC-901.sp", 80)
    assert go(trainee).values["trip.tripped"]
    assert (trainee.setback and trainee.setback.codes) == codes
    assert not codes or trainee.setback.back.step == 0


@pytest.mark.parametrize(
    ("keys", "event", "code", "ends_s"),
    [
        ("delay = 40", "at = 1", "clock", 40),
        ('after = "peak", delay = 5', "at = 10", "clock", 45),
        ('after = "peak"', "at = 10, hidden = true", "plant", None),
        ('after = "peak"', 'button = "Test"', "button", None),
        ('when = "XIC-901.mode = auto for 60 s"', "at = 1", "hold", 60),
        ('when = "XIC-901.mode = manual"', "at = 1", "work", None),
        ('when = "XIC-901.pv > 70"', "at = 1", "plant", None),
    ],
)
def test_a_wait_is_counted_down_where_its_end_is_known_and_no_secret(sit, keys, event, code, ends_s):
    more = (
        f'event = [{{ name = "load", {event}, add = {{ plant.load = 1 }} }}]\n'
        'objective = [{ name = "peak", kind = "peak", from = "load", length = 30 }]'
    )
    trainee = sit(f'{{ text = "Wait", {keys} }}', more=more)
    trainee.seat.step(120)
    wait = trainee.seat.guidance.wait
    assert (wait.code, wait.ends_s) == (code, pytest.approx(ends_s))
    if ends_s:
        assert go(trainee).time == pytest.approx(ends_s)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('premise = "XIC-901.gain < 2"', "go together"),
        ('premise = "XIC-9.gain < 2", otherwise = "No."', "XIC-901"),
        ('back_to = "steer"', "not this step or an earlier one"),
        ("speed = 20, max_speed = 5", "above max_speed"),
        ('speed = "fast"', "a speed is a number"),
        ("patience = 0", "above 0"),
    ],
)
def test_a_bad_key_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        Session(lesson(f'{{ text = "A", {keys} }}', STEER))
