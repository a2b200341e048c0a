"""A seat needs no window: the same rules hold for whoever sits at it."""

import pytest

from sim.analysis.plant_tests.conductor import Plan
from sim.analysis.plant_tests.methods import PROCEDURES
from sim.engine.commands import Command
from sim.engine.text.errors import ErrorCode, InputError
from sim.training.play.seat import Seat
from sim.training.play.session import Session
from sim.training.records.record import read_record
from sim.training.records.recorder import Recorder
from sim.training.scenario import scenario_from_text

FREE = 'format = 2\nextends = "single-loop"\n'
EXERCISE = f"""{FREE}duration = 100
locks = {{ lock = ["XIC-901.gain"], tools = ["workbench", "backtrack"] }}
objective = [{{ kind = "peak", max = 4 }}]
"""
FAULT = Command("XT-901.bias", 5)


@pytest.fixture
def seats():
    lives = []

    def sit(text):
        session = Session(scenario_from_text(text))
        lives.append(session.go_live(Recorder(session), lambda: 0.0))
        return Seat(session, "trainee"), Seat(session, "instructor")

    yield sit
    for live in lives:
        live.close()


@pytest.mark.parametrize(
    "request_",
    [
        lambda seat: seat.send(Command("XIC-901.gain", 2)),
        lambda seat: seat.send(FAULT),
        lambda seat: seat.send(Command("XIC-901.sp", 55), hidden=True),
        lambda seat: seat.check("XIC-901.gain", 2),
        lambda seat: seat.schedule(FAULT, 10),
        lambda seat: seat.unschedule([FAULT.path]),
        lambda seat: seat.mark("here"),
        lambda seat: seat.starting_point(),
        lambda seat: seat.backtrack(5),
        lambda seat: seat.start_test("XIC-901", PROCEDURES["step"].run, Plan()),
    ],
)
def test_what_a_trainee_is_refused_has_a_code_changes_nothing_and_is_the_instructors_to_do(seats, request_):
    trainee, instructor = seats(EXERCISE)
    trainee.step(10)
    before = dict(trainee.frame.values), trainee.frame.scan, trainee.frame.journal_length
    with pytest.raises(InputError) as refused:
        request_(trainee)
    assert refused.value.code is ErrorCode.NOT_ALLOWED
    assert (dict(trainee.frame.values), trainee.frame.scan, trainee.frame.journal_length) == before
    request_(instructor)


def test_each_command_is_journalled_with_its_source_and_a_hidden_fault_is_the_instructors_alone(seats):
    trainee, instructor = seats(EXERCISE)
    trainee.send(Command("XIC-901.sp", 55))
    instructor.send(FAULT, hidden=True)
    instructor.schedule(Command(FAULT.path, 0), 5)
    frame = trainee.frame
    assert [entry.source for entry in instructor.journal(frame)] == ["trainee", "instructor"]
    assert [entry.command.path for entry in trainee.journal(frame)] == ["XIC-901.sp"]
    assert FAULT.path not in trainee.values(frame) and instructor.values(frame)[FAULT.path] == 5
    assert (len(trainee.scheduled), len(instructor.scheduled)) == (0, 1)
    trainee.step(trainee.session.simulation.scan_at(6))
    trainee.flush_record()
    sources = [action.source for action in read_record(trainee.record_path).journal]
    assert sources == ["trainee", "instructor", "instructor"]


def test_nothing_is_commanded_once_an_exercise_is_over(seats):
    for seat in seats(EXERCISE):
        seat.step(10_000)
        with pytest.raises(InputError) as refused:
            seat.send(Command("XIC-901.sp", 55))
        assert refused.value.code is ErrorCode.RUN_OVER


def test_in_free_play_a_trainee_may_rebuild_the_unit_but_not_break_it(seats):
    trainee, _ = seats(FREE)
    assert trainee.needs_restart("simulation.scan") and not trainee.may_change(FAULT.path)
    assert trainee.restarted(Command("simulation.scan", 0.25)).history.scan_s == 0.25
    in_an_exercise, _ = seats(EXERCISE)
    with pytest.raises(InputError) as refused:
        in_an_exercise.restarted(Command("simulation.scan", 0.25))
    assert refused.value.code is ErrorCode.NOT_ALLOWED


def test_taking_the_instructors_view_is_noted_but_an_instructor_elsewhere_is_not(seats):
    trainee, instructor = seats(EXERCISE)
    instructor.step(4)
    assert trainee.session.instructor_views == []
    trainee.changed_to("instructor").changed_to("trainee")
    assert trainee.session.instructor_views == [4]
