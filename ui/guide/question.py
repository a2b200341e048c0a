"""Answering a question, and its verdict."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QLabel, QLineEdit, QRadioButton, QWidget

from sim.engine.text.display import SI
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import SECONDS_PER, parse_number, parse_time
from sim.training.play.results import QuestionResult
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, label, row
from ui.widgets.markdown import Prose


class _Option(QLabel):
    """A radio button's caption that can wrap."""

    def __init__(self, text: str, radio: QRadioButton) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, text=text, wordWrap=True)
        self._radio = radio

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._radio.setChecked(True)


class QuestionCard(QWidget):
    def __init__(self, console: Console, question: QuestionResult) -> None:
        super().__init__()
        self.console, self.question = console, question
        self.setObjectName(question.path)
        layout = column(parent=self, spacing=5)
        if question.given:
            layout.addWidget(label(self._verdict(), "strong", wrap=True))
        if question.explanation:
            layout.addWidget(Prose(question.explanation))
        if not question.open:
            return
        self.choices = QButtonGroup(self)
        self.number = QLineEdit(self)
        self.number.setAccessibleName("Your answer")
        self.number.setVisible(not question.choices)
        self.number.returnPressed.connect(self._answer)
        for index, choice in enumerate(question.choices):
            radio = QRadioButton()
            radio.setAccessibleName(look.units.glossed(choice) if "{" in choice else choice)
            self.choices.addButton(radio, index)
            line = row(
                column(1, radio, None, spacing=0), _Option(look.units.glossed(choice), radio), spacing=0
            )
            line.setStretch(1, 1)
            layout.addLayout(line)
        self.submit = button("Predict" if question.prediction else "Answer", self._answer, role="primary")
        layout.addLayout(
            row(None, self.submit)
            if question.choices
            else row(self.number, label(look.units.label(question.unit)), self.submit)
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter answers with the choice that the keys have reached. A stray one only picks the first."""
        focused = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focused, QRadioButton):
            meant = focused.isChecked() or self.choices.id(focused) > 0
            focused.setChecked(True)
            if meant and not event.isAutoRepeat():
                self._answer()
        else:
            super().keyPressEvent(event)

    def _verdict(self) -> str:
        question, units = self.question, look.units
        given = units.glossed(question.given) if question.choices else self.console.text(question.path)
        right = (units.glossed if question.choices else units.restated)(question.right_answer)
        said = f"You {'predicted' if question.prediction else 'answered'}: {given.rstrip('.')}."
        if question.right is None:
            return said
        if question.right:
            return f"{said} Right."
        if question.open:
            left = question.tries_left
            return f"{said} Not quite. " + ("One more try." if left == 1 else f"You have {left} more tries.")
        return f"{said} The answer: {right.rstrip('.')}." if right else f"{said} Not right."

    @property
    def draft(self) -> tuple[str, int]:
        """What has been typed or picked, and not yet given."""
        return self.number.text(), self.choices.checkedId()

    def restore(self, draft: tuple[str, int]) -> None:
        self.number.setText(draft[0])
        if picked := self.choices.button(draft[1]):
            picked.setChecked(True)

    def _typed(self) -> float:
        text, unit = self.number.text().strip(), self.question.unit
        if (
            unit and unit in SECONDS_PER and text[-1:].isalpha()
        ):  # the cursors may give a time in another unit
            return parse_time(text) / SECONDS_PER[unit]
        shown = look.units.label(unit)
        for units, written in ((look.units, shown), (look.units, shown.replace("Δ", "")), (SI, unit)):
            if written and text.endswith(written):
                return units.stored(parse_number(text.removesuffix(written)), unit)
        return look.units.stored(parse_number(text), unit)

    def _answer(self) -> None:
        question = self.question
        try:
            if question.choices and self.choices.checkedId() < 0:
                raise InputError("pick one first.")
            answer = question.choices[self.choices.checkedId()] if question.choices else self._typed()
        except InputError as error:
            explain(self.submit, error.cause)
        else:
            explain(self.submit, self.console.set(question.path, answer))
