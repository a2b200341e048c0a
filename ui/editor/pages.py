"""The editor's pages: a form, a list of tables with a form for the one selected, and the text itself."""

from __future__ import annotations

from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QFontDatabase, QKeyEvent, QKeySequence, QTextCursor, QTextFormat
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTextEdit, QWidget

from sim.training.authoring import draft
from sim.training.files.draws import Key
from sim.training.files.schema import Document, StartTable
from ui.editor.form import EditorForm
from ui.editor.sections import Section, describe_timing
from ui.editor.state import Draft
from ui.editor.timeline import TimedItem, Timeline, seconds, shifted
from ui.look.theme import look
from ui.widgets.controls import button, column, empty, holder, label, row, scrolled
from ui.widgets.icons import icon_button
from ui.widgets.tables import TextTable

_MOST_MARKS = 100


class EditorPage(QWidget):
    def __init__(self, state: Draft, section: Section) -> None:
        super().__init__()
        self.state, self.section = state, section
        self.form: EditorForm | None = None
        self._area = scrolled(QWidget())
        self._lay_out()

    def _lay_out(self) -> None:
        column(self._area, parent=self)

    def _form_key(self) -> Key | None:
        return self.section.key

    def refresh(self) -> None:
        """A value has changed."""

    def reveal(self, key: Key) -> None:
        """Bring up the form that holds a key."""

    def rebuild(self) -> None:
        """The focus and the scroll stay where they were."""
        old, key, bar = self.form, self._form_key(), self._area.verticalScrollBar()
        same = old is not None and old.key == key
        focused = [own for own, control in old.controls.items() if control.hasFocus()] if old and same else []
        scroll = bar.value() * same
        if gone := self._area.takeWidget():
            gone.setParent(self)
            gone.hide()
            gone.deleteLater()
        self.form = None if key is None else EditorForm(self.state, key, self.section.model)
        if self.form is None:
            note = label(self.section.purpose, "muted", wrap=True)
            note.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._area.setWidget(note)
            return
        self.section.build(self.form)
        self._area.setWidget(self.form)
        self.form.show()
        bar.setValue(scroll)
        for control in filter(None, map(self.form.controls.get, focused)):
            control.setFocus()
            if isinstance(control, QLineEdit):
                control.end(False)
            elif isinstance(control, QPlainTextEdit):
                control.moveCursor(QTextCursor.MoveOperation.End)
        self.show_problem()

    def show_problem(self, focus: bool = False) -> bool:
        check = self.state.check
        control = self.form.show_problem(check.key, check.problem) if self.form and check else None
        if control and focus:
            control.setFocus()
            self._area.ensureWidgetVisible(control)
        return control is not None


