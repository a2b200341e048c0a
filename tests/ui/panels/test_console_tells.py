"""What the console must tell an operator who has left the easy path."""

import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible

from sim.training.files.library import ROOT
from tests.training.kit import DATA
from ui.widgets.controls import button


def us_units(drive):
    drive.menu("View", "US customary units")


def test_a_faceplate_says_when_its_loop_has_lined_out(drive):
    plate = drive.open("fired-heater").rack.plates["TIC-101"]
    drive.wait(200)
    assert plate.status.text() == "Lined out"
    drive.click("−10 %")
    drive.wait(120)
    assert plate.status.text() == ""
    drive.wait(2400)
    assert plate.status.text() == "Lined out"


def test_a_reading_at_the_end_of_its_range_is_called_off_scale(drive):
    plate = drive.open("drum-level").rack.plates["LIC-401"]
    drive.console.set("FIC-402.mode", "manual")
    drive.console.set("FIC-402.out", 0)
    drive.wait(900)
    assert "Off scale" in plate.status.text()


def test_a_faceplate_shows_the_limit_of_a_trip_that_reads_another_instrument(drive):
    bars = drive.open("fired-heater").rack.call_up("TIC-106").bars
    assert [text for _, text in bars.bars.trips] == ["520"]
    us_units(drive)
    assert [text for _, text in bars.bars.trips] == ["968"]


def test_a_number_that_reads_two_ways_is_refused_with_both_readings(drive):
    drive.open("fired-heater")
    us_units(drive)
    drive.console.set("FIC-102.mode", "auto")
    before = drive["FIC-102.sp"]
    drive.type("FIC-102.sp", "1,400")
    assert drive["FIC-102.sp"] == before and "1400 or 1.4" in drive.refusal()
    drive.type("FIC-102.sp", "1400")
    assert drive["FIC-102.sp"] == pytest.approx(1400 * 0.45359237)


@pytest.mark.parametrize("by_click", [False, True])
def test_a_setting_is_entered_by_leaving_its_field(drive, by_click):
    screen = drive.open("single-loop")
    screen.open_settings("plant")
    drive.settle()
    screen.settings_dialog.activateWindow()
    entry = drive.type(drive.find("plant.gain", screen.settings_dialog), "2.5", enter=False)
    drive.settle()
    drive.click("Run or pause") if by_click else drive.key(entry, Qt.Key.Key_Tab)
    assert drive["plant.gain"] == 2.5


def test_a_click_does_not_go_ahead_over_an_entry_that_is_refused(drive):
    screen = drive.open("single-loop")
    screen.open_settings("plant")
    drive.settle()
    clicks = []
    other = button("Go", lambda: clicks.append(1))
    other.setParent(screen.settings_dialog)
    other.show()
    drive.type(drive.find("plant.gain", screen.settings_dialog), "lots", enter=False)
    drive.click(other)
    assert not clicks and "not a number" in drive.refusal()
    drive.click(other)
    assert clicks == [1]


def test_the_recovery_stays_in_sight_from_the_trip_to_its_last_step(drive):
    screen = drive.open("fired-heater")
    line = screen.banner.recoveries["trip"]
    drive.console.set("plant.feed_flow", 20)
    drive.wait(30)
    assert "Low feed flow" in line.text.text()
    drive.console.set("plant.feed_flow", 100)
    drive.wait(20)
    drive.click("Reset trip", line)
    drive.click("Purge", line)
    drive.wait(60)
    drive.click("Light", line)
    assert "to go" in drive.refusal() and line.text.text().startswith("Purging, 04:")
    drive.click(screen.banner.more)
    assert screen.alarms.help.text().count("✓") == 2
    drive.wait(300)
    drive.click("Light", line)
    drive.wait(15)
    assert line.isVisible() and "FIC-102 in cascade" in line.text.text()
    drive.console.set("TIC-101.sp", 305)
    drive.console.set("FIC-102.mode", "cascade")
    drive.wait(1500)
    drive.console.set("TIC-101.sp", 320)
    assert not line.isVisible()


