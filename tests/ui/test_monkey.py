"""Seeded random use of every window. pytest-qt fails the test on any exception in a slot or a paint."""

import random

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QGraphicsView,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QScrollBar,
    QTabBar,
    QWidget,
)

from sim.training.files.library import built_in
from ui.graphic.view import GraphicView
from ui.trend.view import TrendView

WORKABLE = (
    QAbstractButton,
    QLineEdit,
    QPlainTextEdit,
    QComboBox,
    QTabBar,
    QAbstractItemView,
    QAbstractSlider,
    QGraphicsView,
    GraphicView,
    TrendView,
)
TEXTS = [
    "0",
    "1",
    "2,5",
    "15",
    "50",
    "80",
    "320",
    "-7",
    "1e9",
    "0.001",
    "nan",
    "",
    "3 min",
    "<img src=x>",
    "=1+1",
    "1; 2",
    "0 1; 50 2",
]
KEYS = [
    Qt.Key.Key_Up,
    Qt.Key.Key_Down,
    Qt.Key.Key_Left,
    Qt.Key.Key_Right,
    Qt.Key.Key_Return,
    Qt.Key.Key_Escape,
    Qt.Key.Key_End,
    Qt.Key.Key_Plus,
    Qt.Key.Key_Minus,
    Qt.Key.Key_Tab,
    Qt.Key.Key_Delete,
]
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Monkey:
    def __init__(self, drive, seed, folder):
        self.drive, self.dice, self.folder = drive, random.Random(seed), folder
        self.worked = set()

    def file_to_save(self, parent, title, suggested, kinds):
        return str(self.folder / suggested.replace("\\", "/").rpartition("/")[2]), ""

    def file_to_open(self, *_):
        return str(self.dice.choice([*sorted(self.folder.iterdir()), self.folder / "missing.toml"])), ""

    def act(self):
        drive, dice = self.drive, self.dice
        if popup := QApplication.activePopupWidget():
            actions = (
                [each for each in popup.actions() if each.isEnabled()] if isinstance(popup, QMenu) else []
            )
            popup.close()
            if actions:
                dice.choice(actions).trigger()
            return
        dialogs = [each for each in drive.window.findChildren(QDialog) if each.isVisible()]
        modal = [each for each in dialogs if each.isModal()]
        luck = 1.0 if modal else dice.random()
        if luck < 0.008 or (drive.screen is None and luck < 0.3):
            kind = dice.choice(["unit", "lesson"])
            drive.open(dice.choice([entry.name for entry in built_in() if entry.kind == kind]))
        elif luck < 0.06:
            self.use_menu(drive.window.menus)
        elif luck < 0.065:
            drive.window.resize(dice.randint(1100, 1900), dice.randint(640, 1100))
        elif luck < 0.075 and dialogs:
            dice.choice(dialogs).close()
        elif luck < 0.17 and drive.screen is not None:
            drive.wait(dice.choice([1, 20, 300]) * drive.console.history.scan_s)
        else:
            self.work(modal[-1] if modal else dice.choice([drive.window, *dialogs[-2:]]))

    def use_menu(self, menu):
        actions = [
            each
            for each in menu.actions()
            if each.isEnabled() and each.text() not in ("", "&Quit") and "PIN" not in each.text()
        ]
        if actions:
            action = self.dice.choice(actions)
            self.worked.add(action.text())
            if action.menu():
                action.menu().aboutToShow.emit()
                self.use_menu(action.menu())
            else:
                action.trigger()

    def work(self, window):
        dice = self.dice
        controls = [
            each
            for each in window.findChildren(QWidget)
            if isinstance(each, WORKABLE)
            and not isinstance(each, QScrollBar)
            and each.isVisible()
            and each.isEnabled()
            and each.window() is window
        ]
        if not controls:
            return
        control = dice.choice(controls)
        self.worked.add(control.accessibleName())
        surface = control.viewport() if hasattr(control, "viewport") else control
        point, other = (
            QPoint(dice.randrange(max(surface.width(), 1)), dice.randrange(max(surface.height(), 1)))
            for _ in range(2)
        )
        if isinstance(control, QAbstractButton):
            menu = control.menu() if hasattr(control, "menu") else None  # a click would wait for it to close
            self.use_menu(menu) if menu else control.click()
        elif isinstance(control, QLineEdit | QPlainTextEdit):
            control.setFocus()
            if isinstance(control, QLineEdit):
                control.selectAll()
            QTest.keyClicks(control, dice.choice(TEXTS))
            QTest.keyClick(control, dice.choice([Qt.Key.Key_Return] * 8 + KEYS))
        elif isinstance(control, QComboBox) or dice.random() < 0.3:
            QTest.keyClick(control, dice.choice(KEYS[:2] if isinstance(control, QComboBox) else KEYS))
        elif (luck := dice.random()) < 0.5:
            QTest.mouseClick(surface, LEFT, pos=point)
        elif luck < 0.65:
            QTest.mouseDClick(surface, LEFT, pos=point)
        elif luck < 0.75 and isinstance(control, QGraphicsView):
            QTest.mouseClick(surface, Qt.MouseButton.RightButton, pos=point)
        elif luck < 0.9:
            QTest.mousePress(surface, LEFT, pos=point)
            QTest.mouseMove(surface, other)
            QTest.mouseRelease(surface, LEFT, pos=other)
        else:
            turn = QPoint(0, dice.choice([-480, 120]))
            QApplication.sendEvent(
                surface,
                QWheelEvent(
                    QPointF(point),
                    QPointF(point),
                    QPoint(),
                    turn,
                    Qt.MouseButton.NoButton,
                    PLAIN,
                    Qt.ScrollPhase.NoScrollPhase,
                    False,
                ),
            )


@pytest.mark.parametrize(("seed", "actions"), [(1, 250), pytest.param(2, 10_000, marks=pytest.mark.sweep)])
def test_random_use_raises_nothing(drive, tmp_path, monkeypatch, seed, actions):
    monkey = Monkey(drive, seed, tmp_path)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", monkey.file_to_save)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", monkey.file_to_open)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([monkey.file_to_open()[0]], ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    monkeypatch.setattr("ui.panels.alarms.sound_horn", lambda: None)
    for _ in range(actions):
        monkey.act()
        drive.settle()
    assert len(monkey.worked) > min(actions / 10, 300)
    assert drive.window.isVisible()
