"""Which passes count in the course, and what the record and the gradebook say of those that do not."""

import shutil

import pytest

from sim.engine.commands import Command
from sim.training.grades.grading import grade, grade_all
from sim.training.grades.report import report_html
from sim.training.play.seat import Seat
from sim.training.play.session import Session
from sim.training.records import credit, progress, shelf
from sim.training.records.record import read_record, read_summary
from sim.training.records.recorder import Recorder
from sim.training.records.remarks import Concern
from sim.training.scenario import scenario_from_text
from tests.training.kit import HEAD, Clock

QUIZ = f"""{HEAD}title = "Quiz"
hints = ["Think."]
question = [{{ name = "q", at = 10, text = "Which?", choices = ["A", "B", "C"], answer = "A" }}]
"""
KEY = "title: Quiz"
DRAWN = QUIZ + "draw.size = { between = [1, 2] }\n"


class Go:
    """An attempt, worked through a seat as the window works it."""

    def __init__(self, text=QUIZ, seed=None, resume=None):
        if resume:
            self.recorder = Recorder.resume(resume, Clock())
        else:
            self.recorder = Recorder(Session(scenario_from_text(text), seed, trainee="A"), clock=Clock())
        self.session = self.recorder.session
        self.live = self.session.go_live(self.recorder, Clock())
        self.seat = Seat(self.session, "trainee")

    def to(self, seconds):
        scans = self.session.simulation.scan_at(seconds) - self.seat.frame.scan
        self.seat.step(scans) if scans > 0 else self.seat.backtrack(self.seat.frame.scan + scans)
        return self

    def answer(self, choice):
        self.seat.send(Command("question:q.answer", choice))
        return self

    def look(self):
        self.seat.changed_to("instructor")
        return self

    def save(self, path):
        self.seat.save_record(path)
        return self

    def close(self):
        self.live.close()
        return self.recorder.path

    def finish(self):
        """The reasons against credit. They must be the same for the trainee, in the record and as flags."""
        graded = grade(self.to(200).close())
        assert graded.flags == graded.summary.no_credit == self.recorder.no_credit
        return [flag.code for flag in graded.flags]

    def win(self):
        reasons = self.to(20).answer("A").finish()
        assert read_summary(self.recorder.path).passed
        return reasons


def credited():
    return progress.standings("A")[KEY].passed


@pytest.fixture
def save(tmp_path):
    return tmp_path / "save.bumpless"


def test_the_instructors_view_costs_the_credit_and_the_report_says_so():
    go = Go().to(15).look()
    assert go.win() == [Concern.INSTRUCTORS_VIEW]
    assert progress.standings("A")[KEY] == progress.Standing(1, None, False)
    assert "earns no credit" in report_html(read_record(go.recorder.path))


def test_a_look_before_anything_else_is_recorded_and_follows_the_case_until_it_is_finished():
    assert read_summary(Go().look().close()).no_credit[0].code is Concern.INSTRUCTORS_VIEW
    assert Go().win() == [Concern.INSTRUCTORS_VIEW] and not credited()
    assert Go().win() == [] and credited()


def test_a_look_spoils_its_own_draw_for_good_and_no_other():
    assert Go(DRAWN, 1).to(15).look().to(0).win() == [Concern.INSTRUCTORS_VIEW]
    assert Go(DRAWN, 1).win() == [Concern.INSTRUCTORS_VIEW]
    assert Go(DRAWN, 2).win() == []


def test_a_look_after_the_end_costs_nothing_unless_the_run_goes_back():
    go = Go().to(20).answer("A").to(200).look()
    assert go.recorder.no_credit == () and credited()
    assert go.to(100).finish() == [Concern.INSTRUCTORS_VIEW]


@pytest.mark.parametrize("back_to", [15, 0])
def test_going_back_past_a_wrong_answer_to_give_another_costs_the_credit(back_to):
    assert Go().to(20).answer("B").to(30).to(back_to).win() == [Concern.REVEALED_ANSWER]
    assert not credited()


