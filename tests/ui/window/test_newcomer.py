"""A newcomer's first two minutes: drop the feed, switch feedforward on, drop it again, see the difference."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.ui.driver import Driver
from ui.widgets.markdown import MarkdownView


def press_by_keyboard(drive: Driver, control):
    drive.window.activateWindow()
    drive.settle()
    for _ in range(80):
        if drive.window.focusWidget() is control:
            return drive.key(control, Qt.Key.Key_Space)
        drive.key(drive.window.focusWidget() or drive.window, Qt.Key.Key_Tab)
    raise AssertionError(f"Tab never reaches {control.accessibleName()}")


@pytest.mark.parametrize("press", [Driver.click, press_by_keyboard], ids=["mouse", "keyboard"])
def test_feedforward_shows_its_worth_within_two_minutes(drive, press):
    press(drive, drive.find("fired-heater"))
    screen = drive.screen
    assert drive.console.running and "Drop the feed" in screen.guide.findChild(MarkdownView).toPlainText()
    watched_s = drive.wait(60)
    press(drive, drive.find("Step load −10 %"))
    watched_s += drive.wait(600)
    press(drive, drive.find("FF-101.scheme: Ratio"))
    press(drive, drive.find("Step load −10 %"))
    watched_s += drive.wait(600)
    assert watched_s < 75  # of the injected clock, which leaves 45 s for reading and clicking

    this, last = (float(screen.card.cells["Peak", place].text()) for place in (1, 2))
    assert this < 0.25 * last
    assert "ratio against off" in screen.card.note.text()
    lane = screen.trend.lanes[0]
    times, live = lane.pens[0].curve.points
    assert np.abs(live[times > 660] - 320).max() == pytest.approx(this, rel=0.02)
    assert lane.ghost_curve.points[1].max() - 320 == pytest.approx(last, rel=0.02)

    screen.bottom.show_page(screen.upsets)
    drive.settle()
    assert [row[3] for row in screen.upsets.rows] == ["ratio", "off"]