def test_a_trip_without_steps_keeps_its_recovery_until_its_loop_is_back(drive, tmp_path):
    (path := tmp_path / "old.toml").write_text('format = 1\nextends = "fired-heater"')
    screen = drive.open(path)
    drive.console.set("plant.feed_flow", 20)
    drive.wait(30)
    drive.console.set("plant.feed_flow", 100)
    drive.wait(20)
    drive.click("Reset trip")
    drive.click(screen.banner.more)
    assert "Still in manual: FIC-102" in screen.banner.recoveries["trip"].text.text()
    assert screen.console.blocks["trip"].recovery[:40] in screen.alarms.help.text()
    drive.console.set("FIC-102.mode", "cascade")
    assert not screen.banner.recoveries["trip"].isVisible()


def test_an_upset_that_trips_the_unit_is_not_measured_over_the_few_seconds_of_the_one_before(drive):
    card = drive.open("fired-heater").card
    drive.click("−10 %")
    drive.wait(15)
    drive.console.set("plant.fuel_pressure", 0.5)
    drive.wait(400)
    drive.console.pause()
    below = drive["TIC-101.sp"] - drive["TIC-101.pv"]
    assert below > 50 and float(card.cells["Peak", 1].text()) == pytest.approx(below, abs=1)
    assert card.cells["Peak", 3].text() == "–"


def test_with_room_alarms_and_trends_show_together(drive):
    screen = drive.open("fired-heater")
    for size, together in (((1900, 1000), True), ((1366, 705), False), ((1900, 1000), True)):
        drive.window.resize(*size)
        drive.settle()
        screen.show_trend()
        drive.settle()
        assert screen.trend.isVisible() and screen.alarms.isVisible() == together
        screen.show_alarms()
        drive.settle()
        assert screen.alarms.isVisible() and screen.trend.isVisible() == together


def test_the_tuning_dialog_leaves_the_banner_clear_and_follows_the_units_while_paused(drive):
    screen = drive.open("fired-heater")
    drive.console.pause()
    dialog = screen.open_tuning("TIC-101")
    drive.settle()
    assert dialog.geometry().top() - 24 >= screen.banner.mapToGlobal(screen.banner.rect().bottomLeft()).y()
    us_units(drive)
    assert "Peak, Δ°F" in drive.find("Settings tried", dialog).headings


def test_a_screen_reader_gets_a_labels_value_and_is_told_of_an_alarm_once(drive, monkeypatch):
    told = []
    monkeypatch.setattr(QAccessible, "updateAccessibility", lambda event: told.append(event.message()))
    drive.open("fired-heater")
    drive.wait(60)
    clock = QAccessible.queryAccessibleInterface(drive.find("Clock"))
    assert clock.text(QAccessible.Text.Name) == "00:01:00"
    assert clock.text(QAccessible.Text.Description).startswith("Clock")
    drive.console.set("FAL-100.limit", 110)
    drive.wait(30)
    drive.click("Acknowledge")
    assert told == ["high alarm, FAL-100, Feed flow low"]


def test_each_trip_that_is_in_has_its_own_line_and_button(drive):
    screen = drive.open("drum-level")
    drive.click("Instructor")
    for tag in screen.banner.recoveries:
        drive.console.set(f"{tag}.spurious", True)
    drive.wait(2)
    drive.console.set("XS-402.spurious", False)
    drive.wait(1)
    drive.click("Reset trip", screen.banner.recoveries["XS-402"])
    assert (drive["XS-402.tripped"], drive["XS-403.tripped"]) == (False, True)


def test_a_setpoint_that_is_typed_and_left_is_dropped_and_says_so(drive):
    screen = drive.open("fired-heater")
    entry = drive.type("TIC-101.sp", "325", enter=False)
    drive.click(screen.banner.text if screen.banner.text.isVisible() else screen.banner)
    assert (entry.text(), drive["TIC-101.sp"]) == ("320.0", 320) and "not entered" in drive.refusal()


