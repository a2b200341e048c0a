"""Works the real window by clicks and keys."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMessageBox, QWidget

from ui.widgets.callout import Callout
from ui.widgets.job import Job, wait_for_jobs
from ui.window.main_window import MainWindow


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Driver:
    def __init__(self):
        self.clock = Clock()
        self._kept = []
        self.window = MainWindow(self.clock, threaded=False)
        self.window.resize(1366, 705)  # what a 1366×768 screen leaves a maximised window
        self.window.show()
        self.settle()

    def close(self):
        self.window.close()
        self.window.deleteLater()
        self.settle()
        wait_for_jobs(60)

    @property
    def screen(self):
        return self.window.operating

    @property
    def console(self):
        return self.screen.console

    def __getitem__(self, path):
        return self.console.frame.values[path]

    def settle(self):
        for _ in range(3):
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def finish_jobs(self):
        """Let all background work end, and be heard of."""
        self.settle()
        while busy := [job for job in self.window.findChildren(Job) if job.busy]:
            busy[0].join(120)
            self.settle()

    def open(self, name):
        self.window.open(str(name))
        self.settle()
        return self.screen

    def wait(self, seconds):
        """Let so much simulated time pass, if the run is running. Returns the real seconds that it took."""
        runner, began = self.console.runner, self.clock.now
        end = runner.frame.time + seconds - 1e-6
        while runner.frame.state == "running" and runner.frame.time < end:
            self.clock.now += min(
                0.2, max(end + 1e-6 - runner.frame.time, runner.simulation.scan_s) / runner.frame.speed
            )
            while runner.pump() == 0 and runner.frame.time < end:
                pass
        self.console.poll()
        self.settle()
        return self.clock.now - began

    def find(self, name, within=None, kind=QWidget):
        """The visible control with this accessible name, object name or caption."""
        for control in (within or self.window).findChildren(kind):
            caption = control.text() if isinstance(control, QAbstractButton) else None
            if control.isVisible() and name in (control.accessibleName(), control.objectName(), caption):
                return control
        raise LookupError(f"no visible control is called {name!r}")

    def click(self, control, within=None):
        control = self.find(control, within, QAbstractButton) if isinstance(control, str) else control
        assert control.isVisible() and control.isEnabled(), f"{control.accessibleName()} cannot be clicked"
        point = control.rect().center()
        if control.inherits("QCheckBox") or control.inherits("QRadioButton"):
            point.setX(7)
        QTest.mouseClick(control, Qt.MouseButton.LeftButton, pos=point)
        self.settle()

    def key(self, control, key, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.keyClick(control, key, modifier)
        self.settle()

    def type(self, control, text, enter=True):
        control = self.find(control) if isinstance(control, str) else control
        control.setFocus()
        control.selectAll()
        QTest.keyClicks(control, text)
        if enter:
            self.key(control, Qt.Key.Key_Return)
        return control

    def choose(self, box, text):
        """Pick from a drop-down list."""
        box = self.find(box) if isinstance(box, str) else box
        assert box.findText(text) >= 0, f"{text!r} is not offered"
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        box.hidePopup()
        self.settle()

    def menu(self, *captions):
        """Go down through the menus, and trigger the last."""
        holder = self.window.menus
        for caption in captions:
            (action,) = [each for each in holder.actions() if each.text().replace("&", "") == caption]
            self._kept.append(action)  # PySide6 6.9 deletes a menu along with the wrapper of its action
            assert action.isEnabled(), f"{caption} is disabled"
            if holder := action.menu():
                holder.aboutToShow.emit()
        action.trigger()
        self.settle()

    def refusal(self):
        """What a callout is saying, in any window."""
        return " ".join(each.text() for each in self.window.findChildren(Callout) if each.isVisible())

    def message_box(self):
        (box,) = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        return box
