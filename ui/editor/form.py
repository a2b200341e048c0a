"""A form over one table of the scenario, made from the schema and the unit's declarations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QLineEdit, QMenu, QPlainTextEdit, QWidget

from sim.engine.parameters import Access, Parameter
from sim.engine.text.names import sentence
from sim.training.authoring import draft
from sim.training.files.draws import Key
from sim.training.files.schema import LONGEST_PAGE, TOOLS
from ui.editor.picker import PathPicker
from ui.editor.state import Draft
from ui.look.theme import font
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, ShortLabel, button, caption, check_box, label, row, tip
from ui.widgets.icons import icon_button

_CAPTIONS = {
    "at": "At time", "on": "On step", "min": "At least", "max": "At most", "path": "Value", "point": "Point at",
    "explain": "Explanation", "hint": "Hints", "title": "Title", "only": "Only these", "take": "Count the",
    "max_speed": "Top speed", "expects_trip": "Trip expected",
}  # fmt: skip
_EXAMPLES = {"at": "such as 2 min", "when": "such as TIC-101.pv > 350 for 30 s", "name": "such as feed-drop"}
_NAMED = {  # the keys that take a name, and the lists that it may come from
    "after": ("event", "step", "question", "objective"),
    "from": ("event", "step", "question"),
    "to": ("event", "step", "question"),
    "on": ("step",),
    "back_to": ("step",),
    "of": ("objective",),
    "press": ("event", "step"),
}
_PATHS = (
    "path",
    "point",
    "answer_from",
    "stop",
    "only",
    "lock",
    "allow",
    "hide",
    "show",
    "loads",
    "switches",
    "readouts",
)
_THREE_WAYS = {  # left out, true and false
    "pause": ("While it waits for the trainee", "At once", "Never"),
    "expects_trip": ("As usual", "Yes", "No"),
}
_CONDITIONS = ("when", "premise")
_OPERATIONS = {"set": "Set to", "add": "Add", "scale": "Multiply by"}
_FIELD_WIDTH, _WIDE_FIELD = 290, 480  # beside a list, and on a page of its own


class EditorForm(QWidget):
    """Each line is a caption, a control and its help. A problem is shown under the line that has it."""

    def __init__(self, state: Draft, key: Key, model: type[BaseModel]) -> None:
        super().__init__()
        self.state, self.key, self.model = state, key, model
        self.controls: dict[Key, QWidget] = {}
        self._problems: dict[Key, QLabel] = {}
        self._measure_units: list[QLabel] = []
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 8, 0)
        grid.setHorizontalSpacing(10)
        grid.setVerticalSpacing(4)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        grid.setColumnMinimumWidth(0, 84)
        grid.setColumnMinimumWidth(
            1, _FIELD_WIDTH if any(isinstance(part, int) for part in key) else _WIDE_FIELD
        )
        grid.setColumnStretch(2, 1)

    def get(self, name: str) -> Any:
        return self.state.get(*self.key, name)

    def show_problem(self, key: Key, text: str) -> QWidget | None:
        """Returns the control that has it."""
        for unit in self._measure_units:
            unit.setText(self.state.unit.measures.get(self.key, ""))
        within = [own for own in self._problems if key[: len(own)] == own]
        around = [own for own in self._problems if len(key) > len(self.key) and own[: len(key)] == key]
        blamed = next(iter(within + around), None) if text else None
        for own, note in self._problems.items():
            note.setText(sentence(text) if own == blamed else "")
            note.setVisible(own == blamed)
        return self.controls[blamed] if blamed else None

    # Lines

    def heading(self, text: str, words: str = "") -> None:
        made = label(text, "strong")
        made.setContentsMargins(0, 10 * bool(self._grid.count()), 0, 0)
        self.wide(made)
        if words:
            self.wide(label(words, "muted", wrap=True))

    def wide(self, item: QWidget | QLayout) -> None:
        place = self._grid.rowCount(), 0, 1, 3
        self._grid.addLayout(item, *place) if isinstance(item, QLayout) else self._grid.addWidget(
            item, *place
        )

    def line(self, key: Key, name: str, control: QWidget, help: str, *beside: QWidget) -> None:
        grid, place = self._grid, self._grid.rowCount()
        tip(control, help, name)
        title = label(name)
        if isinstance(control, QPlainTextEdit):
            title.setContentsMargins(0, 5, 0, 0)
            grid.addWidget(title, place, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(control, place, 1, 1, 2)
            control.setPlaceholderText(help)
        else:
            grid.addWidget(title, place, 0)
            inner = row(control, *beside, spacing=4)
            inner.setStretch(0, 1)
            grid.addLayout(inner, place, 1)
            grid.addWidget(_small(help), place, 2)
        self._register(key, control)

    def _register(self, key: Key, control: QWidget) -> None:
        self.controls[key] = control
        self._problems[key] = note = label(role="notice", wrap=True)
        self._grid.addWidget(note, self._grid.rowCount(), 1, 1, 2)
        note.hide()

    def fields(self, *names: str, **helps: str) -> None:
        """Keywords are fields too, with the help that the schema lacks."""
        for name, help in (dict.fromkeys(names, "") | helps).items():
            self.field(name, help)

    def field(
        self, name: str, help: str = "", title: str = "", offers: Mapping[str, str] | None = None
    ) -> None:
        info = next(each for own, each in self.model.model_fields.items() if (each.alias or own) == name)
        key, kind, value = (*self.key, name), info.annotation, self.get(name)
        help, title = help or info.description or "", title or _CAPTIONS.get(name, sentence(name))
        is_list = any(get_origin(each) is list for each in (kind, *get_args(kind))) or name == "only"
        is_page = any(getattr(rule, "max_length", 0) == LONGEST_PAGE for rule in info.metadata)
        control: QWidget
        if offers is not None or get_origin(kind) is Literal:
            options = offers or {each: sentence(each) for each in get_args(kind)}
            control = self.choice(
                options,
                info.default if value is None else value,
                lambda new: self.state.put((key, new or None)),
            )
        elif kind is bool:
            control = check_box("", lambda on: self.state.put((key, on or None)), checked=value is True)
        elif name in _THREE_WAYS:
            words = dict(zip(("None", "True", "False"), _THREE_WAYS[name], strict=True))
            control = self.choice(
                words, str(value), lambda new: self.state.put((key, {"True": True, "False": False}.get(new)))
            )
        elif name in ("hint", "hints", "choices"):
            items = [draft.typed(each) for each in _listed(value)]
            between = "\n\n" if any("\n" in item.strip() for item in items) else "\n"
            split = lambda text: [item.strip() for item in text.split(between) if item.strip()] or None  # noqa: E731
            control = self._page(key, between.join(items), split, 3)
        elif is_page:
            lines = 18 if name in ("briefing", "debrief") else 2 if name in ("message", "explain") else 3
            control = self._page(
                key, draft.typed(value), lambda text: text or ("" if info.is_required() else None), lines
            )
        else:
            if is_list:
                text = ", ".join(map(draft.typed, _listed(value)))
                control = self.entry(key, text, lambda text: text.replace(",", " ").split() or None)
            else:
                words_only = kind is str and not isinstance(value, dict)
                control = self.entry(
                    key,
                    draft.typed(value),
                    (lambda text: text.strip() or None) if words_only else draft.untyped,
                )
            default = "" if info.is_required() or not info.default else draft.typed(info.default)
            control.setPlaceholderText(default or _EXAMPLES.get(name, ""))
            self.line(key, title, control, help, *self.chooser(name, title, control, is_list))
            return
        self.line(key, title, control, help)

    # Controls

    def choice(self, options: Mapping[str, str], value: Any, take: Callable[[str], object]) -> Choice:
        shown = draft.typed(value)
        made = Choice({**options, shown: options.get(shown, shown)}, "")
        made.show_value(shown)
        made.chosen.connect(lambda new: new != shown and take(new))
        return made

    def entry(self, key: Key, text: str, read: Callable[[str], Any]) -> QLineEdit:
        made = QLineEdit(text)
        made.setCursorPosition(0)
        made.textChanged.connect(lambda text: self._typed(key, read(text)))
        made.editingFinished.connect(self.state.flush)
        return made

    def _page(self, key: Key, text: str, read: Callable[[str], Any], lines: int) -> QPlainTextEdit:
        made = QPlainTextEdit(text, tabChangesFocus=True, undoRedoEnabled=False)
        made.setFixedHeight(lines * made.fontMetrics().lineSpacing() + 20)
        made.textChanged.connect(lambda: self._typed(key, read(made.toPlainText())))
        return made

    def _typed(self, key: Key, value: Any) -> None:
        self.state.type(key, partial(draft.put, key=key, value=value))

    def chooser(self, name: str, title: str, entry: QLineEdit, is_list: bool) -> list[QWidget]:
        """What stands beside an entry: a button that offers what it can hold, or its unit."""
        state = self.state
        if name in ("min", "max"):
            self._measure_units.append(label(role="muted"))
            return [self._measure_units[-1]]

        def take(word: str) -> None:
            before = entry.text().strip()
            if name in _CONDITIONS:
                entry.setText(f"{before} and " * bool(before) + self._comparison(word))
            else:
                entry.setText(f"{before}, " * bool(before and is_list) + word)
            entry.setFocus()
            state.flush()

        def offer() -> None:
            state.flush()
            if name in (*_PATHS, *_CONDITIONS):
                self.pick(
                    lambda each: each.numeric or name not in ("path", "answer_from", "stop", "loads"), take
                )
                return
            lists = _NAMED.get("of" if name == "over" else name, ())
            named = [draft.get(item, ("name",)) for each in lists for item in _listed(state.get(each))]
            words = TOOLS if name == "tools" else state.offered().loops if not lists else named
            words = _listed(self.get("choices")) if name == "answer" else words
            menu = QMenu(made)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for word in (word for word in words if isinstance(word, str) and word != self.get("name")):
                menu.addAction(caption(word), partial(take, word))
            if explain(
                made,
                ""
                if menu.actions()
                else f"first give a name to the {lists[0]}."
                if lists
                else "there is nothing to choose from yet.",
            ):
                menu.popup(made.mapToGlobal(made.rect().bottomLeft()))

        is_denominator = name == "over" and "of" in self.model.model_fields
        if (
            name not in (*_PATHS, *_NAMED, *_CONDITIONS, "tools", "loop", "faceplates", "answer")
            and not is_denominator
        ):
            return []
        made = button("…", offer, "Choose from a list.", "segment")
        made.setAccessibleName(f"Choose: {title}")
        made.setFixedWidth(26)
        return [made]

    def _comparison(self, path: str) -> str:
        parameter, value = self.state.unit.parameters[path], self.state.unit.values[path]
        if parameter.numeric:
            return f"{path} > {value:.4g}"
        return f"{path} = '{value}'" if parameter.kind == "choice" else path

    def pick(self, fits: Callable[[Parameter], bool], take: Callable[[str], object]) -> None:
        unit = self.state.offered()
        offered = {
            path: replace(each, help=unit.described(path))
            for path, each in unit.parameters.items()
            if each.kind != "table" and fits(each)
        }
        PathPicker(self, offered, take).open()

    # Tables of changes

    def changes(self, operations: tuple[str, ...], most: Access, adding: str) -> None:
        """`most` is the highest authority whose values are offered."""
        for operation in operations:
            for path, key in draft.changes_in(self.state.data, (*self.key, operation)).items():
                self._change(path, key, operation, operations)
        add = button(
            adding, lambda: self.pick(lambda each: each.access <= most, partial(self._add, operations))
        )
        self.wide(row(add, None))

    def _add(self, operations: tuple[str, ...], path: str) -> None:
        state = self.state
        if any(path in draft.changes_in(state.data, (*self.key, each)) for each in operations):
            return
        parameter, value = state.unit.parameters[path], state.unit.values[path]
        if parameter.kind in ("switch", "button"):
            value = not value
        elif isinstance(value, float):
            value = float(f"{value:.5g}")
        state.put(((*self.key, "set", path), value))

    def _change(self, path: str, key: Key, operation: str, operations: tuple[str, ...]) -> None:
        state, value = self.state, self.state.get(*key)
        parameter = state.unit.parameters.get(path, Parameter("number", 0.0, ""))
        control: QWidget
        if parameter.kind == "choice" and value in parameter.choices:
            options = {each: sentence(each) for each in parameter.choices}
            control = self.choice(options, value, lambda new: state.put((key, new)))
        elif parameter.kind in ("switch", "button") and isinstance(value, bool):
            control = self.choice(
                {"true": "On", "false": "Off"}, value, lambda new: state.put((key, new == "true"))
            )
        else:
            control = self.entry(
                key, draft.typed(value), lambda text: draft.untyped(text) if text.strip() else ""
            )
        tip(control, parameter.help, path).setFixedWidth(124)

        def operate(new: str) -> None:
            state.flush()
            fresh = {"add": 0, "scale": 1, "set": state.unit.values.get(path, 0)}[new]
            fresh = float(f"{fresh:.5g}") if isinstance(fresh, float) else fresh
            state.put((key, None), ((*self.key, new, path), fresh))

        how = tip(self.choice(_OPERATIONS, operation, operate), "", f"How {path} changes")
        how.setFixedWidth(100)
        how.setEnabled(parameter.numeric)
        unit = ShortLabel("" if operation == "scale" else parameter.unit, muted=True)
        unit.setFixedWidth(70)
        name = ShortLabel(path, bold=True)
        name.setFixedWidth(160)
        remove = icon_button("close", "Remove this.", f"Remove {path}", 12)
        remove.clicked.connect(lambda: state.put((key, None)))
        usual = state.unit.values.get(path)
        begins = (
            f" It begins at {parameter.show(usual)}."
            if parameter.numeric and usual is not None and self.key
            else ""
        )
        line = row(
            name, *[how] * (len(operations) > 1), control, unit, _small(parameter.help + begins), remove
        )
        line.setStretch(line.count() - 2, 1)
        self.wide(line)
        self._register(key, control)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _small(text: str) -> QLabel:
    made = label(text, "muted", wrap=True)
    made.setFont(font(11))
    return made