def test_a_bare_number_typed_over_minutes_is_not_taken_for_seconds(drive):
    screen = drive.open("fired-heater")
    drive.click("More…", screen.controls)
    entry = drive.type("Time", "10")
    assert entry.value() == 120 and "10 s or 10 min" in drive.refusal()
    assert drive.type(entry, "10 min").value() == 600


def test_the_end_of_a_run_does_not_hand_the_keyboard_to_reset(drive):
    transport = drive.open(DATA / "drill.toml").transport
    drive.window.activateWindow()
    drive.click("Run or pause")
    transport.run.setFocus()
    drive.wait(10_000)
    assert drive.console.frame.state == "finished" and drive.window.focusWidget() is not transport.reset


def test_an_upset_is_compared_only_with_its_like_and_ends_where_a_test_by_hand_begins(drive):
    card = drive.open("fired-heater").card
    drive.click("−10 %")
    drive.wait(1800)
    drive.console.pause()
    settled = card.cells["IAE", 1].text()
    drive.console.set("TIC-101.mode", "manual")
    drive.console.set("TIC-101.out", 65)
    drive.console.run()
    drive.wait(300)
    drive.console.pause()
    assert card.cells["IAE", 1].text() == settled
    drive.console.set("TIC-101.sp", 325)
    assert (card.cells["", 1].text(), card.cells["", 2].text()) == ("This (2)", "Last")


def test_what_happens_after_a_retune_is_booked_to_the_new_settings(drive):
    screen = drive.open("fired-heater")
    drive.click("−10 %")
    drive.wait(30)
    drive.console.set("TIC-101.gain", 0.5)
    drive.wait(600)
    drive.console.pause()
    new, old = drive.find("Settings tried", screen.open_tuning("TIC-101")).rows
    peak = drive.console.history.series("TIC-101.pv")[1].max() - 320
    assert float(new[5]) == pytest.approx(peak, rel=0.01) and float(old[5]) < peak / 3


def test_a_tuning_dialog_makes_way_when_a_trip_lengthens_the_banner(drive):
    screen = drive.open("fired-heater")
    dialog = screen.open_tuning("TIC-101")
    drive.console.set("plant.fuel_pressure", 0.5)
    drive.wait(10)
    assert dialog.geometry().top() - 24 >= screen.banner.mapToGlobal(screen.banner.rect().bottomLeft()).y()


@pytest.mark.parametrize("asks", [False, True])
def test_a_number_typed_with_no_field_in_focus_goes_where_the_step_wants_it(drive, tmp_path, asks):
    step = "answer = 71" if asks else 'point = "XIC-901.sp"\nwhen = "XIC-901.sp = 71"'
    text = f'format = 2\nextends = "single-loop"\n[[step]]\ntext = "Type 71."\n{step}'
    (path := tmp_path / "typing.toml").write_text(text)
    screen = drive.open(path)
    (screen.trend.lanes[0] if asks else screen.transport.run).setFocus()
    for key in (Qt.Key.Key_7, Qt.Key.Key_1, Qt.Key.Key_Return):
        drive.key(drive.window.focusWidget(), key)
    assert screen.guide.results.passed


SMALL = """
from PySide6.QtWidgets import QApplication
app = QApplication(["", "-platform", "offscreen:configfile=SCREEN"])
from ui.window.main_window import MainWindow
window = MainWindow(threaded=False)
window.show()
for name in ("fired-heater", "drum-level", "heater-trip", "step-test"):
    window.open(name)
    app.processEvents()
    print(*window.minimumSizeHint().toTuple())
window.close()
"""


def test_the_console_fits_a_screen_of_1366_by_768_at_150_percent(tmp_path):
    (screen := tmp_path / "screen.json").write_text(
        '{"screens": [{"name": "a", "width": 910, "height": 512}]}'
    )
    program = f"import sys; sys.path.insert(0, {str(ROOT)!r})" + SMALL.replace("SCREEN", screen.name)
    ran = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    sizes = [tuple(map(int, line.split())) for line in ran.stdout.splitlines()]
    assert len(sizes) == 4, ran.stderr
    assert all(width <= 910 and height <= 512 - 55 for width, height in sizes), (
        sizes
    )  # less task and title bars
