"""The window over a whole shift. Run these on a real or virtual screen, with nothing else at work."""

import json
import subprocess
import sys
import time

import pytest

from sim.training.files.library import ROOT

pytestmark = pytest.mark.benchmark

# Both programs leave at their window's first paint.
LEAVE = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
class Leave(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False
leave = Leave()
"""
BARE = """
import pyqtgraph as pg
app = pg.mkQApp()
plot = pg.PlotWidget()
plot.plot([0, 1])
plot.resize(1366, 705)
plot.viewport().installEventFilter(leave)
plot.show()
app.exec()
"""
OURS = """
import main, ui.window.main_window
show = ui.window.main_window.MainWindow.show
ui.window.main_window.MainWindow.show = lambda window: (window.installEventFilter(leave), show(window))
main.main()
"""


def probe(name):
    command = [sys.executable, "-m", "tests.benchmarks.window_probe", name]
    found = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    print(f"\n{name}:", ", ".join(f"{key} {value:.4g}" for key, value in found.items()))
    return found


def test_eight_hours_of_history_draw_as_quickly_as_ten_minutes():
    found = probe("history")
    assert found["eight_hours_ms"] <= 1.3 * found["ten_minutes_ms"]


def test_the_window_stays_quick_at_max_speed():
    found = probe("full_speed")
    assert found["running_ms"] <= 1.5 * found["paused_ms"]
    assert found["frames_a_second"] >= 20


def test_launch_is_nearly_as_quick_as_a_bare_window():
    times = {BARE: [], OURS: []}
    for _ in range(7):
        for program, found in times.items():
            begun = time.perf_counter()
            subprocess.run([sys.executable, "-c", LEAVE + program], cwd=ROOT, check=True, timeout=60)
            found.append(time.perf_counter() - begun)
    bare, ours = map(min, times.values())
    print(f"\nlaunch: {ours:.2f} s against {bare:.2f} s for a bare window, {ours / bare:.2f}×")
    assert ours <= 1.5 * bare


def test_a_paused_window_costs_about_nothing():
    assert probe("paused")["cpu_percent"] < 1


def test_memory_is_modest_after_a_shift_and_bounded_after_ten():
    found = probe("long_shift")
    assert found["after_8_h_mb"] < 400
    assert found["after_80_h_mb"] < 1.1 * found["after_40_h_mb"]


def test_memory_is_flat_over_200_scenario_changes():
    found = probe("scenario_changes")
    assert found["widgets_after_240"] == found["widgets_after_40"]
    assert found["after_240_mb"] < 1.05 * found["after_40_mb"]
