import pytest
from PySide6.QtWidgets import QFileDialog


@pytest.fixture
def open_from(monkeypatch):
    """Answers the system's choosers of a file and of a folder."""

    def answer(path):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    return answer
