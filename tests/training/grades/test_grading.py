"""From the trainee's copy to the gradebook."""

import csv
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest

from sim.engine.commands import Command
from sim.training.authoring.handout import export_copy
from sim.training.grades.gradebook import write_gradebook
from sim.training.grades.grading import find_records, grade, grade_all
from sim.training.grades.report import report_html
from sim.training.play.session import Session
from sim.training.records.record import read_record
from sim.training.records.recorder import Recorder
from sim.training.scenario import load_scenario, scenario_from_text
from tests.training.kit import HEAD, do, recorded

EXERCISE = f"""{HEAD}title = "<img src=x>"
seed = 3
debrief = "<script>x</script> {{{{ 7 * 7 }}}}"
locks.lock = "XIC-901.reset"
set.XIC-901.gain = 0.3
event = [{{ at = 10, add = {{ plant.load = 10 }} }}]
objective = [{{ kind = "peak", max = 4 }}]
solution = [{{ set = {{ XIC-901.gain = 2 }} }}]
"""
ORIGINAL = scenario_from_text(EXERCISE)


def handed_in(path, mistake=None, scenario=ORIGINAL, **more):
    return recorded(Session(scenario, **more), path, mistake)


def altered(path, table, change):
    with closing(sqlite3.connect(path)) as database, database:
        rowid, text = database.execute(f"SELECT rowid, json FROM {table}").fetchone()
        database.execute(
            f"UPDATE {table} SET json = ? WHERE rowid = ?", [json.dumps(json.loads(text) | change), rowid]
        )
    return path


def test_a_forged_score_is_flagged_and_the_replays_score_counts(tmp_path):
    result = grade(
        altered(handed_in(tmp_path / "a", ""), "summary", {"score": 100, "passed": True}), [ORIGINAL]
    )
    assert (result.score, result.passed) == (0, False)
    assert result.flags == ("It states 100 and a pass, but its journal gives 0 and no pass.",)


@pytest.mark.parametrize(
    ("path", "flag"), [("XIC-901.gain", "trends do not match"), ("XIC-901.reset", "locked")]
)
def test_an_altered_journal_is_flagged(tmp_path, path, flag):
    record = altered(handed_in(tmp_path / "a"), "journal", {"command": {"path": path, "value": 2.1}})
    assert flag in grade(record).flags[0]


def test_an_eased_scenario_is_flagged_and_graded_on_the_instructors(tmp_path):
    path = handed_in(tmp_path / "a", "", scenario_from_text(EXERCISE.replace("max = 4", "max = 40")))
    assert grade(path).passed and "Not checked" in grade(path).notes[0]
    result = grade(path, [ORIGINAL])
    assert not result.passed and "scenario differs" in result.flags[0]


def test_another_seed_other_settings_and_an_instructors_rights_are_flagged(tmp_path):
    session = Session(ORIGINAL, 4, [Command("plant.gain", 0.1)])
    do(session, "plant.load=-5", source="instructor")
    flags = " ".join(grade(recorded(session, tmp_path / "a"), [ORIGINAL]).flags)
    assert all(
        words in flags for words in ("seed is 4", "settings: plant.gain", "rights were used: plant.load")
    )


def test_rounding_in_the_last_digit_is_not_flagged(tmp_path):
    path = handed_in(tmp_path / "a")
    with closing(sqlite3.connect(path)) as database, database:
        for scan, row in database.execute("SELECT * FROM trend").fetchall():
            nudged = np.nextafter(np.frombuffer(row, "<f4"), np.float32(np.inf))
            database.execute("UPDATE trend SET samples = ? WHERE scan = ?", [nudged.tobytes(), scan])
    assert grade(path, [ORIGINAL]).flags == ()


def test_a_class_is_graded_in_workers_past_a_broken_file_and_text_stays_text(tmp_path):
    export_copy(ORIGINAL, tmp_path / "copy.toml")
    session = Session(load_scenario(tmp_path / "copy.toml"), trainee="=1+1")
    do(session, "XIC-901.gain=2")
    good = recorded(session, tmp_path / "good.bumpless", "")
    idle = handed_in(tmp_path / "idle.bumpless", "", trainee="B")
    altered(shutil.copy(idle, tmp_path / "copied.bumpless"), "summary", {"trainee": "C"})
    (tmp_path / "broken.bumpless").write_bytes(good.read_bytes()[:9000])
    grades = grade_all(find_records([tmp_path, good]), [ORIGINAL])

    write_gradebook(grades, tmp_path / "grades.csv")
    with (tmp_path / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["Trainee"], row["Score"], row["Result"], row["Flags"]) for row in csv.DictReader(file)]
    assert rows == [
        ("'=1+1", "100.0", "passed", ""),
        ("B", "0.0", "failed", "It is the same run as copied.bumpless."),
        ("C", "0.0", "failed", "It is the same run as idle.bumpless."),
        ("", "", "not graded", "The record is damaged, or has been cut short."),
    ]
    write_gradebook(grades, tmp_path / "grades.xlsx")
    with zipfile.ZipFile(tmp_path / "grades.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml") and b"=1+1" in book.read(
            "xl/sharedStrings.xml"
        )

    html = report_html(read_record(good), ORIGINAL)
    assert "<img src=x" not in html and "<script" not in html and "{{ 7 * 7 }}" in html
    assert "the solution scores 100" in html and "the solution scores" not in report_html(read_record(good))


def test_a_record_with_nothing_to_score_is_still_checked_against_its_journal(tmp_path):
    session = Session(scenario_from_text(HEAD))
    do(session, "XIC-901.sp=60")
    recorder = Recorder(session, path := tmp_path / "free.bumpless")
    session.run(None, recorder)
    recorder.close()
    assert grade(path).flags == ()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE journal SET json = replace(json, '60', '55')")
    assert "do not match its journal" in " ".join(grade(path).flags)
