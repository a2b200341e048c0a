"""Messages and file choosers, whose text stays text, and the size of a dialog."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from sim.engine.text.errors import InputError
from sim.engine.text.files import require_writable
from ui.look.preferences import preference, remember

_FRAME = QSize(16, 40)  # borders and a title bar
_SUFFIX = re.compile(r"\*(\.\w+)")


def size_to_fit(window: QWidget, width: int, height: int) -> None:
    """As large as asked, or as the screen allows: a laptop at 150 % has less room than one of 1366×768."""
    room = window.screen().availableGeometry().size() - _FRAME
    window.resize(QSize(width, height).boundedTo(room).expandedTo(window.minimumSizeHint()))


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(parent: QWidget | None, title: str, text: str, details: str = "") -> QMessageBox:
    """It returns at once, and the run goes on behind it."""
    box = _box(parent, title, text)
    box.setDetailedText(details)
    box.open()
    return box


def ask(
    parent: QWidget | None, title: str, text: str, answers: Sequence[tuple[str, Callable[[], object] | None]]
) -> QMessageBox:
    """Each answer is a caption and what to do. The first is the default, and Esc is the last."""
    box = _box(parent, title, text)
    for index, (caption, act) in enumerate(answers):
        last = index == len(answers) - 1
        made = box.addButton(
            caption, QMessageBox.ButtonRole.RejectRole if last else QMessageBox.ButtonRole.AcceptRole
        )
        if index == 0:
            box.setDefaultButton(made)
        if act:
            made.clicked.connect(lambda _=False, act=act: act())
    box.open()
    return box


def _folder() -> Path:
    return Path(preference("folder", str(Path.home())))


def choose_to_open(parent: QWidget, title: str, kinds: str) -> Path | None:
    """`kinds` is a Qt name filter, such as ``Scenarios (*.toml)``."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(_folder()), kinds)
    if name:
        remember("folder", str(Path(name).parent))
    return Path(name) if name else None


def _with_suffix(path: Path, kinds: str, chosen_kind: str, suggested: str) -> Path:
    """A dot in a name, as in ``J. Smith``, begins no suffix. Only those that `kinds` offers count."""
    offered = _SUFFIX.findall(f"{chosen_kind} {kinds}") or [Path(suggested).suffix]
    if path.suffix and path.suffix.lower() in offered:
        return path
    return path.with_name(path.name.rstrip(". ") + offered[0])


def _may_replace(parent: QWidget, title: str, path: Path) -> bool:
    box = _box(parent, title, f"“{path.name}” already exists in {path.parent}.\nDo you want to replace it?")
    box.setIcon(QMessageBox.Icon.Warning)
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    box.button(QMessageBox.StandardButton.Yes).setText("Replace")
    box.button(QMessageBox.StandardButton.No).setText("Cancel")
    return box.exec() == QMessageBox.StandardButton.Yes


def save_as(
    parent: QWidget, title: str, suggested: str, kinds: str, write: Callable[[Path], object]
) -> Path | None:
    """Ask where, and write there. A failure is told to the user, and gives None."""
    name, kind = QFileDialog.getSaveFileName(parent, title, str(_folder() / suggested), kinds)
    if not Path(name).name:
        return None
    path = _with_suffix(Path(name), kinds, kind, suggested)
    # The chooser has asked about the name that was typed, and about no other.
    if path != Path(name) and os.path.isfile(path) and not _may_replace(parent, title, path):
        return None
    remember("folder", str(path.parent))
    try:
        require_writable(path)
        write(path)
    except InputError as error:
        tell(parent, "Not saved", str(error))
        return None
    return path
