"""Save As gives the right suffix, and replaces nothing unasked."""

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog

from sim.engine.text.files import write_text
from ui.widgets.dialogs import save_as

KINDS = "Excel workbook (*.xlsx);;CSV (*.csv)"


def saved(drive):
    return save_as(drive.window, "Export", "grades.xlsx", KINDS, lambda path: write_text(path, "new"))


@pytest.mark.parametrize(
    ("typed", "kind", "name"),
    [
        ("out", "", "out.xlsx"),
        ("out", "CSV (*.csv)", "out.csv"),
        ("out.", "CSV (*.csv)", "out.csv"),
        ("J. Smith run 1", "CSV (*.csv)", "J. Smith run 1.csv"),
        ("gain 1.5", "", "gain 1.5.xlsx"),
        ("out.CSV", "Excel workbook (*.xlsx)", "out.CSV"),
    ],
)
def test_a_name_gets_the_suffix_of_its_kind(drive, tmp_path, monkeypatch, typed, kind, name):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / typed), kind))
    assert [saved(drive)] == list(tmp_path.iterdir()) == [tmp_path / name]


@pytest.mark.parametrize(("answer", "content"), [("Cancel", "old"), ("Replace", "new")])
def test_a_file_that_only_the_added_suffix_names_is_asked_about(drive, tmp_path, save_to, answer, content):
    (path := tmp_path / "out.xlsx").write_text("old")
    save_to(tmp_path / "out")
    QTimer.singleShot(0, lambda: drive.click(answer, drive.message_box()))
    assert saved(drive) == (path if answer == "Replace" else None)
    assert path.read_text() == content
