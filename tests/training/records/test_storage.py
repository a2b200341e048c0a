"""Records and progress reach the disk whole, whatever befalls their files, and any loss is told once."""

import os
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from sim.engine.text.files import write_text
from sim.training.records import background, losses, progress, shelf
from sim.training.records.folders import automatic_records
from sim.training.records.record import copy_record, read_record
from sim.training.records.recorder import Recorder
from sim.training.records.replay import Replay
from tests.training.kit import Clock, do, recorded, session_of

SCORED = 'title = "T"\n[[objective]]\nkind = "peak"\nmax = 100'


@pytest.fixture
def synced(monkeypatch):
    """Each file or folder that is synced, and whether the test's own thread waited for it."""
    seen, real = [], os.fsync

    def fsync(descriptor):
        seen.append((os.fstat(descriptor).st_ino, threading.current_thread() is threading.main_thread()))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    return seen


def with_folder(path, waited):
    return [(each.stat().st_ino, waited) for each in (path, path.parent)[: 1 if os.name == "nt" else 2]]


def begun(path=None):
    recorder = Recorder(session := session_of(SCORED), path, Clock())
    session.run(100, recorder)
    do(session, "XIC-901.sp=55")
    recorder(session.simulation)
    return recorder


def test_every_save_syncs_its_file_and_then_its_folder(tmp_path, synced):
    recorder = begun()
    for name, save in (
        ("a.csv", lambda path: write_text(path, "text")),
        ("b.bumpless", recorder.save_as),
        ("c.bumpless", lambda path: copy_record(recorder.path, path)),
    ):
        synced.clear()
        save(tmp_path / name)
        assert synced == with_folder(tmp_path / name, True)
    recorder.close()


def test_the_live_record_is_synced_at_its_end_and_at_close_and_no_scan_waits(synced):
    recorder = begun()
    assert synced == []
    recorder.session.run(None, recorder)
    background.settle()
    assert synced == with_folder(recorder.path, False)
    recorder.close()
    assert synced == with_folder(recorder.path, False) * 2


def replaced(path, older):
    os.replace(older, path)


def overwritten(path, older):
    path.write_bytes(older.read_bytes())
    os.utime(path, (1e9, 1e9))


MISHAPS = {
    "replaced": replaced,
    "overwritten": overwritten,
    "emptied": lambda path, older: path.write_bytes(b""),
    "deleted": lambda path, older: path.unlink(),
    "folder deleted": lambda path, older: shutil.rmtree(path.parent),
}


@pytest.mark.skipif(os.name == "nt", reason="Windows lets nobody remove an open file")
@pytest.mark.parametrize("then", ["goes on", "closes", "resets"])
@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_live_record_ends_up_whole_whatever_is_done_to_its_file(tmp_path, mishap, then):
    recorder = begun()
    session, path = recorder.session, recorder.path
    shutil.copy(path, older := tmp_path / "older")
    session.run(900, recorder)
    do(session, "XIC-901.sp=45")
    recorder(session.simulation)
    MISHAPS[mishap](path, older)
    if then == "goes on":
        session.run(None, recorder)
        assert shelf.in_use(path)
    elif then == "resets":
        session.simulation.backtrack(0)
    recorder.close()
    record = read_record(path)
    assert (len(record.journal), record.summary.last_scan) == (2, 2000 if then == "goes on" else 900)
    assert record.summary.closed and Replay(record).verify() == []
    assert (recorder.warning, losses.take()) == ("", [])


def test_opening_a_record_whose_last_write_was_cut_off_does_not_change_it(tmp_path):
    whole = recorded(session_of(SCORED + "\n[[solution]]\nset.XIC-901.gain = 2"), tmp_path / "whole")
    with closing(sqlite3.connect(whole)) as database:
        database.execute("PRAGMA cache_size = 1")  # so that half the write is in the file
        database.execute("UPDATE trend SET samples = zeroblob(length(samples))")
        for ending in ("", "-journal"):
            shutil.copy(f"{whole}{ending}", tmp_path / f"cut{ending}")
    before = (cut := tmp_path / "cut").read_bytes()
    assert before != whole.read_bytes()
    assert Replay(read_record(cut)).verify() == [] and cut.read_bytes() == before


def test_each_damaged_progress_file_is_kept_and_told_of_once(private_home):
    for content in (b"first " * 99, b"second " * 99):
        (private_home / "progress.sqlite").write_bytes(content)
        assert progress.standings("") == {}
    assert [path.read_bytes()[:5] for path in sorted(private_home.glob("*.damaged*"))] == [b"first", b"secon"]
    first, second = losses.take()
    assert "progress.damaged." in first and "progress.damaged-2." in second and losses.take() == []


def test_a_score_is_kept_though_the_progress_file_is_damaged_in_mid_run(private_home):
    recorder = begun()
    background.settle()
    (private_home / "progress.sqlite").write_bytes(b"damage " * 99)
    recorder.session.run(None, recorder)
    recorder.close()
    assert progress.standings("")["title: T"].passed and len(losses.take()) == 1


def test_a_score_or_a_record_that_cannot_be_kept_is_told_of(private_home):
    (private_home / "progress.sqlite").mkdir()
    (private_home / "records").touch()
    recorder = begun()
    recorder.session.run(None, recorder)
    recorder.close()
    assert sorted(line[:12] for line in losses.take()) == ["The record o", "The score of"]


def test_room_is_made_for_several_runs_at_once_and_the_user_is_told(monkeypatch):
    monkeypatch.setattr(shelf, "KEPT_BYTES", 800)
    automatic_records().mkdir()
    for day in range(1, 10):
        shelf.make_room()
        assert losses.take() == []
        (automatic_records() / f"2026-01-0{day} 120000 a 0123ab.bumpless").write_bytes(b"x" * 100)
    shelf.make_room()
    (told,) = losses.take()
    assert "oldest 3 records were removed" in told and len(list(automatic_records().iterdir())) == 6
