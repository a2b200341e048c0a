"""Works the scenario editor as an instructor would."""

import tomllib

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from ui.editor.dialog import ScenarioEditor
from ui.editor.picker import PathPicker


class Instructor:
    def __init__(self, drive, menu_item=None):
        self.drive = drive
        if menu_item:
            drive.menu("Instruct", menu_item)
        self.editor = drive.window.findChild(ScenarioEditor)
        self.wait()

    @property
    def status(self):
        return self.editor.status.text()

    @property
    def data(self):
        return tomllib.loads(self.editor.state.text)

    def wait(self):
        """The pause in typing, and then the check."""
        self.editor.state.flush()
        self.drive.finish_jobs()

    def find(self, name):
        return self.drive.find(name, self.editor)

    def labels(self, within):
        return [each.text() for each in within.findChildren(QLabel) if each.isVisible()]

    def go(self, title):
        parts = self.editor.sections
        (item,) = parts.findItems(title, Qt.MatchFlag.MatchStartsWith)
        QTest.mouseClick(parts.viewport(), Qt.MouseButton.LeftButton, pos=parts.visualItemRect(item).center())
        self.drive.settle()

    def click(self, name):
        self.drive.click(name, self.editor)
        self.wait()

    def fill(self, name, text):
        self.drive.type(self.drive.find(name, self.editor.page), text, enter=False)
        self.wait()

    def choose(self, name, text):
        self.drive.choose(self.find(name), text)
        self.wait()

    def pick(self, button, words):
        self.click(button)
        self.drive.type(self.editor.findChild(PathPicker).search, words)
        self.wait()

    def leave(self):
        for editor in self.drive.window.findChildren(ScenarioEditor):
            self.drive.finish_jobs()
            if not editor.may_close():
                self.drive.click("Discard", self.drive.message_box())
