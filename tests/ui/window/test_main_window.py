import math
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QLabel

from sim.training.records.record import read_record
from tests.ui.driver import Driver
from ui.look.theme import look
from ui.widgets.markdown import MarkdownView
from ui.window.crash import report_unexpected_errors
from ui.window.failure import log_path

SCENARIO = """
title = "<img src=x> & =1+1"
extends = "single-loop"
briefing = "<img src=x> ![picture](https://example.invalid/x.png) <b>plain</b>"
[[event]]
at = 5
add = { plant.load = 3 }
"""


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "my exercise é.toml"
    path.write_text(SCENARIO, encoding="utf-8")
    return path


def test_a_dropped_file_opens_and_its_text_stays_text(drive, scenario):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(scenario))])
    drop = QDropEvent(
        QPointF(9, 9),
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    drive.window.dropEvent(drop)
    drive.settle()
    briefing = drive.screen.guide.findChild(MarkdownView).toPlainText()
    assert "<img src=x>" in briefing and "<b>plain</b>" in briefing
    labels = [each for each in drive.window.findChildren(QLabel) if "<img" in each.text()]
    assert labels and all(each.textFormat() == Qt.TextFormat.PlainText for each in labels)
    drive.click("run")
    drive.wait(6)
    assert drive["plant.load"] == 3


def test_a_file_opens_from_the_menu_and_is_then_among_the_recent(drive, scenario, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(scenario), ""))
    drive.menu("Scenario", "Open…")
    drive.click("Start page")
    drive.click("my exercise é.toml")
    assert drive.console.scenario.name == "my exercise é"


def test_a_bad_file_gets_one_message_and_the_run_goes_on(drive, scenario):
    screen = drive.open("single-loop")
    scenario.write_text(SCENARIO.replace("plant.load", "plant.lod"), encoding="utf-8")
    drive.open(scenario)
    text = drive.message_box().text()
    assert all(part in text for part in (scenario.name, "line 7", "plant.load"))
    assert drive.screen is screen and drive.console.running


def test_speed_pause_and_step(drive):
    drive.open("single-loop")
    drive.click("Speed: 100×")
    assert drive.wait(200) == pytest.approx(2)  # of the injected clock
    drive.menu("Run", "Run or pause")
    drive.click("Step")
    assert not drive.console.running and drive.console.frame.time == pytest.approx(200.1)
    assert drive.screen.transport.clock.text() == "00:03:20"


def test_a_model_that_fails_pauses_with_a_message_and_keeps_its_trends(drive):
    screen = drive.open("single-loop")
    drive.wait(30)
    drive.console.blocks["plant"].upset = math.nan
    drive.wait(30)
    assert "no longer a finite number" in screen.message.text() and not screen.transport.run.isEnabled()
    assert drive.console.history.end_time == 30
    drive.click("Reset")
    assert screen.transport.run.isEnabled() and not screen.message.isVisible()


def test_a_typical_loop_restarts_the_sandbox_on_its_own_time_scale(drive):
    drive.open("single-loop")
    drive.choose("typical.position", "Vessel temperature")
    assert (drive["plant.dead_time"], drive["plant.lags"]) == (120, (6000,))
    assert drive.screen.trend.span >= 20 * 120


def test_theme_units_and_docks_are_remembered(drive):
    screen = drive.open("single-loop")
    drive.menu("View", "Dark theme")
    drive.menu("View", "US customary units")
    screen.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, screen.docks[0])
    drive.window.close()
    look.apply("light")
    again = Driver()
    screen = again.open("fired-heater")
    assert look.theme == "dark" and look.units.us_customary
    assert screen.dockWidgetArea(screen.docks[0]) == Qt.DockWidgetArea.LeftDockWidgetArea
    again.menu("View", "Reset the layout")
    assert screen.dockWidgetArea(screen.docks[0]) == Qt.DockWidgetArea.RightDockWidgetArea
    again.close()


def test_a_folder_that_cannot_be_written_gives_a_warning_while_the_run_goes_on(drive, private_home):
    (private_home / "records").write_text("a file is in the way")
    screen = drive.open("single-loop")
    drive.wait(30)
    assert "cannot be written" in screen.message.text() and drive.console.running


def test_an_unexpected_error_gives_a_dialog_and_a_log_and_the_record_survives(drive, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr("threading.excepthook", None)
    report_unexpected_errors(drive.window)
    drive.open("single-loop")
    drive.click("Step load +10")
    drive.wait(12)
    drive.console.runner.supervisors.append(lambda simulation: 1 / 0)
    drive.wait(1)
    assert str(log_path()) in drive.message_box().text() and not drive.console.running
    assert "ZeroDivisionError" in log_path().read_text()
    assert read_record(drive.console.recorder.path).summary.last_scan == drive.console.frame.scan


def test_many_calls_into_qt_leave_the_reference_counts_of_none_and_true_alone(drive):
    """PySide6 6.12.0 lost one with each call, and aborted the interpreter in the end."""
    label = QLabel()
    before = sys.getrefcount(None), sys.getrefcount(True)
    for _ in range(5000):
        label.setText("x")
        label.isEnabled()
        label.linkActivated.emit("")
    assert sys.getrefcount(None) > before[0] - 100 and sys.getrefcount(True) > before[1] - 100
