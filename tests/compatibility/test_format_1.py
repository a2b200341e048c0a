"""What people stored with the released commit keeps its meaning. The expected values are that commit's."""

import shutil

import numpy as np
import pytest

from sim.training.files.library import built_in_paths
from sim.training.grades.grading import grade
from sim.training.play.session import Session
from sim.training.records import progress
from sim.training.records.record import read_record
from sim.training.records.replay import Replay
from sim.training.scenario import load_scenario, scenario_from_text
from tests.compatibility.released import FOLDER, PATHS, RECORDS, RESULTS
from ui.look.preferences import preference
from ui.station.pin import is_right


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_released_record_replays_to_its_stored_trends_and_grades_without_a_flag(path):
    record = read_record(path)
    replay = Replay(record)
    last = len(record.samples) - 1
    replay.seek(last * record.summary.stride)
    simulation = replay.session.simulation
    replayed = [simulation.history.value_at(name, simulation.time) for name in record.summary.units]
    np.testing.assert_allclose(replayed, record.samples[last], rtol=1e-5, atol=1e-5)
    graded = grade(path)
    assert (graded.flags, graded.score) == ((), record.summary.score)


def test_a_record_of_a_released_trainees_copy_grades_against_the_instructors_file():
    graded = grade(FOLDER / "records" / "trainees-copy.bumpless", [load_scenario(FOLDER / "exercise.toml")])
    assert (graded.flags, graded.score, graded.passed) == ((), 100, True)


@pytest.mark.parametrize("name", ["exercise", "trainees-copy"])
def test_a_released_file_gives_the_measure_that_its_record_stored(name):
    record = read_record(FOLDER / "records" / "trainees-copy.bumpless")
    replay = Replay(record, load_scenario(FOLDER / f"{name}.toml"))
    assert replay.verify() == []
    measured = replay.session.results(instructor=True).objectives[0].value
    assert measured == pytest.approx(record.summary.objectives[0].value, rel=1e-6)


@pytest.mark.parametrize("name", RESULTS)
def test_a_format_1_file_that_extends_a_built_in_gives_the_released_numbers(name):
    session = Session(scenario_from_text(f'format = 1\nextends = "{name}"'), 7)
    simulation, expected = session.simulation, RESULTS[name]
    if name in PATHS:
        load = session.full_view.loads[0]
        simulation.set(load, simulation[load] * 0.9 or 1)
        simulation.advance(1500)
    else:
        assert session.play().score == expected["score"]
    assert simulation.scan == expected["scan"]
    values = {path: simulation[path] for path in expected["values"]}
    assert values == pytest.approx(expected["values"], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", PATHS)
def test_the_present_edition_of_a_unit_has_every_released_path(name):
    assert set(PATHS[name].split()) - set(load_scenario(name).start().parameters) == set()


def test_every_released_scenario_is_still_built_in():
    assert set(RESULTS) == set(built_in_paths(1)) <= set(built_in_paths())


def test_released_progress_and_settings_open_whole(private_home):
    shutil.copytree(FOLDER / "home", private_home, dirs_exist_ok=True)
    standings = progress.standings("Trainee A")
    lessons = {"faceplate", "reset-windup", "flow-loops", "turndown", "runaway", "heater-trip"}
    assert set(standings) == {*lessons, "title: Hold the outlet"}
    assert {(each.attempts, each.best_score, each.passed) for each in standings.values()} == {(1, 100, True)}
    saved = [
        preference(*pair)
        for pair in (("theme", ""), ("us_customary", False), ("horn", True), ("trainee", ""))
    ]
    assert saved == ["dark", True, False, "Trainee A"]
    assert is_right("2468") and not is_right("1357")