def test_an_erased_wrong_answer_is_remembered_through_closing_and_going_on():
    assert Go(resume=Go().to(20).answer("B").to(15).close()).win() == [Concern.REVEALED_ANSWER]


def test_going_back_from_an_end_that_showed_the_answer_costs_the_credit():
    go = Go().to(200)
    assert go.recorder.going_back_costs_credit
    assert go.to(15).win() == [Concern.REVEALED_ANSWER]


def test_ordinary_backtracks_keep_the_credit():
    assert Go().to(50).to(20).answer("A").to(60).to(15).win() == [] and credited()


def test_a_wrong_answer_that_is_given_again_leaves_the_second_try_its_credit():
    go = Go(QUIZ.replace('answer = "A"', 'answer = "A", tries = 2')).to(20).answer("B").to(15)
    assert go.answer("B").win() == [] and credited()


def test_starting_again_after_a_wrong_answer_is_a_second_attempt_with_credit():
    Go().to(20).answer("B").close()
    assert Go().win() == [] and progress.standings("A")[KEY] == progress.Standing(2, 100, True)


@pytest.mark.parametrize("lost", ["nothing", "progress.sqlite", "records"])
def test_an_older_save_is_a_new_attempt_that_keeps_the_hints_and_earns_no_credit(save, private_home, lost):
    go = Go().to(20).save(save)
    go.seat.send(Command("lesson.hint", True))
    go.to(40).to(30).answer("B").close()
    if lost != "nothing":
        shutil.move(private_home / lost, save.with_name("elsewhere"))
    again = Go(resume=save)
    assert again.answer("A").finish() == [Concern.OLDER_SAVE] and not credited()
    summary = read_summary(again.recorder.path)
    assert (summary.score, summary.attempt, summary.hints, len(summary.backtracks)) == (100, 2, 1, 1)


def test_a_save_from_before_the_run_went_far_ahead_is_older(save):
    Go().to(20).save(save).to(150).close()
    assert Go(resume=save).answer("A").finish() == [Concern.OLDER_SAVE]


def test_finishing_from_the_latest_save_is_credited_and_leaves_the_save_as_it_was(save):
    Go().to(15).save(save).to(16).close()
    before = save.read_bytes()
    assert Go(resume=save).win() == [] and progress.standings("A")[KEY] == progress.Standing(1, 100, True)
    assert save.read_bytes() == before
    assert Go(resume=save).win() == [Concern.OLDER_SAVE]


def test_two_windows_on_one_save_cannot_try_an_answer_each(save):
    Go().to(20).save(save).close()
    one, other = Go(resume=save), Go(resume=save)
    assert one.recorder.path != other.recorder.path
    assert one.answer("B").finish() == []
    assert other.answer("A").finish() == [Concern.OLDER_SAVE]


def test_an_older_save_that_is_only_opened_leaves_the_latest_its_credit(save):
    latest = Go().to(15).save(save).to(100).close()
    Go(resume=save).close()
    assert progress.unfinished("A")[KEY].path == latest
    assert Go(resume=latest).answer("A").finish() == []


def test_an_answer_tried_on_an_older_save_spoils_the_latest_too(save):
    latest = Go().to(15).save(save).to(100).close()
    Go(resume=save).answer("B").close()
    assert Go(resume=latest).answer("A").finish() == [Concern.OLDER_SAVE]


def test_one_save_finished_on_two_computers_is_flagged_when_both_are_handed_in(save, tmp_path, monkeypatch):
    Go().to(20).save(save).close()
    endings = []
    for choice in "BA":
        monkeypatch.setenv("BUMPLESS_HOME", str(tmp_path / choice))
        endings.append(Go(resume=save).answer(choice).to(200).close())
    assert [[flag.code for flag in item.flags] for item in grade_all(endings)] == [[Concern.OLDER_SAVE]] * 2


