"""An incident ends the run, and fails an exercise."""

import pytest

from sim.engine.commands import Command
from sim.engine.text.errors import ErrorCode, InputError
from sim.plants.linear import LinearPlant
from sim.training.play.seat import Seat
from sim.training.records.recorder import Recorder
from tests.training.kit import session_of

TOLD = "The vessel burst."
SCORED = 'objective = [{ kind = "peak", max = 99 }, { kind = "peak", max = 99, length = 5 }]'


@pytest.fixture(autouse=True)
def bursts_at_ten_seconds(monkeypatch):
    step = LinearPlant.step

    def bursting(self):
        step(self)
        if self.context.scan == 100:
            self.context.declare_incident(self.tag, TOLD)

    monkeypatch.setattr(LinearPlant, "step", bursting)


def test_an_exercise_ends_with_the_incident_as_its_verdict_and_meets_no_window_that_was_cut_short():
    session = session_of("pass_mark = 10\n" + SCORED)
    session.run()
    results = session.results()
    assert (session.simulation.scan, results.ended, results.passed) == (100, True, False)
    assert results.verdict == f"Not passed: {TOLD}"
    assert [item.status for item in results.objectives] == ["missed", "met"]


@pytest.mark.parametrize("exercise", ["", SCORED])
def test_nothing_is_commanded_after_it_until_the_run_has_gone_back(exercise):
    session = session_of(exercise)
    live = session.go_live(Recorder(session), lambda: 0.0)
    seat = Seat(session, "trainee")
    seat.step(500)
    assert session.ended and seat.frame.incident == TOLD
    with pytest.raises(InputError) as refused:
        seat.send(Command("XIC-901.sp", 55))
    assert refused.value.code is ErrorCode.RUN_OVER
    seat.backtrack(50)
    seat.send(Command("XIC-901.sp", 55))
    assert not session.ended and seat.frame.state == "paused"
    live.close()
