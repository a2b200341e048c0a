"""A hidden fault shows only through instruments."""

import pytest

from sim.engine.block import Stage
from sim.engine.parameters import Access
from sim.training.files.library import built_in
from sim.training.lesson.locks import readings_of
from sim.training.play.session import Session
from sim.training.scenario import load_scenario, scenario_from_text

UNITS = [entry.name for entry in built_in() if entry.kind == "unit"]


def true_values(session):
    return {
        f"{tag}.{name}"
        for tag, block in session.structure.blocks.items()
        for name, parameter in block.parameters.items()
        if block.stage is Stage.PLANT and parameter.access is Access.NOBODY
    }


def test_a_leak_that_the_instructor_injects_cannot_be_read_off_the_plant():
    session = Session(load_scenario("drum-level"))
    assert not any(map(session.visible, ("plant.tube_leak", "plant.drained", "plant.level")))
    assert session.visible("plant.drained", "instructor") and session.shown_as("plant.level").endswith(".pv")


@pytest.mark.parametrize("name", UNITS)
def test_in_free_play_no_true_value_stands_beside_its_reading_unless_the_view_names_it(name):
    session = Session(load_scenario(name))
    named = {*session.full_view.readouts, *(path for lane in session.full_view.lanes for path in lane)}
    measured = true_values(session) & readings_of(session.structure).keys()
    assert set(filter(session.visible, measured)) <= named


@pytest.mark.parametrize("name", UNITS)
def test_an_exercise_with_a_hidden_event_shows_no_true_value_but_those_that_it_names(name):
    unit = Session(load_scenario(name))
    shown, load = min(true_values(unit)), unit.full_view.loads[0]
    event = f'event = [{{ at = 5, hidden = true, scale = {{ "{load}" = 0.9 }} }}]'
    session = Session(scenario_from_text(f'format = 2\nextends = "{name}"\nlocks.show = "{shown}"\n{event}'))
    assert set(filter(session.visible, true_values(session))) == {shown}
