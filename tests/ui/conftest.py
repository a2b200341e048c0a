import gc
import random

import pytest
from PySide6.QtWidgets import QFileDialog

from tests.ui.driver import Driver


@pytest.fixture
def drive(qtbot, monkeypatch):
    """The real main window at 1366×705, on a clock that only the test moves."""
    monkeypatch.setattr("secrets.randbelow", random.Random(0).randrange)  # a drill's fresh seeds
    gc.disable()  # as in the program, the collector keeps off the other threads
    gc.collect()
    gc.freeze()  # or each run that closes would have the collector walk all that earlier tests have loaded
    driver = Driver()
    yield driver
    driver.close()
    gc.enable()


@pytest.fixture
def save_to(monkeypatch):
    """Answers the system's file chooser."""
    return lambda path: monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))


@pytest.fixture
def open_from(monkeypatch):
    """Answers the system's choosers of a file and of a folder."""

    def answer(path):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return answer
