"""The real program in a process of its own, with its simulation thread."""

import subprocess
import sys

import pytest
from PySide6.QtWidgets import QMessageBox

from sim.training.files.library import ROOT

# Runs the program as `bumpless fired-heater` would, and acts when the run has got going.
PROGRAM = """
import os, sys
from PySide6.QtWidgets import QApplication
import main, ui.window.main_window

def watch():
    window = QApplication.activeWindow() or WINDOW[0]
    console = window.operating and window.operating.console
    if not console:
        return
    if console.frame.speed < 1000:
        console.set("plant.feed_flow", 85)
        console.set_speed(float("inf"))
    elif console.frame.time > 600:
        console.set("TIC-101.sp", 318) if console.frame.values["TIC-101.sp"] != 318 else None
        {ending}

WINDOW = []
shown = ui.window.main_window.MainWindow.show_as_remembered
def show(window):
    from PySide6.QtCore import QTimer
    WINDOW.append(window)
    shown(window)
    timer = QTimer(window, interval=20)
    timer.timeout.connect(watch)
    timer.start()
ui.window.main_window.MainWindow.show_as_remembered = show
sys.argv = ["bumpless", "fired-heater"]
sys.exit(main.main())
"""


def run_program(ending):
    program = PROGRAM.format(ending=ending)
    return subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=120
    )


def test_closing_the_window_at_full_speed_exits_cleanly(drive):
    finished = run_program("window.close()")
    assert finished.returncode == 0
    assert "Traceback" not in finished.stderr and "QThread" not in finished.stderr
    drive.window.offer_to_resume()
    assert not drive.window.findChildren(QMessageBox)


@pytest.mark.skipif(sys.platform == "win32", reason="kill -9")
def test_after_kill_9_the_next_start_offers_to_resume(drive):
    assert run_program("os.kill(os.getpid(), 9)").returncode == -9
    drive.window.offer_to_resume()
    drive.click("Resume", drive.message_box())
    assert drive.console.frame.time > 600 and not drive.console.running
    assert (drive["plant.feed_flow"], drive["TIC-101.sp"]) == (85, 318)
    assert drive.console.upsets.rows[0].outcome.peak > 5
