import gc
import time

import pytest
from PySide6.QtWidgets import QFileDialog

from ui.instruct.jobs import Job


@pytest.fixture
def finish(drive):
    """Lets a window's background work end. As in the program, the collector keeps off the other threads."""

    def wait(window):
        give_up = time.monotonic() + 120
        drive.settle()
        while busy := [job for job in window.findChildren(Job) if job.busy]:
            assert time.monotonic() < give_up
            busy[0].join(1)
            drive.settle()

    collecting = gc.isenabled()
    gc.disable()
    yield wait
    if collecting:
        gc.enable()


@pytest.fixture
def open_from(monkeypatch):
    """Answers the system's choosers of a file and of a folder."""

    def answer(path):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return answer
