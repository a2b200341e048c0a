import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from sim.training.records.record import read_record
from sim.training.records.replay import Replay
from ui.station.pin import AskPin, SetPin


@pytest.fixture
def station(drive):
    drive.open("heat-exchanger")
    drive.click("View: Instructor")
    return drive.screen.station


def show(drive, station, page):
    station.show_page(page)
    drive.settle()
    return page


def test_a_fault_can_be_ramped_in_later_and_cleared(drive, station):
    faults = station.faults
    drive.type(faults.search, "TT-201 bias")
    drive.type(faults.amount, "4")
    drive.type(faults.delay, "1 min")
    drive.type(faults.ramp, "40")
    drive.click("Inject")
    assert faults.table.rows[0][1] == "due 00:01:00"
    drive.wait(80)
    assert drive["TT-201.bias"] == pytest.approx(2)
    rows = {row[0]: row for row in show(drive, station, station.truth).table.rows}
    assert float(rows["TT-201"][1].split()[0]) > float(rows["TT-201"][2].split()[0]) + 1
    show(drive, station, faults)
    drive.click("Inject")
    drive.click("Clear all")
    drive.wait(200)
    assert drive["TT-201.bias"] == 0


def test_the_trainee_sees_no_trace_of_an_injected_fault(drive, station):
    drive.type(station.faults.search, "TT-201 frozen")
    drive.click("Inject")
    drive.screen.trend.add_pen("TT-201.bias")
    assert any("frozen" in event.text for event in drive.console.events)
    drive.click("View: Trainee")
    assert drive["TT-201.frozen"] and not station.isVisible()
    assert drive.console.events == [] and drive.screen.trend.markers == []
    assert ["TT-201.bias"] not in drive.screen.trend.paths


def test_backtrack_by_a_click_on_the_trend_then_the_same_commands_give_the_same_numbers(drive, station):
    drive.wait(100)
    drive.click("Step load −10 %")
    drive.wait(100)
    first = dict(drive.console.frame.values)
    show(drive, station, station.moments)
    drive.click("Backtrack")
    lane = drive.screen.trend.lanes[0]
    point = lane.mapFromScene(lane.mouse.mapViewToScene(QPointF(50, 80)))
    QTest.mouseClick(lane.viewport(), Qt.MouseButton.LeftButton, pos=point)
    drive.settle()
    assert drive.console.frame.time == pytest.approx(50, abs=1) and drive.screen.trend.ghost.end == 200
    drive.click("run")
    drive.wait(100 - drive.console.frame.time)
    drive.click("Step load −10 %")
    drive.wait(100)
    assert drive.console.frame.values == first
    assert len(read_record(drive.console.saved_record()).summary.backtracks) == 1


def test_a_named_snapshot_is_reached_from_another_branch(drive, station):
    moments = show(drive, station, station.moments)
    drive.wait(20)
    drive.click("Step load −10 %")
    drive.wait(60)
    drive.type(moments.name, "<b>After</b> the drop")
    saved = dict(drive.console.frame.values)
    drive.console.backtrack(10)
    drive.click("Step load +15 %")
    drive.click("run")
    drive.wait(200)
    drive.click("Go to it")
    assert drive.console.frame.values == saved and moments.table.rows == [
        ("<b>After</b> the drop", "00:01:20")
    ]


def test_replay_reproduces_a_run_made_in_the_window(drive, station):
    drive.type(station.faults.search, "FV-202 stiction")
    drive.click("Inject")
    for name in (
        "Step load −15 %",
        "FF-201.scheme: Ratio",
        "TIC-201.mode: MAN",
        "Raise TIC-201.out",
        "TIC-201.mode: AUTO",
    ):
        drive.wait(17)
        drive.click(name)
    drive.wait(30)
    replay = Replay(read_record(drive.console.saved_record()))
    assert replay.verify() == []
    assert replay.session.simulation.values() == drive.console.frame.values


def test_a_pin_stands_before_the_instructors_view_and_says_that_it_only_deters(drive):
    drive.open("single-loop")
    drive.menu("Instruct", "Set the instructor's PIN…")
    dialog = drive.window.findChild(SetPin)
    drive.type(dialog.fields[0], "4711", enter=False)
    drive.type(dialog.fields[1], "4711")
    drive.click("View: Instructor")
    dialog = drive.window.findChild(AskPin)
    drive.type(dialog.fields[0], "1234")
    assert "not the PIN" in drive.refusal() and not drive.console.instructor
    assert any("does not secure" in each.text() for each in dialog.findChildren(QLabel))
    drive.type(dialog.fields[0], "4711")
    assert drive.console.instructor


def test_changing_the_view_leaves_the_window_its_size(drive):
    drive.open("fired-heater")
    size = drive.window.size()
    for role in ("Instructor", "Trainee"):
        drive.click(f"View: {role}")
        assert drive.window.size() == size
