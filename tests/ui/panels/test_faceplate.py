import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication


@pytest.fixture
def plate(drive):
    return drive.open("fired-heater").rack.plates["TIC-101"]


@pytest.mark.parametrize("typed", ["322.5", "322,5", " 322.5 °C"])
def test_enter_commits_with_either_decimal_mark(drive, plate, typed):
    entry = plate.entries["sp"]
    entry.selectAll()
    entry.insert(typed)
    drive.key(entry, Qt.Key.Key_Return)
    assert drive["TIC-101.sp"] == 322.5 and entry.text() == "322.5"


def test_escape_and_leaving_the_field_cancel(drive, plate):
    drive.window.activateWindow()
    entry = drive.type(plate.entries["sp"], "330", enter=False)
    drive.key(entry, Qt.Key.Key_Escape)
    assert entry.text() == "320.0"
    drive.type(entry, "331", enter=False)
    drive.key(entry, Qt.Key.Key_Tab)
    assert (entry.text(), drive["TIC-101.sp"]) == ("320.0", 320)


def test_a_live_update_never_overwrites_typing(drive, plate):
    entry = drive.type(plate.entries["sp"], "33", enter=False)
    drive.console.set("TIC-101.sp", 325)
    drive.wait(10)
    assert entry.text() == "33"


@pytest.mark.parametrize(
    ("typed", "reason"), [("9000", "outside the range"), ("hot", "not a number"), ("nan", "not a number")]
)
def test_a_refused_entry_says_why_and_changes_nothing(drive, plate, typed, reason):
    entry = drive.type(plate.entries["sp"], typed)
    assert reason in drive.refusal() and entry.text() == typed and drive["TIC-101.sp"] == 320


def test_output_can_be_entered_in_manual_alone(drive, plate):
    before = drive["TIC-101.out"]
    drive.type(plate.entries["out"], "4", enter=False)
    assert "manual only" in drive.refusal()
    drive.click("TIC-101.mode: MAN")
    assert drive["TIC-101.out"] == before
    drive.type(plate.entries["out"], "40")
    assert drive["TIC-101.out"] == 40


def test_only_valid_modes_are_offered(drive, plate):
    assert list(plate.modes.buttons) == ["manual", "auto"]
    assert list(drive.screen.rack.plates["FIC-102"].modes.buttons) == ["manual", "auto", "cascade"]


def test_nudges_are_fine_and_coarse_and_the_wheel_does_nothing(drive, plate):
    entry = plate.entries["sp"]
    drive.key(entry, Qt.Key.Key_Up)
    assert drive["TIC-101.sp"] == 320.5  # 0.2 % of a span of 250 K
    drive.key(entry, Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    drive.click("Raise TIC-101.sp")
    assert drive["TIC-101.sp"] == 318.5
    turn = QWheelEvent(
        QPointF(5, 5),
        QPointF(5, 5),
        QPoint(),
        QPoint(0, 120),
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(entry, turn)
    assert drive["TIC-101.sp"] == 318.5


@pytest.mark.parametrize(
    ("changes", "tag", "status"),
    [
        ({"FIC-102.mode": "auto"}, "TIC-101", "Tracking"),
        ({"TT-101.failed": "high"}, "TIC-101", "Bad PV"),
        ({"trip.spurious": True}, "FIC-102", "Tripped"),
        ({"FIC-102.out_high": 50}, "FIC-102", "At high limit"),
        ({"FIC-102.out_high": 50, "FIC-102.anti_windup": False}, "FIC-102", "Wound up"),
    ],
)
def test_each_abnormal_state_shows(drive, plate, changes, tag, status):
    drive.click("View: Instructor")
    for path, value in changes.items():
        assert drive.console.set(path, value) == ""
    drive.wait(30)
    assert status in drive.screen.rack.plates[tag].status.text()


def test_a_click_on_the_graphic_calls_up_a_faceplate_or_opens_settings(drive, plate):
    graphic = drive.screen.graphic
    for tag in ("AIC-104", "FV-102"):
        QTest.mouseClick(graphic, Qt.MouseButton.LeftButton, pos=graphic.place_of(tag).center().toPoint())
    drive.settle()
    assert list(drive.screen.rack.plates) == ["TIC-101", "AIC-104"]
    drive.type(drive.screen.settings_dialog.form.editors["FV-102.lag"], "0,5 min")
    assert drive["FV-102.lag"] == 30
    assert "FV-102.stiction" not in drive.screen.settings_dialog.form.editors


def test_us_customary_units_are_right_in_entries_and_leave_stored_values_alone(drive, plate):
    drive.menu("View", "US customary units")
    assert plate.entries["sp"].text() == "608.0"
    drive.type(plate.entries["sp"], "617")
    assert drive["TIC-101.sp"] == pytest.approx(325)
    drive.type(plate.entries["sp"], "2000")
    assert "302 °F to 752 °F" in drive.refusal()
