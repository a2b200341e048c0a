"""Measures on the trend as a trainee does: clicks place the cursors, and the legend is read."""

import re
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from ui.trend.legend import Legend


class Reading(NamedTuple):
    change: float
    per_minute: float


def between_cursors(drive, first, second):
    """What the first pen did between two times. A click moves the nearer cursor, so both are led there."""
    trend = drive.screen.trend
    lane = trend.lanes[0]

    def click(time):
        place = lane.mouse.mapViewToScene(QPointF(time, lane.mouse.viewRect().center().y()))
        QTest.mouseClick(lane.viewport(), Qt.MouseButton.LeftButton, pos=lane.mapFromScene(place))
        drive.settle()

    for _ in range(2):
        for index, time in enumerate((first, second)):
            for _ in range(8):
                here, other = sorted(trend.cursors)[index], sorted(trend.cursors)[1 - index]
                reach = 0.45 * abs(other - here)
                click(min(time, here + reach) if index == 0 else max(time, here - reach))
    detail = next(legend for legend in trend.findChildren(Legend) if legend.isVisible()).rows[0].detail
    return Reading(*map(float, re.findall(r"-?[\d.]+", detail.replace("−", "-"))))
