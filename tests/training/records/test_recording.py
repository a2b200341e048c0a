"""Writing a record as the run goes, reading it, and resuming from it."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.engine.commands import parse_change
from sim.engine.text.errors import InputError
from sim.training.files.library import ROOT
from sim.training.grades.report import report_html
from sim.training.play.session import Session
from sim.training.records import progress, shelf
from sim.training.records.folders import automatic_records
from sim.training.records.record import read_record, read_summary
from sim.training.records.recorder import Recorder
from sim.training.records.replay import Replay
from sim.training.records.writer import TrendRows
from sim.training.scenario import load_scenario
from tests.training.kit import DATA, Clock, drill, recorded, session_of

FIXTURE = DATA / "format-1.bumpless"


class Console:
    """A session driven as the window drives it, at 20× on a clock of its own."""

    def __init__(self, session, path=None):
        self.clock, self.warnings = Clock(), []
        self.runner = session.runner(self.clock)
        self.recorder = Recorder(session, path, self.clock, self.warnings.append)
        self.runner.supervisors.append(self.recorder)
        self.runner.set_speed(20)

    def run(self, real_seconds, *changes):
        for change in changes:
            self.runner.apply(parse_change(change))
        self.runner.run()
        for _ in range(round(real_seconds * 10)):
            self.clock.now += 0.1
            while self.runner.pump() == 0:
                pass
        assert not self.runner.frame.message


def test_a_run_with_backtracks_replays_exactly_and_lists_them(tmp_path):
    session = session_of(
        'set.XT-901.noise = 1\nstart.time = 7\nhints = ["Look."]\n[[objective]]\nkind = "iae"\nmax = 9'
    )
    console = Console(session, tmp_path / "a.bumpless")
    console.run(2, "XIC-901.sp=55")
    console.run(2, "XIC-901.gain=3", "lesson.hint=true")
    console.runner.backtrack(300)
    console.run(20, "XIC-901.reset=10")
    console.recorder.close()
    record = read_record(tmp_path / "a.bumpless")
    assert [action.command.path for action in record.journal] == ["XIC-901.sp", "XIC-901.reset"]
    assert (record.summary.hints, [(b.from_scan, b.to_scan) for b in record.summary.backtracks]) == (
        1,
        [(870, 300)],
    )
    replay = Replay(record)
    assert replay.verify() == []
    assert replay.session.simulation.values() == session.simulation.values()
    replay.seek(100)
    replay.seek(10**6)
    assert replay.session.simulation.values() == session.simulation.values()
    assert record.history().series("XIC-901.pv")[1] == pytest.approx(
        session.simulation.history.series("XIC-901.pv")[1]
    )
    assert [path.name for path in tmp_path.iterdir()] == ["a.bumpless"]


def test_the_file_is_never_more_than_two_seconds_behind_and_is_whole_at_a_pause():
    console = Console(Session(load_scenario("single-loop")))
    assert not automatic_records().exists()
    console.run(0, "plant.load=5")
    for _ in range(35):
        console.clock.now += 0.1
        console.runner.pump()
        assert console.runner.frame.time - read_summary(console.recorder.path).length_s <= 2 * 20
    console.runner.pause()
    assert read_summary(console.recorder.path).last_scan == console.runner.frame.scan > 0


CHILD = """
import sys
from tests.training.kit import do, drill
from sim.training.records.recorder import Recorder
session = drill("tuning", "A")
recorder = Recorder(session)
session.run(2000, recorder)
do(session, "XIC-901.gain=1.2")
recorder(session.simulation)
print(repr(session.simulation["plant.value"]), flush=True)
sys.stdin.read()
"""


def test_a_killed_process_is_offered_for_resuming_and_a_live_one_is_not():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", CHILD], cwd=ROOT, **pipes) as child:
        value = float(child.stdout.readline())
        assert shelf.resumable() == [] and len(list(shelf.recent())) == 1
        child.kill()
    ((path, summary),) = shelf.resumable()
    recorder = Recorder.resume(path)
    session = recorder.session
    assert (session.simulation["plant.value"], session.simulation["XIC-901.gain"]) == (value, 1.2)
    assert shelf.resumable() == []
    session.run(None, recorder)
    recorder.close()
    assert Replay(read_record(path)).verify() == []
    assert (read_summary(path).id, progress.standings("A")["title: Something is wrong"].attempts) == (
        summary.id,
        1,
    )


def test_an_unwritable_folder_warns_once_while_the_run_goes_on_and_nothing_is_lost(tmp_path):
    console = Console(Session(load_scenario("single-loop")), tmp_path / "gone" / "a.bumpless")
    console.run(3, "plant.load=5")
    assert len(console.warnings) == 1 and console.runner.frame.time == pytest.approx(60)
    console.recorder.save_as(tmp_path / "saved.bumpless")
    (tmp_path / "gone").mkdir()
    console.run(11)
    assert console.recorder.warning == ""
    for path in (tmp_path / "saved.bumpless", console.recorder.path):
        assert Replay(read_record(path)).verify() == []


def test_a_full_disk_leaves_the_last_good_record_and_writing_catches_up(tmp_path):
    console = Console(Session(load_scenario("single-loop")), tmp_path / "a.bumpless")
    console.run(1, "plant.load=5")
    database = console.recorder._writer._database
    database.execute("PRAGMA max_page_count = 1")  # SQLite then answers as it does to a full disk
    console.run(5)
    assert "full" in console.recorder.warning
    assert Replay(read_record(console.recorder.path)).verify() == []
    database.execute("PRAGMA max_page_count = 100000")
    console.recorder.close()
    assert read_summary(console.recorder.path).length_s == pytest.approx(120)


def test_a_long_trend_is_thinned_evenly_and_still_verifies(tmp_path):
    session = session_of("[[event]]\nat = 1\nadd = { plant.load = 5 }\nsine = 30")
    recorder = Recorder(session, tmp_path / "a.bumpless")
    recorder._samples._most = 300
    for scan in (250, 777, 2000):
        session.run(scan, recorder)
    recorder.close()
    record = read_record(recorder.path)
    assert record.summary.stride == 8 and Replay(record).verify() == []
    samples = TrendRows(1, budget_bytes=0)
    samples.add(0, np.arange(100.0)[:, None])
    assert np.frombuffer(b"".join(samples.rows), "<f4").tolist() == list(range(0, 100, 8))


def test_a_reset_begins_another_attempt_and_progress_keeps_the_best():
    console = Console(session_of('title = "T"\n[[objective]]\nkind = "peak"\nmax = 1'))
    console.run(11)
    console.runner.reset()
    console.run(11, "XIC-901.sp=60")
    console.recorder.close()
    assert sorted((s.attempt, s.score, s.closed) for _, s in shelf.recent()) == [(1, 100, True), (2, 0, True)]
    standing = progress.standings("")["title: T"]
    assert (standing.attempts, standing.best_score, standing.passed) == (2, 100, True)
    assert progress.standings("somebody else") == {}


def test_pruning_removes_old_automatic_records_and_never_saved_ones():
    automatic_records().mkdir()
    names = ["mine.bumpless", *(f"2026-01-0{day} 120000 a 0123ab.bumpless" for day in range(1, 7))]
    for name in names:
        (automatic_records() / name).write_bytes(b"x" * 100)
    claim = shelf.Claim(automatic_records() / names[1])
    shelf.prune(kept_bytes=400)
    claim.release()
    assert {path.name for path in automatic_records().iterdir()} == set(names) - {names[2]}


def test_a_format_1_record_shows_its_score_and_trends_without_its_plant(tmp_path):
    shutil.copy(FIXTURE, path := tmp_path / "old.bumpless")
    assert Replay(read_record(path)).verify() == []
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE scenario SET packed = x'00'")
    record = read_record(path)
    assert (record.summary.score, record.series("XIC-901.sp")[1][0]) == (100, 50)
    assert "Passed." in report_html(record)


def test_records_that_are_cut_short_foreign_or_newer_are_refused(tmp_path):
    path, whole = tmp_path / "a.bumpless", FIXTURE.read_bytes()
    newer = whole[:60] + (2).to_bytes(4) + whole[64:]
    for content, message in (
        (whole[:-5000], "cut short"),
        (b"text" * 99, "not a Bumpless"),
        (b"", "not a"),
        (newer, "newer"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"a.bumpless.*{message}"):
            read_record(path)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 24_000), st.integers(0, 255)), min_size=1, max_size=6))
def test_a_record_with_any_bytes_changed_reads_or_is_refused(tmp_path_factory, changes):
    content = bytearray(FIXTURE.read_bytes())
    for place, byte in changes:
        content[place] = byte
    (path := tmp_path_factory.getbasetemp() / "damaged.bumpless").write_bytes(content)
    try:
        record = read_record(path)
        assert np.isfinite(record.samples).all()
        Replay(record).seek(50)
    except InputError as error:
        assert error.file == str(path)


def test_an_unfinished_drills_report_gives_nothing_away(tmp_path):
    session = drill("drift")
    recorder = Recorder(session, tmp_path / "a.bumpless")
    session.run(3000, recorder)
    recorder.close()
    assert "drift" not in report_html(read_record(recorder.path))
    finished = report_html(read_record(recorded(drill("drift"), tmp_path / "b.bumpless", "")))
    assert "XT-901.drift" in finished and "the solution scores 100" in finished
    assert 'alt="plant.value, XIC-901.pv, XIC-901.sp"' in finished