def test_the_latest_run_of_an_exercise_is_offered_while_it_is_unfinished_and_has_its_record():
    path = Go().to(15).close()
    assert progress.unfinished("A") == {KEY: progress.Unfinished(path, pytest.approx(15), 0, 0)}
    assert progress.unfinished("B") == {}
    Go(resume=path).win()
    assert progress.unfinished("A") == {}
    Go().to(15).close().unlink()
    assert progress.unfinished("A") == {}


def test_a_run_played_by_the_program_is_flagged_and_finishing_it_earns_nothing(save):
    recorder = Recorder(Session(scenario_from_text(QUIZ), trainee="A"), save)
    recorder.played = "solution"
    recorder.close()
    assert Go(resume=save).win() == [Concern.PLAYED] and not credited()


def test_a_hint_that_is_given_again_after_a_backtrack_counts_once():
    go = Go().to(20)
    go.seat.send(Command("lesson.hint", True))
    go.to(15)
    go.seat.send(Command("lesson.hint", True))
    assert read_summary(go.close()).hints == 1


def test_back_to_this_step_keeps_the_credit_though_it_passes_a_wrong_answer():
    steps = 'pass_mark = 0\n[[step]]\ntext = "Raise it."\nwhen = "XIC-901.sp > 55"\npatience = 30'
    go = Go(f"format = 2\n{QUIZ}{steps}").to(20).answer("B").to(40)
    go.seat.go_back(go.seat.guidance.setback.back)
    go.to(20).seat.send(Command("XIC-901.sp", 60))
    assert go.session.simulation["question:q.answer"] == "B"
    assert go.finish() == [] and credited()


def test_the_notice_gives_the_time_of_the_save_that_was_taken_up(save):
    later = save.with_name("later.bumpless")
    Go().to(42).save(save).to(125).save(later).to(200).close()
    for path, clock in ((later, "00:02:05"), (save, "00:00:42"), (later, "00:02:05")):
        go = Go(resume=path).to(150)
        (reason,) = read_summary(go.close()).no_credit
        assert clock in reason


def test_the_way_out_is_told_only_while_the_run_is_live():
    go = Go().to(15).look()
    assert "the next one counts" in go.seat.no_credit[0]
    go.seat.flush_record()
    unfinished = report_html(read_record(go.recorder.path))
    assert "next one" not in f"{unfinished} {go.to(200).seat.no_credit} {grade(go.close()).flags}"


def test_an_older_save_is_known_beforehand_with_the_latest_record_and_asking_changes_nothing(save):
    latest = Go().to(15).save(save).to(100).close()
    assert credit.as_older_save(save).latest[0] == latest and credit.as_older_save(latest) is None
    moved = latest.rename(save.with_suffix(".away"))
    assert credit.as_older_save(save).latest is None
    moved.rename(latest)
    assert Go(resume=latest).answer("A").finish() == []


def test_the_latest_state_is_not_said_to_keep_a_credit_that_another_attempt_has_cost_it(save):
    Go().to(15).save(save).to(100).close()
    assert credit.as_older_save(save).latest_has_credit
    Go().look().close()
    assert not credit.as_older_save(save).latest_has_credit


def test_a_save_within_the_grace_is_not_called_older(save):
    Go().to(15).save(save).to(16).close()
    assert credit.as_older_save(save) is None


def test_the_view_is_worth_a_question_only_between_the_first_command_and_the_end_or_the_loss_of_credit():
    go = Go().to(20)
    assert not go.seat.view_costs_credit
    assert go.answer("A").seat.view_costs_credit
    assert not go.to(200).seat.view_costs_credit
    go.close()
    go = Go().to(20).answer("A").look()
    assert not go.seat.view_costs_credit
    go.close()


@pytest.mark.parametrize("commanded", [False, True])
def test_a_run_whose_clock_never_moved_is_offered_only_if_it_had_a_command(commanded):
    go = Go().look()
    if commanded:
        go.seat.send(Command("XIC-901.sp", 60))
    go.recorder._claim._lock.close()  # as the death of the process would
    offers = shelf.resumable(), progress.unfinished("A"), shelf.latest_runs("A", 8)
    assert [len(each) for each in offers] == [commanded] * 3
    go.close()
