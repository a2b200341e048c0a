import pytest

from sim.engine.commands import Command
from sim.engine.text.errors import InputError
from sim.training.play.session import Session
from sim.training.scenario import scenario_from_text

ALARMED = """format = 2
extends = "single-loop"
duration = 200
block.LOAD-HI = { type = "alarm", input = "plant.load", limit = 1 }
event = [{ at = 20, set = { plant.load = 2 } }, { at = 100, set = { plant.load = 0 } }]
objective = [{ kind = "acknowledge", max = "1 min" }]
solution = [{ at = 0, set = { XIC-901.gain = 1 } }]
"""


@pytest.mark.parametrize(("at", "waited"), [(50, 30), (150, 130), (None, 180)])
def test_an_alarm_is_timed_until_it_is_acknowledged_even_after_it_has_returned(at, waited):
    session = Session(scenario_from_text(ALARMED))
    if at:
        session.run(session.simulation.scan_at(at))
        session.simulation.apply(Command("LOAD-HI.acknowledge", True), source="trainee")
    session.run()
    (objective,) = session.results().objectives
    assert objective.value == pytest.approx(waited, abs=session.simulation.scan_s)
    assert session.results().passed == (waited < 60)


def test_a_solution_acknowledges_by_itself_and_idling_does_not():
    scenario = scenario_from_text(ALARMED)
    assert Session(scenario).play().passed and not Session(scenario).play("").passed


def drum(keys):
    return Session(scenario_from_text(f'format = 2\nextends = "drum-level"\n[[objective]]\n{keys}'))


def test_a_target_band_or_limit_may_be_written_with_its_own_unit():
    session = drum('kind = "band"\ntarget = "40 mm"\nwithin = "5 mm"\nmin = "90 %"')
    (placed,) = session.scenario.exercise.objectives.values()
    assert (placed.table.target, placed.table.within, placed.table.min) == (40, 5, 90)


@pytest.mark.parametrize("keys", ['target = "2 in"', 'max = "2 m"', 'max = "2 K"'])
def test_another_unit_is_refused_and_the_right_one_named(keys):
    with pytest.raises(InputError, match=r"line 5: .*this is in mm"):
        drum(f'kind = "peak"\n{keys}')


def test_a_limit_reads_in_full_and_a_near_miss_does_not_read_as_the_limit():
    keys = "duration = 10\nset = { plant.load = 12.31 }\n"
    keys += 'objective = [{ kind = "final", path = "plant.load", min = 12.34 }]'
    session = Session(scenario_from_text(f'format = 2\nextends = "single-loop"\n{keys}'))
    session.run()
    (missed,) = session.results().objectives
    assert (missed.status, missed.measured, missed.goal) == ("missed", "12.31 %", "at least 12.34 %")
