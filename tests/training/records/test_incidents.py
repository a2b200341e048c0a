"""A run that ends in an incident is recorded, replayed, reported and graded as that."""

import pytest

from sim.engine.text.errors import InputError
from sim.training.grades.gradebook import table
from sim.training.grades.grading import grade
from sim.training.grades.report import report_html
from sim.training.records.record import read_record
from sim.training.records.recorder import Recorder
from sim.training.records.remarks import Concern
from sim.training.records.replay import Replay
from tests.training.grades.test_grading import altered
from tests.training.kit import session_of
from tests.training.play.test_incident import SCORED, TOLD, bursts_at_ten_seconds  # noqa: F401


def run_of(exercise, path):
    recorder = Recorder(session := session_of(exercise), path)
    session.run(None, recorder)
    recorder.close()
    return path


@pytest.mark.parametrize("exercise", ["", SCORED])
def test_it_replays_to_the_incident_and_is_told_in_the_report_and_the_gradebook(tmp_path, exercise):
    record = read_record(run_of(exercise, tmp_path / "a"))
    assert (record.summary.incident, record.summary.last_scan, record.summary.can_go_on) == (TOLD, 100, False)
    graded = grade(record.path)
    assert (graded.flags, graded.result) == ((), "failed" if exercise else "not graded")
    assert TOLD in dict(zip(*table([graded]), strict=True))["Notes"]
    assert "ended in an incident at 00:00:10" in report_html(record)


def test_a_replay_stops_at_an_incident_that_the_record_does_not_state(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sim.engine.block.Context.declare_incident", lambda *_: None)
        path = run_of(SCORED, tmp_path / "a")
    replay = Replay(read_record(path))
    assert Concern.INCIDENT_DIFFERS in [each.code for each in replay.verify()]
    assert replay.session.simulation.scan == 100
    with pytest.raises(InputError, match="incident"):
        Recorder.resume(path)


def test_an_incident_that_has_been_struck_out_is_flagged(tmp_path):
    path = altered(run_of(SCORED, tmp_path / "a"), "summary", {"incident": ""})
    assert [flag.code for flag in grade(path).flags] == [Concern.INCIDENT_DIFFERS]
