"""The optional PIN in front of the instructor's tools. It deters; it does not secure."""

from __future__ import annotations

import hashlib
import hmac
import secrets
from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from ui.look.preferences import preference, remember
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, label, row

CAVEAT = (
    "A PIN deters a curious trainee. It does not secure anything: whoever can edit this user's "
    "settings file can remove it."
)
_ROUNDS = 100_000


def _digest(pin: str, salt: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", pin.encode(errors="replace"), salt.encode(), _ROUNDS).hex()


def has_pin() -> bool:
    return bool(preference("pin", ""))


def is_right(pin: str) -> bool:
    salt, _, digest = preference("pin", "").partition(":")
    return hmac.compare_digest(_digest(pin, salt).encode(), digest.encode())


def store_pin(pin: str) -> None:
    salt = secrets.token_hex(8)
    remember("pin", f"{salt}:{_digest(pin, salt)}" if pin else "")


class _PinDialog(QDialog):
    def __init__(self, parent: QWidget, words: str, names: list[str], action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Instructor's PIN")
        self.setFixedWidth(380)
        self.finished.connect(self.deleteLater)
        self.fields = [
            QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText=name) for name in names
        ]
        for field in self.fields:
            field.setAccessibleName(field.placeholderText())
            field.returnPressed.connect(self.submit)
        actions = row(None, button("Cancel", self.reject), button(action, self.submit, role="primary"))
        column(
            label(words, wrap=True),
            *self.fields,
            label(CAVEAT, "muted", wrap=True),
            actions,
            parent=self,
            spacing=8,
            margin=14,
        )

    def submit(self) -> None:
        raise NotImplementedError


class AskPin(_PinDialog):
    def __init__(self, parent: QWidget, then: Callable[[], object]) -> None:
        super().__init__(parent, "This is for the instructor.", ["PIN"], "Unlock")
        self._then = then

    def submit(self) -> None:
        self.fields[0].selectAll()
        if explain(self.fields[0], "" if is_right(self.fields[0].text()) else "that is not the PIN."):
            self.accept()
            self._then()


class SetPin(_PinDialog):
    def __init__(self, parent: QWidget) -> None:
        words = "The instructor's view, the editor and grading will ask for it. Leave it empty to have none."
        super().__init__(parent, words, ["New PIN", "The same again"], "Save")

    def submit(self) -> None:
        first, second = (field.text() for field in self.fields)
        if explain(self.fields[1], "" if first == second else "the two do not match."):
            store_pin(first)
            self.accept()
