"""Labels, buttons and layouts, made one way. Text always stays text: nothing here reads HTML."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from sim.engine.text.names import sentence
from ui.look.painting import draw_text
from ui.look.theme import font, look
from ui.widgets.speech import NamedLabel

W = TypeVar("W", bound=QWidget)
L = TypeVar("L", bound=QBoxLayout)
Item = QWidget | QLayout | int | None  # a number is a gap in pixels, and None is stretch

_FONTS = {"title": (16, True), "heading": (11, True), "strong": (12, True), "live": (12, True)}


def styled(widget: W, role: str) -> W:
    """Give a widget one of the roles of resources/style.qss."""
    widget.setProperty("role", role)
    widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    return widget


def set_style_flag(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tip(widget: W, text: str, name: str = "") -> W:
    """Give a widget a plain-text tooltip, and a name for screen readers."""
    widget.setToolTip(tooltip_text(text))
    widget.setAccessibleDescription(text)
    if name:
        widget.setAccessibleName(name)
    return widget


def tooltip_text(text: str) -> str:
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def caption(text: str) -> str:
    """For a button, tab or menu, which would take & as the mark of a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Roles: title, heading, strong, muted, live, notice."""
    made = NamedLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    if role in _FONTS:
        made.setFont(font(*_FONTS[role]))
    return styled(made, role) if role else made


class ShortLabel(NamedLabel):
    """One line that gives way with an ellipsis instead of widening its panel."""

    def __init__(self, text: str = "", muted: bool = False, pixels: int = 12, bold: bool = False) -> None:
        super().__init__()
        self._style = muted, pixels, bold
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(font(pixels, bold))
        self.setText(text)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tooltip_text(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        muted, pixels, bold = self._style
        colour = look.colours.muted if muted else look.colours.text
        with QPainter(self) as painter:
            draw_text(
                painter,
                QRectF(self.rect()).adjusted(0, 0, 1, 0),
                self.text(),
                colour,
                pixels,
                bold,
                elide=True,
            )


def button(
    text: str, on_click: Callable[[], object] | None = None, help: str = "", role: str = ""
) -> QPushButton:
    """Roles: primary, flat, segment."""
    made = tip(QPushButton(caption(text)), help, text.rstrip("…"))
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if on_click:
        made.clicked.connect(lambda: on_click())
    return styled(made, role) if role else made


def check_box(
    text: str, on_click: Callable[[bool], object], help: str = "", checked: bool = False
) -> QCheckBox:
    made = tip(QCheckBox(caption(text)), help, text)
    made.setChecked(checked)
    made.clicked.connect(lambda: on_click(made.isChecked()))
    return made


class Choice(QComboBox):
    """A drop-down list of values with captions. The wheel does nothing to it."""

    chosen = Signal(object)

    def __init__(self, options: Mapping[str, str] | Iterable[str], name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(20)
        self.set_options(options)
        self.activated.connect(self._announce)

    def set_options(self, options: Mapping[str, str] | Iterable[str]) -> None:
        self.clear()
        pairs = (
            options.items()
            if isinstance(options, Mapping)
            else [(value, sentence(value)) for value in options]
        )
        for value, text in pairs:
            self.addItem(text, value)
        self.setMinimumContentsLength(min(max((len(text) for _, text in pairs), default=4) * 3 // 4, 18))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)

    def value(self) -> str:
        return self.currentData()

    def show_value(self, value: object) -> None:
        if value != self.currentData() and not self.view().isVisible():
            self.setCurrentIndex(self.findData(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _announce(self) -> None:
        self.chosen.emit(self.currentData())


class Segments(QWidget):
    """A row of buttons, one of them down. It shows only what `show_value` tells it."""

    chosen = Signal(object)

    def __init__(self, options: Mapping[object, str], name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.buttons: dict[object, QPushButton] = {}
        self._value: object = None
        line = row(parent=self, spacing=2)
        for value, text in options.items():
            self.buttons[value] = made = button(text, role="segment")
            made.setCheckable(True)
            made.setAccessibleName(f"{name}: {text}")
            made.setMinimumWidth(made.fontMetrics().horizontalAdvance(text) + 14)
            made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            made.clicked.connect(self._clicked)
            line.addWidget(made)

    def value(self) -> object:
        return self._value

    def show_value(self, value: object) -> None:
        self._value = value
        for option, made in self.buttons.items():
            made.setChecked(option == value)

    def _clicked(self) -> None:
        value = next(value for value, made in self.buttons.items() if made is self.sender())
        self.show_value(self._value)
        self.chosen.emit(value)


def _filled(layout: L, items: Iterable[Item], spacing: int, margin: int | tuple[int, int, int, int]) -> L:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*(margin if isinstance(margin, tuple) else (margin,) * 4))
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, int):
            layout.addSpacing(item)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def row(
    *items: Item, parent: QWidget | None = None, spacing: int = 6, margin: int | tuple[int, int, int, int] = 0
) -> QHBoxLayout:
    return _filled(QHBoxLayout(parent) if parent else QHBoxLayout(), items, spacing, margin)


def column(
    *items: Item, parent: QWidget | None = None, spacing: int = 6, margin: int | tuple[int, int, int, int] = 0
) -> QVBoxLayout:
    return _filled(QVBoxLayout(parent) if parent else QVBoxLayout(), items, spacing, margin)


def holder(layout: QLayout, role: str = "") -> QFrame:
    """A widget around a layout. Roles: panel, card, backdrop."""
    made = QFrame()
    made.setLayout(layout)
    return styled(made, role) if role else made


def scrolled(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area


def empty(layout: QLayout) -> None:
    """Remove and delete all that a layout holds."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            empty(inner)