class ListPage(EditorPage):
    """The tables of the file's cases are listed after its own."""

    def _lay_out(self) -> None:
        section = self.section
        self.keys: list[Key] = []
        self._place = 0
        self._listing = False
        timed = section.key[-1] in ("event", "solution")
        self.table = TextTable(section.title, ["When" if timed else "No.", "What"], (), 1, "None yet")
        self.table.selectionModel().selectionChanged.connect(self._picked)
        self._up, self._down = (
            icon_button("up", "Move it up.", "Move up", 12),
            icon_button("down", "Move it down.", "Move down", 12),
        )
        self._up.clicked.connect(partial(self._move, -1))
        self._down.clicked.connect(partial(self._move, 1))
        self._copy, self._remove = button("Duplicate", self._duplicate), button("Remove", self._delete)
        self.side = column(
            button(f"Add {section.noun}", partial(self._add, section.key, section.new)),
            self.table,
            row(self._copy, self._remove, None, self._up, self._down, spacing=4),
        )
        side = holder(self.side)
        side.setFixedWidth(300)
        self.top = column()
        self.timeline = Timeline() if section.key == ("event",) else None
        if self.timeline:
            self.top.addWidget(self.timeline)
            self.timeline.picked.connect(self.table.selectRow)
            self.timeline.moved.connect(self._shift)
        column(self.top, row(side, self._area, spacing=14), parent=self, spacing=8).setStretch(1, 1)

    def _form_key(self) -> Key | None:
        return self.keys[self._place] if self.keys else None

    def all_keys(self) -> list[Key]:
        own, cases = self.section.key, self.state.get("case")
        lists = [own, *(("case", name, *own) for name in (cases if isinstance(cases, dict) else ()))]
        return [
            (*key, index)
            for key in lists
            if isinstance(tables := self.state.get(*key), list)
            for index, table in enumerate(tables)
            if isinstance(table, dict)
        ]

    def rebuild(self) -> None:
        if self.section.key[0] == "start":
            empty(self.top)
            head = EditorForm(self.state, ("start",), StartTable)
            head.field("time", title="Lead-in")
            self.top.addWidget(head)
        self.refresh()
        super().rebuild()

    def refresh(self) -> None:
        self.keys = keys = self.all_keys()
        self._place = place = max(min(self._place, len(keys) - 1), 0)
        tables = [self.state.get(*key) for key in keys]
        words = [
            (f"Case {key[1]}: " if key[0] == "case" else "") + self.section.describe(table)
            for key, table in zip(keys, tables, strict=True)
        ]
        timed = self.table.headings[0] == "When"
        self._listing = True
        self.table.show_rows(
            [(describe_timing(table) if timed else str(n + 1), words[n]) for n, table in enumerate(tables)]
        )
        self.table.setColumnWidth(0, min(self.table.columnWidth(0), 110))
        self.table.selectRow(place)
        self._listing = False
        self._copy.setEnabled(bool(keys))
        self._remove.setEnabled(bool(keys))
        for arrow, other in ((self._up, place - 1), (self._down, place + 1)):
            arrow.setEnabled(0 <= other < len(keys) and keys[other][:-1] == keys[place][:-1])
        if self.timeline:
            marks = [
                TimedItem(
                    n,
                    *span,
                    self._span(table.get("over", table.get("pulse")), 0.0),
                    words[n],
                    table.get("hidden") is True,
                )
                for n, table in enumerate(tables)
                if (span := seconds(self._drawn(table.get("at"))))
            ]
            duration = self._span(self.state.get("duration"), Document.model_fields["duration"].default)
            self.timeline.show_marks(marks[:_MOST_MARKS], duration, place)

    def _drawn(self, value: Any) -> Any:
        return (
            self.state.get("draw", value[1:]) if isinstance(value, str) and value.startswith("$") else value
        )

    def _span(self, value: Any, default: float) -> float:
        return (seconds(self._drawn(value)) or (default, default))[1]

    def reveal(self, key: Key) -> None:
        for place, own in enumerate(self.keys):
            if key[: len(own)] == own:
                self.table.selectRow(place)

    def _picked(self) -> None:
        if not self._listing and (place := self.table.selected()) not in (None, self._place):
            self.state.flush()
            self._place = place or 0
            self.rebuild()

    def _add(self, key: Key, table: Any) -> None:
        self.state.flush()
        tables = self.state.get(*key)
        new = (*key, len(tables) if isinstance(tables, list) else 0)
        self.state.put((new, table))
        self.reveal(new)

    def _duplicate(self) -> None:
        self.state.flush()
        key = self.keys[self._place]
        self._add(key[:-1], {name: value for name, value in self.state.get(*key).items() if name != "name"})

    def _delete(self) -> None:
        self.state.put((self.keys[self._place], None))

    def _move(self, by: int) -> None:
        key, index = self.keys[self._place][:-1], int(self.keys[self._place][-1])
        self._place += by
        self.state.edit(partial(draft.swap, key=key, first=index, second=index + by))

    def _shift(self, place: int, by_s: float) -> None:
        key: Key = (*self.keys[place], "at")
        if isinstance(value := self.state.get(*key), str) and value.startswith("$"):
            key = ("draw", value[1:])
        self.state.put((key, shifted(self.state.get(*key), by_s)))


class TextPage(QPlainTextEdit):
    def __init__(self, state: Draft) -> None:
        super().__init__()
        self.state = state
        self._showing = False
        typeface = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        typeface.setPixelSize(13)
        self.setFont(typeface)
        self.setUndoRedoEnabled(False)
        self.setTabChangesFocus(True)
        self.setAccessibleName("Scenario text")
        self.textChanged.connect(self._typed)
        state.checked.connect(self._mark_problem)
        look.changed.connect(self._mark_problem)

    def rebuild(self) -> None:
        if self.toPlainText() != self.state.text:
            cursor, scroll = self.textCursor().position(), self.verticalScrollBar().value()
            self._showing = True
            self.setPlainText(self.state.text)
            self._showing = False
            moved = self.textCursor()
            moved.setPosition(min(cursor, self.document().characterCount() - 1))
            self.setTextCursor(moved)
            self.verticalScrollBar().setValue(scroll)
        self._mark_problem()

    def go_to_line(self, line: int) -> None:
        self.setTextCursor(QTextCursor(self.document().findBlockByNumber(max(line - 1, 0))))
        self.centerCursor()
        self.setFocus()

    def _typed(self) -> None:
        if not self._showing:
            text = self.toPlainText()
            self.state.type(("text", self.textCursor().blockNumber()), lambda _: text)

    def _mark_problem(self) -> None:
        marks = []
        if (check := self.state.check) and check.line:
            mark: Any = QTextEdit.ExtraSelection()
            mark.cursor = QTextCursor(self.document().findBlockByNumber(check.line - 1))
            mark.format.setBackground(QColor(look.colours.tint))
            mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            marks.append(mark)
        self.setExtraSelections(marks)


class UndoKeys(QObject):
    """Keeps an entry from taking undo and redo for itself, so that the scenario has one history."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and (event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo))
        )
