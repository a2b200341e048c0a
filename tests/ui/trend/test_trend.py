import csv
import math

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from ui.panels.live_trend import PenDialog


@pytest.fixture
def trend(drive):
    return drive.open("single-loop").trend


def test_cursors_give_time_change_and_slope(drive, trend):
    drive.click("More…")
    dialog = drive.screen.controls.loads.dialog
    drive.type(dialog.size_entry, "12")
    drive.type(dialog.time, "4 min")
    drive.click(dialog.inject)
    drive.wait(240)
    drive.click("Cursors")
    assert trend.cursors == [60, 180]
    assert trend.legends[2].rows[0].detail == "Δ 6 %,  3 /min"
    drive.key(trend, Qt.Key.Key_Right, Qt.KeyboardModifier.ControlModifier)
    assert trend.cursors == [60, 183]


def test_dragging_looks_back_and_one_click_returns_to_live(drive, trend):
    drive.wait(900)
    port = trend.lanes[0].viewport()
    QTest.mousePress(port, Qt.MouseButton.LeftButton, pos=QPoint(200, 30))
    QTest.mouseMove(port, QPoint(500, 30))
    QTest.mouseRelease(port, Qt.MouseButton.LeftButton, pos=QPoint(500, 30))
    looking_at = trend.window_times()
    assert not trend.live and looking_at[1] < 850
    drive.wait(60)
    assert trend.window_times() == looking_at
    drive.click("Live")
    assert trend.window_times()[0] < 960 < trend.window_times()[1]


def test_the_whole_run_is_drawn_with_few_points_and_keeps_a_one_scan_spike(drive, trend):
    drive.wait(1000)
    drive.console.set("plant.load", 7)
    drive.console.step()
    drive.console.set("plant.load", 0)
    drive.click("run")
    drive.wait(2000)
    drive.choose(trend.spans, "Whole run")
    times, values = trend.lanes[2].pens[0].curve.points
    assert times[0] == 0 and len(times) < 2.2 * trend.width() and values.max() == 7


@pytest.mark.parametrize(
    ("shape", "after_s", "expected"),
    [
        ("Step", 5, 8),
        ("Ramp", 10, 2),
        ("Pulse", 39, 8),
        ("Pulse", 41, 0),
        ("Sine", 5, 8 * math.sin(math.tau / 8)),
    ],
)
def test_each_shape_of_load_can_be_injected(drive, trend, shape, after_s, expected):
    drive.click("More…")
    dialog = drive.screen.controls.loads.dialog
    drive.type(dialog.size_entry, "8")
    drive.type(dialog.time, "40")
    drive.click(f"Shape: {shape}")
    drive.click(dialog.inject)
    drive.wait(after_s)
    assert drive["plant.load"] == pytest.approx(expected)
    assert [marker.kind for marker in trend.markers] == ["load"]


def test_a_random_load_wanders_until_it_is_stopped(drive, trend):
    drive.click("More…")
    drive.click("Shape: Random")
    drive.click("Inject")
    drive.wait(100)
    drive.click("Stop")
    assert np.ptp(drive.console.history.series("plant.load")[1]) > 1 and drive["plant.load"] == 0


def test_any_path_can_be_a_pen(drive, trend):
    drive.wait(10)
    drive.console.set("XIC-901.gain", 3)
    drive.wait(10)
    drive.click("Pens…")
    drive.type(trend.findChild(PenDialog).search, "XIC-901.gain")
    assert trend.paths[-1] == ["XIC-901.gain"]
    assert list(trend.lanes[-1].pens[0].curve.points[1]) == [1.5, 1.5, 3, 3]


def test_reset_leaves_the_run_as_a_ghost_and_its_upset_to_compare_with(drive, trend):
    drive.wait(20)
    drive.click("Step load +10")
    drive.wait(200)
    peak = drive.console.history.series("XIC-901.pv")[1].max()
    drive.click("Reset")
    assert drive.console.frame.time == 0 and trend.lanes[0].ghost_curve.points[1].max() == peak
    drive.click("run")
    drive.wait(50)
    drive.click("Step load +10")
    drive.wait(200)
    times, ghost = trend.lanes[0].ghost_curve.points
    live_times, live = drive.console.history.series("XIC-901.pv")
    assert times[ghost.argmax()] == pytest.approx(live_times[live.argmax()], abs=0.5)
    assert drive.screen.card.cells["IAE", 3].text() == "+0 %"


def test_the_upset_table_gives_the_integrated_error_that_theory_does(drive, trend):
    drive.click("Step load +10")
    drive.wait(590)
    drive.screen.bottom.show_page(drive.screen.upsets)
    drive.settle()
    figures = dict(zip(drive.screen.upsets.headings, drive.screen.upsets.rows[0], strict=True))
    assert float(figures["IE, %·s"]) == pytest.approx(10 * 22 / 1.5, abs=0.5)  # Δm·Ti/Kc
    assert float(figures["Travel, %"]) >= 10 and figures["Settling"].endswith((" s", " min"))


def test_exports_hold_every_scan_in_the_units_on_display(drive, tmp_path, save_to):
    trend = drive.open("heat-exchanger").trend
    drive.menu("View", "US customary units")
    drive.wait(10)
    for action, name in zip(trend.export_button.menu().actions(), ("t.csv", "t.png"), strict=True):
        save_to(tmp_path / name)
        action.trigger()
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == drive.console.frame.scan + 1 and float(rows[-1]["TIC-201.sp [°F]"]) == 176
    assert QImage(str(tmp_path / "t.png")).width() >= trend.width()


def test_shading_fills_between_pv_and_setpoint(drive, trend):
    drive.click("Step load +10")
    drive.wait(100)
    plain = trend.lanes[0].grab().toImage()
    drive.click("Shade")
    assert trend.lanes[0].grab().toImage() != plain
