import gc

import pytest
from PySide6.QtWidgets import QFileDialog

from tests.ui.driver import Driver


@pytest.fixture
def drive(qtbot):
    """The real main window at 1366×705, on a clock that only the test moves."""
    gc.disable()  # as in the program, the collector keeps off the other threads
    driver = Driver()
    yield driver
    driver.close()
    gc.enable()


@pytest.fixture
def save_to(monkeypatch):
    """Answers the system's file chooser."""
    return lambda path: monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
