import subprocess
import sys
import tomllib

from sim.training.files.library import ROOT
from sim.training.records.remarks import Concern
from tests.ui.instructor import Instructor
from ui.editor.autosave import leftovers
from ui.editor.picker import PathPicker

OLD = '# Mine.\ntitle = "Old"\nextends = "single-loop"\n'
TYPES_AND_HANGS = """
import sys
from pathlib import Path
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit
from ui.editor.dialog import ScenarioEditor
app = QApplication(["", "-platform", "offscreen"])
editor = ScenarioEditor(None, Path(sys.argv[1]))
title = next(each for each in editor.findChildren(QLineEdit) if each.accessibleName() == "Title")
title.selectAll()
QTest.keyClicks(title, "Not saved yet")
editor.state.flush()
print("typed", flush=True)
sys.stdin.read()
"""


def test_unsaved_work_survives_a_kill_and_is_offered_only_once_its_editor_is_gone(drive, tmp_path):
    (path := tmp_path / "mine.toml").write_text(OLD)
    command = [sys.executable, "-c", TYPES_AND_HANGS, path]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as other:
        assert other.stdout.readline() == "typed\n" and leftovers() == []
        other.kill()
    drive.window.tools.offer_to_recover()
    assert "mine.toml" in drive.message_box().text()
    drive.click("Open in the editor", drive.message_box())
    me = Instructor(drive)
    assert me.data["title"] == "Not saved yet" and path.read_text() == OLD
    me.click("Save")
    assert path.read_text() == OLD.replace("Old", "Not saved yet")
    assert list(me.editor.state.autosave.file.parent.iterdir()) == []


def test_work_that_is_discarded_leaves_no_copy(drive):
    me = Instructor(drive, "New scenario…")
    me.fill("Title", "A thought")
    assert me.editor.state.autosave.file.exists()
    me.leave()
    assert not me.editor.state.autosave.file.exists()


def test_the_window_tells_of_a_newer_edition_and_the_editor_upgrades_the_file(drive, tmp_path):
    (path := tmp_path / "mine.toml").write_text(OLD)
    drive.open(path)
    assert "newer edition" in drive.find("Edition").text()
    me = Instructor(drive, "Edit this scenario…")
    assert "newer edition" in me.status
    me.click("Upgrade")
    drive.message_box().close()
    me.click("Save")
    assert tomllib.loads(path.read_text())["format"] == 2 and path.read_text().endswith(OLD)
    assert "No problems" in me.status
    drive.open(path)
    assert not drive.screen.edition.isVisible()


def test_the_editor_remarks_on_an_event_after_the_end_and_goes_to_it(drive):
    me = Instructor(drive, "New scenario…")
    me.go("Events")
    me.click("Add an event")
    me.pick("Add a change…", "feed flow")
    me.fill("At time", "2 h")
    me.go("Exercise")
    assert "the exercise ends at 20 min" in me.status
    me.click("Show me")
    assert me.editor.page.section.title == "Events"


def test_the_picker_finds_a_tag_by_what_it_measures(drive):
    me = Instructor(drive, "New scenario…")
    me.go("Events")
    me.click("Add an event")
    me.click("Add a change…")
    picker = me.editor.findChild(PathPicker)
    drive.type(picker.search, "stack oxygen drift", enter=False)
    assert [row[0] for row in picker.table.rows][:1] == ["AT-104.drift"]
    picker.close()
    me.leave()


def test_reading_a_running_drill_in_the_editor_counts_as_the_instructors_view(drive):
    drive.open("low-oxygen")
    assert not drive.console.recorder.no_credit
    Instructor(drive, "Edit this scenario…").leave()
    assert [each.code for each in drive.console.recorder.no_credit] == [Concern.INSTRUCTORS_VIEW]
